"""The launch files under ROS's own tools, which the wheels from PyPI lack."""

import os
import re
import shutil
import signal

import live
import messages
import pytest
from replay import LASER_ROOM, write

pytest.importorskip("ros2launch", reason="ros2 launch is not installed")


def test_room_launch_tracks_and_restarts_a_node_that_dies(site, tmp_path):
    launch = site.start(
        [
            shutil.which("ros2"),
            "launch",
            "roomtrack",
            "room.launch.py",
            f"room:={write(tmp_path, LASER_ROOM)}",
        ]
    )
    launch.wait_until_ready(2)
    heard = site.tracks()
    site.play(messages.walk_past(), 2)
    assert live.ids(heard) == {1}
    started = re.search(r"\[front_end-\d+\]: process started with pid \[(\d+)", launch.output)
    os.kill(int(started[1]), signal.SIGKILL)
    launch.wait_until_ready(3)
    site.play(messages.walk_past(start=110))
    assert any(array.tracks and live.stamp(array) > 112 for array in heard)
    assert launch.stop() == 0
    assert launch.output.count("finished cleanly") == 2


@pytest.mark.parametrize("storage", ["SQLITE3", "MCAP"])
@pytest.mark.parametrize("topic", ["/scan", "scan"])
def test_replay_launch(site, tmp_path, storage, topic):
    pytest.importorskip("ros2bag", reason="ros2 bag is not installed")
    room = write(tmp_path, LASER_ROOM)
    recorded = [(topic, *rest) for _, *rest in messages.walk_past()]
    bag = messages.write_bag(tmp_path / "bag", recorded, storage)
    launch = site.start(
        [
            shutil.which("ros2"),
            "launch",
            "roomtrack",
            "replay.launch.py",
            f"room:={room}",
            f"bag:={bag}",
        ]
    )
    launch.wait_until_ready(2)
    heard = site.tracks()
    assert launch.popen.wait(60) == 0
    assert live.ids(heard) == {1}
