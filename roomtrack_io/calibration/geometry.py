"""Converts OpenCV's extrinsics and projection matrices to a camera matrix and a pose."""

import numpy as np
from scipy.linalg import rq
from scipy.spatial.transform import Rotation

from roomtrack_core.arrays import Floats
from roomtrack_core.errors import InputError
from roomtrack_core.pose import Pose

METRES = {"m": 1.0, "cm": 0.01, "mm": 0.001}
"""Metres per unit of length."""
_ORTHONORMAL = 0.02


def extrinsics(turn: Floats, shift: Floats) -> Pose:
    """The camera's pose, from OpenCV's rvec (or R) and tvec, which take the room into the camera."""
    if turn.size not in (3, 9) or shift.size != 3:
        raise InputError("rvec must be 3 numbers (or R 9), and tvec 3")
    if turn.size == 3:
        return Pose(shift.ravel(), Rotation.from_rotvec(turn.ravel()).as_matrix()).inverse()
    turn = turn.reshape(3, 3)
    if np.abs(turn @ turn.T - np.eye(3)).max() > _ORTHONORMAL or np.linalg.det(turn) < 0:
        raise InputError("R is not a rotation; its rows must be a right-handed set of unit vectors")
    return Pose(shift.ravel(), Rotation.from_matrix(turn).as_matrix()).inverse()


def decompose(projection: Floats) -> tuple[Floats, Pose]:
    """K and the pose, from a 3x4 projection matrix of any scale."""
    if projection.size != 12 or np.linalg.matrix_rank(projection.reshape(3, 4)[:, :3]) < 3:
        raise InputError("P is not a projection matrix; it must be 3 rows of 4 numbers, K [R | t]")
    projection = projection.reshape(3, 4) * np.sign(np.linalg.det(projection.reshape(3, 4)[:, :3]))
    matrix, turn = rq(projection[:, :3])
    signs = np.sign(matrix.diagonal())
    matrix, turn = matrix * signs, turn * signs[:, None]
    return matrix / matrix[2, 2], extrinsics(turn, np.linalg.solve(matrix, projection[:, 3]))
