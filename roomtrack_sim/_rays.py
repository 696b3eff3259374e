"""Ray casting: upright prisms for the room, ellipsoids for what moves."""

import math

import numpy as np

from roomtrack_core.arrays import Floats, Integers, Pixels
from roomtrack_core.jit import kernel

_FAR = 60.0


@kernel
def cast_room(origin: Floats, rays: Floats, walls: Floats) -> tuple[Floats, Integers, Floats]:
    """Per ray: the distance to the hit in ray lengths, the obstacle (-1: floor), and the shading.

    `walls` has rows of two ends, a height and the obstacle's number, grouped by obstacle.
    """
    lengths = np.full(len(rays), np.inf)
    hits = np.full(len(rays), -1)
    light = np.ones(len(rays))
    for i in range(len(rays)):
        dx, dy, dz = rays[i, 0], rays[i, 1], rays[i, 2]
        if dz < 0 and -origin[2] / dz < _FAR:
            lengths[i] = -origin[2] / dz
        inside = False
        for w in range(len(walls)):
            ax = walls[w, 0] - origin[0]
            ay = walls[w, 1] - origin[1]
            height = walls[w, 4]
            ex, ey = walls[w, 2] - walls[w, 0], walls[w, 3] - walls[w, 1]
            cross, top = dx * ey - dy * ex, (height - origin[2]) / dz
            length, along = (ax * ey - ay * ex) / cross, (ax * dy - ay * dx) / cross
            if 0 <= along <= 1 and 0 < length < lengths[i] and origin[2] + length * dz <= height:
                lengths[i] = length
                hits[i] = walls[w, 5]
                light[i] = 0.7 + 0.2 * abs(ex) / math.hypot(ex, ey)
            if (ay > top * dy) != (ay + ey > top * dy) and top * dx < ax + (
                top * dy - ay
            ) * ex / ey:
                inside = not inside
            if w == len(walls) - 1 or walls[w + 1, 5] != walls[w, 5]:
                if inside and 0 < top < lengths[i]:
                    lengths[i], hits[i], light[i] = top, walls[w, 5], 1.05
                inside = False
    return lengths, hits, light


@kernel
def _hit(
    origin: Floats, dx: float, dy: float, dz: float, parts: Floats, p: int
) -> tuple[float, float, float, float]:
    """The distance in ray lengths to ellipsoid `p`, and the hit point in its unit-sphere coordinates."""
    x = origin[0] - parts[p, 0]
    y = origin[1] - parts[p, 1]
    z = origin[2] - parts[p, 2]
    ox = parts[p, 3] * x + parts[p, 4] * y + parts[p, 5] * z
    ux = parts[p, 3] * dx + parts[p, 4] * dy + parts[p, 5] * dz
    oy = parts[p, 6] * x + parts[p, 7] * y + parts[p, 8] * z
    uy = parts[p, 6] * dx + parts[p, 7] * dy + parts[p, 8] * dz
    oz = parts[p, 9] * x + parts[p, 10] * y + parts[p, 11] * z
    uz = parts[p, 9] * dx + parts[p, 10] * dy + parts[p, 11] * dz
    a, b = ux * ux + uy * uy + uz * uz, ox * ux + oy * uy + oz * uz
    root = b * b - a * (ox * ox + oy * oy + oz * oz - 1)
    if root < 0 or b > 0:
        return math.inf, 0.0, 0.0, 0.0
    length = (-b - math.sqrt(root)) / a
    return length if length > 0 else math.inf, ox + length * ux, oy + length * uy, oz + length * uz


@kernel
def cast_parts(origin: Floats, rays: Floats, parts: Floats, lengths: Floats) -> None:
    """Shortens `lengths` where a ray meets a part."""
    for i in range(len(rays)):
        for p in range(len(parts)):
            lengths[i] = min(
                lengths[i], _hit(origin, rays[i, 0], rays[i, 1], rays[i, 2], parts, p)[0]
            )


@kernel
def draw_parts(
    origin: Floats, rays: Floats, parts: Floats, boxes: Integers, picture: Pixels, depth: Floats
) -> None:
    """Draws each part within its box of left, top, right and bottom, lit from above and one side."""
    for p in range(len(parts)):
        for row in range(boxes[p, 1], boxes[p, 3]):
            for column in range(boxes[p, 0], boxes[p, 2]):
                length, x, y, z = _hit(
                    origin,
                    rays[row, column, 0],
                    rays[row, column, 1],
                    rays[row, column, 2],
                    parts,
                    p,
                )
                if length >= depth[row, column]:
                    continue
                depth[row, column], colour = length, 12
                nx = parts[p, 3] * x + parts[p, 6] * y + parts[p, 9] * z
                ny = parts[p, 4] * x + parts[p, 7] * y + parts[p, 10] * z
                nz = parts[p, 5] * x + parts[p, 8] * y + parts[p, 11] * z
                light = 0.78 + (0.12 * nx + 0.05 * ny + 0.22 * nz) / math.sqrt(
                    nx * nx + ny * ny + nz * nz
                )
                if parts[p, 18] == 0:  # folds and a pattern
                    light *= 1 + 0.12 * math.sin(11 * z + 3 * y) * math.sin(5 * y + 4 * x)
                elif parts[p, 18] == 1 and z > 0.75 * x:  # hair covers the crown and the back
                    colour = 15
                elif (
                    parts[p, 18] == 1
                    and x > 0.7
                    and abs(z - 0.12) < 0.08
                    and abs(abs(y) - 0.38) < 0.16
                ):
                    light *= 0.4
                for channel in range(3):
                    picture[row, column, channel] = min(parts[p, colour + channel] * light, 255.0)


@kernel
def draw_shadows(floor: Floats, centres: Floats, boxes: Integers, picture: Pixels) -> None:
    """Darkens the floor, whose x and y by pixel are in `floor`, softly about each centre."""
    for s in range(len(centres)):
        for row in range(boxes[s, 1], boxes[s, 3]):
            for column in range(boxes[s, 0], boxes[s, 2]):
                dx = (floor[row, column, 0] - centres[s, 0]) / 0.55
                dy = (floor[row, column, 1] - centres[s, 1]) / 0.33
                if dx * dx + dy * dy < 1:
                    for channel in range(3):
                        picture[row, column, channel] *= 1 - 0.33 * min(
                            2 * (1 - dx * dx - dy * dy), 1.0
                        )


@kernel
def measure_depth(depth: Floats, noise: Floats, out: Pixels) -> None:
    """Millimetres as a stereo camera gives them: noise and steps in disparity, and holes."""
    for i in range(len(out)):
        disparity = np.float32(60) / depth[i] + np.float32(0.035) * noise[i]
        steps = np.float32(np.int32(disparity * np.float32(16) + np.float32(0.5)))
        valid = (depth[i] < 10) & (noise[i] < 2.3) & (abs(depth[i] - depth[max(i - 1, 0)]) < 0.3)
        out[i] = np.int32(np.float32(960_000) / steps) if valid else 0
