"""Times in a table that are counted in milliseconds, microseconds or nanoseconds."""

import itertools
import re
from collections.abc import Sequence
from decimal import Decimal

from roomtrack_io.formats._cells import parse_number, parse_time

TIME_NAMES = ("time", "timestamp", "stamp", "datetime", "date", "%time")
TOO_LATE = "t is {:.0f}; give seconds, or name the column t_ms, t_us or t_ns"
_UNITS = {
    0: "s|secs?|seconds?",
    3: "ms|msecs?|millis|milli_?sec(?:ond)?s?",
    6: "[u\u00b5\u03bc]s|[u\u00b5\u03bc]secs?|micros|micro_?sec(?:ond)?s?",
    9: "ns|nsecs?|nanos|nano_?sec(?:ond)?s?",
}
"""Patterns of unit names, by decimal exponent: 3 for milliseconds."""
_TIME = r"(?:t|time|time[ _]?stamp|stamp)"
_EPOCH = (946_684_800, 2**31)
"""Seconds since 1970 that a recording may have: from the year 2000 to the end of ROS's stamps."""
_LONGEST_STEP = 10.0
"""Seconds. If all rows are further apart, the times may be an uptime in a finer unit."""


def named_time_column(names: Sequence[str]) -> tuple[int, int] | None:
    """The index and decimal exponent of the only column named like `t_ms` or `timestamp [ns]`.

    None if there is also a column of seconds, since this one may then be only their fraction.
    """
    found = [
        (column, digits)
        for (column, name), (digits, unit) in itertools.product(enumerate(names), _UNITS.items())
        if re.fullmatch(rf"{_TIME}(?:[ _./]+(?:in )?|\s*[(\[]|(?=..))(?:{unit})[)\]]?", name)
        and name not in ("times", "timestamps", "stamps")
    ]
    has_seconds = any(re.fullmatch("secs?|seconds?", name) for name in names)
    return found[0] if len(found) == 1 and not has_seconds else None


def epoch_digits(cells: Sequence[str]) -> int:
    """The decimal exponent of the unit of Unix times, from their size. Raises `ValueError` if unclear."""
    numbers = [number for number in map(_exact, cells) if number is not None]
    digits = next((d for d in _UNITS if numbers and _is_epoch(numbers[0].scaleb(-d))), 0)
    if digits == 0:
        return 0
    if all(int(number.as_tuple().exponent) > digits for number in numbers):
        raise ValueError("a spreadsheet has rounded the times; export them with all their digits")
    steps = [b - a for a, b in itertools.pairwise(sorted(set(numbers)))]
    if digits < max(_UNITS) and steps and min(steps).scaleb(-digits) > _LONGEST_STEP:
        raise ValueError(
            "the unit of t is unclear; give seconds, or name the column t_ms, t_us or t_ns"
        )
    return digits


def parse_fine_time(cell: str, digits: int, since_1970: bool, separator: str) -> float | None:
    """A time in units of 10^-`digits` s as seconds, with no more rounding than if written in seconds."""
    grouping = "." if separator == ";" else ","  # semicolons go with decimal commas
    if re.fullmatch(rf"-?[1-9]\d{{0,2}}[{grouping}]\d{{3}}", cell):
        raise ValueError("the mark may group thousands or start a fraction; write a whole number")
    if (number := _exact(cell)) is None:
        return parse_time(cell)
    seconds = number.scaleb(-digits)
    if since_1970 and not _is_epoch(seconds):
        raise ValueError("not in the unit of the first row; give every time in one unit")
    return float(seconds)


def _exact(cell: str) -> Decimal | None:
    try:
        if parse_number(cell) is None:
            return None
        return Decimal(cell.replace("\u2212", "-").replace(",", "."))
    except (ValueError, ArithmeticError):
        return None


def _is_epoch(seconds: Decimal) -> bool:
    return _EPOCH[0] <= seconds < _EPOCH[1]
