"""What is no person is not reported, and those who look like things still are. Scenes vary with the seed."""

import itertools
import math

import depth_scenes
import laser_room
import numpy as np
import pytest
import scenes
import shapely

from occlusion_tracker import BodySettings, FrontEnd, OcclusionSettings, OcclusionTracker
from roomtrack_core import Detections, Image, Pose, Room, Scan
from roomtrack_core.room import Obstacle

CAMERA = scenes.camera_at([0, -6, 3], [0, 0, 0.7])
WALLED = Room(obstacles=(Obstacle(shapely.box(-8, 2, 8, 2.2), 2.5),))
SEEDS = pytest.mark.parametrize("seed", range(3))


def box(x, y, length=0.44, width=0.44, low=0.0, high=1.75, score=0.9):
    corners = (np.array(list(np.ndindex(2, 2, 2))) - (0.5, 0.5, 0)) * (length, width, high - low)
    pixels = CAMERA.project(corners + np.array([x, y, low]))
    return [*pixels.min(axis=0), *np.ptp(pixels, axis=0), score]


def watch(boxes_at, room=None, seconds=6, seed=0):
    """The tracks of each frame, and the tracker."""
    front_end, tracker, noise = FrontEnd(), OcclusionTracker(room=room), np.random.default_rng(seed)
    history = []
    for t in np.arange(10 * seconds) / 10:
        boxes = np.array(boxes_at(t))
        boxes[:, :4] += noise.normal(0, 0.3, (len(boxes), 4))
        history.append(tracker.update([front_end.update(Detections(t, "c", CAMERA, boxes))]))
    return history, tracker


def walker(t):
    return 2 * math.sin(0.5 * t), 0.5


@SEEDS
@pytest.mark.parametrize("thing", ["cat", "poster", "mirror image"])
def test_only_the_walker_is_reported(thing, seed):
    x, share = np.random.default_rng(seed).uniform(-1, 1, 2)

    def boxes_at(t):
        other = {
            "cat": box(x + 0.3 * t - 1, share - 2, 0.42, 0.15, high=0.28),
            "poster": box(2 * x, 2, width=0.01, low=0.3 + 0.2 * share, high=1.9),
            "mirror image": box(walker(t)[0], 4 - walker(t)[1] - 0.5 * abs(x)),
        }
        return [box(*walker(t)), other[thing]]

    history, _ = watch(boxes_at, WALLED, seed=seed)
    assert len(laser_room.everyone((tracks, "") for tracks in history)) == 1
    assert scenes.miss(history[-1], *walker(5.9)) < 0.4


def test_a_body_behind_a_wall_is_named():
    _, tracker = watch(lambda t: [box(1, 2, width=0.01, low=0.2, high=1.9)], WALLED)
    assert "behind a wall" in tracker.warnings["c"]


@SEEDS
@pytest.mark.parametrize(
    "shape",
    [
        {"length": 0.28, "width": 0.22, "high": 0.9},
        {"length": 1.6, "width": 0.4, "high": 0.3},
        {"length": 0.45, "width": 1.6, "high": 0.3},
        {"length": 0.5, "width": 0.6, "high": 1.25},
    ],
    ids=["a toddler", "lying across", "lying along", "seated"],
)
def test_whoever_is_small_low_or_still_from_the_start_is_a_person(shape, seed):
    x, y = np.random.default_rng(seed).uniform(-1, 1, 2)
    history, _ = watch(lambda t: [box(x, y, **shape)], WALLED, seed=seed)
    assert all(history[20:])


def test_someone_on_a_sofa_that_the_map_takes_for_a_wall_is_a_person():
    room = Room(obstacles=(Obstacle(shapely.box(-1, -0.2, 1, 0.6), 2.5),))
    assert all(watch(lambda t: [box(0, 0.05, 0.5, 0.6, high=1.25)], room)[0][20:])


@SEEDS
def test_of_two_doubtful_boxes_in_the_first_picture_the_one_that_stirs_is_a_person(seed):
    noise = np.random.default_rng(seed)
    chair, sitter = noise.permutation([-1.5, 1.5])
    boxes = np.array([box(x, 0, high=1.5, score=noise.uniform(0.65, 0.8)) for x in (chair, sitter)])
    front_end, tracker = FrontEnd(detector=lambda t, _: (t, boxes.copy())), OcclusionTracker()
    for t in np.arange(120) / 10:
        picture = scenes.room_picture()
        for left, top, width, height in boxes[:, :4].astype(int):
            picture[top : top + height, left : left + width] = 60
        u, v = (boxes[1, :2] + boxes[1, 2:4] * (0.4 + 0.1 * math.sin(3 * t), 0.3)).astype(int)
        picture[v : v + 4, u : u + 4] = 90
        picture = (picture + noise.normal(0, 1, picture.shape)).astype(np.uint8)
        tracks = tracker.update([front_end.update(Image(t, "c", CAMERA, picture))])
    assert len(tracks) == 1
    assert tracks[0].x == pytest.approx(sitter, abs=0.4)


@SEEDS
@pytest.mark.parametrize("score", [0.6, 0.7, 0.78])
def test_a_chair_that_is_boxed_now_and_then_is_not_excused_as_someone_who_sits(score, seed):
    noise = np.random.default_rng(seed)
    chair = np.array([box(noise.uniform(-1, 1), 0, 0.5, 0.6, high=1.1, score=score)])
    picture, (left, top, width, height) = scenes.room_picture(), chair[0, :4].astype(int)
    picture[top : top + height, left : left + width] = 60
    front_end = FrontEnd(detector=lambda t, _: (t, chair[: int(noise.random() < 0.5)].copy()))
    tracker = OcclusionTracker()
    images = (Image(t, "c", CAMERA, picture) for t in np.arange(100) / 10)
    history = [tracker.update([front_end.update(image)]) for image in images]
    assert not any(history[50:])


@SEEDS
def test_a_curtain_is_nobody_but_someone_before_it_is(seed):
    depth, pace = np.random.default_rng(seed).uniform([0.1, 1], [0.2, 2.5])

    def things(t):
        y = np.linspace(-1.2, 1.2, 49)
        cloth = 4.85 - depth * (1 + np.sin(pace * t + 2 * y)) + 0.03 * np.sin(25 * y) + 1j * y
        return [*itertools.pairwise(cloth), *laser_room.stands(t - 5)]

    history = laser_room.sweep(10, things)
    assert len(laser_room.everyone(history)) == 1
    assert scenes.miss(history[-1][0], 2, 0) < 0.3


@SEEDS
def test_a_laser_sees_nobody_in_a_mirror(seed):
    gap = np.random.default_rng(seed).uniform(0.4, 1.2)
    front_end, tracker = FrontEnd(room=WALLED), OcclusionTracker(room=WALLED)
    pose, seen = Pose.from_yaw([0, -2, 1]), []
    for t in np.arange(60) / 10:
        x = 0.7 * t - 2
        bodies = [*laser_room.oval(x + (2 - gap) * 1j), *laser_room.oval(x + (2 + gap) * 1j)]
        sides = laser_room.outline(-5 - 4j, 5 - 4j, 5 + 8j, -5 + 8j) + bodies * int(t > 1)
        ranges = laser_room.cast(sides, laser_room.BEAMS, -2j)
        seen += tracker.update(
            [front_end.update(Scan(t, "l", pose, laser_room.BEAMS, ranges, 12.0))]
        )
    assert len(seen) > 30
    assert max(track.y for track in seen) < 2


@SEEDS
def test_depth_that_hangs_in_the_air_is_nobody_and_infinity_is_a_far_wall(seed):
    noise = np.random.default_rng(seed)
    front_end, tracker, seen = FrontEnd(), OcclusionTracker(), []
    for t in np.arange(50) / 10:
        frame = depth_scenes.frame(
            t, depth_scenes.person(4, round(0.5 * t - 2, 1)) * int(t > 1), reach=5.5
        )
        frame.metres[np.isnan(frame.metres)] = np.inf
        if t > 1 and noise.random() < 0.7:
            row, column = noise.integers([60, 50], [70, 60])
            frame.metres[row : row + 35, column : column + 30] = 2.2
        seen += tracker.update([front_end.update(frame)])
    assert len({track.id for track in seen}) == 1
    assert scenes.miss(seen[-1:], 4, 0.45) < 0.3


def test_bodies_that_are_set_to_be_small_are_no_pets():
    settings = OcclusionSettings(body=BodySettings(semi_axes=(0.2, 0.15), height=0.35))
    front_end, tracker = FrontEnd(settings), OcclusionTracker(settings)
    for t in np.arange(30) / 10:
        boxes = np.array([box(0.3 * t, -2.5, 0.4, 0.3, high=0.35)])
        tracks = tracker.update([front_end.update(Detections(t, "c", CAMERA, boxes))])
    assert scenes.miss(tracks, 0.87, -2.5) < 0.3
