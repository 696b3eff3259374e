"""Image messages as arrays. The common encodings are viewed where they lie, without a copy."""

import re
import threading
from typing import Any

import cv2
import numpy as np

from roomtrack_core.arrays import Pixels, read_only
from roomtrack_core.errors import InputError
from roomtrack_core.jit import kernel
from roomtrack_io.messages._picture_size import require_size

_NAMED = re.compile(r"(mono|bgra|bgr|rgba|rgb|bayer_[rgb]{4})(8|16)")
_GENERIC = re.compile(r"(8|16|32|64)([USF])C([1-4]?)")
_PACKED_YUV = {"yuv422": "UYVY", "uyvy": "UYVY", "yuv422_yuy2": "YUY2", "yuyv": "YUY2"}
# OpenCV names a Bayer pattern by its second row, ROS by its first.
_BAYER = {"bayer_rggb": "BG", "bayer_bggr": "RG", "bayer_gbrg": "GR", "bayer_grbg": "GB"}
_TO_BGR = {
    "rgb": cv2.COLOR_RGB2BGR,
    "rgba": cv2.COLOR_RGBA2BGR,
    "bgra": cv2.COLOR_BGRA2BGR,
    **{name: getattr(cv2, f"COLOR_Bayer{code}2BGR") for name, code in _BAYER.items()},
    **{name: getattr(cv2, f"COLOR_YUV2BGR_{code}") for name, code in _PACKED_YUV.items()},
}


def raw_pixels(message: Any) -> Pixels:
    """The numbers in an Image or CompressedImage message, as they are: rows, columns, channels."""
    if hasattr(message, "format"):
        return _decompress(
            np.frombuffer(message.data, np.uint8), cv2.IMREAD_UNCHANGED, message.format
        )
    layout = _layout(message.encoding)
    if layout is None:
        raise InputError(
            f"the image encoding '{message.encoding}' is not supported; publish bgr8 or mono8"
        )
    kind, channels = layout
    height = int(message.height)
    width = int(message.width)
    step = int(message.step)
    require_size(width, height)
    item = np.dtype(kind).newbyteorder(">" if message.is_bigendian else "<")
    pixel = channels * item.itemsize
    if step < width * pixel or len(message.data) < step * (height - 1) + width * pixel:
        raise InputError(
            f"a {width}x{height} {message.encoding} image with step {step} "
            f"does not fit its {len(message.data)} bytes; fix the publisher"
        )
    pixels: Pixels = np.ndarray(
        (height, width, channels), item, message.data, 0, (step, pixel, item.itemsize)
    )
    pixels = pixels.astype(kind, copy=False)
    return pixels[..., 0] if channels == 1 else pixels


class DecodedOnce:
    """Wraps a CompressedImage that several threads read, so that it is decoded only once."""

    def __init__(self, message: Any) -> None:
        self._message, self._lock = message, threading.Lock()
        self.header, self.format, self.data = message.header, message.format, message.data
        self._pixels: Pixels | None = None

    def picture(self) -> Pixels:
        """The decoded image. All callers share the array, and must not modify it."""
        with self._lock:
            if self._pixels is None:
                self._pixels = picture(self._message)
            return self._pixels


def picture(message: Any) -> Pixels:
    """An Image or CompressedImage message as 8-bit BGR or grey."""
    if isinstance(message, DecodedOnce):
        return message.picture()
    if hasattr(message, "format"):
        return _decompress(np.frombuffer(message.data, np.uint8), cv2.IMREAD_COLOR, message.format)
    if _layout(message.encoding) is None and (bridged := _through_cv_bridge(message)) is not None:
        return bridged
    pixels = raw_pixels(message)
    named = _NAMED.fullmatch(message.encoding)
    if pixels.dtype == np.uint16:
        pixels = (pixels >> 8).astype(np.uint8)
    conversion = _TO_BGR.get(named[1] if named else message.encoding)
    if pixels.dtype != np.uint8 or (conversion is None and pixels.shape[2:] == (2,)):
        raise InputError(
            f"the encoding '{message.encoding}' is not colour or grey; is this a depth topic?"
        )
    if conversion is None:
        return pixels if pixels.ndim == 2 else pixels[..., :3]
    try:
        return cv2.cvtColor(pixels, conversion)
    except cv2.error:
        raise InputError(
            f"a {message.encoding} image cannot be {message.width}x{message.height}"
        ) from None


def metres(message: Any) -> Pixels:
    """A depth image of millimetres, of metres or as compressedDepth, with NaN where it is unknown.

    Infinity stays: it says that nothing is in range (REP 118).
    """
    if "compressedDepth" in getattr(message, "format", ""):
        data = np.frombuffer(message.data, np.uint8)
        values = _decompress(data[12:], cv2.IMREAD_UNCHANGED, message.format)
        if message.format.startswith("32FC1"):  # quantised inverse depth
            scale, shift = data[4:12].view("<f4")
            values = np.where(values > 0, scale / np.maximum(values - shift, 1e-6), 0).astype(
                np.float32
            )
    else:
        values = raw_pixels(message)
    if values.ndim != 2 or values.dtype not in (np.uint16, np.float32, np.float64):
        raise InputError("a depth image must be 16UC1 in millimetres or 32FC1 in metres")
    if values.dtype == np.uint16:
        return _known_metres(read_only(values, np.uint16), 1e-3)
    with np.errstate(over="ignore"):
        return _known_metres(read_only(values, np.float32), 1.0)


def warm_up_depth() -> None:
    """Compiles what `metres` needs."""
    for kind in (np.uint16, np.float32):
        _known_metres(read_only(np.zeros((1, 1)), kind), 1.0)


@kernel
def _known_metres(values: Pixels, unit: float) -> Pixels:
    depth = np.empty(values.shape, np.float32)
    source, target = values.ravel(), depth.ravel()
    for i in range(len(target)):
        length = np.float32(source[i]) * np.float32(unit)
        known = (length > np.float32(0)) & (length <= np.float32(1e3))
        target[i] = length if known | (length == np.inf) else np.float32(np.nan)
    return depth


def _layout(encoding: str) -> tuple[str, int] | None:
    if encoding in _PACKED_YUV:
        return "u1", 2
    if named := _NAMED.fullmatch(encoding):
        return f"u{int(named[2]) // 8}", len(named[1]) if named[1][:3] in ("rgb", "bgr") else 1
    if (generic := _GENERIC.fullmatch(encoding)) and generic[1] + generic[2] != "8F":
        letter = {"U": "u", "S": "i", "F": "f"}[generic[2]]
        return f"{letter}{int(generic[1]) // 8}", int(generic[3] or 1)
    return None


def _decompress(data: Pixels, mode: int, described: str) -> Pixels:
    pixels = cv2.imdecode(data, mode) if len(data) else None
    if pixels is None:
        raise InputError(f"a compressed image ('{described}') cannot be decoded; use JPEG or PNG")
    return pixels


def _through_cv_bridge(message: Any) -> Pixels | None:
    try:
        from cv_bridge import CvBridge, CvBridgeError
    except ImportError:
        return None
    try:
        return np.asarray(CvBridge().imgmsg_to_cv2(message, "bgr8"))
    except (CvBridgeError, KeyError, RuntimeError, TypeError):
        return None
