"""Which way a head faces, from where its skin shows (section 3.2).

A fixed box of hue and saturation fails on many skins and lights. Here skin is whatever is of a warm
hue and unlike the crown of the same head in the same frame, by ratios, so that tone and light cancel.
"""

import numpy as np

from roomtrack_core.arrays import Floats

_CROWN = 0.72
_NOISE_FLOOR = 35.0
"""Added to every channel, since ratios of dark pixels are mostly the codec's noise."""


def facing_odds(colours: Floats, normals: Floats, yaws: Floats) -> Floats:
    """The log likelihood of each yaw, from BGR samples of the head and the normals there."""
    crown = normals[:, 2] > _CROWN
    if crown.sum() < 2 or len(colours) < 15:
        return np.zeros(len(yaws))
    logs = np.log(colours + _NOISE_FLOOR)
    apart = logs - np.median(logs[crown], axis=0)
    unlike = (apart.mean(axis=1) / 0.41) ** 2 + ((apart[:, 2] - apart[:, 0]) / 0.22) ** 2
    skin = (1 - np.exp(-(unlike**2))) * np.clip((logs[:, 2] - logs[:, 0]) / 0.1, 0, 1)
    ahead = np.column_stack([np.cos(yaws), np.sin(yaws)]) @ normals[:, :2].T
    expected = np.clip(0.5 + 2 * (0.8 * ahead - normals[:, 2]), 0, 1)
    # No skin at all may be the back of a head, or a hood: it counts for less.
    return -((expected - skin) ** 2).mean(axis=1) * (25 if skin.mean() > 0.08 else 8)
