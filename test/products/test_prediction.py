import math

import numpy as np
import pytest
import shapely
from tracked import follow, walker

from roomtrack_core import InputError, Obstacle, Room
from roomtrack_io.room.habits_file import read_habits, write_habits
from roomtrack_products.paths import AHEAD
from roomtrack_products.prediction import Habits, PathPredictor


def round_the_corner(t):
    return min(t, 5) + 1j * max(t - 5, 0)


def taught(way, walks=10, **more):
    predictor = PathPredictor()
    for number in range(walks):
        follow(predictor, way, 10, start=20 * number, number=number, **more)
    predictor.reset()
    return predictor


@pytest.mark.parametrize("rate", [1.25, 10, 30])
def test_a_walker_goes_on_at_any_rate_and_less_surely_with_time(rate):
    paths = follow(PathPredictor(), lambda t: 1.2j * t, 4, rate=rate)
    assert paths.places[0] == pytest.approx(1.2j * (4 + AHEAD), abs=0.3)
    assert (np.diff(paths.covariances[0, :, 0]) > 0).all()


def test_someone_who_sways_stays():
    paths = follow(PathPredictor(), lambda t: 0.03 * math.sin(3 * t), 4.2)
    assert np.abs(paths.places).max() < 0.25


def test_a_newcomer_goes_at_the_trackers_velocity_and_a_robot_has_no_path():
    tracks = [walker(0, 1, 0j, 1 + 0j), walker(0, 2, 5j, 1 + 0j, kind="robot")]
    paths = PathPredictor().update(0, tracks)
    assert [one.id for one in paths.people] == [1]
    assert paths.at(np.array([1.0, 9.0]))[0][0] == pytest.approx([1, 9], rel=0.1)


def test_a_jump_is_no_velocity():
    paths = follow(PathPredictor(), lambda t: 20 * (t > 2.85), 3)
    assert paths.places[0] == pytest.approx(20, abs=0.01)


def test_a_habit_holds_where_it_was_learnt_and_for_those_who_come_the_same_way():
    predictor = taught(round_the_corner)
    assert follow(predictor, round_the_corner, 3.5, 500).places[0, -1] == pytest.approx(
        5 + 3.3j, abs=0.5
    )
    assert abs(follow(predictor, lambda t: 30j + t, 3.5, 600).places[0, -1].imag - 30) < 0.01
    assert abs(follow(predictor, lambda t: 7 - t, 3.5, 700).places[0, -1].imag) < 0.01


def test_where_people_stop_they_are_expected_to():
    paths = follow(taught(lambda t: min(t, 5)), lambda t: t, 3.5, 500)
    assert paths.places[0, -1] == pytest.approx(5, abs=0.5)


def test_nothing_is_learnt_from_a_trackers_guesses():
    assert not len(taught(round_the_corner, observed=False).habits.arrays()["precedents"])


def test_a_sitter_fills_no_more_memory_with_time():
    predictor = PathPredictor()
    sizes = []
    for start in (0, 100):
        follow(predictor, lambda t: 0.5 + 0.5j, 99, start, rate=2)
        sizes.append(len(predictor.habits.arrays()["precedents"]))
    assert sizes[0] == sizes[1] > 0


def test_a_sitter_does_not_make_it_sure_of_walkers():
    fresh, used = PathPredictor(), PathPredictor()
    follow(used, lambda t: 50j, 1000, rate=2.5)
    one, other = (follow(each, lambda t: t, 3, 2000, number=2) for each in (fresh, used))
    assert other.covariances == pytest.approx(one.covariances)


@pytest.mark.parametrize("wandering", [0.08, 0.5])
def test_the_ellipses_come_to_hold_95_percent_however_people_wander(wandering):
    generator, predictor = np.random.default_rng(0), PathPredictor()
    velocities, places, history = np.ones(20, complex), 30j * np.arange(20), []
    for step in range(300):
        velocities += 0.1 * (1 - velocities) + generator.normal(0, wandering / 2, (20, 2)) @ [1, 1j]
        places = places + 0.4 * velocities
        tracks = [walker(0.4 * step, number, place) for number, place in enumerate(places)]
        history.append(predictor.update(0.4 * step, tracks))
    inside = []
    for then, now in zip(history[150:], history[155:], strict=False):
        error, (xx, xy, yy) = now.places[:, 0] - then.places[:, 5], then.covariances[:, 5].T
        x, y = error.real, error.imag
        inside += list(yy * x * x - 2 * xy * x * y + xx * y * y < 5.991 * (xx * yy - xy * xy))
    assert 0.92 < np.mean(inside) < 0.98


@pytest.mark.parametrize("degrees", [0, 20, 45, 70])
def test_nobody_walks_through_a_wall(degrees):
    room = Room(obstacles=(Obstacle(shapely.box(4, -20, 4.05, 20)),))
    heading = np.exp(1j * math.radians(degrees))
    places = follow(PathPredictor(room), lambda t: 3 + (t - 3) * heading, 3).places[0]
    assert places.real.max() < 3.9
    assert places[-1].imag == pytest.approx(AHEAD[-1] * heading.imag, abs=0.5)


def test_a_walker_goes_round_a_pillar_and_over_a_sill():
    pillar, sill = shapely.Point(5, 0.1).buffer(0.3), shapely.box(3.5, -5, 3.6, 5)
    room = Room(obstacles=(Obstacle(pillar), Obstacle(sill, 0.05)))
    places = follow(PathPredictor(room), lambda t: t, 3).places[0]
    assert np.abs(places - (5 + 0.1j)).min() > 0.45
    assert places[-1] == pytest.approx(7.6, abs=0.6)


def test_habits_that_were_stored_predict_the_same(tmp_path):
    predictor, path = taught(round_the_corner), tmp_path / "habits.npz"
    write_habits(path, predictor.habits.arrays(), "map")
    again = PathPredictor(habits=read_habits(path, "map"))
    one, other = (follow(each, round_the_corner, 3.5, 500) for each in (predictor, again))
    assert other.places == pytest.approx(one.places)
    assert other.covariances == pytest.approx(one.covariances)


@pytest.mark.parametrize(
    ("frame", "change", "cause"),
    [
        ("odom", {}, "in the frame 'odom'"),
        ("map", {"course": np.zeros(3)}, "'course' is missing or damaged"),
        ("map", {"errors": -Habits().arrays()["errors"] - 1}, "damaged"),
        ("map", {"precedents": np.full((2, 15), np.nan)}, "precedents"),
    ],
)
def test_habits_that_do_not_fit_are_refused(tmp_path, frame, change, cause):
    write_habits(path := tmp_path / "habits.npz", Habits().arrays() | change, frame)
    with pytest.raises(InputError, match=cause):
        read_habits(path, "map")


def test_a_file_of_another_kind_is_not_taken_for_habits(tmp_path):
    (path := tmp_path / "notes.txt").write_text("mine")
    with pytest.raises(InputError, match=r"notes\.txt cannot be used as habits"):
        read_habits(path, "map")
