"""A scenario: a room file with a `simulation` section that says who does what in it."""

from pathlib import Path
from typing import Annotated

import pydantic
import shapely
from pydantic import Field

from roomtrack_core.errors import InputError
from roomtrack_io.formats.schema import Metres, Point, Positive, RelativePath, Section
from roomtrack_io.formats.yaml import dumped, load_model
from roomtrack_wiring.room.room_file import RoomFile

BUILT_IN = {path.stem: path for path in Path(__file__).parent.glob("*.yaml")}
Colour = Annotated[str, Field(pattern="^#[0-9a-fA-F]{6}$")]
Rate = Annotated[float, Field(ge=1, le=60)]


class Action(Section):
    """One step of a route."""

    go: Point | None = None
    """The x and y to go to, in metres."""
    stand: Positive | None = None
    """Seconds to stand still."""
    sit: Positive | None = None
    """Seconds from starting to sit down until starting to get up."""
    lie: Positive | None = None
    """Seconds from starting to lie down, face first, until starting to get up."""
    fall: Positive | None = None
    """Seconds from starting to fall, face first, until starting to get up."""

    @pydantic.model_validator(mode="after")
    def _check(self) -> "Action":
        self._one_of("go", "stand", "sit", "lie", "fall")
        return self

    @property
    def seconds(self) -> float:
        """Seconds for which the actor stays in one place."""
        return self.stand or self.sit or self.lie or self.fall or 0.0


class ActorSpec(Section):
    """A robot, and what a person has in common with one."""

    start: Point
    """The x and y at which it appears, in metres."""
    route: list[Action] = []
    """The actions that it performs, in order."""
    enter: Annotated[float, Field(ge=0)] = 0.0
    """Seconds until it appears at `start`."""
    speed: Annotated[float, Field(gt=0, le=3)] = 0.6
    """Its driving speed, in m/s."""
    model: RelativePath | None = None
    """For Gazebo, in place of the plain body: a robot's SDF or URDF file, or a person's skinned mesh."""


class PersonSpec(ActorSpec):
    """A person."""

    speed: Annotated[float, Field(gt=0, le=3)] = 1.1
    """Their walking speed, in m/s."""
    ignores_robots: bool = False
    """Whether they walk as if no robot were there."""
    starts_within: Positive | None = None
    """They stand at `start` until a robot comes within this many metres."""
    tag: str = ""
    """The name of the tag that they wear, for the room's locators."""
    height: Annotated[float, Field(ge=0.8, le=2.3)] = 1.72
    """Their height, in metres."""
    skin: Colour = "#c68e62"
    """The colour of their skin, as #rrggbb."""
    hair: Colour = "#2a1c12"
    """The colour of their hair, as #rrggbb."""
    shirt: Colour = "#404a78"
    """The colour of their shirt, as #rrggbb."""
    trousers: Colour = "#303030"
    """The colour of their trousers, as #rrggbb."""
    model_lift: Annotated[float, Field(ge=-3, le=3)] = 1.0
    """Metres from the floor to the origin of the `model` mesh."""

    @pydantic.model_validator(mode="after")
    def _check(self) -> "PersonSpec":
        if self.model and not self.stays_upright:
            raise ValueError("a skinned `model` only walks and stands; remove sit, lie and fall")
        return self

    @property
    def stays_upright(self) -> bool:
        """Whether they only walk and stand."""
        return all(action.go or action.stand for action in self.route)


class PropSpec(Section):
    """A ball that the sensors see but the room file does not mention."""

    position: tuple[Metres, Metres, Metres]
    """The x, y and z of its centre, in metres."""
    radius: Positive
    """Its radius, in metres."""
    colour: Colour
    """Its colour, as #rrggbb."""


class ScannerSpec(Section):
    """A laser that tilts through the room in the first seconds."""

    position: tuple[Metres, Metres, Metres]
    """The scanner's x, y and z, in metres."""
    topic: str
    """The topic of its LaserScan."""


class SimulationSpec(Section):
    """The actors, and how often the sensors report."""

    seconds: Positive = 30.0
    """The duration of the simulation, in seconds."""
    camera_rate: Rate = 15.0
    """The frame rate of cameras, in hertz."""
    laser_rate: Rate = 10.0
    """The rate of lasers, lidars, radars and locators, in hertz."""
    floor_rate: Rate = 20.0
    """The rate of pressure floors, in hertz."""
    physics_step: Annotated[float, Field(ge=0.0005, le=0.02)] = 0.01
    """Gazebo's physics step in seconds. Each step publishes /clock, which costs every node CPU time."""
    people: Annotated[list[PersonSpec], Field(max_length=500)] = []
    """The people, who are named `person1`, `person2` and so on."""
    robots: dict[str, ActorSpec] = {}
    """The robots, by name."""
    props: list[PropSpec] = []
    """Balls that the sensors see but the room file does not mention."""
    scanner: ScannerSpec | None = None
    """A tilting laser that sweeps the room in the first 6 seconds, for `scan-room`."""
    localisation_error: Annotated[float, Field(ge=0, le=2)] = 0.05
    """Standard deviation of the robots' position estimates along x and y, in metres."""
    carried_lasers: dict[str, str] = {}
    """By laser, the robot that carries it at its front. Such a laser has no `pose`."""
    carried_lidars: dict[str, str] = {}
    """By lidar, the robot that carries it at its front. Such a lidar has no `pose`."""
    scattering_lidars: list[str] = []
    """The lidars with a non-repeating pattern, like Livox's. The others spin, with 16 rings."""


class Scenario(RoomFile):
    """Every sensor needs its calibration here, and topics for its streams."""

    simulation: SimulationSpec
    """The actors, and how often the sensors report."""

    @pydantic.model_validator(mode="after")
    def _check_simulation(self) -> "Scenario":
        cast = self.simulation
        carried = cast.carried_lasers | cast.carried_lidars
        for section, sensors in (("lasers", self.lasers), ("lidars", self.lidars)):
            key = f"carried_{section}"
            for name, robot in getattr(cast, key).items():
                if name not in sensors or sensors[name].pose:
                    raise ValueError(
                        f"simulation.{key}: list '{name}' under {section}, with no pose"
                    )
                if robot not in cast.robots:
                    raise ValueError(f"simulation.{key}: list '{robot}' under simulation.robots")
        if unknown := [name for name in cast.scattering_lidars if name not in self.lidars]:
            raise ValueError(f"simulation.scattering_lidars: list '{unknown[0]}' under lidars")
        for stream in self.streams:
            if not stream.source.topic or stream.kind in ("mask", "detections", "angles"):
                raise ValueError(f"{stream}: files, masks, detections and angles are not simulated")
            if stream.is_mounted and stream.given_pose is None and stream.sensor not in carried:
                raise ValueError(
                    f"{stream.section}.{stream.sensor}: a simulated sensor needs a pose"
                )
        if blind := [name for name, camera in self.cameras.items() if camera.lens() is None]:
            raise ValueError(f"cameras.{blind[0]}: a simulated camera needs size and K")
        if absent := sorted(self.robots.keys() - self.simulation.robots.keys()):
            raise ValueError(f"robots.{absent[0]}: give it a start under simulation.robots")
        solid = shapely.union_all([obstacle.footprint for obstacle in self.to_room().obstacles])
        people = {f"people.{index}": person for index, person in enumerate(self.simulation.people)}
        for name, actor in {
            **people,
            **{f"robots.{k}": v for k, v in self.simulation.robots.items()},
        }.items():
            if solid.intersects(shapely.Point(here := actor.start)):
                raise ValueError(
                    f"simulation.{name}: its start {list(here)} is inside a wall or furniture; move it"
                )
            for there in (action.go for action in actor.route if action.go):
                if solid.intersects(shapely.LineString([here, there])):
                    raise ValueError(
                        f"simulation.{name}: the way from {list(here)} to {list(there)} "
                        "is blocked; add a place between"
                    )
                here = there
        return self

    def room_yaml(self) -> str:
        """The room file alone, with absolute paths."""
        return room_yaml(self)


def room_yaml(room_file: RoomFile) -> str:
    """A room file's YAML text, without any `simulation`."""
    return dumped(room_file.model_dump(mode="json", exclude={"simulation"}, exclude_defaults=True))


def scenario_path(name: str | Path) -> Path:
    """A file's path, or that of a built-in scenario of this name."""
    path = Path(name) if Path(name).is_file() else BUILT_IN.get(str(name))
    if path is None:
        raise InputError(
            f"{name} is neither a file nor a built-in scenario ({', '.join(BUILT_IN)})"
        )
    return path.resolve()


def load_scenario(name: str | Path) -> Scenario:
    """Reads and checks a scenario; a fault raises `InputError`."""
    return load_model(scenario_path(name), Scenario)
