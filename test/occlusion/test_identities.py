"""Who is reported, and under which id, when boxes are cut, doubled, late or missing."""

import dataclasses

import numpy as np
import pytest
import shapely
from scenes import camera_at, detections, miss, outline

from occlusion_tracker import FrontEnd, OcclusionTracker
from roomtrack_core import Obstacle, Room

CAMERA = camera_at([0, -6, 2.6], [0, 0, 0.8])
CAMERAS = {
    "a": CAMERA,
    "b": camera_at([6, 0, 2.6], [0, 0, 0.8]),
    "c": camera_at([-4, 4, 2.6], [0, 0, 0.8]),
}
FRONT_ENDS = {name: FrontEnd() for name in CAMERAS}


def angles(t, name, places, more=()):
    seen = detections(t, name, CAMERAS[name], places)
    boxes = np.vstack([seen.boxes, np.reshape(more, (-1, 5))])
    return FRONT_ENDS[name].update(dataclasses.replace(seen, boxes=boxes))


def part(x, y, low, high):
    pixels = outline(CAMERA, x, y, low, high)
    return [*pixels.min(axis=0), *np.ptp(pixels, axis=0), 0.95]


def test_a_box_that_a_nearer_person_cuts_short_stays_with_its_owner():
    tracker, history = OcclusionTracker(), []
    for step in range(80):
        x = min(step / 20 - 1.5, 0.0)
        far = part(x, 1.5, 1.1 if abs(x) < 0.25 else 0.0, 1.75)
        history.append(tracker.update([angles(step / 10, "a", [(0, -1.5)], [far])]))
    assert {track.id for tracks in history for track in tracks} == {1, 2}
    assert [track.observed for track in history[-1]] == [True, True]
    assert miss(history[-1], 0, 1.5) < 0.6


def test_a_second_box_on_part_of_someone_is_nobody():
    tracker = OcclusionTracker()
    for step in range(60):
        double = [part(0.05, 0, 0.8, 1.75)] * (step > 10)
        seen = [angles(step / 10, name, [(0, 0)], double * (name == "a")) for name in CAMERAS]
        assert len(tracker.update(seen)) == 1


def test_what_two_views_agree_on_is_reported_at_once():
    tracker = OcclusionTracker()
    for step in range(21):
        tracks = tracker.update([angles(step / 2, name, [(1, 0)] * (step == 20)) for name in "ab"])
    assert miss(tracks, 1, 0) < 0.2


def test_each_reading_of_an_update_counts_at_its_own_stamp():
    tracker = OcclusionTracker()
    for step in range(10):
        stamps = {"a": step / 4 - 0.2, "c": step / 4 - 0.1, "b": step / 4}
        tracks = tracker.update([angles(t, name, [(1.5 * t - 2, 0)]) for name, t in stamps.items()])
    assert miss(tracks, 1.5 * stamps["b"] - 2, 0) < 0.08


def test_a_lost_track_does_not_run_on_for_metres():
    """A detector that misses whoever is behind a crowd gives no sign that they have stopped."""
    tracker, crowd = OcclusionTracker(), [(x, -3.5) for x in np.arange(0, 1.4, 0.45)]
    reached = []
    for step in range(70):
        x = step * 0.15 - 3
        tracks = tracker.update([angles(step / 10, "a", [*crowd, *[(x, -1.0)] * (x < 0)])])
        reached += [track.x for track in tracks if track.y > -2]
    assert -0.3 < max(reached) < 1.6


def test_someone_who_leaves_behind_a_wall_is_not_awaited_as_behind_a_pillar():
    def confidence_after_a_second(right):
        room = Room(obstacles=(Obstacle(shapely.box(0, -2.5, right, -2)),))
        tracker = OcclusionTracker(room=room)
        for step in range(32):
            tracks = tracker.update([angles(step / 10, "a", [(step / 10 - 2, 0)] * (step < 22))])
        return tracks[0].confidence

    assert confidence_after_a_second(9.0) < 0.4 < 0.55 < confidence_after_a_second(1.2)


RED, BLUE = np.array([0.8, 0.1, 0.1]), np.array([0.1, 0.1, 0.8])


@pytest.mark.parametrize(("second", "expected"), [(RED, 1), (BLUE, 2), (None, 2)])
def test_someone_lost_for_a_while_is_known_again_by_their_colours(second, expected):
    tracker, history = OcclusionTracker(), []
    for step in range(130):
        places, colours = ([(-1.5, 0)], RED) if step < 30 else ([(1.5, 1)] * (step >= 110), second)
        seen = angles(step / 10, "a", places)
        if colours is not None:
            seen = dataclasses.replace(seen, colours=np.tile(colours, (len(places), 1)))
        history.append([track.id for track in tracker.update([seen])])
    assert (history[20], history[100], history[-1]) == ([1], [], [expected])
    assert {number for ids in history for number in ids} == {1, expected}


def test_a_slow_camera_follows_someone_who_rests_and_then_walks_on():
    tracker, history = OcclusionTracker(), []
    for step in range(12):
        x = 0.6 * max(step - 6, 0) - 1.5
        history.append((x, tracker.update([angles(2.0 * step, "a", [(x, 0)])])))
    assert {track.id for _, tracks in history for track in tracks} == {1}
    assert max(miss(tracks, x, 0) for x, tracks in history[3:]) < 0.3


@pytest.mark.parametrize("rate", [10, 30, 60])
def test_a_box_that_lasts_a_tenth_of_a_second_is_nobody_at_any_rate(rate):
    tracker, seen = OcclusionTracker(), set()
    for t in (np.arange(3 * rate) / rate).tolist():
        places = [(-1.5, 0)] + [(1.5, 0)] * (2 <= t < 2.1)
        seen |= {track.id for track in tracker.update([angles(t, "a", places)])}
    assert seen == {1}
