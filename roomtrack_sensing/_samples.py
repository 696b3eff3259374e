"""Synthetic readings with which `warm_up` compiles every kernel."""

import numpy as np

from roomtrack_core import (
    Camera,
    Cloud,
    Depth,
    Detections,
    Image,
    Lens,
    Pose,
    Scan,
)


def sample_readings() -> list[Image | Depth | Scan | Cloud | Detections]:
    """Something that appears before a camera and a laser, and stays."""
    lens = Lens((64, 48), np.array([[50.0, 0, 32], [0, 50, 24], [0, 0, 1]]))
    camera = Camera(lens, Pose.from_quaternion([0, 0, 2], [-0.8, 0, 0, 0.6]))
    readings: list[Image | Depth | Scan | Detections] = []
    for step in range(6):
        pixels = np.full((48, 64, 3), 220 if step > 4 else 200, np.uint8)
        pixels[10:40, 25:35] = 20 if step else 200
        readings.append(Image(step / 2, "camera", camera, pixels))
        metres = np.where(pixels[..., 0] < 100, np.float32(1), np.float32(3))
        readings.append(Depth(step / 2, "camera", camera, metres))
        ranges = np.where((np.arange(9) > 3) & (step > 0), 1.0, 2.0)
        readings.append(
            Scan(step, "laser", Pose.from_yaw([0, 0, 1]), np.linspace(0, 0.4, 9), ranges, 5.0)
        )
    return [
        *readings,
        *_carried_scans(),
        *_clouds(),
        Detections(0.0, "camera", camera, np.array([[25.0, 10, 10, 30, 1]])),
    ]


def _carried_scans() -> list[Scan]:
    """Someone crosses before a wall."""
    angles, scans = np.linspace(-1, 1, 200), []
    for step in range(12):
        ranges = np.where(np.abs(angles - 0.9 + 0.1 * step) < 0.05 * (step > 3), 2.0, 4.0)
        scans.append(
            Scan(10 + step / 5, "laser", Pose.from_yaw([0, 0, 1]), angles, ranges, 5.0, True)
        )
    return scans


def _clouds() -> list[Cloud]:
    """A wall, from a fixed lidar and then from one that is carried."""
    points = np.array([[3, y / 10, z / 10] for y in range(-5, 5) for z in range(-3, 3)], np.float32)
    pose = Pose.from_yaw([0, 0, 1])
    return [Cloud(step / 2, "lidar", pose, points, moving=step > 0) for step in range(3)]
