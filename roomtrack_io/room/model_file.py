"""The room model's file: a NumPy archive of plain arrays, with a version."""

from pathlib import Path

import numpy as np

from roomtrack_core.errors import InputError
from roomtrack_core.room import HeightMap
from roomtrack_io.formats.text import require_file
from roomtrack_io.room._archive import FAULTS, read_archive

VERSION = 1


def write_model(path: Path, model: HeightMap, frame: str) -> None:
    """Saves a model whose coordinates are in `frame`."""
    with path.open("wb") as file:
        np.savez_compressed(
            file,
            version=VERSION,
            frame=frame,
            origin=model.origin,
            cell=model.cell,
            heights=model.heights,
        )


def read_model(path: Path, frame: str) -> HeightMap:
    """Loads a model, which must be in `frame`."""
    require_file(path)
    try:
        file = read_archive(path, VERSION)
        x, y = file["origin"].tolist()
        cell, heights, own_frame = float(file["cell"]), file["heights"], str(file["frame"])
        if heights.ndim != 2 or not cell > 0 or own_frame != frame:
            raise ValueError(f"it must be a grid in the frame '{frame}', and is in '{own_frame}'")
    except FAULTS as error:
        raise InputError(
            f"{path} is not a room model from `roomtrack scan-room`: {error}"
        ) from None
    return HeightMap((x, y), cell, heights)
