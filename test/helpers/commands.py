"""Runs `roomtrack` in a process of its own, forked from one that has done the slow imports."""

import multiprocessing
import os
import subprocess
import sys
import tempfile
from pathlib import Path

_SECONDS = 600
_SERVER = multiprocessing.get_context("forkserver")
_SERVER.set_forkserver_preload(
    ["pytest", "roomtrack_cli.main", "roomtrack_wiring.replay", "roomtrack_wiring.compiling",
     "roomtrack_sim", "rosbags.typesys.stores.ros2_jazzy", "matplotlib.figure", "rich.progress"]
)  # fmt: skip


def run(arguments, cwd=".", **options):
    """As `subprocess.run` would. Given any of its further options, it starts a new interpreter."""
    if options:
        command = [sys.executable, "-m", "roomtrack_cli", *arguments]
        return subprocess.run(
            command, capture_output=True, text=True, timeout=_SECONDS, cwd=cwd, **options
        )
    with tempfile.TemporaryDirectory() as folder:
        logs = Path(folder, "out"), Path(folder, "err")
        given = arguments, Path(cwd).resolve(), dict(os.environ), logs
        process = _SERVER.Process(target=_main, args=given)
        process.start()
        process.join(_SECONDS)
        process.kill()
        return subprocess.CompletedProcess(
            arguments, process.exitcode, *(log.read_text() for log in logs)
        )


def _main(arguments, cwd, environment, logs):
    from roomtrack_cli.main import main

    for number, log in enumerate(logs, 1):
        os.dup2(os.open(log, os.O_WRONLY | os.O_CREAT), number)
    os.chdir(cwd)
    os.environ.clear()
    os.environ.update(environment)
    sys.argv = ["roomtrack", *arguments]
    main()
