"""Lengths that cannot be in metres."""

from collections.abc import Iterator

from roomtrack_core import Pose
from roomtrack_io.streams.sample import Fault

MOST_METRES = 100.0
"""The largest plausible mounting height, and median range, of a sensor in metres."""


def height_faults(pose: Pose) -> Iterator[Fault]:
    """A fault if a sensor is mounted too high for its position to be in metres."""
    if (height := pose.position[2]) > MOST_METRES:
        yield Fault(
            f"it is {height:.0f} m up; give its position in metres, not centimetres or millimetres"
        )
