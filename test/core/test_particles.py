import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from roomtrack_core.estimation.particles import (
    balanced_normals,
    effective_sample_size,
    normalise,
    systematic_resample,
)


def test_weights_far_below_underflow_keep_their_ratios():
    weights = np.empty(3)
    evidence = normalise(np.array([-5000.0, -5000 + math.log(3), math.nan]), weights)
    assert weights == pytest.approx([0.25, 0.75, 0])
    assert evidence == pytest.approx(-5000 + math.log(4 / 3))


def test_all_impossible_gives_equal_weights():
    weights = np.empty(4)
    assert normalise(np.full(4, -np.inf), weights) == -math.inf
    assert effective_sample_size(weights) == pytest.approx(4)


@given(
    st.lists(st.floats(0, 1), min_size=1, max_size=40).filter(lambda w: sum(w) > 0.01),
    st.integers(1, 200),
)
def test_resampling_is_within_one_of_the_expected_counts(weights, count):
    weights = np.array(weights) / sum(weights)
    drawn = np.bincount(
        systematic_resample(weights, count, np.random.default_rng(1)), minlength=len(weights)
    )
    assert np.abs(drawn - count * weights).max() < 1 + 1e-9
    assert not drawn[weights == 0].any()


def test_balanced_normals_have_exact_moments_and_follow_the_seed():
    draws = balanced_normals(64, 5, np.random.default_rng(3))
    assert draws.mean(axis=0) == pytest.approx(np.zeros(5), abs=1e-12)
    assert draws.T @ draws / 64 == pytest.approx(np.eye(5), abs=1e-12)
    assert np.array_equal(draws, balanced_normals(64, 5, np.random.default_rng(3)))
