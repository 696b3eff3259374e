"""A compressed picture's size, from its header: a few kilobytes can unpack to gigabytes."""

import re
import struct
from collections.abc import Callable

from roomtrack_core.arrays import Pixels
from roomtrack_core.errors import InputError
from roomtrack_io.messages._calibration import MOST_PIXELS_A_SIDE

_Size = tuple[int, ...]
_JPEG = b"\xff\xd8\xff"
_JPEG_MARKER = re.compile(rb"\xff([^\x00\x01\xd0-\xd8\xff])")
"""Matches the JPEG markers that are followed by a length."""
_JPEG_FRAMES = set(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC}
_J2K = b"\xff\x4f\xff\x51"
_TEXT_HEADER = 4096
"""Bytes of a text header that are searched for the size."""


def require_size(width: int, height: int) -> None:
    """Raises `InputError` unless a picture is within the limit."""
    if not (0 < width <= MOST_PIXELS_A_SIDE and 0 < height <= MOST_PIXELS_A_SIDE):
        raise InputError(
            f"the image is {width}x{height}; each side must be 1 to {MOST_PIXELS_A_SIDE}"
        )


def is_jpeg(data: Pixels) -> bool:
    """Whether the data starts with JPEG's signature."""
    return data[: len(_JPEG)].tobytes() == _JPEG


def stated_size(data: Pixels, described: str) -> tuple[int, int]:
    """Width and height. A picture whose header cannot be read raises `InputError`."""
    content = data.tobytes()
    readers = (read for start, read in _FORMATS.items() if re.match(start, content, re.DOTALL))
    try:
        width, height = next(readers)(content)
    except (StopIteration, struct.error, ValueError, LookupError, OverflowError):
        raise InputError(
            f"a compressed image ('{described}') cannot be decoded; use JPEG or PNG"
        ) from None
    return width, height


def _jpeg(data: bytes) -> _Size:
    at = 2
    while marker := _JPEG_MARKER.search(data, at):
        if marker[1][0] in _JPEG_FRAMES:
            return struct.unpack_from(">HH", data, marker.end() + 3)[::-1]
        at = marker.end() + struct.unpack_from(">H", data, marker.end())[0]
    return ()


def _bmp(data: bytes) -> _Size:
    is_os2 = struct.unpack_from("<I", data, 14) == (12,)
    return tuple(map(abs, struct.unpack_from("<HH" if is_os2 else "<ii", data, 18)))


def _tiff(data: bytes) -> _Size:
    order = "<" if data.startswith(b"II") else ">"
    is_big = b"+" in data[2:4]
    offset, counter = ("Q", "Q") if is_big else ("I", "H")
    (at,) = struct.unpack_from(order + offset, data, 8 if is_big else 4)
    (count,) = struct.unpack_from(order + counter, data, at)
    entry = struct.Struct(f"{order}HH{offset}{8 if is_big else 4}s")
    at += struct.calcsize(order + counter)
    sides: dict[int, int] = {}
    for tag, kind, _, value in entry.iter_unpack(data[at : at + count * entry.size]):
        if tag in (256, 257):  # ImageWidth and ImageLength
            number = {1: "B", 3: "H", 4: "I", 8: "h", 9: "i", 16: "Q"}[kind]
            sides.setdefault(tag, struct.unpack_from(order + number, value)[0])
    return sides[256], sides[257]


def _webp(data: bytes) -> _Size:
    if data[12:16] == b"VP8X":
        return tuple(int.from_bytes(data[at : at + 3], "little") + 1 for at in (24, 27))
    if data[12:16] == b"VP8L":
        (bits,) = struct.unpack_from("<I", data, 21)
        return (bits & 0x3FFF) + 1, (bits >> 14 & 0x3FFF) + 1
    return tuple(side & 0x3FFF for side in struct.unpack_from("<HH", data, 26))


def _jpeg_2000(data: bytes) -> _Size:
    right, bottom, left, top = struct.unpack_from(">4I", data, data.index(_J2K) + 8)
    return right - left, bottom - top


def _avif(data: bytes) -> _Size:
    """The largest of its items, which may be tiles and thumbnails."""
    boxes = re.finditer(rb"\0\0\0\x14ispe\0\0\0\0", data)
    return max((struct.unpack_from(">II", data, box.end()) for box in boxes), key=max)


def _exr(data: bytes) -> _Size:
    name = b"dataWindow\0box2i\0"
    left, top, right, bottom = struct.unpack_from("<4i", data, data.index(name) + len(name) + 4)
    return right - left + 1, bottom - top + 1


def _in_text(*patterns: bytes) -> Callable[[bytes], _Size]:
    def read(data: bytes) -> _Size:
        text = re.sub(rb"#[^\r\n]*", b"", data[:_TEXT_HEADER])
        return tuple(int(re.findall(pattern, text)[0]) for pattern in patterns)

    return read


_FORMATS: dict[bytes, Callable[[bytes], _Size]] = {
    _JPEG: _jpeg,
    rb"\x89PNG": lambda data: struct.unpack_from(">II", data, 16),
    rb"BM": _bmp,
    rb"II[*+]\0|MM\0[*+]": _tiff,
    rb"RIFF....WEBP": _webp,
    rb"\0\0\0\x0cjP  |" + _J2K: _jpeg_2000,
    rb"....ftyp": _avif,
    rb"GIF8": lambda data: struct.unpack_from("<HH", data, 6),
    rb"\x59\xa6\x6a\x95": lambda data: struct.unpack_from(">II", data, 4),  # Sun raster
    rb"\x76\x2f\x31\x01": _exr,
    rb"P[1-6Ff]\s": _in_text(rb"^P.\s+(\d+)", rb"^P.\s+\d+\s+(\d+)"),
    rb"P7\s": _in_text(rb"WIDTH\s+(\d+)", rb"HEIGHT\s+(\d+)"),
    rb"#\?(RADIANCE|RGBE)": _in_text(rb"\+X (\d+)", rb"-Y (\d+)"),
}
"""A size reader for every format that OpenCV decodes, by the pattern of its first bytes."""
