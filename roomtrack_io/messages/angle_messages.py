"""Visual angles to and from roomtrack/VisualAngleArray."""

from typing import Any

import numpy as np

from roomtrack_core.errors import InputError
from roomtrack_core.observations import View, ViewKind, VisualAngles
from roomtrack_io.messages.encoding import Fields, header, point

ANGLES_TYPE = "roomtrack/msg/VisualAngleArray"
_LEAST_SCORE = 1e-6
"""Scores are sent as at least this, since zero in a message means no score."""


def angles_message(angles: VisualAngles, frame: str) -> Fields:
    """The message that a front end sends."""
    view = angles.view
    rows = [
        {"lower": lower, "upper": upper, "near": near, "far": far}
        for lower, upper, near, far in angles.edges.tolist()
    ]
    scores = None if angles.scores is None else np.maximum(angles.scores, _LEAST_SCORE).tolist()
    for name, column in (("cut", angles.cut), ("score", scores), ("colours", angles.colours)):
        if column is not None:
            for row, value in zip(rows, column, strict=False):
                row[name] = value
    return {
        "header": header(angles.t, frame),
        "kind": int(view.kind),
        "position": point(*view.position),
        "angle_noise": view.angle_noise,
        "start": view.start,
        "span": view.span,
        "nearest": view.nearest,
        "farthest": view.farthest,
        "clear": [] if angles.clear is None else angles.clear,
        "angles": rows,
    }


def angles_from_message(message: Any, t: float, sensor: str, view: View | None) -> VisualAngles:
    """The observation in a message, seen from `view` if that is given."""
    rows = message.angles
    clear = np.array(message.clear, float) if view is None else ()
    if view is None:
        if message.kind not in list(ViewKind):
            raise InputError(f"the kind of view {message.kind} is unknown; upgrade roomtrack here")
        tables = np.array(message.nearest, float), np.array(message.farthest, float)
        place = message.position.x, message.position.y, message.position.z
        view = View(
            ViewKind(message.kind), place, message.angle_noise, message.start, message.span, *tables
        )
    scores = np.array([row.score for row in rows], float)
    lengths = {len(row.colours) for row in rows}
    return VisualAngles(
        t,
        sensor,
        view,
        np.array([(row.lower, row.upper, row.near, row.far) for row in rows], float).reshape(-1, 4),
        np.array([row.cut for row in rows], bool).reshape(-1, 4),
        np.where(scores > 0, scores, 1.0) if scores.any() else None,
        np.array([row.colours for row in rows], float)
        if len(lengths) == 1 and 0 not in lengths
        else None,
        np.asarray(clear) if len(clear) else None,
    )
