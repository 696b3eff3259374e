"""The whole calibration, and its verdict on each sensor."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np
import shapely

from room_calibration._association import People
from room_calibration._growth import Growth, Link, link_of
from room_calibration._network import Network
from room_calibration._sensor import OFFSET, Sensor
from room_calibration._single_view import prepare
from room_calibration._uncertainty import Uncertainty, uncertainties
from room_calibration._walking import ENOUGH, area_of, is_a_line
from roomtrack_core.arrays import Floats

_LEAST_SIGHTINGS = 4
"""Novel ones."""
_BOX_MARGIN = 0.035
"""The share by which real boxes and silhouettes are taller than the people in them, on average."""
_IN_STEP = 0.25
"""Seconds within which an offset that is not significant is taken for none."""
_LOOSE = math.radians(10)
"""The standard deviation of a direction from which it is only a guess."""

_WALK = "record a minute in which people walk all over its view, and all of the way in it"
_NOBODY = f"it saw almost nobody; see what `roomtrack check` says of it, and {_WALK}"
_LITTLE = "it saw only {:.0f} m of walking; " + _WALK
_LINE = "people kept to one straight line in its view; record them walking loops and across it too"
_APART = (
    "it saw nobody whom the others saw at that time; record people who walk where their views "
    "overlap, and if its clock is over 10 s off, give it a rough `time_offset`"
)
_AMBIGUOUS = "two different poses fit it; record people who vary their way, and do not go round and round"
_ALONE = "no other sensor bears it out, so the floor may be stretched along its view; give it `fov_degrees` if you know that"
_MOVED = "it puts people elsewhere than the other sensors do; if it was moved, add `--redo {}`"
_UNTIED = "the sensors did not clearly see it, so it does not tie the room to its map; drive it about among them"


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
    height *= 1 + _BOX_MARGIN * any(sensor.gives_boxes for sensor in sensors)
    result = Calibration({sensor: Verdict(doubt=_NOBODY) for sensor in sensors})
    usable = [sensor for sensor in sensors if len(sensor.sightings.novel) >= _LEAST_SIGHTINGS]
    for sensor in usable:
        prepare(sensor, height)
    flaws = {sensor: _flaw_in_walking(sensor, height) for sensor in usable}
    growth, has_frame = Growth(height, tell), any(sensor.is_placed for sensor in sensors)
    joinable = [one for one in usable if one.is_placed or flaws[one] != _LINE or one.is_robot]
    can_start = any(one.is_placed if has_frame else not one.is_robot for one in joinable)
    networks = growth.networks(joinable) if can_start else []
    for sensor in usable:
        apart = _AMBIGUOUS if growth.links.get(sensor) is Link.AMBIGUOUS else _APART
        result.verdicts[sensor].doubt = _UNTIED if sensor.is_robot else flaws[sensor] or apart
    everyone = []
    for network in networks:
        first = network.sensors[0]
        if len(network.sensors) == 1 and flaws[first] and first.free[:OFFSET].any():
            continue
        network.rebase(sorted(sensors, key=lambda one: (not one.is_robot, not one.is_placed)))
        everyone.append(_finish(network, result.verdicts))
        for sensor in (one for one in network.sensors if growth.links.get(one) is Link.GUESS):
            for one in (sensor, first):
                result.verdicts[one].is_a_guess, result.verdicts[one].doubt = not one.is_placed, flaws[one]
        if network is not networks[0] and first.is_placed:
            _look_for_moved(network, networks[0], result.verdicts)
        result.origin = None if has_frame else network.sensors[0]
    if everyone:
        result.places = np.vstack([people.states[:, :2] for people in everyone])
        result.area = area_of(everyone)
    return result


def _flaw_in_walking(sensor: Sensor, height: float) -> str:
    seen = sensor.sightings
    if seen.walked < ENOUGH and seen.independent < 1:
        return _LITTLE.format(seen.walked)
    places = sensor.locate(sensor.parameters, seen.values[seen.novel], seen.known[seen.novel], height)
    if is_a_line(places.points) and seen.walked > ENOUGH / 4:
        return _LINE
    return _LITTLE.format(seen.walked) if seen.walked < ENOUGH else ""


def _finish(network: Network, verdicts: dict[Sensor, Verdict]) -> People:
    """Clocks that seem to agree are then held to that, so that cameras in step stay in step."""
    network.learn_noise()
    people, solution = network.polish()
    found = uncertainties(network, people, solution)
    in_step = [
        sensor
        for sensor, own in found.items()
        if own.offset and abs(sensor.parameters[OFFSET]) < min(2 * own.offset, _IN_STEP)
    ]
    if in_step:
        for sensor in (*in_step, network.sensors[0])[: len(in_step) + (not network.has_a_clock)]:
            sensor.parameters[OFFSET], sensor.free[OFFSET] = 0.0, False
        people, _ = network.polish()
    for sensor, own in found.items():
        shared = float(np.mean(people.views[people.matches[sensor].people] > 1))
        verdicts[sensor] = verdict = Verdict(own, shared)
        if own.angle > _LOOSE:
            verdict.is_a_guess, verdict.doubt = True, f"people kept to too little of its view; {_WALK}"
        elif len(found) == 1 and own.focal:
            verdict.doubt = _ALONE
    return people


def _look_for_moved(network: Network, largest: Network, verdicts: dict[Sensor, Verdict]) -> None:
    """A sensor whose given pose agrees with nobody's, though another pose would, has been moved."""
    if len(network.sensors) == 1:
        (sensor,) = network.sensors
        if link_of(sensor, largest.register(sensor, stays=False)) is Link.CLEAR:
            verdicts[sensor].doubt = _MOVED.format(sensor.name)
