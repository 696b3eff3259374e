"""Joins sensors into networks, and refuses those for which the evidence is not clear."""

import enum
from collections.abc import Callable, Sequence

from room_calibration._network import Network
from room_calibration._sensor import FOCAL, Sensor
from room_calibration._walking import ENOUGH
from room_calibration.registration._registration import Registration

_CLEAR, _CLEAR_SHARE = 25.0, 0.08
"""The least evidence for a pose: in all, and for each independent sighting."""
_LEAD, _LEAD_SHARE = 10.0, 0.2
"""By how much it must lead its rival, and by which share of itself."""
_SLIGHT = 4.0
"""The least evidence for a guess."""


class Link(enum.Enum):
    """What a registration shows."""

    CLEAR = enum.auto()
    GUESS = enum.auto()
    """It fits, but too little was walked for a wrong one not to."""
    AMBIGUOUS = enum.auto()
    NONE = enum.auto()


def link_of(sensor: Sensor, registration: Registration | None) -> Link:
    """Judges a registration."""
    if registration is None:
        return Link.NONE
    found, rival = registration.evidence, registration.rival
    if found > max(_CLEAR, _CLEAR_SHARE * registration.samples):
        return Link.CLEAR if found - rival > max(_LEAD, _LEAD_SHARE * found) else Link.AMBIGUOUS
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
        self._grow(largest, robots)
        return [largest]

    def _partition(self, waiting: list[Sensor]) -> list[Network]:
        networks = []
        while waiting:
            networks.append(Network(waiting.pop(0), self._height))
            self._grow(networks[-1], waiting)
        return sorted(networks, key=lambda network: -len(network.sensors))

    def _grow(self, network: Network, waiting: list[Sensor]) -> None:
        """One that fails is tried again once the network has grown. Guesses come last, the best first."""
        tried: dict[Sensor, Registration | None] = {}
        while waiting:
            if sensor := next((one for one in waiting if one not in tried), None):
                self._tell(sensor)
                tried[sensor] = found = network.register(sensor, stays=sensor.is_placed)
                link = link_of(sensor, found)
                self.links[sensor] = min(link, self.links.get(sensor, link), key=lambda one: one.value)
                if link is not Link.CLEAR:
                    continue
            else:
                guesses = [(found, one) for one, found in tried.items() if found and _is_a_guess(one, found)]
                if not guesses:
                    return
                found, sensor = max(guesses, key=lambda pair: pair[0].evidence - pair[0].rival)
            assert found is not None
            network.add(sensor, found)
            waiting.remove(sensor)
            tried = {}


def _is_a_guess(sensor: Sensor, found: Registration) -> bool:
    return link_of(sensor, found) is Link.GUESS and not (sensor.is_placed or sensor.is_robot)


def _promise(sensor: Sensor) -> float:
    """Of much walking, seen in metres."""
    sure = 1 / (1 + 5 * sensor.own_focal[1]) if sensor.free[FOCAL] else 1.0
    return (sensor.sightings.walked + 1) * sure
