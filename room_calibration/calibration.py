"""The whole calibration, and its verdict on each sensor."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import shapely

from room_calibration._adjustment import Solution
from room_calibration._association import People
from room_calibration._clocks import rounded_offset
from room_calibration._growth import Growth
from room_calibration._links import Link, link_of
from room_calibration._network import Network
from room_calibration._uncertainty import Uncertainty, uncertainties
from room_calibration._walking import ENOUGH, area_of, credible_places, is_a_line
from room_calibration.lengths import KnownLength
from room_calibration.sensor import FOCAL, OFFSET, Sensor, moved
from room_calibration.single_view.preparation import prepare
from room_calibration.trust import distance_error, scale_error
from roomtrack_core.arrays import Floats
from roomtrack_core.trust import Trust

_LEAST_SIGHTINGS = 4
"""The fewest `Sightings.novel` rows with which a sensor is used."""
_LITTLE_SHARED = 0.35
"""The share of a sensor's sightings that can match other sensors' by chance."""
_LOOSE = math.radians(10)
"""The standard deviation of a direction from which it is only a guess."""
_MOST = 0.5
"""The share of a camera's boxes that should be of people who stand."""
_ODD = 3.0
"""Standard deviations by which a known length may change the scale."""

_WALK = "record a minute in which people walk all over its view, with their heads and feet in it"
_NOBODY = f"it saw almost nobody upright; see what `roomtrack check` says of it, and {_WALK}"
_NO_MOTION = f"it saw almost nobody move; give it a `detector` for those who keep still, or {_WALK}"
_LITTLE = "it saw only {:.0f} m of walking; " + _WALK
_CORNER = f"people kept to too little of its view; {_WALK}"
_LINE = "people kept to one straight line in its view; record them walking loops and across it too"
_NOT_UPRIGHT = (
    "few of its boxes are of a whole person who stands on a flat floor; mount it upright, "
    "so that it sees heads and feet"
)
_PIECES = "people's silhouettes fall apart or merge in its picture; give it a `detector`"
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
    "give it `fov_degrees` in the room file if you know that"
)
_MOVED = "it puts people elsewhere than the other sensors do; if it was moved, add `--redo {}`"
_UNTIED = (
    "it did not clearly meet the fixed sensors' view, so it does not tie the room to its map; "
    "drive it about in front of them while people walk"
)


@dataclass
class Verdict:
    """The outcome for one sensor."""

    uncertainty: Uncertainty | None = None
    """None if it was not calibrated."""
    shared: float = math.nan
    """The share of its sightings that another sensor had too."""
    doubt: str = ""
    """A message that says what is doubtful and how to mend it; empty if nothing is."""
    is_a_guess: bool = False


@dataclass
class Calibration:
    """The outcome for the room. The parameters are in the `Sensor` objects."""

    verdicts: dict[Sensor, Verdict]
    height: float
    """The people's mean height, in the calibration's metres."""
    error: float | None = None
    """The share by which nine in ten distances are off at the most; None if nothing was calibrated."""
    lengths: list[KnownLength] = field(default_factory=list)
    """The known lengths that gave the scale."""
    lengths_are_odd: bool = False
    """Whether people's heights contradict them."""
    places: Floats = field(default_factory=lambda: np.empty((0, 2)))
    """Where people were."""
    area: shapely.Polygon | None = None
    origin: Sensor | None = None
    """The sensor that fixes the frame, unless given poses do."""

    def move(self, turn: complex, shift: complex) -> None:
        """Turns and shifts everything into another frame."""
        for sensor in self.verdicts:
            sensor.parameters = moved(sensor, sensor.parameters, turn, shift)
        places = turn * (self.places @ [1, 1j]) + shift
        self.places = np.column_stack([places.real, places.imag])
        self.area = area_of(self.places)


def calibrate(
    sensors: Sequence[Sensor],
    height: float,
    tell: Callable[[Sensor], None] = lambda _: None,
    lengths: Sequence[KnownLength] = (),
    insists: bool = False,
) -> Calibration:
    """Calibrates the sensors in place. `height` is people's typical height in metres.

    `tell` is called with each sensor as it is tried. With `insists`, a camera is kept even if its
    scale cannot be trusted at all.
    """
    flaws = {sensor: _prepare(sensor, height) for sensor in sensors}
    has_frame = any(sensor.is_placed for sensor in sensors)
    growth, usable = Growth(height, tell), [one for one in sensors if _is_usable(one, flaws[one])]
    can_start = any(one.is_placed if has_frame else not one.is_robot for one in usable)
    networks = growth.networks(usable) if can_start else []
    cameras = [one for one in sensors if one.shapes and Network(one, height).sees_anyone()]
    if cameras and not has_frame and sum(len(one.sensors) for one in networks) < 2:
        networks = [Network(min(cameras, key=_doubt_alone), height)]
    result = Calibration({}, height)
    for sensor in sensors:
        apart = _AMBIGUOUS if growth.links.get(sensor) is Link.AMBIGUOUS else _APART
        result.verdicts[sensor] = Verdict(
            doubt=_UNTIED if sensor.is_robot else flaws[sensor] or apart
        )
    for network in networks:
        first, *others = network.sensors
        flaw = flaws[first] if not others and first.free[:OFFSET].any() else ""
        if flaw and first not in cameras:
            continue
        network.rebase(sorted(sensors, key=lambda one: (not one.is_robot, not one.is_placed)))
        verdicts, people, solution = _finish(network)
        _mark_guesses([first, *others], growth.links, flaws, people, verdicts)
        own = [one for one in lengths if set(one.cameras) <= set(network.sensors)]
        own = [one for one in own if one.by({c: c.parameters for c in one.cameras}) > 0]
        is_guessed = bool(others) and any(one.is_a_guess for one in verdicts.values())
        error = distance_error(network, people, solution, own, is_guessed)
        if not others and first.shapes and Trust.of(error) is not Trust.MEASURED:
            verdicts[first].doubt = flaw or (_ALONE if first.free[FOCAL] else _CORNER)
            verdicts[first].is_a_guess |= Trust.of(error) is Trust.NOT_AT_ALL
            if Trust.of(error) is Trust.NOT_AT_ALL and not insists:
                result.verdicts[first].doubt = verdicts[first].doubt
                continue
        result.verdicts |= verdicts
        places = credible_places(people, network.height) * _rescale(network, own, result)
        result.places = np.vstack([result.places, places])
        result.error = max(result.error or 0.0, error)
        if not others and first.is_placed and network is not networks[0]:
            _look_for_move(first, networks[0], result.verdicts[first])
        result.origin = None if has_frame else network.sensors[0]
    result.area = area_of(result.places)
    return result


def _mark_guesses(
    joined: list[Sensor],
    links: dict[Sensor, Link],
    flaws: dict[Sensor, str],
    people: People,
    verdicts: dict[Sensor, Verdict],
) -> None:
    """The sensors are in the order in which they were `joined`."""
    first, *others = joined
    for sensor in others:
        if doubt := _why_a_guess(links[sensor], flaws[sensor], people.shared(sensor)):
            for one in (sensor, first) if links[sensor] is Link.GUESS else (sensor,):
                if not one.is_placed:
                    verdicts[one].is_a_guess, verdicts[one].doubt = True, doubt


def _doubt_alone(camera: Sensor) -> float:
    return math.hypot(camera.focal_spread / 2, scale_error([camera]))


def _rescale(network: Network, lengths: Sequence[KnownLength], result: Calibration) -> float:
    """Rescales the network to the known lengths, and returns the factor."""
    if not lengths:
        return 1.0
    parameters = {one: one.parameters for one in network.sensors}
    factor = float(np.mean([one.metres / one.by(parameters) for one in lengths]))
    network.rescale(factor)
    result.height, result.lengths = network.height, list(lengths)
    result.lengths_are_odd = abs(math.log(factor)) > _ODD * scale_error(network.sensors)
    return factor


def _why_a_guess(link: Link, flaw: str, shared: float) -> str:
    """Why the pose of a sensor that was joined is only a guess, if it is."""
    if link is Link.GUESS:
        return flaw or _CORNER
    if link in (Link.WEAK, Link.LIKELY) and shared < _LITTLE_SHARED:
        return _FEW_SHARED
    return _SLIDING if link is Link.SLIDING else ""


def _is_usable(sensor: Sensor, flaw: str) -> bool:
    return flaw not in (_NOBODY, _NO_MOTION) and (
        flaw != _LINE or sensor.is_placed or sensor.is_robot
    )


def _prepare(sensor: Sensor, height: float) -> str:
    """Says what is wrong with what it saw, if anything."""
    seen = sensor.sightings
    if sensor.gives_boxes or len(seen.novel) >= _LEAST_SIGHTINGS:
        prepare(sensor, height)
    if len(sensor.sightings.novel) < _LEAST_SIGHTINGS:
        return _NO_MOTION if sensor.sees_silhouettes else _NOBODY
    if seen.walked < ENOUGH and seen.independent < 1:
        return _LITTLE.format(seen.walked)
    if sensor.standing < _MOST and not sensor.is_placed:
        return _PIECES if sensor.sees_silhouettes else _NOT_UPRIGHT
    places = sensor.locate(sensor.parameters, sensor.sightings.novel, height)
    if is_a_line(places.points) and seen.walked > ENOUGH / 4:
        return _LINE
    return _LITTLE.format(seen.walked) if seen.walked < ENOUGH else ""


def _finish(network: Network) -> tuple[dict[Sensor, Verdict], People, Solution]:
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
        people, solution = network.polish()
    verdicts = {sensor: Verdict(own, people.shared(sensor)) for sensor, own in found.items()}
    for sensor, own in found.items():
        if own.angle > _LOOSE:
            verdicts[sensor].is_a_guess, verdicts[sensor].doubt = True, _CORNER
    return verdicts, people, solution


def _look_for_move(sensor: Sensor, others: Network, verdict: Verdict) -> None:
    """Warns that a placed sensor has moved, if another pose would agree with the `others`."""
    if link_of(sensor, others.register(sensor, stays=False)) in (Link.CLEAR, Link.SLIDING):
        verdict.doubt = _MOVED.format(sensor.name)
