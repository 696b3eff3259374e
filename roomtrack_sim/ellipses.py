"""The experiment of Otsuka and Mukawa, section 4.2: ellipses in a round arena, seen from a ring.

The ellipses start at rest, are pushed at random, and repel each other and the wall with a soft
core. The paper gives neither the arena's size nor the forces; these give its number of objects per
visual angle.
"""

import csv
import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import shapely
import yaml

from roomtrack_core.arrays import Floats, Integers
from roomtrack_core.observations import View, ViewKind, VisualAngles

SEMI_AXES = (0.5, 0.25)
ARENA = 2.9
RING = 7.0
STEP = 0.02
MAX_SPEED = 10.0
_PUSH = np.array([0.4, 0.4, math.radians(4.5)])
"""Standard deviation of each step's change in the velocity and the turn rate."""
_REPULSION = 240.0
_SUBSTEPS = 10


@dataclass(frozen=True)
class SilhouetteFaults:
    """What the paper's section 5 expects of real silhouettes."""

    noise: float = 0.0052
    """Standard deviation of an edge, in radians."""
    lost: float = 0.03
    """Chance that an angle is missing."""
    split: float = 0.03
    """Chance that an angle comes in two pieces."""
    false: float = 0.05
    """Chance that a view has an angle with nothing in it."""


class EllipseWorld:
    """One seeded trial."""

    def __init__(
        self,
        objects: int,
        views: int,
        seed: int = 0,
        steps: int = 100,
        faults: SilhouetteFaults | None = None,
    ) -> None:
        generator = np.random.default_rng([seed, objects, views])
        self.truth: Floats = _simulate(objects, steps, generator)
        """The x, y and yaw of each object at each step."""
        self.area = shapely.box(-ARENA, -ARENA, ARENA, ARENA)
        self.noise = faults.noise if faults else 0.0
        turns = np.arange(views) * math.tau / views
        self.views = {
            f"v{index}": View(
                ViewKind.BEARINGS, (RING * math.cos(turn), RING * math.sin(turn), 0.0), self.noise
            )
            for index, turn in enumerate(turns.tolist())
        }
        self.observations: list[list[VisualAngles]] = []
        """The visual angles of each view at each step."""
        self.owners: list[dict[str, Integers]] = []
        """By step and view, the object that touches each edge; for faultless silhouettes only."""
        for step, poses in enumerate(self.truth):
            self.observations.append([])
            self.owners.append({})
            for name, view in self.views.items():
                bearings, owners = _silhouettes(poses, view)
                if faults:
                    bearings = _spoil(bearings, view, faults, generator)
                else:
                    self.owners[-1][name] = owners
                edges = np.hstack([bearings, np.full(bearings.shape, np.nan)])
                self.observations[-1].append(VisualAngles(round(step * STEP, 6), name, view, edges))

    def write(self, folder: Path) -> None:
        """Writes `room.yaml`, a CSV of angles for each view, and `truth.csv`."""
        folder.mkdir(parents=True, exist_ok=True)
        tables: dict[str, list[list[object]]] = {
            name: [["t", "lower", "upper"]] for name in self.views
        }
        tables["truth"] = [["t", "id", "x", "y", "yaw"]]
        for observations, poses in zip(self.observations, self.truth.tolist(), strict=True):
            tables["truth"] += [
                [observations[0].t, index, *pose] for index, pose in enumerate(poses)
            ]
            for seen in observations:
                tables[seen.sensor] += [
                    [seen.t, *row] for row in seen.edges[:, :2].tolist() or [["", ""]]
                ]
        for name, rows in tables.items():
            with (folder / f"{name}.csv").open("w", newline="") as file:
                csv.writer(file, lineterminator="\n").writerows(rows)
        room = {
            "area": shapely.get_coordinates(self.area)[:-1].tolist(),
            "viewpoints": {
                name: {
                    "position": list(view.position[:2]),
                    "angles": {"file": f"{name}.csv"},
                    "angle_noise": self.noise,
                }
                for name, view in self.views.items()
            },
            "trackers": {
                "occlusion": {"body": {"semi_axes": list(SEMI_AXES), "max_speed": MAX_SPEED}}
            },
        }
        (folder / "room.yaml").write_text(
            yaml.safe_dump(room, sort_keys=False, default_flow_style=None)
        )


def _simulate(objects: int, steps: int, generator: np.random.Generator) -> Floats:
    places: list[Floats] = []
    for _ in range(100_000):
        place = generator.uniform(-ARENA, ARENA, 2)
        if math.hypot(*place) < ARENA - SEMI_AXES[0] and all(
            math.dist(place, other) > 1.1 for other in places
        ):
            places.append(place)
        if len(places) == objects:
            break
    else:
        raise ValueError(f"{objects} ellipses do not fit in the arena")
    poses = np.column_stack([places, generator.uniform(0, math.pi, objects)])
    rates = np.zeros_like(poses)
    history = []
    for _ in range(steps):
        history.append(poses.copy())
        rates += generator.normal(0, _PUSH, poses.shape)
        for _ in range(_SUBSTEPS):
            rates[:, :2] += _repulsion(poses[:, :2]) * STEP / _SUBSTEPS
            poses += rates * STEP / _SUBSTEPS
    return np.array(history)


def _repulsion(places: Floats) -> Floats:
    apart = places[:, None] - places
    distance = np.linalg.norm(apart, axis=2, keepdims=True) + 1e3 * np.eye(len(places))[..., None]
    radius = np.linalg.norm(places, axis=1, keepdims=True)
    others = (apart / distance * (2 * SEMI_AXES[0] / distance) ** 13).sum(axis=1)
    return np.asarray(
        _REPULSION * (others - places / radius * (SEMI_AXES[0] / (ARENA - radius)) ** 13)
    )


def _silhouettes(poses: Floats, view: View) -> tuple[Floats, Integers]:
    """The merged angles, and who touches each edge. Tangents are found where the ellipse is a circle."""
    centres = poses[:, 0] + 1j * poses[:, 1] - complex(*view.position[:2])
    turns = np.exp(1j * poses[:, 2])
    eye = -centres / turns
    eye = eye.real / SEMI_AXES[0] + 1j * eye.imag / SEMI_AXES[1]
    around = np.angle(eye)[:, None] + np.arccos(1 / np.abs(eye))[:, None] * [1, -1]
    contacts = centres[:, None] + turns[:, None] * (
        SEMI_AXES[0] * np.cos(around) + 1j * SEMI_AXES[1] * np.sin(around)
    )
    inward = -complex(*view.position[:2])
    return _merge(np.sort(np.angle(inward) + np.angle(contacts / inward), axis=1))


def _merge(bearings: Floats) -> tuple[Floats, Integers]:
    merged: list[list[float]] = []
    owners: list[list[int]] = []
    for index in np.argsort(bearings[:, 0]).tolist():
        lower, upper = bearings[index]
        if not merged or lower > merged[-1][1]:
            merged.append([lower, upper])
            owners.append([index, index])
        elif upper > merged[-1][1]:
            merged[-1][1], owners[-1][1] = upper, index
    return np.array(merged, float).reshape(-1, 2), np.array(owners, int).reshape(-1, 2)


def _spoil(
    bearings: Floats, view: View, faults: SilhouetteFaults, generator: np.random.Generator
) -> Floats:
    pieces = []
    for lower, upper in bearings + generator.normal(0, faults.noise, bearings.shape):
        fate = generator.random()
        if fate < faults.split:
            middle = lower + generator.uniform(0.3, 0.7) * (upper - lower)
            half = 0.07 * (upper - lower)
            pieces += [[lower, middle - half], [middle + half, upper]]
        elif fate >= faults.split + faults.lost and lower < upper:
            pieces.append([lower, upper])
    if generator.random() < faults.false:
        start = math.atan2(-view.position[1], -view.position[0]) + generator.uniform(-0.45, 0.35)
        pieces.append([start, start + generator.uniform(0.02, 0.12)])
    return _merge(np.array(pieces, float).reshape(-1, 2))[0]
