"""The room file: one YAML file that describes a site for replay and for live nodes alike."""

import dataclasses
import math
from collections.abc import Callable, Collection
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import pydantic
import shapely
from pydantic import Field

from roomtrack_core.camera import Camera
from roomtrack_core.errors import InputError
from roomtrack_core.observations import HeadWeights, VisualAngles
from roomtrack_core.room import Grid, Obstacle, Room
from roomtrack_core.watched import WatchedFloor
from roomtrack_io.formats.schema import Outline, Positive, RelativePath, Section
from roomtrack_io.formats.text import suggest
from roomtrack_io.formats.yaml import load_model
from roomtrack_io.results.mqtt import MqttSpec
from roomtrack_io.room.floor_plan import FloorPlan, FloorPlanSpec, lay_floor_plan
from roomtrack_io.room.model_file import read_model
from roomtrack_io.room.nav_map import read_nav_map
from roomtrack_io.room.places import LineSpec, ZoneSpec
from roomtrack_io.sensors import (
    SENSORS,
    CameraSpec,
    FloorSpec,
    LaserSpec,
    LidarSpec,
    LocatorSpec,
    RadarSpec,
    RobotSpec,
    SensorSpec,
    Stream,
    ViewpointSpec,
    streams_of,
)
from roomtrack_products.events import Falls, Line, Zone
from roomtrack_sensing.colour.segmenter import WORKING_WIDTH
from roomtrack_wiring.room._checks import MOST_SENSORS as MOST_SENSORS
from roomtrack_wiring.room._checks import check_instances, check_names, check_places, check_trackers
from roomtrack_wiring.room._rigs import placed_by_their_rig
from roomtrack_wiring.room.trackers import kind_name, kind_of, section_of
from track_fusion import FusionSettings

if TYPE_CHECKING:
    TrackersSpec = Any
else:
    from roomtrack_wiring.room.trackers import TrackersSpec

VERSION = 1


class ObstacleSpec(Section):
    """A wall, a pillar or a piece of furniture."""

    polygon: Outline
    """The corners of its footprint in order, in metres."""
    height: Positive | None = None
    """Its height in metres. Default: up to the ceiling."""


class _Site(Section):
    version: Annotated[int, Field(ge=1)] = VERSION
    """The version of this file format."""
    frame: str = "map"
    """The TF frame of all coordinates."""
    area: Outline | None = None
    """The corners of a polygon, in metres. People outside it are tracked, but not reported."""
    map: RelativePath | None = None
    """A Nav2 map, whose occupied cells are walls."""
    model: RelativePath | None = None
    """A room model from `roomtrack scan-room`."""
    habits: RelativePath | None = None
    """A file in which the live nodes keep the paths that people take here, across restarts."""
    obstacles: list[ObstacleSpec] = []
    """Walls, pillars and furniture."""
    floor_plan: FloorPlanSpec | None = None
    """An image of the floor plan, on which the report is drawn."""
    distance_error: Positive | None = None
    """The relative error that nine in ten distances stay within, as `autocalibrate` estimated it."""
    zones: dict[str, ZoneSpec] = {}
    """By name, the parts of the floor in which people are counted."""
    lines: dict[str, LineSpec] = {}
    """By name, the lines at which crossings are counted."""
    falls: Falls | None = None
    """If this key is present, falls are reported."""
    mqtt: MqttSpec | None = None
    """A broker to which the live nodes send events and counts."""


if TYPE_CHECKING:  # the static equivalent of the model that is built from `SENSORS` below

    class _EquippedSite(_Site):
        cameras: dict[str, CameraSpec] = {}
        lasers: dict[str, LaserSpec] = {}
        lidars: dict[str, LidarSpec] = {}
        radars: dict[str, RadarSpec] = {}
        locators: dict[str, LocatorSpec] = {}
        viewpoints: dict[str, ViewpointSpec] = {}
        floors: dict[str, FloorSpec] = {}
        robots: dict[str, RobotSpec] = {}
else:
    _BY_NAME = "The {}, by name. A name must be unique among all sensors."
    _EquippedSite = pydantic.create_model(
        "_EquippedSite",
        __base__=_Site,
        **{
            section: (dict[str, kind.spec], Field({}, description=_BY_NAME.format(section)))
            for section, kind in SENSORS.items()
        },
    )


class RoomFile(_EquippedSite):
    """A site: its geometry, its sensors, and the trackers to run."""

    trackers: TrackersSpec
    """The trackers to run, each with its settings."""

    @pydantic.model_validator(mode="before")
    @classmethod
    def _prepare(cls, content: Any) -> Any:
        if not isinstance(content, dict):
            return content
        if isinstance(version := content.get("version"), int) and version > VERSION:
            raise ValueError(
                f"this file has version {version}; upgrade roomtrack, which reads {VERSION}"
            )
        if "falls" in content and content["falls"] is None:
            content = {**content, "falls": {}}
        if isinstance(trackers := content.get("trackers"), dict):
            return {**content, "trackers": {name: given or {} for name, given in trackers.items()}}
        return content

    @pydantic.model_validator(mode="after")
    def _check(self) -> "RoomFile":
        check_names([name for section in SENSORS for name in getattr(self, section)])
        check_instances(dict(self.trackers), self.area)
        check_trackers(self.tracker_settings, self.streams, self.fused_trackers)
        check_places(self.zones, self.lines, self.cameras)
        if self._wants_events and not self._people_from(None):
            raise ValueError(
                "zones, lines and falls need one list of people; add `fused: {}` to the trackers"
                + " and a tracker of people" * (len(self.tracker_settings) == 1)
            )
        if self.mqtt and not self._wants_events:
            raise ValueError("mqtt: there is nothing to send; add `zones`, `lines` or `falls`")
        self.cameras.update(dict(placed_by_their_rig(self.cameras)))
        return self

    @property
    def sensors(self) -> dict[str, SensorSpec]:
        """Every sensor, by name."""
        return {name: spec for section in SENSORS for name, spec in getattr(self, section).items()}

    @property
    def streams(self) -> list[Stream]:
        """Every stream of every sensor."""
        return [
            stream
            for section in SENSORS
            for name, spec in getattr(self, section).items()
            for stream in streams_of(section, name, spec)
        ]

    @property
    def tracker_settings(self) -> dict[str, Any]:
        """The settings of each tracker that runs. An instance is called `<tracker>_<instance>`."""
        running = {}
        for name, section in self.trackers:
            if instances := getattr(section, "instances", None):
                for label, one in instances.items():
                    running[f"{name}_{label}"] = dataclasses.replace(
                        section, sensors=one.sensors, host=one.host or section.host, instances=None
                    )
            elif section is not None:
                running[name] = section
        return running

    def streams_for(self, *trackers: str) -> list[Stream]:
        """The streams that any of these trackers uses."""
        settings = self.tracker_settings
        users = [(kind_of(name), settings[name].sensors) for name in self._instances(trackers)]
        return [s for s in self.streams if any(kind.uses(s, chosen) for kind, chosen in users)]

    @property
    def front_end_streams(self) -> list[Stream]:
        """The streams that a front end turns into visual angles."""
        used = self.streams_for(
            *(name for name in self.tracker_settings if VisualAngles in kind_of(name).takes)
        )
        return [stream for stream in used if stream.kind != "angles"]

    @property
    def free_space_cameras(self) -> list[str]:
        """The cameras and lidars whose front ends say where the floor is empty."""
        return [one.sensor for one in self.front_end_streams if one.kind in ("depth", "cloud")]

    @property
    def _nav2_robots(self) -> dict[str, RobotSpec]:
        """The robots whose Nav2 can be served: those that are localised and alone in their namespace."""
        placed = {name: robot for name, robot in self.robots.items() if robot.is_localised}
        spaces = [robot.nav2_prefix for robot in placed.values()]
        return {name: one for name, one in placed.items() if spaces.count(one.nav2_prefix) == 1}

    @property
    def fused_trackers(self) -> list[str]:
        """The trackers that fusion listens to."""
        settings = self.tracker_settings
        readers = [name for name in settings if kind_of(name).reads_trackers]
        chosen = [name for reader in readers for name in settings[reader].sensors or ()]
        return [name for name in self._instances(chosen or settings) if name not in readers]

    @property
    def remote_head_cameras(self) -> list[str]:
        """The head tracker's cameras that are on another computer than it."""
        remote = {
            stream.sensor
            for name, settings in self.tracker_settings.items()
            if HeadWeights in kind_of(name).takes
            for stream in self.streams_for(name)
            if self.cameras[stream.sensor].host != settings.host
        }
        return [name for name in self.cameras if name in remote]

    def may_lack_calibration(self, *trackers: str) -> list[str]:
        """The cameras that none of these trackers needs calibrated."""
        exacting = (name for name in trackers if kind_of(name).needs_calibration)
        needed = {stream.sensor for stream in self.streams_for(*exacting)}
        return [name for name in self.cameras if name not in needed]

    def _reductions(self) -> dict[str, Callable[[int], int]]:
        """The image reduction of each camera that is used only for background subtraction."""
        readers = (name for name in self.tracker_settings if kind_of(name).reads_pixels)
        whole = {stream.sensor for stream in self.streams_for(*readers)}
        return {
            name: lambda width: math.ceil(width / WORKING_WIDTH)
            for name, camera in self.cameras.items()
            if name not in whole and not camera.detector
        }

    def _camera(self, name: str, source: object) -> CameraSpec:
        """The camera of that name. `source` names this file in the error if there is none."""
        if name not in self.cameras:
            hint = suggest(name, self.cameras) or f"It has: {', '.join(self.cameras) or 'none'}."
            raise InputError(f"{source} has no camera '{name}'. {hint}")
        return self.cameras[name]

    def _area_of(self, tracker: str) -> list[tuple[float, float]] | None:
        """The area of a tracker instance, if it has one."""
        _, row, *instance = section_of(tracker)
        return getattr(self.trackers, row).instances[instance[-1]].area if instance else None

    def _detector_of(self, sensor: str, live: bool = False) -> Any:
        """Starts a sensor's detector; None if it has none."""
        camera = self.cameras.get(sensor)
        return (
            camera
            and camera.detector
            and camera.detector.start(camera.classes, live, camera.min_score)
        )

    def select(self, only: Collection[str] | None) -> list[str]:
        """The names of the trackers to run: all, or those in `only`."""
        for name in only or ():
            if not self._instances([name]):
                raise InputError(
                    f"the room file has no tracker '{name}'; it has {', '.join(self.tracker_settings)}"
                )
        return self._instances(only or self.tracker_settings)

    def _instances(self, names: Collection[str]) -> list[str]:
        """The trackers that run under these names: `occlusion` stands for all its instances."""
        return [one for one in self.tracker_settings if one in names or kind_name(one) in names]

    def _main_tracker(self, only: Collection[str] | None) -> str | None:
        """Fusion, or else the only tracker; None if there are several."""
        names = self.select(only)
        return next((n for n in names if kind_of(n).reads_trackers or len(names) == 1), None)

    def _people_from(self, only: Collection[str] | None) -> str | None:
        """`_main_tracker`, or None if that tracks robots."""
        name = self._main_tracker(only)
        return name if name and kind_of(name).finds != "robot" else None

    @property
    def _wants_events(self) -> bool:
        return bool(self.zones or self.lines or self.falls)

    def _new_watched_floor(self) -> WatchedFloor:
        """A `WatchedFloor` with fusion's timeout for silent trackers."""
        return WatchedFloor((self.trackers.fused or FusionSettings()).silent_after)

    def _calibrated(self, camera: str) -> Camera | None:
        spec = self.cameras.get(camera)
        lens, pose = (spec.lens(), spec._placed()) if spec else (None, None)
        return Camera(lens, pose) if lens and pose else None

    def _laid_floor_plan(self) -> FloorPlan | None:
        return lay_floor_plan(self.floor_plan, self._calibrated) if self.floor_plan else None

    def _laid_places(self) -> tuple[list[Zone], list[Line]]:
        return (
            [spec.to_zone(name, self._calibrated) for name, spec in self.zones.items()],
            [spec.to_line(name, self._calibrated) for name, spec in self.lines.items()],
        )

    def to_room(self) -> Room:
        """The geometry, as trackers use it."""
        obstacles = tuple(
            Obstacle(shapely.Polygon(o.polygon), o.height or math.inf) for o in self.obstacles
        )
        area = shapely.Polygon(self.area) if self.area else None
        grid = _grid_over(area) if area else None
        if self.map:
            walls = read_nav_map(self.map)
            obstacles += walls.obstacles()
            rows, columns = walls.occupied.shape
            grid = Grid(walls.origin, walls.resolution, (columns, rows))
        robots = tuple(spec.to_robot(name) for name, spec in self.robots.items())
        model = read_model(self.model, self.frame) if self.model else None
        return Room(self.frame, area, obstacles, robots, model, grid)


def _grid_over(area: shapely.Polygon) -> Grid:
    left, bottom, right, top = area.bounds
    width, height = right - left, top - bottom
    cell = max(0.05, math.sqrt(width * height) / 2000)
    return Grid((left, bottom, 0.0), cell, (math.ceil(width / cell), math.ceil(height / cell)))


def load_room_file(path: str | Path) -> RoomFile:
    """Reads and checks a room file; a fault raises `InputError`."""
    return load_model(Path(path), RoomFile)
