"""Which returns of a laser are not the room, kept right when the scanner or the furniture moves."""

import itertools
import math
from typing import NamedTuple

import numpy as np

from roomtrack_core.arrays import Floats, Integers, Points
from roomtrack_sensing._walkers import Walkers
from roomtrack_sensing.laser.fixed import _bumps
from roomtrack_sensing.laser.fixed._background import MARGIN, LaserBackground
from roomtrack_sensing.laser.fixed._furniture import Furniture

JUMP = 0.15
"""Metres between neighbouring returns that part two segments."""
_BUMPED, _LOST = 0.04, 0.3
"""Shares of the returns that lie beyond the background, which people cannot cause. A rise by the first
starts a scan match. Above the second, with no match, the background is relearnt."""
_MATCHED = 0.5
"""The fraction of those returns that may remain after a successful match."""
_LEAST_WALL = 1.5
"""Metres that the receded background must span, a third of them with returns. Less may be a person who
had been learnt as background."""
_LEAST_TURN, _LEAST_SHIFT = 0.008, 0.04
"""Radians and metres below which a scanner has not moved."""
_REGRID = 1.5
"""The factor by which the beams' spacing may change before the background is learnt anew."""
_ESTABLISHED = 3.0
"""The age in seconds from which losing a background is a real change, and not the scanner's start-up."""
_RESTLESS, _RESTLESS_FOR = 0.06, 2.0
"""A scanner is being carried if that share of its returns lie beyond the room for so many seconds. A
fixed one learns any change much sooner."""
_MOVED = (
    "no longer matches the room that it had learnt; if it has moved, give it its new pose, "
    "which `roomtrack autocalibrate --redo` finds"
)


class Sweep(NamedTuple):
    """One scan, by beam, in the order of the bearings."""

    bearings: Floats
    points: Floats
    """The x and y of each foreground return, in metres from the scanner."""
    clear: Floats
    """The ranges, with the background in place of unknown ones."""
    segments: list[Integers]
    """The beams of each run of foreground."""


class LaserForeground:
    """Segments the scans of one scanner at one stated pose."""

    def __init__(self, t: float, bearings: Floats, ranges: Floats, absorb_after: float) -> None:
        self.turn, self.shift = 0.0, 0j
        """The bump from that pose, in radians and metres."""
        self.warning = ""
        self.keeps_moving = False
        self._restless = 0.0
        self._t, self._absorb_after = t, absorb_after
        self._learnt = self._strain = 0.0
        self._walkers = Walkers()
        self._learn(bearings, ranges)

    def update(self, t: float, bearings: Floats, ranges: Floats, max_range: float) -> Sweep | None:
        """`bearings` rise, and are by the stated pose. None if the room had to be learnt anew."""
        seconds, self._t = min(max(t - self._t, 0.0), 1.0), t
        bearings, step = (
            bearings + self.turn,
            (bearings[-1] - bearings[0]) / max(len(bearings) - 1, 1),
        )
        if not 1 / _REGRID < max(step, 1e-4) / self._background.step < _REGRID:
            self._learn(bearings, ranges)
            return None
        cells = self._background.cells_of(bearings)
        before, beyond, strain = self._background.disagreement(cells, ranges)
        self._restless = max(self._restless + seconds * (1 if strain > _RESTLESS else -0.5), 0.0)
        self.keeps_moving |= self._restless > _RESTLESS_FOR
        turn = self._follow(bearings, ranges, strain) if strain > self._strain + _BUMPED else None
        if turn is not None:
            bearings, strain = bearings + turn, 0.0
            cells = self._background.cells_of(bearings)
        elif beyond > _LOST and before > _LOST / 3:  # not just someone stepping away from it
            self.warning = _MOVED if t - self._learnt > _ESTABLISHED else self.warning
            self._learn(bearings, ranges)
            return None
        self._strain = max(strain, self._strain * math.exp(-seconds))
        beams = np.flatnonzero(self._background.update(seconds, cells, ranges, max_range))
        clear = np.where(np.isnan(ranges), self._background.cells["background"][cells], ranges)
        points = np.zeros((len(ranges), 2))
        points[beams, 0] = ranges[beams] * np.cos(bearings[beams])
        points[beams, 1] = ranges[beams] * np.sin(bearings[beams])
        segments = []
        found = _segments(beams, points, step * ranges[beams[1:]])
        self._furniture.follow(t, [points[own] for own in found])
        for own in found:
            if self._furniture.update(t, seconds, cells[own], ranges[own], points[own]):
                self._background.absorb(cells[own], ranges[own])
            else:
                segments.append(own)
        return Sweep(bearings, points, clear, segments)

    def release(self, bearings: Floats, ranges: Floats) -> None:
        """Takes a person's returns out of the background, if they were learnt at the start."""
        self._background.release(self._background.cells_of(bearings + self.turn), ranges)

    def _learn(self, bearings: Floats, ranges: Floats) -> None:
        self._background = LaserBackground(bearings, ranges)
        self._furniture = Furniture(self._background, self._absorb_after, self._walkers)
        self._learnt, self._strain = self._t, 0.0

    def _follow(self, bearings: Floats, ranges: Floats, strain: float) -> float | None:
        """If a bump explains the scan, adopts it and returns its turn. People stay foreground."""
        old = self._background
        known = old.cells["background"][old.cells_of(bearings)]
        beyond = ranges > known + MARGIN / 3
        receded = known[beyond] * np.exp(1j * bearings[beyond])
        if old.step * np.abs(receded).sum() < _LEAST_WALL / 3 or _span(receded) < _LEAST_WALL:
            return None
        turn, shift = _bumps.match(old.outline, bearings, ranges)
        if abs(turn) < _LEAST_TURN and abs(shift) < _LEAST_SHIFT:
            return None
        from_old, distances = _bumps.moved(bearings, ranges, turn, shift)
        cells = old.cells_of(from_old)
        before, _, left = old.disagreement(cells, distances)
        if left > _MATCHED * strain or before > _LOST:
            return None
        nearest = np.fmin.reduce(
            [old.outline[1][(cells + side) % len(old.cells)] for side in (-1, 0, 1)]
        )
        people = distances < nearest - 2 * MARGIN
        learnt = self._learnt
        self._learn(bearings + turn, np.where(people, np.nan, ranges))
        self._learnt, self.turn, self.shift = learnt, self.turn + turn, self.shift + shift
        self.warning = ""
        if abs(self.turn) >= _LEAST_TURN or abs(self.shift) >= _LEAST_SHIFT:
            self.warning = (
                f"was bumped by {math.degrees(self.turn):.1f} degrees and {abs(self.shift):.2f} m, which "
                "is being allowed for; fix its mount, and correct its pose with "
                "`roomtrack autocalibrate --redo`"
            )
        return turn


def _span(places: Points) -> float:
    return math.hypot(np.ptp(places.real), np.ptp(places.imag))


def _segments(beams: Integers, points: Floats, spacing: Floats) -> list[Integers]:
    if len(beams) < 2:
        return []
    steps = np.hypot(*(points[beams[1:]] - points[beams[:-1]]).T)
    ends = [0, *(np.flatnonzero(steps > JUMP + 2 * spacing) + 1).tolist(), len(beams)]
    return [beams[start:end] for start, end in itertools.pairwise(ends) if end - start > 1]
