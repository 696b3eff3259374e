import cmath
import dataclasses
import math

import driving
import numpy as np
import pytest
import scenes
import shapely
from driving import crossing, legs, on_course
from replay import ids, replay
from scenes import miss

from occlusion_tracker import FrontEnd, OcclusionTracker
from roomtrack_core import Obstacle, Room
from roomtrack_io.messages.angle_messages import angles_message


def track(scans, room=None):
    front_end, tracker = FrontEnd(room=room), OcclusionTracker(room=room)
    return [(scan.t, tracker.update([front_end.update(scan)])) for scan in scans]


def walker(t):
    return legs(t, *crossing(t))


def worst_miss(run, where, start, end=math.inf):
    return max(miss(now, where(t).real, where(t).imag) for t, now in run if start < t < end)


def test_a_pose_that_keeps_changing_needs_no_setting():
    run = track(driving.scans(8, walker))
    assert len(ids(run)) == 1
    assert worst_miss(run, lambda t: crossing(t)[0], 3.5) < 0.3


def test_with_no_odometry_tracks_ride_with_the_scanner():
    run = track(driving.scans(8, walker, lambda t: (0j, 0.0), moving=True))

    def seen(t):
        place, yaw = on_course(t)
        return (crossing(t)[0] - place) * cmath.exp(-1j * yaw)

    assert len(ids(run)) == 1
    assert worst_miss(run, seen, 4) < 0.45


def test_someone_who_stops_stays_a_person_while_the_robot_drives_by():
    run = track(driving.scans(13, lambda t: legs(t, *crossing(t, 2.0)), moving=True))
    assert len(ids(run)) == 1
    assert worst_miss(run, lambda t: 7 + 1.5j, 5) < 0.25


@pytest.mark.parametrize("place", [4 + 1.5j, 6 - 1.2j, 5 + 2.2j])
def test_someone_who_already_stands_is_found_by_shape_and_the_posts_are_not(place):
    run = track(driving.scans(10, lambda t: legs(t, place), moving=True))
    near = next(t for t, _ in run if abs(on_course(t)[0] - place) < 2.3)
    assert len(ids(run)) == 1
    assert worst_miss(run, lambda t: place, near, near + 1.5) < 0.25


def test_furniture_is_nobody_though_odometry_slips_and_the_sweep_is_slow():
    def spinning(t):
        return on_course(t)[0], 1.2 * math.sin(1.5 * t)

    def slipping(t):
        place, yaw = spinning(t)
        return 1.1 * place, 1.1 * yaw

    assert (
        ids(track(driving.scans(12, stated=slipping, course=spinning, sweep=0.1, moving=True)))
        == set()
    )


def test_the_robots_own_posts_are_nobody_and_keep_no_walker():
    def circles(t):
        place, yaw = on_course(t)
        return [*walker(t), *((place + cmath.rect(0.5, yaw + side), 0.04) for side in (2, -2))]

    assert len(ids(track(driving.scans(9, circles, moving=True)))) == 1


def test_sunlight_is_nobody_and_hides_no_walker():
    generator = np.random.default_rng(0)

    def dazzled(scan):
        for first in generator.integers(0, 715, 25):
            scan.ranges[first : first + generator.integers(1, 4)] = generator.uniform(1, 6)
        return scan

    run = track(map(dazzled, driving.scans(16, lambda t: walker(t - 8), moving=True)))
    assert ids([one for one in run if 4 < one[0] < 10]) == set()
    assert worst_miss(run, lambda t: crossing(t - 8)[0], 12.5, 13.5) < 0.4


@pytest.mark.parametrize(("shift", "turn"), [(1.5 - 1j, 0.0), (0.3j, 0.5)])
def test_a_jump_in_localisation_moves_the_track_and_makes_no_other(shift, turn):
    def jumped(t, place):
        return place * cmath.exp(1j * turn) + shift if t > 5 else place

    def stated(t):
        place, yaw = on_course(t)
        return jumped(t, place), yaw + turn * (t > 5)

    run = track(driving.scans(8, walker, stated, moving=True))
    assert len(ids(run)) == 1
    assert worst_miss(run, lambda t: jumped(t, crossing(t)[0]), 3.5) < 0.35


def test_what_the_rooms_map_has_is_nobody():
    room = Room(obstacles=(Obstacle(shapely.box(6.5, -4, 7.5, 4), 0.5),))
    assert ids(track(driving.scans(6, walker, moving=True), room)) == set()


def test_it_does_not_deny_someone_whom_it_takes_for_a_post():
    camera = scenes.camera_at([3, -3.9, 2.6], [5, 1, 0.8])
    front_ends, tracker = (FrontEnd(), FrontEnd()), OcclusionTracker()
    for scan in driving.scans(6, lambda t: legs(t, 5 + 1.5j)[:1], moving=True):
        readings = scan, scenes.detections(scan.t, "camera", camera, [(5, 1.5)])
        tracks = tracker.update(
            [own.update(one) for own, one in zip(front_ends, readings, strict=True)]
        )
        assert scan.t < 0.5 or tracks[0].confidence > 0.95
    assert tracker.warnings == {}


def test_its_angles_fit_the_released_message():
    *_, last = map(FrontEnd().update, driving.scans(5, walker, moving=True))
    message = angles_message(last, "map")
    assert (message["kind"], len(message["angles"])) == (3, 1)


def test_a_laser_that_is_said_to_be_fixed_is_told_the_cure():
    front_end = FrontEnd()
    for scan in driving.scans(12, stated=lambda t: (0j, 0.0)):
        front_end.update(scan)
    assert "`moving: true`" in front_end.warnings["laser"]


def test_a_camera_on_a_robot_tracks_by_its_boxes():
    front_end, tracker, run = FrontEnd(), OcclusionTracker(), []
    for t in np.arange(0, 5, 0.1).tolist():
        place, yaw = on_course(t)
        ahead = place + cmath.rect(4, yaw / 3)
        camera = scenes.camera_at([place.real, place.imag, 1.2], [ahead.real, ahead.imag, 0.9])
        boxes = scenes.detections(t, "camera", camera, [(7, 1.5 - 0.4 * t)])
        run.append((t, tracker.update([front_end.update(boxes)])))
    assert len(ids(run)) == 1
    assert worst_miss(run, lambda t: complex(7, 1.5 - 0.4 * t), 1) < 0.3


@pytest.mark.parametrize("ranges", [np.nan, np.inf, 0.05, 1.0])
def test_degenerate_scans_and_stamps_raise_nothing(ranges):
    scans = list(driving.scans(2, moving=True))
    for at in (0, 5, 6, 12):
        scans[at] = dataclasses.replace(scans[at], ranges=np.full(720, ranges))
    scans[8] = dataclasses.replace(scans[8], t=scans[7].t)
    scans[9] = dataclasses.replace(scans[9], angles=scans[9].angles[:2], ranges=np.ones(2))
    scans[15] = dataclasses.replace(scans[15], t=0.2)
    assert ids(track(scans)) == set()


def real(data, case, end=None):
    folder = data / "moving_lasers" / case
    return replay(folder / "room.yaml", next(folder.glob("scans*")), end=end)


@pytest.mark.long
@pytest.mark.parametrize(("case", "most"), [("empty_rooms", 3), ("corridors", 10)])
def test_real_rooms_with_nobody_in_them(data, case, most):
    assert len(ids(real(data, case))) <= most


@pytest.mark.parametrize(("case", "share"), [("following", 0.97), ("wheelchair", 0.55)])
def test_real_people_are_found_from_a_moving_robot(data, case, share):
    truth = np.loadtxt(data / f"moving_lasers/{case}/truth.csv", delimiter=",", skiprows=1)[:900]
    run = {round(t, 2): tracks for t, tracks in real(data, case, truth[-1, 0] + 0.1)}
    assert np.mean([miss(run.get(round(t, 2), ()), x, y) < 0.75 for t, _, x, y in truth]) > share


def test_someone_who_brushes_past_the_scanner_stays_a_person():
    def parked(t):
        return 0j, 0.0

    run = track(
        driving.scans(8, lambda t: legs(t, 5 - 0.8 * t + 0.25j, -0.8), parked, parked, moving=True)
    )
    assert min(miss(now, 0, 0) for _, now in run) < 0.35
    assert {one.kind for _, now in run for one in now} == {"person"}
