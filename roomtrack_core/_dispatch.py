"""Numba's side of a kernel: compiling it, and loading it from the cache."""

import functools
import hashlib
import pickle
from collections.abc import Callable, Iterable
from typing import Any

import numba
from numba.core import caching, serialize
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys
from numba.extending import overload

from roomtrack_core import kernel_cache

_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}
_callable_within: set[Any] = set()


def dispatcher(function: Callable[..., Any], key: str, kernels: Iterable[Any]) -> Any:
    """Wraps `function` for numba. Its cache files start with `key`; it may call any of `kernels`."""
    compiled = numba.njit(nogil=True, **_OPTIONS)(function)
    compiled._cache = _Cache(key, kernels)
    return compiled


class _Cache(caching.NullCache):  # type: ignore[misc]
    """One file for each signature. Numba's own cache would load the whole compiler to read one."""

    def __init__(self, key: str, kernels: Iterable[Any]) -> None:
        self._key, self._kernels = key, kernels

    def load_overload(self, signature: Any, context: Any) -> Any:
        if content := kernel_cache.read(self._file(signature)):
            rtsys.initialize(context)
            return CompileResult._rebuild(context, *pickle.loads(content))
        for one in set(self._kernels) - _callable_within:
            _declare(one)
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if not compiled.library.has_dynamic_globals:
            kernel_cache.write(self._file(signature), serialize.dumps(compiled._reduce()))

    def _file(self, signature: Any) -> str:
        types = hashlib.sha256(repr(signature).encode()).hexdigest()[:16]
        return f"{self._key}-{types}"


def _declare(kernel: Any) -> None:
    """Makes a kernel callable from others, with no Python wrapper and no copy per constant argument."""
    function = kernel.__wrapped__
    inner = functools.wraps(function)(lambda *arguments, **keywords: function)
    overload(kernel, jit_options=_OPTIONS, strict=False)(inner)
    _callable_within.add(kernel)
