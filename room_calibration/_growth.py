"""Joins sensors into networks, and refuses those for which the evidence is not clear."""

from collections.abc import Callable, Sequence

from room_calibration._links import LEAST_TIMELINESS, Link, link_of
from room_calibration._network import Network
from room_calibration.sensor import FOCAL, Sensor

_MOSTLY = 0.65
"""The share of a guessed sensor's sightings that other sensors must confirm."""
_MOST_GUESSED = 8
"""The most sensors for which every start is tried; more would take minutes."""


class Growth:
    """`links` says how each sensor was joined, or else how near it came to that."""

    def __init__(self, height: float, tell: Callable[[Sensor], None]) -> None:
        """`tell` is called with each sensor as it is tried."""
        self.links: dict[Sensor, Link] = {}
        self._height, self._tell = height, tell

    def networks(self, sensors: Sequence[Sensor]) -> list[Network]:
        """Those with given poses, largest first. If no pose is given, just the largest."""
        placed = [sensor for sensor in sensors if sensor.is_placed]
        waiting = sorted((one for one in sensors if not one.is_placed), key=_priority, reverse=True)
        if placed:
            networks = self._partition(sorted(placed, key=_priority, reverse=True))
            for network in networks:
                self._grow(network, waiting)
                self._drop_poor_guesses(network)
            return networks
        robots = [sensor for sensor in waiting if sensor.is_robot]
        fixed = [sensor for sensor in waiting if not sensor.is_robot]
        networks = self._partition(list(fixed))
        first = next(sensor for sensor in sensors if not sensor.is_robot)
        largest = max(networks, key=lambda one: (len(one.sensors), first in one.sensors))
        if largest.sensors[0] is not fixed[0]:  # earlier ones have not been tried against it
            self._grow(largest, [sensor for sensor in fixed if sensor not in largest.sensors])
        if any(self.links.get(sensor) is Link.GUESS for sensor in largest.sensors):
            largest = self._best_guess(largest)
            self._drop_poor_guesses(largest)
        self._grow(largest, robots)
        return [largest]

    def _partition(self, waiting: list[Sensor]) -> list[Network]:
        networks = []
        while waiting:
            networks.append(Network(waiting.pop(0), self._height))
            self._grow(networks[-1], waiting)
        return sorted(networks, key=lambda network: -len(network.sensors))

    def _best_guess(self, best: Network) -> Network:
        """Regrows a network from each sensor, and without each: little walking fits many poses."""
        members, least = list(best.sensors), best.misfit()
        starts = [[one] for one in members[1:]]
        starts += [[other for other in members if other is not one] for one in members]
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
        return best

    def _drop_poor_guesses(self, network: Network) -> None:
        if guessed := [one for one in network.sensors if self.links.get(one) is Link.GUESS]:
            people, _ = network.polish()
            poor = [one for one in guessed if not one.is_placed and people.shared(one) < _MOSTLY]
            network.sensors = [one for one in network.sensors if one not in poor] or poor[:1]

    def _grow(self, network: Network, waiting: list[Sensor]) -> None:
        """Joins waiting sensors. One that fails is tried again once the network has grown."""
        while joined := self._join_one(network, waiting):
            waiting.remove(joined)

    def _join_one(self, network: Network, waiting: list[Sensor]) -> Sensor | None:
        """Joins the first clear sensor, or else the doubtful one that most leads its rival pose."""
        doubtful = []
        for sensor in waiting:
            self._tell(sensor)
            found = network.register(sensor, stays=sensor.is_placed)
            self.links[sensor] = link = link_of(sensor, found)
            if found is None or link not in LEAST_TIMELINESS:
                continue
            if link not in (Link.CLEAR, Link.SLIDING):
                doubtful.append((sensor, found))
            elif network.add(sensor, found, LEAST_TIMELINESS[link]):
                return sensor
        for sensor, found in sorted(doubtful, key=lambda pair: pair[1].rival - pair[1].evidence):
            if network.add(sensor, found, LEAST_TIMELINESS[self.links[sensor]]):
                return sensor
        return None


def _priority(sensor: Sensor) -> float:
    """High for a sensor that saw much walking, and whose focal length is well known."""
    sure = 1 / (1 + 5 * sensor.focal_spread) if sensor.free[FOCAL] else 1.0
    return (sensor.sightings.walked + 1) * sure
