"""MCAP files that were cut off while being written, and so have no footer."""

import os
from pathlib import Path

_MAGIC = b"\x89MCAP0\r\n"
_DATA_END = 0x0F
_FOOTER_WITH_NO_SUMMARY = b"\x02" + (20).to_bytes(8, "little") + bytes(20) + _MAGIC


def is_cut_off(path: Path) -> bool:
    """Whether the file starts with MCAP's magic bytes but does not end with them."""
    with path.open("rb") as file:
        if file.read(len(_MAGIC)) != _MAGIC:
            return False
        file.seek(-len(_MAGIC), os.SEEK_END)
        return file.read() != _MAGIC


def salvage(path: Path, copy: Path) -> Path:
    """Copies its complete records to `copy`, and adds a footer so that readers accept it."""
    size = path.stat().st_size
    with path.open("rb") as source, copy.open("wb") as target:
        target.write(source.read(len(_MAGIC)))
        while len(head := source.read(9)) == 9 and head[0] not in (0, _DATA_END):
            length = int.from_bytes(head[1:], "little")
            if not 0 < length <= size - source.tell():
                break
            target.write(head + source.read(length))
        target.write(_FOOTER_WITH_NO_SUMMARY)
    return copy
