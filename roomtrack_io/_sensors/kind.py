"""What must be known of a kind of stream in order to read it."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from roomtrack_core.observations import Observation
from roomtrack_io._placement import Placement
from roomtrack_io._readings import Counted
from roomtrack_io._streams import Stream


@dataclass(frozen=True)
class StreamKind:
    """Its name is the key that a sensor gives it in the room file."""

    observation: type
    types: tuple[str, ...]
    """The message types that it may have, the usual one first."""
    decode: Callable[[Any, float, Stream, Placement], Observation]
    """From a message and its stamp."""
    read: Callable[[Stream, Path, Placement], Counted] | None = None
    """Opens a file, if it may be one."""
    has_pixels: bool = False
    """Whether its readings are too large to be passed between processes."""
    holds: bool = False
    """Whether a reading holds until the next, and so is never too late."""
