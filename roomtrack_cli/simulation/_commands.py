"""The arguments and help of the commands that simulate. Each imports its work when run."""

from pathlib import Path
from typing import Annotated

import typer

from roomtrack_cli._arguments import Out, Scenario, Seed


def demo(out: Out = Path("demo"), seed: Seed = 0) -> None:
    """Simulate the town, track it, print the scores and write the report."""
    from roomtrack_cli.simulation._demo import run_demo

    run_demo(out, seed)


def simulate(
    scenario: Scenario,
    out: Out,
    seed: Seed = 0,
    seconds: Annotated[
        float | None, typer.Option(min=0.1, help="In place of the scenario's.")
    ] = None,
) -> None:
    """Write a scenario as a room file, a bag and the truth."""
    from roomtrack_cli.simulation._demo import run_simulate

    run_simulate(scenario, out, seed, seconds)


def gazebo(scenario: Scenario, out: Out) -> None:
    """Write a scenario as a Gazebo world and its bridge configuration."""
    from roomtrack_cli.simulation._demo import run_gazebo

    run_gazebo(scenario, out)
