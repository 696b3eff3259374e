"""The whole calibration, and its verdict on each sensor."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import shapely

from room_calibration._association import People
from room_calibration._clocks import rounded_offset
from room_calibration._growth import Growth
from room_calibration._links import Link, link_of
from room_calibration._network import Network
from room_calibration._single_view import prepare, shows_upright_people
from room_calibration._uncertainty import Uncertainty, uncertainties
from room_calibration._walking import ENOUGH, area_of, credible_places, is_a_line
from room_calibration.sensor import OFFSET, Sensor
from roomtrack_core.arrays import Floats

_LEAST_SIGHTINGS = 4
"""Novel ones."""
_LITTLE_SHARED = 0.35
"""The share of a sensor's sightings that chance can make others seem to have had too."""
_LOOSE = math.radians(10)
"""The standard deviation of a direction from which it is only a guess."""

_WALK = "record a minute in which people walk all over its view, with their heads and feet in it"
_NOBODY = f"it saw almost nobody upright; see what `roomtrack check` says of it, and {_WALK}"
_LITTLE = "it saw only {:.0f} m of walking; " + _WALK
_CORNER = f"people kept to too little of its view; {_WALK}"
_LINE = "people kept to one straight line in its view; record them walking loops and across it too"
_NOT_UPRIGHT = (
    "it seldom shows a whole person who stands on a flat floor; mount it upright and not straight "
    "down, so that it sees heads and feet, or give it a `detector`"
)
_APART = (
    "it did not clearly see the same people as the others; record a few people who walk where the "
    "views overlap, and if its clock is over 10 s off, give it a rough `time_offset`"
)
_FEW_SHARED = (
    "it saw few people whom the others saw too; record more walking where the views overlap"
)
_AMBIGUOUS = (
    "two different poses fit it; record people who vary their way, and do not go round and round"
)
_SLIDING = (
    "people kept going the same way round or along, so a wrong clock looks like a wrong pose; record "
    "them going both ways and stopping, or give every sensor `time_offset: 0` if their clocks agree"
)
_ALONE = (
    "no other sensor bears it out, so the floor may be stretched along its view; "
    "give it `fov_degrees` if you know that"
)
_MOVED = "it puts people elsewhere than the other sensors do; if it was moved, add `--redo {}`"
_UNTIED = (
    "it did not clearly meet the fixed sensors' view, so it does not tie the room to its map; "
    "drive it about in front of them while people walk"
)


@dataclass
class Verdict:
    """On one sensor."""

    uncertainty: Uncertainty | None = None
    """None if it was not calibrated."""
    shared: float = math.nan
    """The share of its sightings that another sensor had too."""
    doubt: str = ""
    """With its cure."""
    is_a_guess: bool = False


@dataclass
class Calibration:
    """The sensors themselves hold their parameters."""

    verdicts: dict[Sensor, Verdict]
    places: Floats = field(default_factory=lambda: np.empty((0, 2)))
    """Where people were."""
    area: shapely.Polygon | None = None
    origin: Sensor | None = None
    """The sensor that fixes the frame, unless given poses do."""


def calibrate(
    sensors: Sequence[Sensor], height: float, tell: Callable[[Sensor], None] = lambda _: None
) -> Calibration:
    """`height` is people's typical one. It will `tell` of each sensor that it turns to."""
    flaws = {sensor: _prepare(sensor, height) for sensor in sensors}
    has_frame = any(sensor.is_placed for sensor in sensors)
    growth, usable = Growth(height, tell), [one for one in sensors if _is_usable(one, flaws[one])]
    can_start = any(one.is_placed if has_frame else not one.is_robot for one in usable)
    networks = growth.networks(usable) if can_start else []
    result = Calibration({})
    for sensor in sensors:
        apart = _AMBIGUOUS if growth.links.get(sensor) is Link.AMBIGUOUS else _APART
        result.verdicts[sensor] = Verdict(
            doubt=_UNTIED if sensor.is_robot else flaws[sensor] or apart
        )
    for network in networks:
        first, *others = network.sensors
        if not others and flaws[first] and first.free[:OFFSET].any():
            continue
        network.rebase(sorted(sensors, key=lambda one: (not one.is_robot, not one.is_placed)))
        people = _finish(network, result.verdicts)
        result.places = np.vstack([result.places, credible_places(people, network.height)])
        for sensor in others:
            if doubt := _why_a_guess(growth.links[sensor], flaws[sensor], people.shared(sensor)):
                for one in (sensor, first) if growth.links[sensor] is Link.GUESS else (sensor,):
                    if not one.is_placed:
                        result.verdicts[one].is_a_guess, result.verdicts[one].doubt = True, doubt
        if not others and first.is_placed and network is not networks[0]:
            _look_for_move(first, networks[0], result.verdicts[first])
        result.origin = None if has_frame else network.sensors[0]
    result.area = area_of(result.places)
    return result


def _why_a_guess(link: Link, flaw: str, shared: float) -> str:
    """Why the pose of a sensor that was joined is only a guess, if it is."""
    if link is Link.GUESS:
        return flaw or _CORNER
    if link in (Link.WEAK, Link.LIKELY) and shared < _LITTLE_SHARED:
        return _FEW_SHARED
    return _SLIDING if link is Link.SLIDING else ""


def _is_usable(sensor: Sensor, flaw: str) -> bool:
    return flaw != _NOBODY and (flaw != _LINE or sensor.is_placed or sensor.is_robot)


def _prepare(sensor: Sensor, height: float) -> str:
    """Says what is wrong with what it saw, if anything."""
    seen = sensor.sightings
    if len(seen.novel) < _LEAST_SIGHTINGS:
        return _NOBODY
    prepare(sensor, height)
    if seen.walked < ENOUGH and seen.independent < 1:
        return _LITTLE.format(seen.walked)
    if sensor.gives_boxes and not (sensor.is_placed or shows_upright_people(sensor, height)):
        return _NOT_UPRIGHT
    places = sensor.locate(
        sensor.parameters, seen.values[seen.novel], seen.known[seen.novel], height
    )
    if is_a_line(places.points) and seen.walked > ENOUGH / 4:
        return _LINE
    return _LITTLE.format(seen.walked) if seen.walked < ENOUGH else ""


def _finish(network: Network, verdicts: dict[Sensor, Verdict]) -> People:
    network.learn_noise()
    people, solution = network.polish()
    found = uncertainties(network, people, solution)
    clock = next((one for one in network.sensors if not one.free[OFFSET]), network.sensors[0])
    rounded = {
        one: rounded_offset(one, clock, own.offset) for one, own in found.items() if own.offset
    }
    for sensor, offset in rounded.items():
        if offset is not None:
            sigma = math.hypot(found[sensor].offset, offset - sensor.parameters[OFFSET])
            found[sensor] = replace(found[sensor], offset=sigma)
            sensor.parameters[OFFSET] = offset
            sensor.free[OFFSET] = clock.free[OFFSET] = False
    if any(offset is not None for offset in rounded.values()):
        people, _ = network.polish()
    for sensor, own in found.items():
        verdicts[sensor] = verdict = Verdict(own, people.shared(sensor))
        if own.angle > _LOOSE:
            verdict.is_a_guess, verdict.doubt = True, _CORNER
        elif len(found) == 1 and own.focal:
            verdict.doubt = _ALONE
    return people


def _look_for_move(sensor: Sensor, others: Network, verdict: Verdict) -> None:
    """A sensor whose given pose agrees with nobody's, though another pose would, has been moved."""
    if link_of(sensor, others.register(sensor, stays=False)) in (Link.CLEAR, Link.SLIDING):
        verdict.doubt = _MOVED.format(sensor.name)
