"""The plan, and each camera's picture with the floor's grid on it, by which to judge a calibration."""

import math
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from room_calibration.calibration import Calibration
from room_calibration.observers import BoxObserver, Observer
from room_calibration.sensor import Sensor
from roomtrack_cli._overwriting import PICTURE_METADATA
from roomtrack_cli.report._plan import draw_room
from roomtrack_core import Camera, Room
from roomtrack_core.arrays import Floats
from roomtrack_view.veil import softened

_MOST_LINES = 40
_POINTS_A_LINE = 200
_POSTS = 14
"""The most people drawn as upright posts in each picture."""
_GRID, _PEOPLE, _SURE, _GUESS = "#00b8d4", "#ff9100", "#1a5fb4", "#c01c28"


def draw_calibration(
    observers: Mapping[Sensor, Observer],
    calibration: Calibration,
    room: Room,
    path: Path,
) -> None:
    """Draws the plan and each camera's view. Posts of people's height stand where people were seen."""
    placed = {
        one: observers[one]
        for one, verdict in calibration.verdicts.items()
        if verdict.uncertainty and not one.is_robot
    }
    cameras = {
        one: observer for one, observer in placed.items() if isinstance(observer, BoxObserver)
    }
    columns = math.ceil(math.sqrt(len(cameras) + 1))
    rows = math.ceil((len(cameras) + 1) / columns)
    figure = Figure(figsize=(6.4 * columns, 4.8 * rows), layout="constrained")
    plan = figure.add_subplot(rows, columns, 1, aspect="equal")
    draw_room(plan, room)
    plan.plot(*calibration.places.T, ".", color=_PEOPLE, markersize=1.5)
    plan.set_title("The sensors, and where people went", loc="left")
    for sensor, observer in placed.items():
        _draw_sensor(plan, sensor, observer, calibration.verdicts[sensor].is_a_guess)
    area = room.area or calibration.area or shapely.Point(0, 0).buffer(_MOST_LINES / 4)
    step = math.ceil(np.ptp(np.reshape(area.bounds, (2, 2)), axis=0).max() / _MOST_LINES)
    posts = calibration.places[np.unique(calibration.places // step, axis=0, return_index=True)[1]]
    posts = posts[:: len(posts) // _POSTS + 1]
    for index, (sensor, observer) in enumerate(cameras.items(), 2):
        axes = figure.add_subplot(rows, columns, index, aspect="equal", xticks=[], yticks=[])
        camera = Camera(observer.found_lens(sensor), observer.found_pose(sensor))
        _draw_view(axes, camera, observer, _grid(area, step), posts, calibration.height)
        title = f"{sensor.name}: a grid of {step} m, and posts of {calibration.height:.2f} m"
        axes.set_title(title, loc="left", parse_math=False)
    figure.savefig(path, dpi=100, metadata=PICTURE_METADATA)


def _draw_sensor(axes: Axes, sensor: Sensor, observer: Observer, is_a_guess: bool) -> None:
    pose, colour = observer.found_pose(sensor), _GUESS if is_a_guess else _SURE
    ahead = pose.rotation[:2, 2 if isinstance(observer, BoxObserver) else 0]
    place = tuple(pose.position[:2].tolist())
    axes.plot(*place, "o", color=colour)
    axes.quiver(*place, *ahead / max(np.hypot(*ahead), 1e-6), color=colour, scale=14, width=0.005)
    label = sensor.name + " (a guess)" * is_a_guess
    axes.annotate(label, place, (5, 5), textcoords="offset points", color=colour, parse_math=False)


def _grid(area: shapely.Polygon, step: int) -> Floats:
    """The floor grid's lines as one array of 3D points, with NaN between lines and outside the area."""
    (left, bottom), (right, top) = np.reshape(area.bounds, (2, 2)) // step * step + [[0], [step]]
    ends = [((x, bottom), (x, top)) for x in np.arange(left, right, step)]
    ends += [((left, y), (right, y)) for y in np.arange(bottom, top, step)]
    points = np.vstack([np.linspace(*pair, _POINTS_A_LINE) for pair in ends])
    points[~shapely.contains_xy(area, *points.T)] = np.nan
    points[::_POINTS_A_LINE] = np.nan
    return np.pad(points, [(0, 0), (0, 1)])


def _draw_view(
    axes: Axes, camera: Camera, observer: BoxObserver, grid: Floats, posts: Floats, height: float
) -> None:
    width, rows = camera.lens.size
    if (pixels := observer.picture) is not None:
        pixels = softened(pixels) if pixels.dtype == np.uint8 else pixels
        axes.imshow(
            pixels[..., ::-1] if pixels.ndim > 2 else pixels,
            cmap="gray",
            extent=(0, width, rows, 0),
        )
    axes.plot(*camera.project(grid).T, color=_GRID, linewidth=0.8)
    for x, y in posts:
        axes.plot(*camera.project(np.array([[x, y, 0], [x, y, height]])).T, color=_PEOPLE)
    axes.set(xlim=(0, width), ylim=(rows, 0))
