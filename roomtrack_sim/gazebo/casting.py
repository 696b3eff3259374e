"""What to put into Gazebo: a file, and the user's own robot and skin in place of its plain actors."""

import logging
from pathlib import Path

from roomtrack_core import InputError
from roomtrack_io.formats.yaml import parse_mapping, read_limited
from roomtrack_sim.scenario import Scenario, load_scenario, scenario_path
from roomtrack_wiring.room.room_file import RoomFile, load_room_file

_log = logging.getLogger("roomtrack")


def load_room_or_scenario(name: str | Path) -> RoomFile:
    """A `Scenario` if the file has a `simulation` section."""
    path = scenario_path(name)
    is_scenario = "simulation" in parse_mapping(path, read_limited(path))[1]
    return load_scenario(path) if is_scenario else load_room_file(path)


def chosen_robot(scenario: Scenario, name: str = "") -> str:
    """The robot `name`, or else the scenario's first. Raises `InputError` if there is none."""
    robots = scenario.simulation.robots
    if (name := name or next(iter(robots), "")) not in robots:
        has = f"it has {', '.join(robots)}" if robots else "add one under simulation.robots"
        raise InputError(f"the scenario has no robot {name!r}; {has}".replace(" ''", ""))
    return name


def recast(scenario: Scenario, robot: Path | None, skin: Path | None, driven: str = "") -> Scenario:
    """With `robot` as the model of the `chosen_robot`, and `skin` on all people who can wear one."""
    content = scenario.model_dump(mode="json", exclude_defaults=True)
    cast = content["simulation"]
    if robot:
        cast["robots"][chosen_robot(scenario, driven)]["model"] = robot.expanduser().absolute()
    for number, person in enumerate(scenario.simulation.people if skin else ()):
        if skin and person.stays_upright:
            cast["people"][number].setdefault("model", skin.expanduser().absolute())
        else:
            _log.warning("person%d sits, lies or falls, so keeps the plain body", number + 1)
    return Scenario.model_validate(content)
