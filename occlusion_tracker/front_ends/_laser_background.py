"""How far each beam of a fixed laser reaches in the empty room.

A beam's background is the farthest range it has returned steadily, so people who were there at the
start leave no ghost, and someone who stands still stays in front of it. A beam that only now and
then returns from a dark or distant surface keeps that surface as a second background.
"""

import math

import numpy as np

from roomtrack_core._jit import kernel
from roomtrack_core.arrays import Flags, Floats, Records

_MARGIN = 0.12
"""Metres by which a return must lie before the background."""
_STEADY = 0.5
"""Seconds for which a beam must reach farther before the background follows."""
_FLICKERS = 3
"""Times that a lone return must come back at one range before it counts as a surface."""

_BEAM = np.dtype(
    [
        ("background", "f8"),
        ("beyond", "f8"),  # seconds for which it has reached farther
        ("farther", "f8"),  # the least range in that time
        ("held", "f8"),  # range of the present foreground
        ("still", "f8"),  # seconds for which that has not changed
        ("faint", "f8"),  # range of a surface that comes and goes
        ("flickers", "f8"),
        ("was_there", "?"),
    ],
    align=True,
)


class LaserBackground:
    """The model of one scanner's empty room."""

    def __init__(self, t: float, ranges: Floats, absorb_after: float) -> None:
        self._t, self._absorb_after = t, absorb_after
        self._beams = np.zeros(len(ranges), _BEAM)
        self._beams["background"] = np.where(np.isnan(ranges), np.inf, ranges)

    def update(self, t: float, ranges: Floats) -> Flags:
        """Which returns lie in front of the room."""
        seconds = min(max(t - self._t, 0.0), 1.0)
        self._t = t
        foreground = np.zeros(len(ranges), bool)
        _update(self._beams, ranges, seconds, self._absorb_after, foreground)
        return foreground

    def hides(self, ranges: Floats) -> Floats:
        """`ranges`, with the background in place of unknown ones."""
        return np.where(np.isnan(ranges), self._beams["background"], ranges)


@kernel
def _update(
    beams: Records, ranges: Floats, seconds: float, absorb_after: float, foreground: Flags
) -> None:
    for at, beam in enumerate(beams):
        reading = ranges[at]
        margin = _MARGIN + 0.01 * min(reading, 30.0)
        there = abs(reading - beam.faint) < margin
        if there and not beam.was_there:
            beam.flickers = min(beam.flickers + 1, 4 * _FLICKERS)
        beam.was_there = there
        beam.flickers *= math.exp(-seconds / 20)
        if math.isnan(reading):
            continue
        if reading > beam.background + margin:
            beam.farther = min(beam.farther, reading) if beam.beyond > 0 else reading
            beam.beyond += seconds
            if beam.beyond >= _STEADY:
                if beam.flickers < 1:
                    beam.faint = beam.background
                beam.background, beam.beyond = beam.farther, 0.0
            continue
        beam.beyond = 0.0
        # The rim of a thing flickers between neighbouring beams.
        explained = there and beam.flickers >= _FLICKERS
        for other in beams[max(at - 1, 0) : at + 2]:
            explained |= abs(reading - other.background) < margin
        if math.isinf(reading) or explained:
            if abs(reading - beam.background) < margin:
                beam.background += min(seconds / 5, 1.0) * (reading - beam.background)
            beam.still = 0.0
            continue
        foreground[at] = True
        if not there and beam.flickers < 1.5:
            beam.faint, beam.flickers, beam.was_there = reading, 1.0, True
        if abs(reading - beam.held) < margin:
            beam.still += seconds
        else:
            beam.held, beam.still = reading, 0.0
        if beam.still > absorb_after:
            beam.background = reading
