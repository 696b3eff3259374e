"""What a box of the picture holds, and how well that fits the robot."""

import numpy as np

from roomtrack_core.arrays import Floats
from roomtrack_core.jit import kernel

ROWS, COLUMNS = 6, 3
"""The grid of a template. A cell holds its share of foreground, and that part's colour."""
_COLOUR_NOISE = 28.0**2
"""The variance of each channel of a cell's colour."""
_OTHER_COLOUR, _SURPLUS = 0.15, 0.15
"""In a template match: the score of foreground of the wrong colour, and the cost of extra
foreground."""
_FLOW_NOISE, _FLOW_ERROR = 0.22, 0.3
"""Standard deviations of a box's flow: in sizes a second, and as a share of its speed."""
_OTHER_FLOW = 0.35
"""The share of a fit that is left when the flow wholly disagrees."""


@kernel
def sample(
    sums: Floats, x: float, y: float, width: float, height: float, cells: Floats
) -> tuple[float, float]:
    """Fills a template from the box about x, y, and returns the mean flow of its upper two thirds."""
    flow_x = flow_y = moving = 0.0
    for row in range(ROWS):
        top = min(max(round(y + height * (row / ROWS - 0.5)), 0), sums.shape[0] - 1)
        bottom = min(max(round(y + height * ((row + 1) / ROWS - 0.5)), 0), sums.shape[0] - 1)
        for column in range(COLUMNS):
            left = min(max(round(x + width * (column / COLUMNS - 0.5)), 0), sums.shape[1] - 1)
            right = min(
                max(round(x + width * ((column + 1) / COLUMNS - 0.5)), 0), sums.shape[1] - 1
            )
            filled = 0.0
            for layer in range(6):
                total = sums[bottom, right, layer] - sums[top, right, layer]
                total += sums[top, left, layer] - sums[bottom, left, layer]
                if layer == 0:
                    filled = total
                    cells[row, column, 0] = total / max((bottom - top) * (right - left), 1)
                elif layer < 4:
                    cells[row, column, layer] = total / max(filled, 1.0)
                elif 3 * row < 2 * ROWS:  # legs and wheels have motions of their own
                    flow_x = flow_x + total * (layer == 4)
                    flow_y = flow_y + total * (layer == 5)
                    moving += filled / 2
    return flow_x / max(moving, 1.0), flow_y / max(moving, 1.0)


@kernel
def likeness(cells: Floats, template: Floats, with_colour: bool) -> float:
    """From 0 to 1: how much of the template is there, less a little for what should not be."""
    found = expected = extra = 0.0
    for row in range(ROWS):
        for column in range(COLUMNS):
            want, have, apart = template[row, column, 0], cells[row, column, 0], 0.0
            for channel in range(1, 4 if with_colour else 1):
                apart += (template[row, column, channel] - cells[row, column, channel]) ** 2
            earned = _OTHER_COLOUR + (1 - _OTHER_COLOUR) / (1 + apart / (3 * _COLOUR_NOISE)) ** 2
            found += min(want, have) * earned
            expected, extra = expected + want, extra + max(have - want, 0.0)
    return max(found - _SURPLUS * extra, 0.0) / max(expected, 1e-6)


@kernel
def weigh(
    places: Floats,
    velocities: Floats,
    sums: Floats,
    size: Floats,
    template: Floats,
    with_colour: bool,
    with_flow: bool,
) -> Floats:
    """How well each particle fits, from 0 to 1.

    The paper's cosine of flow and mean velocity is negative or undefined at times, and blind to speed.
    This is a heavy-tailed distance between the two, which serves for a stop as well.
    """
    fits = np.empty(len(places))
    cells = np.empty((ROWS, COLUMNS, 4))
    unit = max(size[0], size[1])
    for i in range(len(places)):
        flow_x, flow_y = sample(sums, places[i, 0], places[i, 1], size[0], size[1], cells)
        alike = likeness(cells, template, with_colour)
        if with_flow:
            squared_speed = velocities[i, 0] ** 2 + velocities[i, 1] ** 2
            noise = (_FLOW_NOISE * unit) ** 2 + _FLOW_ERROR**2 * squared_speed
            misfit = ((flow_x - velocities[i, 0]) ** 2 + (flow_y - velocities[i, 1]) ** 2) / noise
            alike *= _OTHER_FLOW + (1 - _OTHER_FLOW) / (1 + misfit / 2)
        fits[i] = alike
    return fits
