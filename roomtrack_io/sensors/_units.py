"""Lengths that cannot be in metres."""

from collections.abc import Iterator

from roomtrack_core import Pose
from roomtrack_io.streams.sample import Fault

MOST_METRES = 100.0
"""No sensor is higher up than this, or usually measures further."""


def height_faults(pose: Pose) -> Iterator[Fault]:
    """Of a sensor's mounting."""
    if (height := pose.position[2]) > MOST_METRES:
        yield Fault(
            f"it is {height:.0f} m up; give its position in metres, not centimetres or millimetres"
        )
