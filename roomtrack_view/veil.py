"""Blurs the people in a camera's image.

People whom the sensors have missed cannot be located, so the whole image is softened too.
"""

import math
from collections.abc import Iterable, Iterator, Sequence

import cv2
import numpy as np

from roomtrack_core import Camera, Track, VisualAngles
from roomtrack_core.arrays import Floats, Pixels

_SOFTNESS = 1 / 110
"""The standard deviation of the blur everywhere, as a share of the picture's longer side."""
_CELLS = 3
"""Cells across a person; each is reduced to its mean colour."""
_MARGIN = 0.2
"""The share of their width that is added on each side."""
_USUAL_HEIGHT = {"person": 1.72, "robot": 1.1}
_HALF_WIDTH = 0.28
"""Half the width of a body with its arms, in metres."""
_RING = np.exp(1j * np.linspace(0, math.tau, 12, endpoint=False))


def softened(pixels: Pixels) -> Pixels:
    """A copy in which no face can be known that is less than about a tenth of the picture wide."""
    return np.asarray(cv2.GaussianBlur(pixels, (0, 0), _SOFTNESS * max(pixels.shape[:2])))


def blurred(
    pixels: Pixels, camera: Camera | None, tracks: Sequence[Track], seen: VisualAngles | None
) -> Pixels:
    """A blurred copy. `seen` also covers people with no track, such as those outside the room's area."""
    picture = softened(pixels)
    if camera is None:
        return picture
    boxes = [
        box_of(one, camera, one.t) for one in tracks if one.kind == "person" and not one.camera
    ]
    for box in (*boxes, *_boxes_of(seen, camera)):
        if box is not None:
            _cover(picture, box * pixels.shape[1] / camera.lens.size[0])
    return picture


def box_of(track: Track, camera: Camera, t: float) -> Floats | None:
    """Left, top, right and bottom in the calibrated picture; None if the body is not in it."""
    place = complex(track.x, track.y) + (t - track.t) * complex(track.vx, track.vy)
    top = top_of(track)
    ring = place + _RING * max(_HALF_WIDTH, track.semi_axes[0])
    trunk = np.column_stack([ring.real, ring.imag, np.full(len(ring), top / 2)])
    return _around(camera, np.vstack([trunk, [[place.real, place.imag, z] for z in (0, top)]]))


def top_of(track: Track) -> float:
    """A track's height in metres, or else the usual one of its kind."""
    return track.height if math.isfinite(track.height) else _USUAL_HEIGHT[track.kind]


def _boxes_of(seen: VisualAngles | None, camera: Camera) -> Iterator[Floats | None]:
    for lower, upper, *slopes in seen.edges.tolist() if seen else ():
        bearings = np.linspace(lower, upper, 3)
        rays = [(math.cos(one), math.sin(one), slope) for one in bearings for slope in slopes]
        yield _around(camera, camera.pose.position + rays, 0.5 * max(camera.lens.size))


def _around(camera: Camera, points: Floats, margin: float = 0.0) -> Floats | None:
    pixels = camera.project(points)
    if not camera.lens.contains(pixels, margin).any():
        return None
    corners = np.concatenate([np.nanmin(pixels, axis=0), np.nanmax(pixels, axis=0)])
    return corners.clip(0, np.tile(camera.lens.size, 2))


def _cover(picture: Pixels, box: Iterable[float]) -> None:
    left, top, right, bottom = box
    width = min(right - left, bottom - top)
    rows, columns = (
        slice(max(int(low - _MARGIN * width), 0), math.ceil(high + _MARGIN * width))
        for low, high in ((top, bottom), (left, right))
    )
    if (part := picture[rows, columns]).size:
        size = part.shape[1::-1]
        cells = [round(_CELLS * side / min(size)) for side in size]
        part[:] = cv2.resize(cv2.resize(part, cells, interpolation=cv2.INTER_AREA), size)
