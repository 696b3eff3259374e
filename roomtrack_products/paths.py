"""Where people will be, with time and uncertainty. Places are complex numbers."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from roomtrack_core.arrays import Floats, Points
from roomtrack_core.tracks import Track
from roomtrack_products.footprint import disc_centres

STEP = 0.4
"""Seconds between the points of a path."""
AHEAD = STEP * np.arange(13)
"""The seconds ahead of each."""
_DAWDLING, _WALKING, _JUDGED_OVER = 0.15, 0.35, 2.0
"""Speeds (m/s) between which `walking` rises from 0 to 1, and the seconds over which it is measured."""
_WANDERING = 0.25
"""Growth of a constant-velocity prediction's standard deviation, in metres a second."""


@dataclass(frozen=True, eq=False)
class Paths:
    """The people of one list of tracks. `sensor` is the tracker's name."""

    t: float
    sensor: str
    people: Sequence[Track]
    places: Points
    """By person and time `AHEAD`."""
    covariances: Floats
    """Likewise, as var_x, cov_xy and var_y. The 95% ellipse holds 95% of the true places."""

    def at(self, seconds: Floats) -> tuple[Points, Floats]:
        """The positions and covariances at any times ahead, extrapolated beyond the last."""
        before = np.minimum(seconds // STEP, len(AHEAD) - 2).astype(int)
        share = seconds / STEP - before
        places = self.places[:, before] * (1 - share) + self.places[:, before + 1] * share
        within = np.minimum(share, 1)[:, None]
        blend = (
            self.covariances[:, before] * (1 - within) + self.covariances[:, before + 1] * within
        )
        return places, blend * np.maximum(seconds / AHEAD[-1], 1)[:, None] ** 2

    def discs_at(self, seconds: Floats) -> tuple[Points, Floats]:
        """Like `at`, by disc instead of by person: someone who lies has a row of them."""
        discs = [(at, place) for at, one in enumerate(self.people) for place in disc_centres(one)]
        owners, now = [at for at, _ in discs], np.array([place for _, place in discs], complex)
        places, covariances = self.at(seconds)
        return now[:, None] + (places - self.places[:, :1])[owners], covariances[owners]

    @property
    def walking(self) -> Floats:
        """By person, from 0 for one who will stay where they are to 1 for one who will have gone."""
        soon = self.places[:, AHEAD <= _JUDGED_OVER]
        speeds = np.abs(soon - soon[:, :1]).max(axis=1) / _JUDGED_OVER
        return np.interp(speeds, (_DAWDLING, _WALKING), (0, 1))

    def of(self, chosen: Any) -> "Paths":
        """Those of the people for whom `chosen` is true."""
        people = [one for one, is_chosen in zip(self.people, chosen, strict=True) if is_chosen]
        return Paths(self.t, self.sensor, people, self.places[chosen], self.covariances[chosen])


def straight_paths(tracks: Sequence[Track]) -> Paths:
    """At constant velocity, for a caller who has no predictor."""
    people = [track for track in tracks if track.kind == "person"]
    rows = [(complex(one.x, one.y), complex(one.vx, one.vy), one.sigma) for one in people]
    places, velocities, sigmas = np.array(rows, complex).reshape(-1, 3).T[..., None]
    variances = sigmas.real**2 + (_WANDERING * AHEAD) ** 2
    t = people[0].t if people else 0.0
    return Paths(t, "", people, places + AHEAD * velocities, variances[..., None] * [1, 0, 1])
