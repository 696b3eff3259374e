"""The room file: one YAML file that describes a site for replay and for live nodes alike."""

import math
from collections.abc import Collection
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import pydantic
import shapely
from pydantic import Field

from roomtrack_core.errors import InputError
from roomtrack_core.room import Grid, Obstacle, Room
from roomtrack_io._schema import Outline, Positive, RelativePath, Section
from roomtrack_io._text import suggest
from roomtrack_io._yaml import load_model
from roomtrack_io.model_file import read_model
from roomtrack_io.nav_map import read_nav_map
from roomtrack_io.sensors import (
    HELD,
    CameraSpec,
    FloorSpec,
    LaserSpec,
    RobotSpec,
    SensorSpec,
    Stream,
    ViewpointSpec,
    streams_of,
    token,
)
from roomtrack_io.trackers import TRACKERS

if TYPE_CHECKING:
    TrackersSpec = Any
else:
    from roomtrack_io.trackers import TrackersSpec

VERSION = 1
MOST_SENSORS = 1000
_SECTIONS = ("cameras", "lasers", "viewpoints", "floors", "robots")


class ObstacleSpec(Section):
    """A wall, a pillar or a piece of furniture."""

    polygon: Outline
    height: Positive | None = None
    """Metres; up to the ceiling if left out."""


class RoomFile(Section):
    """A site: its geometry, its sensors, and the trackers to run."""

    version: Annotated[int, Field(ge=1)] = VERSION
    """Of this format."""
    frame: str = "map"
    """The TF frame of all coordinates."""
    area: Outline | None = None
    """Only what is inside is reported."""
    map: RelativePath | None = None
    """A Nav2 map, whose occupied cells are walls."""
    model: RelativePath | None = None
    """A room model from `roomtrack scan-room`."""
    obstacles: list[ObstacleSpec] = []
    cameras: dict[str, CameraSpec] = {}
    lasers: dict[str, LaserSpec] = {}
    viewpoints: dict[str, ViewpointSpec] = {}
    floors: dict[str, FloorSpec] = {}
    robots: dict[str, RobotSpec] = {}
    trackers: TrackersSpec
    """Those named run."""

    @pydantic.model_validator(mode="before")
    @classmethod
    def _prepare(cls, content: Any) -> Any:
        if not isinstance(content, dict):
            return content
        if isinstance(version := content.get("version"), int) and version > VERSION:
            raise ValueError(
                f"this file has version {version}; upgrade roomtrack, which reads {VERSION}"
            )
        if isinstance(trackers := content.get("trackers"), dict):
            return {**content, "trackers": {name: given or {} for name, given in trackers.items()}}
        return content

    @pydantic.model_validator(mode="after")
    def _check(self) -> "RoomFile":
        if taken := set(self.sensors) & {"fused", "people"}:
            raise ValueError(f"a sensor cannot be called '{taken.pop()}'; rename it")
        names = [name for section in _SECTIONS for name in getattr(self, section)]
        if len(names) > MOST_SENSORS:
            raise ValueError(f"there are {len(names)} sensors; the limit is {MOST_SENSORS}")
        tokens = [token(name) for name in names]
        if twice := [name for name in names if tokens.count(token(name)) > 1]:
            raise ValueError(
                f"the sensors '{twice[0]}' and '{twice[-1]}' would share their topics; rename one"
            )
        if not self.tracker_settings:
            raise ValueError(f"trackers: name at least one of {', '.join(TRACKERS)}")
        for tracker, settings in self.tracker_settings.items():
            if tracker == "fused":
                if not self.fused_trackers or set(settings.sensors or ()) - set(
                    self.fused_trackers
                ):
                    raise ValueError(
                        "trackers.fused: it needs other trackers, and its sensors must name some"
                    )
                continue
            usable = [
                stream.sensor for stream in self.streams if stream.kind in TRACKERS[tracker].streams
            ]
            for name in settings.sensors or ():
                if name not in usable:
                    hint = (
                        suggest(name, usable) or f"It can use: {', '.join(usable) or 'none here'}."
                    )
                    raise ValueError(f"trackers.{tracker}.sensors: it cannot use '{name}'. {hint}")
            if not self.streams_for(tracker):
                if tracker == "head":
                    raise ValueError("trackers.head: add a camera with a depth stream")
                kinds = ", ".join(TRACKERS[tracker].streams)
                raise ValueError(
                    f"trackers.{tracker}: add a sensor with one of these streams: {kinds}"
                )
        if "robot_mode" in self.tracker_settings:
            cameras = [
                stream.sensor for stream in self.streams_for("robot_mode") if stream.kind == "image"
            ]
            if not cameras or not self.robots:
                raise ValueError(
                    "trackers.robot_mode: it needs a camera with an image, and a robot"
                )
            for name, robot in self.robots.items():
                if unknown := sorted(set((robot.start and robot.start.pixel) or ()) - set(cameras)):
                    raise ValueError(
                        f"robots.{name}.start.pixel: '{unknown[0]}' is not one of {', '.join(cameras)}"
                    )
        return self

    @property
    def sensors(self) -> dict[str, SensorSpec]:
        """Every sensor, by name."""
        return {
            name: spec for section in _SECTIONS for name, spec in getattr(self, section).items()
        }

    @property
    def streams(self) -> list[Stream]:
        """Every stream of every sensor."""
        return [
            stream
            for section in _SECTIONS
            for name, spec in getattr(self, section).items()
            for stream in streams_of(section, name, spec)
        ]

    @property
    def tracker_settings(self) -> dict[str, Any]:
        """The settings of each tracker that is named."""
        return {name: settings for name, settings in self.trackers if settings is not None}

    def streams_for(self, *trackers: str) -> list[Stream]:
        """The streams that any of these trackers uses."""
        wants = [(TRACKERS[name].streams, self.tracker_settings[name].sensors) for name in trackers]
        return [
            stream
            for stream in self.streams
            if any(
                stream.kind in kinds
                and ("depth" not in kinds or getattr(stream.spec, "depth", None))
                and (chosen is None or stream.kind in HELD or stream.sensor in chosen)
                for kinds, chosen in wants
            )
        ]

    @property
    def front_end_streams(self) -> list[Stream]:
        """The streams that a front end turns into visual angles."""
        used = self.streams_for("occlusion") if "occlusion" in self.tracker_settings else []
        return [stream for stream in used if stream.kind != "angles"]

    @property
    def fused_trackers(self) -> list[str]:
        """The trackers that fusion listens to."""
        chosen = self.trackers.fused and self.trackers.fused.sensors
        return [
            name
            for name in self.tracker_settings
            if name != "fused" and (not chosen or name in chosen)
        ]

    @property
    def remote_head_cameras(self) -> list[str]:
        """The head tracker's cameras that are on another computer than it."""
        used = (
            {stream.sensor for stream in self.streams_for("head")} if self.trackers.head else set()
        )
        return [
            name
            for name, camera in self.cameras.items()
            if name in used and camera.host != self.trackers.head.host
        ]

    def may_lack_calibration(self, *trackers: str) -> list[str]:
        """The cameras that none of these trackers needs calibrated."""
        needed = {
            s.sensor for s in self.streams_for(*(name for name in trackers if name != "robot_mode"))
        }
        return [name for name in self.cameras if name not in needed]

    def select(self, only: Collection[str] | None) -> list[str]:
        """The names of the trackers to run: all, or those in `only`."""
        for name in only or ():
            if name not in self.tracker_settings:
                raise InputError(
                    f"the room file has no tracker '{name}'; it has {', '.join(self.tracker_settings)}"
                )
        return [name for name in self.tracker_settings if not only or name in only]

    def to_room(self) -> Room:
        """The geometry, as trackers use it."""
        obstacles = tuple(
            Obstacle(shapely.Polygon(o.polygon), o.height or math.inf) for o in self.obstacles
        )
        area = shapely.Polygon(self.area) if self.area else None
        grid = None
        if self.map:
            walls = read_nav_map(self.map)
            obstacles += walls.obstacles()
            grid = Grid(
                walls.origin, walls.resolution, (walls.occupied.shape[1], walls.occupied.shape[0])
            )
        elif area:
            left, bottom, right, top = area.bounds
            cell = max(0.05, math.sqrt((right - left) * (top - bottom)) / 2000)
            grid = Grid(
                (left, bottom, 0.0),
                cell,
                (math.ceil((right - left) / cell), math.ceil((top - bottom) / cell)),
            )
        robots = tuple(spec.to_robot(name) for name, spec in self.robots.items())
        model = read_model(self.model, self.frame) if self.model else None
        return Room(self.frame, area, obstacles, robots, model, grid)


def load_room_file(path: str | Path) -> RoomFile:
    """Reads and checks a room file; a fault raises `InputError`."""
    return load_model(Path(path), RoomFile)
