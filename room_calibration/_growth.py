"""Joins sensors into networks, and refuses those for which the evidence is not clear."""

import enum
import math
from collections.abc import Callable, Sequence

from room_calibration._network import Network
from room_calibration._sensor import FOCAL, Sensor
from room_calibration._walking import ENOUGH
from room_calibration.registration._registration import Registration

_CLEAR = 30.0
"""The least evidence for a pose. Among a million hypotheses, chance alone reaches about as much."""
_LEAD = 2.0
"""The factor by which it must lead its rival."""
_STRONG = 0.5
"""Evidence for each independent sighting, from which two rivals both fit, rather than neither."""
_CROWD = 90
"""Independent sightings from which a pose that leads only a little may prove itself by its timeliness."""
_SLIGHT = 4.0
"""The least evidence for a guess."""
_MOSTLY = 0.65
"""The share of a guessed sensor's sightings that the others must bear out."""
_MOST_GUESSED = 8
"""Sensors, beyond which trying every start would take minutes."""


class Link(enum.Enum):
    """What a registration shows."""

    CLEAR = enum.auto()
    SLIDING = enum.auto()
    """It is clear, but for a trade of its pose against its clock."""
    LIKELY = enum.auto()
    GUESS = enum.auto()
    """It fits, but too little was walked for a wrong one not to."""
    AMBIGUOUS = enum.auto()
    NONE = enum.auto()


_LEAST_TIMELINESS = {Link.CLEAR: 2.0, Link.SLIDING: 2.0, Link.LIKELY: 8.0}


def link_of(sensor: Sensor, registration: Registration | None) -> Link:
    """Judges a registration."""
    if registration is None:
        return Link.NONE
    found, rival = registration.evidence, registration.rival
    if found > max(_CLEAR, _LEAD * rival):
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
    return Link.GUESS if is_short and found > _SLIGHT else Link.NONE


class Growth:
    """`links` says how each sensor was joined, or else how near it came to that."""

    def __init__(self, height: float, tell: Callable[[Sensor], None]) -> None:
        """It will `tell` of each sensor that it tries."""
        self.links: dict[Sensor, Link] = {}
        self._height, self._tell = height, tell

    def networks(self, sensors: Sequence[Sensor]) -> list[Network]:
        """Those with given poses, largest first. If no pose is given, just the largest."""
        placed = [sensor for sensor in sensors if sensor.is_placed]
        waiting = sorted((one for one in sensors if not one.is_placed), key=_promise, reverse=True)
        if placed:
            networks = self._partition(sorted(placed, key=_promise, reverse=True))
            for network in networks:
                self._grow(network, waiting)
            return networks
        robots = [sensor for sensor in waiting if sensor.is_robot]
        networks = self._partition([sensor for sensor in waiting if not sensor.is_robot])
        first = next(sensor for sensor in sensors if not sensor.is_robot)
        largest = max(networks, key=lambda one: (len(one.sensors), first in one.sensors))
        if any(self.links.get(sensor) is Link.GUESS for sensor in largest.sensors):
            largest = self._best_guess(largest)
        self._grow(largest, robots)
        return [largest]

    def _partition(self, waiting: list[Sensor]) -> list[Network]:
        networks = []
        while waiting:
            networks.append(Network(waiting.pop(0), self._height))
            self._grow(networks[-1], waiting)
        return sorted(networks, key=lambda network: -len(network.sensors))

    def _best_guess(self, best: Network) -> Network:
        """Little walking fits many poses, so it is grown anew from each sensor, and then without each."""
        members, least = list(best.sensors), best.misfit()
        starts = [[one] for one in members[1:]] + [
            [s for s in members if s is not one] for one in members
        ]
        for first, *others in starts if len(members) <= _MOST_GUESSED else ():
            kept = [sensor.parameters.copy() for sensor in members]
            if not others:
                first.parameters = max(first.candidates, key=lambda pair: pair[0])[1].copy()
            network = Network(first, self._height)
            network.sensors += others
            self._grow(network, waiting := [one for one in members if one not in network.sensors])
            if not waiting and (misfit := network.misfit()) < least:
                best, least = network, misfit
            else:
                for sensor, parameters in zip(members, kept, strict=True):
                    sensor.parameters = parameters
        people, _ = best.polish()
        best.sensors = [
            one for one in best.sensors if people.shared(one) > _MOSTLY
        ] or best.sensors[:1]
        return best

    def _grow(self, network: Network, waiting: list[Sensor]) -> None:
        """One that fails is tried again once the network has grown. Guesses come last, the best first."""
        while waiting:
            guesses = []
            for sensor in waiting:
                self._tell(sensor)
                found = network.register(sensor, stays=sensor.is_placed)
                self.links[sensor] = link = link_of(sensor, found)
                if (
                    found
                    and link in _LEAST_TIMELINESS
                    and network.add(sensor, found, _LEAST_TIMELINESS[link])
                ):
                    break
                if found and link is Link.GUESS and not (sensor.is_placed or sensor.is_robot):
                    guesses.append((found, sensor))
            else:
                if not guesses:
                    return
                found, sensor = max(guesses, key=lambda pair: pair[0].evidence - pair[0].rival)
                network.add(sensor, found, -math.inf)
            waiting.remove(sensor)


def _promise(sensor: Sensor) -> float:
    """Of much walking, seen in metres."""
    sure = 1 / (1 + 5 * sensor.own_focal[1]) if sensor.free[FOCAL] else 1.0
    return (sensor.sightings.walked + 1) * sure
