"""The decorator that compiles a kernel, and where the compiled code is kept.

Numba's own cache notices a change to a function's file but not to the kernels it calls, and it
fails at import on a read-only install. So each package's kernels are cached in a folder named after
all of their sources, in every subfolder, under the first root that this user can write to; with none,
they are compiled at every start.
"""

import functools
import hashlib
import os
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import caching
from numba.extending import overload

Function = TypeVar("Function", bound=Callable[..., Any])
KERNELS: set[str] = set()
"""The full names of those that have been imported."""
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}
_LOCATOR = ""

if hasattr(caching, "UserProvidedCacheLocator"):  # before that, each install has its own cache

    class _SharedLocator(caching.UserProvidedCacheLocator):  # type: ignore[misc]
        """Leaves the install's path out, so that installs of the same sources compile once."""

        @classmethod
        def get_suitable_cache_subpath(cls, py_file: str) -> str:
            return Path(py_file).parent.name

        def get_source_stamp(self) -> int:
            return 0  # the folder's name already stands for the sources

    _LOCATOR = f"{__name__}.{_SharedLocator.__name__}"


def kernel(function: Function) -> Function:
    """Compiles `function` at its first call. It releases the GIL and divides as NumPy does."""
    KERNELS.add(f"{function.__module__}.{function.__name__}")
    folder = cache_folder(function.__module__.partition(".")[0])
    config: Any = numba.config
    previous = config.CACHE_DIR, getattr(config, "CACHE_LOCATOR_CLASSES", "")
    config.CACHE_DIR, config.CACHE_LOCATOR_CLASSES = folder or "", _LOCATOR
    try:
        compiled = numba.njit(cache=folder is not None, nogil=True, **_OPTIONS)(function)
    finally:
        config.CACHE_DIR, config.CACHE_LOCATOR_CLASSES = previous

    @functools.wraps(function)
    def call(*arguments: Any, **keywords: Any) -> Any:
        return compiled(*arguments, **keywords)

    # Inside another kernel it needs no wrapper for Python, and no copy for each constant argument.
    inner = functools.wraps(function)(lambda *arguments, **keywords: function)
    overload(call, jit_options=_OPTIONS, strict=False)(inner)
    return cast(Function, call)


@functools.cache
def cache_folder(package_name: str) -> str | None:
    """Where the kernels of an imported package are kept, if anywhere."""
    package = Path(str(sys.modules[package_name].__file__)).parent
    digest = hashlib.sha256(f"{numba.__version__} {np.__version__}".encode())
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
