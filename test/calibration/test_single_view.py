"""What one camera's own view gives, and whether it is as right as it says."""

import itertools
import math

import cv2
import numpy as np
import pytest
import scenes
from walkers import CAMERAS, START, boxes_of, wandering

from room_calibration.calibration import calibrate
from room_calibration.observers import BoxObserver
from roomtrack_core import Camera, Detections, Lens
from roomtrack_core.trust import Trust

FISHEYE = Lens((640, 480), np.array([[290.0, 0, 320], [0, 290, 240], [0, 0, 1]]), np.zeros(4), True)
SPOTS = np.array([[1.0, 1, 0], [5, 1, 0], [5, 4, 0], [1, 4, 0]])


def tiled_room(camera):
    """A floor of square tiles, and posts along its sides."""
    picture = np.full((*camera.lens.size[::-1], 3), 170, np.uint8)
    for step in range(-1, 9):
        edges = [(step, -1, 0), (step, 8, 0)], [(-1, step, 0), (8, step, 0)]
        for start, end in (*edges, [(step, 8, 0), (step, 8, 3)], [(8, step, 0), (8, step, 3)]):
            pixels = camera.project(np.linspace(start, end, 200))
            line = (16 * pixels[np.isfinite(pixels[:, 0])]).astype(np.int32)
            cv2.polylines(picture, [line], False, (70, 70, 70), 2, cv2.LINE_AA, 4)
    return picture


def calibrated(camera, picture=None, seconds=8, change=lambda boxes, rng: boxes):
    """The camera that was found, and the stated error."""
    observer, rng, people = BoxObserver("c", "cameras", None), np.random.default_rng(0), wandering()
    seen = camera
    if picture is not None:
        observer.take_empty_room(picture)
        seen = Camera(camera.lens.resized(picture.shape[1::-1]), camera.pose)
    for t in START + np.arange(0, seconds, 0.1):
        boxes = np.reshape([[*box, 1.0] for box in boxes_of(camera, people(t), rng)], (-1, 5))
        observer.take(Detections(t, "c", seen, change(boxes, rng)))
    result = calibrate([sensor := observer.sensor()], 1.72, insists=True)
    return Camera(observer.found_lens(sensor), observer.found_pose(sensor)), result.error


def true_error(found, camera, shift=0):
    places = found.to_plane(camera.project(SPOTS) + shift)
    pairs = itertools.combinations(zip(places, SPOTS, strict=True), 2)
    return max(abs(math.dist(a, b) / math.dist(c, d) - 1) for (a, c), (b, d) in pairs)


@pytest.mark.parametrize(
    "camera",
    [CAMERAS["west"], scenes.camera_at([-0.5, 0, 2.6], [3, 2.5, 0.6], FISHEYE)],
    ids=["wide", "fisheye"],
)
def test_lines_show_the_lens_after_a_short_walk(camera):
    found, error = calibrated(camera, tiled_room(camera))
    assert found.lens.matrix[0, 0] == pytest.approx(camera.lens.matrix[0, 0], rel=0.06)
    assert found.lens.fisheye == camera.lens.fisheye
    assert true_error(found, camera) < error < Trust.MEASURED.value < calibrated(camera)[1]


def test_black_bars_are_no_part_of_the_picture():
    camera = CAMERAS["west"]
    barred = np.pad(tiled_room(camera), [(0, 160), (100, 100), (0, 0)])
    found, error = calibrated(camera, barred, change=lambda boxes, _: boxes + np.eye(5)[0] * 100)
    assert found.lens.matrix[:2, 2] == pytest.approx([420, 240], abs=2)
    assert true_error(found, camera, [100, 0]) < error < Trust.MEASURED.value


def test_a_camera_that_looks_straight_down():
    camera = scenes.camera_at([3, 2.4, 6], [3, 2.5, 0], CAMERAS["west"].lens)
    found, error = calibrated(camera, seconds=30)
    assert found.pose.rotation[2, 2] < -0.97
    assert true_error(found, camera) < error < Trust.ROUGH.value


def test_pieces_of_people_do_not_lift_the_camera_but_widen_the_error():
    def pieces(boxes, rng):
        boxes[:, 2:4] *= np.where(rng.random((len(boxes), 1)) < 0.6, rng.uniform(0.3, 0.7), 1)
        return boxes

    camera = CAMERAS["west"]
    found, error = calibrated(camera, tiled_room(camera), 20, pieces)
    assert found.pose.position[2] == pytest.approx(2.6, rel=0.08)
    assert Trust.of(error) is Trust.ROUGH


def test_a_few_boxes_that_have_no_place_are_refused():
    observer, camera = BoxObserver("c", "cameras", None), CAMERAS["west"]
    for t in (0.0, 0.1):
        observer.take(Detections(t, "c", camera, np.array([[300, 0, 2, 8, 1.0]])))
    result = calibrate([sensor := observer.sensor()], 1.72)
    assert not result.verdicts[sensor].uncertainty
    assert "almost nobody" in result.verdicts[sensor].doubt
