"""Cameras that Kalibr calibrated together: the pose of one places the others."""

from collections.abc import Iterator, Mapping
from contextlib import suppress

from roomtrack_core import InputError
from roomtrack_io.formats.schema import PoseSpec
from roomtrack_io.sensors import CameraSpec


def placed_by_their_rig(cameras: Mapping[str, CameraSpec]) -> Iterator[tuple[str, CameraSpec]]:
    """The cameras with no pose or TF frame, placed from a camera of their Kalibr chain that has a pose."""
    anchors = {one.calibration: one for one in cameras.values() if one.calibration and one.pose}
    for name, camera in cameras.items():
        anchor = anchors.get(camera.calibration) if camera.calibration else None
        if anchor and anchor.pose and not (camera.pose or camera.unit or camera.frame):
            with suppress(InputError):  # a file's fault is reported where the file is needed
                if (own := camera._stated().in_rig) and (other := anchor._stated().in_rig):
                    pose = PoseSpec._of(anchor.pose.to_pose() @ other.inverse() @ own)
                    yield name, camera.model_copy(update={"pose": pose})
