"""A picture of the tracks on the floor plan."""

from pathlib import Path

import numpy as np
import shapely
import shapely.plotting
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from roomtrack_cli._overwriting import PICTURE_METADATA
from roomtrack_cli.report._trails import Point, Trails
from roomtrack_core.observations import View
from roomtrack_core.room import Room
from roomtrack_io.room.floor_plan import FloorPlan
from roomtrack_view.backdrop import on_the_floor

_MOST_LABELS = 60
_INK = "#39424e"


def draw_plan(room: Room, trails: Trails, path: Path, plan: FloorPlan | None = None) -> None:
    """One panel a tracker."""
    low, high = trails.bounds(room)
    reach = float((high - low).max())
    backdrop = on_the_floor(plan, [*low, *high]) if plan else None
    columns = min(len(trails.paths), 2)
    rows = -(-len(trails.paths) // columns)
    shape = float(np.clip((high - low)[1] / (high - low)[0], 0.4, 1.4))
    width, height = 8 * columns, (7.1 * shape + 1.0) * rows
    figure = Figure(figsize=(width, height))
    margins = {"left": 0.7 / width, "right": 1 - 0.2 / width, "wspace": 0.12}
    figure.subplots_adjust(
        bottom=0.6 / height, top=1 - 0.4 / height, hspace=0.14 / shape, **margins
    )
    for index, (name, paths) in enumerate(trails.paths.items(), 1):
        axes = figure.add_subplot(rows, columns, index, aspect="equal")
        axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))
        draw_room(axes, room)
        if backdrop is not None:
            axes.imshow(backdrop[..., ::-1], extent=(low[0], high[0], low[1], high[1]), zorder=0.2)
        for sensor, view in trails.views.items():
            _draw_sensor(axes, sensor, view, reach)
            axes.plot(*np.transpose(trails.carried[sensor]), ":", color=_INK, linewidth=1)
        for number, trail in paths.items():
            if trail:
                _draw_trail(axes, number, trail, labelled=len(paths) <= _MOST_LABELS)
        title = f"{name}: {len(paths)} tracks in {trails.seconds:.0f} s (dot: start; faint: hidden)"
        axes.set_title(title, loc="left", color=_INK, fontsize=11)
    figure.savefig(path, dpi=110, metadata=PICTURE_METADATA, pil_kwargs={"compress_level": 2})


def draw_room(axes: Axes, room: Room) -> None:
    """The area, the obstacles and the axes."""
    if room.area is not None:
        shapely.plotting.plot_polygon(
            room.area, axes, add_points=False, facecolor="#f4f6f8", edgecolor="#b6bec8", zorder=0
        )
    if room.obstacles:
        solid = shapely.MultiPolygon([obstacle.footprint for obstacle in room.obstacles])
        shapely.plotting.plot_polygon(
            solid, axes, add_points=False, facecolor="#c5ccd4", edgecolor="#8d97a3"
        )
    axes.set(xlabel="x (m)", ylabel="y (m)")
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="#e3e7eb", linewidth=0.5)
    axes.set_axisbelow(True)


def _draw_sensor(axes: Axes, name: str, view: View, reach: float) -> None:
    x, y = view.position[:2]
    bearings = view.start + np.linspace(0, view.span, 40)
    fan_x = x + 0.05 * reach * np.cos(bearings)
    fan_y = y + 0.05 * reach * np.sin(bearings)
    axes.fill([x, *fan_x], [y, *fan_y], color=_INK, alpha=0.15, linewidth=0)
    axes.plot(x, y, "s", color=_INK, markersize=5)
    axes.annotate(
        name,
        (x, y),
        (0, -14),
        textcoords="offset points",
        ha="center",
        color=_INK,
        parse_math=False,
    )


def _draw_trail(axes: Axes, number: int, trail: list[Point], labelled: bool) -> None:
    """Faint where the body was hidden, and broken where it jumped."""
    rows = np.array(trail, float)
    colour = colormaps["tab10"]((number - 1) % 10)
    places = np.insert(
        rows[:, 1:], 1 + np.flatnonzero(np.hypot(*np.diff(rows[:, 1:3].T)) > 2), np.nan, 0
    )
    axes.plot(*places[:, :2].T, color=colour, alpha=0.3, linewidth=1.6)
    axes.plot(*np.where(places[:, 2:] > 0, places[:, :2], np.nan).T, color=colour, linewidth=1.6)
    axes.plot(*rows[0, 1:3], "o", color=colour, markersize=5)
    if labelled:
        axes.annotate(
            str(number),
            (rows[0, 1], rows[0, 2]),
            (4, 4),
            textcoords="offset points",
            color=colour,
            weight="bold",
        )
