"""Finds the foreground that walked to where it is, which must never be absorbed into the background.

People and furniture may both keep still for hours, and someone who has fallen has no person's shape.
But only people come on foot. Places are complex numbers on the floor, in metres.
"""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import cv2
import numpy as np

from roomtrack_core.arrays import Pixels
from roomtrack_core.camera import Camera
from roomtrack_core.estimation.life_cycle import Life, Lives

_LOOK_EVERY = 0.19
"""The least seconds between updates."""
_WALK, _WALK_WITHIN, _SHAPED_SHARE = 1.0, 10.0, 1 / 3
"""A walk is so many metres within so many seconds, with a person's shape for that share of them."""
_ARM, _PACE = 0.5, 1.5
"""Metres beyond a figure's radius within which it is matched, and metres a second that it may move."""
_LEAST_MEMORY = 1.0
"""Seconds for which an unseen figure is kept. A resting walker is kept as long as it has rested."""
_LYING, _LONGEST = 0.45, 1.3
"""Metres: the least and the greatest radius of someone who lies."""
_LEAST_PERSON, _LEAST_FIGURE = 1.1, 0.3
"""Metres of length in a picture: a chair has less than the first, and a speck less than the second."""
_UPRIGHT = 1.9
"""The least ratio of height to width of a child in a picture; a chair's is less."""
_COARSE_WIDTH, _LEAST_SLOPE = 160, 0.05
"""Pixels across at which figures are found; and the least descent of a ray to their feet."""


class Figure(NamedTuple):
    """One piece of foreground."""

    place: complex
    radius: float
    is_shaped: bool
    """Whether it has the shape of a person."""

    @property
    def may_lie(self) -> bool:
        """Whether it has the length of someone who lies."""
        return _LYING < self.radius < _LONGEST

    @property
    def may_be_people(self) -> bool:
        """Whether it has a person's shape, or the length of one who lies or of two side by side."""
        return self.is_shaped or self.may_lie

    def touches(self, place: complex, radius: float = 0.0) -> bool:
        """Whether something there may be a part of it."""
        return abs(place - self.place) < min(self.radius + radius, _LONGEST) + _ARM


@dataclass(eq=False)
class _Trail(Life):
    """The track of one figure. It is confirmed once it has walked."""

    figure: Figure
    rest: tuple[float, complex]
    """Since when it has been at one place, and that place."""
    parted_from: "_Trail | None"
    """The walker beside which it first appeared, if there was exactly one."""
    steps: deque[tuple[float, Figure]] = field(default_factory=deque)

    def follow(self, t: float, figure: Figure) -> None:
        self.figure, self.seen, steps = figure, t, self.steps
        if abs(figure.place - self.rest[1]) > _ARM:
            self.rest = t, figure.place
        steps.append((t, figure))
        while abs(t - steps[0][0]) > _WALK_WITHIN:
            steps.popleft()
        if self.is_confirmed or abs(figure.place - steps[0][1].place) < _WALK:
            return
        shaped = sum(one.may_be_people for _, one in steps)
        self.is_confirmed = shaped >= _SHAPED_SHARE * len(steps)
        if self.is_confirmed and (left := self.parted_from):
            # A walker split in two and this part left. The rest is an object, unless shaped like a person.
            left.is_confirmed &= left.figure.may_be_people
            left.steps.clear()
            self.parted_from = None


class Walkers:
    """Follows the figures of one sensor."""

    def __init__(self) -> None:
        self._trails: Lives[_Trail] = Lives(_LEAST_MEMORY, _LEAST_MEMORY)
        self._t = -math.inf

    def is_due(self, t: float) -> bool:
        """Whether `update` should be called."""
        return abs(t - self._t) >= _LOOK_EVERY

    def update(self, t: float, figures: Sequence[Figure]) -> None:
        """Takes all the figures of one reading."""
        stride, self._t = _PACE * min(abs(t - self._t), 1.0), t
        places = [trail.figure.place for trail in self._trails]
        apart = np.abs(np.subtract.outer(places, [one.place for one in figures]))
        near = apart < np.minimum([one.radius for one in figures], _LYING) + _ARM + stride
        walkers = [trail for trail in self._trails if trail.is_confirmed]

        def start(column: int) -> _Trail:
            figure = figures[column]
            beside = [one for one in walkers if one.figure.touches(figure.place)]
            return _Trail(t, figure, (t, figure.place), beside[0] if len(beside) == 1 else None)

        for column, trail in self._trails.associate(near / (1 + apart), start).items():
            trail.follow(t, figures[column])
            if trail.figure.may_lie:  # whoever falls changes shape, and may show in pieces
                trail.is_confirmed = trail.is_confirmed or self.shelters(trail.figure)
        self._trails.delete_unseen(t, spare=lambda trail: _is_awaited(trail, t, figures))

    def shelters(self, figure: Figure) -> bool:
        """Whether it is, or touches, someone who has walked."""
        walkers = (trail.figure for trail in self._trails if trail.is_confirmed)
        return any(one.touches(figure.place, figure.radius) for one in walkers)

    def in_picture(self, t: float, mask: Pixels, camera: Camera) -> list[tuple[slice, slice]]:
        """Updates from a camera's foreground, if that is due. Returns the regions that hold walkers."""
        if not self.is_due(t):
            return []
        stride = max(mask.shape[1] // _COARSE_WIDTH, 1)
        coarse = cv2.dilate(
            np.ascontiguousarray(mask[::stride, ::stride]), np.ones((3, 3), np.uint8)
        )
        boxes = stride * cv2.connectedComponentsWithStats(coarse)[2][1:, :4]
        undilated = boxes + stride * np.array([1, 1, -2, -2])
        figures = _figures(undilated * (camera.lens.size[0] / mask.shape[1]), camera)
        self.update(t, [one for one in figures if one.is_shaped or 2 * one.radius > _LEAST_FIGURE])
        return [
            (slice(top, top + height), slice(left, left + width))
            for (left, top, width, height), figure in zip(boxes.tolist(), figures, strict=True)
            if self.shelters(figure)
        ]


def _is_awaited(trail: _Trail, t: float, figures: Sequence[Figure]) -> bool:
    """Whether to keep an unseen walker: it had rested for longer, or has merged with another figure."""
    return trail.is_confirmed and (
        t - trail.seen < trail.seen - trail.rest[0]
        or any(one.may_be_people and one.touches(trail.figure.place) for one in figures)
    )


def _figures(boxes: np.ndarray, camera: Camera) -> list[Figure]:
    """A figure for each box, placed where the middle of its bottom side meets the floor."""
    if not len(boxes):
        return []
    rays = camera.rays(boxes[:, :2] + boxes[:, 2:] * (0.5, 1.0))
    x, y, z = camera.pose.position
    depths = abs(z) / np.maximum(-rays[:, 2], _LEAST_SLOPE)
    places = complex(x, y) + depths * (rays[:, 0] + 1j * rays[:, 1])
    lengths = boxes[:, 2:].max(axis=1) * depths / camera.lens.matrix[0, 0]
    widths = boxes[:, 2] * depths / camera.lens.matrix[0, 0]
    return [
        Figure(place, width / 2, length > min(_LEAST_PERSON, _UPRIGHT * max(width, _LEAST_FIGURE)))
        for place, width, length in zip(
            places.tolist(), widths.tolist(), lengths.tolist(), strict=True
        )
    ]
