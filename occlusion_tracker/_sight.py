"""How much of each body each view can see, given where all of them are expected."""

import math

import numpy as np

from occlusion_tracker._edges import visible_share
from occlusion_tracker._layout import BOXES, HEIGHT, X, Y, wrap
from roomtrack_core._jit import kernel
from roomtrack_core.arrays import Floats, Record, Records


@kernel
def sight(
    means: Floats, existence: Floats, views: Records, model: Record
) -> tuple[Floats, Floats, Floats]:
    """By body and view: the share in its field, that behind no obstacle, and that behind no body.

    The last is one except for boxes: elsewhere a hidden body merges, or the laser says it is hidden.
    """
    shape = (len(means), len(views))
    in_field, in_sight, uncovered = np.zeros(shape), np.zeros(shape), np.ones(shape)
    distance, bearing = np.empty(len(means)), np.empty(len(means))
    for index, view in enumerate(views):
        for body in range(len(means)):
            x, y = means[body, X], means[body, Y]
            in_field[body, index] = visible_share(x, y, view, model, False)
            in_sight[body, index] = visible_share(x, y, view, model, True)
            distance[body] = max(math.hypot(x - view.x, y - view.y), 1e-3)
            bearing[body] = math.atan2(y - view.y, x - view.x)
        for body in range(len(means) if view.kind == BOXES else 0):
            for front in range(len(means) if in_field[body, index] > 0 else 0):
                if distance[front] < distance[body]:
                    beside = abs(wrap(bearing[body] - bearing[front], math.tau)) * distance[front]
                    across = min(max(1.3 - beside / (1.5 * model.long), 0.0), 1.0)
                    shadow = (
                        view.z + (means[front, HEIGHT] - view.z) * distance[body] / distance[front]
                    )
                    upward = min(max(shadow / means[body, HEIGHT], 0.0), 1.0)
                    uncovered[body, index] *= 1 - 0.7 * existence[front] * across * upward
    return in_field, in_sight, uncovered
