"""Gives the walkers of the best particle their ids, which outlast a change of that particle."""

import itertools
import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment

from floor_tracker._floors import Floors
from floor_tracker._outlines import on_floor
from floor_tracker._vanished import Vanished, VanishedTable
from floor_tracker.settings import FloorSettings
from roomtrack_core.arrays import Record, Records
from roomtrack_core.room import Room

WALKING = 0.35
"""Metres a second."""
_SURE = 0.8
"""The chance from which a newcomer gets an id."""
_SAME_WALKER = 1.3
"""Metres within which a new walker is someone whom the best particle no longer has."""
_SLOW = 0.8
"""Metres a second below which someone may turn so sharply as to look like a newcomer."""
_UNLIKE = 0.75
"""By which two chances of having wheels differ, of two bodies."""
_BESIDE = 0.6
"""Metres from someone within which one more footfall may be a part of their foot."""
_PRESSING = 0.2
"""Seconds since a tile was pressed within which someone is sensed now."""
_SAME_ORIGIN, _SAME_FOOTFALL = 0.7, 1.2
"""Metres of distance that are made up for by the same first footfall, and by each shared one."""
_WALKED = 1.0
"""Metres from their start. Faulty tiles can look like a step, but they cannot walk."""
_INDOORS = 0.6
"""Metres of the room's area beyond the floor's edge, from which someone who steps off may come back."""


@dataclass(eq=False)
class Person:
    """Places are complex numbers."""

    id: int
    place: complex
    velocity: complex
    """Both as last reported."""
    sensed: float
    last_seen: tuple[complex, complex]
    """Their place and velocity then."""
    walked: bool
    estimate: Record = None
    """None while the best particle does not have them."""
    heading: float = math.nan
    footfalls: frozenset[int] = frozenset()
    origin: int = -1
    """The numbers of their latest, and of their walker's first."""
    wheels: float = 0.5
    """The chance that they roll, averaged over some seconds."""


class People:
    """Those who are on the floor, and the table of those who have vanished."""

    def __init__(self, settings: FloorSettings, room: Room, ids: "itertools.count[int]") -> None:
        self._settings, self._room, self._ids = settings, room, ids
        self.vanished = VanishedTable(settings)
        self.present: list[Person] = []

    def update(self, t: float, estimates: Records, floors: Floors) -> None:
        """Matches people to walkers by the footfalls that they share, and by nearness."""
        cost = np.reshape(
            [[_mismatch(person, one) for one in estimates] for person in self.present],
            (len(self.present), len(estimates)),
        )
        pairs = zip(*linear_sum_assignment(np.minimum(cost, 0.0)), strict=True)
        matched = {row: column for row, column in pairs if cost[row, column] < 0}
        for row, person in enumerate(self.present):
            person.estimate = estimates[matched[row]] if row in matched else None
        for estimate in np.delete(estimates, list(matched.values())):
            if floors.last_pressed(estimate["walker"]["footfalls"]) > t - _PRESSING:
                self._admit(t, estimate, floors)
        for person in self.present:
            if person.estimate is not None:
                self._follow(t, person, floors)
        for person in [one for one in self.present if t - one.sensed > self._patience]:
            self._retire(person, floors)

    @property
    def _patience(self) -> float:
        return max(self._settings.unsensed_for, 3.0)

    def _follow(self, t: float, person: Person, floors: Floors) -> None:
        walker = person.estimate["walker"]
        x, y, vx, vy = person.estimate["mean"].tolist()
        person.sensed = floors.last_pressed(walker["footfalls"])
        person.footfalls = frozenset(walker["footfalls"].tolist()) - {-1}
        person.origin = int(walker["origin"])
        person.wheels += 0.03 * (walker["wheels"] - person.wheels)
        if person.sensed > t - _PRESSING:
            person.last_seen = complex(x, y), complex(vx, vy)
            person.walked |= math.dist(walker["start"], (x, y)) > _WALKED

    def _admit(self, t: float, estimate: Record, floors: Floors) -> None:
        """A walker with no id is someone who was lost, someone who is back, or someone new."""
        walker = estimate["walker"]
        x, y, vx, vy = estimate["mean"].tolist()
        place, start = complex(x, y), complex(*walker["start"])
        entered, steps = bool(walker["entered"]), float(walker["steps"])
        stepped = steps > 1.5 and abs(place - start) > 0.4

        def distance(person: Person) -> float:
            was, velocity = person.last_seen
            onward = was + (t - person.sensed) * velocity
            return min(abs(onward - place), abs(was - start), abs(was - place))

        alike = [p for p in self.present if abs(p.wheels - walker["wheels"]) < _UNLIKE]
        slow = [p for p in alike if abs(p.last_seen[1]) < _SLOW and distance(p) < _SAME_WALKER]
        # Nobody comes from nowhere, so someone who has gone quiet will do.
        quiet = t - (0.3 if stepped else math.inf)
        lost = [p for p in (slow if entered else alike) if p.estimate is None or p.sensed < quiet]
        nearest = min(lost, key=distance, default=None)
        if nearest and distance(nearest) < _SAME_WALKER:
            nearest.estimate = estimate
            return
        is_alone = all(abs(p.place - place) > _BESIDE for p in self.present if p.sensed > t - 1)
        is_plain = stepped or (entered and is_alone and floors.is_a_foot(walker["footfalls"][0]))
        if estimate["chance"] < _SURE or steps < 1:
            return
        start = floors.edge_along(start, -complex(vx, vy)) if entered else start
        back = (
            self.vanished.claim(t, place, start, entered, walker["wheels"] > 0.5)
            if is_plain or not entered
            else None
        )
        if not back and slow and not entered and stepped:
            stood = min(slow, key=distance)  # they have walked off, and left a load behind
            stood.estimate = estimate
        elif back or (is_plain and (steps > 2.5 or ((entered or walker["early"]) and not slow))):
            state = place, complex(vx, vy)
            number = back or next(self._ids)
            self.present.append(Person(number, *state, t, state, bool(back), estimate))

    def _retire(self, person: Person, floors: Floors) -> None:
        self.present.remove(person)
        place, velocity = person.last_seen
        ahead = place + velocity * (2 if abs(velocity) > _SLOW else 1)
        left = abs(velocity) > WALKING and not on_floor(ahead.real, ahead.imag, floors.outlines)
        edge = floors.edge_along(place, velocity)
        further = edge + _INDOORS * velocity / max(abs(velocity), 1e-9)
        indoors = self._room.area is not None and self._room.contains(further.real, further.imag)
        if person.walked and (indoors or not left):
            self.vanished.add(
                Vanished(
                    person.id, person.sensed, edge if left else place, left, person.wheels > _UNLIKE
                )
            )


def _mismatch(person: Person, estimate: Record) -> float:
    """Negative if the walker can be theirs."""
    walker, (x, y, _, _) = estimate["walker"], estimate["mean"].tolist()
    shared = len(person.footfalls.intersection(walker["footfalls"].tolist()))
    credit = _SAME_FOOTFALL * shared + _SAME_ORIGIN * (person.origin == walker["origin"])
    return float(abs(complex(x, y) - person.place) - credit)
