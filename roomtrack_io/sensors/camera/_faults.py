"""What can be wrong with a camera's pose and with its depth."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.spatial.transform import Rotation

from roomtrack_core import Camera, Pose
from roomtrack_io.sensors._units import MOST_METRES, height_faults
from roomtrack_io.sensors.camera._depth import SPARSE, ScaledDepth
from roomtrack_io.streams.sample import Fault, Severity

_OPTICAL_IN_BODY = Rotation.from_euler("xyz", [-90, 0, -90], degrees=True)
_Z_DOWN = Pose.from_quaternion([0, 0, 0], [1, 0, 0, 0])
_LOOKING_UP, _ON_ITS_SIDE = 0.05, 0.2
"""A pose looks like a body frame if the vertical component of its z axis is above the first, and
that of its y axis is below the second in size."""
_LEVEL, _ROLLED = 0.1, 0.25
"""The x axis's vertical component: below the first a camera is level, above the second rolled."""
_MOUNTED = (0.3, 30.0)
"""Metres: the heights at which a camera that watches people is found."""
_USUAL_DEPTH = (0.05, 0.6)
"""Metres of median depth: below the first nothing is measured, below the second no room is seen."""
_UNDER_THE_FLOOR = 2.5
"""Median depth over the floor's depth, above which a poor pose alone does not explain it."""
_SHORT_OF_THE_FLOOR, _CLOSE = 0.2, 1.5
"""Depth is suspect if it covers under this fraction of the drop to the floor, with a median
under this many metres."""
_DEPTH_UNITS = np.array([1e-4, 2e-4, 2.5e-4, 1e-3, 1 / 256, 1e-2, 1.0])
"""Metres: the units that depth cameras and data sets use."""


def pose_faults(pose: Pose, camera: Camera | None) -> Iterator[Fault]:
    """At most one fault of a camera's pose: the likeliest cause."""
    height, upward = pose.position[2], pose.rotation[2]
    inverted = ""
    if _is_upright(pose.inverse()):
        inverted = (
            ". If it is the room in the camera's frame, as OpenCV's rvec and tvec are, it is "
            f"inverted; try {_as_keys(pose.inverse())}"
        )
    if units := list(height_faults(pose)):
        yield from units
    elif height <= 0:
        text = f"it is at a height of {height:.2f} m; the floor is z = 0, and a camera is above it"
        if _is_upright(_Z_DOWN @ pose):
            text += (
                f". If its z points down, negate every y too, and try {_as_keys(_Z_DOWN @ pose)}"
            )
        yield Fault(text + inverted)
    elif upward[2] > _LOOKING_UP and abs(upward[1]) < _ON_ITS_SIDE:
        optical = (Rotation.from_matrix(pose.rotation) * _OPTICAL_IN_BODY).as_quat()
        yield Fault(
            "its pose looks like a body frame (x ahead, z up), but must be the optical one (z ahead, "
            f"y down); try orientation: {optical.round(4).tolist()}, or TF's optical frame{inverted}"
        )
    elif camera and not _sees_floor(camera):
        yield Fault(
            "it does not see the floor; tilt it down, or find its pose with `roomtrack calibrate`"
            + inverted
        )
    elif inverted and not _is_upright(pose) and _is_askew(pose):
        yield Fault(f"its pose has it askew or upside down{inverted}", Severity.DOUBT)
    elif height > _MOUNTED[1]:
        text = f"it is {height:.0f} m up; if that is centimetres, give its position in metres"
        yield Fault(text, Severity.DOUBT)


def _is_upright(pose: Pose) -> bool:
    """Whether it is mounted as most cameras are: up high, level, and looking down or ahead."""
    x, y, z = pose.rotation[2]
    level = abs(x) < _LEVEL and y < _LEVEL and z < _LOOKING_UP
    return bool(level and _MOUNTED[0] < pose.position[2] < _MOUNTED[1])


def _is_askew(pose: Pose) -> bool:
    """Whether the camera is rolled or upside down. A quarter turn, for a portrait image, is allowed."""
    x, y, _ = pose.rotation[2]
    return bool(y > _LEVEL or (abs(x) > _ROLLED and abs(y) > _LEVEL))


def _as_keys(pose: Pose) -> str:
    turn = Rotation.from_matrix(pose.rotation).as_quat().round(4).tolist()
    return f"pose: {{position: {pose.position.round(3).tolist()}, orientation: {turn}}}"


def _sees_floor(camera: Camera) -> bool:
    pixels = np.stack(np.meshgrid(*(np.linspace(0, side, 5) for side in camera.lens.size)), -1)
    return bool(np.isfinite(camera.to_plane(pixels.reshape(-1, 2))).any())


def depth_faults(frames: Sequence[ScaledDepth]) -> Iterator[Fault]:
    """Checks the depth unit in some frames of one camera."""
    latest = frames[-1]
    depths = np.concatenate([frame.metres[SPARSE].ravel() for frame in frames])
    if not (known := depths[np.isfinite(depths)]).size:
        yield Fault("its frames hold no valid depth; check the driver, and `depth_scale`")
        return
    if latest.guessed:
        text = "its floats were taken for millimetres; publish metres, or set `depth_scale: 0.001`"
        yield Fault(text, Severity.DOUBT)
    usual, beyond = float(np.median(known)), _times_the_floor(latest)
    cure = "set `depth_scale` to the metres in one unit of its images"
    if beyond:
        unit = _DEPTH_UNITS[np.abs(np.log(_DEPTH_UNITS * beyond[1] / latest.scale)).argmin()]
        cure += f", which may be {unit:g}" * bool(unit != latest.scale)
    if not _USUAL_DEPTH[1] < usual < MOST_METRES:
        severity = Severity.FAULT if _USUAL_DEPTH[0] < usual < MOST_METRES else Severity.FATAL
        yield Fault(f"its usual range is {usual:.3g} m; {cure}", severity)
    elif beyond and beyond[0] > _UNDER_THE_FLOOR:
        text = (
            f"what it sees is {beyond[0]:.1f} times as far as the floor; check its pose, or {cure}"
        )
        yield Fault(text, Severity.DOUBT)
    elif beyond and beyond[1] < _SHORT_OF_THE_FLOOR and usual < _CLOSE:
        text = f"it sees nothing near the floor, and its usual range is {usual:.2f} m; {cure}"
        yield Fault(text, Severity.DOUBT)


def _times_the_floor(frame: ScaledDepth) -> tuple[float, float] | None:
    """Measured depth over the floor's depth on the same ray: the median, and the 90th percentile."""
    down, across = (
        np.arange(side)[step] for side, step in zip(frame.metres.shape, SPARSE, strict=True)
    )
    columns, rows = (index.ravel() for index in np.meshgrid(across, down))
    descent = -frame.camera.rays(np.column_stack([columns, rows]).astype(float))[:, 2]
    drops, height = descent * frame.metres[rows, columns], frame.camera.pose.position[2]
    if height <= 0 or not (drops := drops[(drops > 0) & (drops < np.inf)]).size:
        return None
    middle, farthest = np.quantile(drops / height, [0.5, 0.9]).tolist()
    return middle, farthest
