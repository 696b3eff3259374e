"""The decorator that compiles a kernel, and the digest of all that a kernel's code depends on."""

import functools
import hashlib
from collections.abc import Callable, Iterator
from types import CodeType, ModuleType
from typing import Any, TypeVar, cast

import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])
KERNELS: dict[str, Callable[..., Any]] = {}
"""Every kernel imported so far, by its full name."""
_LIBRARIES = "math", "cmath", "numpy"
"""Modules whose attributes are left out of a fingerprint."""


def kernel(function: Function) -> Function:
    """Compiles `function` at its first call. It releases the GIL and divides as NumPy does."""
    name = f"{function.__module__}.{function.__name__}"
    compiled: Callable[..., Any]

    def first_call(*arguments: Any, **keywords: Any) -> Any:
        from roomtrack_core._dispatch import dispatcher  # numba is slow to import

        nonlocal compiled
        compiled = dispatcher(function, f"{name}-{fingerprint(call)}", KERNELS.values())
        return compiled(*arguments, **keywords)

    compiled = first_call

    @functools.wraps(function)
    def call(*arguments: Any, **keywords: Any) -> Any:
        return compiled(*arguments, **keywords)

    KERNELS[name] = call
    return cast(Function, call)


@functools.cache
def fingerprint(of: Callable[..., Any]) -> str:
    """A digest of a kernel's code, the constants that it reads and the kernels that it calls."""
    function = of.__wrapped__  # type: ignore[attr-defined]
    read = function.__module__, function.__code__, function.__defaults__
    return hashlib.sha256(b"\0".join(_parts(read, function.__globals__))).hexdigest()[:16]


def _parts(value: Any, scope: dict[str, Any]) -> Iterator[bytes]:
    if isinstance(value, CodeType):
        yield from (value.co_code, repr(value.co_names).encode())
        named = [scope[name] for name in value.co_names if name in scope]
        own = (m for m in named if isinstance(m, ModuleType) and m.__name__ not in _LIBRARIES)
        named += [vars(one)[name] for one in own for name in value.co_names if name in vars(one)]
        yield from _parts((*value.co_consts, *named), scope)
    elif isinstance(value, tuple):
        yield from (b"(", *(part for one in value for part in _parts(one, scope)), b")")
    elif isinstance(value, np.ndarray):
        yield from (f"{value.dtype} {value.shape}".encode(), value.tobytes())
    elif isinstance(value, ModuleType):
        yield value.__name__.encode()
    elif hasattr(value, "__wrapped__") and value in KERNELS.values():
        yield fingerprint(value).encode()
    else:
        yield repr(value).encode()
