"""Foreground that does not change: furniture that was moved, and ghosts.

A still region whose outline is in the model but not in the picture is a ghost, left by someone who
was there when the model was made. So is the place where their shadow was.
"""

import cv2
import numpy as np

from roomtrack_core.arrays import Flags, Floats, Integers, Pixels, Records
from roomtrack_core.jit import kernel

_GHOST_AGE = 0.25
"""Seconds for which a region must be still before its outline is judged."""
_UNCHANGED = 0.6 * 3.0**2
"""Variances within which a pixel has kept its colour."""
_ROOM_CHANGE, _ROOM_NOISE = 0.08, 24
"""How much darker than the model a background pixel may be: a share, plus levels summed over channels."""
_PIXEL = np.dtype(
    [
        ("colour", "f4", 3),  # that the pixel has kept, in the first light
        ("seconds", "f4"),
        ("check", "i4"),  # the last at which it was foreground
    ],
    align=True,
)
_GHOST_CONTRAST = 1.5
"""How many times more contrast a ghost's outline has in the model than in the picture."""
_SURROUNDED = 2 / 3
"""The share of a ghost's outline that meets the room. Half is too little: someone in plain clothes
who edges off their own ghost makes a still strip, one side of which looks like a ghost's."""
_SAME_TEXTURE, _LEAST_TEXTURE = 0.6, 50
"""The correlation from which two pictures show one surface, and the pixels that it takes to tell."""


class Stillness:
    """For how long each foreground pixel of one camera has kept its colour."""

    def __init__(self, shape: tuple[int, ...], absorb_after: float) -> None:
        self._pixels = np.zeros(shape, _PIXEL)
        self._absorb_after = absorb_after
        self._checks = 0
        self._light = np.ones((3, shape[0]), np.float32)

    def relight(self, gain: Floats) -> None:
        """Applies a change of light, by channel and row, so that it is not taken for motion."""
        self._light = (self._light * gain).clip(1e-3, 1e3)

    def spare(self, part: tuple[slice, slice]) -> None:
        """Starts the wait for `absorb_after` again in a part of the picture."""
        seconds = self._pixels["seconds"][part]
        np.minimum(seconds, 1.1 * _GHOST_AGE, out=seconds)

    def absorb(
        self,
        changed: Integers,
        mask: Pixels,
        now: Pixels,
        mean: Floats,
        variance: Floats,
        seconds: float,
    ) -> Pixels:
        """Moves ghosts, and what has been still for too long, from the `mask` into the `mean`.

        Returns a mask of what stays, and is still.
        """
        self._checks += 1
        still = _age(
            changed, mask, now, mean, variance, self._light, self._pixels, self._checks, seconds,
            float(self._absorb_after),
        )  # fmt: skip
        for outline in cv2.findContours(still, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_NONE)[0]:
            if len(outline) < 8:
                continue
            left, top, width, height = cv2.boundingRect(outline)
            window = np.s_[..., top : top + height, left : left + width]
            filled = np.zeros((height, width), np.uint8)
            inside = cv2.drawContours(filled, [outline], 0, 1, -1, offset=(-left, -top)) > 0
            if _is_ghost(outline, now, mean, mask) or _was_shaded(
                now[window], mean[window], inside
            ):
                mean[window][:, inside] = now[window][:, inside]
                mask[window][inside] = self._pixels["seconds"][window][inside] = 0
                still[window][inside] = 0
        return still


def _was_shaded(now: Pixels, mean: Floats, inside: Flags) -> bool:
    """Whether a region has the model's texture but is brighter: the model had learnt a shadow there."""
    seen, learnt = (picture.sum(axis=0, dtype=np.float32) for picture in (now, mean))
    inner = cv2.erode(inside.view(np.uint8), None) > 0
    if np.count_nonzero(inner) < _LEAST_TEXTURE or seen[inner].mean() <= learnt[inner].mean():
        return False
    one, other = (cv2.Laplacian(cv2.blur(own, (3, 3)), -1)[inner] for own in (seen, learnt))
    return bool(one @ other > _SAME_TEXTURE * np.linalg.norm(one) * np.linalg.norm(other))


@kernel
def _age(
    changed: Integers,
    mask: Pixels,
    now: Pixels,
    mean: Floats,
    variance: Floats,
    light: Floats,
    stillness: Records,
    check: int,
    seconds: float,
    absorb_after: float,
) -> Pixels:
    """Counts how long each foreground pixel has kept one colour, and marks those that are still."""
    still = np.zeros(mask.shape, np.uint8)
    colours, means = now.reshape(3, -1), mean.reshape(3, -1)
    masked, variances, pixels, marks = (
        mask.ravel(),
        variance.ravel(),
        stillness.ravel(),
        still.ravel(),
    )
    for at in changed:
        if not masked[at]:
            continue
        pixel, row = pixels[at], at // mask.shape[1]
        squared = 0.0
        for channel in range(3):
            squared += (colours[channel, at] - pixel.colour[channel] * light[channel, row]) ** 2
        if squared < _UNCHANGED * variances[at]:
            pixel.seconds = seconds + (pixel.seconds if pixel.check == check - 1 else 0.0)
        else:
            pixel.seconds = 0.0
            for channel in range(3):
                pixel.colour[channel] = colours[channel, at] / light[channel, row]
        pixel.check = check
        if pixel.seconds > absorb_after:
            pixel.seconds = masked[at] = 0
            for channel in range(3):
                means[channel, at] = colours[channel, at]
        marks[at] = pixel.seconds > _GHOST_AGE
    return still


@kernel
def _shows_room(now: Pixels, mean: Floats, y: int, x: int) -> bool:
    change = light = 0.0
    for channel in range(3):
        change += mean[channel, y, x] - now[channel, y, x]
        light += mean[channel, y, x]
    return change < _ROOM_CHANGE * light + _ROOM_NOISE


@kernel
def _is_ghost(outline: Pixels, now: Pixels, mean: Floats, mask: Pixels) -> bool:
    """Whether the model has much more contrast than the picture where this outline meets the room."""
    height, width = mask.shape
    seen = remembered = bordering = 0.0
    for point in range(len(outline)):
        x, y, borders = outline[point, 0, 0], outline[point, 0, 1], False
        for dx, dy in ((2, 0), (0, 2)):
            x0 = max(x - dx, 0)
            x1 = min(x + dx, width - 1)
            y0 = max(y - dy, 0)
            y1 = min(y + dy, height - 1)
            y2, x2 = (y1, x1) if mask[y0, x0] else (y0, x0)
            # Grey clothes pass for shadow, so the outer pixel must really match the background.
            if mask[y0, x0] != mask[y1, x1] and _shows_room(now, mean, y2, x2):
                borders = True
                for channel in range(3):
                    seen += abs(np.float32(now[channel, y0, x0]) - now[channel, y1, x1])
                    remembered += abs(mean[channel, y0, x0] - mean[channel, y1, x1])
        bordering += borders
    return bordering > _SURROUNDED * len(outline) and remembered > _GHOST_CONTRAST * seen
