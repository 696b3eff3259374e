"""The scans on which the lasers' classifiers are fitted: the labelled recordings, and random halls."""

import dataclasses
from typing import NamedTuple

import numpy as np
import pandas as pd
import real_cases
import yaml
from halls import Hall

from roomtrack_core import Scan

_SIMULATED = {f"halls_{part}": range(30 * part, 30 * part + 30) for part in range(3)}
CASES = [name for name, one in real_cases.CASES.items() if type(one) is real_cases.Scans]
CASES += _SIMULATED
_MOST_WEIGHT = 4
_SPECK = 5
"""Where passers-by have no labels, only segments with up to this many returns count as negatives."""
_SAME = 0.06
"""Metres within which a return is at the same place as furniture."""
_ON, _CLEAR = 0.35, 0.75
"""Metres from a label within which a return is that person's, and beyond which it is nobody's."""


class Labelled(NamedTuple):
    """Places are complex numbers in the scanner's frame, as seen from above."""

    scan: Scan
    people: np.ndarray
    doubtful: np.ndarray
    """Where someone was labelled shortly before or after."""
    sector: dict
    """The sector in which everyone has a label."""
    furniture: tuple = ()
    """Where a fixed scanner has a return all through its recording."""

    def labels(self, places, counts):
        """For things of so many returns: 1 for a person, 0 for none, and NaN where that is not known."""
        low, high = np.radians(self.sector.get("degrees", (-180, 180)))
        known = (low <= np.angle(places)) & (np.angle(places) <= high)
        known &= np.abs(places) < self.sector.get("reach", np.inf)
        known &= (np.abs(places[:, None] - np.append(self.people, self.doubtful)) > _CLEAR).all(1)
        known &= (counts <= _SPECK) | (not self.sector.get("others_unlabelled"))
        is_furniture = (np.abs(places[:, None] - self.furniture) < _SAME).any(axis=1)
        on = (np.abs(places[:, None] - self.people) < _ON).any(axis=1)
        return np.select([is_furniture, on, known], [0.0, 1.0, 0.0], np.nan)


def drives(name):
    """Lists of `Labelled`."""
    if name not in _SIMULATED:
        return [list(_recorded(real_cases.CASES[name]))]
    halls = (Hall(seed).drive() for seed in _SIMULATED[name])
    return [
        [
            Labelled(dataclasses.replace(scan, moving=True), people, people[:0], {})
            for scan, people in one
        ]
        for one in halls
    ]


def _recorded(case):
    folder = case.file.parent
    truth, frames = pd.read_csv(folder / "truth.csv"), pd.read_csv(folder / "frames.csv")
    sector = yaml.safe_load((folder / "scored.yaml").read_text())
    places, times = (truth.x + 1j * truth.y).to_numpy(complex), truth.t.to_numpy(float)
    scans = [scan for (scan,) in case.read().moments]
    furniture = _furniture(scans) if folder.parent.name == "fixed_lasers" else ()
    for scan in scans:
        frame = frames.iloc[(frames.t - scan.t).abs().argmin()]
        local = (places - complex(frame.x, frame.y)) * np.exp(-1j * frame.yaw)
        apart = np.abs(times - scan.t)
        yield Labelled(scan, local[apart < 0.01], local[apart < 1.0], sector, furniture)


def _furniture(scans):
    """The places of fixed things: each beam's median range, if the beam rarely reaches beyond it."""
    ranges = pd.DataFrame([scan.ranges for scan in scans]).replace(np.inf, np.nan)
    usual = ranges.median()
    steady = (ranges.quantile(0.98) - usual < _SAME) & (ranges.count() > len(scans) / 2)
    return (usual.to_numpy() * np.exp(1j * scans[0].angles))[steady]


def varied(drive):
    """As it is, backwards and at half the rate, with the scanner taken to move."""
    ends = drive[0].scan.t + drive[-1].scan.t

    def changed(one, **fields):
        return one._replace(scan=dataclasses.replace(one.scan, moving=True, **fields))

    yield [changed(one) for one in drive]
    yield [changed(one, t=ends - one.scan.t, sweep=-one.scan.sweep) for one in drive[::-1]]
    yield [changed(one) for one in drive[::2]]


def balanced(features, labels, most_people, most_others):
    """One case's samples and weights, capped and scaled so that long and short recordings count alike."""
    random, kinds = np.random.default_rng(0), ((1, most_people), (0, most_others))
    rows = np.concatenate([random.permutation(np.flatnonzero(labels == k))[:n] for k, n in kinds])
    weight = np.clip((most_people + most_others) / len(rows) / 2, 1, _MOST_WEIGHT)
    return features[rows], labels[rows] == 1, np.full(len(rows), weight)
