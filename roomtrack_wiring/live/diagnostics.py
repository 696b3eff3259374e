"""Each stream's rate, age and dropped readings, as statuses for /diagnostics."""

import time
from dataclasses import dataclass, field

from roomtrack_io.messages.encoding import Fields
from roomtrack_io.streams.health import SILENT_AFTER, Health

OK, WARN, ERROR = 0, 1, 2


def status(name: str, hardware: str, level: int, message: str, **values: object) -> Fields:
    """A diagnostic_msgs/DiagnosticStatus."""
    pairs = [{"key": key, "value": str(value)} for key, value in values.items()]
    return {
        "level": level,
        "name": name,
        "message": message,
        "hardware_id": hardware,
        "values": pairs,
    }


@dataclass
class Watch:
    """One stream's health, and what has changed since the last report."""

    health: Health = field(default_factory=Health)
    received: int = 0
    arrived: float | None = None
    """When the latest message came, by the steady clock."""
    stamp: float | None = None
    _reported: tuple[float, int, int] = field(default_factory=lambda: (time.monotonic(), 0, 0))

    def note(self, stamp: float) -> None:
        """Counts a message."""
        self.received = self.received + 1
        self.arrived = time.monotonic()
        self.stamp = stamp

    def report(
        self, holds: bool, name: str, sensor: str, ros_now: float, why_silent: str, warning: str
    ) -> Fields:
        """The stream's status. `warning` holds the faults found by the checks and by its tracker.

        A stream whose readings hold until the next (`holds`) may rightly be silent.
        """
        now = time.monotonic()
        health = self.health
        then, received, dropped = self._reported
        self._reported = now, self.received, health.dropped
        level, message = (WARN, warning) if warning else (OK, "ok")
        if self.arrived is None or (now - self.arrived > SILENT_AFTER and not holds):
            since = (
                "nothing received yet"
                if self.arrived is None
                else f"silent for {now - self.arrived:.0f} s"
            )
            level = ERROR
            message = f"{since}: {why_silent}" if why_silent else since
        elif health.dropped > dropped:
            everything = health.dropped - dropped >= self.received - received
            level = ERROR if everything else WARN
            message = f"dropping readings: {health.problem}" + f"; {warning}" * bool(warning)
        return status(
            name,
            sensor,
            level,
            message,
            rate=f"{(self.received - received) / max(now - then, 1e-3):.1f}",
            age="" if self.stamp is None else f"{ros_now - self.stamp:.3f}",
            used=health.used,
            dropped=health.dropped,
        )
