"""Each camera's backgrounds, learnt once for all the trackers of a process."""

import dataclasses
import threading
from collections import deque
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import shapely

from roomtrack_core.arrays import Pixels
from roomtrack_core.camera import Camera
from roomtrack_core.observations import Depth, Image
from roomtrack_sensing.colour.background import small_colour
from roomtrack_sensing.colour.segmenter import ColourSegmenter, SegmentedImage, reduction
from roomtrack_sensing.depth.segmenter import DepthSegmenter, SegmentedDepth

_KEPT = 8
"""Results cached for each stream, since one live node may be a few frames behind another."""
_BEFORE = 0.1
"""Seconds by which a picture of the empty room precedes the first frame."""


class Backgrounds:
    """Segments frames. A camera whose size or calibration changes starts afresh."""

    def __init__(
        self,
        area: shapely.Polygon | None = None,
        body_height: float = 1.72,
        absorb_after: float = 600.0,
        shared: bool = False,
        empty_rooms: Mapping[str, Pixels] | None = None,
    ) -> None:
        """If `shared`, several threads may ask, and a stamp that comes again gets the same result.

        A camera starts from its picture in `empty_rooms`, if it has one, and else from its first frame.
        """
        self._empty_rooms = dict(empty_rooms or {})
        self._area, self._body_height, self._absorb_after = area, body_height, absorb_after
        self._kept = _KEPT if shared else 0
        self._streams: dict[tuple[str, type], _Stream] = {}

    def of_image(self, image: Image) -> SegmentedImage:
        """Segments a picture, and updates its camera's background."""

        def start() -> ColourSegmenter:
            factor = reduction(image.camera, image.pixels.shape[1], self._area, self._body_height)
            segmenter = ColourSegmenter(image, factor, self._absorb_after)
            if (empty := self._empty_rooms.get(image.sensor)) is not None:
                pixels = small_colour(empty, image.pixels.shape[1::-1])
                segmenter.update(dataclasses.replace(image, t=image.t - _BEFORE, pixels=pixels))
            return segmenter

        return self._stream(image.sensor, Image).segment(image, image.pixels.shape, start)

    def of_depth(self, frame: Depth) -> SegmentedDepth:
        """Segments a depth frame, and updates its camera's background."""
        return self._stream(frame.sensor, Depth).segment(
            frame, frame.metres.shape, lambda: DepthSegmenter(frame, self._absorb_after)
        )

    def _stream(self, sensor: str, kind: type) -> "_Stream":
        key = sensor, kind
        return self._streams.get(key) or self._streams.setdefault(key, _Stream(self._kept))


class _Stream:
    def __init__(self, kept: int) -> None:
        self._lock = threading.Lock()
        self._results: deque[tuple[float, Any]] = deque(maxlen=kept)
        self._shape: tuple[int, ...] = ()
        self._camera: Camera | None = None

    def segment(
        self, frame: Image | Depth, shape: tuple[int, ...], start: Callable[[], Any]
    ) -> Any:
        with self._lock:
            if shape != self._shape or _is_another(frame.camera, self._camera):
                self._segmenter = start()
                self._shape, self._camera = shape, frame.camera
                self._results.clear()
            for t, result in self._results:
                if t == frame.t:
                    return result
            result = self._segmenter.update(frame)
            self._results.append((frame.t, result))
            return result


def _is_another(camera: Camera | None, known: Camera | None) -> bool:
    """Whether the calibration has changed. It compares values, since each node has its own copy."""
    if camera is known or camera is None:
        return False
    return known is None or not (
        np.array_equal(camera.pose.position, known.pose.position)
        and np.array_equal(camera.pose.rotation, known.pose.rotation)
        and np.array_equal(camera.lens.matrix, known.lens.matrix)
        and np.array_equal(camera.lens.distortion, known.lens.distortion)
    )
