"""What the predictor has learnt about a site. Its size is bounded, and it identifies nobody."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from roomtrack_core.arrays import Floats, Points
from roomtrack_products.prediction._course import Course
from roomtrack_products.prediction._precedents import WIDTH, Precedents, keys_of
from roomtrack_products.prediction._spread import Calibration
from roomtrack_products.prediction._trail import Forecast


class Habits:
    """Starts empty, or from what `arrays` returned. Invalid arrays raise `ValueError`."""

    def __init__(self, arrays: Mapping[str, Any] | None = None) -> None:
        self._course, self._precedents, self._calibration = Course(), Precedents(), Calibration()
        if arrays is not None:
            self._course.moments = _checked(arrays, "course", self._course.moments.shape)
            self._calibration.counts = _checked(arrays, "errors", self._calibration.counts.shape)
            if (self._calibration.counts < 0).any():
                raise ValueError("its array 'errors' is damaged")
            rows = np.asarray(arrays.get("precedents", ()), np.complex64)
            if rows.shape[1:] != (WIDTH,) or np.isinf(rows).any() or np.isnan(rows[:, :3]).any():
                raise ValueError("its precedents are missing or damaged")
            self._precedents.add(rows)
            self._course.refit()
            self._calibration.refit()

    def arrays(self) -> dict[str, Any]:
        """A copy, to store."""
        return {
            "course": self._course.moments.copy(),
            "errors": self._calibration.counts.copy(),
            "precedents": self._precedents.rows(),
        }

    def _expect(self, places: Points, velocities: Points, spreads: Floats) -> tuple[Points, Points]:
        """The courses and the departures from them. It brings `spreads` up to date."""
        departures = self._precedents.recall(keys_of(places, velocities), spreads)
        return self._course.ways(velocities), departures

    def _learn(self, outcomes: Sequence[tuple[Forecast, Points]]) -> None:
        forecasts, true_ways = zip(*outcomes, strict=True)
        _, places, velocities, courses, ways, spreads = map(np.array, zip(*forecasts, strict=True))
        true = np.array(true_ways)
        self._precedents.add(np.hstack([keys_of(places, velocities), true - courses]))
        self._course.learn(velocities, true)
        self._calibration.learn(velocities, true - ways, spreads)


def _checked(arrays: Mapping[str, Any], name: str, shape: tuple[int, ...]) -> Floats:
    values = np.array(arrays.get(name, ()), float)
    if values.shape != shape or not np.isfinite(values).all():
        raise ValueError(f"its array '{name}' is missing or damaged")
    return values
