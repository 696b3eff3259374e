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
        float | None,
        typer.Option(min=0.1, help="Seconds to simulate, instead of the scenario's duration."),
    ] = None,
) -> None:
    """Write a scenario as a room file, a bag and the truth."""
    from roomtrack_cli.simulation._demo import run_simulate

    run_simulate(scenario, out, seed, seconds)


def gazebo(
    scenario: Scenario,
    out: Out,
    robot: Annotated[
        Path | None, typer.Option(help="An SDF or URDF model that replaces the first robot.")
    ] = None,
    skin: Annotated[
        Path | None,
        typer.Option(help="A skinned mesh with a walk animation, to use for the people."),
    ] = None,
    sensors_only: Annotated[
        bool,
        typer.Option(
            "--sensors-only",
            help="Write only the sensors, as a model to include in your own world.",
        ),
    ] = False,
) -> None:
    """Write a scenario as a Gazebo world, or a room file's sensors as a Gazebo model."""
    from roomtrack_cli.simulation._demo import run_gazebo

    run_gazebo(scenario, out, robot, skin, sensors_only)
