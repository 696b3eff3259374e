"""A camera's `detector` in the room file."""

from collections.abc import Sequence

from roomtrack_io.detectors._pacing import ByStamps, WhenFree
from roomtrack_io.detectors._second_look import SecondLook
from roomtrack_io.detectors.model import Model
from roomtrack_io.formats.schema import Positive, RelativePath, Section


class DetectorSpec(Section):
    """A person detector, run on the camera's `image`."""

    model: RelativePath
    """The ONNX file of a YOLO or RT-DETR model."""
    rate: Positive | None = None
    """Maximum runs per second. Default: 10 offline, and live as many as the computer can do."""

    def start(
        self, classes: Sequence[str], live: bool, min_score: float | None = None
    ) -> ByStamps | WhenFree:
        """The detector, as a callable that a front end gives each frame."""
        paced = WhenFree if live else ByStamps
        return paced(lambda: SecondLook(Model(self.model, classes, min_score)), self.rate)
