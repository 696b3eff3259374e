"""The robots that carry sensors: where they are, which body each is, and when their localisation jumps.

Places are complex numbers.
"""

import cmath
import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from occlusion_tracker.model._bodies import Body, Population
from roomtrack_core.mount import Mount
from roomtrack_core.observations import View, ViewKind, VisualAngles
from roomtrack_core.pose import Pose

_SHIFT, _TURN = (0.25, 3.0), (0.15, 6.0)
"""Metres and radians off a steady course that count as a jump: a constant, and a factor on dt²."""
_RECENT = 0.5
"""Seconds for which a sensor's pose, or its sighting of a body, counts as current."""
_INSIDE, _MOUNTED, _SLACK = 0.3, 0.8, 0.3
"""Metres from a sensor within which a body is its carrier, and within which it may be; and metres by
which a carrier's offset from the sensor may vary."""
_UNSEEN = 2.0
"""Seconds for which only other sensors must have seen a body, for it to be the carrier."""
_RIDDEN = 0.7
"""Metres that the sensor must travel with a body at a constant offset, to confirm it as the carrier."""


def is_moving_laser(view: View) -> bool:
    """Whether it is a moving laser's view, the only kind of ranges with a `farthest` by bearing."""
    return view.kind == ViewKind.RANGES and len(view.farthest) > 1


@dataclass
class _Carried:
    t: float
    place: complex
    yaw: float
    mount: Mount = field(default_factory=Mount)
    moves: bool = False
    rates: tuple[complex, float] | None = None
    jump: tuple[complex, complex] | None = None
    """The last jump of its pose: a rotation, as a unit complex number, and then a shift."""
    body: Body | None = None
    since: tuple[complex, complex] = (0j, 0j)
    """The sensor's position when that body took up its present offset, and that offset."""


class Carriers:
    """Follows each sensor's pose, and finds the body that carries each moving sensor."""

    def __init__(self) -> None:
        self._sensors: dict[str, _Carried] = {}

    def note(self, observation: VisualAngles) -> bool:
        """Takes in a sensor's latest view, and returns whether that sensor moves."""
        view, t = observation.view, observation.t
        place, yaw = complex(*view.position[:2]), view.start + view.span / 2
        own = self._sensors.setdefault(observation.sensor, _Carried(t, place, yaw))
        seconds, turn = t - own.t, math.remainder(yaw - own.yaw, math.tau)
        own.moves |= is_moving_laser(view)
        if not own.moves and (turn or place != own.place or not seconds):
            own.moves = view.kind in (ViewKind.BOXES, ViewKind.SILHOUETTES) and own.mount.moves(
                t, Pose.from_yaw(view.position, yaw)
            )
        rates = ((place - own.place) / seconds, turn / seconds) if 0 < seconds < _RECENT else None
        if own.moves and rates and own.rates:
            shift, swerve = (rates[0] - own.rates[0]) * seconds, (rates[1] - own.rates[1]) * seconds
            if (
                abs(shift) > _SHIFT[0] + _SHIFT[1] * seconds**2
                or abs(swerve) > _TURN[0] + _TURN[1] * seconds**2
            ):
                factor = cmath.exp(1j * swerve)
                own.jump, rates = (factor, place - factor * (place - shift)), None
        own.t, own.place, own.yaw, own.rates = t, place, yaw, rates
        return own.moves

    def follow_jumps(self, population: Population) -> None:
        """Moves the bodies that only one sensor has, as that sensor's pose has jumped."""
        for name, own in self._sensors.items():
            for row, body in enumerate(population.bodies if own.jump else ()):
                witnesses = {
                    one for one, seen in body.seen.items() if seen > body.last_seen - _RECENT
                }
                if own.jump and witnesses == {name}:
                    population.displace(row, *own.jump)
            own.jump = None

    def identify(self, t: float, places: Mapping[Body, complex]) -> None:
        """Marks each body that rides with a sensor, and which that sensor does not see."""
        for one in places:
            one.is_carrier = one.is_carrier and any(
                own.body is one for own in self._sensors.values()
            )
        for name, own in self._sensors.items():
            if not own.moves or t - own.t > _RECENT:
                continue
            turn = cmath.exp(-1j * own.yaw)
            offsets = {body: (place - own.place) * turn for body, place in places.items()}
            near = [
                one for one in offsets if abs(offsets[one]) < _MOUNTED and _is_unseen(one, name)
            ]
            body = min(
                near, key=lambda one: abs(offsets[one]) - _SLACK * one.is_carrier, default=None
            )
            if body and (body is not own.body or abs(offsets[body] - own.since[1]) > _SLACK):
                own.since = own.place, offsets[body]
            own.body = body
            if body and (abs(offsets[body]) < _INSIDE or abs(own.place - own.since[0]) > _RIDDEN):
                body.is_carrier = True


def _is_unseen(body: Body, sensor: str) -> bool:
    """Whether only other sensors have seen it lately, so it has not just left this one's field."""
    return body.seen.get(sensor, -math.inf) < body.last_seen - _UNSEEN
