"""How many sensors could find a person on each part of the floor."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import shapely
from matplotlib import colormaps
from matplotlib.figure import Figure

from roomtrack_cli._overwriting import PICTURE_METADATA
from roomtrack_cli.report._plan import draw_room
from roomtrack_core import Room
from roomtrack_core.arrays import Flags, Floats
from roomtrack_io.recordings.sampling import Sample
from roomtrack_io.sensors import SENSORS

_CELLS_A_SIDE = 150
_REACH = 8.0
"""Metres around the sensors that are shown when the room has no area."""
_MOUNTING = 0.2
"""Metres from a sensor at which its sight lines start, since it is often on or in a wall."""


class Coverage:
    """A sensor covers a place if that is in its field of view, and nothing tall is between."""

    def __init__(self, room: Room, samples: Sequence[Sample]) -> None:
        self._room = room
        self._places = {
            sample.stream.sensor: place
            for sample in samples
            if (place := SENSORS[sample.stream.section].place(sample)) is not None
        }
        spots = np.reshape([*self._places.values()] or [np.zeros(2)], (-1, 2))
        bounds = (
            room.area.bounds
            if room.area
            else (*spots.min(axis=0) - _REACH, *spots.max(axis=0) + _REACH)
        )
        self._axes = [
            np.linspace(bounds[n], bounds[n + 2], 2 * _CELLS_A_SIDE + 1)[1::2] for n in (0, 1)
        ]
        points = np.stack(np.meshgrid(*self._axes), -1).reshape(-1, 2)
        self._open = ~shapely.contains_xy(self._taller_than(0), *points.T)
        if room.area:
            self._open &= shapely.contains_xy(room.area, *points.T)
        covered = {
            sample.stream.sensor: seen & self._open
            for sample in samples
            if (seen := self._covered(sample, points)) is not None
        }
        self._counts = sum(covered.values(), np.zeros(len(points), int))
        self.shares = {name: float(seen.mean()) for name, seen in covered.items()}
        """By sensor whose view is known, the share of the picture that it covers."""

    @property
    def summary(self) -> str:
        """A sentence on how much of the floor is covered."""
        if not self.shares:
            return "No sensor's view is known, and so neither is the coverage."
        once, twice = ((self._counts >= n).sum() / max(self._open.sum(), 1) for n in (1, 2))
        return (
            f"Of the floor shown, {once:.0%} is covered, and {twice:.0%} by two sensors or more "
            f"(counting the {len(self.shares)} whose view is known)."
        )

    def draw(self, path: Path) -> None:
        """Writes the picture."""
        figure = Figure(figsize=(9, 7), layout="constrained")
        most = max(self._counts.max(), 1)
        axes = figure.add_subplot(aspect="equal")
        draw_room(axes, self._room)
        mesh = axes.pcolormesh(
            *self._axes,
            np.ma.array(self._counts, mask=~self._open).reshape(_CELLS_A_SIDE, -1),
            cmap=colormaps["YlGnBu"].resampled(most + 2),
            vmin=-0.5,
            vmax=most + 1.5,
            zorder=0.9,
        )
        figure.colorbar(mesh, label="sensors", ticks=range(most + 1), shrink=0.7).ax.set_ylim(
            top=most + 0.5
        )
        for name, (x, y) in self._places.items():
            axes.plot(x, y, "s", color="#c2410c")
            box = {"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 1}
            axes.annotate(
                name, (x, y), (5, 5), textcoords="offset points", bbox=box, parse_math=False
            )
        figure.savefig(path, dpi=100, metadata=PICTURE_METADATA)

    def _taller_than(self, height: float) -> shapely.Geometry:
        solid = shapely.union_all([o.footprint for o in self._room.obstacles if o.height > height])
        shapely.prepare(solid)
        return solid

    def _covered(self, sample: Sample, points: Floats) -> Flags | None:
        if (field := SENSORS[sample.stream.section].field(sample, points)) is None:
            return None
        inside, height = field
        origin, ends = self._places[sample.stream.sensor], points[inside]
        starts = (
            origin
            + _MOUNTING * (ends - origin) / np.hypot(*(ends - origin).T).clip(_MOUNTING)[:, None]
        )
        lines = shapely.linestrings(np.stack([starts, ends], axis=1))
        inside[inside] = ~shapely.intersects(self._taller_than(height), lines)
        return inside
