"""Gazebo, the relay and the real nodes, started in the launch file's order."""

import math
import os
import subprocess
import sys
from pathlib import Path

import live
import messages
import numpy as np
import yaml

from roomtrack_ros._planned import GROUP, group_argument, in_groups


class Run:
    """One run, whose processes belong to the `site`. Gazebo starts paused, so that nothing is missed."""

    def __init__(self, site, folder, plan, world=None):
        self.site, self.folder = site, folder
        environment = {**os.environ, "GZ_SIM_RESOURCE_PATH": str(folder), "HOME": str(folder)}
        command = ["gz", "sim", "-s", "--headless-rendering", world or folder / "world.sdf"]
        self.gazebo = site.start(command, env=environment)
        relay = [sys.executable, Path(__file__).with_name("relay.py"), folder / "bridge.yaml"]
        started = [(site.start(relay), 1)]
        started += [
            (site.start([live.executable(GROUP), group_argument(group)]), len(group))
            for group in in_groups(plan)
        ]
        for process, count in started:
            process.wait_until_ready(count)
        self.simulator = started[-1][0]
        self.truth = site.listen("/roomtrack/truth", "roomtrack/msg/TrackArray")

    def call(self, service, kind, request):
        command = ["gz", "service", "-s", f"/world/roomtrack/{service}", "--timeout", "30000"]
        command += [
            "--reqtype",
            f"gz.msgs.{kind}",
            "--reptype",
            "gz.msgs.Boolean",
            "--req",
            request,
        ]
        assert "true" in subprocess.run(command, capture_output=True, text=True).stdout

    def resume(self):
        self.site.wait_until_connected()
        self.call("control", "WorldControl", "pause: false")

    @property
    def now(self):
        return live.stamp(self.truth[-1]) if self.truth else -math.inf

    def until(self, t):
        """Waits for that simulated time, as long as the clock goes on."""
        while (before := self.now) < t:
            live.wait_for(lambda: self.now != before, 90, lambda: self.gazebo.output)

    def drive(self, robot, speed, turn, seconds):
        """Repeats the command, as a driver does."""
        order = messages.built("geometry_msgs/Twist", linear={"x": speed}, angular={"z": turn})
        self.site.connect([(topic := f"/{robot}/cmd_vel", 0, order)])
        end = self.now + seconds
        while self.now < end:
            self.site.send(topic, order)
            self.until(self.now + 0.01)

    def record(self):
        """A list that fills with what the sensors say, as `write_bag` takes it."""
        rows = []
        self.site.listen(
            "/tf_static",
            "tf2_msgs/msg/TFMessage",
            self._keeper(rows, "/tf_static", "tf2_msgs/msg/TFMessage"),
            True,
            True,
        )
        for entry in yaml.safe_load((self.folder / "bridge.yaml").read_text()):
            topic, kind = entry["ros_topic_name"], entry["ros_type_name"]
            if not topic.startswith(("/model", "/clock")):
                self.site.listen(topic, kind, self._keeper(rows, topic, kind), raw=True)
        return rows

    def _keeper(self, rows, topic, kind):
        return lambda data: rows.append(
            (topic, max(self.now, 0), live.STORE.deserialize_cdr(data, kind))
        )

    def place(self, name):
        """The true x and y."""
        position = self.actor(name).pose.pose.position
        return position.x, position.y

    def actor(self, name):
        """Its latest true track, or None."""
        return next((one for one in self.truth[-1].tracks if one.name == name), None)


def pixels(image):
    kind = np.float32 if image.encoding == "32FC1" else np.uint8
    return np.frombuffer(image.data, kind).reshape(image.height, image.width, -1).squeeze()
