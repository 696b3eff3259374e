"""A camera's `detector` in the room file."""

import functools
from collections.abc import Sequence

from roomtrack_io.detectors._pacing import ByStamps, WhenFree
from roomtrack_io.detectors.model import Model
from roomtrack_io.formats.schema import Positive, RelativePath, Section


class DetectorSpec(Section):
    """A person detector, run on the camera's `image`."""

    model: RelativePath
    """An ONNX file from YOLOX or Ultralytics."""
    rate: Positive | None = None
    """The most runs a second. If left out: 10 offline, and live as many as the computer can do."""

    def start(self, classes: Sequence[str], live: bool) -> ByStamps | WhenFree:
        """What a front end calls with each frame."""
        load = functools.partial(Model, self.model, classes)
        return (WhenFree if live else ByStamps)(load, self.rate)
