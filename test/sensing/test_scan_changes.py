"""A noisy all-round laser in a room of 10 by 8 m, in which things change."""

import math

import numpy as np
import pytest
from laser_room import CHAIRS, everyone, oval, stands, sweep
from scenes import miss

from occlusion_tracker import BackgroundSettings, OcclusionSettings


@pytest.mark.parametrize("span", [math.tau, 4.0])
def test_the_count_and_first_angle_of_the_beams_may_change_with_every_scan(span):
    random = np.random.default_rng(1)

    def beams(t):
        first = random.uniform(-3, 3) if span == math.tau else random.uniform(-2.02, -1.98)
        return first + np.linspace(0, span, random.integers(440, 470), endpoint=False)

    history = sweep(12, stands, beams)
    assert (everyone(history), history[-1][1]) == ({1}, "")
    assert miss(history[-1][0], 2, 0) < 0.15


@pytest.mark.parametrize("move", [(0j, 0.03), (0j, -0.3), (0.15 - 0.1j, 0.08), (0.2j, 0)])
def test_a_bump_is_followed_and_named(move):
    history = sweep(10, stands, mount=lambda t: move if t > 5 else (0j, 0))
    assert everyone(history) == {1}
    assert miss(history[-1][0], 2, 0) < 0.12
    assert (history[49][1], history[-1][1][:10]) == ("", "was bumped")


def test_a_scanner_that_was_carried_off_says_so_and_makes_no_crowd():
    history = sweep(10, lambda t: [], mount=lambda t: (3 - 2j, 2.0) if t > 5 else (0j, 0))
    assert (everyone(history), "new pose" in history[-1][1]) == (set(), True)


def test_an_opened_door_is_no_person_for_long():
    history = sweep(10, lambda t: [(5 + 2j, 5 + 2j - 0.9j * np.exp(-1j * np.clip(t - 1, 0, 1.57)))])
    assert everyone(history)
    assert history[-1][0] == []


@pytest.mark.parametrize("name", CHAIRS)
def test_a_moved_chair_is_no_person_after_30_s(name):
    height, chair = CHAIRS[name]
    history = sweep(33, lambda t: chair(1.2 + 0.5j * np.clip(t - 1, 0, 2) - 1j), height=height)
    assert history[-1][0] == []


def test_someone_with_a_flat_back_who_sways_outlasts_even_absorb_after():
    def person(t):
        at = 2 + 1j * min(t - 3, 0) + 0.008 * math.sin(1.3 * t)
        return [(at - 0.2j, at + 0.2j)] * int(t > 0.5)

    history = sweep(60, person, settings=OcclusionSettings(background=BackgroundSettings(15)))
    assert all([track.id for track in tracks] == [1] for tracks, _ in history[15:])


def test_legs_that_step_on_the_spot_are_not_flicker():
    def legs(t):
        swing = 0.2j * math.sin(5 * t)
        return (oval(2 + swing, 0.06, 0.06) + oval(2.2 - swing, 0.06, 0.06)) * int(t > 0.5)

    history = sweep(20, legs, height=0.3)
    assert all([track.observed for track in tracks] == [True] for tracks, _ in history[15:])


@pytest.mark.parametrize("how", ["covered", "nan", "inf", "frozen"])
def test_a_blind_scanner_is_named_and_ends_no_track(how):
    last = {}

    def alter(t, ranges):
        if not 5 <= t < 25:
            return last.__setitem__("seen", ranges) or ranges
        return (
            last["seen"] if how == "frozen" else 0 * ranges + float(how.replace("covered", "0.04"))
        )

    history = sweep(28, stands, alter=alter)
    assert all(len(tracks) == 1 and "is blind" in warning for tracks, warning in history[62:250])
    assert (everyone(history), history[-1][0][0].observed, history[-1][1]) == ({1}, True, "")


def test_in_the_open_a_scanner_is_not_blind_when_the_only_person_leaves():
    def alter(t, ranges):
        return np.where(ranges < 2.1, ranges, np.inf)

    history = sweep(12, lambda t: oval(1 + 0.02j * t) * int(0.5 < t < 8), alter=alter)
    assert (everyone(history), history[-1]) == ({1}, ([], ""))


@pytest.mark.parametrize("place", [2 + 0j, -1 - 2.5j, 0.5 + 1j])
def test_someone_who_stands_from_the_first_scan_is_found_and_leaves_no_ghost(place):
    def things(t):
        aside = 0.11j * place / abs(place)
        legs = oval(place + aside, 0.065, 0.065) + oval(place - aside, 0.065, 0.065)
        return CHAIRS["legs"][1](3 - 2j) + oval(-3 - 1j, 0.1, 0.1) + legs * int(t < 8)

    history = sweep(12, things, height=0.3)
    assert all(miss(tracks, place.real, place.imag) < 0.2 for tracks, _ in history[22:80])
    assert (everyone(history), history[-1][0]) == ({1}, [])
