"""What a command costs, with all the processes that it starts."""

import os
import re
import subprocess
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

_LOOK_EVERY, _WEIGH_EVERY = 0.05, 20
"""Seconds between polls, and polls between readings of the memory, which is slow to read.

It is also read at each of the first polls, or a short command would never be weighed."""


class Cost(NamedTuple):
    """The cost of one run."""

    seconds: float
    megabytes: int
    """At the peak. Pages that processes share are divided between them."""
    busy: list[float]
    """The CPU seconds of each process."""


def cost(command, **options):
    began, busy, peak, looks = time.perf_counter(), {}, 0, 0
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, **options) as process:
        while process.poll() is None:
            with suppress(OSError, TypeError):  # one has just ended
                family = _family(process.pid)
                busy |= {pid: cpu_seconds(pid) for pid in family}
                if (looks := looks + 1) < _WEIGH_EVERY or looks % _WEIGH_EVERY == 0:
                    peak = max(peak, sum(map(megabytes, family)))
            time.sleep(_LOOK_EVERY)
    assert process.returncode == 0, command
    return Cost(time.perf_counter() - began, round(peak), list(busy.values()))


def cpu_seconds(pid):
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def megabytes(pid):
    """The process's proportional set size (PSS)."""
    return int(re.search(r"Pss: +(\d+)", Path(f"/proc/{pid}/smaps_rollup").read_text())[1]) / 1e3


def _family(pid):
    children = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
    return [pid, *(one for child in children for one in _family(int(child)))]
