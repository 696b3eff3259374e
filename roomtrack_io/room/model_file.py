"""The room model's file: a NumPy archive of plain arrays, with a version."""

import zipfile
from pathlib import Path

import numpy as np

from roomtrack_core.errors import InputError
from roomtrack_core.room import HeightMap
from roomtrack_io.formats.text import require_file

VERSION = 1
_MOST_BYTES = 100_000_000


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
        with zipfile.ZipFile(path) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > _MOST_BYTES:
                raise ValueError(f"it unpacks to more than {_MOST_BYTES} bytes")
        with np.load(path, allow_pickle=False) as file:
            if file["version"] > VERSION:
                raise ValueError(
                    f"it has version {file['version']}; upgrade roomtrack, which reads {VERSION}"
                )
            x, y = file["origin"].tolist()
            cell = float(file["cell"])
            heights = file["heights"]
            own_frame = str(file["frame"])
        if heights.ndim != 2 or not cell > 0 or own_frame != frame:
            raise ValueError(f"it must be a grid in the frame '{frame}', and is in '{own_frame}'")
    except (ValueError, KeyError, OSError, zipfile.BadZipFile) as error:
        raise InputError(
            f"{path} is not a room model from `roomtrack scan-room`: {error}"
        ) from None
    return HeightMap((x, y), cell, heights)
