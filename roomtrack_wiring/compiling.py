"""Compiles the kernels that are not in the cache yet, on several cores.

Numba compiles one function at a time in a process. So each worker is a process, which takes the next
job from a pipe, runs its warm-up, and thereby fills the cache. The nodes of a launch file start
together and need the same kernels, so one compiles each package while the others wait.
"""

import gc
import os
import signal
import subprocess
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from typing import Any

from numba.core import event

from occlusion_tracker.assignment.search import warm_up_assignment
from roomtrack_core import kernel_cache
from roomtrack_core.jit import KERNELS, fingerprint
from roomtrack_sensing.front_end import FrontEnd
from roomtrack_wiring.room.trackers import TRACKERS, kind_name
from roomtrack_wiring.workers._placement import usable_cores
from trajectory_filter import TrajectoryFilter

_MOST_WORKERS = 4
"""Each worker process needs about 0.5 GB of memory."""


@dataclass(frozen=True)
class _Job:
    name: str
    """The tracker that needs these kernels."""
    package: str
    warm_up: Callable[[], None]

    @property
    def receipt(self) -> str:
        """The cache file that marks the job as done, and lists the kernel files that it used."""
        return f"{self.warm_up.__qualname__}.done"

    @property
    def is_due(self) -> bool:
        if kernel_cache.cache_folder() is None:
            return False
        listed = kernel_cache.read(self.receipt)
        return listed is None or not all(map(_is_current, listed.decode().split()))


def _is_current(file: str) -> bool:
    """Whether a cached kernel is readable and up to date. One that is not imported passes."""
    name, stamp, _ = file.split("-")
    if name not in KERNELS:
        return True
    is_sound = file in kernel_cache.USED or bool(kernel_cache.read(file))
    return is_sound and stamp == fingerprint(KERNELS[name])


_PACKAGES = {"fused": "roomtrack_products"}
"""By tracker, the package of its kernels, where that is not its own."""
_JOBS = [
    _Job("occlusion", "occlusion_tracker", warm_up_assignment),  # beside the tracker's other stages
    *(_Job(name, _PACKAGES.get(name, kind.node), kind.warm_up) for name, kind in TRACKERS.items()),
    _Job("occlusion", "roomtrack_sensing", FrontEnd.warm_up),
    _Job("trajectory_filter", "trajectory_filter", TrajectoryFilter.warm_up),
]


class Compilation:
    """The compile jobs still due for some trackers (default: all). False if there are none."""

    def __init__(self, trackers: Iterable[str] | None = None) -> None:
        wanted = {job.name for job in _JOBS} if trackers is None else set(map(kind_name, trackers))
        self._jobs = [job for job in _JOBS if job.name in wanted and job.is_due]

    def __bool__(self) -> bool:
        return bool(self._jobs)

    def run(self, advance: Callable[[float], None] = lambda share: None) -> bool:
        """Calls `advance` with the share that is done. Returns whether every job succeeded."""
        with ExitStack() as locks:
            for package in sorted({job.package for job in self._jobs}):
                locks.enter_context(_locked(package))
            self._jobs = [job for job in self._jobs if job.is_due]
            self._run_workers(advance)
        return not any(job.is_due for job in self._jobs)

    def _run_workers(self, advance: Callable[[float], None]) -> None:
        packages = {job.package for job in self._jobs}
        due = {name for name in KERNELS if name.partition(".")[0] in packages}
        total = len(due)
        (jobs, giver), (news, teller) = os.pipe(), os.pipe()
        os.write(giver, bytes(map(_JOBS.index, self._jobs)))
        os.close(giver)
        with ExitStack() as workers:
            command = [sys.executable, "-m", __name__]
            options = {"OPENBLAS_NUM_THREADS": "1", "PYTHONSAFEPATH": "1"}
            for _ in range(min(usable_cores(), len(self._jobs), _MOST_WORKERS)):
                worker = subprocess.Popen(
                    command, stdin=jobs, stdout=teller, env=os.environ | options
                )
                workers.enter_context(worker)
            os.close(jobs)
            os.close(teller)
            for line in workers.enter_context(open(news, encoding="utf-8")):
                due.discard(line.strip())
                advance(1 - len(due) / total)


@contextmanager
def _locked(package: str) -> Iterator[None]:
    """Waits until no other process compiles it. Where there are no locks, both compile."""
    with ExitStack() as held:
        with suppress(ImportError, OSError):
            import fcntl

            if folder := kernel_cache.cache_folder():
                fcntl.flock(
                    held.enter_context((folder / f"{package}.lock").open("a")), fcntl.LOCK_EX
                )
        yield


class _Announcer(event.Listener):  # type: ignore[misc]
    """Prints the name of each function that has been compiled."""

    def on_start(self, _: Any) -> None:
        pass

    def on_end(self, ended: Any) -> None:
        function = ended.data["dispatcher"].py_func
        try:
            os.write(1, f"{function.__module__}.{function.__name__}\n".encode())
        except BrokenPipeError:  # the parent process has ended
            os._exit(0)


def _work() -> None:
    gc.set_threshold(20_000)  # the compiler makes millions of objects
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    event.register("numba:compile", _Announcer())
    while number := os.read(0, 1):
        job = _JOBS[number[0]]
        job.warm_up()
        kernels = (file for file in kernel_cache.USED if file.partition("-")[0] in KERNELS)
        kernel_cache.write(job.receipt, "\n".join(sorted(kernels)).encode())
    os._exit(0)  # a normal shutdown of the compiler takes a second


if __name__ == "__main__":
    _work()
