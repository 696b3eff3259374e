"""Divides stages between the processes of a row, by their cost.

Every tick goes through the whole row, so the costliest process sets the pace. There are more processes than
cores, which lets the operating system make up for a cost that is not as the table says.
"""

import os
import sys
from collections import defaultdict
from collections.abc import Sequence

from roomtrack_wiring.stages.sensing import FrontEndStage
from roomtrack_wiring.stages.stage import Stage

_PROCESSES_A_CORE = 1.5


def usable_cores() -> int:
    """The number of cores on which this process may run."""
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


def place(stages: Sequence[Stage], reading: float, cores: int) -> list[list[Stage]]:
    """The stages of each process. The first also reads the recording, which costs `reading`."""
    clock, *rest, check = stages
    units = _units(rest)
    if cores == 1:
        return [[clock, *(stage for unit in units for stage in unit), check]]
    share = (reading + _cost(stages)) / (_PROCESSES_A_CORE * cores)
    most = max(share, *map(_cost, units))
    row = [[check]]
    for unit in reversed(units):
        if _cost(row[0]) + _cost(unit) > most and row != [[check]]:
            row.insert(0, [])
        row[0][:0] = unit
    if len(row) == 1 or reading + _cost(row[0]) > most:
        row.insert(0, [])
    row[0].insert(0, clock)
    return row


def _units(stages: Sequence[Stage]) -> list[list[Stage]]:
    """Groups the stages that share a process: those of one node, and all cameras with a detector.

    The detector's model is then loaded once. Each unit comes after those that feed it, and those
    that take pixels come first, so that the pixels are freed early.
    """
    detecting = {one.home for one in stages if isinstance(one, FrontEndStage) and one.detects}
    units: dict[object, list[Stage]] = defaultdict(list)
    for stage in stages:
        owner = stage.beside or stage
        units[None if owner.home in detecting else owner.home or owner].append(stage)
    return sorted(units.values(), key=lambda unit: (not _is_heavy(unit), stages.index(unit[-1])))


def _is_heavy(unit: list[Stage]) -> bool:
    return all((stage.beside or stage).is_heavy for stage in unit)


def _cost(stages: Sequence[Stage]) -> float:
    return sum(stage.cost for stage in stages)
