"""`roomtrack simulate`, `gazebo` and `demo`."""

from contextlib import suppress
from pathlib import Path

import yaml

from roomtrack_cli._console import progress_bar, say
from roomtrack_cli._overwriting import bag_of, matching, protect, seal, sealed
from roomtrack_io.formats.yaml import dumped
from roomtrack_io.results.staging import staged
from roomtrack_sim import Simulation, load_scenario
from roomtrack_sim.gazebo import write_gazebo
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


def run_gazebo(scenario: str, out: Path) -> None:
    """Writes a world, its bridge configuration and a room file."""
    loaded = load_scenario(scenario)
    files = [out / name for name in ("room.yaml", "world.sdf", "bridge.yaml")]
    is_earlier = sealed(lambda _: all(map(Path.is_file, files)) and _is_dumped(files[0]))
    protect(dict.fromkeys(files, is_earlier), [scenario_path(scenario), loaded])
    with staged(out) as folder:
        write_gazebo(loaded, folder)
        for file in files:
            seal(folder / file.name)
    say(f"Wrote world.sdf, bridge.yaml and room.yaml to {out}")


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
