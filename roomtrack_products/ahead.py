"""Points along walkers' predicted paths, since Nav2's collision monitor treats points as static."""

from collections.abc import Sequence

import numpy as np

from roomtrack_core.arrays import Floats
from roomtrack_core.tracks import Track
from roomtrack_products.occupancy import _rings_about
from roomtrack_products.paths import Paths, straight_paths
from roomtrack_products.settings import Nav2Settings

_SECONDS = np.array([0.4, 0.8, 1.2])
"""Seconds ahead. A brisk walker's discs then just touch, and span the stock monitor's look-ahead."""
_WALKING = 0.3
"""Metres a second below which a velocity is mostly noise."""


def rings_ahead(
    tracks: Sequence[Track], settings: Nav2Settings, paths: Paths | None = None
) -> Floats:
    """Like `rings`, of the people who walk, at a few places along their paths."""
    paths = paths or straight_paths(tracks)
    places, _ = paths.at(_SECONDS)
    walks = np.abs(places[:, -1] - paths.places[:, 0]) > _WALKING * _SECONDS[-1]
    centres, _ = paths.of(walks).discs_at(_SECONDS)
    return _rings_about(centres.ravel().tolist(), settings)
