"""Opening text files in whichever encoding they were saved."""

import codecs
import difflib
import functools
import logging
from collections.abc import Iterable
from pathlib import Path
from typing import TextIO

from roomtrack_core.errors import InputError
from roomtrack_io.formats.media import refuse_media

_log = logging.getLogger("roomtrack")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def require_file(path: Path) -> None:
    """Raises `InputError`, with the nearest name in the folder, unless `path` is a file."""
    if path.is_dir():
        raise InputError(f"{path} is a folder, but a file is needed")
    if not path.is_file():
        beside = [other.name for other in path.parent.iterdir()] if path.parent.is_dir() else []
        raise InputError(
            f"{path} does not exist. {suggest(path.name, beside) or 'Check the path.'}"
        )


def suggest(word: str, known: Iterable[str]) -> str:
    """A question naming the closest of `known`, or nothing."""
    by_lower = {name.lower(): name for name in known}
    close = difflib.get_close_matches(word.lower(), by_lower, 1)
    return f"Did you mean '{by_lower[close[0]]}'?" if close else ""


def detect_encoding(path: Path) -> str:
    """By byte-order mark, else UTF-16 if every other byte is zero, else UTF-8, else Windows-1252."""
    require_file(path)
    try:
        with path.open("rb") as file:
            head = file.read(1 << 16)
            if b"\0" in head:
                refuse_media(path, "a text file")
            for mark, encoding in _MARKS:
                if head.startswith(mark):
                    return encoding
            for start, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
                if head[start::2].count(0) > 0.4 * len(head):
                    return encoding
            if b"\0" in head:
                raise InputError(f"{path} is not a text file; export it as plain text")
            decoder = codecs.getincrementaldecoder("utf-8")()
            while head:
                decoder.decode(head)
                head = file.read(1 << 20)
            decoder.decode(b"", final=True)
    except UnicodeDecodeError:
        _warn_once(path, path.stat().st_mtime_ns)
        return "cp1252"
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}") from None
    return "utf-8"


@functools.cache
def _warn_once(path: Path, version: int) -> None:
    _log.warning("%s is not UTF-8; reading it as Windows-1252, which may garble names", path)


def open_text(path: Path, encoding: str | None = None) -> TextIO:
    """The file as text, with its line ends untouched."""
    return path.open(encoding=encoding or detect_encoding(path), errors="replace", newline="")
