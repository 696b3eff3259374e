"""Where compiled kernels are kept, and how a damaged file there is noticed.

Numba's own cache notices a change to a function's file but not to the kernels it calls, and it
fails at import on a read-only install. So each file is named after its kernel's `fingerprint`, under the
first root that this user can write to; with none, kernels are compiled at every start. Each file ends
in its digest, since damaged machine code may load without an error.
"""

import functools
import hashlib
import os
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

import numpy as np

USED: set[str] = set()
"""The files that this process has read or written."""
_DIGEST_SIZE = hashlib.sha256().digest_size
_FORMAT = 1
"""Raise it after a change to how kernels are compiled or stored."""


def read(name: str) -> bytes | None:
    """The content of a cache file; None if it is missing or damaged."""
    if (folder := cache_folder()) is None:
        return None
    try:
        whole = (folder / name).read_bytes()
    except OSError:
        return None
    if hashlib.sha256(content := whole[:-_DIGEST_SIZE]).digest() != whole[-_DIGEST_SIZE:]:
        return None
    USED.add(name)
    return content


def write(name: str, content: bytes) -> None:
    """On a full disk it does nothing: the kernel still runs, and is compiled again at the next start."""
    if folder := cache_folder():
        USED.add(name)
        with suppress(OSError), tempfile.TemporaryDirectory(dir=folder) as scratch:
            (file := Path(scratch, name)).write_bytes(content + hashlib.sha256(content).digest())
            file.replace(folder / name)


@functools.cache
def cache_folder() -> Path | None:
    """The cache folder for this processor and these library versions; None if none is writable."""
    import numba
    from numba.core.registry import cpu_target

    processor = cpu_target.target_context.codegen().magic_tuple()
    made_by = sys.implementation.cache_tag, numba.__version__, np.__version__, processor, _FORMAT
    for root in _cache_roots():
        with suppress(OSError):
            root.mkdir(mode=0o700, parents=True, exist_ok=True)
            # The cache holds code, so a folder that someone else made is not to be trusted.
            if root.lstat().st_uid == _user() and os.access(root, os.W_OK):
                folder = root / hashlib.sha256(repr(made_by).encode()).hexdigest()[:16]
                folder.mkdir(exist_ok=True)
                return folder
    return None


def _cache_roots() -> list[Path]:
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    bases = [os.environ.get("NUMBA_CACHE_DIR", ""), home]
    roots = [Path(base) / "roomtrack" for base in bases if os.path.isabs(base)]
    try:
        return [*roots, Path(tempfile.gettempdir()) / f"roomtrack-{_user()}"]
    except FileNotFoundError:
        return roots


def _user() -> int:
    return os.getuid() if hasattr(os, "getuid") else 0
