"""The sums from which a sensor's bias, noise and share of false angles are learnt."""

import math

import numpy as np

from occlusion_tracker.model._cover import hidden_share
from occlusion_tracker.model._edges import linearise, visible_share
from occlusion_tracker.model._records import (
    BOXES,
    FEATURES,
    IN_SIGHT,
    UNSEEN,
    UPRIGHT,
    X,
    Y,
    claims,
)
from roomtrack_core.arrays import Flags, Integers, Record, Records
from roomtrack_core.jit import kernel

_BIAS_MEMORY = 30.0
"""Seconds over which a bias is averaged."""
_HELD = 0.9
"""The share of a bias that is kept at each estimate, so that one common to all sensors cannot drift."""
CORRELATION_TIME = 0.5
"""Seconds over which one body's residuals are correlated."""
MEMORY = 500
"""Samples over which the noise and the rates are averaged."""

# Sums over one update, by view.
TALLY = np.dtype(
    [
        ("information", "f8", (4, FEATURES, FEATURES)),
        ("evidence", "f8", (4, FEATURES)),
        ("squares", "f8", 4),
        ("samples", "f8", 4),
        ("edges", "f8"),
        ("unclaimed", "f8"),
        ("hidden", "f8"),  # bodies behind other boxes
        ("missed", "f8"),  # those of them that had no box
    ],
    align=True,
)
_MOST_SQUARED = 9.0
"""Variances at which a residual is clipped, so that outliers do not pass for noise."""
_WHOLLY = 0.9
"""The share of a body that must be in sight for a miss to be blamed on nearer boxes."""


@kernel
def tally_residuals(
    local_hypotheses: Records,
    best: Integers,
    trusted: Flags,
    views: Records,
    angles: Records,
    model: Record,
    tangent: Record,
    tallies: Records,
) -> None:
    """Sums each view's residuals in the `best` local hypotheses. Bias and noise use the `trusted`."""
    for angle in angles:
        edges = 1 if views[angle.sensor].kind == BOXES else np.count_nonzero(angle.usable)
        tallies[angle.sensor].edges += edges * _clutter_weight(angle)
        tallies[angle.sensor].unclaimed += edges * _clutter_weight(angle)
    for at, row in enumerate(best):
        local = local_hypotheses[row]
        teaches = trusted[at] and local.posture == UPRIGHT
        for link in range(local.links):
            view, tally = views[local.sensor[link]], tallies[local.sensor[link]]
            if (
                teaches
                and visible_share(local.mean[X], local.mean[Y], view, model, IN_SIGHT) > _WHOLLY
            ):
                hidden = hidden_share(local, view, angles, model)
                tally.hidden += hidden**2
                tally.missed += hidden * (local.angle[link] == UNSEEN)
            if local.angle[link] == UNSEEN:
                continue
            taken = claims(local, link, view)
            for edge in range(4):
                tally.unclaimed -= (taken >> edge & 1) * _clutter_weight(angles[local.angle[link]])
                if not teaches or not local.touched[link] >> edge & 1:
                    continue
                linearise(local, view, angles[local.angle[link]], edge, model, tangent)
                noise = tangent.noise + tangent.curvature
                features = tangent.features
                offset = 0.0
                # Expectation-maximisation: what the state absorbed counts towards the noise.
                expected = tangent.inside**2 + tangent.spread
                tally.squares[edge] += view.scale[edge] * min(expected / noise, _MOST_SQUARED)
                tally.samples[edge] += 1
                for i in range(FEATURES):
                    offset += _HELD * view.bias[edge, i] * features[i]
                for i in range(FEATURES):
                    tally.evidence[edge, i] += features[i] * (tangent.inside + offset) / noise
                    for j in range(FEATURES):
                        tally.information[edge, i, j] += features[i] * features[j] / noise


@kernel
def _clutter_weight(angle: Record) -> float:
    """An angle's weight in the rate of false angles: zero if it has a low score or is nested."""
    return 0.0 if angle.doubtful else float(1 - angle.nested)


@kernel
def accumulate(sums: Record, tally: Record, interval: float) -> None:
    """Adds one update's `tally` to the fading `sums`."""
    kept = math.exp(-interval / _BIAS_MEMORY)
    weight = min(interval / CORRELATION_TIME, 1.0)
    for edge in range(4):
        fading = math.exp(-tally.samples[edge] / MEMORY)
        sums.squares[edge] = fading * sums.squares[edge] + tally.squares[edge]
        sums.samples[edge] = fading * sums.samples[edge] + tally.samples[edge]
        for i in range(FEATURES):
            sums.evidence[edge, i] = (
                kept * sums.evidence[edge, i] + weight * tally.evidence[edge, i]
            )
            for j in range(FEATURES):
                sums.information[edge, i, j] *= kept
                sums.information[edge, i, j] += weight * tally.information[edge, i, j]
    fading = math.exp(-tally.edges / MEMORY)
    sums.unclaimed = fading * sums.unclaimed + tally.unclaimed
    sums.edges = fading * sums.edges + tally.edges
    fading = math.exp(-tally.hidden / MEMORY)
    sums.missed = fading * sums.missed + tally.missed
    sums.hidden = fading * sums.hidden + tally.hidden
