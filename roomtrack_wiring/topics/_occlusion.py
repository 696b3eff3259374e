"""What the occlusion tracker publishes besides tracks: hypotheses, cells and particles."""

import numpy as np

from occlusion_tracker import BodyHypothesis, OcclusionTracker
from occlusion_tracker.hypotheses import SIDES
from roomtrack_io.messages.encoding import Fields, cloud, point
from roomtrack_io.messages.markers import LINE_LIST, colour_of, marker

_LINE = 0.02
"""Metres: the width of a cell's outline, and its height above the floor."""
_BITS = {side: 1 << bit for bit, side in enumerate(SIDES)}


def hypotheses_message(tracker: OcclusionTracker, stamped: Fields) -> Fields:
    """A roomtrack/OcclusionHypothesisArray."""
    described: dict[int, Fields] = {}  # hypotheses share most of their bodies
    hypotheses, rows = tracker.hypotheses, []
    for hypothesis in hypotheses:
        described |= {id(b): _body(b) for b in hypothesis.bodies if id(b) not in described}
        rows.append(
            {
                "probability": hypothesis.probability,
                "transition_probability": hypothesis.transition_probability,
                "bodies": [described[id(body)] for body in hypothesis.bodies],
            }
        )
    return {"header": stamped, "hypotheses": rows}


def _body(body: BodyHypothesis) -> Fields:
    edges = dict.fromkeys(body.cell, 0)
    for edge in body.edges:
        edges[edge.sensor] += _BITS[edge.side]
    cell = [
        {"sensor": sensor, "angle": angle, "edges": edges[sensor]}
        for sensor, angle in body.cell.items()
    ]
    return {"id": body.id or 0, "position": point(body.x, body.y), "yaw": body.yaw, "cell": cell}


def particles_message(tracker: OcclusionTracker, stamped: Fields) -> Fields:
    """A sensor_msgs/PointCloud2 with each particle's track id."""
    clouds = [
        np.column_stack([xy, np.tile([0, number], (len(xy), 1))])
        for number, xy in tracker.particles().items()
    ]
    return cloud(stamped, ("x", "y", "z", "id"), np.concatenate([np.empty((0, 4)), *clouds]))


def cell_markers(tracker: OcclusionTracker) -> list[Fields]:
    """The outline of each tracked body's cell."""
    markers = []
    for number, corners in tracker._cell_corners().items():
        if len(corners):
            lines = np.full((2 * len(corners), 3), _LINE)
            lines[::2, :2] = corners.view(float).reshape(-1, 2)
            lines[1:-1:2], lines[-1] = lines[2::2], lines[0]
            markers.append(
                marker(
                    "cells",
                    number,
                    LINE_LIST,
                    colour_of(number, 0.8),
                    point(_LINE, 0),
                    points=lines,
                )
            )
    return markers
