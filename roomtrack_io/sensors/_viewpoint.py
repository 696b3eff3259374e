"""Visual angles that were made elsewhere: by the user, or by a front-end node."""

import math
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from roomtrack_core.arrays import Floats
from roomtrack_core.observations import Observation, View, ViewKind, VisualAngles
from roomtrack_io.formats.schema import Point
from roomtrack_io.messages.angle_messages import ANGLES_TYPE, angles_from_message
from roomtrack_io.sensors._kind import FieldOfView, SensorKind, StreamKind
from roomtrack_io.streams._files import read_frames
from roomtrack_io.streams.placement import Placement
from roomtrack_io.streams.readings import Counted
from roomtrack_io.streams.sample import Sample
from roomtrack_io.streams.stream import SensorSection, Stream, StreamSpec


class ViewpointSpec(SensorSection):
    """Visual angles made elsewhere, seen from one point with an all-round view."""

    position: Point
    """The viewpoint's x and y, in metres."""
    angles: StreamSpec
    """Its visual angles: a topic of roomtrack/VisualAngleArray, or a file with `t,lower,upper` in radians."""
    angle_noise: Annotated[float, Field(ge=0, le=0.5)] = 0.005
    """Standard deviation of an edge, in radians."""

    @cached_property
    def view(self) -> View:
        """The view, as trackers use it."""
        return View(ViewKind.BEARINGS, (*self.position, 0.0), self.angle_noise)


def _angles(message: Any, t: float, stream: Stream, _: Placement) -> Observation:
    view = stream.spec.view if isinstance(stream.spec, ViewpointSpec) else None
    return angles_from_message(message, t, stream.sensor, view)


def _read_angles(stream: Stream, path: Path, _: Placement) -> Counted:
    assert isinstance(stream.spec, ViewpointSpec)
    view = stream.spec.view

    def check(row: list[float]) -> str | None:
        fine = 0 < row[1] - row[0] <= math.tau
        return (
            None if fine else "upper must exceed lower by at most 2 pi; give radians, not wrapped"
        )

    def decode(t: float, bearings: Floats) -> Observation:
        return VisualAngles(
            t, stream.sensor, view, np.hstack([bearings, np.full(bearings.shape, np.nan)])
        )

    return read_frames(stream, path, ("lower", "upper"), (), check, decode)


def _field(_: Sample, points: Floats) -> FieldOfView:
    return FieldOfView(np.ones(len(points), bool))


def _position(sample: Sample) -> Floats:
    assert isinstance(sample.stream.spec, ViewpointSpec)
    return np.array(sample.stream.spec.position)


STREAMS = {"angles": StreamKind(VisualAngles, (ANGLES_TYPE,), _angles, _read_angles)}
VIEWPOINTS = SensorKind(ViewpointSpec, STREAMS, field=_field, place=_position)
