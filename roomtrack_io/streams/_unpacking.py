"""Converts a camera message to an encoding and size that the decoders read."""

import re
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

import cv2
import numpy as np

from roomtrack_core.arrays import Pixels
from roomtrack_io.messages._picture_size import is_jpeg, require_size, stated_size
from roomtrack_io.messages._planar_yuv import PLANAR_YUV, planar_to_bgr
from roomtrack_io.messages.images import raw_pixels
from roomtrack_io.messages.rvl import decode_rvl
from roomtrack_io.streams._bit_depth import BitDepth
from roomtrack_io.streams.stream import Stream

_SIXTEEN_BITS = re.compile(r"(mono|bgra?|rgba?|bayer_[rgb]{4})16|16UC[134]?")
_DEPTH_HEADER = 12
"""Bytes before a compressedDepth picture: a format, and two numbers that quantise inverse depth."""
_LEAST_HEIGHT = 200
"""Least height in pixels of a reduced image. Below it, rounding would change the aspect ratio."""
_JPEG_SCALES = {
    8: cv2.IMREAD_REDUCED_COLOR_8,
    4: cv2.IMREAD_REDUCED_COLOR_4,
    2: cv2.IMREAD_REDUCED_COLOR_2,
}

Reduction = Callable[[int], int]
"""Gives, for an image's width, the integer factor by which its consumers would shrink it anyway."""


class Unpacker:
    """One for each stream of pictures, masks or depth. What needs no work is passed on as it is."""

    def __init__(self, stream: Stream, reduction: Reduction | None = None) -> None:
        self._reduction = reduction
        self._is_picture = stream.kind == "image"
        self._bit_depth = BitDepth(str(stream))

    def unpack(self, message: Any) -> Any:
        """Takes an Image or CompressedImage, and returns an object with the fields of either."""
        if hasattr(message, "format"):
            return self._compressed(message)
        if (encoding := message.encoding.lower()) in PLANAR_YUV:
            return as_image(message, planar_to_bgr(message, encoding), "bgr8")
        if self._is_picture and _SIXTEEN_BITS.fullmatch(message.encoding):
            pixels = self._bit_depth.to_eight_bits(raw_pixels(message))
            return as_image(message, pixels, message.encoding.replace("16", "8"))
        return message

    def _compressed(self, message: Any) -> Any:
        data = np.frombuffer(message.data, np.uint8)
        is_depth = "compressedDepth" in message.format
        if is_depth and "rvl" in message.format.lower():
            return _rvl_depth(message, data)
        size = stated_size(data[_DEPTH_HEADER:] if is_depth else data, message.format)
        require_size(*size)
        if self._reduction and is_jpeg(data) and (factor := self._reduction(size[0])) > 1:
            return _reduced_jpeg(message, data, size, factor)
        if is_depth or not self._is_picture or is_jpeg(data):
            return message
        pixels = cv2.imdecode(data, cv2.IMREAD_COLOR | cv2.IMREAD_ANYDEPTH)
        if pixels is not None and pixels.dtype == np.uint16:
            pixels = self._bit_depth.to_eight_bits(pixels)
        if pixels is None or pixels.dtype != np.uint8 or pixels.ndim != 3:
            return message
        return as_image(message, pixels, "bgr8")


def _reduced_jpeg(message: Any, data: Pixels, size: tuple[int, int], factor: int) -> Any:
    """Decodes at reduced size, which is faster. A small, damaged or EXIF-rotated JPEG is passed on."""
    if size[1] < _LEAST_HEIGHT * factor:
        return message
    scale = next(one for one in _JPEG_SCALES if one <= factor)
    pixels = cv2.imdecode(data, _JPEG_SCALES[scale])
    if pixels is None or pixels.shape[1] != -(-size[0] // scale):
        return message
    wanted = size[0] // factor, size[1] // factor
    return as_image(message, cv2.resize(pixels, wanted, interpolation=cv2.INTER_AREA), "bgr8")


def _rvl_depth(message: Any, data: Pixels) -> Any:
    values = decode_rvl(data[_DEPTH_HEADER:])
    if not message.format.startswith("32FC1"):
        return as_image(message, values, "16UC1")
    scale, shift = data[4:_DEPTH_HEADER].view("<f4")
    with np.errstate(all="ignore"):
        lengths = np.where(values > 0, scale / (values - shift), 0)
    return as_image(message, lengths.astype(np.float32), "32FC1")


def as_image(source: Any, pixels: Pixels, encoding: str) -> Any:
    """Pixels with the fields of an Image message, and the header of `source`."""
    pixels = np.ascontiguousarray(pixels, pixels.dtype.newbyteorder("<"))
    return SimpleNamespace(
        header=source.header,
        height=pixels.shape[0],
        width=pixels.shape[1],
        encoding=encoding,
        is_bigendian=False,
        step=pixels[0].nbytes,
        data=pixels.reshape(-1).view(np.uint8),
    )
