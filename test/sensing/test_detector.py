"""A front end with a detector that knows where the person is, but is slow or misses them."""

import cv2
import numpy as np
import pytest
import scenes

from occlusion_tracker import FrontEnd, OcclusionTracker
from roomtrack_core import Camera, Image, Pose
from roomtrack_sensing.detector._outlines import Outlines

CAMERA = scenes.camera_at([0, -6, 3], [0, 0, 0.7])
CLOTH = cv2.resize(np.random.default_rng(1).integers(0, 70, (40, 50, 3)).astype("u1"), (320, 240))


def picture(x, trolley=None):
    pixels, body = scenes.room_picture(), np.zeros((240, 320), np.uint8)
    if x is not None:
        scenes.paint(body, CAMERA, x, 0, 1)
        shift = round(CAMERA.project(np.array([[x, 0, 0.9]]))[0, 0])
        pixels[body > 0] = np.roll(CLOTH, shift, axis=1)[body > 0]
    if trolley is not None:
        scenes.paint(pixels, CAMERA, trolley, 2, (250, 250, 250))
    return pixels


def run(place, answers, trolley=lambda step: None, steps=45):
    """`answers` gives the step whose boxes come at a step, if any."""

    def detector(t, pixels):
        if (step := answers(round(t * 15))) is None:
            return None
        there = [] if step < 0 or place(step) is None else [(place(step), 0)]
        return t if step < 0 else step / 15, scenes.detections(0, "", CAMERA, there).boxes

    front_end, tracker = FrontEnd(detector=detector), OcclusionTracker()
    for step in range(steps):
        angles = front_end.update(
            Image(step / 15, "c", CAMERA, picture(place(step), trolley(step)))
        )
        yield step, angles, tracker.update([angles]), front_end.warnings


def walking(step):
    return None if step < 3 else -1.8 + step / 15


@pytest.mark.parametrize(
    "answers",
    [
        lambda step: step,
        lambda step: None if step % 7 else step,
        lambda step: step - 5 if step % 5 == 0 and step else None,
        lambda step: -1 if 22 < step < 28 else step,
    ],
    ids=["every frame", "at 2 Hz", "a third of a second late", "missed for a while"],
)
def test_a_walker_is_followed_in_every_frame(answers):
    for step, angles, tracks, _ in run(walking, answers):
        if step > 17:
            assert [track.id for track in tracks] == [1]
            assert scenes.miss(tracks, walking(step), 0) < 0.25
            assert angles.colours.sum(axis=1) == pytest.approx([1])


def test_someone_who_never_moves_is_a_person_and_a_trolley_that_does_is_not():
    def trolley(step):
        return None if step < 5 else step / 15 - 3

    *_, (_, _, tracks, _) = run(lambda step: 1.5, lambda step: None if step % 3 else step, trolley)
    assert [track.id for track in tracks] == [1]
    assert scenes.miss(tracks, 1.5, 0) < 0.2


def test_an_empty_box_leaves_each_angle_its_own_colours():
    (box,) = scenes.detections(0, "", CAMERA, [(0, 0)]).boxes
    front_end = FrontEnd(detector=lambda t, _: (t, np.array([[20, 20, 0, 0, 0.9], box])))
    angles = front_end.update(Image(0, "c", CAMERA, picture(0)))
    assert len(angles.colours) == len(angles.edges) == 1


def test_a_detector_that_stops_makes_the_camera_blind_and_not_empty():
    *_, (_, angles, _, warnings) = run(lambda step: 0, lambda step: None if step else 0, steps=50)
    assert not angles.view.farthest.any()
    assert "its detector has given nothing" in warnings["c"]


def test_the_camera_may_be_carried():
    tracker = OcclusionTracker()
    front_end = FrontEnd(
        detector=lambda t, _: (t, scenes.detections(t, "", camera, [(0, 0)]).boxes)
    )
    for step in range(20):
        shifted = CAMERA.pose.position + np.array([step / 20, 0, 0])
        camera = Camera(CAMERA.lens, Pose(shifted, CAMERA.pose.rotation))
        pixels = np.roll(scenes.room_picture(), -2 * step, axis=1)
        tracks = tracker.update([front_end.update(Image(step / 10, "c", camera, pixels))])
    assert [track.id for track in tracks] == [1]
    assert scenes.miss(tracks, 0, 0) < 0.2


def boxes_after(earlier, now, silhouette):
    """Each is left, top, width and height."""
    outlines, mask = Outlines(), np.zeros((240, 320), np.uint8)
    left, top, width, height = silhouette
    mask[top : top + height, left : left + width] = 1
    outlines.fit(0.0, np.array([[*earlier, 0.9]]), mask)
    return outlines.fit(0.1, np.array([[*now, 0.9]]), mask)[:, :4]


def test_an_arm_that_leaves_its_box_stands_in_for_nobody():
    assert len(boxes_after((100, 50, 60, 150), (100, 50, 40, 150), (100, 50, 60, 150))) == 1


def test_someone_who_lies_has_a_stand_in_for_as_long_as_they_show():
    outlines, mask, none = Outlines(), np.zeros((240, 320), np.uint8), np.empty((0, 5))
    outlines.fit(0.0, np.array([[100, 50, 50, 150, 0.9]]), mask)
    mask[160:200, 90:240] = 1
    for t in range(1, 30):
        assert outlines.fit(t, none, mask)[:, :4].tolist() == [[90, 160, 150, 40]]
    assert not len(outlines.fit(30, none, 0 * mask))


def test_someone_who_is_lost_beside_a_neighbour_still_has_a_stand_in():
    assert len(boxes_after((100, 50, 50, 150), (140, 50, 50, 150), (100, 50, 90, 150))) == 2
