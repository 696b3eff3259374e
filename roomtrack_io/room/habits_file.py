"""The file of a place's learnt habits: a NumPy archive of plain arrays, with a version."""

import os
import zipfile
import zlib
from pathlib import Path

import numpy as np

from roomtrack_core.errors import InputError
from roomtrack_products.prediction import Habits

VERSION = 1
_MOST_BYTES = 100_000_000


def write_habits(path: Path, arrays: dict[str, np.ndarray], frame: str) -> None:
    """Saves `Habits.arrays`, whose places are in `frame`. A crash leaves the earlier file whole."""
    partial = path.with_name(f"{path.name}.partial")
    with partial.open("wb") as file:
        np.savez(file, version=VERSION, frame=frame, **arrays)  # type: ignore[arg-type]
        file.flush()
        os.fsync(file.fileno())
    partial.replace(path)


def read_habits(path: Path | None, frame: str) -> Habits:
    """They must be in `frame`. Where there is no file yet, nothing has been learnt."""
    if path is None or not path.exists():
        return Habits()
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > _MOST_BYTES:
                raise ValueError(f"it unpacks to more than {_MOST_BYTES} bytes")
        with np.load(path, allow_pickle=False) as file:
            if file["version"] > VERSION:
                raise ValueError(f"it has version {file['version']}, and roomtrack reads {VERSION}")
            if str(file["frame"]) != frame:
                raise ValueError(f"it is in the frame '{file['frame']}', not '{frame}'")
            return Habits(file)
    except (ValueError, TypeError, KeyError, OSError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(
            f"{path} cannot be used as habits: {error}; name another file to learn them anew"
        ) from None
