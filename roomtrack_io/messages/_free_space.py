"""Free space to and from nav_msgs/OccupancyGrid: 0 where the floor is empty, and else unknown."""

from typing import Any

import numpy as np

from roomtrack_core import FreeSpace, Grid, InputError
from roomtrack_io.messages.encoding import Fields, header, pose

FREE_SPACE_TYPE = "nav_msgs/msg/OccupancyGrid"


def grid_info(grid: Grid) -> Fields:
    """As nav_msgs/MapMetaData."""
    x, y, yaw = grid.origin
    width, height = grid.size
    origin = pose(x, y, 0, yaw)
    return {"resolution": grid.resolution, "width": width, "height": height, "origin": origin}


def free_space_message(free: FreeSpace, frame: str) -> Fields:
    """The message that a depth camera's front end sends."""
    data = free.empty.astype(np.int8) - 1
    return {"header": header(free.t, frame), "info": grid_info(free.grid), "data": data}


def free_space_from_message(message: Any, t: float, sensor: str) -> FreeSpace:
    """The reverse."""
    info, corner = message.info, message.info.origin.position
    if not info.resolution > 0 or len(message.data) != info.width * info.height:
        raise InputError(
            "a grid of free space has no resolution, or its data does not fit its size"
        )
    grid = Grid((corner.x, corner.y, 0.0), info.resolution, (info.width, info.height))
    return FreeSpace(t, sensor, grid, np.reshape(message.data, (info.height, info.width)) == 0)
