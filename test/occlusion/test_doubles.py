"""One person in a picture ends as one track, and people who really hide each other keep theirs."""

import math

import numpy as np
import pytest
import scenes
import shapely

from occlusion_tracker import FrontEnd, OcclusionTracker
from roomtrack_core import Image, Room, VisualAngles

CAMERA = scenes.camera_at([0, -6, 3], [0, 0, 0.7])
ASIDE = scenes.camera_at([7, 0, 3], [0, 0, 0.7])
ROOM = Room(area=shapely.box(-3.5, -3, 3.5, 4))
RED, BLUE, BLACK = (30, 30, 170), (170, 60, 30), (25, 25, 25)


def watch(draw, seconds, cameras=(CAMERA,), empty_for=0.0, rate=10, fault=lambda seen: seen):
    """By time, the tracks. `draw` takes a picture, its camera and the time."""
    front_ends, tracker = [FrontEnd() for _ in cameras], OcclusionTracker(room=ROOM)
    noise, history = np.random.default_rng(0), {}
    for t in np.arange(-empty_for, seconds, 1 / rate):
        seen = []
        for number, (camera, front_end) in enumerate(zip(cameras, front_ends, strict=True)):
            picture = scenes.room_picture()
            if t >= 0:
                draw(picture, camera, t)
            picture += noise.integers(0, 7, (240, 320, 1), np.uint8)
            seen.append(fault(front_end.update(Image(t + 10, f"c{number}", camera, picture))))
        history[t] = tracker.update(seen)
    return history


def counts(history, since):
    return {len(tracks) for t, tracks in history.items() if t >= since}


def pacing(t):
    """It turns at 4.9 s and at 14.7 s."""
    return 2.5 * math.sin(0.32 * t), 0.0


@pytest.mark.parametrize(
    ("start", "rate", "colour"), [(3.6, 10, RED), (13.6, 15, RED), (12, 15, BLUE), (3.5, 30, BLACK)]
)
def test_someone_who_edges_off_their_place_in_the_first_frame(start, rate, colour):
    def draw(picture, camera, t):
        scenes.paint(picture, camera, *pacing(start + t), colour)

    history = watch(draw, 12, rate=rate)
    assert counts(history, 5.5) == {1}
    assert all(scenes.miss(now, *pacing(start + t)) < 0.4 for t, now in history.items() if t > 5.5)


@pytest.mark.parametrize(("rate", "way"), [(15, 1), (15, -1), (30, 1)])
def test_a_silhouette_that_was_split_for_a_while_is_one_person_again(rate, way):
    def draw(picture, camera, t):
        scenes.paint(picture, camera, *pacing(way * (t - 3)), RED)

    def halved(seen):
        if not (len(seen.edges) == 1 and seen.t < 11.5):
            return seen
        edges = np.repeat(seen.edges, 2, axis=0)
        lower, upper = seen.edges[0, :2]
        edges[0, 1], edges[1, 0] = np.interp([0.4, 0.6], [0, 1], [lower, upper])
        return VisualAngles(seen.t, seen.sensor, seen.view, edges)

    history = watch(draw, 9, empty_for=1, rate=rate, fault=halved)
    assert 2 in counts(history, 1.5)
    assert counts(history, 6.5) == {1}


def test_someone_who_stands_behind_another_is_kept():
    def draw(picture, camera, t):
        scenes.paint(picture, camera, 2.5 * max(1 - t / 5, 0) ** 2, 0.6, BLUE)
        scenes.paint(picture, camera, -2 * math.exp(-t), 0, RED)

    assert counts(watch(draw, 11, empty_for=1), 1) == {2}


def test_and_someone_who_walks_behind_another_in_only_one_view():
    def draw(picture, camera, t):
        x = 0.7 * t - 2.4
        scenes.paint(picture, camera, x * 6.7 / 6, 0.7, BLUE)
        scenes.paint(picture, camera, x, 0, RED)

    assert counts(watch(draw, 6.5, (CAMERA, ASIDE), empty_for=1), 1) == {2}
