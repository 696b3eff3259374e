"""Opens a NumPy archive of plain arrays that has a version."""

import zipfile
import zlib
from pathlib import Path
from typing import Any

import numpy as np

FAULTS = ValueError, TypeError, KeyError, OSError, zipfile.BadZipFile, zlib.error
"""The exceptions that reading a damaged archive, or another kind of file, raises."""
_MOST_BYTES = 100_000_000


def read_archive(path: Path, version: int) -> dict[str, Any]:
    """The archive's arrays. Raises `ValueError` if it is too large or of a later version."""
    with zipfile.ZipFile(path) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > _MOST_BYTES:
            raise ValueError(f"it unpacks to more than {_MOST_BYTES} bytes")
    with np.load(path, allow_pickle=False) as file:
        if file["version"] > version:
            raise ValueError(
                f"it has version {file['version']}; upgrade roomtrack, which reads {version}"
            )
        return dict(file)
