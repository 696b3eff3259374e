"""`roomtrack simulate`, `gazebo` and `demo`."""

from contextlib import suppress
from pathlib import Path

import yaml

from roomtrack_cli._console import progress_bar, say
from roomtrack_cli._overwriting import bag_of, folder_of, matching, protect, seal, sealed
from roomtrack_core import InputError
from roomtrack_io.formats.yaml import dumped
from roomtrack_io.results.staging import staged
from roomtrack_sim import Scenario, Simulation, load_scenario
from roomtrack_sim.gazebo.casting import load_room_or_scenario, recast
from roomtrack_sim.gazebo.export import write_gazebo, write_sensors
from roomtrack_sim.scenario import scenario_path
from roomtrack_sim.world import TRUTH_COLUMNS

_TRUTH = matching(",".join(TRUTH_COLUMNS).encode())


def run_simulate(scenario: str, out: Path, seed: int, seconds: float | None) -> None:
    """Writes a room file, a bag and the truth."""
    loaded = load_scenario(scenario)
    simulation = Simulation(loaded, seed)
    bag = bag_of("simulation")
    results = {
        out / "room.yaml": sealed(lambda path: bag(out / "bag") and _is_dumped(path)),
        out / "bag": bag,
        out / "truth.csv": lambda path: bag(out / "bag") and _TRUTH(path),
    }
    protect(results, [scenario_path(scenario), loaded])
    with staged(out) as folder, progress_bar() as bar:
        task = bar.add_task("Simulating", total=1)
        simulation.write(folder, seconds, lambda share: bar.update(task, completed=share))
        seal(folder / "room.yaml")
    say(f"Wrote room.yaml, bag and truth.csv to {out}")


def run_gazebo(
    scenario: str,
    out: Path,
    robot: Path | None = None,
    skin: Path | None = None,
    sensors_only: bool = False,
) -> None:
    """Writes a world, or the sensors' model, with its bridge configuration and a room file."""
    loaded = load_room_or_scenario(scenario)
    first = [out / name for name in ("room.yaml", "world.sdf", "bridge.yaml")]
    is_old = sealed(lambda _: all(map(Path.is_file, first)) and _is_dumped(first[0]))
    is_ours = sealed(lambda _: False)
    with staged(out) as folder:
        if isinstance(loaded, Scenario) and not sensors_only:
            write_gazebo(loaded := recast(loaded, robot, skin), folder)
        elif robot or skin:
            raise InputError(
                "--robot and --skin need a scenario's whole world, not its sensors alone"
            )
        else:
            write_sensors(loaded, folder)
        written = sorted(folder.iterdir())
        results = {
            out / one.name: folder_of(is_ours) if one.is_dir() else is_ours for one in written
        }
        results |= {path: is_old for path in first if path in results}
        protect(results, [scenario_path(scenario), loaded])
        for file in filter(Path.is_file, list(folder.rglob("*"))):
            seal(file)
    say(f"Wrote {', '.join(one.name for one in written)} to {out}")


def _is_dumped(path: Path) -> bool:
    """Whether a room file is laid out as `Scenario.room_yaml` does it."""
    text = path.read_text("utf-8", "replace")
    with suppress(yaml.YAMLError):
        return text == dumped(yaml.safe_load(text))
    return False


def run_demo(out: Path, seed: int) -> None:
    """Simulates the town into `out/town`, and tracks that into `out`."""
    from roomtrack_cli._compile import compile_for
    from roomtrack_cli.tracking._track import run_track
    from roomtrack_wiring.room.trackers import TRACKERS

    compile_for(TRACKERS)
    run_simulate("town", out / "town", seed, None)
    run_track(
        out / "town/room.yaml", out / "town/bag", out, seed=seed, truth=out / "town/truth.csv"
    )
