"""Tables of boxes, in the forms that detectors and data sets have: by column names, or MOTChallenge's."""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from roomtrack_core.errors import InputError
from roomtrack_io.formats._time_units import TOO_LATE
from roomtrack_io.formats.tables import Table, column_names, unnamed_columns

OURS = ("left", "top", "width", "height")
_SIZES = (("width", "height"), ("w", "h"))
_BY_SIZE = (
    *((*start, *size) for start in (OURS[:2], ("xmin", "ymin"), ("x1", "y1")) for size in _SIZES),
    ("bb_left", "bb_top", "bb_width", "bb_height"),
)
_BY_CORNERS = (
    ("x1", "y1", "x2", "y2"),
    ("x0", "y0", "x1", "y1"),
    ("xmin", "ymin", "xmax", "ymax"),
    ("x_min", "y_min", "x_max", "y_max"),
    ("left", "top", "right", "bottom"),
)
_MIDDLES = ("cx", "cy"), ("xcenter", "ycenter"), ("x_center", "y_center"), ("center_x", "center_y")
_BY_MIDDLE = tuple((*middle, *size) for middle in _MIDDLES for size in _SIZES)
_FRAMES = ("frame", "frame_id", "frame_index", "frame_number")
_SCORES = ("score", "confidence", "conf")
_LABELS = ("class_name", "label", "name", "class", "class_id", "cls")
_MOT = ("frame", "id", *OURS, "score", "class", "y", "z")
_MOT_TRUTH_COLUMNS = 9
"""Columns of a `gt.txt` from MOT16 on: the seventh says if the row is scored, the eighth is its class.

BoxMOT's results have as many, ending in a score, the detector's class and the detection's index.
"""
_MOT_PEOPLE = (-1, 1, 2, 7)
"""Any, pedestrian, person on a vehicle, and static person."""
_MOST_GAP = 10_000
"""The most empty frames that are inserted between two rows; all tracks have ended by then."""


class Box(NamedTuple):
    """One row."""

    left: float
    top: float
    width: float
    height: float
    score: float | None
    label: str | None
    id: str = ""
    counts: bool = True
    """False where a `gt.txt` leaves it out of the scores."""


@dataclass(frozen=True)
class BoxFrames:
    """The boxes of a table by frame. `frames` can be iterated only once."""

    count: int
    counts_frames: bool
    """Whether its times are frame numbers from zero, and not seconds."""
    frames: Iterator[tuple[float, list[Box]]]


def is_motchallenge(path: Path) -> bool:
    """Whether it has no header, and as many columns as a `det.txt` or `gt.txt`."""
    return 6 <= unnamed_columns(path) <= len(_MOT)


def read_boxes(path: Path, always_labelled: bool = False, as_truth: bool = False) -> BoxFrames:
    """Reads a table of boxes in any known form.

    A class column beside `t,left,top,width,height` is read only if `always_labelled`. With `as_truth`,
    a `gt.txt` gives all its rows, with their classes as labels.
    """
    if is_motchallenge(path):
        return _read_motchallenge(path, as_truth)
    names = column_names(path)
    forms = (_BY_SIZE[0], *_BY_CORNERS, *_BY_SIZE, *_BY_MIDDLE)
    sides = next((form for form in forms if names.issuperset(form)), OURS)
    if not names.issuperset(sides) and any(names >= {"x", "y", *size} for size in _SIZES):
        raise InputError(
            f"{path}: x and y may be a box's corner or its middle; "
            "name those columns left and top, or cx and cy"
        )
    frame = [] if "t" in names else _first(_FRAMES, names)
    is_labelled = always_labelled or sides != OURS or bool(frame)
    label = _first(_LABELS, names) if is_labelled else []
    extra = *(_first(_SCORES, names) or ["score"]), *label
    table = Table(path, (*frame, *sides), extra, text=label, timed=not frame)

    def box(line: int, values: list[Any]) -> Box | None:
        if values.count(None) == len(values):
            return None
        if None in values[:4]:
            raise table.fault(
                line, f"{sides[values.index(None)]} is empty; fill it, or leave only t"
            )
        x, y, across, down, score, *labels = values
        if sides in _BY_CORNERS:
            across, down = across - x, down - y
        elif sides in _BY_MIDDLE:
            x, y = x - across / 2, y - down / 2
        if min(across, down) < 0:
            raise table.fault(line, "width and height cannot be negative")
        return Box(x, y, across, down, score, labels[0] if labels else None)

    return _grouped(table, box, 0 if frame else None)


def _first(aliases: tuple[str, ...], names: set[str]) -> list[str]:
    return [alias for alias in aliases if alias in names][:1]


def _read_motchallenge(path: Path, as_truth: bool) -> BoxFrames:
    """Reads MOTChallenge's format, whose frames and pixels count from one."""
    width = unnamed_columns(path)
    table = Table(path, _MOT[:6], ("score", "class"), timed=False, headings=_MOT[:width])
    has_classes = width == _MOT_TRUTH_COLUMNS
    is_truth = has_classes and all(
        number is not None and number >= 0 and flag in (0, 1) and kind not in (0, None)
        for _, (_, number, *_, flag, kind) in table.rows()
    )

    def box(line: int, values: list[Any]) -> Box | None:
        if None in values[:5] or min(values[3:5]) < 0:
            raise table.fault(line, "a row needs an id, left, top, and a width and a height")
        number, left, top, across, down, score, kind = values
        counts = not (number >= 0 and score == 0)
        if not as_truth and not (counts and (not is_truth or kind in _MOT_PEOPLE)):
            return None
        is_labelled = (
            has_classes and number >= 0 and kind not in (None, -1) and is_truth == as_truth
        )
        label, name = f"{kind:.0f}" if is_labelled else None, f"{number:.0f}" * (number >= 0)
        score = None if score == -1 else score
        return Box(left - 1, top - 1, across, down, score, label, name, counts)

    return _grouped(table, box, 1)


def _grouped(
    table: Table, box: Callable[[int, list[Any]], Box | None], first_frame: int | None
) -> BoxFrames:
    """Groups the rows by time or frame. A frame number with no row becomes a frame with no boxes."""
    count, rows = table.rows_by_time()

    def frames() -> Iterator[tuple[float, list[Box]]]:
        following = None
        for when, group in itertools.groupby(rows, key=lambda row: row[1][0]):
            own = list(group)
            if first_frame is None and abs(when) >= 2**31:
                raise table.fault(own[0][0], TOO_LATE.format(when))
            if first_frame is not None:
                if when % 1 or not 0 <= when < 2**31:
                    raise table.fault(own[0][0], f"frame is {when:g}; it must be a whole number")
                when -= first_frame
                yield from (
                    (gap, []) for gap in range(int(following or when), int(when))[:_MOST_GAP]
                )
                following = when + 1
            yield when, [one for line, values in own if (one := box(line, values[1:]))]

    return BoxFrames(count, first_frame is not None, frames())
