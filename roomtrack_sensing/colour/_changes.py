"""A camera's foreground, with recovery from changes of the whole picture.

People change a part of a picture, and gradually. When much of it changes at once, these corrections are
tried in turn: a shift of the camera, the background of an earlier lighting, a new colour mapping, and
last relearning the background. All but the last keep those who stand still in the foreground.
"""

import math
from collections import deque

import cv2
import numpy as np

from roomtrack_core.arrays import Floats, Pixels
from roomtrack_sensing.colour import _registration
from roomtrack_sensing.colour.background import Background

RELEARNING = "is blind: its whole image has changed, and it is learning the room again"
MOVED = (
    "no longer shows the room that it had learnt; "
    "if it has moved, calibrate it again with `roomtrack autocalibrate --redo`"
)
_TILES, _TILE_SHARE = (12, 9), 0.08
"""A picture's `spread` is the share of these tiles in which so much is foreground."""
_SAMPLES = 72, 54
"""The width and height to which a mask is subsampled to measure its spread."""
_SUDDEN = 0.25
"""A rise in spread, from one frame to the next, that people do not cause."""
_CURED = 0.12
"""The most by which a successful correction may leave the spread above its earlier value."""
_JOLT = 0.1
"""A smaller rise, which a slight bump may have caused."""
_SUSPECT, _LOOK_EVERY, _LOOK_RARELY = 0.12, 2.0, 30.0
"""The spread from which a gradual shift or change of light is searched for; the seconds between
searches after a jolt or at three times that spread; and the seconds between them otherwise."""
_FLOODED, _FLOODED_FOR = 0.85, 2.0
"""A spread above this for this many seconds is a change of the whole picture, and no crowd."""
_STALE, _STALE_AFTER, _SAME_COLOUR = 0.45, 2.0, 10
"""So is this spread of foreground that keeps its colour for this many seconds, within this many levels."""
_SETTLING = 0.4
"""Seconds after relearning for which no mask is given."""
_LEAST_SHIFT, _MOST_SHIFT = 1.0, 0.12
"""The least shift that is corrected, in pixels; and the greatest, as a share of the width."""
_SAME_VIEW = 0.25
"""The correlation of edges below which the camera looks somewhere else."""
_ESTABLISHED = 3.0
"""The age in seconds from which losing a background is a real change, and not the camera's start-up."""
_AROUND = np.ones((9, 9), np.uint8)
"""The kernel that dilates the last foreground, to keep people out of a relearnt background."""


class Foreground:
    """Segments one camera's reduced pictures."""

    def __init__(self, absorb_after: float, focal: float) -> None:
        self.warning = ""
        """The warning if the camera has moved; else ""."""
        self._focal = focal
        self._background = Background(absorb_after)
        self._earlier: deque[Floats] = deque(maxlen=2)
        self.shift: Floats | None = None
        """The bump that is being allowed for, as an affine map."""
        self._people: Pixels | None = None
        self._spread, self._sampled = 0.0, -math.inf
        self._samples: tuple[Pixels, Pixels] = (
            np.zeros((*_SAMPLES[::-1], 3), np.uint8),
            np.zeros(_SAMPLES[::-1], np.uint8),
        )
        self._began = self._relearnt = self._looked = self._clear = -math.inf

    @property
    def has_begun(self) -> bool:
        """Whether it has had a picture."""
        return self._people is not None

    def update(self, t: float, picture: Pixels) -> tuple[Pixels, Pixels] | None:
        """The mask, and the picture as the camera was calibrated; None while it is relearning."""
        if self._people is None or t < self._began:
            self._began = self._looked = self._clear = t
            self._relearnt = -math.inf
        steady = self._steadied(picture)
        mask = self._background.update(t, steady)
        spread = _spread(mask)
        self._clear = t if spread < _FLOODED else self._clear
        sudden = spread > self._spread + _SUDDEN or t - self._clear > _FLOODED_FOR
        if self._has_gone_stale(t, steady, mask):
            self._people, sudden = np.zeros_like(mask), True
        urgent = spread > 3 * _SUSPECT or spread > self._spread + _JOLT
        due = t - self._looked > (_LOOK_EVERY if urgent else _LOOK_RARELY)
        if sudden or (spread > _SUSPECT and due):
            self._looked = t
            enough = min(self._spread, spread / 2) + _CURED if sudden else spread / 2
            if not self._cure(picture, enough, sudden) and sudden:
                self._relearn(t, steady)
            steady = self._steadied(picture)
            mask = self._background.update(t, steady)
            spread, self._clear = _spread(mask), t
        self._spread = spread
        if t < self._relearnt + _SETTLING - 1e-6:
            return None
        self._people = mask
        return mask, steady

    def spare(self, part: tuple[slice, slice]) -> None:
        """Keeps a still region of the picture from being absorbed into the background."""
        self._background._stillness.spare(part)

    def age(self, t: float) -> float:
        """Seconds for which the present background has been in use."""
        return t - max(self._began, self._relearnt + _SETTLING)

    def _has_gone_stale(self, t: float, picture: Pixels, mask: Pixels) -> bool:
        """Whether, for whatever cause, more foreground has kept its colours than people would fill."""
        if 0 <= t - self._sampled < _STALE_AFTER:
            return False
        picture, mask = (
            cv2.resize(one, _SAMPLES, interpolation=cv2.INTER_NEAREST) for one in (picture, mask)
        )
        (before, was_foreground), self._samples, self._sampled = self._samples, (picture, mask), t
        still = cv2.absdiff(picture, before).max(axis=2) < _SAME_COLOUR
        return _spread(mask & was_foreground & still) > _STALE

    def _steadied(self, picture: Pixels) -> Pixels:
        """The picture with any bump undone. The background fills the parts that are now out of frame."""
        if (shift := self.shift) is None:
            return picture
        steady = self._background.picture()
        flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
        return cv2.warpAffine(
            picture, shift, picture.shape[1::-1], steady, flags, cv2.BORDER_TRANSPARENT
        )

    def _cure(self, picture: Pixels, enough: float, sudden: bool) -> bool:
        """Tries each correction short of relearning, and keeps the first that leaves at most `enough`
        spread."""
        background, steady = self._background, self._steadied(picture)
        shift = _registration.find_shift(background.picture(), picture)
        if shift is not None and self._follow(shift, picture):
            steady = self._steadied(picture)
            if _spread(background.compare(steady)) <= enough:
                return True
        colours = background.colours
        for guess in (*reversed(self._earlier), None) if sudden else (None,):
            earlier = guess is not None
            guess = _registration.relit(colours, steady) if guess is None else guess
            if _spread(background.compare(steady, guess)) <= enough:
                self._earlier.extend([colours] * sudden)
                background.colours = guess
                self.warning = "" if self.warning == MOVED and earlier else self.warning
                return True
        return False

    def _follow(self, shift: Floats, picture: Pixels) -> bool:
        """Adopts a shift if it is new and small, and returns whether it did."""
        change = shift - (np.eye(2, 3) if self.shift is None else self.shift) + np.eye(2, 3)
        pixels = _registration.displacement(shift, picture.shape)
        is_new = _registration.displacement(change, picture.shape) >= _LEAST_SHIFT
        if not is_new or pixels > _MOST_SHIFT * picture.shape[1]:
            return False
        self.shift, self.warning = None, ""
        if pixels >= _LEAST_SHIFT:
            self.shift = shift
            self.warning = (
                f"was bumped by about {math.degrees(pixels / self._focal):.1f} degrees, which is "
                "being allowed for; fix its mount, and calibrate it again with "
                "`roomtrack autocalibrate --redo`"
            )
        return True

    def _relearn(self, t: float, picture: Pixels) -> None:
        background = self._background
        colours = background.colours
        same_view = _registration.same_edges(background.picture(), picture) > _SAME_VIEW
        if t - max(self._began, self._relearnt) > _ESTABLISHED:
            self._earlier.append(colours)
            if not same_view:
                self.warning = MOVED
        if same_view and self._people is not None:
            hidden = cv2.dilate(self._people, _AROUND)
            guess = _registration.relit(colours, picture)
            background.colours = _registration.behind(guess, picture, hidden)
        else:
            background.colours = picture.astype(np.float32)
        starting = self._relearnt == -math.inf and t - self._began < _ESTABLISHED
        self._relearnt = t - _SETTLING * starting


def _spread(mask: Pixels) -> float:
    samples = cv2.resize(mask, _SAMPLES, interpolation=cv2.INTER_NEAREST)
    tiles = cv2.resize(samples * np.uint8(255), _TILES, interpolation=cv2.INTER_AREA)
    return float(np.count_nonzero(tiles > 255 * _TILE_SHARE) / tiles.size)
