"""What can be wrong with a detector's boxes: their class, their form, and their unit."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from roomtrack_core import Camera
from roomtrack_core.arrays import Floats
from roomtrack_io.sensors.camera._box_guesses import (
    ENOUGH_BOXES,
    NETWORK_SIDES,
    in_words,
    likely_class,
    likely_sizes,
)
from roomtrack_io.sensors.camera._boxes import ReportedBoxes, body_heights
from roomtrack_io.streams.sample import Fault, Severity

_AT_AN_EDGE, _ENOUGH_AT_AN_EDGE = 1.0, 3
"""Boxes were clipped at a line if at least this many distinct ones end within these pixels of it."""
_BORDER = 0.01
"""The share of the picture's side within which a box may have been cut by the border."""
_OVERHANG = 0.1
"""The share of the picture's side by which a detector that does not cut its boxes may exceed it."""
_WIDEST = 16 / 9
"""The largest aspect ratio of a detector's input."""
_SOME_OUTSIDE = 0.1
"""The share of boxes with their middle outside the picture that no overhang explains."""
_BODY_HEIGHTS = (0.9, 2.3)
"""Metres: the upper quartile of heights must exceed the first, and the median be below the second."""
_THINNEST = 0.2
"""Width over height: the median of real detectors' boxes is 0.25 to 0.5."""
_JITTER = 32.0
"""Side in pixels of the cells that show motion; a still object's box visits at most four."""
_PERSON_FROM_ONE = "1"
"""The id of a person wherever classes are counted from one."""
_MOST_LISTED = 8
_GIVE_SIZE = (
    "set `box_size` to the size of the detector's image, with `letterbox` or `crop` if need be"
)


def box_faults(
    frames: Sequence[ReportedBoxes], classes: Sequence[str], is_sized: bool = False
) -> Iterator[Fault]:
    """Checks frames of one camera, each with a box of some class. `is_sized`: `box_size` is set."""
    for text in dict.fromkeys(text for frame in frames for text in frame.mended):
        yield Fault(text, Severity.DOUBT)
    boxes = np.concatenate([frame.boxes for frame in frames])[:, :4]
    if not len(boxes):
        yield _other_classes(frames, classes)
        return
    boxes = boxes[np.isfinite(boxes).all(axis=1) & (boxes[:, 2:] > 0).all(axis=1)]
    if not len(boxes):
        yield Fault("none of its boxes has a width and a height; fix the detector's output")
    elif len(boxes) >= ENOUGH_BOXES:
        camera = frames[-1].camera
        checks = (_corner_form, _outside, _cut_short, _unlike_people, _in_one_corner)
        if fault := next(filter(None, (check(boxes, camera) for check in checks)), None):
            if _GIVE_SIZE in fault.text and not is_sized:
                found = likely_sizes(boxes, camera.lens.size, camera)
                hint = f". They fit {in_words(found)}" if found else ""
                fault = fault._replace(text=fault.text + hint)
            yield fault


def box_contents(frames: Sequence[ReportedBoxes]) -> str:
    """A summary of the frames' boxes, for a message."""
    if not frames:
        return "no boxes"
    scores = np.concatenate([frame.boxes[:, 4] for frame in frames])
    others = Counter(name for frame in frames for name, *_ in frame.others)
    text = f"{len(frames)} sampled frames had {len(scores)} boxes of people"
    if len(scores):
        text += f", with scores up to {scores.max():.2f}"
    rejected = ", ".join(f"{count} of '{name}'" for name, count in others.most_common(_MOST_LISTED))
    return f"{text}; not among `classes`: {rejected}" if others else text


def _other_classes(frames: Sequence[ReportedBoxes], classes: Sequence[str]) -> Fault:
    """The fault when no box is of a person. Only a doubt if none moves, as they may be furniture."""
    others = [other for frame in frames for other in frame.others]
    counts = Counter(name for name, *_ in others)
    cells = {((x + w / 2) // _JITTER, (y + h / 2) // _JITTER) for _, (x, y, w, h) in others}
    moved = len(cells) > 4 * max(len(frame.others) for frame in frames)
    seen = ", ".join(f"'{name}'" for name, _ in counts.most_common(_MOST_LISTED))
    hint = f". People seem to be `classes: [{found!r}]`" if (found := likely_class(others)) else ""
    return Fault(
        f"every box was rejected for its class id: it gave {seen}, but `classes` is {list(classes)}; "
        f"add the id that means a person to the camera's `classes`{hint}",
        Severity.FATAL if moved or _PERSON_FROM_ONE in counts else Severity.DOUBT,
    )


def _corner_form(boxes: Floats, camera: Camera) -> Fault | None:
    """Detects boxes that give the far corner as their size, and perhaps the near one as their centre."""
    size = np.multiply(camera.lens.size, 1 + _OVERHANG)
    far = boxes[:, 2:]
    for near in (boxes[:, :2], boxes[:, :2] + far / 2):
        if not ((near < far) & (far <= size)).all():
            continue
        overhang = (boxes[:, :2] + far > camera.lens.size).any(axis=1).mean()
        odd = (
            overhang > 0.5 or _unlike_people(boxes, camera) or np.median(far[:, 0] / far[:, 1]) > 1
        )
        if odd and not _unlike_people(np.hstack([near, far - near]), camera):
            return Fault(
                "its boxes look like two corners (x1, y1, x2, y2); give a width and a height, with "
                "the middle on a topic; in a file, name the columns x1, y1, x2, y2",
                Severity.FATAL if overhang > 0.5 else Severity.FAULT,
            )
    return None


def _outside(boxes: Floats, camera: Camera) -> Fault | None:
    share = 1 - camera.lens.contains(boxes[:, :2] + boxes[:, 2:] / 2).mean()
    if share <= _SOME_OUTSIDE:
        return None
    (width, height), (right, bottom) = camera.lens.size, (boxes[:, :2] + boxes[:, 2:]).max(axis=0)
    return Fault(
        f"{share:.0%} of its boxes lie outside the {width}x{height} image, and they reach "
        f"({right:.0f}, {bottom:.0f}); {_GIVE_SIZE}",
        Severity.FATAL if share > 0.5 else Severity.FAULT,
    )


def _cut_short(boxes: Floats, camera: Camera) -> Fault | None:
    """Detects boxes that are clipped at a usual network size other than the image's."""
    boxes = np.unique(boxes, axis=0)
    corners = boxes[:, :2] + boxes[:, 2:]
    for axis, ends in enumerate(corners.T):
        side = min(NETWORK_SIDES, key=lambda side: abs(side - ends.max()))
        cut = boxes[np.abs(ends - side) <= _AT_AN_EDGE]
        stops = ends.max() <= side + _AT_AN_EDGE and len(cut) >= _ENOUGH_AT_AN_EDGE
        fits = corners.max() <= _WIDEST * side
        if stops and fits and abs(side / camera.lens.size[axis] - 1) > 2 * _BORDER:
            return Fault(
                f"its boxes stop at {'xy'[axis]} = {side}, though the image is "
                f"{camera.lens.size[0]}x{camera.lens.size[1]}; if they are in a network's pixels, "
                + _GIVE_SIZE,
                Severity.DOUBT,
            )
    return None


def _in_one_corner(boxes: Floats, camera: Camera) -> Fault | None:
    """Detects boxes of a smaller image: they move about, but only in this one's top left quarter."""
    right, bottom = reach = (boxes[:, :2] + boxes[:, 2:]).max(axis=0)
    if (2 * reach > camera.lens.size).any() or np.ptp(boxes[:, 0]) < right / 2:
        return None
    return Fault(
        f"its boxes reach only ({right:.0f}, {bottom:.0f}) of the {camera.lens.size[0]}x"
        f"{camera.lens.size[1]} image; if people went further, {_GIVE_SIZE}",
        Severity.DOUBT,
    )


def _unlike_people(boxes: Floats, camera: Camera) -> Fault | None:
    margin = np.multiply(camera.lens.size, _BORDER)
    inside = (boxes[:, :2] > margin) & (boxes[:, :2] + boxes[:, 2:] < camera.lens.size - margin)
    if len(whole := boxes[inside.all(axis=1)]) < ENOUGH_BOXES:
        return None
    if (shape := np.median(whole[:, 2] / whole[:, 3])) < _THINNEST:
        text = f"its boxes are {1 / shape:.1f} times as tall as wide; if they were stretched, "
        return Fault(text + _GIVE_SIZE, Severity.DOUBT)
    _, usual, tall = np.sort(body_heights(whole, camera))[np.arange(1, 4) * len(whole) // 4]
    if tall > _BODY_HEIGHTS[0] and usual < _BODY_HEIGHTS[1]:
        return None
    what = f"are of people {usual:.1f} m tall" if np.isfinite(usual) else "are above the horizon"
    return Fault(f"by its pose, its boxes {what}; check the pose, or {_GIVE_SIZE}", Severity.DOUBT)
