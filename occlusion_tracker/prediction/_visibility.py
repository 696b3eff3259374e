"""How much of each body each view can see, given where all of them are expected."""

import math

import numpy as np

from occlusion_tracker.model._edges import visible_share
from occlusion_tracker.model._records import (
    BOXES,
    HEIGHT,
    IN_FIELD,
    IN_OPEN,
    IN_SIGHT,
    VX,
    VY,
    X,
    Y,
    wrap,
)
from roomtrack_core.arrays import Flags, Floats, Record, Records
from roomtrack_core.jit import kernel

_FULL_COVER, _COVER_WIDTH = 1.3, 1.5
"""Cover is the first, less the sideways offset over the second (long semi-axes), clipped to 0..1."""
_MISSED_IF_COVERED = 0.7
"""The chance that a detector misses someone right behind another."""
_SECONDS_AHEAD = 0.5, 1.0, 1.5, 2.0, 2.5
"""The times at which a hidden body's predicted path is tested for visible floor."""
_PILLAR = 3.0
"""Long semi-axes to either side at which open floor shows that a shadow is narrow."""


@kernel
def visibility(
    means: Floats, existence: Floats, views: Records, model: Record
) -> tuple[Floats, Floats]:
    """By body and view: the shares that are visible, by level; and the share behind no body.

    The last is one except for boxes: elsewhere a hidden body merges, or a laser says it is hidden.
    """
    shape = (len(means), len(views))
    shares = np.zeros((3, len(means), len(views)))
    uncovered = np.ones(shape)
    distance, bearing = np.empty(len(means)), np.empty(len(means))
    for index, view in enumerate(views):
        for body in range(len(means)):
            x, y = means[body, X], means[body, Y]
            for level in (IN_FIELD, IN_OPEN, IN_SIGHT):
                shares[level, body, index] = visible_share(x, y, view, model, level)
            distance[body] = max(math.hypot(x - view.x, y - view.y), 1e-3)
            bearing[body] = math.atan2(y - view.y, x - view.x)
        for body in range(len(means) if view.kind == BOXES else 0):
            for front in range(len(means) if shares[IN_FIELD, body, index] > 0 else 0):
                if distance[front] < distance[body]:
                    beside = abs(wrap(bearing[body] - bearing[front], math.tau)) * distance[front]
                    across = min(max(_FULL_COVER - beside / (_COVER_WIDTH * model.long), 0.0), 1.0)
                    shadow = (
                        view.z + (means[front, HEIGHT] - view.z) * distance[body] / distance[front]
                    )
                    upward = min(max(shadow / means[body, HEIGHT], 0.0), 1.0)
                    uncovered[body, index] *= (
                        1 - _MISSED_IF_COVERED * existence[front] * across * upward
                    )
    return shares, uncovered


@kernel
def will_emerge(means: Floats, hidden: Flags, views: Records, model: Record) -> Flags:
    """Which `hidden` bodies are behind something like a pillar, as against a wall or the way out.

    Their course leads into the open again, or a view has open floor on both sides of them.
    """
    emerging = np.zeros(len(means), np.bool_)
    for body in np.flatnonzero(hidden):
        x, y = means[body, X], means[body, Y]
        for view in views:
            for seconds in _SECONDS_AHEAD:
                ahead = x + seconds * means[body, VX], y + seconds * means[body, VY]
                emerging[body] |= visible_share(ahead[0], ahead[1], view, model, IN_OPEN) > 0.5
            scale = _PILLAR * model.long / max(math.hypot(x - view.x, y - view.y), 1e-3)
            dx, dy = scale * (view.y - y), scale * (x - view.x)
            left = visible_share(x + dx, y + dy, view, model, IN_OPEN)
            emerging[body] |= min(left, visible_share(x - dx, y - dy, view, model, IN_OPEN)) > 0.5
    return emerging
