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
  one: {pose: {topic: /one/pose}, namespace: one, nav2_scan: /scan}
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


def free_run(fence, place):
    points = np.frombuffer(fence.data, "<f4").reshape(-1, 3)
    return np.abs(points[:, :2] @ [1, 1j] - place).min(initial=np.inf) - 0.3


def test_only_the_robot_whose_plan_meets_a_walker_gives_way_and_habits_are_kept(site, tmp_path):
    process = site.start_live(write(tmp_path, ROOM))
    fences = {name: site.listen(f"/{name}/people/give_way", CLOUD) for name in PLACES}
    paths = site.listen("/roomtrack/people/paths", "roomtrack/msg/PredictedPathArray")
    listed = site.listen("/roomtrack/people/list", "people_msgs/msg/People")
    site.listen("/people/give_way", CLOUD)
    scans = {
        name: site.listen(f"/{name}/people/scan", "sensor_msgs/msg/LaserScan") for name in PLACES
    }
    walk = list(messages.walk_past(3.0))
    mount = "/tf_static", 100.0, messages.tf(100.0, "map", "laser", (0.0, 0.0, 1.0))
    site.play([mount, *(row for scan in walk for row in (*robots(scan[1]), scan))])

    (path,), (person,) = paths[-1].paths, listed[-1].people
    assert (person.name, person.velocity.y) == (f"person_{path.id}", pytest.approx(1, abs=0.3))
    assert paths[-1].ahead[5] == pytest.approx(2)
    assert cmath.isclose(complex(path.x[5], path.y[5]), 3 + 2.4j, abs_tol=0.5)
    assert free_run(fences["one"][-1], PLACES["one"]) < 0.25
    # It may creep, for the floor in the walker's shadow.
    assert min(free_run(fence, PLACES["two"]) for fence in fences["two"]) > 0.25
    given, passed = walk[-1][2].ranges, np.array(scans["one"][-1].ranges)
    is_walker = given < walk[0][2].ranges - 0.5
    assert is_walker.any()
    assert np.array_equal(np.where(is_walker, np.nan, given), passed, equal_nan=True)
    for doubt in "Nav2 waits for /people/give_way", "nothing has come on /two/scan":
        live.wait_for(lambda text=doubt: text in process.output)

    assert process.stop() == 0
    assert len(read_habits(tmp_path / "habits.npz", "map").arrays()["precedents"]) > 2
