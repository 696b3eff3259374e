"""How far a fixed laser reaches in the empty room, by bearing.

A bearing's background is the farthest range it has returned steadily, so people who were there at the
start leave no ghost, and someone who stands still stays in front of it. Beams are looked up by their
bearing, since many scanners change their number and their first angle with every turn.
"""

import math

import numpy as np

from roomtrack_core.arrays import Flags, Floats, Integers, Records
from roomtrack_core.jit import kernel

MARGIN = 0.12
"""Metres by which a return must lie before the background, and 1% of its range."""
_STEADY = 0.5
"""Seconds for which a beam must reach farther before the background follows."""
_FLICKERS, _FLICKER_MEMORY = 3, 20.0
"""A lone return that comes back at one range so often in so many seconds is a dark or thin surface."""
_THINNEST_LEG = 0.07
"""Metres of unbroken returns that are no flicker, however often they come."""
_WEAK, _FAR = 0.9, 8.0
"""The share of the greatest range, or the metres, beyond which any surface may come and go."""
_SAME_SURFACE = 0.1
"""The share of their range by which neighbouring returns from one surface may differ."""
_DRIFT = 5.0
"""Seconds over which a background's range is averaged."""
_WIDEST_BODY, _STIRRED = 0.9, 0.2
"""Part of the background so many metres wide is a body once beams pass through this share of it."""
_SHIFT = 0.3
"""The share of the margin from which a range has changed slightly. A narrow part of a new background is
taken for a body if half of its ranges change so."""
_BEHIND = 0.4
"""Metres behind such a body's front at which the background is put, until the real one is seen."""
_CONFIRMED = 3.0
"""Seconds for which a background must have returned to outlast a lack of returns."""

BEARING = np.dtype(
    [
        ("background", "f8"),
        ("known", "?"),  # whether any return, or free space, has shown it
        ("former", "f8"),  # the background before it last receded
        ("beyond", "f8"),  # seconds for which it has reached farther
        ("farther", "f8"),  # the least range in that time
        ("faint", "f8"),  # range of a surface that comes and goes
        ("flickers", "f8"),
        ("was_there", "?"),
        ("held", "f8"),  # seconds for which the background has returned
        ("silent", "f8"),  # seconds since any return
    ],
    align=True,
)
_RANGE_ERROR, _ERRS_UP_TO = 0.01, 30.0
"""The share by which a range is off, and the metres beyond which that error grows no more."""


class LaserBackground:
    """The model of one scanner's empty room. Bearings are in the room's frame."""

    def __init__(self, bearings: Floats, ranges: Floats) -> None:
        """Starts from one scan, in which NaN marks what it does not show."""
        self._origin = float(bearings[0])
        self.step = max(float(bearings[-1] - bearings[0]) / max(len(bearings) - 1, 1), 1e-4)
        self.cells = np.zeros(max(round(math.tau / self.step), 1), BEARING)
        self._pitch = math.tau / len(self.cells)
        self.cells["background"], self.cells["former"] = np.inf, np.nan
        cells = self.cells_of(bearings)
        self.cells["background"][cells] = np.where(np.isnan(ranges), np.inf, ranges)
        self.cells["known"][cells] = ~np.isnan(ranges)

    @property
    def outline(self) -> tuple[Floats, Floats]:
        """The bearing and the range of each cell, in order; the range is NaN where it is unknown."""
        bearings = self._origin + self._pitch * np.arange(len(self.cells))
        return bearings, np.where(self.cells["known"], self.cells["background"], np.nan)

    def cells_of(self, bearings: Floats) -> Integers:
        """The index of the cell nearest to each bearing."""
        return np.rint((bearings - self._origin) / self._pitch).astype(np.int64) % len(self.cells)

    def disagreement(self, cells: Integers, ranges: Floats) -> tuple[float, float, float]:
        """The shares of returns that lie before the room, beyond it, and at least a little beyond it."""
        return _disagreement(self.cells, cells, ranges)

    def update(self, seconds: float, cells: Integers, ranges: Floats, max_range: float) -> Flags:
        """Which returns lie in front of the room."""
        _free_bodies(self.cells, cells, ranges, self._pitch)
        foreground = _update(self.cells, cells, ranges, seconds)
        _drop_flicker(
            self.cells, cells, ranges, self._pitch, min(_WEAK * max_range, _FAR), foreground
        )
        return foreground

    def release(self, cells: Integers, ranges: Floats) -> None:
        """Moves the background behind a person's returns, if it had learnt them from the start."""
        own = self.cells[cells]
        if np.median(own["held"]) > 2 * _STEADY:
            self.cells["background"][cells[np.abs(own["background"] - ranges) < MARGIN]] += _BEHIND

    def absorb(self, cells: Integers, ranges: Floats) -> None:
        """Makes these returns the background."""
        self.cells["background"][cells], self.cells["known"][cells] = ranges, True


@kernel
def _margin(reading: float) -> float:
    return MARGIN + _RANGE_ERROR * min(reading, _ERRS_UP_TO)


@kernel
def _fits(model: Records, at: int, reading: float) -> bool:
    """Whether a range matches the background here or in the next cell: outlines flicker between beams."""
    own, margin = model[at].background, _margin(reading)
    for beside in (at - 1, at, at + 1 - len(model)):
        other = model[beside].background
        if abs(reading - other) < margin:
            return True
        if abs(own - other) < _SAME_SURFACE * reading and (reading - own) * (reading - other) < 0:
            return True
    return False


@kernel
def _disagreement(model: Records, cells: Integers, ranges: Floats) -> tuple[float, float, float]:
    before = beyond = a_little = total = 0
    for beam, at in enumerate(cells):
        if model[at].known and ranges[beam] < math.inf:
            total += 1
            a_little += ranges[beam] > model[at].background + _SHIFT * _margin(ranges[beam])
            if not _fits(model, at, ranges[beam]):
                before += ranges[beam] < model[at].background
                beyond += ranges[beam] > model[at].background
    return before / max(total, 1), beyond / max(total, 1), a_little / max(total, 1)


@kernel
def _free_bodies(model: Records, cells: Integers, ranges: Floats, pitch: float) -> None:
    """Removes a whole body from the background as soon as a part of it moves.

    If that was furniture after all, it is still at its `former` range, and is soon taken back.
    """
    first = 0
    for end in range(1, len(cells) + 1):
        near = model[cells[end - 1]].background
        if end < len(cells) and abs(model[cells[end]].background - near) < MARGIN:
            continue
        passing = shifted = 0
        for beam in range(first, end):
            cell = model[cells[beam]]
            passing += (
                cell.known
                and cell.beyond > 0
                and cell.background + 2 * MARGIN < ranges[beam] < math.inf
            )
            change = abs(ranges[beam] - cell.background)
            shifted += cell.held < _CONFIRMED and _SHIFT * _margin(near) < change < 2 * MARGIN
        stirred = passing >= max(3, _STIRRED * (end - first)) or shifted >= max(
            8, (end - first) / 2
        )
        if stirred and (end - first) * pitch * near < _WIDEST_BODY:
            for beam in range(first, end):
                cell = model[cells[beam]]
                cell.former = cell.background
                cell.background = cell.farther if cell.beyond > 0 else cell.background + _BEHIND
                cell.beyond = 0.0
        first = end


@kernel
def _update(model: Records, cells: Integers, ranges: Floats, seconds: float) -> Flags:
    foreground = np.zeros(len(ranges), np.bool_)
    fading = math.exp(-seconds / _FLICKER_MEMORY)
    for beam, at in enumerate(cells):
        cell, reading = model[at], ranges[beam]
        margin = _margin(reading)
        there = abs(reading - cell.faint) < margin
        if there and not cell.was_there:
            cell.flickers = min(cell.flickers + 1, 4 * _FLICKERS)
        cell.was_there = there or (cell.was_there and reading < cell.faint)  # hidden is not gone
        cell.flickers *= fading
        cell.silent = cell.silent + seconds if math.isnan(reading) else 0.0
        if math.isnan(reading):
            if cell.known and cell.silent >= _STEADY and cell.held < _CONFIRMED:
                cell.former, cell.background, cell.known = cell.background, math.inf, False
            continue
        if not cell.known and _continues(model, at, reading, seconds):
            cell.background, cell.known, cell.beyond, cell.held = reading, True, 0.0, 0.0
        if reading > cell.background + margin:
            cell.farther = min(cell.farther, reading) if cell.beyond > 0 else reading
            cell.beyond += seconds
            if cell.beyond >= _STEADY:
                if cell.flickers < 1:
                    cell.faint = cell.background
                cell.former, cell.background, cell.beyond = cell.background, cell.farther, 0.0
            continue
        cell.beyond *= not cell.known
        if math.isinf(reading) or _fits(model, at, reading):
            if abs(reading - cell.background) < margin:
                cell.held += seconds
                cell.background += min(seconds / _DRIFT, 1.0) * (reading - cell.background)
            continue
        foreground[beam] = True
        if not there and cell.flickers < _FLICKERS / 2:
            cell.faint, cell.flickers, cell.was_there = reading, 1.0, True
    return foreground


@kernel
def _continues(model: Records, at: int, reading: float, seconds: float) -> bool:
    """Whether a surface goes steadily on into a cell that had given no return."""
    cell = model[at]
    steady = abs(reading - cell.farther) < MARGIN / 2
    cell.beyond, cell.farther = (cell.beyond + seconds, cell.farther) if steady else (0.0, reading)
    return bool(math.isinf(reading) or (cell.beyond >= _STEADY and _fits(model, at, reading)))


@kernel
def _drop_flicker(
    model: Records, cells: Integers, ranges: Floats, pitch: float, weak: float, foreground: Flags
) -> None:
    """Drops surfaces that come and go: thin ones, `weak` ones, and dark ones that had fallen silent.

    A leg that steps on the spot comes and goes too, but gives a longer run of returns.
    """
    first = 0
    for end in range(1, len(cells) + 1):
        joined = end < len(cells) and foreground[end] and foreground[end - 1]
        if joined and abs(ranges[end] - ranges[end - 1]) < MARGIN:
            continue
        thin = (end - first - 1.5) * pitch * ranges[first] < _THINNEST_LEG
        for beam in range(first, end if foreground[first] else first):
            cell, reading = model[cells[beam]], ranges[beam]
            flickers = cell.flickers >= _FLICKERS and abs(reading - cell.faint) < _margin(reading)
            is_back = abs(reading - cell.former) < _margin(reading) * (1 if reading > weak else 0.5)
            if reading > weak:
                foreground[beam] = not (flickers or is_back)
            else:
                foreground[beam] = not ((thin and flickers) or (is_back and not cell.known))
        first = end
