"""Finds sensors that place people where the others see nobody.

A camera that has been knocked, or was calibrated far too badly for a learnt bias, sees every person a
second time in the wrong place. That differs from a view blocked by a wall that the room file does not
mention: the other sensor is known to see that floor, because it has found people there itself.

Of two sensors that disagree, the suspect is the one that agrees with fewer others, or in a tie the one
that was added later. A sensor that misses most of the people of two others is a suspect too.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Collection

_CELL = 2.0
"""Metres: the side of the squares in which a sensor is known to have found people."""
_MEMORY = 300
"""Samples over which a pair of sensors is judged."""
_LEAST_SAMPLES = 15
"""Samples that a pair needs before it is judged."""
_ALLIED, _QUARRELLING = 0.5, 0.1
"""A pair agrees if more than the first share of bodies is seen by both. Otherwise it disagrees if more
than the second is missed by one."""


class Agreement:
    """How often each sensor's people are confirmed, or denied, by each other sensor."""

    def __init__(self) -> None:
        self.suspects: frozenset[str] = frozenset()
        self._rank: dict[str, int] = {}
        self._finders: dict[tuple[int, int], set[str]] = defaultdict(set)
        self._pairs: dict[tuple[str, str], list[float]] = defaultdict(lambda: [0.0, 0.0, 0.0])

    def introduce(self, sensor: str) -> None:
        """Records the order in which sensors first appear, which breaks ties."""
        self._rank.setdefault(sensor, len(self._rank))

    def note(
        self,
        x: float,
        y: float,
        witnesses: Collection[str],
        seen: Collection[str],
        missed: Collection[str],
    ) -> None:
        """Counts one body, seen by some sensors and missed by others that had it in plain sight.

        The `witnesses` are those that have seen it just now.
        """
        finders = self._finders[math.floor(x / _CELL), math.floor(y / _CELL)]
        kept = 1 - 1 / _MEMORY
        finders.update(seen)
        for other in (*seen, *missed):
            confirmed, denied = float(other in seen), float(other in missed and other in finders)
            for witness in witnesses:
                if witness != other:
                    counts = self._pairs[witness, other]
                    counts[0] = kept * counts[0] + 1.0
                    counts[1] = kept * counts[1] + confirmed
                    counts[2] = kept * counts[2] + denied

    def judge(self) -> None:
        """Brings `suspects` up to date."""
        allies: dict[str, int] = defaultdict(int)
        quarrels = []
        for (one, other), (samples, confirmed, denied) in self._pairs.items():
            back = self._pairs.get((other, one)) if one < other else None
            if back and min(samples, back[0]) >= _LEAST_SAMPLES:
                if max(confirmed / samples, back[1] / back[0]) > _ALLIED:
                    allies[one], allies[other] = allies[one] + 1, allies[other] + 1
                elif denied + back[2] > _QUARRELLING * (samples + back[0]):
                    quarrels.append((one, other))
        weaker = (
            min(pair, key=lambda name: (allies[name], -self._rank[name])) for pair in quarrels
        )
        deniers = Counter(
            other
            for (_, other), (samples, _, denied) in self._pairs.items()
            if samples >= _LEAST_SAMPLES and denied > _ALLIED * samples
        )
        self.suspects = frozenset(
            (*weaker, *(name for name, count in deniers.items() if count > 1))
        )
