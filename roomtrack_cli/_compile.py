"""`roomtrack compile`, and the same step at the start of a first run."""

import time
from collections.abc import Iterable

from roomtrack_cli._console import progress_bar, say
from roomtrack_core.kernel_cache import cache_folder
from roomtrack_wiring.compiling import Compilation


def compile_for(trackers: Iterable[str] | None) -> bool:
    """Compiles with a progress bar. Returns False on failure; the rest is then compiled on first use."""
    if not (compilation := Compilation(trackers)):
        return True
    with progress_bar() as bar:
        task = bar.add_task("Compiling the trackers (first run only)", total=1)
        return compilation.run(lambda share: bar.update(task, completed=share))


def run_compile() -> None:
    """Fills the cache for every tracker, and mends what is damaged in it."""
    if (folder := cache_folder()) is None:
        raise OSError("no cache folder can be written; set NUMBA_CACHE_DIR to a folder of your own")
    began = time.perf_counter()
    if not compile_for(None):
        raise OSError("compiling failed; if no error is printed above, memory may have run out")
    seconds = time.perf_counter() - began
    say(f"The trackers are compiled, after {seconds:.0f} s. The cache is {folder.parent}")
