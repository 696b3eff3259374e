import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scenes import LENS, camera_at

from roomtrack_core import Lens, Pose

LENSES = [
    LENS,
    Lens(LENS.size, LENS.matrix, np.array([-0.3, 0.12, 0.001, 0.005, 0.0])),
    Lens(LENS.size, LENS.matrix, np.array([0.05, -0.01, 0.002, 0.0]), fisheye=True),
]


@given(st.sampled_from(LENSES), st.floats(0, 319), st.floats(0, 239))
def test_a_pixel_goes_to_the_floor_and_back(lens, u, v):
    camera = camera_at([1, -2, 3], [2, 0, 0], lens)
    floor = camera.to_plane(np.array([[u, v]]))
    assert camera.project(np.column_stack([floor, [0]]))[0] == pytest.approx([u, v], abs=0.02)


def test_the_optical_axis_meets_its_target():
    assert camera_at([0, 0, 2], [3, 1, 0]).to_plane(np.array([[159.5, 119.5]]))[0] == pytest.approx(
        [3, 1]
    )


def test_nothing_behind_or_far_beside_the_camera_lands_in_the_picture():
    folding = Lens(LENS.size, LENS.matrix, np.array([-0.15, 0, 0, 0, 0]))
    camera = camera_at([0, 0, 1], [1, 0, 1], folding)
    assert np.isnan(camera.project(np.array([[-1, 0, 1], [1, 2.5, 1]]))).all()
    assert np.isnan(camera.to_plane(np.array([[160.0, 10]]))).all()


def test_a_resized_lens_sees_the_same_rays():
    assert LENS.resized((640, 480)).undistort(np.array([[20.5, 40.5]])) == pytest.approx(
        LENS.undistort(np.array([[10.0, 20]]))
    )


@given(st.floats(-7, 7), st.floats(-50, 50))
def test_a_pose_and_its_inverse_cancel(yaw, x):
    pose = Pose.from_yaw([x, 2, 3], yaw) @ Pose.from_quaternion([1, 0, 0], [0.5, 0.5, 0.5, 0.5])
    assert pose.inverse().apply(pose.apply(np.eye(3))) == pytest.approx(np.eye(3), abs=1e-9)


def test_the_usual_distortion_agrees_with_opencv():
    lens = Lens(LENS.size, LENS.matrix, np.array([-0.3, 0.12, 0.004, -0.007, 0.02]))
    points = np.random.default_rng(0).uniform(-0.7, 0.7, (50, 2))
    rays, still = np.column_stack([points, np.ones(50)]), np.zeros(3)
    expected = cv2.projectPoints(rays, still, still, lens.matrix, lens.distortion)[0][:, 0]
    assert lens.distort(points) == pytest.approx(expected, abs=1e-9)
