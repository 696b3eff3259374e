"""The features of a figure's recent sightings, from which it is classified as a person or not.

Appearing in free space is not enough: dark and thin things, glints and sunlight do that too. A person
goes on through it and leaves it free again, shifts their legs, or has a person's shape from every side.
How much each of these counts is fitted.
"""

import math

import numpy as np

from roomtrack_core.arrays import Floats, Points, Records
from roomtrack_core.jit import kernel

TRAIL, _LATEST = 1.5, 0.5
"""Seconds of a figure's past that the features cover, and that the short-term ones cover."""
_LONGEST_LOOK = 0.15
"""Seconds for which one sighting counts at most."""
_SAME_PLACE, _LEFT = 0.12, 0.25
"""Metres within which a return is at an earlier place, and from which the figure has left that."""
FEATURES = 23
"""The length of a trail's feature vector."""


@kernel
def describe_trail(
    trail: Records, returns: Points, is_known: bool, above_hips: bool, out: Floats
) -> None:
    """Fills `out` from a figure's sightings, oldest first. `returns` are all those of the latest scan.

    `is_known` says whether the scanner's own motion was measured.
    """
    now = trail[-1]
    recent = np.searchsorted(trail["t"], now.t - _LATEST)
    looks = np.minimum(trail["t"][1:] - trail["t"][:-1], _LONGEST_LOOK).sum()
    out[0], out[1], out[2] = is_known, math.sqrt(looks), math.sqrt(now.t - trail[0].t)
    out[3], out[4] = trail["best"].mean(), trail["second"].mean()
    out[5], out[6] = trail["free"].mean(), trail["free"][recent:].mean()
    out[7], out[8] = trail["echoed"].mean(), trail["static"].mean()
    out[9], out[10] = np.log(trail["clutter"]).mean(), math.log(abs(now.seen_from))
    out[11], out[12] = (1 / np.sqrt(trail["count"])).mean(), trail["extent"].mean()
    out[13] = math.sqrt(trail["extent"].std())
    way, stray = _course(trail["t"], trail["place"])
    out[14], out[15] = math.sqrt(abs(way)), math.sqrt(stray)
    out[16] = math.sqrt(abs(_course(trail["t"][recent:], trail["place"][recent:])[0]))
    # A part of the robot does not move in the scanner's frame.
    out[17] = math.sqrt(abs(_course(trail["t"], trail["seen_from"])[0]))
    driven = now.scanner - trail[0].scanner
    out[18], out[19] = math.sqrt(abs(driven)), math.sqrt(abs(way - driven))  # a glint keeps pace
    out[20], out[21] = _vacated(trail["place"], returns)
    out[22] = above_hips


@kernel
def _course(times: Floats, places: Points) -> tuple[complex, float]:
    """The displacement along the best straight line, and the mean distance from that line."""
    times, places = times - times.mean(), places - places.mean()
    velocity = (times * places).sum() / ((times * times).sum() + 1e-9)
    return velocity * (times[-1] - times[0]), np.abs(places - velocity * times).mean()


@kernel
def _vacated(places: Points, returns: Points) -> tuple[float, float]:
    """The shares of a trail's places that the figure has left and are now empty, and still occupied."""
    empty = held = 0
    for place in places:
        if abs(place - places[-1]) > _LEFT:
            is_held = (np.abs(returns - place) < _SAME_PLACE).any()
            empty, held = empty + (not is_held), held + is_held
    return empty / len(places), held / len(places)
