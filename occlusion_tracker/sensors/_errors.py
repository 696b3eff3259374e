"""One sensor's measurement errors, estimated online from the bodies that are certain to exist.

Real calibrations are off, and each detector errs in its own way. For each edge this estimates a smooth
bias and the remaining noise, and for the sensor the share of false angles. So a sensor that disagrees
with the others gets less weight.
"""

import math
from dataclasses import dataclass

import numpy as np

from occlusion_tracker.model._edges import REFERENCE_DISTANCE
from occlusion_tracker.model._records import FEATURES
from occlusion_tracker.sensors._residuals import CORRELATION_TIME, TALLY, accumulate
from roomtrack_core.arrays import Record, Records
from roomtrack_core.observations import View, ViewKind

_PRIOR_EDGES, _PRIOR_SAMPLES = 50, 30
"""Weights of the priors, in samples: for the share of false angles, and for the noise and the miss rate."""
_MISSED = 0.5
"""The prior chance that a detector misses someone whom others hide."""


@dataclass(frozen=True)
class _Expectation:
    """What is assumed of a kind of view before anything is learnt."""

    noise: tuple[float, float, float, float]
    """Metres, per edge: limbs and clothing."""
    margin: float
    """Metres by which the sides lie outside the footprint."""
    fault: float
    """Chance of a stray edge, and of a missed body."""


_EXPECTED = {
    ViewKind.BEARINGS: _Expectation((0.0, 0.0, 0.0, 0.0), 0.0, 0.03),
    ViewKind.SILHOUETTES: _Expectation((0.09, 0.09, 0.06, 0.06), 0.08, 0.05),
    ViewKind.BOXES: _Expectation((0.14, 0.14, 0.08, 0.08), 0.1, 0.05),
    ViewKind.RANGES: _Expectation((0.1, 0.1, 0.1, 0.1), 0.0, 0.05),
}
_LEAST_NOISE = 3e-6
"""The least angular noise in radians, for edges that are stated to be exact."""
_FAULTS_PER_RADIAN = 4.0
"""A bearings-only view's chance of a fault, for each radian of its stated noise."""
_BIAS_SPREAD = np.array([0.56, 1.2, 2.0, 2.0, 3.5, 0.8])
"""The prior standard deviation of each bias term, in units of the edge's noise at ten metres."""
_ACROSS_THE_FIELD = np.array([1.0, 1.0, 1.0, 0.4])
"""The weights of the terms that grow with distance. Distortion shows only at the field's ends."""
_SCALES = 0.3, 25.0
"""Bounds of the learnt factor on an edge's variance."""
_SWING = 0.075
"""The frame interval, in seconds, up to which the learnt noise may not fall below the prior."""


class EdgeErrors:
    """Keeps the error fields of one sensor's `VIEW` record up to date."""

    def __init__(self, view: View, record: Records) -> None:
        self._record = record
        self._expected = expected = _EXPECTED[view.kind]
        self.fault = expected.fault
        """The prior chance of a stray edge, and of a missed body."""
        if view.kind == ViewKind.BEARINGS:
            self.fault = min(max(_FAULTS_PER_RADIAN * view.angle_noise, 1e-5), expected.fault)
        record["angular"] = max(view.angle_noise, _LEAST_NOISE)
        record["metric"] = expected.noise
        record["scale"] = 1.0
        record["outlier"] = self.fault
        record["missed"] = _MISSED
        record["margin"] = expected.margin
        noise = np.hypot(expected.noise, REFERENCE_DISTANCE * record["angular"])
        if view.kind == ViewKind.BEARINGS:  # their stated noise is taken to cover most of it
            noise /= 4
        self._prior = np.eye(FEATURES) / (noise[:, None, None] * _BIAS_SPREAD) ** 2
        record["doubt"] = np.linalg.inv(self._prior)
        self._sums = np.zeros(1, TALLY)[0]
        self.misalignment = 0.0
        """Radians: the root mean square of the biases that grow with distance."""
        self._unsolved = 0.0
        """Seconds since the estimates were last computed from the sums."""

    @property
    def false_share(self) -> float:
        """The share of its edges that no body explains."""
        return (self._sums["unclaimed"] + _PRIOR_EDGES * self.fault) / (
            self._sums["edges"] + _PRIOR_EDGES
        )

    def learn(self, tally: Record, interval: float) -> None:
        """Adds the residuals of a reading that came `interval` seconds after the last."""
        sums, record = self._sums, self._record
        accumulate(sums, tally, interval)
        self._unsolved += interval
        if self._unsolved >= CORRELATION_TIME / 2:
            self._unsolved, evidence = 0.0, sums["evidence"][..., None]
            doubt = np.linalg.inv(self._prior + sums["information"])
            record["bias"], record["doubt"] = (doubt @ evidence)[..., 0], doubt
            squares = float(np.square(record["bias"][0, :, 1:5] * _ACROSS_THE_FIELD).sum())
            self.misalignment = math.sqrt(squares / 4) / REFERENCE_DISTANCE
            missed = (sums["missed"] + _PRIOR_SAMPLES * _MISSED) / (sums["hidden"] + _PRIOR_SAMPLES)
            record["missed"] = min(missed, 1 - self.fault)
            scales = (sums["squares"] + _PRIOR_SAMPLES) / (sums["samples"] + _PRIOR_SAMPLES)
            # At a high rate a track follows the swing of limbs, which makes the residuals too small.
            swaying = min(_SWING / interval, 1.0) ** 2 * any(self._expected.noise)
            record["scale"] = scales.clip(max(_SCALES[0], swaying), _SCALES[1])
