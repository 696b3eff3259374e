"""Times in the names of files: dates, as cameras write them, or seconds since 1970."""

import re
from datetime import datetime, timezone
from pathlib import Path

_DATE = re.compile(
    r"(?<!\d)(20\d\d)[-_.]?(\d\d)[-_.]?(\d\d)(?:[-_ T]{0,2}| at )"
    r"(\d\d)[-_.:h]?(\d\d)[-_.:m]?(\d\d)(?:([-_.,]?)(\d{1,9}))?(?!\d)"
)
_EPOCH = re.compile(r"(?<!\d)(\d{10})(?:([._]?)(\d{1,9}))?(?!\d)")
_YEARS = 946_684_800, 2**31

_Time = tuple[float, str, str]
"""Whole seconds, and the mark and the digits that follow them."""


def are_named_by_time(files: list[Path]) -> bool:
    """Whether all their names hold a time, if only to the second."""
    return bool(_times(files))


def stamps_of(files: list[Path]) -> list[float]:
    """The time in each name, in Unix seconds with dates as UTC. Empty unless all have distinct times."""
    times = _times(files)
    whole = [seconds for seconds, _, _ in times]
    width = max((len(digits) for _, _, digits in times), default=0)
    # After a point come decimals. After another mark, milliseconds may have lost their zeros.
    parts = [float(f"0.{one if mark in '.,' else one.zfill(width)}") for _, mark, one in times]
    stamps = [seconds + part for seconds, part in zip(whole, parts, strict=True)]
    if len(set(stamps)) < len(stamps) or _is_a_count(whole, parts):
        return []
    return stamps


def _is_a_count(whole: list[float], parts: list[float]) -> bool:
    """Whether the digits after the seconds are frame counters, which would read as bursts of frames."""
    by_second: dict[float, list[float]] = {}
    for seconds, part in zip(whole, parts, strict=True):
        by_second.setdefault(seconds, []).append(part)
    inner = [own for _, own in sorted(by_second.items())[1:-1] if len(own) > 1]
    return bool(inner) and all(max(own) - min(own) < (1 - 1 / len(own)) / 2 for own in inner)


def _times(files: list[Path]) -> list[_Time]:
    """Dates come first, since their digits also make a Unix time in the 2030s."""
    for read in (_date, _epoch):
        times = [time for file in files if (time := read(file.stem))]
        if len(times) == len(files):
            return times
    return []


def _date(name: str) -> _Time | None:
    if not (found := _DATE.search(name)):
        return None
    year, month, day, hour, minute, second = map(int, found.groups()[:6])
    try:
        seconds = datetime(year, month, day, hour, minute, second, tzinfo=timezone.utc).timestamp()
    except ValueError:
        return None
    return (seconds, found[7] or "", found[8] or "") if seconds < _YEARS[1] else None


def _epoch(name: str) -> _Time | None:
    found = _EPOCH.search(name)
    if found and _YEARS[0] <= int(found[1]) < _YEARS[1]:
        return float(found[1]), found[2] or "", found[3] or ""
    return None
