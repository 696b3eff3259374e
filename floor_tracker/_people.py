"""Gives the walkers of the best particle their ids, which outlast a change of that particle."""

import math
from dataclasses import dataclass

import numpy as np

from floor_tracker._floors import Floors
from floor_tracker._outlines import on_floor
from floor_tracker._vanished import Vanished, VanishedTable
from floor_tracker.settings import FloorSettings
from roomtrack_core.arrays import Flags, Floats, Record, Records
from roomtrack_core.estimation.life_cycle import Life, Lives
from roomtrack_core.room import Room

WALKING = 0.35
"""Metres a second above which someone is walking."""
_SURE = 0.77
"""The chance from which a newcomer gets an id."""
_SAME_WALKER = 1.7, 1.1
"""Metres within which a new walker is someone who was lost: in mid-floor, and where newcomers come."""
_SLOW = 0.7
"""Metres a second below which someone may turn so sharply as to look like a newcomer."""
_UNLIKE = 0.75
"""Two bodies are different if their probabilities of having wheels differ by more than this."""
_BESIDE = 0.62
"""Metres from someone within which one more footfall may be a part of their foot."""
PRESSING = 0.2
"""Seconds since a tile was pressed within which someone is sensed now."""
_SAME_ORIGIN, _SAME_FOOTFALL = 0.45, 1.15
"""Association bonuses, in metres of distance: for the same first footfall, and per shared footfall."""
_NEVER_LEFT = 6.0
"""Replaces `_SAME_ORIGIN` for a walker who is still standing there, and so cannot have walked off."""
_STEP, _QUIET = 0.35, 0.45
"""Metres from their start that show a step, and seconds unsensed after which it may be someone else's."""
_DOORSTEP = 2.4
"""Metres from their first footfall within which someone has just come in."""
_WALKED = 1.0
"""Metres from their start that prove a real walker: faulty tiles can mimic one step, but no more."""
_INDOORS = 0.6
"""Metres of the room's area beyond the floor's edge, from which someone who steps off may come back."""
_LEAST_PATIENCE = 3.0
"""Seconds for which someone who goes unsensed is remembered, whatever the settings say."""
_WHEELS_RATE = 0.03
"""The weight of each frame in a person's chance of having wheels."""
_TWO_STEPS, _THREE_STEPS = 1.5, 2.5
"""Bounds on a walker's `steps`, in which a brief footfall counts for less than one."""


@dataclass(eq=False)
class Person(Life):
    """A walker with an id. Positions and velocities are complex numbers."""

    id: int
    place: complex
    velocity: complex
    """Both as last reported."""
    last_seen: tuple[complex, complex]
    """Their place and velocity when they were last sensed."""
    walked: bool
    estimate: Record = None
    """None while the best particle does not have them."""
    heading: float = math.nan
    footfalls: frozenset[int] = frozenset()
    origin: int = -1
    """The numbers of their latest footfalls, and of their walker's first."""
    wheels: float = 0.5
    """The chance that they roll, averaged over some seconds."""


class People:
    """Those who are on the floor, and the table of those who have vanished."""

    def __init__(self, settings: FloorSettings, room: Room, vanished: VanishedTable) -> None:
        self._room, self.vanished = room, vanished
        patience = max(settings.unsensed_for, _LEAST_PATIENCE)
        self.present: Lives[Person] = Lives(patience, patience)

    def update(self, t: float, estimates: Records, floors: Floors) -> None:
        """Matches people to walkers by the footfalls that they share, and by nearness."""
        pressing = [
            floors.last_pressed(one) > t - PRESSING for one in estimates["walker"]["footfalls"]
        ]
        owners = self.present.associate(_odds(self.present, estimates, np.array(pressing, bool)))
        walkers = {person: estimates[column] for column, person in owners.items()}
        for person in self.present:
            person.estimate = walkers.get(person)
        for column in np.flatnonzero(pressing).tolist():
            if column not in owners:
                self._admit(t, estimates[column], floors)
        for person in self.present:
            if person.estimate is not None:
                self._follow(t, person, floors)
        for person in self.present.delete_unseen(t):
            self._retire(person, floors)

    def _follow(self, t: float, person: Person, floors: Floors) -> None:
        walker = person.estimate["walker"]
        x, y, vx, vy = person.estimate["mean"].tolist()
        person.seen = floors.last_pressed(walker["footfalls"])
        person.footfalls = frozenset(walker["footfalls"].tolist()) - {-1}
        person.origin = int(walker["origin"])
        person.wheels += _WHEELS_RATE * (walker["wheels"] - person.wheels)
        if person.seen > t - PRESSING:
            person.last_seen = complex(x, y), complex(vx, vy)
            person.walked |= math.dist(walker["start"], (x, y)) > _WALKED

    def _admit(self, t: float, estimate: Record, floors: Floors) -> None:
        """A walker with no id is someone who was lost, someone who is back, or someone new."""
        walker = estimate["walker"]
        x, y, vx, vy = estimate["mean"].tolist()
        place, start, velocity = complex(x, y), complex(*walker["start"]), complex(vx, vy)
        entered = bool(walker["entered"]) and abs(place - start) < _DOORSTEP
        steps = float(walker["steps"])
        is_expected = entered or bool(walker["early"])
        stepped = steps > _TWO_STEPS and abs(place - start) > _STEP
        near = self._near(t, place, start, walker["wheels"], _SAME_WALKER[is_expected])
        near = [person for person in near if not _has_walked_off(person, t, velocity, floors)]
        slow = [person for person in near if abs(person.last_seen[1]) < _SLOW]
        # Prefer continuing a nearby person who is no longer sensed to starting a new one.
        for person in slow if entered else near:
            if person.estimate is None or (steps >= 1 and person.seen < t - _QUIET):
                person.estimate = estimate
                return
        room = min((abs(p.place - place) for p in self.present if p.seen > t - 1), default=math.inf)
        is_alone = room > _BESIDE
        is_plain = stepped or (is_expected and is_alone and floors.is_a_foot(walker))
        if estimate["chance"] < _SURE or steps < 1 or room < _STEP or (entered and not is_plain):
            return
        start = floors.edge_along(start, -velocity) if entered else start
        back = self.vanished.claim(t, place, start, entered, walker["wheels"] > 0.5)
        if not back and slow and not entered and stepped:
            slow[0].estimate = estimate  # they have walked off, and left a load behind
        elif back or (is_plain and (steps > _THREE_STEPS or (is_expected and not slow))):
            state, number = (place, velocity), back or self.vanished.new()
            self.present.all.append(Person(t, number, *state, state, bool(back), estimate))

    def _near(
        self, t: float, place: complex, start: complex, wheels: float, reach: float
    ) -> list[Person]:
        """Those who could be a walker that came from `start`, the nearest first."""

        def distance(person: Person) -> float:
            was, velocity = person.last_seen
            onward = was + (t - person.seen) * velocity
            return min(abs(onward - place), abs(was - start), abs(was - place))

        alike = (person for person in self.present if abs(person.wheels - wheels) < _UNLIKE)
        return sorted((person for person in alike if distance(person) < reach), key=distance)

    def _retire(self, person: Person, floors: Floors) -> None:
        place, velocity = person.last_seen
        ahead = place + velocity * (2 if abs(velocity) > _SLOW else 1)
        left = abs(velocity) > WALKING and not on_floor(ahead.real, ahead.imag, floors.outlines)
        edge = floors.edge_along(place, velocity)
        further = edge + _INDOORS * velocity / max(abs(velocity), 1e-9)
        indoors = self._room.area is not None and self._room.contains(further.real, further.imag)
        if person.walked and (indoors or not left):
            entry = Vanished(edge if left else place, left, person.wheels > _UNLIKE)
            self.vanished.remember(person.id, person.seen, entry)


def _has_walked_off(person: Person, t: float, newcomer: complex, floors: Floors) -> bool:
    """Whether they have left the floor, moving opposite to the `newcomer`'s velocity."""
    place, velocity = person.last_seen
    onward = place + velocity * min(t - person.seen, 1.0)
    opposed = abs(velocity) > _SLOW and (newcomer / velocity).real < 0
    return opposed and not on_floor(onward.real, onward.imag, floors.outlines)


def _odds(people: Lives[Person], estimates: Records, pressing: Flags) -> Floats:
    """By person and walker. Positive if the walker can be theirs."""
    walkers, places = estimates["walker"], estimates["mean"][:, :2] @ [1, 1j]
    odds = -np.abs(np.subtract.outer([person.place for person in people], places))
    own = np.equal.outer([person.origin for person in people], walkers["origin"])
    odds += own * np.where(walkers["standing"] & pressing, _NEVER_LEFT, _SAME_ORIGIN)
    columns = {n: at for at, numbers in enumerate(walkers["footfalls"].tolist()) for n in numbers}
    for row, person in enumerate(people):
        for number in person.footfalls & columns.keys():
            odds[row, columns[number]] += _SAME_FOOTFALL
    return np.asarray(odds)
