"""One sensor's sightings of people, linked into tracklets so that each has a velocity."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from roomtrack_core.arrays import Flags, Floats, Integers
from roomtrack_core.estimation.assignment import assign

_JITTER, _RUN = 0.35, 1.6
"""Metres, and metres a second, by which a sighting may miss where its tracklet was heading."""
_LONGEST_GAP = 0.4
"""Seconds for which a tracklet waits for its next sighting, if frames come faster."""
_AGILITY = 0.3
"""Seconds in which a tracklet forgets its velocity."""
_STRIDE, _PAUSE = 0.5, 2.0
"""Metres of walking, or seconds of standing, after which a sighting is independent (novel)."""
_LONGEST = 1800.0
"""Seconds that are used, from the middle of a recording."""
_LEAST_PAUSES = 40
"""A short recording is sampled more densely, as if it were this many `_PAUSE`s long."""


class Frame(NamedTuple):
    """The people in one reading."""

    t: float
    values: Floats
    """One row each. For a box, the column of its middle, its top and its bottom. Else x, y and height."""
    known: Flags
    """Same shape: false where the picture's border cut a value, or nothing measures it."""
    metre: Floats
    """How long a metre is at each, in the unit of `values`."""
    widths: Floats | None = None
    """Of boxes."""


@dataclass(frozen=True, eq=False)
class Sightings:
    """The rows of all frames, in the order of their stamps."""

    stamps: Floats
    """Of every frame, the empty ones too."""
    starts: Integers
    """The first row of each frame, and after them the number of rows."""
    t: Floats
    values: Floats
    rates: Floats
    """How `values` change in a second."""
    known: Flags
    metre: Floats
    widths: Floats
    tracklets: Integers
    novel: Integers
    """The rows that are a stride or a pause apart in their tracklet."""
    walked: float
    """Metres, by all tracklets together."""
    independent: float
    """The share of the novel rows that are truly independent; below one only in a short recording."""

    @property
    def period(self) -> float:
        """The usual seconds between frames."""
        return _period(self.stamps)

    def near(self, times: Floats) -> tuple[Integers, Integers]:
        """The rows of the frame nearest to each of `times`, if one is near; and the time that each is for."""
        if not len(self.stamps):
            return np.zeros(0, int), np.zeros(0, int)
        frames = np.searchsorted((self.stamps[1:] + self.stamps[:-1]) / 2, times)
        is_near = np.abs(self.stamps[frames] - times) <= 0.75 * self.period
        counts = np.diff(self.starts)[frames] * is_near
        owners = np.repeat(np.arange(len(times)), counts)
        within = np.arange(counts.sum()) - (np.cumsum(counts) - counts)[owners]
        return self.starts[frames][owners] + within, owners

    def only(self, kept: Flags) -> "Sightings":
        """A copy in which the rows that are not `kept` are marked unknown."""
        novel = self.novel[kept[self.novel]]
        walked = self.walked * len(novel) / max(len(self.novel), 1)
        return replace(self, known=self.known & kept[:, None], novel=novel, walked=walked)

    def at(self, rows: Integers, times: Floats) -> Floats:
        """The values of `rows`, moved on to `times`."""
        return self.values[rows] + self.rates[rows] * (times - self.t[rows])[:, None]


def link(frames: Sequence[Frame], window: float = 0.3, smooth: bool = False) -> Sightings:
    """Links frames into tracklets. Velocities come from a line fitted over `window` seconds on each
    side. With `smooth`, each sighting is moved onto its line."""
    frames = sorted({frame.t: frame for frame in frames}.values(), key=lambda frame: frame.t)
    middle = frames[len(frames) // 2].t if frames else 0.0
    frames = [frame for frame in frames if abs(frame.t - middle) < _LONGEST / 2]
    stamps, counts = np.array([f.t for f in frames]), [len(f.values) for f in frames]
    t = np.repeat(stamps, counts)
    values = np.vstack([np.empty((0, 3)), *(frame.values for frame in frames)])
    known = np.vstack([np.empty((0, 3), bool), *(frame.known for frame in frames)])
    metre = np.concatenate([[], *(frame.metre for frame in frames)])
    period = _period(stamps)
    tracklets = _tracklets(frames, max(_LONGEST_GAP, 1.5 * period), _JITTER * (1 + smooth))
    rates, walked, independent = np.zeros_like(values), 0.0, 0
    novel: list[int] = []
    density = float(np.clip(_LEAST_PAUSES * _PAUSE / (period * len(stamps) + 1e-9), 1.0, 10.0))
    density = density if density > 2 else 1.0
    order = np.argsort(tracklets, kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(tracklets[order])) + 1):
        if len(rows) > 1:
            fitted, rates[rows] = _lines(t[rows], values[rows], max(window, 1.2 * period))
            values[rows] = fitted if smooth else values[rows]
            steps, metres = _strides(t[rows], fitted, metre[rows], 1.0)
            walked, independent = walked + metres, independent + len(steps)
            novel += rows[_strides(t[rows], fitted, metre[rows], density)[0]].tolist()
    starts = np.cumsum([0, *counts])
    return Sightings(
        stamps,
        starts,
        t,
        values,
        rates,
        known,
        metre,
        np.concatenate([[], *(f.metre if f.widths is None else f.widths for f in frames)]),
        tracklets,
        np.sort(novel).astype(int),
        walked,
        independent / max(len(novel), 1),
    )


def _period(stamps: Floats) -> float:
    return float(np.median(np.diff(stamps))) if len(stamps) > 1 else 0.1


def _tracklets(frames: Sequence[Frame], patience: float, jitter: float) -> Integers:
    """Global nearest neighbours, with an alpha-beta filter for each tracklet."""
    ids, last, places, rates = np.zeros(0, int), np.zeros(0), np.zeros((0, 3)), np.zeros((0, 3))
    labels, count = [ids], 0
    for t, values, _, metre, _ in frames:
        ids, last, places, rates = (one[t - last <= patience] for one in (ids, last, places, rates))
        gaps = (t - last)[:, None]
        misses = values[None] - (places + rates * gaps)[:, None]
        odds = 1 - np.linalg.norm(misses, axis=2) / metre / (jitter + _RUN * gaps)
        old, new = np.array([*assign(odds).items()], int).reshape(-1, 2).T
        rates[old] += misses[old, new] / (gaps[old] + _AGILITY)
        places[old], last[old] = values[new], t
        own = np.full(len(values), -1)
        own[new] = ids[old]
        born = own < 0
        own[born] = count + np.arange(born.sum())
        count += int(born.sum())
        labels.append(own)
        ids, last = np.append(ids, own[born]), np.append(last, np.full(born.sum(), t))
        places, rates = np.vstack([places, values[born]]), np.vstack([rates, 0 * values[born]])
    return np.concatenate(labels)


def _lines(t: Floats, values: Floats, window: float) -> tuple[Floats, Floats]:
    """At each stamp, the value and the slope of the line through those within `window`."""
    t = t - t[0]
    first, last = np.searchsorted(t, t - window), np.searchsorted(t, t + window, "right")

    def mean(terms: Floats) -> Floats:
        sums = np.vstack([0 * terms[:1], np.cumsum(terms, axis=0)])
        return np.asarray((sums[last] - sums[first]) / (last - first)[:, None])

    times = t[:, None]
    middle, level = mean(times), mean(values)
    spread = np.maximum(mean(times**2) - middle**2, 1e-4)
    slopes = (mean(times * values) - middle * level) / spread
    return level + slopes * (times - middle), slopes


def _strides(t: Floats, values: Floats, metre: Floats, density: float) -> tuple[list[int], float]:
    """The novel rows of one tracklet, and the metres walked between them."""
    steps, walked = [], 0.0
    last = 0
    for row in range(1, len(t)):
        metres = float(np.abs(values[row] - values[last]).max() / metre[row])
        if metres * density > _STRIDE or (t[row] - t[last]) * density > _PAUSE:
            steps.append(last := row)
            walked += metres * (metres > _STRIDE)
    return steps, walked
