"""Which pixels of a fixed camera are not the empty room.

Each pixel has a mean colour and a variance, learnt only while it shows the room, so someone who
stands still does not fade. A change of lighting is measured over the whole picture and divided out.
A pixel that is darker but of the same hue is shadow. Grey clothes pass for that, so hardly anything is
learnt around someone who stands.
"""

import math
from collections.abc import Sequence

import cv2
import numpy as np

from roomtrack_core.arrays import Floats, Integers, Pixels
from roomtrack_core.jit import kernel
from roomtrack_sensing.colour._stillness import Stillness

_MEMORY = 4.0
"""Seconds over which the room's colours are averaged."""
_LEAST_VARIANCE = 3 * 5.0**2
_FIRST_VARIANCE = 3 * 7.0**2
_MOST_VARIANCE = 3 * 40.0**2
_THRESHOLD = 3.0**2
_DARKEST_SHADOW = 0.6
_BRIGHTEST_GLARE = 1.15
_CHECK_EVERY = 0.13
_LEAST_GAIN = 0.03
"""A smaller change of the whole picture is left to each pixel's own learning."""
_SHADOW_RATE, _SHELTERED_RATE = 0.25, 0.01
"""Factors on the rate of learning: in shadow, and around someone who stands."""
_COARSE, _SHELTER_EVERY = (80, 60), 0.5
"""The cells on which, and the seconds after which, it is worked out where someone stands."""
_SHELTER = np.ones((33, 15), np.uint8)
"""The cells around still foreground that may be the rest of a person: a quarter of the
picture up and down, since a head and legs may be all that shows."""
_TILE = 16
_SPECK = np.ones((3, 3), np.uint8)
_SHADOW_TINT = 0.3
"""The share of the threshold by which a shadow may differ in hue."""
_BLACK = 4.0
"""Added to both sides of a ratio of brightness, so that black pixels do not decide it."""


def small_colour(pixels: Pixels, size: Sequence[int]) -> Pixels:
    """A grey or BGR picture as contiguous BGR of the given width and height."""
    channels = pixels[..., :3] if pixels.ndim == 3 else pixels
    small = cv2.resize(np.ascontiguousarray(channels, np.uint8), size, interpolation=cv2.INTER_AREA)
    return cv2.cvtColor(small, cv2.COLOR_GRAY2BGR) if small.ndim == 2 else small


class Background:
    """The model of one camera's empty room. Its arrays are planar, which lets loops vectorise."""

    def __init__(self, absorb_after: float) -> None:
        self._absorb_after = absorb_after
        self._t: float | None = None
        self._unchecked = self._unsheltered = 0.0

    def update(self, t: float, image: Pixels) -> Pixels:
        """A mask of a BGR image, with ones on the foreground."""
        if self._t is None:
            self._start(image)
        seconds = 0.0 if self._t is None else min(max(t - self._t, 0.0), 1.0)
        self._t = t
        cv2.split(image, list(self._now))
        raw = np.empty(image.shape[:2], np.uint8)
        rate = 1 - math.exp(-seconds / _MEMORY)
        gain = _gain(self._now, self._mean)
        _classify(self._now, self._mean, self._variance, gain, rate, self._sheltered, raw)
        mask = cv2.morphologyEx(raw, cv2.MORPH_OPEN, _SPECK)
        self._unchecked += seconds
        if self._unchecked >= _CHECK_EVERY:
            self._absorb(raw, mask, self._unchecked)
            self._unchecked = 0.0
        return mask

    @property
    def colours(self) -> Floats:
        """A copy of the room's, in BGR. Setting it replaces them."""
        return np.asarray(cv2.merge(list(self._mean)))

    @colours.setter
    def colours(self, colours: Floats) -> None:
        self._mean = np.array(colours.transpose(2, 0, 1), np.float32, order="C")

    def picture(self) -> Pixels:
        """The same in 8 bits."""
        return np.asarray(cv2.merge([cv2.convertScaleAbs(plane) for plane in self._mean]))

    def compare(self, image: Pixels, colours: Floats | None = None) -> Pixels:
        """The mask that an image would give, against other `colours` if given. Nothing is learnt."""
        now = np.array(image.transpose(2, 0, 1), np.uint8, order="C")
        planes = self._mean if colours is None else colours.transpose(2, 0, 1)
        mean, raw = np.array(planes, np.float32, order="C"), np.empty(image.shape[:2], np.uint8)
        _classify(now, mean, self._variance.copy(), _gain(now, mean), 0.0, self._sheltered, raw)
        return np.asarray(cv2.morphologyEx(raw, cv2.MORPH_OPEN, _SPECK))

    def _start(self, image: Pixels) -> None:
        self._now = np.array(image.transpose(2, 0, 1), np.uint8, order="C")
        self._mean = self._now.astype(np.float32)
        self._variance = np.full(image.shape[:2], _FIRST_VARIANCE, np.float32)
        self._stillness = Stillness(image.shape[:2], self._absorb_after)
        self._sheltered = np.zeros(image.shape[:2], np.uint8)

    def _absorb(self, raw: Pixels, mask: Pixels, seconds: float) -> None:
        """Takes thin changes, ghosts, and what has been still for too long into the room."""
        now, mean = self._now, self._mean
        changed = np.flatnonzero(raw.view(bool))
        _learn_specks(changed, mask, self._sheltered, now, mean, self._variance, seconds)
        standing = self._stillness.absorb(changed, mask, now, mean, self._variance, seconds)
        self._unsheltered += seconds
        if self._unsheltered >= _SHELTER_EVERY:
            cells = cv2.resize(standing, _COARSE, interpolation=cv2.INTER_NEAREST)
            cells = cv2.dilate(cv2.erode(cells, _SPECK[:2, :2]), _SHELTER)
            self._sheltered = cv2.resize(cells, mask.shape[::-1], interpolation=cv2.INTER_NEAREST)
            self._unsheltered = 0.0


def _gain(now: Pixels, mean: Floats) -> Floats:
    """How much brighter each channel has become, over most of the picture."""
    ratios = _ratios(now, mean)
    middle = ratios.shape[1] // 2
    ratios.partition(middle)
    gains = [gain if abs(gain - 1) > _LEAST_GAIN else 1.0 for gain in ratios[:, middle].tolist()]
    return np.array(gains, np.float32)


@kernel
def _ratios(now: Pixels, mean: Floats) -> Floats:
    """By channel, of the picture to the model, at one pixel a tile."""
    rows, columns = range(0, now.shape[1], _TILE), range(0, now.shape[2], _TILE)
    ratios = np.empty((3, len(rows) * len(columns)), np.float32)
    for channel in range(3):
        at = 0
        for y in rows:
            for x in columns:
                seen, known = now[channel, y, x], mean[channel, y, x]
                # Where both are clipped, any gain would fit.
                ratios[channel, at] = (
                    1.0 if seen >= 254 and known >= 254 else (seen + _BLACK) / (known + _BLACK)
                )
                at += 1
    return ratios


@kernel
def _classify(
    now: Pixels,
    mean: Floats,
    variance: Floats,
    gain: Floats,
    rate: float,
    sheltered: Pixels,
    mask: Pixels,
) -> None:
    step, zero = np.float32(rate), np.float32(0)
    least = np.float32(_LEAST_VARIANCE)
    blue_gain, green_gain, red_gain = gain[0], gain[1], gain[2]
    blues = mean[0].ravel()
    greens = mean[1].ravel()
    reds = mean[2].ravel()
    new_blues = now[0].ravel()
    new_greens = now[1].ravel()
    new_reds = now[2].ravel()
    variances = variance.ravel()
    changes, shelters = mask.ravel(), sheltered.ravel()
    white = np.float32(255)
    for i in range(len(changes)):
        blue = blues[i] * blue_gain
        green = greens[i] * green_gain
        red = reds[i] * red_gain
        db = np.float32(new_blues[i]) - min(blue, white)
        dg = np.float32(new_greens[i]) - min(green, white)
        dr = np.float32(new_reds[i]) - min(red, white)
        squared = db * db + dg * dg + dr * dr
        spread = variances[i]
        limit = np.float32(_THRESHOLD) * spread
        along = db * blue + dg * green + dr * red
        lighter = along / (blue * blue + green * green + red * red + np.float32(1))
        same = squared <= limit
        shaded = squared - lighter * along < np.float32(_SHADOW_TINT) * limit
        shaded &= lighter > np.float32(_DARKEST_SHADOW - 1)
        shaded &= lighter < np.float32(_BRIGHTEST_GLARE - 1)
        own = step * np.float32(_SHELTERED_RATE) if shelters[i] else step
        slowly = own * np.float32(_SHADOW_RATE) if shaded else zero
        learn = own if same else slowly
        spread += (own if same else zero) * (squared - spread)
        variances[i] = spread if spread > least else least
        blues[i] = blue + learn * db
        greens[i] = green + learn * dg
        reds[i] = red + learn * dr
        changes[i] = not (same | shaded)


@kernel
def _learn_specks(
    changed: Integers,
    mask: Pixels,
    sheltered: Pixels,
    now: Pixels,
    mean: Floats,
    variance: Floats,
    seconds: float,
) -> None:
    """Changes too thin to be in the `mask` (leaves, a cord, a flickering edge) are the room's."""
    rate = 1 - math.exp(-seconds / _MEMORY)
    colours, means = now.reshape(3, -1), mean.reshape(3, -1)
    masked, shelters, variances = mask.ravel(), sheltered.ravel(), variance.ravel()
    for at in changed:
        if not masked[at] and not shelters[at]:
            variances[at] = min(variances[at] * (1 + 4 * rate), _MOST_VARIANCE)
            for channel in range(3):
                means[channel, at] += rate * (colours[channel, at] - means[channel, at])
