import math

import numpy as np
import pytest

from roomtrack_core import Positions
from roomtrack_core.estimation import kalman
from roomtrack_core.estimation.assignment import assign, chance
from roomtrack_core.estimation.classifier import Classifier
from roomtrack_core.estimation.identities import Identities
from roomtrack_core.estimation.life_cycle import Life, Lives
from roomtrack_core.estimation.motion import advance
from roomtrack_core.estimation.positions import nearness_odds, position_odds


def at(*places, sigma=0.1):
    covariances = np.tile(sigma**2 * np.eye(2), (len(places), 1, 1))
    return Positions(0.0, "sensor", np.reshape(places, (-1, 2)), covariances)


def test_constant_velocity_is_the_same_in_one_step_or_in_many():
    once, often = ((np.array([1.0, 2.0]), np.diag([0.1, 0.2])) for _ in range(2))
    advance(*once, 0, 1, 1.0, 0.3, math.inf)
    for _ in range(10):
        advance(*often, 0, 1, 0.1, 0.3, math.inf)
    for mean, cov in (once, often):
        assert mean == pytest.approx([3, 2])
        assert cov == pytest.approx(np.array([[0.4, 0.35], [0.35, 0.5]]))


def test_a_fading_velocity_goes_only_so_far():
    mean = np.array([0.0, 1.5])
    advance(mean, np.eye(2), 0, 1, 100.0, 0.0, 2.0)
    assert mean == pytest.approx([3, 0])


def test_a_place_also_corrects_the_velocity_on_both_axes_at_once():
    mean, cov = np.array([0j, 0j]), np.array([[3.0, 1.0], [1.0, 2.0]])
    assert kalman.update(mean, cov, np.ones(1), 4 + 8j, 1.0, np.empty(2)) == 4
    assert mean == pytest.approx([3 + 6j, 1 + 2j])
    assert cov == pytest.approx(np.array([[0.75, 0.25], [0.25, 1.75]]))


def test_a_vector_with_correlated_noise_gives_the_textbook_result():
    generator = np.random.default_rng(0)
    cov, noise = (root @ root.T for root in (generator.normal(size=(n, n)) for n in (5, 3)))
    mean, slopes, measured = (generator.normal(size=shape) for shape in (5, (3, 5), 3))
    gain = cov @ slopes.T @ np.linalg.inv(slopes @ cov @ slopes.T + noise)
    expected = mean + gain @ (measured - slopes @ mean), cov - gain @ slopes @ cov
    kalman.update_vector(mean, cov, slopes, measured, noise)
    assert mean == pytest.approx(expected[0])
    assert cov == pytest.approx(expected[1])


def test_assignment_is_global_and_gated():
    assert assign(np.array([[5.0, 4.0], [4.0, -9.0]])) == {0: 1, 1: 0}
    assert assign(np.array([[5.0, 1.0], [1.0, -9.0]])) == {0: 0}
    assert assign(np.array([[math.nan, -math.inf, 0.0]])) == assign(np.empty((0, 3))) == {}


def test_a_pair_is_as_sure_as_its_best_rival_allows():
    assert chance(np.array([[9.0, 9.0]]), 0, 0) == 0.5
    assert chance(np.array([[9.0, 9.0], [-1.0, 20.0]]), 0, 0) > 0.999


def test_the_gate_has_the_shape_of_the_covariances():
    along_x = Positions(0.0, "camera", np.zeros((1, 2)), np.diag([1.0, 0.01])[None])
    ((along, across),) = position_odds(along_x, at((1, 0), (0, 1)), 0.02)
    assert along > 0 > across
    assert position_odds(at((0, 0)), at((0.3, 0.4)), 0.02)[0, 0] == pytest.approx(
        nearness_odds(0.5, math.sqrt(0.02), 0.02)
    )


def test_a_track_is_born_and_waits_longer_once_it_is_confirmed():
    lives = Lives(tentative_for=0.5, confirmed_for=2.0)
    brief, lasting, spared = lives.associate(np.empty((0, 3)), lambda _: Life(0.0)).values()
    assert lives.associate(np.array([[-1.0, -1.0], [-1.0, 3.0], [-1.0, 2.0]])) == {1: lasting}
    lasting.is_confirmed = True
    assert lives.delete_unseen(0.4) == []
    assert lives.delete_unseen(1.0, spare=lambda one: one is spared) == [brief]
    assert (lives.delete_unseen(2.1), len(lives)) == ([lasting, spared], 0)


@pytest.mark.parametrize(
    ("odds", "given"), [((3, -5), 1), ((-5, 3), 2), ((-0.1, -5), 0), ((3, 3), 0), ((1, 0.6), 0)]
)
def test_an_id_goes_back_only_to_someone_likelier_than_all_the_rest(odds, given):
    identities = Identities(remembered_for=10)
    for known in odds:
        identities.remember(identities.new(), 0.0, known)
    assert identities.recall(5.0, lambda known, seconds: known) == given
    assert len(identities.remembered(5.0)) == 2 - bool(given)
    assert (identities.recall(11.0, lambda known, seconds: 9), identities.new()) == (0, 3)


def test_a_classifier_sums_its_hidden_units():
    either = Classifier(1.0, [[2.0, -5.0, 10.0, 10.0], [-2.0, -15.0, 10.0, 10.0]])
    odds = either.odds(np.array([[0, 0], [0, 1], [1, 0], [1, 1]]))
    assert odds == pytest.approx([1, 5, 5, 1], abs=0.01)
