"""Telling people apart by the colours they wear, once they part after a merge."""

import numpy as np

from roomtrack_core.arrays import Floats

_EVEN = 0.16
"""The Bhattacharyya distance that speaks neither for nor against a match."""
_STRENGTH = 12.0
_MEMORY = 20
"""Clean sightings over which a signature is averaged."""


class Appearance:
    """One body's colour histogram as each camera sees it; cameras differ too much to share one."""

    def __init__(self) -> None:
        self._signatures: dict[str, tuple[Floats, int]] = {}

    def learn(self, sensor: str, colours: Floats) -> None:
        """Takes in the histogram of an angle that held this body alone."""
        signature, count = self._signatures.get(sensor, (colours, 0))
        if signature.shape != colours.shape:
            signature, count = colours, 0
        count = min(count + 1, _MEMORY)
        self._signatures[sensor] = signature + (colours - signature) / count, count

    def evidence(self, sensor: str, colours: Floats) -> Floats:
        """For each histogram, the log odds that it shows this body rather than another."""
        signature, count = self._signatures.get(sensor, (None, 0))
        if signature is None or signature.shape != colours.shape[1:]:
            return np.zeros(len(colours))
        distance = 1 - np.sqrt(colours) @ np.sqrt(signature)
        return np.clip(_STRENGTH * (_EVEN - distance), -2.5, 1.5) * min(count / 5, 1.0)
