"""People from a radar's points."""

from dataclasses import replace

import numpy as np
import pytest
import replay
from hypothesis import given
from hypothesis.extra.numpy import arrays

from position_tracker import PositionSettings, PositionTracker
from roomtrack_cli.evaluation import evaluate, read_positions
from roomtrack_core import Cloud, Pose, Positions
from roomtrack_io import Recording, load_room_file

POSE = Pose.from_yaw([0, 0, 1])


def run(scene, seconds, settings=None, doppler=True, pose=lambda t: POSE):
    """`scene` gives the place, the velocity and the number of points of each thing."""
    tracker, noise, steps = PositionTracker(settings), np.random.default_rng(0), []
    for t in np.arange(0, seconds, 0.1):
        here, rows = complex(*pose(t).position[:2]), [np.empty((0, 4))]
        own = (complex(*pose(t + 0.1).position[:2]) - here) / 0.1
        for place, velocity, count in scene(t):
            points = place - here + noise.normal(0, 0.15, (count, 2)) @ [1, 1j]
            speeds = ((velocity - own) * abs(points) / points).real
            speeds += noise.normal(0, 0.3 * abs(velocity), count)
            rows.append(np.column_stack([points.real, points.imag, 0 * speeds, speeds]))
        rows = np.vstack(rows)
        seen = Cloud(t, "r", pose(t), np.float32(rows[:, :3]), rows[:, 3] if doppler else None)
        steps.append((t, tracker.update([replace(seen, moving=bool(own))])))
    return steps


def stopping(t):
    """Walks for 3 s, slows for half a second, stands, and goes on at 40 s."""
    speed = np.interp(t, [3, 3.5, 40, 40.5], [1, 0, 0, 1])
    gone = np.interp(t, [0, 3, 3.5, 40, 40.5, 45], [0, 3, 3.25, 3.25, 3.5, 8])
    return [(2 + gone + 1j, speed, 15 * bool(speed))]


@pytest.mark.parametrize(("name", "most"), [("crossing", 2), ("60ghz", 1), ("77ghz", 1)])
def test_real_walkers_and_none_of_their_ghosts(data, name, most):
    folder = data / "radars" / name
    steps = replay.replay(folder / "room.yaml", folder / "bag", "position")
    area = load_room_file(folder / "room.yaml").to_room().area
    assert (
        evaluate(replay.positions(steps), read_positions(folder / "truth.csv"), 0.75, area).idf1
        > 0.97
    )
    assert len(replay.ids(steps)) == most


def test_a_real_walker_behind_another_is_no_ghost(data):
    """One recording, laid over a later part of itself from the other side of the radar's axis."""
    folder = data / "radars/60ghz"
    with Recording(load_room_file(folder / "room.yaml"), folder / "bag") as recording:
        clouds = [cloud for (cloud,) in recording.moments()][:400]
    tracker, counts = PositionTracker(), []
    for one, other in zip(clouds, clouds[30:], strict=False):
        points = np.vstack([one.points, other.points * np.float32([1, -1, 1])])
        both = replace(one, points=points, doppler=np.append(one.doppler, other.doppler))
        counts.append(len(tracker.update([both])))
    assert np.mean(np.equal(counts, 2)) > 0.9


def test_someone_who_stops_is_kept_and_goes_on_under_their_id():
    steps = run(stopping, 43)
    assert all(len(now) == 1 for _, now in steps[8:])
    (held,), (last,) = steps[350][1], steps[-1][1]
    assert (held.x, held.observed) == (pytest.approx(5.25, abs=0.25), False)
    assert (last.id, last.observed) == (held.id, True)
    assert run(stopping, 20, PositionSettings(still_for=10))[-1][1] == []


def test_someone_who_walks_out_of_sight_is_not_kept():
    assert run(lambda t: [(2 + t + 1j, 1, 15 * (t < 3))], 5)[-1][1] == []


def test_a_radar_behind_a_wall_takes_nobody_from_a_locator():
    tracker, nothing = PositionTracker(), (np.empty((0, 3), np.float32), np.empty(0))
    for t in np.arange(0, 6, 0.1):
        found = Positions(t, "other", np.array([[2 + 0.4 * t, 1]]), 0.01 * np.eye(2)[None])
        tracks = tracker.update([found, Cloud(t, "r", POSE, *nothing)])
    assert [(one.id, round(one.vx, 1)) for one in tracks] == [(1, 0.4)]


def test_a_fan_is_nobody():
    assert not replay.ids(run(lambda t: [(4 + 1j, 0.8 * (-1) ** round(10 * t), 12)], 20))


def test_without_doppler_the_room_is_learnt():
    def scene(t):
        return [(5 - 2j, 0, 30), (2 + (t - 5) + 1j, 1, 15 * (t > 5))]

    steps = run(scene, 9, doppler=False)
    assert replay.ids(steps) == {1}
    assert (steps[-1][1][0].x, steps[-1][1][0].y) == pytest.approx((5.9, 1), abs=0.25)


def test_on_a_robot_the_room_does_not_move():
    def scene(t):
        return [(7 - 1j, 0, 20), (8 - t + 2j, -1, 15)]

    steps = run(scene, 3, pose=lambda t: Pose.from_yaw([0.6 * t, 0, 1]))
    assert replay.ids(steps) == {1}
    assert steps[-1][1][0].vx == pytest.approx(-1, abs=0.3)


@given(arrays(np.float32, (3, 12, 4)))
def test_no_points_make_it_raise_or_report_nan(frames):
    tracker = PositionTracker()
    for step, rows in enumerate([*frames] * 4):
        with np.errstate(invalid="ignore"):
            cloud = Cloud(step / 10, "r", POSE, rows[:, :3], rows[:, 3].astype(float))
        assert all(np.isfinite([one.x, one.y, one.sigma]).all() for one in tracker.update([cloud]))
