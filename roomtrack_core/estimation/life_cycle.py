"""Track management: birth from an unassigned measurement, confirmation, and deletion."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Generic, TypeVar

from roomtrack_core.arrays import Floats
from roomtrack_core.estimation.assignment import assign


@dataclass(eq=False)
class Life:
    """The base class of a tracker's internal tracks. `born` is the time of birth, in seconds."""

    born: float
    seen: float = field(init=False)
    """When it last had a measurement."""
    is_confirmed: bool = field(init=False, default=False)
    """Set by the tracker, by its own criterion."""

    def __post_init__(self) -> None:
        self.seen = self.born


Followed = TypeVar("Followed", bound=Life)


class Lives(Generic[Followed]):
    """The internal tracks of one tracker, oldest first."""

    def __init__(self, tentative_for: float, confirmed_for: float) -> None:
        """The seconds for which a track may go unseen, before it is confirmed and after."""
        self._patience = tentative_for, confirmed_for
        self.all: list[Followed] = []

    def __iter__(self) -> Iterator[Followed]:
        return iter(self.all)

    def __len__(self) -> int:
        return len(self.all)

    def associate(
        self, odds: Floats, start: Callable[[int], Followed | None] = lambda column: None
    ) -> dict[int, Followed]:
        """Maps measurements to tracks, given log odds by track (row) and measurement (column).

        `start` is called with each unassigned measurement, and may return a new track.
        """
        owners = {column: self.all[row] for row, column in assign(odds).items()}
        for column in range(odds.shape[1]):
            if column not in owners and (new := start(column)):
                owners[column] = new
                self.all.append(new)
        return dict(sorted(owners.items()))

    def delete_unseen(
        self, t: float, spare: Callable[[Followed], bool] = lambda one: False
    ) -> list[Followed]:
        """Deletes and returns the tracks unseen for too long, except those for which `spare` holds."""
        overdue = (one for one in self.all if abs(t - one.seen) > self._patience[one.is_confirmed])
        deleted = [one for one in overdue if not spare(one)]
        self.all = [one for one in self.all if one not in deleted]
        return deleted
