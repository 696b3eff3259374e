"""A Nav2 occupancy map: the walls in it, and the grid it lies on."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import cv2
import numpy as np
import pydantic
import shapely
import shapely.affinity

from roomtrack_core.arrays import Flags
from roomtrack_core.errors import InputError
from roomtrack_core.room import Obstacle
from roomtrack_io.formats.schema import Positive, RelativePath
from roomtrack_io.formats.text import require_file
from roomtrack_io.formats.yaml import dumped, load_model

_CELL, _MOST_CELLS = 0.05, 4000
"""Metres, and cells along a side, of a map that is written."""
_OCCUPIED, _UNKNOWN, _FREE = 0, 205, 254


class _MapFile(pydantic.BaseModel):
    image: RelativePath
    resolution: Positive
    origin: tuple[float, float, float]
    negate: bool = False
    occupied_thresh: float = 0.65
    mode: Literal["trinary", "scale", "raw"] = "trinary"


@dataclass(frozen=True, eq=False)
class NavMap:
    """Row 0 of `occupied` lies at the origin, as in an OccupancyGrid."""

    occupied: Flags
    resolution: float
    origin: tuple[float, float, float]
    """The x, y and yaw of the grid's corner."""

    def obstacles(self) -> tuple[Obstacle, ...]:
        """The occupied cells, as walls."""
        steps = np.diff(self.occupied.astype(np.int8), axis=1, prepend=0, append=0)
        rows, starts = np.nonzero(steps > 0)
        ends = np.nonzero(steps < 0)[1]
        solid = shapely.union_all(shapely.box(starts, rows, ends, rows + 1)).simplify(0)
        cos = self.resolution * np.cos(self.origin[2])
        sin = self.resolution * np.sin(self.origin[2])
        solid = shapely.affinity.affine_transform(solid, [cos, -sin, sin, cos, *self.origin[:2]])
        return tuple(Obstacle(part) for part in shapely.get_parts(solid))


def read_nav_map(path: Path) -> NavMap:
    """Reads a map's YAML file and its picture, by the rules of Nav2's map server."""
    file = load_model(path, _MapFile)
    require_file(file.image)
    picture = cv2.imread(str(file.image), cv2.IMREAD_COLOR)
    if picture is None:
        raise InputError(f"{file.image}, named in {path}, is not an image that OpenCV reads")
    shade = picture[::-1].astype(np.float32).mean(axis=2)
    if file.mode == "raw":
        chance = np.where(shade <= 100, shade / 100, 0.0)
    else:
        chance = shade / 255 if file.negate else 1 - shade / 255
    return NavMap(chance > file.occupied_thresh, file.resolution, file.origin)


def write_nav_map(path: Path, floor: shapely.Geometry, obstacles: Sequence[Obstacle]) -> None:
    """Writes the YAML file, and a PNG beside it. What is neither floor nor obstacle is unknown."""
    solid = shapely.union_all([one.footprint for one in obstacles])
    left, bottom, right, top = shapely.total_bounds([floor, solid]).tolist()
    cell = max(_CELL, max(right - left, top - bottom) / _MOST_CELLS)
    x, y = np.meshgrid(
        *(
            low + cell * (np.arange(math.ceil((high - low) / cell - 1e-6)) + 0.5)
            for low, high in ((left, right), (bottom, top))
        )
    )
    shades = np.where(shapely.contains_xy(floor, x, y), _FREE, _UNKNOWN).astype(np.uint8)
    # Widened, or a wall thinner than a cell could slip between the cells' centres.
    shades[shapely.contains_xy(solid.buffer(0.49 * cell), x, y)] = _OCCUPIED
    picture = path.with_suffix(".png")
    picture.write_bytes(cv2.imencode(".png", shades[::-1])[1].tobytes())
    keys = {"image": picture.name, "mode": "trinary", "resolution": cell}
    limits = {"negate": 0, "occupied_thresh": 0.65, "free_thresh": 0.19}
    path.write_text(dumped({**keys, "origin": [left, bottom, 0.0], **limits}), encoding="utf-8")
