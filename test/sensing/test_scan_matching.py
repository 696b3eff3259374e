import cmath

import numpy as np
import pytest

from roomtrack_sensing.laser.fixed._bumps import match

BEARINGS = np.linspace(-np.pi, np.pi, 720, endpoint=False)


def box_from(place, turn, size):
    """The ranges to the walls of a box from -1 to 2 in x and from -1 to 1.3 in y, times `size`."""
    rays = np.exp(1j * (BEARINGS + turn + 1e-9))
    across = (np.where(rays.real > 0, 2 * size, -size) - place.real) / rays.real
    along = (np.where(rays.imag > 0, 1.3 * size, -size) - place.imag) / rays.imag
    return np.minimum(across, along)


@pytest.mark.parametrize("size", [1.5, 5, 20])
@pytest.mark.parametrize(("turn", "shift"), [(0.02, 0j), (-0.6, 0.1j), (0.2, 0.25 - 0.15j)])
def test_a_bump_is_measured_in_a_cupboard_and_in_a_hall_with_someone_in_the_way(size, turn, shift):
    ranges = box_from(shift, turn, size)
    ranges[100:130] = 0.8
    found_turn, found_shift = match((BEARINGS, box_from(0j, 0, size)), BEARINGS, ranges)
    assert found_turn == pytest.approx(turn, abs=0.005)
    assert cmath.isclose(found_shift, shift, abs_tol=0.02)
