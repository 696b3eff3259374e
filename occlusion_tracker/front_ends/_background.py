"""Which pixels of a fixed camera are not the empty room.

Each pixel has a mean colour and a variance, learnt only while it shows the room, so someone who
stands still does not fade. A change of lighting is measured over the whole picture and divided out.
A pixel that is darker but of the same hue is shadow. A still region whose outline is in the model
but not in the picture is a ghost, left by someone who was there when the model was made.
"""

import math

import cv2
import numpy as np

from roomtrack_core._jit import kernel
from roomtrack_core.arrays import Floats, Pixels

_MEMORY = 4.0
"""Seconds over which the room's colours are averaged."""
_LEAST_VARIANCE = 3 * 5.0**2
_FIRST_VARIANCE = 3 * 7.0**2
_THRESHOLD = 3.0**2
_DARKEST_SHADOW = 0.6
_BRIGHTEST_GLARE = 1.15
_GHOST_AGE = 0.25
"""Seconds for which a region must be still before its outline is judged."""
_TILE = 8


class Background:
    """The model of one camera's empty room."""

    def __init__(self, absorb_after: float) -> None:
        self._absorb_after = absorb_after
        self._t: float | None = None

    def update(self, t: float, image: Pixels) -> Pixels:
        """A mask of a BGR image, with ones on the foreground."""
        if self._t is None:
            self._model = np.zeros((*image.shape[:2], 4), np.float32)
            self._model[..., :3], self._model[..., 3] = image, _FIRST_VARIANCE
            self._still = np.zeros(image.shape[:2], np.float32)
            self._held, self._t = image.copy(), t
        seconds, self._t = min(max(t - self._t, 0.0), 1.0), t
        mask = np.empty(image.shape[:2], np.uint8)
        rate = 1 - math.exp(-seconds / _MEMORY)
        _classify(image, self._model, self._gain(image), rate, mask)
        _time_stillness(
            image, mask, self._held, self._still, self._model, seconds, self._absorb_after
        )
        mask = cv2.morphologyEx(mask, cv2.MORPH_OPEN, np.ones((2, 2), np.uint8))
        self._remove_ghosts(image, mask)
        return mask

    def _gain(self, image: Pixels) -> Floats:
        """How much brighter each channel has become, over most of the picture."""
        now, before = (
            image[::_TILE, ::_TILE].reshape(-1, 3),
            self._model[::_TILE, ::_TILE, :3].reshape(-1, 3),
        )
        gain = np.median((now + 4.0) / (before + 4.0), axis=0)
        return np.where(np.abs(gain - 1) > 0.03, gain, 1.0).astype(np.float32)

    def _remove_ghosts(self, image: Pixels, mask: Pixels) -> None:
        still = cv2.compare(self._still, _GHOST_AGE, cv2.CMP_GT)
        for outline in cv2.findContours(still, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_NONE)[0]:
            if len(outline) >= 12 and _is_ghost(outline[:, 0], image, self._model):
                left, top, width, height = cv2.boundingRect(outline)
                window = np.s_[
                    max(top - 2, 0) : top + height + 2, max(left - 2, 0) : left + width + 2
                ]
                region = np.zeros(mask[window].shape, np.uint8)
                cv2.drawContours(
                    region, [outline], 0, 1, -1, offset=(-window[1].start, -window[0].start)
                )
                inside = region > 0
                self._model[window][inside, :3] = image[window][inside]
                mask[window][inside] = self._still[window][inside] = 0


@kernel
def _classify(image: Pixels, model: Floats, gain: Floats, rate: float, mask: Pixels) -> None:
    step = np.float32(rate)
    for row in range(image.shape[0]):
        for column in range(image.shape[1]):
            b, g, r = (
                model[row, column, 0] * gain[0],
                model[row, column, 1] * gain[1],
                model[row, column, 2] * gain[2],
            )
            db = np.float32(image[row, column, 0]) - b
            dg = np.float32(image[row, column, 1]) - g
            dr = np.float32(image[row, column, 2]) - r
            squared, variance = db * db + dg * dg + dr * dr, model[row, column, 3]
            limit, learn, changed = np.float32(_THRESHOLD) * variance, step, False
            if squared > limit:
                brightness = b * b + g * g + r * r + np.float32(1)
                lighter = (db * b + dg * g + dr * r) / brightness
                same_hue = squared - lighter * lighter * brightness < np.float32(0.3) * limit
                changed = not (same_hue and _DARKEST_SHADOW < 1 + lighter < _BRIGHTEST_GLARE)
                learn = np.float32(0) if changed else step * np.float32(0.25)
            else:
                model[row, column, 3] = max(
                    variance + step * (squared - variance), np.float32(_LEAST_VARIANCE)
                )
            model[row, column, 0] = b + learn * db
            model[row, column, 1] = g + learn * dg
            model[row, column, 2] = r + learn * dr
            mask[row, column] = changed


@kernel
def _time_stillness(
    image: Pixels,
    mask: Pixels,
    held: Pixels,
    still: Floats,
    model: Floats,
    seconds: float,
    limit: float,
) -> None:
    """Counts how long each foreground pixel has kept one colour, and absorbs it at the `limit`."""
    for row in range(image.shape[0]):
        for column in range(image.shape[1]):
            if not mask[row, column]:
                still[row, column] = 0.0
                continue
            squared = 0.0
            for channel in range(3):
                squared += (
                    np.float32(image[row, column, channel]) - held[row, column, channel]
                ) ** 2
            if squared < 0.6 * _THRESHOLD * model[row, column, 3]:
                still[row, column] += seconds
            else:
                still[row, column] = 0.0
                for channel in range(3):
                    held[row, column, channel] = image[row, column, channel]
            if still[row, column] > limit:
                for channel in range(3):
                    model[row, column, channel] = image[row, column, channel]


@kernel
def _is_ghost(outline: Pixels, image: Pixels, model: Floats) -> bool:
    """Whether the model has much more contrast across this outline than the picture has."""
    height, width = image.shape[:2]
    seen = remembered = 0.0
    for point in range(len(outline)):
        x, y = outline[point, 0], outline[point, 1]
        left, right, up, down = (
            max(x - 2, 0),
            min(x + 2, width - 1),
            max(y - 2, 0),
            min(y + 2, height - 1),
        )
        for channel in range(3):
            seen += abs(np.float32(image[y, left, channel]) - image[y, right, channel])
            seen += abs(np.float32(image[up, x, channel]) - image[down, x, channel])
            remembered += abs(model[y, left, channel] - model[y, right, channel])
            remembered += abs(model[up, x, channel] - model[down, x, channel])
    return remembered > 1.5 * seen
