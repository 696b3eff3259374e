"""The one reader of calibrations: finds the lens and the pose under the names that tools give them."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from roomtrack_core import InputError, Lens, Pose
from roomtrack_core.arrays import Floats
from roomtrack_io.calibration._documents import read_document
from roomtrack_io.calibration.geometry import decompose, extrinsics
from roomtrack_io.messages._calibration import choose_lens, make_lens

_NAMES = {
    "K": "k cameramatrix intrinsicmatrix intrinsics intrinsic mtx",
    "D": "d distortioncoefficients distortioncoeffs distcoeffs distcoeff distcoef distortion dist "
    "distortionparameters distortionparams distortionvector kc",
    "P": "p projectionmatrix projection",
    "rvec": "rvec rotationvector r rotationmatrix rotation",
    "tvec": "tvec translationvector t translation",
    "size": "size imagesize resolution",
    "width": "imagewidth width",
    "height": "imageheight height",
    "model": "distortionmodel",
}
"""The aliases of each calibration key, in lower case and without underscores."""
_MODELS = {
    **dict.fromkeys(
        ("plumbbob", "radtan", "radialtangential", "none", "opencv", "brownconrady"), "plumb_bob"
    ),
    **dict.fromkeys(("rationalpolynomial", "fullopencv"), "rational_polynomial"),
    **dict.fromkeys(
        ("equidistant", "equi", "fisheye", "opencvfisheye", "kannalabrandt"), "equidistant"
    ),
}
"""Maps the distortion model names of ROS, Kalibr, EuRoC and COLMAP, spelt likewise, to ours."""
_TERMS, _FISHEYE_TERMS = ("k1", "k2", "p1", "p2", "k3", "k4", "k5", "k6"), ("k1", "k2", "k3", "k4")
"""Distortion coefficients in OpenCV's order, for files that give each under its own key."""
_LIKE_DISTORTION = re.compile(r"(?<!un)dist(?!anc)|radial|tangential|coef|(^|\.)[kp][1-6]$")


@dataclass(frozen=True)
class Calibration:
    """One camera's calibration as its source gives it. Lengths are in the source's unit."""

    matrix: Floats | None
    distortion: Floats
    model: str
    size: tuple[int, int] | None
    pose: Pose | None
    in_rig: Pose | None = None
    """Its pose in the frame of the first camera of a Kalibr chain, in metres."""

    def lens(self, size: tuple[int, int]) -> Lens | None:
        """The lens, or None without a camera matrix. `size` is used if the calibration has none."""
        if self.matrix is None:
            return None
        return make_lens(self.size or size, self.matrix, self.distortion, self.model)


def read_calibration(
    paths: Sequence[Path], rectified: bool, camera: str = "", given: Mapping[str, Any] | None = None
) -> Calibration:
    """The files' keys are joined with those `given`. `camera` picks one of several in a file."""
    keys: dict[str, Any] = {}
    for path, document in [(path, read_document(path)) for path in paths]:
        try:
            keys |= _section(document, camera)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
    try:
        found = calibration_in({**keys, **(given or {})}, rectified)
        if found.lens((1, 1)) is None and found.pose is None:
            raise InputError(
                "it has no camera_matrix, K, intrinsics, P, or rvec and tvec; "
                f"its keys: {', '.join(keys)[:200] or 'none'}"
            )
    except InputError as error:
        raise InputError(f"{' and '.join(map(str, paths))}: {error}") from None
    return found


def calibration_in(keys: Mapping[str, Any], rectified: bool) -> Calibration:
    """The calibration in one camera's keys, which come from a file or from the room file."""
    given = _known(keys)
    model, pose = _model(keys, given.pop("model", "")), None
    if not (isinstance(terms := given.get("D", keys), Mapping) and "data" not in terms):
        distortion = _numbers("D", terms)
    else:
        distortion = _by_terms(terms, model) if not rectified else np.zeros(0)
    numbers = {name: _numbers(name, value) for name, value in given.items() if name != "D"}
    matrix = numbers.get("K")
    if matrix is not None and matrix.size == 4:  # Kalibr's
        matrix = np.array([matrix[0], 0, matrix[2], 0, matrix[1], matrix[3], 0, 0, 1])
    if "rvec" in numbers and "tvec" in numbers:
        pose = extrinsics(numbers["rvec"], numbers["tvec"])
    projection = numbers.get("P", np.zeros(0))
    if "image_width" in keys and "projection_matrix" in keys:  # ROS's, whose P is no pose
        matrix, distortion, model = choose_lens(
            np.zeros(9) if matrix is None else matrix, distortion, projection, model, rectified
        )
    elif projection.size and (matrix is None or pose is None):
        own_matrix, own_pose = decompose(projection)
        matrix, pose = own_matrix if matrix is None else matrix, pose or own_pose
    if rectified:
        distortion, model = np.zeros(0), ""
    in_rig = keys["in_rig"] if isinstance(keys.get("in_rig"), Pose) else None
    return Calibration(matrix, distortion, model, _size(numbers), pose, in_rig)


def _model(keys: Mapping[str, Any], stated: Any) -> str:
    """The distortion model. Old versions of ROS's calibrator wrote it as `camera_model`."""
    kind = _plain(str(keys.get("camera_model", "pinhole")))
    if kind != "pinhole" and kind not in _MODELS:
        raise InputError(
            f"the camera model '{keys['camera_model']}' is not supported; calibrate it as pinhole"
        )
    unstated = "equidistant" if _is_set(keys.get("fisheye_model")) else _MODELS.get(kind, "")
    return _MODELS.get(_plain(str(stated)), str(stated)) or unstated


def _by_terms(keys: Mapping[str, Any], model: str) -> Floats:
    """Distortion from keys such as `k1`. Any other key that may hold some is refused."""
    order = _FISHEYE_TERMS if model == "equidistant" else _TERMS
    plain = {_plain(str(key)): value for key, value in keys.items() if value is not None}
    for key, value in keys.items():
        name = _plain(str(key))
        is_read = name in order and isinstance(value, int | float | str)
        if not is_read and _LIKE_DISTORTION.search(name) and _has_numbers(value):
            raise InputError(
                f"the key '{key}' seems to hold distortion, but is not known; "
                "name it D, with the numbers in OpenCV's order: k1, k2, p1, p2, k3"
            )
    if plain.keys().isdisjoint(order):
        return np.zeros(0)
    return np.concatenate([_numbers(term, plain.get(term, 0.0))[:1] for term in order])


def _has_numbers(value: Any) -> bool:
    if isinstance(value, Mapping):
        return _has_numbers(value.get("data", list(value.values())))
    if isinstance(value, list | tuple | np.ndarray):
        return any(map(_has_numbers, value))
    return isinstance(value, float) and value != 0


def _plain(name: str) -> str:
    return re.sub(r"[_\s-]", "", name.lower())


def _known(keys: Mapping[str, Any]) -> dict[str, Any]:
    plain = {_plain(key): value for key, value in keys.items() if value is not None}
    return {
        name: plain[alias]
        for name, aliases in _NAMES.items()
        for alias in reversed(aliases.split())
        if alias in plain
    }


def _is_set(flag: Any) -> bool:
    return str(flag).lower() in ("1", "true")


def _numbers(name: str, value: Any) -> Floats:
    try:
        numbers = np.array(value["data"] if isinstance(value, dict) else value, float).ravel()
    except (KeyError, TypeError, ValueError):
        raise InputError(f"{name} must be numbers, in one list or in rows of one length") from None
    if not np.isfinite(numbers).all():
        raise InputError(f"{name} must be finite numbers")
    return numbers


def _size(numbers: Mapping[str, Floats]) -> tuple[int, int] | None:
    sides = [side for name in ("size", "width", "height") for side in numbers.get(name, ())]
    return (int(sides[0]), int(sides[1])) if len(sides) > 1 else None


def _has_a_camera(keys: Any) -> bool:
    if not isinstance(keys, dict):
        return False
    stated = (value for name, value in _known(keys).items() if name in ("K", "P", "rvec"))
    return any(not isinstance(value, dict) or "data" in value for value in stated)


def _cameras(document: Mapping[str, Any]) -> Iterator[tuple[str, dict[str, Any]]]:
    """Each camera's name and keys, from nested mappings or from a list, up to one level down."""
    for key, value in document.items():
        named = value if isinstance(value, dict) else {}
        if _has_a_camera(value):
            named = {key: value}
        elif isinstance(value, list):
            listed = (one for one in value if isinstance(one, dict))
            named = {str(one.get("name", at)): one for at, one in enumerate(listed)}
        yield from ((name, keys) for name, keys in named.items() if _has_a_camera(keys))


def _section(document: dict[str, Any], camera: str) -> dict[str, Any]:
    if _has_a_camera(document) or not (cameras := dict(_cameras(document))):
        return document
    if camera not in cameras and len(cameras) > 1:
        raise InputError(
            f"it has the cameras {', '.join(cameras)[:200]}; name one with `calibration_camera`"
        )
    camera = camera if camera in cameras else next(iter(cameras))
    keys = dict(cameras[camera])
    if any("T_cn_cnm1" in one for one in cameras.values()):
        keys["in_rig"] = _in_rig(cameras, camera)
    return document | keys


def _in_rig(chain: Mapping[str, Mapping[str, Any]], camera: str) -> Pose:
    """A camera's pose in the first one's frame. Kalibr gives each the transform from the previous one."""
    pose = Pose(np.zeros(3), np.eye(3))
    for name in sorted(chain, key=lambda name: (len(name), name)):
        if "T_cn_cnm1" in chain[name]:
            if (step := _numbers("T_cn_cnm1", chain[name]["T_cn_cnm1"])).size != 16:
                raise InputError("T_cn_cnm1 must be 4 rows of 4 numbers")
            pose = pose @ extrinsics(step.reshape(4, 4)[:3, :3], step.reshape(4, 4)[:3, 3])
        if name == camera:
            break
    return pose
