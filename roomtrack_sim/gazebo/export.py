"""The files for Gazebo: a scenario's whole world, or a room file's sensors alone."""

import logging
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np
import shapely
import yaml

from roomtrack_core import InputError
from roomtrack_io.room.nav_map import write_nav_map
from roomtrack_io.sensors import token
from roomtrack_sim._actors import Person
from roomtrack_sim.gazebo import _sdf
from roomtrack_sim.gazebo._building import add_building, extent
from roomtrack_sim.gazebo._media import write_media
from roomtrack_sim.gazebo._people import add_person
from roomtrack_sim.gazebo._robots import add_robot
from roomtrack_sim.gazebo._sensors import add_fixed_sensors, as_rendered
from roomtrack_sim.gazebo._topics import CLOCK, Entry
from roomtrack_sim.gazebo._wings import Wings
from roomtrack_sim.scenario import Scenario, room_yaml
from roomtrack_sim.world import World
from roomtrack_wiring.room.room_file import RoomFile

SENSORS_MODEL = "roomtrack_sensors"
_log = logging.getLogger("roomtrack")


def write_gazebo(scenario: Scenario, folder: Path) -> None:
    """Writes `world.sdf` with its `media`, `bridge.yaml`, the `room.yaml` whose topics they serve,
    and `map.yaml` with its picture."""
    scenario = as_rendered(scenario)
    world = World(scenario, np.random.default_rng(0))
    _require_distinct_names(world)
    step = scenario.simulation.physics_step
    root = _sdf.document()
    element = _sdf.add(root, "world", name=_sdf.WORLD)
    physics = {"max_step_size": step, "real_time_factor": 1}
    _sdf.add(element, "physics", physics, name="default", type="ignored")
    for system in ("physics", "user-commands", "scene-broadcaster"):
        _sdf.plugin(element, system)
    _sdf.plugin(element, "sensors", {"render_engine": "ogre2"})
    write_media(folder)
    add_building(element, world, folder)
    bridge = add_fixed_sensors(element, scenario)
    wings = Wings(world)
    for actor in world.actors:
        if isinstance(actor, Person):
            bridge += add_person(element, actor, wings, step)
        else:
            bridge += add_robot(element, actor, scenario, wings)
    _sdf.save(root, folder / "world.sdf")
    _write_for_ros(scenario, bridge, folder)
    floor = world.room.area or shapely.box(*extent(world)).buffer(1).envelope
    write_nav_map(folder / "map.yaml", floor, world.room.obstacles)


def write_sensors(room_file: RoomFile, folder: Path) -> Scenario:
    """Writes the model `SENSORS_MODEL`, `bridge.yaml` and `room.yaml`. Returns what the model holds."""
    room_file = as_rendered(room_file)
    lasers = {name: laser for name, laser in room_file.lasers.items() if laser.pose}
    lidars = {name: lidar for name, lidar in room_file.lidars.items() if lidar.pose}
    if not (room_file.cameras or lasers or lidars):
        raise InputError(
            "the room file has no camera, and no laser or lidar with a pose, to put in Gazebo"
        )
    if others := sorted(room_file.sensors.keys() - {*room_file.cameras, *lasers, *lidars}):
        _log.warning("the model lacks %s; publish their topics yourself", ", ".join(others))
    rates = {"camera_rate", "laser_rate"}
    fixed = Scenario(
        frame=room_file.frame,
        cameras=room_file.cameras,
        lasers=lasers,
        lidars=lidars,
        trackers={"occlusion": {}},
        simulation=room_file.model_dump(include={"simulation": rates}).get("simulation", {}),
    )
    root = _sdf.document()
    model = _sdf.add(root, "model", {"static": True}, name=SENSORS_MODEL)
    bridge = add_fixed_sensors(model, fixed)
    (home := folder / SENSORS_MODEL).mkdir(exist_ok=True)
    _sdf.save(root, home / "model.sdf")
    config = Element("model")
    _sdf.add(config, "name").text = SENSORS_MODEL
    _sdf.add(config, "sdf", version=root.attrib["version"]).text = "model.sdf"
    _sdf.save(config, home / "model.config")
    _write_for_ros(room_file, bridge, folder)
    return fixed


def _require_distinct_names(world: World) -> None:
    names = [token(actor.name) for actor in world.actors]
    for name in world.vehicles:
        if names.count(token(name)) > 1:
            raise InputError(f"simulation.robots.{name}: another actor has its topics; rename it")


def _write_for_ros(room_file: RoomFile, bridge: list[Entry], folder: Path) -> None:
    text = yaml.safe_dump([CLOCK, *bridge], sort_keys=False)
    (folder / "bridge.yaml").write_text(text, encoding="utf-8")
    (folder / "room.yaml").write_text(room_yaml(room_file), encoding="utf-8")
