"""Zones and lines, on tracks that are given."""

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from tracked import walker

from roomtrack_core import Grid
from roomtrack_core.watched import OUT_OF_REACH, UNWATCHED, WATCHED, Watched, WatchedFloor
from roomtrack_products.events import Line, Monitor, Zone

DOOR = Line("door", shapely.LineString([(0, -1), (0, 1)]))
"""Its left, and so `in`, is towards negative x."""
DESK = Zone("desk", shapely.box(0, -1, 4, 1))


def way(*corners, number=1, start=0.0, speed=1.0, **more):
    """Tracks at 10 Hz. A corner is a place, or a list with the seconds to wait there."""
    places = [complex(corners[0])]
    for corner in corners[1:]:
        if isinstance(corner, list):
            places += [places[-1]] * round(10 * corner[0])
        else:
            steps = round(10 * abs(corner - places[-1]) / speed)
            places += list(np.linspace(places[-1], corner, steps + 1)[1:])
    velocities = 10 * np.gradient(places)
    return [
        walker(start + at / 10, number, place, velocity, **more)
        for at, (place, velocity) in enumerate(zip(places, velocities, strict=True))
    ]


def raised(monitor, *ways, until=0.0):
    tracks = [track for one in ways for track in one]
    steps = range(round(10 * max(until, *(track.t for track in tracks))) + 1)
    moments = ((at / 10, [one for one in tracks if round(10 * one.t) == at]) for at in steps)
    return [event for t, now in moments for event in monitor.update(t, now)]


def names(events):
    return [one.event for one in events]


def floor_of(value, columns=slice(None)):
    """From -5 to 5 m, and watched but for those columns."""
    cells = np.full((100, 100), WATCHED, np.int8)
    cells[:, columns] = value
    return Watched(0.0, "occlusion", Grid((-5.0, -5.0, 0.0), 0.1, (100, 100)), cells)


def test_in_is_to_the_left_and_is_stamped_with_the_crossing():
    first, second = raised(Monitor(lines=[DOOR]), way(2.05, -2.05, 2.05))
    assert (first.event, second.event, first.place, first.id) == ("in", "out", "door", 1)
    assert (first.t, second.t, first.x) == pytest.approx((2.1, 6.2, -0.05))


def test_to_go_round_its_end_is_not_to_cross():
    assert raised(Monitor(lines=[DOOR]), way(2 + 1.3j, -2 + 1.3j, -2, -0.5)) == []


@pytest.mark.parametrize("end", [-2, 2])
def test_someone_who_lingers_on_a_line_counts_once(end):
    events = raised(Monitor(lines=[DOOR]), way(2, *[-0.17, 0.17] * 20, end))
    assert names(events) == (["in"] if end < 0 else ["in", "out"])


def test_someone_who_lingers_on_a_zones_edge_enters_once():
    events = raised(Monitor([DESK]), way(-2, *[0.12, -0.12] * 20, 2))
    assert names(events) == ["enter"]


def test_a_crossing_just_before_the_track_was_confirmed_counts():
    assert names(raised(Monitor(lines=[DOOR]), way(-0.3, -3))) == ["in"]
    assert raised(Monitor(lines=[DOOR]), way(-0.3, [3])) == []


@pytest.mark.parametrize("gap", [0.1, 1.0, 4.0])
def test_a_new_id_inside_a_zone_is_no_new_visitor(gap):
    monitor = Monitor([DESK])
    enter, leave = raised(monitor, way(-1, 2, [3]), way(2.3, [2], 5.3, number=7, start=6 + gap))
    assert (enter.event, leave.event, leave.id) == ("enter", "leave", 1)
    assert leave.seconds == pytest.approx(8.7 + gap, abs=0.15)
    assert (monitor.counts[0].entered, monitor.counts[0].inside) == (1, 0)


def test_nor_is_one_that_comes_while_the_old_track_still_coasts():
    coasting = way(2, [2], start=3.1, observed=False)
    events = raised(Monitor([DESK]), way(2, [3]), coasting, way(2.2, [9], number=2, start=3.5))
    assert names(events) == ["enter"]


def test_someone_who_appears_beside_a_track_that_blinks_is_someone_else():
    blink = way(0.5, [0.3], start=3.1, observed=False)
    ways = way(0.5, [3]), blink, way(0.5, [5], start=3.5), way(-0.5, [5], number=2, start=3.2)
    assert names(raised(Monitor([DESK], [DOOR]), *ways)) == ["enter"]


def test_those_who_walk_out_over_unwatched_floor_do_not_pile_up():
    floor = WatchedFloor(1.0)
    floor.hear(floor_of(UNWATCHED, slice(85, None)))
    monitor = Monitor([DESK], floor=floor)
    raised(monitor, *(way(-1, 3.7, number=n, start=6 * n) for n in range(1, 4)), until=30)
    assert (monitor.counts[0].entered, monitor.counts[0].inside) == (3, 0)


def test_a_line_is_crossed_though_the_id_changes_on_it():
    events = raised(Monitor(lines=[DOOR]), way(3, 0.8), way(-0.8, -3, number=2, start=3.8))
    assert names(events) == ["in"]


def test_someone_who_vanishes_left_when_they_were_last_seen():
    _, leave = raised(Monitor([DESK]), way(2, [3]), until=12)
    assert (leave.event, leave.t, leave.seconds) == ("leave", 3.0, 3.0)


def test_the_next_to_come_through_a_door_is_another_visitor():
    floor = WatchedFloor(1.0)
    floor.hear(floor_of(OUT_OF_REACH, slice(80, None)))
    ways = way(1, 2.9, speed=0.6), way(2.9, 1, number=2, start=4, speed=0.6)
    assert names(raised(Monitor([DESK], floor=floor), *ways)) == ["enter", "leave", "enter"]


def test_too_full_and_too_long_are_each_raised_once():
    zone = Zone("desk", DESK.area, capacity=1, longest_stay=5)
    passing = way(3.7 - 2j, 3.7 + 2j, number=2, speed=3)
    events = raised(Monitor([zone]), way(1, [12]), passing, way(3, [3.5], number=3, start=8))
    alarms = [(one.event, one.id, round(one.t)) for one in events if "too" in one.event]
    assert alarms == [("too_long", 1, 5), ("too_full", 0, 9)]


def test_unwatched_floor_is_said_and_keeps_whoever_was_there():
    floor = WatchedFloor(1.0)
    monitor, events = Monitor([DESK], floor=floor), []
    for t in np.arange(300) / 10:
        floor.hear(floor_of(UNWATCHED if 5 <= t < 25 else WATCHED))
        events += monitor.update(t, [] if 5 <= t < 25 else [walker(t, 1 + (t > 5), 2 + 0j, 0j)])
    assert names(events) == ["enter", "unwatched", "watched"]
    (count,) = monitor.counts
    assert (count.inside, count.unwatched_seconds) == pytest.approx((1, 20), abs=0.5)


def test_robots_are_not_counted():
    assert raised(Monitor([DESK], [DOOR]), way(-2, 2, kind="robot")) == []


def test_when_time_starts_again_everyone_leaves():
    monitor = Monitor([DESK])
    raised(monitor, way(2, [3]))
    assert names([*monitor.reset(), *raised(monitor, way(2, [1]))]) == ["leave", "enter"]


@given(st.lists(st.tuples(st.integers(1, 4), st.floats(-1, 5), st.floats(-2, 2)), max_size=60))
def test_whatever_the_tracks_do_each_stay_ends_once(rows):
    monitor = Monitor([DESK], [DOOR])
    tracks = [walker(at / 2, n, complex(x, y)) for at, (n, x, y) in enumerate(rows)]
    events = [event for one in tracks for event in monitor.update(one.t, [one])] + monitor.reset()
    stays = [sorted(one.id for one in events if one.event == name) for name in ("enter", "leave")]
    assert stays[0] == stays[1]
    assert all(one.seconds >= 0 for one in events)
    assert monitor.counts[0].inside == 0
