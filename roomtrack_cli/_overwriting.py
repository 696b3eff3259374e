"""Keeps a command from replacing one of its inputs, or a file that roomtrack did not write.

A result is known by its content, so results can be copied and moved, and those of earlier releases
are known too. What users edit, such as a simulated room's file, is sealed with a digest.
"""

import hashlib
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path

import pydantic

from roomtrack_core.errors import InputError
from roomtrack_io.results.bag_writer import was_written_as

Signature = Callable[[Path], bool]
"""Whether what stands at a path is an earlier result of this kind."""

PICTURE_METADATA = {"Creator": "Drawn by roomtrack"}
_SEAL = "Written by roomtrack, which replaces it only while it is unchanged:"
_CURE = "move it away, or name another output"
_ENDS = 1 << 16
"""Bytes of a file's start, and of its end, in which a signature is looked for."""


def protect(results: Mapping[Path, Signature], inputs: Iterable[object]) -> None:
    """Raises unless every result may be written. `inputs` are paths, or room files with theirs."""
    sources = [path.resolve() for path in _paths_in(list(inputs))]
    for result, is_earlier in results.items():
        is_foreign = not (_holds_nothing(result) or is_earlier(result))
        if is_foreign and (result / "metadata.yaml").exists():
            raise InputError(f"{result} would be replaced, but it is a recording; {_CURE}")
        for source in (one for one in sources if one.is_relative_to(result.resolve())):
            raise InputError(f"a result would overwrite {source}, which is an input; {_CURE}")
        if is_foreign:
            raise InputError(
                f"{result} would be replaced, but no earlier run left it like this; {_CURE}"
            )


def matching(pattern: bytes) -> Signature:
    """A file that starts like this."""

    def matches(path: Path) -> bool:
        if not path.is_file():
            return False
        with path.open("rb") as file:
            start = file.read(_ENDS)
            file.seek(max(path.stat().st_size - _ENDS, len(start)))
            return bool(re.match(pattern, start + file.read(), re.DOTALL))

    return matches


def picture(untagged: bytes = rb"(?!)") -> Signature:
    """A picture saved with `PICTURE_METADATA`, or a Matplotlib one (up to 0.2.0) matching `untagged`."""
    return matching(b".*%b|(?=.*Matplotlib).*%b" % (PICTURE_METADATA["Creator"].encode(), untagged))


def png_of(width: int, height: int) -> bytes:
    """The pattern of a PNG's header."""
    return re.escape(b"IHDR" + width.to_bytes(4, "big") + height.to_bytes(4, "big"))


def folder_of(is_earlier: Signature) -> Signature:
    """A folder that holds only files that are empty or pass `is_earlier`."""
    return lambda path: (
        path.is_dir() and all(_holds_nothing(one) or is_earlier(one) for one in path.iterdir())
    )


def bag_of(purpose: str) -> Signature:
    """A bag that `BagWriter` wrote, to which nothing was added."""
    is_bare = folder_of(lambda path: path.name in ("metadata.yaml", "bag.mcap"))
    return lambda path: was_written_as(path, purpose) and is_bare(path)


def seal(path: Path) -> None:
    """Ends a file with a comment that holds its digest. Readers of a PNG stop before it."""
    path.write_bytes(_sealed(path.read_bytes().rstrip() + b"\n", path))


def sealed(unsealed: Signature) -> Signature:
    """A file unchanged since `seal`. One with no seal (up to 0.2.0) is tested with `unsealed`."""

    def is_unchanged(path: Path) -> bool:
        if not matching(b".*" + _SEAL.encode())(path):
            return path.is_file() and unsealed(path)
        content = path.read_bytes()
        return content == _sealed(b"".join(content.splitlines(keepends=True)[:-1]), path)

    return is_unchanged


def _sealed(content: bytes, path: Path) -> bytes:
    comment = "<!-- {} {} -->\n" if path.suffix in (".sdf", ".config") else "# {} {}\n"
    return content + comment.format(_SEAL, hashlib.sha256(content).hexdigest()[:12]).encode()


def _holds_nothing(path: Path) -> bool:
    return not path.exists() or (path.is_file() and not path.stat().st_size)


def _paths_in(value: object) -> Iterator[Path]:
    if isinstance(value, Path):
        yield value
    elif isinstance(value, pydantic.BaseModel | dict):
        yield from _paths_in(list(dict(value).values()))
    elif isinstance(value, list | tuple):
        for one in value:
            yield from _paths_in(one)
