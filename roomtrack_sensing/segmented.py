"""Frames with their foreground, for those who share one segmentation of a camera."""

import dataclasses
from collections.abc import Sequence
from typing import Any

from roomtrack_core.observations import Depth, Image
from roomtrack_sensing.backgrounds import Backgrounds
from roomtrack_sensing.colour.segmenter import SegmentedImage
from roomtrack_sensing.depth.segmenter import SegmentedDepth


@dataclasses.dataclass(frozen=True, eq=False)
class Segmented:
    """A frame, and what its camera's background made of it."""

    t: float
    sensor: str
    frame: Any
    result: Any

    @classmethod
    def of(cls, frame: Image | Depth, backgrounds: Backgrounds) -> "Segmented":
        """The backgrounds learn from it too."""
        result = (
            backgrounds.of_image(frame) if isinstance(frame, Image) else backgrounds.of_depth(frame)
        )
        return cls(frame.t, frame.sensor, frame, result)

    @property
    def parts(self) -> list[Any]:
        """The frame with this stamp, which a node may have corrected, and then itself."""
        return [dataclasses.replace(self.frame, t=self.t), self]


class SegmentedColour(Segmented):
    """Of an `Image`."""


class SegmentedRanges(Segmented):
    """Of a `Depth` frame."""


SEGMENTED: dict[type, type[Segmented]] = {Image: SegmentedColour, Depth: SegmentedRanges}
"""By the type of the frame."""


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
        """Of this moment's."""
        return self._results[SegmentedColour, image.sensor]

    def of_depth(self, frame: Depth) -> SegmentedDepth:
        """Likewise."""
        return self._results[SegmentedRanges, frame.sensor]
