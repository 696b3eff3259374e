"""NV12 and NV21: a plane of brightness, then one of half its height with both colours interleaved.

An Image should hold `step * height` bytes, which such a picture does not. So some publishers give
the picture's height and send more, some count the rows of both planes, and some widen the step.
"""

from typing import Any

import cv2
import numpy as np

from roomtrack_core.arrays import Pixels
from roomtrack_core.errors import InputError
from roomtrack_io.messages._picture_size import require_size

PLANAR_YUV = {"nv12": cv2.COLOR_YUV2BGR_NV12, "nv21": cv2.COLOR_YUV2BGR_NV21}
_ALIGNMENTS = (16, 32, 64)
"""Hardware pads the luma plane to a multiple of these rows, as from 1080 to 1088."""


def planar_to_bgr(message: Any, encoding: str) -> Pixels:
    """The picture in an Image whose `encoding` is one of `PLANAR_YUV`."""
    data = np.frombuffer(message.data, np.uint8)
    width = int(message.width)
    height, step, colour_row = _layout(width, int(message.height), int(message.step), len(data))
    require_size(width, height)
    rows = colour_row + height // 2
    if width % 2 or height % 2 or step < width or len(data) < step * rows:
        raise InputError(
            f"a {width}x{message.height} {encoding} image with step {message.step} does not fit "
            f"its {len(data)} bytes, or has an odd side; fix the publisher"
        )
    planes = data[: step * rows].reshape(rows, step)[:, :width]
    return cv2.cvtColor(np.vstack([planes[:height], planes[colour_row:]]), PLANAR_YUV[encoding])


def _layout(width: int, height: int, step: int, size: int) -> tuple[int, int, int]:
    """The picture's height, the bytes in a row, and the row at which the second plane starts."""
    if 2 * size == 3 * width * height:  # no padding, whatever the step says
        return height, width, height
    if size == step * height and height % 3 == 0:
        return height * 2 // 3, step, height * 2 // 3
    padded = (-(-height // rows) * rows for rows in _ALIGNMENTS)
    return height, step, next((rows for rows in padded if 2 * size == 3 * step * rows), height)
