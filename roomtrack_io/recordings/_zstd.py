"""Bag files and messages that rosbag2 compressed, where no metadata says so."""

import importlib
import logging
from pathlib import Path
from typing import Any

from roomtrack_core.errors import InputError

SUFFIXES = (".zstd", ".zst")
_MAGIC = b"\x28\xb5\x2f\xfd"
_LIBRARIES = ("compression.zstd", "backports.zstd", "zstandard")
"""rosbags brings one of these; which depends on its version and on Python's."""
_BLOCK = 1 << 16
"""Bytes copied at a time, and so the most that is lost before a cut."""
_log = logging.getLogger("roomtrack")


def decompress_file(path: Path, copy: Path) -> Path:
    """Decompresses `path` to `copy`, up to the first damage."""
    library = _library()
    with library.open(path, "rb") as source, copy.open("wb") as target:
        try:
            while block := source.read(_BLOCK):
                target.write(block)
        except (EOFError, library.ZstdError) as error:
            if not target.tell():
                raise InputError(f"{path} cannot be decompressed: {error}; copy it again") from None
            _log.warning("%s is damaged (%s); reading what came before", path, error)
    return copy


def plain_message(data: Any) -> Any:
    """A message's CDR bytes, decompressed if they start with zstd's magic number."""
    return _library().decompress(data) if data[: len(_MAGIC)] == _MAGIC else data


def _library() -> Any:
    for name in _LIBRARIES:
        try:
            return importlib.import_module(name)
        except ImportError:
            continue
    raise InputError("no zstd library is installed; decompress the bag's files with `zstd -d`")
