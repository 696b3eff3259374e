"""Predicts a person's displacement (their course) from their own recent velocities alone.

It is a weighted sum of their velocities over several spans. The weights are fitted to the place as it
runs, by least absolute error: noisy tracks get long spans, and clean ones short spans. One more term
takes back the velocity of someone who hardly moves, since they stop.
"""

import numpy as np

from roomtrack_core.arrays import Floats, Points
from roomtrack_products.paths import AHEAD

_USUAL = np.array([0.6, 0.35, 0.0, 0.0, -0.5])
"""The weights before anything is learnt."""
_TRUST = np.array([4.0, 4.0, 4.0, 4.0, 1.0])
"""The strength of the prior on each weight."""
_DAWDLING = 0.3
"""The speed scale (m/s) of the term that stops someone who hardly moves."""
_LEAST_ERROR = 0.05
"""Metres a second added to each error when reweighting, to bound the weights."""
_MEMORY = 20_000
"""The outcomes after which the earlier ones have faded."""


class Course:
    """Its `moments` are the normal equations for each time ahead, with the right side last."""

    def __init__(self) -> None:
        self.moments: Floats = np.zeros((len(AHEAD) - 1, len(_USUAL), len(_USUAL) + 1))
        self.refit()

    def refit(self) -> None:
        """Solves the `moments` for the weights."""
        left = self.moments[..., :-1] + np.diag(_TRUST)
        right = self.moments[..., -1:] + (_TRUST * _USUAL)[:, None]
        self._weights = np.linalg.solve(left, right)[..., 0].T * AHEAD[1:]

    def ways(self, velocities: Points) -> Points:
        """The predicted displacements, by person and time ahead."""
        return _terms(velocities) @ self._weights

    def learn(self, velocities: Points, ways: Points) -> None:
        """Updates the fit from true displacements, which are NaN where unknown."""
        terms = _terms(velocities)
        errors = np.abs(ways - terms @ self._weights) / AHEAD[1:]
        weights: Floats = np.nan_to_num(1 / (errors + _LEAST_ERROR))
        means = np.nan_to_num(ways) / AHEAD[1:]
        products = (terms[:, :, None] * terms[:, None].conj()).real
        self.moments *= np.exp(-len(ways) / _MEMORY)
        self.moments[..., :-1] += np.tensordot(weights, products, (0, 0))
        self.moments[..., -1] += ((weights * means).T @ terms.conj()).real
        self.refit()


def _terms(velocities: Points) -> Points:
    recent = velocities[:, 1:2]
    return np.hstack([velocities, recent * np.exp(-(np.abs(recent / _DAWDLING) ** 2) / 2)])
