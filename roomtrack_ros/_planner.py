"""The process that `_ask_planner` starts: it prints a launch file's plan, or the fault, as JSON."""

import dataclasses
import json
import logging
import sys
from pathlib import Path

from roomtrack_ros._environment import missing_library
from roomtrack_ros._planned import LaunchPlan


def answer(kind: str, arguments: str) -> dict[str, object]:
    """`kind` is room, nav2, robot, replay, simulation or gazebo; `arguments` are its function's."""
    if fault := missing_library():
        return {"error": fault}
    from roomtrack_core import InputError
    from roomtrack_ros import plan
    from roomtrack_ros._plan_gazebo import plan_gazebo
    from roomtrack_wiring.room.room_file import load_room_file

    given = json.loads(arguments)
    player: list[str] = []
    try:
        if kind == "replay":
            nodes, player = plan.plan_replay(**given)
        elif kind == "simulation":
            nodes = plan.plan_simulation(**given)
        elif kind == "gazebo":
            nodes = plan_gazebo(**given)
        elif kind == "robot":
            nodes = plan.plan_for_robot(**given)
        elif kind == "nav2":
            nodes = plan.plan_for_nav2(**given)
        else:
            nodes = plan.plan_nodes(**given)
        frame = load_room_file(Path(str(nodes[0].parameters["room"]))).frame
    except (InputError, OSError) as error:
        return {"error": str(error)}
    return dataclasses.asdict(LaunchPlan(frame, nodes, player))


if __name__ == "__main__":
    logging.basicConfig(format="warning: %(message)s")
    print(json.dumps(answer(*sys.argv[1:])))
