import math

import numpy as np
import pytest

from roomtrack_core.estimation.gaussians import PlaneGaussian, intersect, principal_axes

ONE, OTHER = PlaneGaussian(1, 2, 4, 1, 2), PlaneGaussian(3, -1, 1, -0.5, 3)


def test_intersection_is_the_weighted_mean_of_information():
    parts = [share * np.linalg.inv(one.covariance) for share, one in ((0.25, ONE), (0.75, OTHER))]
    covariance, joint = np.linalg.inv(sum(parts)), intersect([ONE, OTHER], [1, 3])
    assert joint.covariance == pytest.approx(covariance)
    assert joint[:2] == pytest.approx(covariance @ (parts[0] @ ONE[:2] + parts[1] @ OTHER[:2]))


def test_separation_is_in_units_of_both_covariances():
    apart = np.subtract(ONE[:2], OTHER[:2])
    expected = apart @ np.linalg.solve(ONE.covariance + OTHER.covariance, apart)
    assert ONE.separation(OTHER) == pytest.approx(expected)


def test_the_axes_of_a_tilted_ellipse():
    assert principal_axes(np.array([[5.0, 4], [4, 5]])) == pytest.approx((3, 1, math.pi / 4))
