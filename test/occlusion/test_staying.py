"""Whoever walked to a place stays until it is seen to be empty. What was only moved there goes."""

import dataclasses
from collections import defaultdict

import depth_scenes
import driving
import numpy as np
import pytest
import scenes
from laser_room import BEAMS, CHAIRS, everyone, outline, oval, stands, sweep
from scenes import miss

from occlusion_tracker import BackgroundSettings, FrontEnd, OcclusionSettings, OcclusionTracker
from roomtrack_core import Image
from roomtrack_io import Recording, load_room_file
from roomtrack_sim import Simulation, load_scenario

SOON = OcclusionSettings(background=BackgroundSettings(3))
CAMERA = scenes.camera_at([0, -6, 3], [0, 0, 0.7])
LYING = {
    "across": oval(2 + 0.6j, 0.85, 0.2),
    "end on": oval(2.6, 0.22, 0.85),
    "flat": outline(1.8 - 0.2j, 2.2 - 0.2j, 2.2 + 1.5j, 1.8 + 1.5j),
}


def is_there(history, x, y, within=0.4):
    return all(miss(tracks, x, y) < within for tracks, _ in history)


@pytest.mark.parametrize("pose", LYING)
def test_someone_who_falls_before_a_laser_stays(pose):
    history = sweep(20, lambda t: stands(t) if t < 4 else LYING[pose], height=0.12, settings=SOON)
    assert is_there(history[30:], 2, 0.3, 0.9)
    assert any(track.observed for track in history[-1][0])


def test_so_does_a_child_who_falls_along_a_wall():
    def child(t):
        lies = outline(4.7 - 0.1j, 4.95 - 0.1j, 4.95 + 1j, 4.7 + 1j)
        return oval(4.5 + 1j * min(t - 3, 0)) * int(t > 0.5) if t < 4 else lies

    assert is_there(sweep(12, child, height=0.12)[30:], 4.7, 0.3, 0.9)


def test_so_does_someone_whose_companion_runs_for_help():
    def couple(t):
        other = oval(2 + 1j * min(t - 3, 0) - 0.45j - 1.5j * max(t - 5, 0)) * int(0.5 < t < 7)
        return other + (stands(t) if t < 4 else LYING["across"])

    assert is_there(sweep(20, couple, height=0.12, settings=SOON)[30:], 2, 0.3, 0.9)


def test_and_someone_who_stands_behind_a_screen_until_it_shows_that_they_have_gone():
    def things(t):
        return stands(t) * int(t < 15) + [(0.8 - 0.6j, 0.8 + 0.6j)] * int(6 < t < 25)

    history = sweep(28, things)
    assert is_there(history[30:250], 2, 0)
    assert miss(history[-1][0], 2, 0) > 1


@pytest.mark.parametrize("name", CHAIRS)
@pytest.mark.parametrize("side", [-0.55j, 0.55j, -0.5 - 0.3j])
def test_a_chair_that_someone_brings_and_leaves_goes(name, side):
    height, chair = CHAIRS[name]

    def things(t):
        at = 2 + 1j * min(t - 3.5, 0)
        person = at + side * (1 + 2 * max(t - 5, 0))
        legs = [s for leg, _ in driving.legs(t, person, 1j) for s in oval(leg, 0.06, 0.06)]
        return (chair(at) + (oval(person) if height > 0.5 else legs) * int(t < 7.5)) * int(t > 0.5)

    assert sweep(16, things, height=height, settings=SOON)[-1][0] == []


@pytest.mark.parametrize("name", CHAIRS)
def test_so_does_one_that_rolls_far_by_itself(name):
    height, chair = CHAIRS[name]
    history = sweep(
        12, lambda t: chair(2 + 1j * min(t - 3.5, 0)) * int(t > 0.5), height=height, settings=SOON
    )
    assert history[-1][0] == []


def test_a_door_that_someone_leaves_by_goes():
    def things(t):
        leaf = 5 + 2j, 5 + 2j - 0.9j * np.exp(-1j * np.clip(t - 4, 0, 1.3))
        return [leaf] + oval(min(1.5 + 0.8 * t, 4.3) + max(t - 5.5, 0) + 1.4j) * int(0.5 < t < 6.5)

    assert sweep(14, things)[-1][0] == []


@pytest.mark.parametrize("height", [0.3, 1.0])
def test_someone_outlasts_their_lasers_restart_and_goes_when_they_walk_off(height):
    def person(t):
        at = 2 + 1j * min(t - 3, 0) + 1j * max(t - 14, 0)
        legs = oval(at + 0.12j, 0.06, 0.06) + oval(at - 0.12j, 0.06, 0.06)
        return (oval(at) if height > 0.5 else legs) * int(0.5 < t < 17)

    history = sweep(21, person, height=height, restarts=[6])
    assert is_there(history[30:140], 2, 0)
    assert (everyone(history), history[-1][0]) == ({1}, [])


@pytest.mark.parametrize("reading", [np.nan, 0.05])
@pytest.mark.parametrize("half_width", [0.2, 1.5])
def test_a_lost_sector_is_named_and_holds_its_people_until_it_sees_again(reading, half_width):
    def alter(t, ranges):
        return np.where((abs(BEAMS) < half_width) & (3.2 < t < 12), reading, ranges)

    history = sweep(14, lambda t: stands(t) * int(t < 8), alter=alter)
    assert is_there(history[30:120], 2, 0.3, 0.9)
    assert all("is blind over" in warning for _, warning in history[45:120])
    assert (everyone(history), history[-1]) == ({1}, ([], ""))


def test_open_space_that_reads_nan_is_no_lost_sector():
    def alter(t, ranges):
        return np.where((abs(BEAMS) < 0.5) & (ranges > 4), np.nan, ranges)

    history = sweep(
        6, lambda t: [(0.6 - 0.4j + 1j * max(t - 4, 0), 0.6 + 0.4j)] * int(t < 4.8), alter=alter
    )
    assert {warning for _, warning in history} == {""}


def in_colour(t, places):
    picture = scenes.room_picture()
    for x, y in places:
        scenes.paint(picture, CAMERA, x, y, (20, 20, 130))
    return Image(t, "c", CAMERA, picture)


def in_depth(t, places):
    bodies = (part for x, y in places for part in depth_scenes.person(4 + y, x))
    return depth_scenes.frame(t, [depth_scenes.WALL, *bodies])


def in_boxes(t, places):
    return scenes.detections(t, "c", CAMERA, places)


def watch(see, seconds, leaves=np.inf, restarts=(), spoil=lambda seen: seen):
    """Someone walks to the middle of a camera's picture."""
    front_end, tracker, history = FrontEnd(SOON), OcclusionTracker(SOON), []
    for t in (np.arange(10 * seconds) / 10).tolist():
        front_end = FrontEnd(SOON) if t in restarts else front_end
        x = min(t - 4.5, 0) + max(t - leaves, 0)
        angles = front_end.update(spoil(see(t, [(x, 0)] * (t > 1 and x < 4))))
        history.append((tracker.update([angles]), "".join(front_end.warnings.values())))
    return history


@pytest.mark.parametrize(("see", "place"), [(in_colour, (0, 0)), (in_depth, (4, 0))])
@pytest.mark.parametrize("restarts", [[], [7]])
def test_before_a_camera_they_outlast_absorb_after_and_a_restart(see, place, restarts):
    history = watch(see, 20, leaves=12, restarts=restarts)
    assert is_there(history[50:120], *place)
    assert restarts or history[119][0][0].observed
    assert history[-1][0] == []


def test_half_a_depth_frame_that_is_lost_is_named_and_holds_them():
    def spoil(seen):
        seen.metres[:, 100:] *= np.nan if seen.t > 5 else 1
        return seen

    history = watch(in_depth, 10, spoil=spoil)
    assert is_there(history[50:], 4, 0, 0.9)
    assert "is blind over" in history[-1][1]


@pytest.mark.parametrize("columns", [slice(0, 4), 2, 4])
def test_boxes_that_are_nan_are_named_and_hold_them_until_they_are_sound(columns):
    def spoil(seen):
        boxes = np.array([[100, 80, 30, 90, 0.9]])
        boxes[:, columns] = np.nan
        return dataclasses.replace(seen, boxes=boxes) if 6 < seen.t < 14 else seen

    history = watch(in_boxes, 17, leaves=8, spoil=spoil)
    assert is_there(history[50:140], 0, 0)
    assert "NaN" in history[100][1]
    assert history[-1] == ([], "")


def test_before_a_parked_robots_laser_they_outlast_absorb_after():
    front_end, tracker = FrontEnd(SOON), OcclusionTracker(SOON)

    def circles(t):
        place, velocity = driving.crossing(t, stops_at=3.5)
        return driving.legs(t, place - 4, velocity)

    parked = {"stated": lambda t: (0j, 0.0), "course": lambda t: (0j, 0.0), "moving": True}
    for scan in driving.scans(14, circles, **parked):
        tracks = tracker.update([front_end.update(scan)])
    assert miss(tracks, 3, 0) < 0.3


@pytest.mark.parametrize(("name", "place"), [("fallen", (5, 2.9)), ("behind_the_robot", (0.7, 3))])
@pytest.mark.long
def test_in_a_simulated_drive_the_person_is_there_to_the_end(data, tmp_path, name, place):
    """Also when the fixed laser dies or restarts, and the robot's own does not see them."""
    Simulation(load_scenario(data / f"drives/{name}.yaml")).write(tmp_path, 45)
    room_file = load_room_file(tmp_path / "room.yaml")
    with Recording(room_file, tmp_path / "bag") as recording:
        scans = [one for moment in recording.moments() for one in moment if hasattr(one, "ranges")]
    for silent in ((0, 0), (1015, 1017), (1015, 1050)):
        ends, tracker = defaultdict(FrontEnd), OcclusionTracker(room=room_file.to_room())
        for scan in scans:
            if scan.sensor == "fixed" and silent[0] < scan.t < silent[1]:
                ends.pop(scan.sensor, None)
                continue
            tracks = tracker.update([ends[scan.sensor].update(scan)])
            assert scan.t < 1008 or miss(tracks, *place) < 0.9, (silent, scan.t)


@pytest.mark.parametrize("share", [0.5, 0.7, 0.9])
def test_beams_that_are_lost_here_and_there_lose_nobody(share):
    random = np.random.default_rng(0)

    def alter(t, ranges):
        return np.where((abs(BEAMS) < 0.8) & (random.random(720) < share * (t > 5)), np.nan, ranges)

    history = sweep(14, stands, alter=alter)
    assert is_there(history[30:], 2, 0)
    assert "is blind over" in history[-1][1]


@pytest.mark.parametrize("part", [np.s_[:150], np.s_[50:190, 110:210]])
def test_nor_do_lost_rows_or_a_lost_patch_of_depth(part):
    def spoil(seen):
        seen.metres[part] *= np.nan if seen.t > 6 else 1
        return seen

    history = watch(in_depth, 11, spoil=spoil)
    assert is_there(history[50:], 4, 0, 0.9)
    assert "is blind over" in history[-1][1]


@pytest.mark.parametrize("restart", [3.3, 4.0])
def test_a_restart_just_after_they_arrive_loses_nobody(restart):
    assert is_there(sweep(9, stands, restarts=[restart])[30:], 2, 0)


def test_nor_does_one_while_their_sector_is_lost():
    def alter(t, ranges):
        return np.where((abs(BEAMS) < 0.8) & (t > 5), np.nan, ranges)

    assert is_there(sweep(12, stands, alter=alter, restarts=[8])[30:], 2, 0)


def test_someone_who_left_during_an_outage_goes_although_a_table_leg_is_in_front():
    def alter(t, ranges):
        return ranges * (np.nan if 6 < t < 9 else 1)

    history = sweep(12, lambda t: oval(1, 0.02, 0.02) + stands(t) * int(t < 7), alter=alter)
    assert (len(history[85][0]), history[-1][0]) == (1, [])


def test_a_child_before_a_depth_camera_outlasts_absorb_after():
    def see(t, places):
        bodies = (part for x, _ in places for part in depth_scenes.person(3.5, x, height=1.0))
        return depth_scenes.frame(t, [depth_scenes.WALL, *bodies])

    assert is_there(watch(see, 12)[50:], 3.5, 0)
