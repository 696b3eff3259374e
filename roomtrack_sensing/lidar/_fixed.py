"""Which returns of a fixed lidar are people: those that are nearer than the room that it has learnt.

Whoever stood there when it started is found by their shape.
"""

import math

import cv2
import numpy as np

from roomtrack_core.arrays import Floats, Pixels, Records
from roomtrack_core.jit import kernel
from roomtrack_sensing._walkers import Figure, Walkers
from roomtrack_sensing.depth._depth_pixels import NEARER
from roomtrack_sensing.depth._depth_regions import find_foreground
from roomtrack_sensing.lidar._islands import find_islands
from roomtrack_sensing.lidar._range_image import COLUMNS, RangeImage, SphereGrid

_MARGIN, _GROWTH = 0.12, 0.01
"""Metres, and metres for each metre of range, by which a return must be nearer than the room."""
AROUND = np.ones((3, 5), np.uint8)
"""The pixels whose nearest surface counts, since a lidar does not hit an edge alike in each sweep."""
_STARTING = 0.5
"""Seconds of start-up, in which people are found by shape and a pixel may not have been scanned yet."""
_GONE_AFTER, _SILENT_AFTER, _SPECKS_AFTER = 0.3, 1.5, 1.0
"""Seconds before the background follows a farther return, a lack of returns, and a nearer speck."""
_BEHIND = 0.5
"""Metres behind someone who stood there from the start at which the room is put, until it shows."""
_SHIFTED = 0.35
"""The share of its surfaces that must differ for the room to be learnt anew."""
ONE_BODY, STIRRING = 0.8, 0.25
"""Metres of extent; and the share of an island that must be new for all of it to be foreground."""
_UPRIGHT = 1.1
"""Metres of height from which an island may be someone who stands."""
_PIXEL = np.dtype(
    [
        ("room", "f4"),  # NaN until there has been a return; infinite for the floor
        ("farther", "f4"),  # time with farther returns or none, as a share of the wait
        ("nearer", "f4"),  # seconds with nearer returns
        ("is_hidden", "?"),  # whether `room` has only been put behind someone
    ],
    align=True,
)


class FixedForeground:
    """Segments the range images of one fixed lidar."""

    def __init__(self, grid: SphereGrid, absorb_after: float) -> None:
        self._grid, self._absorb_after = grid, float(absorb_after)
        self._pixels = np.zeros(grid.rays.shape[:2], _PIXEL)
        self._pixels["room"] = np.nan
        self._walkers = Walkers()
        self.age = 0.0

    @property
    def room(self) -> Floats:
        """The background's range by pixel; infinite where nothing stands, and NaN before any return."""
        return np.ascontiguousarray(self._pixels["room"])

    def update(self, t: float, seconds: float, image: RangeImage) -> Pixels | None:
        """Ones on the foreground. None if this is no longer the room that was learnt."""
        grid, room, is_starting = self._grid, self.room, self.age < _STARTING
        nearest = cv2.erode(np.where(np.isnan(room), np.float32(np.inf), room), AROUND)
        states, mask = np.empty(room.shape, np.uint8), np.zeros(room.shape, np.uint8)
        if (
            _compare(image.surfaces, room, nearest, is_starting, states) > _SHIFTED
            and not is_starting
        ):
            return None
        find_foreground(image.metres, states, grid.rays, grid.origin[2], grid.pixel_area, mask)
        shaped = np.zeros_like(mask)
        if is_starting or mask.any():
            islands = find_islands(grid, image.metres, image.surfaces < np.inf, mask)
            rows = islands.rows
            if is_starting:
                shaped = islands.pixels_of(islands.are_shaped)
            stirring = (rows["marked"] > STIRRING * rows["count"]) & (rows["extent"] < ONE_BODY)
            mask |= shaped | islands.pixels_of(stirring)
        near = cv2.dilate(mask, AROUND)
        _learn(
            image.surfaces,
            states,
            near,
            cv2.dilate(np.where(shaped, image.metres, np.float32(0)), AROUND),
            self._pixels,
            seconds,
            self._absorb_after,
        )
        self._spare_walkers(t, image, mask)
        self.age += seconds
        return mask

    def _spare_walkers(self, t: float, image: RangeImage, mask: Pixels) -> None:
        if self._walkers.is_due(t) and mask.any():
            islands = find_islands(self._grid, image.metres, mask.view(bool), mask)
            rows = islands.rows[["place", "extent", "top"]].tolist()
            figures = [Figure(place, extent / 2, top > _UPRIGHT) for place, extent, top in rows]
            self._walkers.update(t, figures[1:])
            spared = islands.pixels_of(np.array(list(map(self._walkers.shelters, figures))))
            self._pixels["nearer"][cv2.dilate(spared, AROUND).view(bool)] = 0.0


@kernel
def tolerance(length: float) -> float:
    """Metres within which two returns at about that range are of one surface."""
    return _MARGIN + _GROWTH * length


@kernel
def _compare(
    surfaces: Floats, room: Floats, nearest: Floats, is_starting: bool, states: Pixels
) -> float:
    """Marks what is nearer than the room. Returns the share of the room's surfaces that has given way."""
    known = odd = 0
    for row in range(surfaces.shape[0]):
        for column in range(COLUMNS):
            now, own = surfaces[row, column], room[row, column]
            is_nearer = now + tolerance(now) < nearest[row, column]
            states[row, column] = (
                NEARER if is_nearer and not (is_starting and math.isnan(own)) else 0
            )
            if own < np.inf and not math.isnan(now):
                known += 1
                odd += now > own + tolerance(own)
    return odd / max(known, 1)


@kernel
def _learn(
    surfaces: Floats,
    states: Pixels,
    near: Pixels,
    shaped: Floats,
    pixels: Records,
    seconds: float,
    absorb_after: float,
) -> None:
    """`near` is around the foreground. `shaped` has the range around those who stood there at first."""
    for row in range(surfaces.shape[0]):
        for column in range(COLUMNS):
            now, pixel = surfaces[row, column], pixels[row, column]
            behind = shaped[row, column] + _BEHIND
            if shaped[row, column] and not (pixel.room > behind or now > behind):
                pixel.room, pixel.is_hidden = behind, True
            elif states[row, column]:
                if pixel.is_hidden and near[row, column]:
                    pixel.room = max(pixel.room, now + _BEHIND)
                pixel.nearer += seconds
                if pixel.nearer > (absorb_after if near[row, column] else _SPECKS_AFTER):
                    pixel.room, pixel.nearer = now, 0.0
            elif math.isnan(pixel.room):
                pixel.room = now
            elif pixel.room < np.inf and not now < pixel.room + tolerance(pixel.room):
                pixel.farther += seconds / (_SILENT_AFTER if math.isnan(now) else _GONE_AFTER)
                if pixel.farther >= 1:
                    pixel.room, pixel.farther = np.inf if math.isnan(now) else now, 0.0
                    pixel.is_hidden = False
            elif not math.isnan(now):
                pixel.farther, pixel.nearer = 0.0, max(pixel.nearer - seconds / 4, 0.0)
