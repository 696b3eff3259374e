"""Telling people apart by the colours they wear, once they part after a merge."""

from collections.abc import Sequence

import numpy as np

from roomtrack_core.arrays import Floats

_EVEN = 0.16
"""The Bhattacharyya distance at which the log odds of a match are zero."""
_STRENGTH = 12.0
"""Log odds for each unit of that distance."""
_MEMORY = 20
"""Clean sightings over which a signature is averaged."""
_ODDS = -2.5, 1.5
"""Bounds of the log odds: many people dress alike, so a match says less than a mismatch."""
_TRUSTED_AFTER = 5
"""Sightings from which a signature has its full weight."""


class Appearance:
    """One body's colour histogram as each camera sees it; cameras differ too much to share one."""

    def __init__(self) -> None:
        self.signatures: dict[str, tuple[Floats, int]] = {}
        """By sensor, with the number of sightings in it."""

    def learn(self, sensor: str, colours: Floats) -> None:
        """Takes in the histogram of an angle that held this body alone."""
        signature, count = self.signatures.get(sensor, (colours, 0))
        if signature.shape != colours.shape:
            signature, count = colours, 0
        count = min(count + 1, _MEMORY)
        self.signatures[sensor] = signature + (colours - signature) / count, count

    def distance(self, other: "Appearance") -> tuple[float, int]:
        """The mean Bhattacharyya distance in the cameras that know both, and the sightings in it."""
        total, sightings = 0.0, 0
        for sensor, (own, count) in self.signatures.items():
            theirs, their_count = other.signatures.get(sensor, (own[:0], 0))
            if theirs.shape == own.shape:
                weight = min(count, their_count)
                total += weight * (1 - float(np.sqrt(own * theirs).sum()))
                sightings += weight
        return total / max(sightings, 1), sightings


def likeness(appearances: Sequence[Appearance], sensor: str, colours: Floats) -> Floats:
    """By body and histogram, the log odds that it shows this body rather than another."""
    odds = np.zeros((len(appearances), len(colours)))
    known = [
        (row, *learnt)
        for row, appearance in enumerate(appearances)
        if (learnt := appearance.signatures.get(sensor)) and learnt[0].shape == colours.shape[1:]
    ]
    if known:
        rows, signatures, counts = map(np.array, zip(*known, strict=True))
        distance = 1 - np.sqrt(signatures) @ np.sqrt(colours).T
        trust = np.minimum(counts / _TRUSTED_AFTER, 1.0)[:, None]
        odds[rows] = (_STRENGTH * (_EVEN - distance)).clip(*_ODDS) * trust
    return odds
