"""An ONNX model that finds people in a picture, run by ONNX Runtime."""

import functools
import re
from collections.abc import Collection
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from roomtrack_core.arrays import Floats, Pixels
from roomtrack_core.errors import InputError
from roomtrack_io.detectors._layouts import layout_of
from roomtrack_io.formats.text import require_file

_GPUS = ("CUDA", "ROCM", "MIGraphX", "Dml", "CoreML")
"""ONNX Runtime's providers, best first. TensorRT is left out: it builds for minutes at each start."""
_INPUTS: dict[str, Any] = {"tensor(float)": np.float32, "tensor(float16)": np.float16}
_USUAL_SIDE = 640
"""Pixels, for a model that takes any size and does not say which it was exported for."""
_PADDING = 114
"""The grey with which both families were trained."""
_LEAST_SCORE = 0.2
_SAME_BOX = 0.45
"""The overlap (IoU) from which the less sure of two boxes is dropped."""
_ODDS = 2.7
"""A factor on the odds of each score. YOLO's are of the overlap too, so a plain person gets only 0.8."""
_WANTED = "give a person detector that was exported to ONNX by YOLOX or Ultralytics"


class Model:
    """Several threads may call it. Make it after any fork, since its threads would not survive one."""

    def __init__(self, path: Path, classes: Collection[str]) -> None:
        """`classes` are the names or numbers that mean a person."""
        self._session = session = _open(path)
        inputs, notes = session.get_inputs(), session.get_modelmeta().custom_metadata_map
        if len(inputs) != 1 or len(inputs[0].shape) != 4 or inputs[0].type not in _INPUTS:
            takes = ", ".join(f"{one.type} {one.shape}" for one in inputs)
            raise InputError(f"{path} takes {takes}, which is not one image; {_WANTED}")
        if (task := notes.get("task", "detect")) not in ("detect", "segment", "pose"):
            raise InputError(f"{path} is a model for the task '{task}'; {_WANTED}")
        self._input = inputs[0]
        stated = [*map(int, re.findall(r"\d+", notes.get("imgsz", ""))), _USUAL_SIDE, _USUAL_SIDE]
        height, width = (
            side if isinstance(side, int) else usual
            for side, usual in zip(self._input.shape[2:], stated, strict=False)
        )
        self._size = width, height
        try:
            blank = self._run(np.zeros((1, 3, height, width), np.float32))
        except Exception as error:  # ONNX Runtime's errors share no base class
            raise InputError(f"{path} does not run on one image ({error}); {_WANTED}") from None
        if (layout := layout_of(blank, self._size, "names" in notes)) is None:
            raise InputError(f"{path} gives {list(blank.shape)}, which is not YOLO's; {_WANTED}")
        self._layout = layout
        self._people = _people(path, notes.get("names", ""), classes)
        try:
            layout.read(blank[0], self._people)
        except IndexError:
            raise InputError(
                f"{path} has no class {max(self._people)}; fix the camera's `classes`"
            ) from None

    def __str__(self) -> str:
        provider = self._session.get_providers()[0].removesuffix("ExecutionProvider")
        return f"{self._layout.name} at {self._size[0]}x{self._size[1]}, on {provider}"

    def __call__(self, pixels: Pixels) -> Floats:
        """The people in a grey or BGR picture: left, top, width, height and score.

        A model that gives NaN has not said that nobody is there, so that is passed on as a row of it.
        """
        height, width = pixels.shape[:2]
        scale = min(self._size[0] / width, self._size[1] / height)
        output = self._run(self._fitted(pixels, scale))[0]
        centred, scores = self._layout.read(output, self._people)
        if np.isnan(output).any() or np.isinf(scores).any():
            return np.full((1, 5), np.nan)
        likely = scores > _LEAST_SCORE
        centred, scores = centred[likely].astype(float) / scale, scores[likely].astype(float)
        near = np.maximum(centred[:, :2] - centred[:, 2:] / 2, 0)
        far = np.minimum(centred[:, :2] + centred[:, 2:] / 2, (width, height))
        boxes = np.column_stack([near, far - near, scores])[(far > near).all(axis=1)]
        kept = cv2.dnn.NMSBoxes(boxes[:, :4].tolist(), boxes[:, 4].tolist(), 0.0, _SAME_BOX)
        boxes = boxes[np.array(kept, int).ravel()]
        boxes[:, 4] = _ODDS * boxes[:, 4] / (1 + (_ODDS - 1) * boxes[:, 4])
        return boxes

    def _fitted(self, pixels: Pixels, scale: float) -> Floats:
        """Scaled, and padded at the right and the bottom."""
        size = [max(round(side * scale), 1) for side in pixels.shape[1::-1]]
        while pixels.shape[1] >= 3 * size[0] and len(pixels) > 1:  # or thin limbs would alias
            pixels = cv2.resize(pixels, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
        planes = np.atleast_3d(cv2.resize(pixels, size)).transpose(2, 0, 1)[:3]
        batch = np.full((1, 3, *self._size[::-1]), _PADDING, np.float32)
        batch[0, :, : size[1], : size[0]] = planes if self._layout.takes_bytes else planes[::-1]
        return batch if self._layout.takes_bytes else np.divide(batch, 255, out=batch)

    def _run(self, batch: Floats) -> Floats:
        given = {self._input.name: batch.astype(_INPUTS[self._input.type], copy=False)}
        first = self._session.get_outputs()[0].name
        return np.asarray(self._session.run([first], given)[0], np.float32)


@functools.cache
def _open(path: Path) -> Any:
    """Cameras that name one file share it."""
    require_file(path)
    try:
        import onnxruntime
    except ImportError:
        raise InputError(
            "a camera's `detector` needs ONNX Runtime; run `pip install onnxruntime` "
            "(the extra `detector`), or `pip install onnxruntime-gpu` for an NVIDIA card"
        ) from None
    onnxruntime.disable_telemetry_events()
    options = onnxruntime.SessionOptions()
    options.log_severity_level = 3
    options.add_session_config_entry("session.intra_op.allow_spinning", "0")
    wanted = [f"{name}ExecutionProvider" for name in (*_GPUS, "CPU")]
    providers = [name for name in wanted if name in onnxruntime.get_available_providers()]
    try:
        return onnxruntime.InferenceSession(str(path), options, providers=providers)
    except Exception as error:  # as above
        cure = "export it with `yolo export format=onnx`" if path.suffix == ".pt" else _WANTED
        why = str(error).rpartition("failed:")[2].strip()[:200]
        raise InputError(f"{path} is not an ONNX model that can be run ({why}); {cure}") from None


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
