"""One sensor's probability of detecting a body in plain sight, estimated overall and by region."""

from occlusion_tracker.sensors._residuals import MEMORY

_PRIOR_SAMPLES, _PRIOR_LOCAL = 30, 8
"""Weights of the priors, in samples: overall, and in one region, whose prior is the overall rate."""
_LOCAL_KEPT = 0.98
"""The forgetting factor of a region's counts, applied at each new sample."""

_Region = tuple[int, int]


class DetectionRate:
    """Fading counts of detections and of tries. No estimate exceeds one minus `fault`."""

    def __init__(self, fault: float) -> None:
        self._fault = fault
        self._sightings: dict[_Region, list[float]] = {}
        self._seen, self._tries = 0.0, 0.0

    @property
    def overall(self) -> float:
        """The probability over the whole field."""
        return min(
            (self._seen + _PRIOR_SAMPLES * (1 - 2 * self._fault)) / (self._tries + _PRIOR_SAMPLES),
            1 - self._fault,
        )

    def at(self, region: _Region) -> float:
        """The probability in one region."""
        seen, tries = self._sightings.get(region, (0.0, 0.0))
        return min((seen + _PRIOR_LOCAL * self.overall) / (tries + _PRIOR_LOCAL), 1 - self._fault)

    def note(self, region: _Region, seen: bool) -> None:
        """Counts one detection or miss."""
        counts = self._sightings.setdefault(region, [0.0, 0.0])
        counts[:] = _LOCAL_KEPT * counts[0] + seen, _LOCAL_KEPT * counts[1] + 1
        kept = 1 - 1 / MEMORY
        self._seen = kept * self._seen + seen
        self._tries = kept * self._tries + 1

    def assume(self, region: _Region, chance: float) -> None:
        """Replaces a region's counts, so that with the prior its probability is about a low `chance`."""
        tries = 1 / (1 - _LOCAL_KEPT)
        self._sightings[region] = [chance * tries / 2, tries]
