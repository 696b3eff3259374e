"""Heads in rooms that nobody has described, at any frame rate."""

import math

import numpy as np
import pytest
from depth_scenes import CAMERA, WALL, frame, lamp, person

from head_tracker import HeadTracker
from roomtrack_core import Image


def follow(scene, seconds, rate=10):
    tracker = HeadTracker()
    stamps = np.arange(0, seconds, 1 / rate).tolist()
    return [(t, tracker.update([frame(t, scene(t))])) for t in stamps]


@pytest.mark.parametrize("rate", [3, 10, 30])
def test_a_brisk_walker_who_turns_keeps_one_id_at_any_rate(rate):
    def place(t):
        return (5 - 1.4 * t, -1.0) if t < 1.4 else (3.04, -1 + 1.4 * (t - 1.4))

    run = [
        step for step in follow(lambda t: [WALL, *person(*place(t))], 2.8, rate) if step[0] > 0.6
    ]
    assert {tuple(track.id for track in tracks) for _, tracks in run} == {(1,)}
    assert max(math.dist(place(t), (head.x, head.y)) for t, (head,) in run) < 0.25
    (head,) = run[-1][1]
    assert abs(head.yaw - math.pi / 2) < 2 * head.yaw_sigma < 1.5


def test_a_child_and_someone_against_a_wall_are_found_and_a_lamp_is_not():
    wall = ("box", (4.14, -9, 0), (4.3, 9, 3))

    def scene(t):
        return [
            wall,
            *lamp(3, 0.2),
            *(person(4, 1.2 - t / 4) + person(3, t / 4 - 1.2, 1.05)) * (t > 0.2),
        ]

    run = follow(scene, 2)
    assert {track.id for _, tracks in run for track in tracks} == {1, 2}
    assert sorted(track.height for track in run[-1][1]) == pytest.approx([1.05, 1.75], abs=0.06)


def test_what_never_moves_is_furniture_until_it_stirs():
    run = follow(lambda t: [WALL, *person(3.5, 0.08 * (t > 7), seated=True)], 9, rate=5)
    assert [len(run[5 * t][1]) for t in (1, 4, 7, 8)] == [1, 1, 0, 1]


def test_colour_that_contradicts_the_walkers_gives_no_yaw_to_someone_who_stands():
    """A warm light from one side looks like a face that is turned that way."""
    tracker = HeadTracker()
    for t in np.arange(0, 2.5, 0.1).tolist():
        places = [(5.5 - t, -1.0), *[(3.0, 1.0)] * (t > 1)]
        picture = np.full((240, 320, 3), 40, np.uint8)
        for u, v in CAMERA.project(np.array([(x, y, 1.63) for x, y in places])).astype(int):
            picture[v - 3 : v + 12, u : u + 12] = 120, 160, 230
        shapes = [WALL, *(part for place in places for part in person(*place))]
        tracks = tracker.update([Image(t, "camera", CAMERA, picture), frame(t, shapes)])
    walker, standing = sorted(tracks, key=lambda track: track.y)
    assert abs(math.remainder(walker.yaw - math.pi, math.tau)) < 0.4
    assert (math.isnan(standing.yaw), standing.yaw_sigma) == (True, math.pi)
