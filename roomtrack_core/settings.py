"""The check that every settings type makes of its own numbers."""

import math

from roomtrack_core.errors import InputError


def require_between(settings: object, **bounds: tuple[float, float]) -> None:
    """Raises `InputError` unless each named field (or each of its items) lies in its bounds."""
    for name, (low, high) in bounds.items():
        value = getattr(settings, name)
        items = value if isinstance(value, tuple | list) else [value]
        if not all(math.isfinite(item) and low <= item <= high for item in items):
            raise InputError(f"{name} is {value}, but must lie between {low:g} and {high:g}")
