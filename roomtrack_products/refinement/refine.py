"""From the opinions of a whole recording to its tracks."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from roomtrack_core import Track
from roomtrack_core.arrays import Floats
from roomtrack_products.refinement._joins import Joins
from roomtrack_products.refinement._smoothing import smooth
from roomtrack_products.refinement._tracklets import Sample, partners_of, tracklets_of
from roomtrack_products.refinement.opinions import Opinions

_BRIEF = 0.6
"""Seconds of sightings below which a path is dropped, unless the recording's start or end cut it."""
_BRIDGED = 1.0
"""Seconds of a gap that is filled even if neither run had the body in it."""
_LEAST_VARIANCE = 0.01**2
"""Square metres."""


def refine(moments: Sequence[Opinions]) -> list[list[Track]]:
    """The tracks of each moment. Ids count from 1, in the order in which people were first seen."""
    refined: list[list[Track]] = [[] for _ in moments]
    restarts = [at for at in range(1, len(moments)) if moments[at].t < moments[at - 1].t]
    ids = itertools.count(1)
    for first, last in itertools.pairwise([0, *restarts, len(moments)]):
        for path in _Runs(moments[first:last]).paths():
            number = next(ids)
            for at, track in path:
                refined[first + at].append(replace(track, id=number))
    return refined


def placed(moments: Sequence[Opinions]) -> list[Opinions]:
    """With one track for each id, at the moment's stamp, and none that has no place."""

    def own(tracks: Sequence[Track], t: float) -> list[Track]:
        return list({o.id: replace(o, t=t) for o in tracks if math.isfinite(o.x)}.values())

    return [replace(now, forward=own(now.forward, now.t)) for now in moments]


class _Runs:
    """Both runs over a stretch in which time does not restart."""

    def __init__(self, moments: Sequence[Opinions]) -> None:
        self._moments = placed(moments)
        self._times = np.array([now.t for now in moments])
        self._partners = partners_of(self._moments)
        self._forward = [{one.id: one for one in now.forward} for now in self._moments]
        self._backward = [{one.id: one for one in now.backward or ()} for now in self._moments]

    def paths(self) -> Iterator[list[tuple[int, Track]]]:
        for path in Joins(tracklets_of(self._moments, self._partners)).paths():
            samples = [*self._before(path), *self._filled(path), *self._after(path)]
            seen = [one for one in samples if one.track.observed]
            is_cut = samples[0].at == 0 or samples[-1].at == len(self._times) - 1
            if is_cut or seen[-1].track.t - seen[0].track.t >= _BRIEF:
                yield self._smoothed(samples)

    def _before(self, path: list[Sample]) -> list[Sample]:
        """Samples before a path's start, which the backward run saw before the forward run
        confirmed it."""
        at, _, partner = path[0]
        samples: list[Sample] = []
        while partner and at > 0 and (partner := self._backward[at := at - 1].get(partner.id)):
            paired = (own for own, one in self._partners[at].items() if one.id == partner.id)
            if any(self._forward[at][own].observed for own in paired):
                break
            samples.append(Sample(at, _moved_to(path[0].track, partner), None))
        while samples and not samples[-1].track.observed:
            samples.pop()
        return samples[::-1]

    def _filled(self, path: list[Sample]) -> Iterator[Sample]:
        """Fills a path's gaps. A long one stays open unless a run kept the track: they may have
        left."""
        yield path[0]
        for before, after in itertools.pairwise(path):
            is_short = after.track.t - before.track.t < _BRIDGED
            for at in range(before.at + 1, after.at):
                ahead = self._forward[at].get(before.track.id)
                behind = after.partner and self._backward[at].get(after.partner.id)
                taken = [one.id for one in self._partners[at].values()]
                if behind and behind.observed and not (is_short or behind.id in taken):
                    yield Sample(at, _moved_to(after.track, behind), None)
                elif is_short or any(one and not one.observed for one in (ahead, behind)):
                    yield Sample(at, replace(before.track, observed=False, sources=()), None)
            yield after

    def _after(self, path: list[Sample]) -> list[Sample]:
        """Someone who was held to the end of the recording may still be there."""
        at, track, _ = path[-1]
        held = (now.get(track.id) for now in itertools.islice(self._forward, at + 1, None))
        unseen = list(itertools.takewhile(lambda one: one and not one.observed, held))
        if at + len(unseen) + 1 < len(self._times):
            return []
        return [Sample(at + 1 + step, one, None) for step, one in enumerate(unseen) if one]

    def _smoothed(self, samples: list[Sample]) -> list[tuple[int, Track]]:
        times = self._times[[one.at for one in samples]]
        means, covs = smooth(times, [_estimate(one) for one in samples])
        path = []
        for (at, track, _), t, (x, y, vx, vy), cov in zip(
            samples, times, means.tolist(), covs, strict=True
        ):
            stated = track.position_covariance + (0 if track.observed else cov[:2, :2])
            state = {"position_covariance": stated, "velocity_covariance": cov[2:, 2:]}
            path.append((at, replace(track, t=float(t), x=x, y=y, vx=vx, vy=vy, **state)))
        return path


def _moved_to(track: Track, other: Track) -> Track:
    """`other`, with the kind and name of `track`: only the forward run knows those."""
    return replace(other, kind=track.kind, name=track.name, sources=track.sources * other.observed)


def _estimate(sample: Sample) -> tuple[Floats, Floats] | None:
    """Fuses both runs' positions. They share their readings, so the covariance does not shrink."""
    tracks = [one for one in (sample.track, sample.partner) if one and one.observed]
    if not tracks:
        return None
    weights = [
        np.linalg.inv(one.position_covariance + _LEAST_VARIANCE * np.eye(2)) for one in tracks
    ]
    covariance = np.linalg.inv(np.sum(weights, axis=0))
    pulls = [weight @ (one.x, one.y) for weight, one in zip(weights, tracks, strict=True)]
    return covariance @ np.sum(pulls, axis=0), covariance * len(tracks)
