"""Judges a registration: whether it shows a sensor's pose, or may be chance."""

import enum
import math

from room_calibration._walking import ENOUGH
from room_calibration.registration._registration import Registration
from room_calibration.sensor import Sensor

_CLEAR, _CLEAR_IN_PLACE = 30.0, 12.0
"""The least evidence for a pose, and for a time offset alone. Chance reaches about as much."""
_LEAD = 2.0
"""The factor by which it must lead its rival."""
_STRONG, _OVERWHELMING = 0.5, 100.0
"""Evidence for each independent sighting from which a pose fits well; and in all, which is as good."""
_CROWD = 90
"""Independent sightings from which a pose that leads only a little may prove itself by its timeliness."""
_SLIGHT = 4.0
"""The least evidence for a guess."""


class Link(enum.Enum):
    """What a registration shows."""

    CLEAR = enum.auto()
    SLIDING = enum.auto()
    """It is clear, but for a trade of its pose against its clock."""
    WEAK = enum.auto()
    """It leads clearly, but explains little, as where views hardly overlap."""
    LIKELY = enum.auto()
    """It leads only a little, as in a dense crowd."""
    GUESS = enum.auto()
    """It fits, but there was too little walking to rule out a wrong pose."""
    AMBIGUOUS = enum.auto()
    NONE = enum.auto()


LEAST_TIMELINESS = {
    Link.CLEAR: 2.0,
    Link.SLIDING: 2.0,
    Link.WEAK: 4.0,
    Link.LIKELY: 8.0,
    Link.GUESS: -math.inf,
}
"""The `timeliness` required after adjustment. Unrelated real recordings of a minute reach 4."""


def link_of(sensor: Sensor, registration: Registration | None) -> Link:
    """Judges a registration."""
    if registration is None:
        return Link.NONE
    found, rival = registration.evidence, registration.rival
    if found > max(_CLEAR_IN_PLACE if registration.stays else _CLEAR, _LEAD * rival):
        if not registration.stays and found < min(_STRONG * registration.samples, _OVERWHELMING):
            return Link.WEAK
        return Link.SLIDING if registration.slides else Link.CLEAR
    if (
        found > max(_CLEAR / 2, rival + _SLIGHT)
        and registration.samples > _CROWD
        and not registration.slides
    ):
        return Link.LIKELY
    if found > max(_CLEAR, _STRONG * registration.samples):
        return Link.AMBIGUOUS
    is_short = sensor.sightings.walked < ENOUGH and sensor.sightings.independent < 1
    may_guess = is_short and not (sensor.is_placed or sensor.is_robot)
    return Link.GUESS if may_guess and found > _SLIGHT else Link.NONE
