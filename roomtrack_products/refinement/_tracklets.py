"""Stretches in which the forward run saw one body, and the backward run agrees that it was one."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from roomtrack_core import Track
from roomtrack_core.arrays import Floats
from roomtrack_core.estimation.assignment import assign
from roomtrack_products.refinement._looks import Looks, colours_in, heights_in
from roomtrack_products.refinement.opinions import Opinions

_GATE, _APART = 9.0, 0.15
"""The gate between the two runs' tracks (squared Mahalanobis), and the metres added to their errors."""
_LOYALTY = 5.0
"""Squared standard deviations in favour of the pairs of the moment before."""
_UNSEEN = 0.25
"""Seconds without a sighting that end a tracklet."""


class Sample(NamedTuple):
    """One body at one moment."""

    at: int
    """The number of the moment."""
    track: Track
    partner: Track | None
    """In the backward run."""


@dataclass(eq=False)
class Tracklet:
    """Sightings of one body, in the order of time."""

    samples: list[Sample] = field(default_factory=list)
    looks: Looks = field(default_factory=Looks)

    @property
    def start(self) -> float:
        """Its first stamp."""
        return self.samples[0].track.t

    @property
    def end(self) -> float:
        """Its last stamp."""
        return self.samples[-1].track.t


def partners_of(moments: Sequence[Opinions]) -> list[dict[int, Track]]:
    """For each moment, by the id of a forward track, the backward one of the same body."""
    partners: list[dict[int, Track]] = []
    for now in moments:
        ours, theirs, before = now.forward, now.backward or (), partners[-1] if partners else {}
        odds = _GATE - separations(ours, theirs)
        for row, track in enumerate(ours):
            if former := before.get(track.id):
                odds[row] += _LOYALTY * np.array([one.id == former.id for one in theirs])
        partners.append({ours[a].id: theirs[b] for a, b in assign(odds).items()})
    return partners


def separations(ours: Sequence[Track], theirs: Sequence[Track]) -> Floats:
    """The squared Mahalanobis distance of each of `ours` from each of `theirs`."""
    places, covariances = (
        [np.reshape([value(one) for one in tracks], shape) for tracks in (ours, theirs)]
        for value, shape in (
            (lambda one: (one.x, one.y), (-1, 2)),
            (lambda one: one.position_covariance, (-1, 2, 2)),
        )
    )
    offsets = (places[0][:, None] - places[1])[..., None]
    spreads = covariances[0][:, None] + covariances[1] + _APART**2 * np.eye(2)
    return np.asarray((offsets * np.linalg.solve(spreads, offsets)).sum(axis=(2, 3)))


def tracklets_of(moments: Sequence[Opinions], partners: list[dict[int, Track]]) -> list[Tracklet]:
    """In the order of their starts."""
    tracklets: list[Tracklet] = []
    heights: dict[Tracklet, list[float]] = defaultdict(list)
    latest: dict[int, tuple[Tracklet, int | None]] = {}
    for at, now in enumerate(moments):
        growing = {}
        for track in (one for one in now.forward if one.observed):
            partner = partners[at].get(track.id)
            tracklet, former = latest.get(track.id, (None, None))
            is_another = partner and former not in (None, partner.id)
            if tracklet is None or is_another or _is_over(tracklet, at, now.t):
                tracklets.append(tracklet := Tracklet())
                former = None
            tracklet.samples.append(Sample(at, track, partner))
            latest[track.id] = tracklet, partner.id if partner else former
            growing[track.id] = tracklet
        for angles in now.angles:
            for track, looks in colours_in(angles, now.forward):
                if track.id in growing:
                    growing[track.id].looks += looks
            for track, height in heights_in(angles, now.forward):
                if track.id in growing:
                    heights[growing[track.id]].append(height)
    for tracklet, own in heights.items():
        tracklet.looks += Looks.of_heights(own, tracklet.end - tracklet.start)
    return tracklets


def _is_over(tracklet: Tracklet, at: int, t: float) -> bool:
    return tracklet.samples[-1].at < at - 1 and t - tracklet.end > _UNSEEN
