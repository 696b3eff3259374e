"""What fusion publishes for Nav2: a grid, clouds, and a frame for each person."""

import re
from collections.abc import Sequence
from functools import partial

import numpy as np

from roomtrack_core.arrays import Integers
from roomtrack_core.room import Grid
from roomtrack_core.tracks import Track
from roomtrack_io.messages.encoding import Fields, cloud, point, turn
from roomtrack_io.messages.free_space import grid_info
from roomtrack_io.messages.markers import LINE_STRIP, TRIANGLE_LIST, colour_of, marker
from roomtrack_products.ahead import rings_ahead
from roomtrack_products.occupancy import in_the_way, occupancy, rings
from roomtrack_products.paths import AHEAD as AHEAD_SECONDS
from roomtrack_products.paths import Paths, straight_paths
from roomtrack_wiring.topics._lazy_messages import LazyMessages, TrackerUpdate
from track_fusion import FusionSettings, TrackFusion

GRID, CLOUD, AHEAD, FRAMES = "people/grid", "people/cloud", "people/cloud_ahead", "/tf"
UNWATCHED, PATHS, IN_THE_WAY = "people/unwatched", "people/paths", "people/in_the_way"
LISTED, LISTED_TYPE = "people/list", "people_msgs/msg/People"
"""Only live, and where that package is installed."""
PEOPLE_TYPES = {
    UNWATCHED: "nav_msgs/msg/OccupancyGrid",
    IN_THE_WAY: "nav_msgs/msg/OccupancyGrid",
    GRID: "nav_msgs/msg/OccupancyGrid",
    CLOUD: "sensor_msgs/msg/PointCloud2",
    AHEAD: "sensor_msgs/msg/PointCloud2",
    PATHS: "roomtrack/msg/PredictedPathArray",
    FRAMES: "tf2_msgs/msg/TFMessage",
}
PERSON_FRAME = re.compile(r"person_\d+")
_SHADE = {"r": 0.85, "g": 0.25, "b": 0.2, "a": 0.3}
_DRAWN = 7
"""Points of each predicted path that are drawn."""
_UNKNOWN = -1
"""The value of a cell with nobody in it. A 0 would overwrite a costmap's unknown space."""


def people_messages(now: TrackerUpdate) -> LazyMessages:
    """The messages for the topics in `PEOPLE_TYPES`."""
    if now.periodic:
        settings, paths = now.tracker.settings, now.paths or straight_paths(now.tracks)
        yield CLOUD, partial(cloud_message, now.stamped, now.tracks, settings)
        yield AHEAD, partial(_ahead_message, now.stamped, paths, settings)
        yield PATHS, partial(_paths_message, now.stamped, paths)
        yield FRAMES, partial(frames_message, now.stamped, now.tracks)
        if now.grid:
            yield GRID, partial(grid_message, now.stamped, now.tracks, now.grid, settings, paths)
            yield IN_THE_WAY, partial(_in_the_way_message, now, paths, now.grid)
            yield UNWATCHED, partial(unwatched_message, now.stamped, now.tracker, now.grid)


def unwatched_message(stamped: Fields, fusion: TrackFusion, grid: Grid) -> Fields:
    """A nav_msgs/OccupancyGrid of the unwatched floor, on the same cells as the people's grid."""
    return {"header": stamped, "info": grid_info(grid), "data": fusion._floor.cells(grid)}


def unwatched_markers(fusion: TrackFusion) -> list[Fields]:
    """The unwatched floor, shaded."""
    corners = [
        point(x, y, 0.005)
        for left, bottom, right, top in fusion._floor.unwatched()
        for x, y in (
            (left, bottom), (right, bottom), (right, top), (left, bottom), (right, top), (left, top)
        )
    ]  # fmt: skip
    shaded = marker("unwatched", 0, TRIANGLE_LIST, _SHADE, point(1, 1, 1), points=corners)
    return [shaded] if corners else []


def grid_message(
    stamped: Fields,
    tracks: Sequence[Track],
    grid: Grid,
    settings: FusionSettings,
    paths: Paths | None = None,
) -> Fields:
    """A nav_msgs/OccupancyGrid of people. It must have the map's cells, or Nav2 resizes its costmap."""
    return _costs_message(stamped, grid, occupancy(tracks, grid, settings, paths))


def _in_the_way_message(now: TrackerUpdate, paths: Paths, grid: Grid) -> Fields:
    oncoming = np.array([one.id in now.oncoming for one in paths.people], bool)
    return _costs_message(
        now.stamped, grid, in_the_way(paths, oncoming, grid, now.tracker.settings)
    )


def _costs_message(stamped: Fields, grid: Grid, costs: Integers) -> Fields:
    costs[costs == 0] = _UNKNOWN
    return {"header": stamped, "info": grid_info(grid), "data": costs}


def cloud_message(stamped: Fields, tracks: Sequence[Track], settings: FusionSettings) -> Fields:
    """A ring of points for each person. It is sent when empty too, since silence stops the robot."""
    return cloud(stamped, ("x", "y", "z"), rings(tracks, settings))


def _ahead_message(stamped: Fields, paths: Paths, settings: FusionSettings) -> Fields:
    return cloud(stamped, ("x", "y", "z"), rings_ahead(paths.people, settings, paths))


def _paths_message(stamped: Fields, paths: Paths) -> Fields:
    columns = paths.places.real, paths.places.imag, *np.moveaxis(paths.covariances, -1, 0)
    by_person = np.stack(columns, axis=1).astype(np.float32)
    names = "x", "y", "var_x", "cov_xy", "var_y"
    listed = [
        {"id": person.id, **dict(zip(names, own, strict=True))}
        for person, own in zip(paths.people, by_person, strict=True)
    ]
    return {"header": stamped, "ahead": AHEAD_SECONDS.astype(np.float32), "paths": listed}


def path_markers(paths: Paths) -> list[Fields]:
    """A line for each person, along the early and more certain part of the predicted path."""
    return [
        marker("paths", person.id, LINE_STRIP, colour_of(person.id, 0.6), point(0.03, 0, 0),
               points=[point(one.real, one.imag, 0.02) for one in places])
        for person, places in zip(paths.people, paths.places[:, :_DRAWN].tolist(), strict=True)
    ]  # fmt: skip


def listed_message(stamped: Fields, tracks: Sequence[Track]) -> Fields:
    """A people_msgs/People. Each person has the name of their TF frame."""
    people = [
        {
            "name": f"person_{t.id}",
            "position": point(t.x, t.y),
            "velocity": point(t.vx, t.vy),
            "reliability": t.confidence,
        }
        for t in tracks
        if t.kind == "person"
    ]
    return {"header": stamped, "people": people}


def frames_message(stamped: Fields, tracks: Sequence[Track]) -> Fields:
    """`person_<id>`: on the floor below the person, with x the way they go."""
    links = [
        {
            "header": stamped,
            "child_frame_id": f"person_{t.id}",
            "transform": {"translation": point(t.x, t.y), "rotation": turn(t.yaw)},
        }
        for t in tracks
        if t.kind == "person"
    ]
    return {"transforms": links}
