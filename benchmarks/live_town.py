"""The whole simulated town, live and in real time: drops, latency, and each node's and topic's cost.

The floor is a bare rclpy node that receives the same topics and does nothing with them.
Run it with `scripts/with-ros python benchmarks/live_town.py`.
"""

import os
import subprocess
import sys
import tempfile
import time
from collections import Counter
from contextlib import closing
from pathlib import Path

import numpy as np
from cases import ONE_HOST, row, table
from processes import cpu_seconds, megabytes
from rosbags.rosbag2 import Reader

from roomtrack_io import load_room_file
from roomtrack_io.recordings.inputs import Inputs
from roomtrack_ros.plan import READY, plan_nodes
from roomtrack_sim import Simulation, load_scenario
from roomtrack_sim.simulation import EPOCH

sys.path.append(str(Path(__file__).parents[1] / "test/helpers"))
import live

HEADINGS = "Readings due", "Lost", "Median latency (ms)", "99th percentile", "Cores", "MB"
SINK = f"""
import sys, rclpy
from roomtrack_ros._subscription import message_class
rclpy.init()
node = rclpy.create_node("sink")
for topic, kind in zip(sys.argv[1::2], sys.argv[2::2]):
    node.create_subscription(message_class(kind), topic, lambda message: None, 10)
print({READY!r}, flush=True)
rclpy.spin(node)
"""


def recorded(folder):
    """Topic, type, time and bytes of every message that a node reads."""
    room_file = load_room_file(folder / "room.yaml")
    topics = Inputs(room_file.streams, room_file.frame).types
    with Reader(folder / "bag") as reader:
        wanted = [connection for connection in reader.connections if connection.topic in topics]
        return [
            (c.topic, c.msgtype, t * 1e-9, bytes(data)) for c, t, data in reader.messages(wanted)
        ]


def play(site, messages, processes, began):
    """Publishes in real time, and returns the share of a core that each process took."""
    for topic, kind in {message[:2] for message in messages}:
        site.advertise(topic, kind, latched=topic == "/tf_static")
    site.wait_until_connected()
    before = {name: cpu_seconds(process.popen.pid) for name, process in processes.items()}
    began.append(time.monotonic())
    for topic, _, t, data in messages:
        time.sleep(max(began[0] + t - EPOCH - time.monotonic(), 0))
        site.send_bytes(topic, data)
    seconds = time.monotonic() - began[0]
    return {
        name: (cpu_seconds(process.popen.pid) - before[name]) / seconds
        for name, process in processes.items()
    }


def lost(statuses, messages, room):
    """Of all readings that nodes should have had from the sensors, how many, and how many were not used."""
    sent = Counter(topic for topic, *_ in messages)
    topics = {str(stream): stream.source.topic for stream in load_room_file(room).streams}
    due = missed = 0
    for name, status in statuses.items():
        counts = {pair.key: pair.value for pair in status.values}
        if topic := topics.get(name.partition(": ")[2]):
            due += sent[topic]
            missed += sent[topic] - int(counts["used"])
        elif "dropped" in counts:
            missed += int(counts["dropped"])
    return due, missed


def run(label, room, messages, start):
    with closing(live.Site()) as site:
        processes, began, lags = start(site), [], []

        def note(data):
            seconds, nanoseconds = np.frombuffer(data, "<u4", 2, 4)
            lags.append(time.monotonic() - began[0] - (seconds + 1e-9 * nanoseconds - EPOCH))

        site.listen("/roomtrack/fused/tracks", "roomtrack/msg/TrackArray", note, raw=True)
        site.listen("/roomtrack/people/grid", "nav_msgs/msg/OccupancyGrid", len, raw=True)
        statuses = site.diagnostics()
        shares = play(site, messages, processes, began)
        time.sleep(1.5)
        memory = {name: megabytes(process.popen.pid) for name, process in processes.items()}
        latencies = (round(1e3 * value) for value in np.percentile(lags, [50, 99]))
        cost = f"{sum(shares.values()):.2f}", round(sum(memory.values()))
        row(label, *lost(statuses(), messages, room), *latencies, *cost)
        return shares, memory


def floor(label, messages):
    with closing(live.Site()) as site:
        topics = [part for pair in {message[:2] for message in messages} for part in pair]
        sink = site.start([sys.executable, "-c", SINK, *topics]).wait_until_ready()
        share = play(site, messages, {"sink": sink}, [])["sink"]
        row(label, "", "", "", "", f"{share:.2f}", round(megabytes(sink.popen.pid)))


def seconds_to_ready(node):
    with closing(live.Site()) as site:
        began = time.monotonic()
        site.start(live.command_for(node)).wait_until_ready()
        return time.monotonic() - began


def main(folder, dds):
    room, messages = folder / "room.yaml", recorded(folder)
    table(dds, *HEADINGS)
    shares, memory = run(
        "a process for each node", room, messages, lambda site: site.start_room(room)
    )
    run("`grouped:=true`", room, messages, lambda site: site.start_grouped(room))
    run("`roomtrack live`", room, messages, lambda site: {"live": site.start_live(room)})
    floor("floor: receiving alone", messages)
    print()
    if ONE_HOST.keys() <= os.environ.keys():
        return
    ready = {node.name: seconds_to_ready(node) for node in plan_nodes(room)}
    table("Node", "Share of a core", "MB", "Seconds until ready")
    for name, share in shares.items():
        row(f"`{name}`", f"{share:.2f}", round(memory[name]), f"{ready[name]:.1f}")


if __name__ == "__main__":
    if sys.argv[1:]:
        main(Path(sys.argv[1]), sys.argv[2])
    else:  # DDS reads its settings once a process
        with tempfile.TemporaryDirectory() as name:
            Simulation(load_scenario("town")).write(Path(name))
            for dds, profile in (("One-host profile", ONE_HOST), ("Default Fast DDS", {})):
                command = [sys.executable, __file__, name, dds]
                subprocess.run(command, check=True, env=os.environ | profile)
