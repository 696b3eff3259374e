"""Textures and meshes, which are computed here so that none is shipped or downloaded."""

import itertools
import math
from collections.abc import Iterable, Sequence
from pathlib import Path

import cv2
import numpy as np

from roomtrack_core.arrays import Floats

MEDIA = "media"
"""The folder of textures and meshes, beside the world's file."""
PLANKS, PLASTER, CLOTH = (f"{MEDIA}/{name}.png" for name in ("planks", "plaster", "cloth"))
BALL, LIMB = f"{MEDIA}/ball.obj", f"{MEDIA}/limb.obj"
"""Both fill the cube from -1 to 1. Gazebo's own ball has ten times the triangles."""
_SIDE = 256
_TILE = 2.0
"""Metres after which the texture of a wall or the floor repeats."""
_SECTORS = 14


def write_media(folder: Path) -> None:
    """Writes the files that every world has. Textures are grey, for a material to tint."""
    (folder / MEDIA).mkdir(exist_ok=True)
    generator = np.random.default_rng(0)

    def grain(columns: int, rows: int) -> Floats:
        cells = np.tile(generator.standard_normal((rows, columns)), (3, 3))
        smooth = cv2.resize(cells, (3 * _SIDE, 3 * _SIDE), interpolation=cv2.INTER_CUBIC)
        return np.asarray(smooth[_SIDE:-_SIDE, _SIDE:-_SIDE], float)

    y, x = np.mgrid[:_SIDE, :_SIDE]
    row = y // 32
    board = (x + 45 * row) % _SIDE // 128
    shades = {
        PLANKS: generator.uniform(-0.08, 0.08, (8, 2))[row, board]
        + 0.025 * grain(8, 128)
        - 0.12 * (y % 32 == 0),
        PLASTER: 0.015 * grain(8, 8) + 0.015 * grain(64, 64),
        CLOTH: 0.06 * np.sin(x * math.tau / 32) * np.sin(y * math.tau / 32) + 0.04 * grain(12, 6),
    }
    for name, shade in shades.items():
        grey = (255 * (0.9 + shade)).clip(0, 255).astype(np.uint8)
        (folder / name).write_bytes(cv2.imencode(".png", np.dstack([grey] * 3))[1].tobytes())
    _write_round(folder / BALL, 1.0)
    _write_round(folder / LIMB, 0.45)


def write_faces(path: Path, quads: Iterable[Sequence[Sequence[float]]]) -> None:
    """A mesh of rectangles. Their corners go counter-clockwise, as seen from outside."""
    rows = []
    for corners in np.array(list(quads), float):
        sides = corners[[1, 3]] - corners[0]
        sides /= np.linalg.norm(sides, axis=1, keepdims=True)
        normals = np.tile(np.cross(*sides), (4, 1))
        rows.append(np.hstack([corners, corners @ sides.T / _TILE, normals]))
    _write_mesh(path, np.array(rows))


def _write_round(path: Path, roundness: float) -> None:
    """A superellipsoid about z: a ball at a `roundness` of 1, and nearer a cylinder below."""

    def vertex(u: float, v: float) -> list[float]:
        across, up = math.sin(math.pi * v) + 1e-9, -math.cos(math.pi * v)
        x, y = math.cos(math.tau * u), math.sin(math.tau * u)
        radius, z = across**roundness, math.copysign(abs(up) ** roundness, up)
        return [radius * x, radius * y, z, u, v, across * x, across * y, up]

    around = list(itertools.pairwise(np.linspace(0, 1, _SECTORS + 1)))
    quads = [
        [vertex(left, low), vertex(right, low), vertex(right, high), vertex(left, high)]
        for low, high in itertools.pairwise(np.linspace(0, 1, 9))
        for left, right in around
    ]
    _write_mesh(path, np.array(quads))


def _write_mesh(path: Path, quads: Floats) -> None:
    """Wavefront OBJ. Each corner has its place, its texture coordinates and its normal."""
    lines = [f"o {path.stem}"]
    for tag, columns in (("v", slice(3)), ("vt", slice(3, 5)), ("vn", slice(5, 8))):
        rows = quads.reshape(-1, 8)[:, columns]
        lines += [" ".join([tag, *(f"{value:.5f}" for value in row)]) for row in rows]
    for first in range(1, 4 * len(quads), 4):
        for triangle in ((first, first + 1, first + 2), (first, first + 2, first + 3)):
            lines.append(" ".join(["f", *(f"{n}/{n}/{n}" for n in triangle)]))
    path.write_text("\n".join(lines) + "\n", encoding="ascii")
