"""The files and the nodes for the launch files that start Gazebo."""

from pathlib import Path

from roomtrack_core import InputError
from roomtrack_io.formats.text import require_file
from roomtrack_io.formats.yaml import dumped
from roomtrack_ros._planned import PlannedNode
from roomtrack_ros.plan import _simulator, plan_for_nav2, plan_nodes
from roomtrack_sim.gazebo.casting import chosen_robot, load_room_or_scenario, recast
from roomtrack_sim.gazebo.export import write_gazebo, write_sensors
from roomtrack_sim.gazebo.nav2 import given_to_nav2, nav2_parameters
from roomtrack_sim.scenario import Scenario


def plan_gazebo(
    scenario: str | Path,
    folder: str | Path,
    seed: int = 0,
    driven: str = "",
    robot: str = "",
    skin: str = "",
    truth: str = "",
    world: str = "",
    nav2: tuple[str, str] | None = None,
) -> list[PlannedNode]:
    """The nodes, with the simulator last. What Gazebo, its bridge and Nav2 read is written to `folder`.

    With the user's own `world`, that is only the sensors. `nav2` has the files of Nav2's parameters
    and of roomtrack's additions, which become `nav2.yaml`.
    """
    loaded, folder = load_room_or_scenario(scenario), Path(folder)
    if world:
        require_file(Path(world))
        if robot or skin or truth or driven:
            raise InputError(
                "robot, skin, truth and driven are for a scenario's world, not your own"
            )
        staged = write_sensors(loaded, folder)
    elif isinstance(loaded, Scenario):
        driven = chosen_robot(loaded, driven) if driven or nav2 else ""
        staged = recast(
            loaded, Path(robot) if robot else None, Path(skin) if skin else None, driven
        )
        if nav2:
            staged = given_to_nav2(staged, driven)
            parameters = nav2_parameters(staged, driven, *map(Path, nav2))
            (folder / "nav2.yaml").write_text(dumped(parameters), encoding="utf-8")
        write_gazebo(staged, folder)
    else:
        raise InputError(f"{scenario} has no `simulation`; add one, or give a world:= of your own")
    file, room = folder / "scenario.yaml", folder / "room.yaml"
    file.write_text(dumped(staged.model_dump(mode="json", exclude_defaults=True)), encoding="utf-8")
    given = {"driven": driven, "truth": truth and str(Path(truth).expanduser().absolute())}
    simulator = _simulator(
        file, seed, True, amcl=bool(nav2), **{k: v for k, v in given.items() if v}
    )
    if nav2:
        return [*plan_for_nav2(room, "/map", use_sim_time=True, seed=seed), simulator]
    return [*plan_nodes(room, use_sim_time=True, seed=seed), simulator]
