"""Frames with their foreground, so that several trackers can share one segmentation of a camera."""

import dataclasses
from collections.abc import Sequence
from typing import Any

from roomtrack_core.observations import Depth, Image
from roomtrack_sensing.backgrounds import Backgrounds
from roomtrack_sensing.colour.segmenter import SegmentedImage
from roomtrack_sensing.depth.segmenter import SegmentedDepth


@dataclasses.dataclass(frozen=True, eq=False)
class Segmented:
    """A frame, and the result of segmenting it."""

    t: float
    sensor: str
    frame: Any
    result: Any

    @classmethod
    def of(cls, frame: Image | Depth, backgrounds: Backgrounds) -> "Segmented":
        """Segments a frame, and updates its background."""
        result = (
            backgrounds.of_image(frame) if isinstance(frame, Image) else backgrounds.of_depth(frame)
        )
        return cls(frame.t, frame.sensor, frame, result)

    @property
    def parts(self) -> list[Any]:
        """The frame with this stamp, which a node may have corrected, and then itself."""
        return [dataclasses.replace(self.frame, t=self.t), self]


class SegmentedColour(Segmented):
    """A segmented `Image`."""


class SegmentedRanges(Segmented):
    """A segmented `Depth` frame."""


SEGMENTED: dict[type, type[Segmented]] = {Image: SegmentedColour, Depth: SegmentedRanges}
"""The segmented type for each type of frame."""


class GivenBackgrounds(Backgrounds):
    """Learns nothing, and answers with the results that came with the frames."""

    def __init__(self) -> None:
        self._results: dict[tuple[type, str], Any] = {}

    def take(self, items: Sequence[Any]) -> list[Any]:
        """Keeps the results among the items of one moment, and returns the other items."""
        self._results = {(type(o), o.sensor): o.result for o in items if isinstance(o, Segmented)}
        return [one for one in items if not isinstance(one, Segmented)]

    def blindness(self, frame: Image | Depth) -> str | None:
        """Why it is blind, if it is; None if it came with no result."""
        kind = SegmentedColour if isinstance(frame, Image) else SegmentedRanges
        result = self._results.get((kind, frame.sensor))
        return result and result.blind

    def of_image(self, image: Image) -> SegmentedImage:
        """The result that came with this camera's current picture."""
        return self._results[SegmentedColour, image.sensor]

    def of_depth(self, frame: Depth) -> SegmentedDepth:
        """The result that came with this camera's current depth frame."""
        return self._results[SegmentedRanges, frame.sensor]
