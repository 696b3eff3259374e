"""A radar's field of view, as the plan draws it."""

import math

import numpy as np
import pytest

from roomtrack_core import Cloud, Pose
from roomtrack_view.radars import radar_views


def test_a_radar_is_drawn_with_120_degrees_about_its_x_axis():
    cloud = Cloud(1.0, "hall", Pose.from_yaw((0, 0, 1), math.pi / 2), np.empty((0, 3)))
    (seen,) = radar_views([cloud], ["hall"])
    assert np.degrees([seen.view.start, seen.view.span]) == pytest.approx([30, 120])
