"""Scores tracks against the truth, on the floor plane.

MOTA and IDF1 come from py-motmetrics. HOTA follows Luiten et al. (2021), with a similarity that
falls from one at no distance to zero at the gate.
"""

import math
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from roomtrack_core.arrays import Floats, Integers
from roomtrack_core.errors import InputError
from roomtrack_core.estimation.assignment import assign
from roomtrack_io.formats.tables import Table

_BORDER = 0.3
"""Metres inside the area's edge within which neither a miss nor a false track counts."""
_LONGEST_BURST_GAP = 0.1

_Places = dict[str, tuple[float, float]]
Positions = dict[float, _Places]
"""By stamp and id."""
_Frame = tuple[Integers, Integers, Floats]
"""The true ids, the tracked ids, and the distances between them."""


class Uncounted(NamedTuple):
    """The labels in the truth that are not scored."""

    distractors: Positions
    """A track on one of these is neither right nor wrong."""
    others: Positions
    """A track on one of these is false, and so is not excused by a distractor beside it."""


@dataclass(frozen=True)
class Scores:
    """How well tracks match the truth."""

    mota: float
    idf1: float
    hota: float
    position_error: float
    """Mean distance of the matched pairs, in metres; NaN if there are none."""
    switches: int
    misses: int
    false_positives: int


def read_positions(path: Path, kind: str | None = None, head: bool = False) -> Positions:
    """A CSV with t, id, x and y. A row with no position is a moment with nobody in it.

    Where the file has those columns, only rows of `kind` are read, and with `head` its position.
    """
    positions: Positions = defaultdict(dict)
    table = Table(path, ("id", "x", "y"), ("kind", "head_x", "head_y"), text=("id", "kind"))
    for line, (t, name, x, y, own_kind, head_x, head_y) in table.rows():
        here = positions[t]
        if x is not None and y is not None and (not kind or own_kind in (None, kind)):
            if name is None:
                raise table.fault(line, "id is empty; every position needs one")
            here[name] = (head_x, head_y) if head and head_x is not None else (x, y)
    return dict(positions)


def evaluate(
    tracks: Positions,
    truth: Positions,
    gate: float = 1.0,
    area: shapely.Polygon | None = None,
    uncounted: Uncounted | None = None,
) -> Scores:
    """Scores at the truth's stamps, each against the tracks of the nearest stamp within half a step."""
    import motmetrics  # with pandas, it takes half a second to import

    frames = _frames(tracks, truth, gate, area, uncounted)
    if not any(len(real) for real, _, _ in frames):
        raise InputError("the truth has no positions to score against")
    events = motmetrics.MOTAccumulator()
    for number, (real, found, apart) in enumerate(frames):
        events.update(real, found, np.where(apart <= gate, apart, np.nan), frameid=number)
    names = ["mota", "idf1", "motp", "num_switches", "num_misses", "num_false_positives"]
    with np.errstate(invalid="ignore", divide="ignore"):
        mota, idf1, error, *counts = (
            motmetrics.metrics.create().compute(events, metrics=names).iloc[0].tolist()
        )
    return Scores(mota, idf1, _hota(frames, gate), error, *map(int, counts))


def _frames(
    tracks: Positions,
    truth: Positions,
    gate: float,
    area: shapely.Polygon | None,
    uncounted: Uncounted | None,
) -> list[_Frame]:
    times, stamps = np.array(sorted(truth)), np.array(sorted(tracks))
    if len(stamps) and len(times) and (stamps[0] > times[-1] + 1 or stamps[-1] < times[0] - 1):
        raise InputError(
            f"the tracks run from {stamps[0]:.2f} to {stamps[-1]:.2f} but the truth from "
            f"{times[0]:.2f} to {times[-1]:.2f}; put both on one clock"
        )
    slack = 0.999 * max(_step(times), _step(stamps)) / 2
    inner = area.buffer(-_BORDER) if area is not None else None
    numbers: tuple[dict[str, int], dict[str, int]] = {}, {}
    frames = []
    for t in times:
        after = int(np.searchsorted(stamps, t))
        nearest = min(
            stamps[max(after - 1, 0) : after + 1],
            key=lambda stamp: abs(stamp - t),
            default=math.inf,
        )
        sides = truth[t], tracks[nearest] if abs(nearest - t) <= slack else {}
        if uncounted:
            sides = truth[t], _undistracted(sides[1], truth[t], t, uncounted, gate)
        real, found = (
            np.array([known.setdefault(name, len(known)) for name in side], int)
            for side, known in zip(sides, numbers, strict=True)
        )
        places = [np.reshape(list(side.values()), (-1, 2)) for side in sides]
        apart = cdist(*places)
        if inner is not None:
            counted, reported = (shapely.contains_xy(inner, *side.T) for side in places)
            if apart.size:  # a track counts if the person it follows does
                reported = np.where(
                    apart.min(axis=0) <= gate, counted[apart.argmin(axis=0)], reported
                )
            real = real[counted]
            found = found[reported]
            apart = apart[counted][:, reported]
        frames.append((real, found, apart))
    return frames


def _undistracted(
    found: _Places, real: _Places, t: float, uncounted: Uncounted, gate: float
) -> _Places:
    """As TrackEval does: tracks are matched with all that is labelled, and a distractor's is dropped."""
    distractors, others = (list(one.get(t, {}).values()) for one in uncounted)
    if not (found and distractors):
        return found
    pairs = assign(gate - cdist(list(found.values()), [*distractors, *others, *real.values()]))
    return {
        name: place
        for row, (name, place) in enumerate(found.items())
        if pairs.get(row, math.inf) >= len(distractors)
    }


def _step(stamps: Floats) -> float:
    """The usual gap. Sensors that fire almost together make bursts, and the gap is between those."""
    if len(stamps) < 2:
        return 1e-3
    usual, between_bursts = np.percentile(np.diff(stamps), [50, 90]).tolist()
    return float(max(usual, min(between_bursts, _LONGEST_BURST_GAP)))


def _hota(frames: list[_Frame], gate: float) -> float:
    real_counts, found_counts = (
        np.bincount(np.concatenate([f[side] for f in frames]), minlength=1) for side in (0, 1)
    )
    either = real_counts[:, None] + found_counts
    shared = np.zeros((len(real_counts), len(found_counts)))
    alike = [np.maximum(1 - apart / gate, 0.0) for _, _, apart in frames]
    for (real, found, _), similar in zip(frames, alike, strict=True):
        rivals = similar.sum(axis=0) + similar.sum(axis=1, keepdims=True) - similar
        shared[np.ix_(real, found)] += similar / np.maximum(rivals, 1e-12)
    alignment = shared / np.maximum(either - shared, 1e-12)
    matches = []
    for (real, found, _), similar in zip(frames, alike, strict=True):
        rows, columns = linear_sum_assignment(
            alignment[np.ix_(real, found)] * similar, maximize=True
        )
        matches.append(np.column_stack([real[rows], found[columns], similar[rows, columns]]))
    pairs = np.concatenate(matches)
    scores = []
    for least in np.arange(1, 20) / 20:
        (real, found), hits = np.unique(
            pairs[pairs[:, 2] >= least - 1e-12, :2].astype(int).T, axis=1, return_counts=True
        )
        association = (hits * hits / (either[real, found] - hits)).sum()
        scores.append(
            math.sqrt(association / (real_counts.sum() + found_counts.sum() - hits.sum()))
        )
    return float(np.mean(scores))
