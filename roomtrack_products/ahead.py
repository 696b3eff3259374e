"""Where walkers are about to be. The collision monitor takes every point for one that stands still."""

import math
from collections.abc import Sequence

from roomtrack_core.arrays import Floats
from roomtrack_core.tracks import Track
from roomtrack_products.footprint import disc_centres
from roomtrack_products.occupancy import _rings_about
from roomtrack_products.settings import Nav2Settings

_SECONDS = (0.4, 0.8, 1.2)
"""The discs of a brisk walker then just meet, out to as far as the stock monitor looks ahead."""
_WALKING = 0.3
"""Metres a second below which a velocity is mostly noise."""


def rings_ahead(tracks: Sequence[Track], settings: Nav2Settings) -> Floats:
    """Like `rings`, of the people who walk, at a few places along their course."""
    centres = [
        place + seconds * complex(track.vx, track.vy)
        for track in tracks
        if track.kind == "person" and math.hypot(track.vx, track.vy) > _WALKING
        for seconds in _SECONDS
        for place in disc_centres(track)
    ]
    return _rings_about(centres, settings)
