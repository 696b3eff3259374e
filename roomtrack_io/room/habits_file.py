"""The file of a place's learnt habits: a NumPy archive of plain arrays, with a version."""

import os
from pathlib import Path

import numpy as np

from roomtrack_core.errors import InputError
from roomtrack_io.room._archive import FAULTS, read_archive
from roomtrack_products.prediction import Habits

VERSION = 1


def write_habits(path: Path, arrays: dict[str, np.ndarray], frame: str) -> None:
    """Saves `Habits.arrays`, whose places are in `frame`. A crash leaves the earlier file whole."""
    partial = path.with_name(f"{path.name}.partial")
    with partial.open("wb") as file:
        np.savez(file, version=VERSION, frame=frame, **arrays)  # type: ignore[arg-type]
        file.flush()
        os.fsync(file.fileno())
    partial.replace(path)


def read_habits(path: Path | None, frame: str) -> Habits:
    """Loads habits, which must be in `frame`. A missing file gives empty habits."""
    if path is None or not path.exists():
        return Habits()
    try:
        file = read_archive(path, VERSION)
        if str(file["frame"]) != frame:
            raise ValueError(f"it is in the frame '{file['frame']}', not '{frame}'")
        return Habits(file)
    except FAULTS as error:
        raise InputError(
            f"{path} cannot be used as habits: {error}; name another file to learn them anew"
        ) from None
