"""A small classifier with fitted numbers: a perceptron with one hidden layer."""

from collections.abc import Sequence

import numpy as np

from roomtrack_core.arrays import Floats


class Classifier:
    """Its weights are fitted by `benchmarks/fit.py`."""

    def __init__(self, bias: float, units: Sequence[Sequence[float]]) -> None:
        """Each hidden unit has its weight in the output, its bias, and a weight for each feature."""
        rows = np.array(units, float)
        self._bias, self._outputs, self._biases = bias, rows[:, 0], rows[:, 1]
        self._inputs = rows[:, 2:].T

    def odds(self, features: Floats) -> Floats:
        """The log odds for each row."""
        return self._bias + np.tanh(features @ self._inputs + self._biases) @ self._outputs
