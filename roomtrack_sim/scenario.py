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
    stand: Positive | None = None
    """Seconds."""
    sit: Positive | None = None
    lie: Positive | None = None
    """Seconds from starting to lie down, face first, until starting to get up."""
    fall: Positive | None = None
    """The same, but fast."""

    @pydantic.model_validator(mode="after")
    def _check(self) -> "Action":
        self._one_of("go", "stand", "sit", "lie", "fall")
        return self

    @property
    def seconds(self) -> float:
        """For which it stays in one place."""
        return self.stand or self.sit or self.lie or self.fall or 0.0


class ActorSpec(Section):
    """A robot, and what a person has in common with one."""

    start: Point
    route: list[Action] = []
    enter: Annotated[float, Field(ge=0)] = 0.0
    """Seconds until it appears at `start`."""
    speed: Annotated[float, Field(gt=0, le=3)] = 0.6
    model: RelativePath | None = None
    """For Gazebo, in place of the plain body: a robot's SDF or URDF file, or a person's skinned mesh."""


class PersonSpec(ActorSpec):
    """A person."""

    speed: Annotated[float, Field(gt=0, le=3)] = 1.1
    ignores_robots: bool = False
    """Whether they walk as if no robot were there."""
    starts_within: Positive | None = None
    """Metres. They stand at `start` until a robot has come that near."""
    tag: str = ""
    """The name of the tag that they wear, for the room's locators."""
    height: Annotated[float, Field(ge=0.8, le=2.3)] = 1.72
    skin: Colour = "#c68e62"
    hair: Colour = "#2a1c12"
    shirt: Colour = "#404a78"
    trousers: Colour = "#303030"
    model_lift: Annotated[float, Field(ge=-3, le=3)] = 1.0
    """Metres from the floor to the origin of that mesh."""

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
    radius: Positive
    colour: Colour


class ScannerSpec(Section):
    """A laser that tilts through the room in the first seconds."""

    position: tuple[Metres, Metres, Metres]
    topic: str


class SimulationSpec(Section):
    """The actors, and how often the sensors report."""

    seconds: Positive = 30.0
    camera_rate: Rate = 15.0
    laser_rate: Rate = 10.0
    """Of lasers, lidars, radars and locators."""
    floor_rate: Rate = 20.0
    physics_step: Annotated[float, Field(ge=0.0005, le=0.02)] = 0.01
    """Seconds, in Gazebo. It sends /clock at every step, and each Python node pays for each."""
    people: Annotated[list[PersonSpec], Field(max_length=500)] = []
    robots: dict[str, ActorSpec] = {}
    props: list[PropSpec] = []
    scanner: ScannerSpec | None = None
    localisation_error: Annotated[float, Field(ge=0, le=2)] = 0.05
    """Standard deviation along x and y, in metres, of where robots believe they are."""
    carried_lasers: dict[str, str] = {}
    """By laser, the robot that carries it at its front. Such a laser has no `pose`."""
    carried_lidars: dict[str, str] = {}
    """The same for 3D lidars."""
    scattering_lidars: list[str] = []
    """Those that never repeat their pattern, as Livox's do. The others spin, with 16 rings."""


class Scenario(RoomFile):
    """Every sensor needs its calibration here, and topics for its streams."""

    simulation: SimulationSpec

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
    """Its text, without any `simulation`."""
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
