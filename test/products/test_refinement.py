"""Hindsight, on tracks whose faults are known."""

import math

import numpy as np
import pytest

from roomtrack_core import Track, View, ViewKind, VisualAngles
from roomtrack_products.refinement.opinions import Opinions
from roomtrack_products.refinement.refine import refine

TIMES = np.arange(100) / 10
VIEW = View(ViewKind.BOXES, (5.0, -8.0, 3.0))


def track(t, number, y=0.0, observed=True, x=None, vx=1.0):
    spreads = 0.01 * np.eye(2), 0.1 * np.eye(2)
    return Track(t, number, t if x is None else x, y, 0, 0, vx, 0, *spreads, 0.1, observed)


def refined(forward, backward=lambda t: None, angles=lambda t: ()):
    """By id, its tracks."""
    paths = {}
    for now in refine([Opinions(t, forward(t), backward(t), angles(t)) for t in TIMES]):
        for one in now:
            paths.setdefault(one.id, []).append(one)
    return paths


def test_a_broken_id_is_joined_and_its_gap_is_filled():
    (path,) = refined(lambda t: [] if 4 < t < 4.6 else [track(t, 1 + (t > 4))]).values()
    assert [one.x for one in path] == pytest.approx(TIMES, abs=0.1)
    assert [one.observed for one in path] == [not 4 < t < 4.6 for t in TIMES]
    assert path[43].sigma > path[20].sigma


def test_someone_who_leaves_is_not_joined_to_a_later_stranger():
    assert (
        len(refined(lambda t: [track(t, 1)] * (t < 2).item() + [track(t, 2, 4)] * (t > 8).item()))
        == 2
    )


def test_a_brief_false_track_is_dropped():
    (path,) = refined(lambda t: [track(t, 1), *[track(t, 2, 5.0)] * bool(3 < t < 3.4)]).values()
    assert len(path) == len(TIMES)


def test_the_backward_run_gives_the_start_that_the_forward_one_missed():
    (path,) = refined(lambda t: [track(t, 1)] * bool(t > 1), lambda t: [track(t, 7)]).values()
    assert path[0].t == 0


def test_noise_is_smoothed_away():
    noise = dict(zip(TIMES, np.random.default_rng(0).normal(0, 0.1, len(TIMES)), strict=True))
    (path,) = refined(lambda t: [track(t, 1, noise[t])]).values()
    assert np.std([one.y for one in path]) < 0.055


@pytest.mark.parametrize("looks", ["colours", "height"])
def test_two_who_were_swapped_while_hidden_are_told_apart_by_their_looks(looks):
    """They walk up to each other and turn back, and the forward run lets them pass."""

    def places(t):
        return 4.6 - 0.5 * abs(t - 5), 5.4 + 0.5 * abs(t - 5)

    def forward(t):
        numbers = (2, 1) if t > 5 else (1, 2)
        return [
            track(t, n, 0, abs(t - 5) > 1, x, 0) for n, x in zip(numbers, places(t), strict=True)
        ]

    def angles(t):
        edges = []
        for x, height in zip(
            places(t), (1.55, 1.9) if looks == "height" else (1.7, 1.7), strict=True
        ):
            bearing, distance = math.atan2(8, x - 5), math.hypot(8, x - 5)
            edges.append([bearing - 0.03, bearing + 0.03, -3 / distance, (height - 3) / distance])
        colours = np.array([[0.9, 0.1], [0.1, 0.9]]) if looks == "colours" else None
        return [VisualAngles(t, "c", VIEW, np.array(edges), colours=colours)]

    left, right = refined(forward, angles=angles).values()
    assert max(one.x for one in left) < 5 < min(one.x for one in right)


def test_nothing_is_joined_across_a_restart_of_time():
    tracks = refine([Opinions(t, [track(t, 1)], None) for t in (*TIMES, *TIMES)])
    assert [one.id for (one,) in tracks] == [1] * 100 + [2] * 100
    assert refine([]) == []
