"""Tracks people on a floor of pressure tiles.

After Satoh, Wada and Kato. The people are a mixture of Gaussians, whose size is the one that describes
the footfalls most briefly. Particles hold the rival mixtures until later footfalls decide between them.
Someone who is no longer sensed goes to the table of vanished people, and gets their id back on return.
"""

import cmath
import math
from collections.abc import Sequence

import numpy as np

from floor_tracker._floors import Floors
from floor_tracker._gait import WALKER
from floor_tracker._outlines import on_floor
from floor_tracker._particles import Particles
from floor_tracker._people import PRESSING, WALKING, People, Person
from floor_tracker._vanished import VanishedTable
from floor_tracker.hypotheses import FloorHypothesis, Walker
from floor_tracker.settings import FloorSettings
from roomtrack_core.observations import Floor, Pressure
from roomtrack_core.room import Room
from roomtrack_core.tracks import Track

_OFF_CENTRE = 0.07**2
"""Variance (m^2) added to the position: the feet are not exactly below the body."""
_BETWEEN_STEPS = 0.25**2
"""Variance added to the velocity: a turn or a stop shows only in the next footfall."""
_SMOOTHING = 0.09
"""Seconds over which a footfall's correction of the path is spread."""
_RESTING, _RESTING_PATIENCE = 0.8, 0.42
"""Below this speed (m/s), a person is reported for only this share of `unsensed_for`."""
_OBSERVED_FOR = 0.5
"""Seconds after their last pressed tile for which a person counts as observed."""
_RADIUS = 0.2
"""Metres, of the footprint that is reported: a floor does not measure it."""
_PUBLISHED = 6
"""The most hypotheses that are published."""
_SIDEWAYS = 0.25
"""Metres a second by which a velocity may be off across its direction."""


class FloorTracker:
    """Turns pressed tiles into tracks. It draws no random numbers."""

    def __init__(
        self, settings: FloorSettings | None = None, room: Room | None = None, seed: int = 0
    ) -> None:
        self._settings = settings or FloorSettings()
        self._room = room or Room()
        self._vanished = VanishedTable(self._settings)
        self.reset()

    def reset(self) -> None:
        """Forgets everyone, the tiles and the time. Ids go on counting."""
        self._floors = Floors(self._settings.furniture_after)
        self._vanished.forget()
        self._people = People(self._settings, self._room, self._vanished)
        self._particles = self._latest = Particles.of_nobody()
        self._hypotheses: list[FloorHypothesis] = []
        self._t, self._began = -math.inf, math.inf

    @property
    def warnings(self) -> dict[str, str]:
        """By floor, its stuck, furniture and flickering tiles."""
        return self._floors.faults()

    @property
    def hypotheses(self) -> list[FloorHypothesis]:
        """The most probable explanations of the footfalls so far, best first."""
        if not self._hypotheses:
            ids = {one.origin: one.id for one in self._people.present}
            for weight, walkers, places in self._latest.best(self._t, _PUBLISHED):
                fields = (walkers[name].tolist() for name in ("origin", "vx", "vy", "footfalls"))
                own = tuple(
                    Walker(ids.get(origin), x, y, vx, vy, tuple(n for n in numbers if n >= 0))
                    for (x, y), origin, vx, vy, numbers in zip(
                        places.tolist(), *fields, strict=True
                    )
                )
                self._hypotheses.append(FloorHypothesis(weight, own))
        return self._hypotheses

    @staticmethod
    def warm_up() -> None:
        """Compiles the kernels now, so that no update has to."""
        tracker, floor = FloorTracker(), Floor((0, 0), 0.2, (4, 4))
        tracker.update([Pressure(0.0, "floor", floor, np.ones((1, 2), int))])
        _ = tracker.hypotheses
        floors, numbers = tracker._floors, np.zeros(2, np.int64)
        on_floor(0.0, 0.0, floors.outlines)
        floors.last_pressed(numbers)
        floors.mark_owned(numbers)
        floors.is_a_foot(np.zeros(1, WALKER)[0])

    def update(self, observations: Sequence[Pressure]) -> list[Track]:
        """Takes the frames of one moment, and returns the tracks then."""
        if not observations:
            return []
        t = float(max(self._t, *(frame.t for frame in observations)))
        seconds, self._t, self._began = min(t - self._t, 1.0), t, min(self._began, t)
        floors, people = self._floors, self._people
        for frame in observations:
            floors.add(t, frame)
        # A foot that is still landing may yet grow, so it is weighed afresh in each frame.
        footfalls, landed = floors.take_footfalls(t)
        self._vanished.awaits(t, footfalls)
        given = self._began, floors.outlines, self._settings.particles
        self._particles = self._particles.after(footfalls[:landed], *given)
        self._latest, self._hypotheses = self._particles.after(footfalls[landed:], *given), []
        people.update(t, self._latest.estimates(t), floors)
        followed = [person for person in people.present if person.estimate is not None]
        for person in followed:
            self._glide(person, seconds)
            if person.walked:
                floors.mark_owned(person.estimate["walker"]["footfalls"])
        tracks = [self._track(person) for person in followed if self._is_reported(person)]
        return sorted(tracks, key=lambda track: track.id)

    def _glide(self, person: Person, seconds: float) -> None:
        x, y, vx, vy = person.estimate["mean"].tolist()
        kept = math.exp(-seconds / _SMOOTHING)
        place, velocity = complex(x, y), complex(vx, vy)
        person.place = place + kept * (person.place + seconds * velocity - place)
        if self._t - person.seen < PRESSING:  # they have a foot on the floor still
            foot = complex(*person.estimate["walker"]["foot"])
            person.place = self._floors.last_point_on(foot, person.place)
        person.velocity = velocity + kept * (person.velocity - velocity)
        if abs(person.velocity) > WALKING or math.isnan(person.heading):
            person.heading = cmath.phase(person.velocity)

    def _is_reported(self, person: Person) -> bool:
        """Standing feet and wheels are sensed continuously, so they time out sooner than a walker."""
        patience = self._settings.unsensed_for
        if abs(person.velocity) < _RESTING or person.wheels > 0.5:
            patience *= _RESTING_PATIENCE
        x, y = person.place.real, person.place.imag
        is_inside = on_floor(x, y, self._floors.outlines) and self._room.contains(x, y)
        return is_inside and self._t - person.seen <= patience

    def _track(self, person: Person) -> Track:
        x, y = person.place.real, person.place.imag
        place_spread, velocity_spread = person.estimate["spread"].tolist()
        observed = self._t - person.seen < _OBSERVED_FOR
        return Track(
            t=self._t,
            id=person.id,
            x=x,
            y=y,
            z=0.0,
            yaw=person.heading,
            vx=person.velocity.real,
            vy=person.velocity.imag,
            position_covariance=(place_spread + _OFF_CENTRE) * np.eye(2),
            velocity_covariance=(velocity_spread + _BETWEEN_STEPS) * np.eye(2),
            yaw_sigma=min(_SIDEWAYS / (abs(person.velocity) + 1e-3), math.pi),
            observed=observed,
            semi_axes=(_RADIUS, _RADIUS),
            sources=self._floors.under(x, y) if observed else (),
        )
