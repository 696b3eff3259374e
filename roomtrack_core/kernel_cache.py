"""Where compiled kernels are kept, and how a damaged file there is noticed.

Numba's own cache notices a change to a function's file but not to the kernels it calls, and it
fails at import on a read-only install. So each package's kernels are cached in a folder named after
all of their sources, in every subfolder, under the first root that this user can write to; with none,
they are compiled at every start. Each file ends in its digest, since damaged machine code may load
without an error. One that does not match is removed, and so compiled again.
"""

import functools
import hashlib
import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from io import BytesIO
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core import caching

_DIGEST_SIZE = hashlib.sha256().digest_size


class CheckedCacheFile(caching.IndexDataCacheFile):  # type: ignore[misc]
    """Numba's files for one function, with the digests."""

    def _load_index(self) -> Any:
        return super()._load_index() if _vetted(Path(self._index_path)) else {}

    def _load_data(self, name: str) -> Any:
        return super()._load_data(name) if _vetted(Path(self._data_path(name))) else None

    @contextmanager
    def _open_for_write(self, filepath: str) -> Iterator[BytesIO]:
        yield (content := BytesIO())
        # On a full disk the kernel still runs, and is compiled again at the next start.
        with suppress(OSError), super()._open_for_write(filepath) as file:
            file.write(content.getvalue() + hashlib.sha256(content.getvalue()).digest())


def sound_files(folder: Path) -> set[str]:
    """The names of the files in a package's cache, after the damaged ones have been removed."""
    return {str(path.relative_to(folder)) for path in folder.rglob("*.nb[ic]") if _vetted(path)}


def _vetted(path: Path) -> bool:
    with suppress(OSError):
        content = path.read_bytes()
        if hashlib.sha256(content[:-_DIGEST_SIZE]).digest() == content[-_DIGEST_SIZE:]:
            return True
        path.unlink()
    return False


@functools.cache
def cache_folder(package_name: str) -> str | None:
    """Where the kernels of an imported package are kept, if anywhere."""
    package = Path(str(sys.modules[package_name].__file__)).parent
    digest = hashlib.sha256(f"{numba.__version__} {np.__version__} checked".encode())
    for path in sorted({*package.rglob("*.py"), *Path(__file__).parent.rglob("*.py")}):
        if b"@kernel" in (source := path.read_bytes()):
            digest.update(source)
    for root in _cache_roots():
        try:
            root.mkdir(mode=0o700, parents=True, exist_ok=True)
            # The cache holds code, so a folder that someone else made is not to be trusted.
            if root.lstat().st_uid == _user() and os.access(root, os.W_OK):
                return str(root / digest.hexdigest()[:16])
        except OSError:
            continue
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
