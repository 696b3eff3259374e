"""Which way a head faces, from where its skin shows (section 3.2).

A fixed box of hue and saturation fails on many skins and lights. Here skin is whatever is of a warm
hue and unlike the crown of the same head in the same frame, by ratios, so that tone and light cancel.
"""

import math

import numpy as np

from head_tracker._close_up import project
from head_tracker._shape import ACROSS, UPRIGHT
from roomtrack_core.arrays import Floats, Pixels, Record
from roomtrack_core.jit import kernel

_CROWN = 0.72
"""The upward component of the normal above which a sample is on the crown."""
_NOISE_FLOOR = 35.0
"""Added to every channel, since ratios of dark pixels are mostly the codec's noise."""
_SIDE = np.linspace(-0.8, 0.8, 9)
_DISC = np.array([(a, b) for a in _SIDE for b in _SIDE if a * a + b * b < 0.7])
"""Where the head's outline, as a unit disc, is sampled."""
_STEPS = 48
"""Yaws for which the odds are worked out; others are interpolated."""
_SKIN_WEIGHT, _BARE_WEIGHT, _SOME_SKIN = 25, 8, 0.08
"""Log odds against a wholly wrong yaw with and without visible skin, and the share of samples from
which skin counts as visible."""
_HAIRLINE = 0.8
"""Skin is expected where a normal rises by less than this times how far it points ahead."""
_ON_THE_HEAD = 0.12
"""Metres from the ellipsoid within which a pixel's depth must lie."""
_OTHER_LIGHT, _OTHER_HUE, _WARM = 0.41, 0.22, 0.1
"""Scales of log ratios: the differences from the crown's brightness and hue that suggest skin, and
the red-to-blue ratio that counts as warm."""
_LEAST_SAMPLES = 15
"""Visible samples needed to estimate the yaw."""


@kernel
def facing_odds(
    image: Pixels, depth: Floats, close: Record, centre: Floats, yaws: Floats, odds: Floats
) -> bool:
    """Fills `odds` with the log likelihood of each yaw. False if too little of the head shows."""
    logs, normals = _samples(image, depth, close, centre)
    skin = _skin(logs, normals)
    if len(skin) == 0:
        return False
    # No skin at all may be the back of a head, or a hood: it counts for less.
    weight = (_SKIN_WEIGHT if skin.sum() > _SOME_SKIN * len(skin) else _BARE_WEIGHT) / len(skin)
    comb = np.zeros(_STEPS)
    for step in range(_STEPS):
        cos, sin = math.cos(step * math.tau / _STEPS), math.sin(step * math.tau / _STEPS)
        for i in range(len(skin)):
            ahead = cos * normals[i, 0] + sin * normals[i, 1]
            expected = min(max(0.5 + 2 * (_HAIRLINE * ahead - normals[i, 2]), 0.0), 1.0)
            comb[step] -= weight * (expected - skin[i]) ** 2
    for i, yaw in enumerate(yaws):
        place = yaw * _STEPS / math.tau
        below = math.floor(place)
        share = place - below
        odds[i] = (1 - share) * comb[below % _STEPS] + share * comb[(below + 1) % _STEPS]
    return True


@kernel
def _samples(image: Pixels, depth: Floats, close: Record, centre: Floats) -> tuple[Floats, Floats]:
    """The logs of the colours on the head where nothing hides it, and the normals there."""
    logs, normals = np.empty((len(_DISC), 3)), np.empty((len(_DISC), 3))
    scale = image.shape[1] / depth.shape[1]
    count = 0
    for k in range(len(_DISC)):
        a, b = _DISC[k, 0], _DISC[k, 1]
        out = math.sqrt(1 - a * a - b * b)
        for i in range(3):
            normals[count, i] = a * close.side[i] + b * close.up[i] + out * close.towards[i]
        x = centre[0] + ACROSS * normals[count, 0]
        y = centre[1] + ACROSS * normals[count, 1]
        u, v, z = project(close, x, y, centre[2] + UPRIGHT * normals[count, 2])
        u, v = u + 0.5, v + 0.5
        inside = 0 <= u < depth.shape[1] and 0 <= v < depth.shape[0]
        if inside and abs(depth[int(v), int(u)] - z) < _ON_THE_HEAD:
            row = min(int(v * scale), image.shape[0] - 1)
            column = min(int(u * scale), image.shape[1] - 1)
            for channel in range(3):
                logs[count, channel] = math.log(image[row, column, channel] + _NOISE_FLOOR)
            count += 1
    return logs[:count], normals[:count]


@kernel
def _skin(logs: Floats, normals: Floats) -> Floats:
    """From 0 to 1, how much each sample is skin; none if there are too few, or no crown."""
    crown = np.empty((3, len(logs)))
    count = 0
    for i in range(len(logs)):
        if normals[i, 2] > _CROWN:
            for channel in range(3):
                _insert(crown[channel], count, logs[i, channel])
            count += 1
    skin = np.empty(len(logs) if count >= 2 and len(logs) >= _LEAST_SAMPLES else 0)
    low, high = (count - 1) // 2, count // 2
    for i in range(len(skin)):
        blue = logs[i, 0] - (crown[0, low] + crown[0, high]) / 2
        green = logs[i, 1] - (crown[1, low] + crown[1, high]) / 2
        red = logs[i, 2] - (crown[2, low] + crown[2, high]) / 2
        unlike = ((blue + green + red) / 3 / _OTHER_LIGHT) ** 2 + ((red - blue) / _OTHER_HUE) ** 2
        warm = min(max((logs[i, 2] - logs[i, 0]) / _WARM, 0.0), 1.0)
        skin[i] = (1 - math.exp(-(unlike**2))) * warm
    return skin


@kernel
def _insert(ordered: Floats, count: int, value: float) -> None:
    while count > 0 and ordered[count - 1] > value:
        ordered[count] = ordered[count - 1]
        count -= 1
    ordered[count] = value
