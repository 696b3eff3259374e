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
from roomtrack_core.arrays import Floats, Integers, Pixels

_MEMORY = 4.0
"""Seconds over which the room's colours are averaged."""
_LEAST_VARIANCE = 3 * 5.0**2
_FIRST_VARIANCE = 3 * 7.0**2
_MOST_VARIANCE = 3 * 40.0**2
_THRESHOLD = 3.0**2
_DARKEST_SHADOW = 0.6
_BRIGHTEST_GLARE = 1.15
_GHOST_AGE = 0.25
"""Seconds for which a region must be still before its outline is judged."""
_CHECK_EVERY = 0.13
_TILE = 16


class Background:
    """The model of one camera's empty room. Its arrays are planar, which lets loops vectorise."""

    def __init__(self, absorb_after: float) -> None:
        self._absorb_after = absorb_after
        self._t: float | None = None
        self._unchecked = 0.0

    def update(self, t: float, image: Pixels) -> Pixels:
        """A mask of a BGR image, with ones on the foreground."""
        if self._t is None:
            self._now = np.empty((3, *image.shape[:2]), np.uint8)
        now = self._now
        cv2.split(image, list(now))
        if self._t is None:
            self._mean = now.astype(np.float32)
            self._held = now.copy()
            self._t = t
            self._variance = np.full(now.shape[1:], _FIRST_VARIANCE, np.float32)
            self._still = np.zeros(now.shape[1:], np.float32)
        seconds = min(max(t - self._t, 0.0), 1.0)
        self._t = t
        rate = 1 - math.exp(-seconds / _MEMORY)
        raw = np.empty(now.shape[1:], np.uint8)
        _classify(now, self._mean, self._variance, self._gain(), rate, raw)
        mask = cv2.morphologyEx(raw, cv2.MORPH_OPEN, np.ones((3, 3), np.uint8))
        self._unchecked += seconds
        if self._unchecked >= _CHECK_EVERY:
            elapsed, self._unchecked = self._unchecked, 0.0
            changed = np.flatnonzero(raw.view(bool))
            self._still *= mask
            _age(changed, mask, now, self._mean, self._variance, self._held, self._still, elapsed)
            self._absorb(mask)
        return mask

    def _gain(self) -> Floats:
        """How much brighter each channel has become, over most of the picture."""
        ratios = (self._now[:, ::_TILE, ::_TILE] + 4.0) / (self._mean[:, ::_TILE, ::_TILE] + 4.0)
        gain = np.median(ratios.reshape(3, -1), axis=1)
        return np.where(np.abs(gain - 1) > 0.03, gain, 1.0).astype(np.float32)

    def _absorb(self, mask: Pixels) -> None:
        """Takes ghosts, and what has been still for too long, into the room."""
        still = cv2.compare(self._still, _GHOST_AGE, cv2.CMP_GT)
        for outline in cv2.findContours(still, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_NONE)[0]:
            left, top, width, height = cv2.boundingRect(outline)
            window = np.s_[..., top : top + height, left : left + width]
            inside = self._still[window] > self._absorb_after
            if len(outline) >= 8 and _is_ghost(outline[:, 0].copy(), self._now, self._mean, mask):
                filled = np.zeros((height, width), np.uint8)
                inside = cv2.drawContours(filled, [outline], 0, 1, -1, offset=(-left, -top)) > 0
            if inside.any():
                self._mean[window][:, inside] = self._now[window][:, inside]
                mask[window][inside] = self._still[window][inside] = 0


@kernel
def _classify(
    now: Pixels, mean: Floats, variance: Floats, gain: Floats, rate: float, mask: Pixels
) -> None:
    step, zero = np.float32(rate), np.float32(0)
    blue_gain, green_gain, red_gain = gain[0], gain[1], gain[2]
    blues = mean[0].ravel()
    greens = mean[1].ravel()
    reds = mean[2].ravel()
    new_blues = now[0].ravel()
    new_greens = now[1].ravel()
    new_reds = now[2].ravel()
    variances = variance.ravel()
    changes = mask.ravel()
    for i in range(len(changes)):
        blue = blues[i] * blue_gain
        green = greens[i] * green_gain
        red = reds[i] * red_gain
        db = np.float32(new_blues[i]) - blue
        dg = np.float32(new_greens[i]) - green
        dr = np.float32(new_reds[i]) - red
        squared = db * db + dg * dg + dr * dr
        spread = variances[i]
        limit = np.float32(_THRESHOLD) * spread
        along = db * blue + dg * green + dr * red
        lighter = along / (blue * blue + green * green + red * red + np.float32(1))
        same = squared <= limit
        shaded = squared - lighter * along < np.float32(0.3) * limit
        shaded &= (lighter > np.float32(_DARKEST_SHADOW - 1)) & (
            lighter < np.float32(_BRIGHTEST_GLARE - 1)
        )
        learn = step if same else step * np.float32(0.25) if shaded else zero
        spread += (step if same else zero) * (squared - spread)
        variances[i] = (
            spread if spread > np.float32(_LEAST_VARIANCE) else np.float32(_LEAST_VARIANCE)
        )
        blues[i] = blue + learn * db
        greens[i] = green + learn * dg
        reds[i] = red + learn * dr
        changes[i] = not (same | shaded)


@kernel
def _age(
    changed: Integers,
    mask: Pixels,
    now: Pixels,
    mean: Floats,
    variance: Floats,
    held: Pixels,
    still: Floats,
    seconds: float,
) -> None:
    """Counts how long each foreground pixel has kept one colour.

    Changes too thin to be in the `mask` (leaves, a cord, a flickering edge) are learnt as the room's.
    """
    rate = 1 - math.exp(-seconds / _MEMORY)
    for at in changed:
        row, column = divmod(at, mask.shape[1])
        if not mask[row, column]:
            variance[row, column] = min(variance[row, column] * (1 + 4 * rate), _MOST_VARIANCE)
            for channel in range(3):
                mean[channel, row, column] += rate * (
                    now[channel, row, column] - mean[channel, row, column]
                )
            continue
        squared = 0.0
        for channel in range(3):
            squared += (np.float32(now[channel, row, column]) - held[channel, row, column]) ** 2
        if squared < 0.6 * _THRESHOLD * variance[row, column]:
            still[row, column] += seconds
        else:
            still[row, column] = 0.0
            for channel in range(3):
                held[channel, row, column] = now[channel, row, column]


@kernel
def _is_ghost(outline: Pixels, now: Pixels, mean: Floats, mask: Pixels) -> bool:
    """Whether the model has much more contrast than the picture where this outline meets the room."""
    height, width = mask.shape
    seen = remembered = bordering = 0.0
    for point in range(len(outline)):
        x, y, borders = outline[point, 0], outline[point, 1], False
        for dx, dy in ((2, 0), (0, 2)):
            x0 = max(x - dx, 0)
            x1 = min(x + dx, width - 1)
            y0 = max(y - dy, 0)
            y1 = min(y + dy, height - 1)
            if mask[y0, x0] != mask[y1, x1]:
                borders = True
                for channel in range(3):
                    seen += abs(np.float32(now[channel, y0, x0]) - now[channel, y1, x1])
                    remembered += abs(mean[channel, y0, x0] - mean[channel, y1, x1])
        bordering += borders
    return bordering > 0.5 * len(outline) and remembered > 1.5 * seen
