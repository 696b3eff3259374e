"""Camera resection from floor points and their pixels, with a diagnosis when no pose fits."""

import math
from collections.abc import Callable

import cv2
import numpy as np
from scipy.optimize import minimize_scalar
from scipy.spatial.transform import Rotation

from roomtrack_core import Camera, InputError, Lens, Pose
from roomtrack_core.arrays import Floats
from roomtrack_core.camera import matrix_for

_POOR = 0.01
"""The RMS error, as a share of the picture's width, above which a fit is rejected."""
_FIELDS = np.linspace(5, 150, 30)
"""Degrees: where the search for the field of view starts."""
_CLICK, _UNSURE = 1.0, 0.15
"""The least standard deviation of a pixel, and the relative error of focal length that must be
detectable."""
_HIGHEST = 100.0
"""Camera height in metres above which the points are taken to be in the wrong unit."""


class WrongPointError(InputError):
    """The other points agree without this one."""

    def __init__(self, index: int, text: str) -> None:
        super().__init__(text)
        self.index = index


def resect(lens: Lens | None, size: tuple[int, int], floor: Floats, pixels: Floats) -> Camera:
    """With no `lens`, the focal length is fitted too."""
    _require_spread(floor, pixels, 4 if lens else 5)

    def fit(floor: Floats, pixels: Floats) -> Camera:
        return _with_lens(lens, floor, pixels) if lens else _with_focal(size, floor, pixels)

    camera = fit(floor, pixels)
    if not _fits(camera, floor, pixels):
        raise _blame(fit, lens, size, floor, pixels)
    if (height := camera.pose.position[2]) <= 0:
        raise InputError(
            "the points put the camera under the floor, so something is mirrored; seen from above, "
            "y must be to the left of x, and u counts columns, and v rows from the top"
        )
    if height > _HIGHEST:
        raise InputError(f"the points put the camera {height:.0f} m up; give x and y in metres")
    if not lens and not _focal_is_sure(camera, floor, pixels):
        raise InputError(
            "the points do not show the focal length, as when a camera looks straight down or they "
            "fill little of the image; add near and far ones, or give the camera `fov_degrees`"
        )
    return camera


def errors(camera: Camera, floor: Floats, pixels: Floats) -> Floats:
    """Each point's reprojection error in pixels; infinite if the camera could not see it."""
    off = np.hypot(*(camera.project(np.pad(floor, [(0, 0), (0, 1)])) - pixels).T)
    return np.where(np.isnan(off), np.inf, off)


def field_of(lens: Lens) -> float:
    """The horizontal field of view, in degrees."""
    return math.degrees(2 * math.atan(lens.size[0] / 2 / lens.matrix[0, 0]))


def _rms(camera: Camera, floor: Floats, pixels: Floats) -> float:
    return min(float(np.sqrt(np.mean(errors(camera, floor, pixels) ** 2))), 1e6)


def _fits(camera: Camera, floor: Floats, pixels: Floats, share: float = 1.0) -> bool:
    return _rms(camera, floor, pixels) < share * _POOR * camera.lens.size[0]


def _require_spread(floor: Floats, pixels: Floats, least: int) -> None:
    if len(np.unique(floor, axis=0)) < least:
        raise InputError(
            "it needs four different points or more" + ", and five with no lens" * (least > 4)
        )
    for coordinates in (floor, pixels):
        along, across = np.linalg.svd(coordinates - coordinates.mean(axis=0), compute_uv=False)
        if across <= 0.03 * along:
            raise InputError("the points lie on one line; spread them over the floor and the image")


def _with_lens(lens: Lens, floor: Floats, pixels: Floats) -> Camera:
    middle, reach = floor.mean(axis=0), np.ptp(floor, axis=0).max()
    points = np.pad((floor - middle) / reach, [(0, 0), (0, 1)])
    inputs = points, lens.undistort(pixels), np.eye(3), None
    try:
        _, turn, shift = cv2.solvePnP(*inputs, flags=cv2.SOLVEPNP_SQPNP)
        turn, shift = cv2.solvePnPRefineLM(*inputs, turn, shift)
    except cv2.error:  # a camera that fits nothing
        turn, shift = np.zeros(3), np.array([0.0, 0, -1])
    pose = Pose(shift.ravel() * reach, Rotation.from_rotvec(turn.ravel()).as_matrix()).inverse()
    return Camera(lens, Pose(pose.position + np.append(middle, 0), pose.rotation))


def _with_field(size: tuple[int, int], field: float, floor: Floats, pixels: Floats) -> Camera:
    return _with_lens(Lens(size, matrix_for(size, field)), floor, pixels)


def _with_focal(size: tuple[int, int], floor: Floats, pixels: Floats) -> Camera:
    def cost(field: float) -> float:
        return _rms(_with_field(size, field, floor, pixels), floor, pixels)

    start, step = min(_FIELDS, key=cost), _FIELDS[1] - _FIELDS[0]
    field = minimize_scalar(cost, bounds=(max(start - step, 3), start + step), method="bounded").x
    return _with_field(size, field, floor, pixels)


def _focal_is_sure(camera: Camera, floor: Floats, pixels: Floats) -> bool:
    """Whether a focal length that is off by `_UNSURE` fits worse, by two standard deviations."""
    size, best = camera.lens.size, _rms(camera, floor, pixels) ** 2 * len(floor)
    variance = max(best / (2 * len(floor) - 7), _CLICK**2)
    half = math.tan(math.radians(field_of(camera.lens)) / 2)
    fields = (2 * math.degrees(math.atan(half * (1 + sign * _UNSURE))) for sign in (-1, 1))
    others = (_rms(_with_field(size, field, floor, pixels), floor, pixels) for field in fields)
    return np.mean(np.square(list(others))) * len(floor) - best > 4 * variance


def _blame(
    fit: Callable[[Floats, Floats], Camera],
    lens: Lens | None,
    size: tuple[int, int],
    floor: Floats,
    pixels: Floats,
) -> InputError:
    """Tries each usual mistake, and names the one whose undoing makes the points fit best."""
    refusal = "the points fit no pose"
    suspects: list[tuple[float, InputError]] = []

    def suspect(error: InputError, camera: Camera, points: Floats, seen: Floats) -> None:
        if _fits(camera, points, seen, 0.5) and camera.pose.position[2] > 0:
            suspects.append((_rms(camera, points, seen), error))

    for at in range(len(floor)) if len(floor) > (4 if lens else 5) else ():
        rest = np.delete(floor, at, 0), np.delete(pixels, at, 0)
        others = fit(*rest)
        x, y = others.to_plane(pixels[at : at + 1])[0]
        where = f"({x:.2f}, {y:.2f})" if np.isfinite(x) else "no place on the floor"
        text = f"{refusal}, but do without this one; by the others, its pixel is at {where}"
        suspect(WrongPointError(at, text), others, *rest)
    for text, mended in (
        ("u and v are swapped; u counts columns, and v rows", pixels[:, ::-1]),
        ("v counts from the bottom; count it from the top", [0, size[1] - 1] + pixels * [1, -1]),
    ):
        mended = np.ascontiguousarray(mended)
        suspect(InputError(f"{refusal}: {text}"), fit(floor, mended), floor, mended)
    if lens and len(floor) > 4:
        free = _with_focal(size, floor, pixels)
        text = (
            f"{refusal} with the camera's lens, whose field of view is {field_of(lens):.0f} "
            f"degrees, but fit one of {field_of(free.lens):.0f}; fix the lens, or leave it out"
        )
        suspect(InputError(text), free, floor, pixels)
    if suspects:
        return min(suspects, key=lambda pair: pair[0])[1]
    if len(floor) < 6:
        return InputError(f"{refusal}; add some, so that a wrong one can be told from a wrong lens")
    return InputError(
        f"{refusal}, and no single one is to blame; check that the pixels are of the whole "
        f"{size[0]}x{size[1]} image, that the floor is flat, and the lens's distortion"
    )
