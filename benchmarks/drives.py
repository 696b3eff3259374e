"""The scenarios in which a robot at (1.5, 3) is sent to (8.5, 3). Five are recorded cases' files."""

from dataclasses import dataclass

import shapely
import yaml
from cases import DATA

GOAL = 8.5, 3.0


@dataclass(frozen=True)
class Drive:
    """A scenario file's content, and what happens when."""

    scenario: dict
    sent_at: float = 9.0
    """Seconds into the simulation at which the goal is sent."""
    fixed_laser_until: float = float("inf")


def _shared(name):
    return yaml.safe_load((DATA / f"drives/{name}.yaml").read_text())


def _box(*bounds):
    return [list(corner) for corner in shapely.box(*bounds).exterior.coords[:-1]]


def _with_walker(name, start, end, within, enter=1, **changes):
    """Adds a walker who ignores the robot, and starts on a collision course once it is `within` metres."""
    scenario = _shared(name) | changes
    walker = {"start": start, "enter": enter, "route": [{"go": end}, {"stand": 900}]}
    scenario["simulation"]["people"] = [walker | {"ignores_robots": True, "starts_within": within}]
    return scenario


def _with_laser(scenario, x, y):
    scenario["lasers"]["fixed"]["pose"]["position"][:2] = x, y
    return scenario


def _side_corridor():
    blocks = (0, -1, 4.4, 2), (5.6, -1, 10, 2), (0, 4, 4.4, 7), (5.6, 4, 10, 7)
    ends = (-0.1, 2, 0, 4), (10, 2, 10.1, 4), (4.4, -1.1, 5.6, -1), (4.4, 7, 5.6, 7.1)
    obstacles = [{"polygon": _box(*block)} for block in (*blocks, *ends)]
    area = _box(0, -1, 10, 7)
    crossing = _with_walker("standing", [5, -0.6], [5, 6.3], 4.0, area=area, obstacles=obstacles)
    return _with_laser(crossing, 5.5, 6.9)


def _stepping_out(enter):
    partitioned = [*_shared("standing")["obstacles"], {"polygon": _box(3.0, 0, 4.4, 2.2)}]
    hidden = _with_walker("standing", [4.9, 1], [4.9, 5.5], 2.3, enter, obstacles=partitioned)
    return _with_laser(hidden, 6.5, 5.9)


def _head_on():
    """The walker keeps to their right, about 0.5 m from the wall."""
    scenario = _with_walker("narrow_corridor", [11.5, 3.3], [0.5, 3.3], 9.7)
    scenario["simulation"]["people"][0]["route"][:0] = [{"go": [x, 3.5]} for x in range(10, 0, -1)]
    return scenario


def drives():
    """The scenarios, by name."""
    return {
        "crossing": Drive(_with_walker("standing", [5, -0.6], [5, 6.6], 4.0)),
        "side_corridor": Drive(_side_corridor()),
        "stepping_out": Drive(_stepping_out(enter=1)),
        "stepping_out_laser_dead": Drive(_stepping_out(enter=7), fixed_laser_until=5),
        "standing": Drive(_shared("standing")),
        "narrow_corridor": Drive(_shared("narrow_corridor")),
        "behind_the_robot": Drive(_shared("behind_the_robot")),
        "head_on": Drive(_head_on()),
        "fallen": Drive(_shared("fallen"), sent_at=40),
        "four_walkers": Drive(_shared("four_walkers")),
    }
