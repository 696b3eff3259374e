"""An ONNX file, opened with ONNX Runtime, that takes one picture and gives one table."""

import contextlib
import functools
import re
import threading
from pathlib import Path
from typing import Any

import numpy as np
from scipy.special import expit

from roomtrack_core.arrays import Floats
from roomtrack_core.errors import InputError
from roomtrack_io.formats.text import require_file

WANTED = (
    "give a YOLO or RT-DETR person detector, as `yolo export model=yolov8n.pt format=onnx` or "
    "YOLOX's `tools/export_onnx.py` writes it"
)
_GPUS = ("CUDA", "ROCM", "MIGraphX", "Dml", "CoreML")
"""ONNX Runtime's providers, best first. TensorRT is left out: it builds for minutes at each start."""
_INPUTS: dict[str, Any] = {"tensor(float)": np.float32, "tensor(float16)": np.float16}
_SIZES = "orig_target_sizes"
"""The second input of RT-DETR as its authors export it, and of D-FINE."""
_USUAL_SIDE = 640
"""Pixels, for a model that takes any size and does not say which it was exported for."""
_GPU = threading.Lock()
"""Serialises GPU runs: DirectML forbids concurrent ones, and other providers have failed at them."""


class Session:
    """One ONNX model. Thread-safe."""

    def __init__(self, path: Path) -> None:
        self._session = session = _open(path)
        self.notes: dict[str, str] = session.get_modelmeta().custom_metadata_map
        self.provider: str = session.get_providers()[0].removesuffix("ExecutionProvider")
        pictures = [one for one in session.get_inputs() if one.name != _SIZES]
        if len(pictures) != 1 or len(pictures[0].shape) != 4 or pictures[0].type not in _INPUTS:
            takes = ", ".join(f"{one.type} {one.shape}" for one in session.get_inputs())
            raise InputError(f"{path} takes {takes}, which is not one image of floats; {WANTED}")
        self._input, self._takes_sizes = pictures[0], len(session.get_inputs()) > 1
        stated = [*map(int, re.findall(r"\d+", self.notes.get("imgsz", ""))), *[_USUAL_SIDE] * 2]
        height, width = (
            side if isinstance(side, int) else usual
            for side, usual in zip(self._input.shape[2:], stated, strict=False)
        )
        self.size: tuple[int, int] = width, height
        self._outputs = [one.name for one in session.get_outputs()]
        self.gives_corners = {"boxes", "scores", "labels"} <= set(self._outputs)
        """Whether its rows are two corners, a score and a class."""

    def __call__(self, batch: Floats) -> Floats:
        """The model's first output, or its separate outputs of boxes and scores joined into one."""
        given = {self._input.name: batch.astype(_INPUTS[self._input.type], copy=False)}
        if self._takes_sizes:
            given[_SIZES] = np.array([self.size], np.int64)
        wanted = self._outputs[:1]
        if self.gives_corners:
            wanted = ["boxes", "scores", "labels"]
        elif {"pred_boxes", "logits"} <= set(self._outputs):
            wanted = ["pred_boxes", "logits"]
        with contextlib.nullcontext() if self.provider == "CPU" else _GPU:
            first, *rest = self._session.run(wanted, given)
        rest = [expit(one) for one in rest] if wanted[-1] == "logits" else rest
        return np.asarray(np.dstack([first, *rest]) if rest else first, np.float32)


@functools.cache
def _open(path: Path) -> Any:
    """Opens a model once, so that cameras that name the same file share it."""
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
    options.enable_mem_pattern = "DmlExecutionProvider" not in providers  # DirectML forbids it
    try:
        return onnxruntime.InferenceSession(str(path), options, providers=providers)
    except Exception as error:  # ONNX Runtime's errors share no base class
        cure = "export it with `yolo export format=onnx`" if path.suffix == ".pt" else WANTED
        why = str(error).rpartition("failed:")[2].strip()[:200]
        raise InputError(f"{path} is not an ONNX model that can be run ({why}); {cure}") from None
