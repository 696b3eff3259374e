"""Which pixels of a fixed camera are not the empty room.

Each pixel has a mean colour and a variance, learnt only while it shows the room, so someone who
stands still does not fade. A change of lighting is measured over the picture and divided out.
A pixel that is darker but of the same hue is shadow. Grey clothes pass for that, so hardly anything is
learnt around someone who stands.
"""

import math
from collections.abc import Sequence

import cv2
import numpy as np

from roomtrack_core.arrays import Floats, Integers, Pixels
from roomtrack_core.jit import kernel
from roomtrack_sensing.colour._light import CLIPPED, gains
from roomtrack_sensing.colour._stillness import Stillness

_MEMORY = 4.0
"""Seconds over which the room's colours are averaged."""
_LEAST_VARIANCE = 3 * 5.0**2
"""The floor of a pixel's variance, in squared levels summed over the channels."""
_FIRST_VARIANCE = 3 * 7.0**2
"""Its starting value."""
_MOST_VARIANCE = 3 * 40.0**2
"""The most to which flicker may raise it."""
_THRESHOLD = 3.0**2
"""The squared colour distance, in variances, from which a pixel differs from the background."""
_DARKEST_SHADOW = 0.6
"""The least brightness of a shadow, relative to the background."""
_BRIGHTEST_GLARE = 1.15
"""The greatest relative brightness that is treated like a shadow."""
_CHECK_EVERY = 0.13
"""Seconds between the checks for ghosts and for still foreground."""
_SHADOW_RATE, _SHELTERED_RATE = 0.25, 0.01
"""Factors on the rate of learning: in shadow, and around someone who stands."""
_COARSE, _SHELTER_EVERY = (80, 60), 0.5
"""The grid on which standing people are located, and the seconds between its updates."""
_SHELTER = np.ones((33, 15), np.uint8)
"""The cells around still foreground that may be the rest of a person: a quarter of the
picture up and down, since a head and legs may be all that shows."""
_SPECK = np.ones((3, 3), np.uint8)
"""The opening kernel that removes noise from the mask."""
_START_UP, _GLARING = 3.0, 0.08
"""Seconds in which a background is replaced when the light falls, if that share of it is clipped."""
_SHADOW_TINT = 0.3
"""The share of the threshold by which a shadow may differ in hue."""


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
        self._unchecked = self._unsheltered = self._age = 0.0

    def update(self, t: float, image: Pixels) -> Pixels:
        """A mask of a BGR image, with ones on the foreground."""
        if self._t is None:
            self._start(image)
        seconds = 0.0 if self._t is None else min(max(t - self._t, 0.0), 1.0)
        self._t, self._age = t, self._age + seconds
        cv2.split(image, list(self._now))
        raw = np.empty(image.shape[:2], np.uint8)
        rate = 1 - math.exp(-seconds / _MEMORY)
        gain = gains(self._now, self._mean)
        if (gain != 1).any():
            is_young = self._age < _START_UP
            if (
                is_young
                and gain.mean() < 1
                and (self._mean[:, ::8, ::8] >= CLIPPED).mean() > _GLARING
            ):
                self._mean[:] = self._now  # exposure is settling, and there is nothing yet to lose
            else:
                _relight(self._now, self._mean, gain)
            self._stillness.relight(gain)
        _classify(self._now, self._mean, self._variance, rate, self._sheltered, raw)
        mask = cv2.morphologyEx(raw, cv2.MORPH_OPEN, _SPECK)
        self._unchecked += seconds
        if self._unchecked >= _CHECK_EVERY:
            self._absorb(raw, mask, self._unchecked)
            self._unchecked = 0.0
        return mask

    @property
    def colours(self) -> Floats:
        """A copy of the background's mean, in BGR. Setting it replaces the mean."""
        return np.asarray(cv2.merge(list(self._mean)))

    @colours.setter
    def colours(self, colours: Floats) -> None:
        self._mean = np.array(colours.transpose(2, 0, 1), np.float32, order="C")

    def picture(self) -> Pixels:
        """The background's mean as an 8-bit BGR picture."""
        return np.asarray(cv2.merge([cv2.convertScaleAbs(plane) for plane in self._mean]))

    def compare(self, image: Pixels, colours: Floats | None = None) -> Pixels:
        """The mask that an image would give, against other `colours` if given. Nothing is learnt."""
        now = np.array(image.transpose(2, 0, 1), np.uint8, order="C")
        planes = self._mean if colours is None else colours.transpose(2, 0, 1)
        mean, raw = np.array(planes, np.float32, order="C"), np.empty(image.shape[:2], np.uint8)
        _relight(now, mean, gains(now, mean))
        _classify(now, mean, self._variance.copy(), 0.0, self._sheltered, raw)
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


@kernel
def _relight(now: Pixels, mean: Floats, gain: Floats) -> None:
    """Multiplies the model by `gain`. A clipped pixel's true level is unknown, so it is not dimmed
    below the picture's."""
    for channel in range(3):
        for y in range(mean.shape[1]):
            factor, known, seen = gain[channel, y], mean[channel, y], now[channel, y]
            for x in range(len(known)):
                is_bound = (factor < 1) & (known[x] >= CLIPPED) & (known[x] <= 255)
                known[x] = max(known[x] * factor, np.float32(seen[x] if is_bound else 0))


@kernel
def _classify(
    now: Pixels,
    mean: Floats,
    variance: Floats,
    rate: float,
    sheltered: Pixels,
    mask: Pixels,
) -> None:
    step, zero = np.float32(rate), np.float32(0)
    least = np.float32(_LEAST_VARIANCE)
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
        blue = blues[i]
        green = greens[i]
        red = reds[i]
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
    """Learns changes too thin to be in the `mask` (leaves, a cord, a flickering edge) as background."""
    rate = 1 - math.exp(-seconds / _MEMORY)
    colours, means = now.reshape(3, -1), mean.reshape(3, -1)
    masked, shelters, variances = mask.ravel(), sheltered.ravel(), variance.ravel()
    for at in changed:
        if not masked[at] and not shelters[at]:
            variances[at] = min(variances[at] * (1 + 4 * rate), _MOST_VARIANCE)
            for channel in range(3):
                means[channel, at] += rate * (colours[channel, at] - means[channel, at])
