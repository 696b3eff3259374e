"""Tracks people on a floor of pressure tiles.

After Satoh, Wada and Kato. Each person has a particle filter. A mixture fitted to the footfalls says
how many people there are now, and its components are matched to the filters by their Bhattacharyya
coefficient. A filter with no component goes to the table of vanished people, and a component with no
filter is someone from that table or someone new.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment

from floor_tracker import _filters
from floor_tracker._floors import Floors
from floor_tracker._gait import WINDOW
from floor_tracker._mixture import fit
from floor_tracker._outlines import on_floor
from floor_tracker._vanished import Vanished, VanishedTable
from floor_tracker.settings import FloorSettings
from roomtrack_core.arrays import Floats, Record, Records
from roomtrack_core.observations import Floor, Pressure
from roomtrack_core.room import Room
from roomtrack_core.tracks import Track

_NOBODY = -1
_ALIKE = 0.2
"""The least overlap of a filter and a component that are the same person."""
_ASTRAY = 0.85
"""Below this overlap, a filter has missed a sharp turn, and starts again from its component."""
_UNCERTAINTY = 0.07**2 * np.eye(2)
"""Feet are not exactly below the body, however many of them are sensed."""
_WALKING, _SLOW = 0.35, 0.95


@dataclass(eq=False)
class _Person:
    id: int
    label: int
    """Of their component."""
    sensed: float
    start: tuple[float, float]
    state: tuple[float, float, float, float]
    """Their x, y, vx and vy when last sensed."""
    walked: bool
    """Faulty tiles can look like a step, but they cannot walk."""
    heading: float = math.nan


class FloorTracker:
    """Turns pressed tiles into tracks. The same observations and seed give the same tracks."""

    def __init__(
        self, settings: FloorSettings | None = None, room: Room | None = None, seed: int = 0
    ) -> None:
        self._settings = settings or FloorSettings()
        self._room = room or Room()
        self._generator = np.random.default_rng(seed)
        self._ids = itertools.count(1)
        self.reset()

    def reset(self) -> None:
        """Forgets everyone, the tiles and the time. Ids go on counting."""
        self._floors = Floors(self._settings.furniture_after)
        self._vanished = VanishedTable(self._settings)
        self._people: list[_Person] = []
        self._particles: Floats = np.empty((0, 4, self._settings.particles))
        self._t, self._began, self._next_label = -math.inf, math.inf, 1

    @property
    def warnings(self) -> dict[str, str]:
        """By floor, its stuck, furniture and flickering tiles."""
        return self._floors.faults()

    @staticmethod
    def warm_up() -> None:
        """Compiles the kernels now, so that no update has to."""
        tracker, floor = FloorTracker(), Floor((0, 0), 0.2, (4, 4))
        tracker.update([Pressure(0.0, "floor", floor, np.ones((1, 2), int))])
        on_floor(0.0, 0.0, tracker._floors.outlines)

    def update(self, observations: Sequence[Pressure]) -> list[Track]:
        """Takes the frames of one moment, and returns the tracks then."""
        if not observations:
            return []
        t = float(max(self._t, *(frame.t for frame in observations)))
        for frame in observations:
            self._floors.add(t, frame)
        noise = self._generator.standard_normal((len(self._people), 2, self._settings.particles))
        _filters.predict(self._particles, noise, min(t - self._t, 10.0))
        self._t = t
        rows = self._floors.recent(t)
        footfalls = self._floors.ring[rows]
        means, covs = _filters.moments(self._particles)

        self._vanished.awaits(footfalls, t)
        self._began = min(self._began, t)
        since = max(t - WINDOW, self._began)
        outlines = self._floors.outlines
        components, self._next_label = fit(footfalls, t, since, outlines, self._next_label)
        components = components[components["latest"] > t - self._settings.unsensed_for]
        self._match(_filters.bhattacharyya(means, covs, components), components, footfalls)
        labels = np.array([person.label for person in self._people], np.int64)
        _filters.weigh(self._particles, labels, footfalls, t, self._generator.random(len(labels)))
        _filters.mark_owned(footfalls, labels[np.array([p.walked for p in self._people], bool)])
        self._floors.ring[rows] = footfalls
        return self._report()

    def _match(self, overlap: Floats, components: Records, footfalls: Records) -> None:
        """Gives each filter its component, and each component that is someone a filter."""
        labels = components["label"].tolist()
        latest = components["latest"].tolist()
        # A component that has kept its early footfalls is who it was, even if it has moved.
        score = overlap + 0.5 * np.equal.outer([person.label for person in self._people], labels)
        free = set(range(len(labels)))
        for person in self._people:
            person.label = _NOBODY
        for row, column in zip(*linear_sum_assignment(score, maximize=True), strict=True):
            if score[row, column] > _ALIKE:
                person = self._people[row]
                person.label, person.sensed = labels[column], latest[column]
                free.remove(column)
                if overlap[row, column] < _ASTRAY:
                    self._particles[row] = self._draw(components[column], footfalls)
        for column in sorted(free):
            if latest[column] == self._t:
                self._admit(components[column], footfalls)

    def _admit(self, component: Record, footfalls: Records) -> None:
        """Starts a filter for a component that has shown itself to be someone."""
        x, y, *velocity = component["mean"].tolist()
        start = tuple(component["start"].tolist())
        size = math.sqrt(12 * footfalls["blur"].max())  # on small tiles, a foot covers several
        entering = bool(component["entering"])
        stepped = (
            component["solid"] > 1.5
            and component["hits"] + (size > 0.25) > 0
            and math.dist(start, (x, y)) > 0.4
        )
        near = [p for p in self._people if p.walked and math.dist(start, p.state[:2]) < 1.3]
        slow = [p for p in near if math.hypot(*p.state[2:]) < _SLOW]
        stopped = not stepped and component["solid"] > 0.5 and math.hypot(*velocity) < _WALKING
        if not stopped and slow and component["solid"] < 2.5:
            return  # it may be one of them, turning or setting off: wait for another step
        if not (stepped or stopped or (entering and component["hits"] > 2)):
            return
        quiet = [p for p in (near if stopped else slow) if p.sensed < self._t - 0.3]
        self._retire([p.label == _NOBODY or p in quiet for p in self._people])
        back = self._vanished.claim(self._t, x, y, start, entering, recent_only=stopped)
        if not back and stepped and not entering:
            # Nobody comes from nowhere: one who stood here has walked off, and left a load behind.
            stood = [p for p in self._people if p in slow and math.hypot(*p.state[2:]) < _WALKING]
            self._retire([p in stood[:1] for p in self._people])
            back = self._vanished.claim(self._t, x, y, start, entering, recent_only=True)
        if back or not stopped:
            label = int(component["label"])
            state = (x, y, 0.0, 0.0)
            self._people.append(
                _Person(back or next(self._ids), label, self._t, start, state, bool(back))
            )
            self._particles = np.concatenate(
                [self._particles, self._draw(component, footfalls)[None]]
            )

    def _draw(self, component: Record, footfalls: Records) -> Floats:
        """Particles from a component, which has taken in all of its footfalls."""
        footfalls["fed"][footfalls["label"] == component["label"]] = component["label"]
        noise = self._generator.standard_normal((4, self._settings.particles))
        return (
            component["mean"][:, None] + np.sqrt(np.repeat(component["spread"], 2))[:, None] * noise
        )

    def _retire(self, gone: list[bool]) -> None:
        for person in itertools.compress(self._people, gone):
            x, y, vx, vy = person.state
            leaving = not on_floor(x + vx, y + vy, self._floors.outlines)
            brisk = math.hypot(vx, vy) > _SLOW
            if person.walked and not (leaving and brisk):
                self._vanished.add(
                    Vanished(person.id, person.sensed, x, y, vx, vy, leaving or brisk)
                )
        if any(gone):
            self._people = [
                person for person, goes in zip(self._people, gone, strict=True) if not goes
            ]
            self._particles = self._particles[np.logical_not(gone)]

    def _report(self) -> list[Track]:
        """Also retires those who have left or vanished."""
        t, tracks, gone = self._t, [], []
        means, covs = _filters.moments(self._particles)
        places = covs[:, 0] + _UNCERTAINTY
        for row, (person, (x, y, vx, vy)) in enumerate(
            zip(self._people, means.tolist(), strict=True)
        ):
            unsensed = t - person.sensed
            speed = math.hypot(vx, vy)
            inside = on_floor(x, y, self._floors.outlines)
            if unsensed == 0:
                person.state = x, y, vx, vy
                person.walked |= math.dist(person.start, (x, y)) > 1.0
            if speed > _WALKING or math.isnan(person.heading):
                person.heading = math.atan2(vy, vx)
            gone.append(unsensed > (self._settings.unsensed_for if inside else 0.4))
            if not gone[-1] and person.label != _NOBODY and self._room.contains(x, y):
                observed = unsensed < 0.5
                doubt = min(0.25 / (speed + 1e-3), math.pi)
                sources = self._floors.under(x, y) if observed else ()
                state = t, person.id, x, y, 0.0, person.heading, vx, vy
                tracks.append(
                    Track(
                        *state,
                        places[row],
                        covs[row, 1],
                        doubt,
                        observed,
                        (0.2, 0.2),
                        sources=sources,
                    )
                )
        self._retire(gone)
        return sorted(tracks, key=lambda track: track.id)
