"""Bodies under Gazebo's physics, and a reset of its world."""

import math
import subprocess

import live
import numpy as np
import own_models
import pytest
from in_gazebo import Run
from small_world import small_world, without_cameras

from roomtrack_cli.evaluation import read_positions
from roomtrack_ros._plan_gazebo import plan_gazebo

CRATE = """<sdf version='1.9'><model name='crate'><pose>1 3 0.6 0 0 0</pose><link name='link'>
<collision name='box'><geometry><box><size>0.4 0.4 0.4</size></box></geometry></collision></link>
</model></sdf>""".replace("\n", "")


def parked(*people):
    """The robot waits at (1, 0.7), and faces along x."""

    def change(world):
        without_cameras(world)
        world["simulation"]["people"] = list(people)
        world["simulation"]["robots"]["porter"]["route"] = []

    return change


def start(site, folder, change, nodes=slice(-1, None), **options):
    plan = plan_gazebo(small_world(folder, change), folder, **options)
    run = Run(site, folder, plan[nodes])
    run.resume()
    run.until(0.3)
    return run


def test_the_robot_drives_with_true_odometry_until_a_wall_stops_it(site, tmp_path):
    run = start(site, tmp_path, parked())
    run.call("create", "EntityFactory", f'sdf: "{CRATE}"')
    wheels = site.listen("/porter/odom", "nav_msgs/msg/Odometry")
    run.drive("porter", 0.5, 0.4, 1.5)
    run.drive("porter", 0.5, -0.4, 1.5)
    run.drive("porter", 0, 0, 0.6)
    x, y = run.place("porter")
    assert (x, y) == pytest.approx((2.4, 1.15), abs=0.2)
    measured = wheels[-1].pose.pose.position
    assert (measured.x + 1, measured.y + 0.7) == pytest.approx((x, y), abs=0.03)
    run.drive("porter", 1.2, 0, 3.5)
    assert run.place("porter")[0] == pytest.approx(5 - 0.28, abs=0.03)
    assert wheels[-1].pose.pose.position.x > 5  # the wheels spin on
    said = subprocess.run(
        ["gz", "model", "-m", "crate", "-p"], capture_output=True, text=True
    ).stdout
    assert float(said.split("[")[-2].split()[2].rstrip("]")) == pytest.approx(0.2, abs=0.03)


def test_the_robot_cannot_drive_through_a_person(site, tmp_path):
    run = start(site, tmp_path, parked({"start": [2, 0.7]}))
    run.drive("porter", 0.5, 0, 3)
    tracks = [[one.pose.pose.position for one in array.tracks] for array in run.truth[10:]]
    assert 0.44 < min(math.hypot(a.x - b.x, a.y - b.y) for a, b in tracks) < 0.5
    assert run.place("person1") == pytest.approx((2, 0.7), abs=0.3)


def nearest(stamps, t):
    return min(stamps, key=lambda stamp: abs(stamp - t))


def test_after_a_reset_the_scenario_and_the_tracks_start_again(site, tmp_path):
    truth = tmp_path / "truth.csv"
    run = start(site, tmp_path, without_cameras, slice(None), truth=truth)
    fused = site.tracks("fused")
    run.until(4.6)
    run.call("control", "WorldControl", "reset: {all: true}")
    live.wait_for(lambda: run.now < 3, 30, "the reset")
    run.until(1)
    fused.clear()
    run.until(4.6)
    first, second = read_positions(truth), read_positions(tmp_path / "truth-2.csv")
    before, after = (one[nearest(one, 4.5)] for one in (first, second))
    assert before.keys() == after.keys() == {"person1", "person2", "porter"}
    for name, place in before.items():
        assert after[name] == pytest.approx(place, abs=0.3)
    errors = [
        min(
            (math.dist(place, second[nearest(second, t)]["person1"]) for place in now.values()),
            default=math.inf,
        )
        for t, now in live.positions(fused).items()
        if 3 < t < 4  # before the fall
    ]
    assert np.median(errors) < 0.3


def test_a_users_robot_takes_the_route_the_topics_and_the_place_in_tf(site, tmp_path):
    (file := tmp_path / "my robot.urdf").write_text(own_models.ROBOT)
    run = start(site, tmp_path, without_cameras, robot=file)
    scans = site.listen("/porter/scan", "sensor_msgs/msg/LaserScan")
    heard = site.listen("/tf", "tf2_msgs/msg/TFMessage")
    run.until(4)
    x, y = run.place("porter")
    assert (x, y) == pytest.approx((2.7, 0.7), abs=0.3)
    assert len(scans[-1].ranges) == 21
    assert scans[-1].ranges[10] == pytest.approx(5 - 0.2 - x, abs=0.25)
    links = {(one.header.frame_id, one.child_frame_id) for tf in heard for one in tf.transforms}
    assert links == {("map", "odom"), ("odom", "chassis")}
