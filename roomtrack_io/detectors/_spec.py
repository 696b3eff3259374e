"""A camera's `detector` in the room file."""

from collections.abc import Sequence

from roomtrack_io.detectors._pacing import ByStamps, WhenFree
from roomtrack_io.detectors._second_look import SecondLook
from roomtrack_io.detectors.model import Model
from roomtrack_io.formats.schema import Positive, RelativePath, Section


class DetectorSpec(Section):
    """A person detector, run on the camera's `image`."""

    model: RelativePath
    """An ONNX file of a YOLO or an RT-DETR."""
    rate: Positive | None = None
    """The most runs a second. If left out: 10 offline, and live as many as the computer can do."""

    def start(
        self, classes: Sequence[str], live: bool, min_score: float | None = None
    ) -> ByStamps | WhenFree:
        """What a front end calls with each frame."""
        paced = WhenFree if live else ByStamps
        return paced(lambda: SecondLook(Model(self.model, classes, min_score)), self.rate)
