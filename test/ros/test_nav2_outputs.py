import cmath

import live
import messages
import numpy as np
import pytest
from replay import write

from roomtrack_io.messages.encoding import header, pose
from roomtrack_io.room.habits_file import read_habits

CLOUD = "sensor_msgs/msg/PointCloud2"
ROOM = """
habits: habits.npz
lasers: {door: {pose: {position: [0, 0, 1], yaw: 0}, scan: {topic: /scan}}}
robots:
  one: {pose: {topic: /one/pose}, namespace: one}
  two: {pose: {topic: /two/pose}, namespace: /two/}
trackers: {occlusion: , fused: }
"""
PLACES = {"one": 2.1 + 1.5j, "two": 3.9 + 1.5j}
"""On either side of the walker's way, and both bound for greater x."""


def robots(t):
    for name, place in PLACES.items():
        stamped, poses = (
            header(t, "map"),
            [pose(place.real + k / 20, place.imag, 0, 0) for k in range(60)],
        )
        yield (
            f"/{name}/pose",
            t,
            messages.built("geometry_msgs/PoseStamped", header=stamped, pose=poses[0]),
        )
        plan = messages.built(
            "nav_msgs/Path", header=stamped, poses=[{"pose": one} for one in poses]
        )
        yield f"/{name}/plan", t, plan


def test_only_the_robot_whose_plan_meets_a_walker_gives_way_and_habits_are_kept(site, tmp_path):
    process = site.start_live(write(tmp_path, ROOM))
    fences = {name: site.listen(f"/{name}/people/give_way", CLOUD) for name in PLACES}
    paths = site.listen("/roomtrack/people/paths", "roomtrack/msg/PredictedPathArray")
    listed = site.listen("/roomtrack/people/list", "people_msgs/msg/People")
    site.listen("/people/give_way", CLOUD)
    site.play([row for scan in messages.walk_past(3.0) for row in (*robots(scan[1]), scan)])

    (path,), (person,) = paths[-1].paths, listed[-1].people
    assert (person.name, person.velocity.y) == (f"person_{path.id}", pytest.approx(1, abs=0.3))
    assert paths[-1].ahead[5] == pytest.approx(2)
    assert cmath.isclose(complex(path.x[5], path.y[5]), 3 + 2.4j, abs_tol=0.5)
    points = np.frombuffer(fences["one"][-1].data, "<f4").reshape(-1, 3)
    assert 0 < np.abs(points[:, :2] @ [1, 1j] - PLACES["one"]).max() < 0.6
    assert {fence.width for fence in fences["two"]} == {0}
    live.wait_for(lambda: "Nav2 waits for /people/give_way" in process.output)

    assert process.stop() == 0
    assert len(read_habits(tmp_path / "habits.npz", "map").arrays()["precedents"]) > 2
