"""A robot that says where it believes it is, on made-up tracks and in a simulated laser room."""

import math

import messages
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from replay import LASER_ROOM, replay, write
from robot_room import robot_room

from roomtrack_core import InputError, RobotPose, Track, TrackList
from roomtrack_io import load_room_file
from roomtrack_sim import Simulation, load_scenario
from roomtrack_wiring.room.self_blocking import unidentified_robots
from track_fusion import TrackFusion

FUSED_ROOM = LASER_ROOM.replace("{occlusion: {}}", "{occlusion: {}, fused: {}}")


def driving(t):
    return 0.5 * t + 0j


def fuse(seconds, believed, *bodies, sigma=0.0, every=1):
    """Places are complex functions of time; a body's gives None while it is not seen."""
    fusion, history, generator = TrackFusion(), [], np.random.default_rng(0)
    for step in range(round(10 * seconds)):
        t, tracks = step / 10, []
        for number, body in enumerate(bodies):
            if (place := body(t)) is not None:
                before = body(t - 0.1)
                velocity = 10 * (place - before) if before is not None else 0j
                velocity *= abs(velocity) < 3
                place += complex(*generator.normal(0, 0.03, 2))
                motion = place.real, place.imag, 0, 0, velocity.real, velocity.imag
                tracks.append(Track(t, number, *motion, *[0.01 * np.eye(2)] * 2, 1.0, True))
        pose = RobotPose(t, "porter", believed(t).real, believed(t).imag, sigma)
        history.append(fusion.update([pose] * (step % every == 0) + [TrackList(t, "a", tracks)]))
    return history, fusion


def kinds(history, key=lambda track: track.y):
    return {tuple(track.kind for track in sorted(tracks, key=key)) for tracks in history}


@pytest.mark.parametrize("every", [1, 5])
@pytest.mark.parametrize("speed", [0, 0.5, 1.0])
@pytest.mark.parametrize(
    ("error", "sigma", "after"), [(0.3j, 0, 10), (-0.45, 0, 15), (0.7j, 0.35, 15)]
)
def test_it_is_named_in_spite_of_its_error(error, sigma, after, speed, every):
    history, _ = fuse(
        10, lambda t: speed * t + error, lambda t: speed * t + 0j, sigma=sigma, every=every
    )
    assert kinds(history[after:]) == {("robot",)}
    assert history[-1][0].name == "porter"


def test_it_keeps_its_name_when_its_localisation_drifts_and_is_corrected():
    history, _ = fuse(20, lambda t: driving(t) + 0.08j * (t % 10), driving)
    assert kinds(history[3:]) == {("robot",)}


def test_a_robot_that_is_lost_is_said_to_block_itself_and_is_named_once_it_is_localised():
    history, fusion = fuse(5, lambda t: 0.7j, lambda t: 0j)
    assert kinds(history[3:]) == {("person",)}
    assert "is not identified" in fusion.warnings["porter"]
    history, fusion = fuse(8, lambda t: 9 - 0.5 * t if t < 5 else driving(t), driving)
    assert (kinds(history[3:50]), kinds(history[62:])) == ({("person",)}, {("robot",)})
    assert not fusion.warnings


def test_someone_who_comes_to_walk_where_it_believes_it_is_stays_a_person():
    def walker(t):
        return driving(t) + 1j * max(3 - t, 0.55)

    history, _ = fuse(12, lambda t: driving(t) + 0.35j, driving, walker)
    assert kinds(history[3:]) == {("robot", "person")}
    history, _ = fuse(12, lambda t: driving(t) + 0.35j, walker)  # no sensor sees the robot
    assert kinds(history[3:]) == {("person",)}


def test_someone_whom_an_unseen_robot_drives_up_to_stays_a_person():
    history, _ = fuse(12, lambda t: driving(min(t, 5.6)), lambda t: 3 + 0j)
    assert kinds(history[3:]) == {("person",)}


def test_of_two_who_fit_alike_neither_is_named():
    history, _ = fuse(5, lambda t: driving(t) + 0.33j, driving, lambda t: driving(t) + 0.6j)
    assert kinds(history[3:]) == {("person", "person")}


def visitor(t):
    """Touches a robot at the origin from 3 to 15 s."""
    return 1j * (0.45 + max(3 - t, t - 15, 0))


def test_someone_who_merges_with_it_is_kept_until_they_step_away():
    history, _ = fuse(
        20,
        lambda t: 0.1 + 0j,
        lambda t: 0.15j * (3 < t < 15.2),
        lambda t: visitor(t) if t <= 3 else None,
        lambda t: visitor(t) if t >= 15.2 else None,
    )
    assert kinds(history[3:]) == {("robot", "person")}
    assert len({track.id for tracks in history for track in tracks}) == 2
    assert history[-1][1].y == pytest.approx(visitor(19.9).imag, abs=0.15)


def test_someone_who_comes_out_on_its_far_side_leaves_no_ghost():
    history, _ = fuse(
        9,
        lambda t: 0j,
        lambda t: 0j,
        lambda t: visitor(t) if t <= 3 else None,
        lambda t: 1j * (3 - t) if t > 4 else None,
    )
    assert kinds(history[42:]) == {("person", "robot")}


def test_the_name_stays_when_a_tracker_swaps_the_two():
    history, _ = fuse(
        20,
        lambda t: 0.1 + 0j,
        lambda t: visitor(t) if t > 9 else 0j,
        lambda t: 0j if t > 9 else visitor(t),
    )
    assert kinds(history[3:]) == {("robot", "person")}


def test_a_second_track_on_its_body_is_no_person():
    history, _ = fuse(6, driving, lambda t: driving(t) - 0.13j, lambda t: driving(t) + 0.13j)
    assert kinds(history[3:]) == {("robot",)}


@given(st.lists(st.tuples(*[st.floats(-1, 1) | st.floats()] * 4), max_size=15))
def test_no_pose_makes_it_raise_or_report_nan(poses):
    fusion = TrackFusion()
    for step, pose in enumerate(poses):
        seen = Track(step / 10, 1, 0, 0, 0, 0, 0, 0, np.eye(2), np.eye(2), 1.0, True)
        tracks = fusion.update([RobotPose(pose[0], "r", *pose[1:]), TrackList(seen.t, "a", [seen])])
        assert all(math.isfinite(track.x) for track in tracks)


def simulated(folder, *arguments, **options):
    Simulation(load_scenario(robot_room(folder, *arguments, **options)), seed=1).write(folder)
    return [
        tracks for t, tracks in replay(folder / "room.yaml", folder / "bag", "fused") if t > 1003
    ]


@pytest.mark.parametrize("robot", [{"frame": "base_link"}, {"pose": {"topic": "/amcl_pose"}}])
def test_with_only_a_laser_it_is_told_from_someone_who_walks_beside_it(tmp_path, robot):
    beside = {"start": [0.5, 2.4], "speed": 0.6, "route": [{"go": [9, 2.6]}]}
    history = simulated(tmp_path, robot, [beside], error=0.15)
    assert kinds(history) == {("person", "robot")}


def test_with_no_frame_it_is_a_person_and_that_is_said(tmp_path, roomtrack):
    assert kinds(simulated(tmp_path, {"odometry": {"topic": "/odom"}}, seconds=5)) == {("person",)}
    (warning,) = unidentified_robots(load_room_file(tmp_path / "room.yaml"))
    assert "'porter' cannot be identified" in warning
    said = roomtrack("check", tmp_path / "room.yaml", tmp_path / "bag", "-o", tmp_path / "c.png")
    assert "'porter' cannot be identified" in said.stdout
    assert unidentified_robots(load_scenario("town")) == []


def walk_with(tmp_path, robot, told):
    rows = [row for scan in messages.walk_past() for row in (*told(scan[1]), scan)]
    room = write(tmp_path, f"{FUSED_ROOM}robots: {{porter: {robot}}}")
    return replay(room, messages.write_bag(tmp_path / "bag", rows), "fused")


def odometry_and_map(t):
    yield "/tf", t, messages.tf(t + 1, "map", "odom", [3.0, -2.5, 0.0])
    yield "/tf", t, messages.tf(t, "odom", "base_footprint", [0.0, t - 100, 0.0])
    yield "/tf_static", t, messages.tf(t, "base_footprint", "base_link", [0.0, 0.0, 0.1])
    place = {"pose": {"position": {"y": t - 100}}}
    yield (
        "/odom",
        t,
        messages.built("nav_msgs/Odometry", header=messages.stamped(t, "odom"), pose=place),
    )


@pytest.mark.parametrize("robot", ["{frame: /base_link}", "{pose: {topic: /odom}}"])
def test_its_place_is_taken_through_tf_with_amcls_stamps_ahead(tmp_path, robot):
    run = walk_with(tmp_path, robot, odometry_and_map)
    assert kinds(tracks for _, tracks in run[15:]) == {("robot",)}


def test_a_frame_that_tf_lacks_is_named(tmp_path):
    with pytest.raises(
        InputError, match=r"robots.porter.frame: TF does not link 'base_lnk'.*base_link"
    ):
        walk_with(tmp_path, "{frame: base_lnk}", odometry_and_map)


@pytest.mark.parametrize(
    ("robot", "says"),
    [
        ("{frame: a, pose: {topic: /b}}", "exactly one of frame, pose"),
        ("{radius: 0.3}", "one of frame, pose, mode and odometry"),
        ("{frame: a, radius: 30}", "radius"),
    ],
)
def test_a_mistake_in_a_robot_is_named(tmp_path, robot, says):
    with pytest.raises(InputError, match=says):
        load_room_file(write(tmp_path, f"{FUSED_ROOM}robots: {{porter: {robot}}}"))
