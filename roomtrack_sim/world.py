"""The simulated room and everyone in it."""

import csv
import math
from typing import TextIO

import numpy as np
import shapely

from roomtrack_core.arrays import Floats
from roomtrack_core.tracks import Track
from roomtrack_io.results.track_csv import as_text
from roomtrack_sim._actors import Person, Vehicle
from roomtrack_sim._render import walls_of
from roomtrack_sim._shapes import PART, part, parts_of
from roomtrack_sim.scenario import Scenario

TRUTH_COLUMNS = ("t", "id", "kind", "x", "y", "yaw", "head_x", "head_y", "head_z", "head_yaw")
_STEP = 1 / 60


class World:
    """The state of the room and its actors, from time zero."""

    def __init__(self, scenario: Scenario, generator: np.random.Generator) -> None:
        self.scenario = scenario
        self.room = scenario.to_room()
        self.t = 0.0
        self.walls = walls_of(self.room)
        cast = scenario.simulation
        self._solid = shapely.union_all([obstacle.footprint for obstacle in self.room.obstacles])
        self.vehicles = {name: Vehicle(name, spec) for name, spec in cast.robots.items()}
        people = [
            Person(f"person{number}", spec, generator) for number, spec in enumerate(cast.people, 1)
        ]
        self.actors: list[Person | Vehicle] = [*people, *self.vehicles.values()]
        self._props = np.reshape(
            [part(p.position, (p.radius, p.radius, p.radius), p.colour) for p in cast.props],
            (-1, PART),
        )

    @property
    def present(self) -> list[Person | Vehicle]:
        """Those who have entered, and have not ended their route outside the area."""
        return [a for a in self.actors if self.t >= a.spec.enter and not self._has_left(a)]

    def _has_left(self, actor: Person | Vehicle) -> bool:
        if actor.route or actor.command or self.room.contains(*actor.last_place):
            return False
        return not self.room.contains(actor.place.real, actor.place.imag)

    def advance(self, t: float) -> None:
        """Advances all actors to `t` seconds."""
        while self.t < t:
            seconds = min(_STEP, t - self.t)
            present = self.present
            robots = [actor for actor in present if isinstance(actor, Vehicle)]
            for actor in present:
                if isinstance(actor, Person):
                    actor.notice(robots)
                near = [
                    other
                    for other in present
                    if other is not actor and abs(other.place - actor.place) < 3
                ]
                actor.step(seconds, near, self._solid)
            self.t = min(self.t + _STEP, t)

    def parts(self) -> Floats:
        """All that sensors see besides the room."""
        return np.concatenate([self._props, *map(parts_of, self.present)])

    def tracks(self, stamp: float) -> list[Track]:
        """Everyone who is present, in the area or not, as a faultless tracker would report them."""
        exact = np.zeros((2, 2))
        return [
            Track(
                stamp, self.actors.index(one) + 1, one.place.real, one.place.imag, 0.0,
                math.remainder(one.yaw, math.tau), one.velocity.real, one.velocity.imag,
                exact, exact, 0.0, True,
                kind="person" if isinstance(one, Person) else "robot", name=one.name,
            )
            for one in self.present
        ]  # fmt: skip

    def truth(self, stamp: float) -> list[list[object]]:
        """Rows under `TRUTH_COLUMNS`, for those in the area."""
        rows: list[list[object]] = []
        for actor in self.present:
            if self.room.contains(actor.place.real, actor.place.imag):
                head = (
                    [*actor.head[:3], math.remainder(actor.head[3], math.tau)]
                    if isinstance(actor, Person)
                    else []
                )
                numbers = [
                    round(v, 4)
                    for v in (
                        actor.place.real,
                        actor.place.imag,
                        math.remainder(actor.yaw, math.tau),
                        *head,
                    )
                ]
                rows.append(
                    [
                        round(stamp, 4),
                        actor.name,
                        "person" if head else "robot",
                        *numbers,
                        *[""] * (4 - len(head)),
                    ]
                )
        return rows


class TruthWriter:
    """Writes truth.csv. A moment with nobody in the area is a row with its time alone."""

    def __init__(self, file: TextIO) -> None:
        self._table = csv.writer(file, lineterminator="\n")
        self._table.writerow(TRUTH_COLUMNS)

    def write(self, world: World, stamp: float) -> None:
        """Adds the world as it is now."""
        rows = [[t, as_text(str(name)), *rest] for t, name, *rest in world.truth(stamp)]
        self._table.writerows(rows or [[round(stamp, 4)]])
