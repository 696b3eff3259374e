"""The decorator that compiles a kernel."""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import caching
from numba.extending import overload

from roomtrack_core.kernel_cache import CheckedCacheFile, cache_folder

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
    if folder and hasattr(compiled, "_cache"):  # not with NUMBA_DISABLE_JIT
        compiled._cache._cache_file.__class__ = CheckedCacheFile

    @functools.wraps(function)
    def call(*arguments: Any, **keywords: Any) -> Any:
        return compiled(*arguments, **keywords)

    # Inside another kernel it needs no wrapper for Python, and no copy for each constant argument.
    inner = functools.wraps(function)(lambda *arguments, **keywords: function)
    overload(call, jit_options=_OPTIONS, strict=False)(inner)
    return cast(Function, call)
