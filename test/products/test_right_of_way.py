import math

import numpy as np
import pytest
import shapely
from tracked import follow, walker

from roomtrack_core import Grid, Obstacle, Room
from roomtrack_products.occupancy import in_the_way
from roomtrack_products.prediction import PathPredictor
from roomtrack_products.right_of_way import (
    fence,
    oncoming,
    run_before_unwatched,
    run_before_walkers,
)
from roomtrack_products.route import Route
from roomtrack_products.walls import Walls
from track_fusion import FusionSettings

SPEED, REACH = 0.5, 0.6
PLAN = np.linspace(0, 7, 141) + 0j


def route_at(place, plan=PLAN, velocity=0j):
    route = Route()
    route.plan = plan
    route.follow(complex(place), velocity)
    return route


def run_with(place, velocity, route=None):
    paths = follow(PathPredictor(), lambda t: place + (t - 3) * velocity, 3)
    return run_before_walkers(route or route_at(0), SPEED, paths, REACH)


def drive(way):
    """The seconds to the goal, and the least distance, for a robot that obeys as Nav2's monitor does."""
    predictor, here, closest = PathPredictor(), 0.0, math.inf
    for t in np.arange(0, 40, 0.1):
        paths = predictor.update(t, [walker(t, 1, way(t), sigma=0.05)])
        here += 0.1 * min(SPEED, run_before_walkers(route_at(here), SPEED, paths, REACH))
        closest = min(closest, abs(way(t) - here))
        if here > 6.7:
            return t, closest
    return math.inf, closest


@pytest.mark.parametrize("seed", range(8))
def test_it_keeps_clear_of_anyone_who_crosses_and_loses_little_time(seed):
    generator = np.random.default_rng(seed)
    heading = np.exp(1j * generator.choice([-1, 1]) * generator.uniform(0.8, 2.3))
    velocity, late = generator.uniform(0.7, 1.6) * heading, generator.uniform(-1, 1)
    seconds, closest = drive(lambda t: 3.5 + (t - 7 - late) * velocity)
    assert closest > 0.65
    assert seconds < 1.35 * 6.7 / SPEED


@pytest.mark.parametrize(
    ("place", "velocity"),
    [(1 + 0.7j, 0), (-0.8, 0), (1 + 1j, 1j), (1.5, 1), (4 + 2j, -1), (0.5 - 7j, 1j)],
    ids=["beside", "behind", "has crossed", "leads", "passes wide", "comes after it"],
)
def test_it_does_not_wait_without_a_conflict(place, velocity):
    assert run_with(complex(place), velocity) == math.inf


def test_it_is_the_plan_that_counts():
    assert run_with(1.5 - 3j, 1j) < 1
    turning_back = np.concatenate([PLAN[:4], -PLAN + 0.1j])
    assert run_with(1.5 - 3j, 1j, route_at(0, turning_back)) == math.inf


@pytest.mark.parametrize("plan", [PLAN[:0], PLAN + 5j, -PLAN[::-1]], ids=["none", "far", "done"])
def test_with_no_plan_that_it_follows_it_is_taken_to_go_straight_on(plan):
    route = route_at(0, plan, 0.5 + 0j)
    route.follow(0j, 0j)
    assert run_with(1.5 - 3j, 1j, route) < 1


@pytest.mark.parametrize(
    ("bounds", "wall", "slows"),
    [
        ((0.5, 0.7, 1.5, 2), False, True),
        ((0.5, 0.7, 1.5, 2), True, False),
        ((0.5, 0.7, 0.7, 2), False, False),
        ((-2, -1, -0.2, 1), False, False),
        ((0.5, 2, 1.5, 3), False, False),
    ],
    ids=["ahead", "behind a wall", "too narrow to hide anyone", "behind it", "far"],
)
def test_it_creeps_past_floor_from_which_someone_unseen_could_step(bounds, wall, slows):
    cells, (left, bottom, right, top) = (
        np.zeros((80, 80), np.int8),
        (round(40 + 10 * one) for one in bounds),
    )
    cells[bottom:top, left:right] = 100
    walls = Walls(Room(obstacles=(Obstacle(shapely.box(-3, 0.5, 4, 0.55)),) * wall))
    run = run_before_unwatched(route_at(0), 0.3, cells, Grid((-4, -4, 0), 0.1, (80, 80)), walls)
    assert (0 < run < SPEED) if slows else run == math.inf


def test_a_robot_that_has_been_held_up_takes_a_narrower_gap_but_never_drives_into_anyone():
    def runs(place):
        paths = follow(PathPredictor(), lambda t: place + (t - 3) * 1j, 3)
        return [run_before_walkers(route_at(0), SPEED, paths, REACH, held) for held in (0, 20)]

    fresh, impatient = runs(1.2 - 2.5j)
    assert fresh < impatient
    assert runs(0.7 - 0.6j) == [0, 0]


def test_the_costmap_gets_those_who_stay_and_the_lanes_of_the_oncoming_but_no_one_who_crosses():
    people = {6 + 0.3j: -1 + 0j, 3 - 2j: 1j, 2 + 2j: 0j, 5 - 3j: -1 + 0j, 1 + 0j: 1 + 0j}
    tracks = [walker(0, number, *one) for number, one in enumerate(people.items())]
    paths = PathPredictor().update(0, tracks)
    meeting = oncoming(route_at(0), SPEED, paths, REACH)
    assert meeting.tolist() == [True, False, False, False, False]
    costs = in_the_way(paths, meeting, Grid((0, -4, 0), 0.1, (80, 80)), FusionSettings())
    assert (costs[43, 20], costs[60, 20], np.count_nonzero(costs[:35])) == (90, 100, 0)


def test_the_fence_is_at_the_end_of_the_run():
    def distances(run):
        return np.abs(fence(2 + 3j, 0.3, run)[:, :2] @ [1, 1j] - (2 + 3j))

    assert distances(0.4) == pytest.approx(0.7)
    assert (distances(0) < 0.2).sum() >= 3
    assert not len(distances(math.inf))
