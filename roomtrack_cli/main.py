"""The entry point and the list of commands. Each imports its work when run, so help is quick."""

import atexit
import gc
import logging
import os
import sys
from importlib import metadata
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from roomtrack_cli._arguments import Bag, Out, Room, Scenario, Seed, TruthCamera
from roomtrack_cli.room_setup._commands import (
    autocalibrate,
    calibrate,
    check,
    init,
    scan_room,
    schema,
)
from roomtrack_cli.simulation._commands import demo, gazebo, simulate
from roomtrack_cli.tracking._commands import (
    compile_trackers,
    evaluate,
    filter_points,
    live,
    predict,
    track,
)

__all__ = [
    "Bag", "Out", "Room", "Scenario", "Seed", "TruthCamera", "app", "autocalibrate", "calibrate",
    "check", "demo", "evaluate", "filter_points", "gazebo", "init", "live", "main", "scan_room",
    "schema", "simulate", "track",
]  # fmt: skip


class _Commands(TyperGroup):
    """Keeps the passwords of URLs out of usage errors, which quote the arguments."""

    def invoke(self, ctx: Any) -> Any:
        try:
            return super().invoke(ctx)
        except Exception as error:  # the class of a usage error depends on Typer's version
            from roomtrack_io.formats.addresses import redacted

            if hasattr(error, "message"):
                error.message = redacted(str(error.message))
            raise


app = typer.Typer(
    cls=_Commands,
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"roomtrack {metadata.version('roomtrack')}")
        raise typer.Exit


@app.callback()
def _roomtrack(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Print the version.")
    ] = False,
) -> None:
    """Tells robots where everyone in a building is, from sensors fixed in the building."""


app.command()(demo)
app.command()(simulate)
app.command()(gazebo)
app.command()(init)
app.command()(check)
app.command()(autocalibrate)
app.command()(calibrate)
app.command()(schema)
app.command()(track)
app.command()(live)
app.command("filter")(filter_points)
app.command()(predict)
app.command()(scan_room)
app.command()(evaluate)
app.command("compile")(compile_trackers)


class _Warnings(logging.Handler):
    """Writes to whatever standard error is at the time, so that a progress bar makes way."""

    def emit(self, record: logging.LogRecord) -> None:
        print(f"warning: {record.getMessage()}", file=sys.stderr)


def main() -> None:
    """Runs a command. A fault in the input exits with status 2, one of the machine with 1."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # on small matrices its threads only spin
    # Looking for garbage among all that is imported costs a second, at the start and at the exit.
    gc.set_threshold(20_000)
    atexit.register(gc.freeze)
    logging.getLogger("roomtrack").handlers = [_Warnings(logging.WARNING)]
    try:
        app(prog_name="roomtrack")
    except (ValueError, OSError) as error:
        from roomtrack_core.errors import InputError
        from roomtrack_io.formats.addresses import redacted

        if not isinstance(error, InputError | OSError):
            raise
        print(f"error: {redacted(str(error))}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
