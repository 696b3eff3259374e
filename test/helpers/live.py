"""Real nodes in real processes, and a probe that talks to them over DDS."""

import os
import re
import signal
import subprocess
import tempfile
import threading
import time
from collections import defaultdict
from pathlib import Path

import rclpy
from ament_index_python.packages import get_package_prefix
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rosbags.highlevel import AnyReader

from roomtrack_io import load_room_file
from roomtrack_io.messages.definitions import known_types
from roomtrack_io.recordings.inputs import Inputs
from roomtrack_ros._planned import GROUP, group_argument, in_groups
from roomtrack_ros._subscription import message_class
from roomtrack_ros.plan import READY, plan_nodes

STORE = known_types(os.environ.get("ROS_DISTRO", "jazzy"))
DIAGNOSTICS = "diagnostic_msgs/msg/DiagnosticArray"
UNCOUNTED = "/rosout", "/parameter_events"
ONE_HOST_PROFILE = Path(__file__).parents[2] / "config/fastdds_one_host.xml"


def wait_for(condition, seconds=20.0, what="the condition"):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, (
            f"timed out waiting for {what() if callable(what) else what}"
        )
        time.sleep(0.02)
    return result


def executable(name):
    return str(Path(get_package_prefix("roomtrack"), "lib/roomtrack", name))


def command_for(node, **extra):
    parameters = [
        part
        for item in {**node.parameters, **extra}.items()
        for part in ("-p", "{}:={}".format(*item))
    ]
    return [executable(node.executable), "--ros-args", "-r", f"__node:={node.name}", *parameters]


class Process:
    def __init__(self, command, **options):
        self._log = tempfile.NamedTemporaryFile("w+")  # noqa: SIM115
        self.popen = subprocess.Popen(
            list(map(str, command)),
            stdout=self._log,
            stderr=subprocess.STDOUT,
            start_new_session=True,
            **options,
        )

    @property
    def output(self):
        return Path(self._log.name).read_text()

    @property
    def room_nodes(self):
        """How many of its nodes are running and send diagnostics."""
        lines = (line for line in self.output.splitlines() if f"]: {READY}" in line)
        silent = "trajectory_filter", "simulator", "mode_publisher", "recorded_tf"
        running = self.popen.poll() is None
        return running * sum(not any(f"{name}]" in line for name in silent) for line in lines)

    def wait_until_ready(self, nodes=1):
        wait_for(
            lambda: self.output.count(READY) >= nodes or self.popen.poll() is not None,
            300,
            "a node",
        )
        assert self.popen.poll() is None, self.output
        return self

    def stop(self, how=signal.SIGINT):
        if self.popen.poll() is None:
            os.killpg(self.popen.pid, how)
        try:
            return self.popen.wait(20)
        except subprocess.TimeoutExpired:
            return self.stop(signal.SIGKILL)


class Site:
    """Starts processes, publishes to them, records what they say, and ends them all."""

    def __init__(self):
        self.context = rclpy.Context()
        rclpy.init(context=self.context)
        self.node = rclpy.create_node("probe", context=self.context)
        self._executor = SingleThreadedExecutor(context=self.context)
        self._executor.add_node(self.node)
        self._open, self._publishers, self.processes = True, {}, []
        self.heard = defaultdict(list)
        self._reports = {}
        self.node.create_subscription(
            message_class(DIAGNOSTICS), "/diagnostics", self._note_report, 100
        )
        self._thread = threading.Thread(target=self._spin)
        self._thread.start()

    def _spin(self):
        while self._open:
            self._executor.spin_once(timeout_sec=0.05)

    def _note_report(self, array):
        self._reports[array.status[0].name] = time.monotonic(), array.status

    def start(self, command, **options):
        self.processes.append(Process(command, **options))
        return self.processes[-1]

    def start_room(self, room, **options):
        started = {node.name: self.start(command_for(node)) for node in plan_nodes(room, **options)}
        for process in started.values():
            process.wait_until_ready()
        return started

    def start_grouped(self, room, **options):
        """The same as `grouped:=true` starts them, by the name of each process's first node."""
        groups = in_groups(plan_nodes(room, **options))
        started = {
            group[0].name: self.start([executable(GROUP), group_argument(group)])
            for group in groups
        }
        for group, process in zip(groups, started.values(), strict=True):
            process.wait_until_ready(len(group))
        return started

    def start_live(self, room, *options):
        """The same nodes in one process."""
        process = self.start([executable("roomtrack"), "live", room, *options])
        return process.wait_until_ready(len(plan_nodes(room)))

    def listen(self, topic, type_name, callback=None, latched=False, raw=False):
        quality = QoSProfile(
            depth=1000,
            durability=DurabilityPolicy.TRANSIENT_LOCAL if latched else DurabilityPolicy.VOLATILE,
        )
        self.node.create_subscription(
            message_class(type_name), topic, callback or self.heard[topic].append, quality, raw=raw
        )
        wait_for(lambda: self.node.count_publishers(topic), what=f"a publisher of {topic}")
        return self.heard[topic]

    def tracks(self, tracker="occlusion"):
        return self.listen(f"/roomtrack/{tracker}/tracks", "roomtrack/msg/TrackArray")

    def advertise(self, topic, type_name, reliable=True, latched=False):
        quality = QoSProfile(
            depth=50,
            reliability=ReliabilityPolicy.RELIABLE if reliable else ReliabilityPolicy.BEST_EFFORT,
            durability=DurabilityPolicy.TRANSIENT_LOCAL if latched else DurabilityPolicy.VOLATILE,
        )
        self._publishers[topic] = self.node.create_publisher(
            message_class(type_name), topic, quality
        )

    def connect(self, messages, reliable=True):
        """Advertises the topics of (topic, time, message) rows, and waits until they are heard."""
        new = {
            topic: message.__msgtype__
            for topic, _, message in messages
            if topic not in self._publishers
        }
        for topic, type_name in new.items():
            self.advertise(topic, type_name, reliable, latched=topic == "/tf_static")
        wait_for(
            lambda: all(self._publishers[topic].get_subscription_count() for topic in new),
            what="subscribers",
        )
        if new:
            self.wait_until_connected()

    def wait_until_connected(self):
        """Until each room node says that it has found its peers, and this probe.

        Each end of a topic discovers the other in its own time, and what is sent before both have is lost.
        """
        began = time.monotonic()
        wait_for(lambda: self._unconnected(began) == [], 60, lambda: self._unconnected(began))

    def _unconnected(self, since):
        node, missing = self.node, []
        reporters = {_name(one) for one in node.get_publishers_info_by_topic("/diagnostics")}
        if len(reporters) < sum(process.room_nodes for process in self.processes):
            return ["a node"]
        if not reporters:  # the other nodes do not say, so they are given time
            return ["time"] * (time.monotonic() < since + 1.0)
        for name in reporters:
            came, (own, *streams) = self._reports.get(name, (0, [None]))
            if came < since:
                missing.append(f"a report of {name}")
                continue
            counts = {pair.key: int(pair.value) for pair in own.values}
            for topic, _ in node.get_publisher_names_and_types_by_node(*name.rsplit("/", 1)[::-1]):
                if topic not in UNCOUNTED and counts.get(topic, 0) < node.count_subscribers(topic):
                    missing.append(f"a subscriber of {topic}")
            for stream in streams:
                unfound = re.search(r"(\S+) has no publisher", stream.message)
                if unfound and node.count_publishers(unfound[1]):
                    missing.append(f"the publisher of {unfound[1]}")
        return missing

    def send(self, topic, message):
        self.send_bytes(topic, bytes(STORE.serialize_cdr(message, message.__msgtype__)))

    def send_bytes(self, topic, data):
        self._publishers[topic].publish(data)

    def play(self, messages, speed=1.0, reliable=True, is_due=lambda message: True):
        """A message also waits, for a second at most, until it `is_due`."""
        messages = list(messages)
        self.connect(messages, reliable)
        began = time.monotonic()
        for topic, t, message in messages:
            time.sleep(max(began + (t - messages[0][1]) / speed - time.monotonic(), 0))
            held = time.monotonic()
            while not is_due(message) and time.monotonic() < held + 1:
                time.sleep(0.005)
            began += time.monotonic() - held
            self.send(topic, message)
        time.sleep(0.5)

    def call(self, service, kind, request=None):
        client = self.node.create_client(kind, service)
        assert client.wait_for_service(20), f"no service {service}"
        future = client.call_async(request or kind.Request())
        wait_for(future.done, what=service)
        return future.result()

    def diagnostics(self):
        """A function that gives the latest status of each name."""
        heard = self.listen("/diagnostics", DIAGNOSTICS)
        return lambda: {status.name: status for array in list(heard) for status in array.status}

    def close(self):
        for process in self.processes:
            if process.popen.poll() is None:
                os.killpg(process.popen.pid, signal.SIGINT)
        for process in self.processes:
            process.stop()
        self._open = False
        self._thread.join()
        self.node.destroy_node()
        rclpy.shutdown(context=self.context)


def _name(endpoint):
    return f"{endpoint.node_namespace}/{endpoint.node_name}"


def rows_for(room, bag):
    """The bag's messages on the topics that the room's trackers read, as `Site.play` takes them."""
    room_file = load_room_file(room)
    topics = Inputs(room_file.streams_for(*room_file.tracker_settings), room_file.frame).types
    with AnyReader([bag]) as reader:
        links = [one for one in reader.connections if one.topic in topics]
        return [
            (link.topic, t * 1e-9, reader.deserialize(data, link.msgtype))
            for link, t, data in reader.messages(links)
        ]


def stamp(message):
    return message.header.stamp.sec + message.header.stamp.nanosec * 1e-9


def ids(arrays):
    return {track.id for array in arrays for track in array.tracks}


def positions(arrays):
    return {
        stamp(a): {str(t.id): (t.pose.pose.position.x, t.pose.pose.position.y) for t in a.tracks}
        for a in arrays
    }
