"""How a picture differs as a whole from a camera's background: by a shift, or by a change of light."""

import cv2
import numpy as np

from roomtrack_core.arrays import Floats, Pixels

_CORNERS, _FEWEST_CORNERS = 150, 12
"""The most corners that are tracked, and the fewest that give a shift."""
_AGREEING = 0.5
"""The share of corners that must move as one: more than people can cover."""
_FIT_PIXELS = 0.7
"""RANSAC's inlier threshold, in pixels."""
_MOST_ZOOM = 0.03
"""The relative change of scale from which a fit is rejected."""
_FIT_SAMPLES = 4000
"""About how many pixels a change of light is fitted to."""
_KEPT = 0.75
"""The share of samples to which a change of light is fitted; the rest may be people."""
_SHADING = 0.06
"""The width, as a share of the picture's, over which light is taken to vary."""


def find_shift(background: Pixels, picture: Pixels) -> Floats | None:
    """The turn and shift, 2 by 3, that takes the background's pixels to the picture's."""
    old, new = (
        cv2.equalizeHist(cv2.cvtColor(one, cv2.COLOR_BGR2GRAY)) for one in (background, picture)
    )
    corners = cv2.goodFeaturesToTrack(old, _CORNERS, 0.01, old.shape[1] / 40)
    if corners is None or len(corners) < _FEWEST_CORNERS:
        return None
    moved, found, _ = cv2.calcOpticalFlowPyrLK(
        old, new, corners, None, winSize=(21, 21), maxLevel=4
    )
    if np.count_nonzero(found) < _FEWEST_CORNERS:
        return None
    shift, agreeing = cv2.estimateAffinePartial2D(
        corners[found > 0], moved[found > 0], ransacReprojThreshold=_FIT_PIXELS
    )
    if shift is None or np.count_nonzero(agreeing) < _AGREEING * len(corners):
        return None
    return np.asarray(shift) if abs(np.hypot(*shift[0, :2]) - 1) < _MOST_ZOOM else None


def displacement(shift: Floats, shape: tuple[int, ...]) -> float:
    """The most pixels by which it moves a corner of the picture."""
    corners = np.array([[x, y, 1] for x in (0, shape[1]) for y in (0, shape[0])], float)
    return float(np.hypot(*(corners @ shift.T - corners[:, :2]).T).max())


def relit(background: Floats, picture: Pixels) -> Floats:
    """The background under the one colour matrix and tone curve that best give the picture."""
    old = background.reshape(-1, 3) / np.float32(255)
    light = old @ np.full((3, 1), 1 / 3, np.float32)
    terms = np.hstack([old, np.ones_like(light), light**2, light**3])
    rows = np.arange(0, len(old), len(old) // _FIT_SAMPLES | 1)
    known, wanted = terms[rows].astype(float), picture.reshape(-1, 3)[rows].astype(float)
    kept = np.ones(len(rows), bool)
    for _ in range(4):
        mapping = np.linalg.lstsq(known[kept], wanted[kept], rcond=1e-4)[0]
        misfit = np.abs(known @ mapping - wanted).sum(axis=1)
        kept = misfit <= np.quantile(misfit, _KEPT)
    return np.asarray(terms @ mapping.astype(np.float32)).clip(0, 255).reshape(background.shape)


def behind(guess: Floats, picture: Pixels, hidden: Pixels) -> Floats:
    """The picture, with a `guess` at the room in the `hidden` places, lit as their surroundings are."""
    shown = (hidden == 0)[..., None].astype(np.float32)
    size = (2 * round(_SHADING * picture.shape[1]) + 1,) * 2
    now, then = (cv2.blur(one * shown, size) + 0.1 for one in (picture, guess))
    return np.where(shown > 0, picture, guess * now / then).astype(np.float32)


def same_edges(background: Pixels, picture: Pixels) -> float:
    """The correlation of where the two have edges, which a change of light leaves high."""
    greys = (cv2.cvtColor(cv2.pyrDown(one), cv2.COLOR_BGR2GRAY) for one in (background, picture))
    old, new = (
        cv2.morphologyEx(one, cv2.MORPH_GRADIENT, np.ones((3, 3), np.uint8)) for one in greys
    )
    return float(cv2.matchTemplate(old, new, cv2.TM_CCOEFF_NORMED)[0, 0])
