"""An ONNX model that finds people in a picture."""

import re
from collections.abc import Collection
from pathlib import Path

import cv2
import numpy as np

from roomtrack_core.arrays import Floats, Pixels
from roomtrack_core.errors import InputError
from roomtrack_io.detectors._layouts import layout_of
from roomtrack_io.detectors._scalings import Scaling, Trial
from roomtrack_io.detectors._session import WANTED, Session

_PADDING = 114
"""The grey level with which YOLO models are padded in training."""
_LEAST_SCORE = 0.2
_SAME_BOX = 0.45
"""The IoU above which non-maximum suppression drops the lower-scoring box."""
_MOST_BOXES = 300
_ODDS = 2.7
"""Factor on the odds of each score. YOLO's scores include the IoU, so a clear person gets only 0.8."""


class Model:
    """A thread-safe detector. Create it after any fork, since its threads would not survive one."""

    def __init__(
        self, path: Path, classes: Collection[str], min_score: float | None = None
    ) -> None:
        """`classes` are the names or numbers that mean a person."""
        self._session = session = Session(path)
        self._least_score = _LEAST_SCORE if min_score is None else min_score
        notes, self._size = session.notes, session.size
        if (task := notes.get("task", "detect")) not in ("detect", "segment", "pose"):
            raise InputError(f"{path} is a model for the task '{task}'; {WANTED}")
        try:
            blank = session(np.zeros((1, 3, *self._size[::-1]), np.float32))
        except Exception as error:  # ONNX Runtime's errors share no base class
            raise InputError(f"{path} does not run on one image ({error}); {WANTED}") from None
        is_ultralytics = "names" in notes
        if not (layout := layout_of(blank, self._size, is_ultralytics or session.gives_corners)):
            raise InputError(f"{path} gives {list(blank.shape)}, which is not YOLO's; {WANTED}")
        self._layout = layout
        self._trial = Trial(layout.scaling, is_stated=is_ultralytics)
        self._people = _people(path, notes.get("names", ""), classes)
        try:
            layout.read(blank[0], self._people)
        except IndexError:
            raise InputError(
                f"{path} has no class {max(self._people)}; fix the camera's `classes`"
            ) from None

    def __str__(self) -> str:
        return (
            f"{self._layout.name} at {self._size[0]}x{self._size[1]}, on {self._session.provider}"
        )

    def __call__(self, pixels: Pixels) -> Floats:
        """The people in a grey or BGR image, as rows of left, top, width, height and score.

        If the model outputs NaN, the result is one row of NaN, so that it is not read as an empty room.
        """
        boxes = self._trial.boxes(pixels, self._boxes)
        boxes[:, 4] = _ODDS * boxes[:, 4] / (1 + (_ODDS - 1) * boxes[:, 4])
        return boxes

    def _boxes(self, pixels: Pixels, scaling: Scaling) -> Floats:
        height, width = pixels.shape[:2]
        scale = min(self._size[0] / width, self._size[1] / height)
        output = self._session(scaling(self._fitted(pixels, scale)))[0]
        centred, scores = self._layout.read(output, self._people)
        if np.isnan(output).any() or np.isinf(scores).any():
            return np.full((1, 5), np.nan)
        likely = scores > self._least_score
        centred, scores = centred[likely].astype(float) / scale, scores[likely].astype(float)
        near = np.maximum(centred[:, :2] - centred[:, 2:] / 2, 0)
        far = np.minimum(centred[:, :2] + centred[:, 2:] / 2, (width, height))
        boxes = np.column_stack([near, far - near, scores])[(far > near).all(axis=1)]
        kept = cv2.dnn.NMSBoxes(boxes[:, :4].tolist(), boxes[:, 4].tolist(), 0.0, _SAME_BOX)
        return boxes[np.array(kept, int).ravel()[:_MOST_BOXES]]

    def _fitted(self, pixels: Pixels, scale: float) -> Floats:
        """Scaled, and padded at the right and the bottom. BGR from 0 to 255."""
        size = [max(round(side * scale), 1) for side in pixels.shape[1::-1]]
        while pixels.shape[1] >= 3 * size[0] and len(pixels) > 1:  # or thin limbs would alias
            pixels = cv2.resize(pixels, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
        planes = np.atleast_3d(cv2.resize(pixels, size)).transpose(2, 0, 1)[:3]
        batch = np.full((1, 3, *self._size[::-1]), _PADDING, np.float32)
        batch[0, :, : size[1], : size[0]] = planes
        return batch


def _people(path: Path, names: str, classes: Collection[str]) -> list[int]:
    """The class numbers of people: by the model's own names for them, or else by number."""
    wanted = {name.lower() for name in classes}
    named = {int(number): name for number, name in re.findall(r"(\d+): ['\"](.*?)['\"]", names)}
    if by_name := [number for number, name in named.items() if name.lower() in wanted]:
        return by_name
    numbers = sorted(int(name) for name in wanted if name.isdecimal())
    # The default `classes` has both names and a number, and then a model's own names decide.
    if numbers and (not named or len(numbers) == len(wanted)):
        return numbers
    has = f"its classes are {', '.join(list(named.values())[:10])}" if named else "it names none"
    raise InputError(
        f"{path} has no class for people: {has}; give the name or number in the camera's `classes`"
    )
