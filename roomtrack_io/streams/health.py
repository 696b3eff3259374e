"""How each stream is doing: what came, what was dropped, and why."""

from dataclasses import dataclass

from roomtrack_core.errors import InputError
from roomtrack_core.observations import Observation
from roomtrack_io.streams.readings import Reading

SILENT_AFTER = 2.0
"""Seconds without a reading after which a stream is warned of."""


@dataclass
class Health:
    """Counts for one stream."""

    used: int = 0
    dropped: int = 0
    first: float | None = None
    """Stamp of the first reading."""
    last: float | None = None
    problem: str = ""
    """Why the latest reading that was dropped was dropped."""

    @property
    def rate(self) -> float:
        """Readings a second, by their stamps."""
        if self.first is None or self.last is None or self.last <= self.first:
            return 0.0
        return (self.used + self.dropped - 1) / (self.last - self.first)

    def decode(self, reading: Reading) -> Observation | None:
        """The reading's observation, or None if it is faulty. Either way it is counted."""
        self.first = reading.t if self.first is None else self.first
        self.last = reading.t
        try:
            observation = reading.decode()
        except InputError as error:
            self.drop(str(error))
            return None
        self.used += 1
        return observation

    def drop(self, why: str) -> None:
        """Counts a reading that was not used."""
        self.dropped += 1
        self.problem = why
