"""People who sit, fall and lie, and children, in a detector's boxes."""

import math

import numpy as np
import pytest
from scenes import camera_at

from occlusion_tracker import FrontEnd, OcclusionTracker
from roomtrack_core import Detections
from roomtrack_core.camera import Lens, matrix_for

CAMERAS = [camera_at([x, y, 2.5], [0, 0, 0.7]) for x, y in ((-4, -3), (4, -3), (0.5, 5))]


def watch(shapes, cameras=CAMERAS):
    """Tracks at 10 Hz of a body that has an x, a half length, a half width, a height and a yaw."""
    tracker, front_ends, history = OcclusionTracker(), [FrontEnd() for _ in cameras], []
    turns = np.linspace(0, math.tau, 24)
    for step, (x, long, short, height, yaw) in enumerate(shapes):
        ring = x + (long * np.cos(turns) + 1j * short * np.sin(turns)) * np.exp(1j * yaw)
        points = [(p.real, p.imag, z) for p in ring for z in (0.05, 0.85 * height)]
        seen = []
        for number, camera in enumerate(cameras):
            pixels = camera.project(np.array([*points, (x, 0, height), (x, 0, 0)]))
            pixels = pixels[np.isfinite(pixels).all(axis=1)].clip(0, camera.lens.size)
            box = [*pixels.min(axis=0), *np.ptp(pixels, axis=0), 0.9]
            boxes = Detections(step / 10, f"c{number}", camera, np.array([box]))
            seen.append(front_ends[number].update(boxes))
        history.append(tracker.update(seen))
    return history


def between(first, second, steps):
    return list(np.linspace(first, second, steps))


@pytest.mark.parametrize("yaw", [0.0, 0.6, 1.6, 2.5])
def test_someone_who_falls_and_gets_up_keeps_the_id_and_changes_shape(yaw):
    upright, lying = (0, 0.28, 0.25, 1.75, yaw), (0.3, 0.9, 0.28, 0.35, yaw)
    shapes = [*[upright] * 20, *between(upright, lying, 7), *[lying] * 30]
    history = watch([*shapes, *between(lying, upright, 15), *[upright] * 15])
    assert {tuple(track.id for track in tracks) for tracks in history} == {(1,)}
    (down,), (up,) = history[len(shapes) - 1], history[-1]
    assert down.height == pytest.approx(0.35, abs=0.15)
    assert down.semi_axes[0] == pytest.approx(0.85, abs=0.15)
    assert abs(math.remainder(down.yaw - yaw, math.pi)) < 0.3
    assert (up.height, up.semi_axes[0]) == pytest.approx((1.75, 0.27), abs=0.1)


def test_someone_who_lies_from_the_start_is_found():
    (track,) = watch([(0, 0.9, 0.28, 0.35, 1.0)] * 10)[-1]
    assert track.height < 0.55
    assert math.hypot(track.x, track.y) < 0.2


@pytest.mark.parametrize("cameras", [CAMERAS, CAMERAS[:1]])
def test_someone_who_crouches_stays_where_they_are(cameras):
    upright, low = (0, 0.28, 0.25, 1.75, 0), (0, 0.38, 0.33, 0.95, 0)
    history = watch([*[upright] * 20, *between(upright, low, 6), *[low] * 20], cameras)
    assert {tuple(track.id for track in tracks) for tracks in history[3:]} == {(1,)}
    (track,) = history[-1]
    assert track.height == pytest.approx(0.95, abs=0.2)
    assert math.hypot(track.x, track.y) < 0.35


@pytest.mark.parametrize("cameras", [CAMERAS, CAMERAS[:1]])
def test_a_child_is_found_and_measured(cameras):
    history = watch([(step / 10 - 1, 0.18, 0.16, 1.0, 0) for step in range(20)], cameras)
    assert {tuple(track.id for track in tracks) for tracks in history[5:]} == {(1,)}
    (track,) = history[-1]
    assert (track.x, track.y, track.height) == pytest.approx((0.9, 0, 1.0), abs=0.2)


def test_someone_who_falls_with_their_feet_below_the_picture_is_not_drawn_to_the_camera():
    camera = camera_at([0, -2.2, 0.9], [0, 0, 1.1])
    upright, lying = (0, 0.28, 0.25, 1.6, 0), (0, 0.85, 0.28, 0.5, 0)
    history = watch([*[upright] * 20, *between(upright, lying, 8), *[lying] * 20], [camera])
    (track,) = history[-1]
    assert (track.id, track.height < 0.7, abs(track.y) < 0.6) == (1, True, True)


def test_from_steeply_above_a_person_is_not_taken_for_a_small_thing():
    camera = camera_at([0, -1.5, 6.5], [0, 0, 0], Lens((640, 480), matrix_for((640, 480), 25)))
    assert watch([(step / 10 - 0.5, 0.22, 0.15, 1.72, 0) for step in range(10)], [camera])[-1]
