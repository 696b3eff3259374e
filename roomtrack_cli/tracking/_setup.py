"""The options of `roomtrack track` that only videos need, since a room file holds the same."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Setup:
    """The options' values, not yet parsed or checked."""

    detector: Path | None = None
    fps: float | None = None
    floor_plan: Path | None = None
    matches: Sequence[str] = ()
    height: float = 1.72
    camera_heights: Sequence[str] = ()
    distances: Sequence[str] = ()
    same_lens: bool = False
