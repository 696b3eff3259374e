"""Free space, and the floor that a tracker watches, to and from nav_msgs/OccupancyGrid."""

from typing import Any

import numpy as np

from roomtrack_core import FreeSpace, Grid, InputError
from roomtrack_core.watched import Watched
from roomtrack_io.messages.encoding import Fields, header, pose

FREE_SPACE_TYPE = "nav_msgs/msg/OccupancyGrid"


def grid_info(grid: Grid) -> Fields:
    """As nav_msgs/MapMetaData."""
    x, y, yaw = grid.origin
    width, height = grid.size
    origin = pose(x, y, 0, yaw)
    return {"resolution": grid.resolution, "width": width, "height": height, "origin": origin}


def free_space_message(free: FreeSpace, frame: str) -> Fields:
    """The message that a depth camera's front end sends: 0 where the floor is empty, and else unknown."""
    data = free.empty.astype(np.int8) - 1
    return {"header": header(free.t, frame), "info": grid_info(free.grid), "data": data}


def free_space_from_message(message: Any, t: float, sensor: str) -> FreeSpace:
    """The reverse of `free_space_message`."""
    grid, cells = _cells(message)
    return FreeSpace(t, sensor, grid, cells == 0)


def watched_message(account: Watched, frame: str) -> Fields:
    """The message that a tracker sends to fusion."""
    stamped = header(account.t, frame)
    return {"header": stamped, "info": grid_info(account.grid), "data": account.cells}


def watched_from_message(message: Any, t: float, tracker: str) -> Watched:
    """The reverse of `watched_message`."""
    return Watched(t, tracker, *_cells(message))


def _cells(message: Any) -> tuple[Grid, Any]:
    info, corner = message.info, message.info.origin.position
    if not (info.resolution > 0 and 0 < len(message.data) == info.width * info.height):
        raise InputError("a grid has no resolution, or its data does not fit its size")
    grid = Grid((corner.x, corner.y, 0.0), info.resolution, (info.width, info.height))
    return grid, np.reshape(message.data, (info.height, info.width))
