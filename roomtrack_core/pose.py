"""Where one frame lies in another."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from roomtrack_core.arrays import Floats


@dataclass(frozen=True, eq=False)
class Pose:
    """A child frame in its parent: `parent_point = rotation @ child_point + position`."""

    position: Floats
    rotation: Floats

    @staticmethod
    def from_quaternion(position: Sequence[float], orientation: Sequence[float]) -> "Pose":
        """`orientation` is x, y, z, w, as in ROS."""
        return Pose(np.array(position, float), Rotation.from_quat(orientation).as_matrix())

    @staticmethod
    def from_yaw(position: Sequence[float], yaw: float = 0.0) -> "Pose":
        """A level frame, turned counter-clockwise by `yaw`."""
        return Pose(np.array(position, float), Rotation.from_rotvec([0, 0, yaw]).as_matrix())

    def apply(self, points: Floats) -> Floats:
        """Points of the child frame, one a row, in the parent frame."""
        return points @ self.rotation.T + self.position

    def inverse(self) -> "Pose":
        """The parent frame in the child."""
        return Pose(-self.rotation.T @ self.position, self.rotation.T)

    def __matmul__(self, child: "Pose") -> "Pose":
        return Pose(self.apply(child.position), self.rotation @ child.rotation)
