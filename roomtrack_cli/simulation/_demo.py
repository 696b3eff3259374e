"""`roomtrack simulate`, `gazebo` and `demo`."""

from pathlib import Path

from roomtrack_cli._console import progress_bar, say
from roomtrack_core.errors import InputError
from roomtrack_io.results.bag_writer import was_written_as
from roomtrack_io.results.staging import staged
from roomtrack_sim import Simulation, load_scenario
from roomtrack_sim.gazebo import write_gazebo
from roomtrack_sim.scenario import scenario_path


def run_simulate(scenario: str, out: Path, seed: int, seconds: float | None) -> None:
    """Writes a room file, a bag and the truth."""
    simulation = Simulation(load_scenario(scenario), seed)
    _protect(
        scenario, out, was_written_as(out / "bag", "simulation"), "room.yaml", "bag", "truth.csv"
    )
    with staged(out) as folder, progress_bar() as bar:
        task = bar.add_task("Simulating", total=1)
        simulation.write(folder, seconds, lambda share: bar.update(task, completed=share))
    say(f"Wrote room.yaml, bag and truth.csv to {out}")


def run_gazebo(scenario: str, out: Path) -> None:
    """Writes a world, its bridge configuration and a room file."""
    loaded = load_scenario(scenario)
    earlier = (out / "bridge.yaml").exists() and (out / "world.sdf").exists()
    _protect(scenario, out, earlier, "room.yaml", "world.sdf", "bridge.yaml")
    with staged(out) as folder:
        write_gazebo(loaded, folder)
    say(f"Wrote world.sdf, bridge.yaml and room.yaml to {out}")


def _protect(scenario: str, out: Path, is_earlier_output: bool, *names: str) -> None:
    for path in (out / name for name in names):
        if path.resolve() == scenario_path(scenario) or (path.exists() and not is_earlier_output):
            raise InputError(
                f"{path} would be replaced, and is not from an earlier run; choose another folder"
            )


def run_demo(out: Path, seed: int) -> None:
    """Simulates the town into `out/town`, and tracks that into `out`."""
    from roomtrack_cli._compile import compile_for
    from roomtrack_cli.tracking._track import run_track
    from roomtrack_io.room.trackers import TRACKERS

    compile_for(TRACKERS)
    run_simulate("town", out / "town", seed, None)
    run_track(
        out / "town/room.yaml", out / "town/bag", out, seed=seed, truth=out / "town/truth.csv"
    )
