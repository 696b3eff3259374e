"""Sensors that are known to see the same people, in one frame and on one clock."""

import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np
from scipy.stats import norm

from room_calibration._adjustment import MeanHeight, Solution, adjust, cauchy_loss, errors_of
from room_calibration._association import People, associate
from room_calibration.registration._registration import Registration, register
from room_calibration.registration._scoring import Reference, reference_of
from room_calibration.registration._timeliness import timeliness
from room_calibration.sensor import LENS, LEVEL, OFFSET, PLACE, YAW, Located, Sensor, X, Y, moved
from roomtrack_core.arrays import Flags, Floats

_MOST_OFFSET = 10.5
"""Seconds by which two clocks may differ."""
_SPACING, _FINEST = 0.25, 0.1
"""Seconds between instants: while sensors are joined, and in the last adjustments."""
_ROUGH_INSTANTS, _FINE_INSTANTS = 130, 400
"""The most instants that are used, likewise."""
_INDEPENDENT = 2.0
"""Correlation time, in seconds, of a sensor's error about one person."""
_JOINING, _POLISHING = (0.2, 0.25, 0.2, 0.15), (0.12, 0.1, 0.1)
"""Metres of slack, in each round of association and adjustment."""
_STEPS = 4
"""Gauss-Newton steps in each round."""
_HEIGHT_SPREADS = {True: 0.05, False: 1e-4}
"""By whether anything else gives the scale: the share by which the mean height may be off the typical."""
_PERSON_COST = 2.0
"""The cost of each person in `misfit`: about what their three free values can save."""
_SOAKED = 0.8
"""The share of one sighting's values that a person's state can fit exactly, given the prior on height."""
_LEAST_ERRORS = 50
"""Residuals needed to learn a sensor's noise."""
_MOST_RELEARNT = 2.0
"""The factor by which a sensor's noise may differ from that of its kind."""


class Network:
    """A set of jointly calibrated sensors, which grows one sensor at a time."""

    def __init__(self, first: Sensor, height: float) -> None:
        self.sensors = [first]
        self.height = self._typical = height
        """The people's mean height in metres, as the sensors measure it."""

    @property
    def is_anchored(self) -> bool:
        """Whether given poses fix its frame."""
        return any(sensor.is_placed for sensor in self.sensors)

    @property
    def free(self) -> dict[Sensor, Flags]:
        """Each sensor's unknowns. Where nothing else fixes the frame or the clock, the first sensor does.

        A camera that is alone keeps what its own view gave.
        """
        free = {sensor: sensor.free.copy() for sensor in self.sensors}
        free[self.sensors[0]][PLACE] &= self.is_anchored
        free[self.sensors[0]][OFFSET] &= self.has_a_clock
        free[self.sensors[0]][LENS + LEVEL] &= len(self.sensors) > 1
        return free

    @property
    def has_a_clock(self) -> bool:
        """Whether a given time offset fixes its clock."""
        return any(not sensor.free[OFFSET] for sensor in self.sensors)

    @property
    def has_a_scale(self) -> bool:
        """Whether anything but people's heights gives its metres."""
        return self.is_anchored or not all(one.gives_boxes for one in self.sensors)

    def sees_anyone(self) -> bool:
        """Whether any sighting has a place."""
        if not all(len(one.sightings.t) for one in self.sensors):
            return False
        instants = self._instants(_FINEST, _FINE_INSTANTS)
        return bool(len(associate(self.sensors, instants, self.height, 0.0).t))

    def rescale(self, factor: float) -> None:
        """Makes the room and its people that much larger."""
        self.height, self._typical = factor * self.height, factor * self._typical
        for sensor in self.sensors:
            sensor.parameters = moved(sensor, sensor.parameters, factor, 0)

    def register(self, sensor: Sensor, stays: bool) -> Registration | None:
        """Finds a sensor's pose and time offset in this network; only the offset if it `stays`."""
        if (reference := self._reference(self.sensors)) is None:
            return None
        known = [float(one.parameters[OFFSET]) for one in self.sensors]
        offsets = min(known) - _MOST_OFFSET, max(known) + _MOST_OFFSET
        if self.has_a_clock and not sensor.free[OFFSET]:
            offsets = 0.0, 0.0
        is_elastic = sensor.gives_boxes or all(one.gives_boxes for one in self.sensors)
        return register(sensor, reference, offsets, self.height, is_elastic, stays)

    def add(self, sensor: Sensor, registration: Registration, least_timeliness: float) -> bool:
        """Adds a sensor and adjusts all. Undoes that, and returns False, if it fails `timeliness`."""
        others, height = list(self.sensors), self.height
        before = {one: one.parameters.copy() for one in (*others, sensor)}
        sensor.parameters = registration.parameters.copy()
        self.sensors.append(sensor)
        if not sensor.free[OFFSET]:
            self._set_clock(sensor)
        instants = self._instants(_SPACING, _ROUGH_INSTANTS)
        self._refine(instants, _JOINING[:1], {sensor: registration.warp}, 2 * _STEPS)
        self._refine(instants, _JOINING[1:])
        reference = self._reference(others)
        if reference and timeliness(sensor, reference, self.height) > least_timeliness:
            return True
        self.sensors, self.height = others, height
        for one, parameters in before.items():
            one.parameters = parameters
        return False

    def rebase(self, order: Sequence[Sensor]) -> None:
        """Makes the first of `order` that it has fix the frame and the clock, where nothing else does."""
        first = next(sensor for sensor in order if sensor in self.sensors)
        self.sensors.sort(key=lambda sensor: sensor is not first)
        if not self.has_a_clock:
            self._set_clock(first)
        if not self.is_anchored:
            turn = complex(np.exp(-1j * first.parameters[YAW]))
            shift = -turn * complex(first.parameters[X], first.parameters[Y])
            for sensor in self.sensors:
                sensor.parameters = moved(sensor, sensor.parameters, turn, shift)

    def learn_noise(self) -> None:
        """Learns each sensor's noise from how well it agrees with the others."""
        people, _ = self._refine(self._instants(_FINEST, _FINE_INSTANTS), _JOINING[-2:])
        for sensor in self.sensors:
            _learn_noise(sensor, people)

    def polish(self) -> tuple[People, Solution]:
        """The last adjustment."""
        return self._refine(self._instants(_FINEST, _FINE_INSTANTS), _POLISHING)

    def misfit(self) -> float:
        """The robust error of a sighting after the last adjustment, with a cost for each person needed."""
        people, _ = self.polish()
        states = {one: people.states[people.matches[one].people] for one in self.sensors}
        errors = np.vstack([errors_of(one, people, one.parameters, states[one]) for one in states])
        return (cauchy_loss(errors) + _PERSON_COST * len(people.t)) / len(errors)

    def _reference(self, sensors: list[Sensor]) -> Reference | None:
        instants, _ = self._grid(_SPACING)
        people = associate(sensors, instants, self.height, _POLISHING[-1])
        return reference_of(people, instants) if len(people.t) else None

    def _set_clock(self, sensor: Sensor) -> None:
        offset = float(sensor.parameters[OFFSET])
        for one in self.sensors:
            one.parameters[OFFSET] -= offset

    def _grid(self, spacing: float) -> tuple[Floats, Flags]:
        """Even instants, on the first sensor's frames if those are regular; and at which anyone was seen."""
        times = np.concatenate([one.sightings.t + one.parameters[OFFSET] for one in self.sensors])
        first = self.sensors[0]
        period, start = first.sightings.period, first.sightings.t[0] + first.parameters[OFFSET]
        spacing = min(period * max(round(spacing / period), 1), 2 * _SPACING)
        start -= spacing * round((start - times.min()) / spacing)
        counts = np.bincount(np.round((times - start) / spacing).clip(0).astype(int), minlength=2)
        return start + spacing * np.arange(len(counts)), counts > 0

    def _instants(self, spacing: float, most: int) -> Floats:
        """Up to `most` instants at which anyone was seen."""
        instants, is_busy = self._grid(spacing)
        return instants[is_busy][:: math.ceil(is_busy.sum() / most)]

    def _refine(
        self,
        instants: Floats,
        slacks: Sequence[float],
        warps: Mapping[Sensor, Callable[[Located], Located]] | None = None,
        steps: int = _STEPS,
    ) -> tuple[People, Solution]:
        weight = min(float(np.median(np.diff(instants, append=np.inf))) / _INDEPENDENT, 1.0)
        for slack in slacks:
            mean_height = MeanHeight(self.height, self._typical, _HEIGHT_SPREADS[self.has_a_scale])
            people = associate(self.sensors, instants, self.height, slack, warps)
            solution = adjust(people, self.free, mean_height, weight, steps)
            self.height = solution.height
        return people, solution


def _learn_noise(sensor: Sensor, people: People) -> None:
    """Scales the noise by the median residual, corrected for what the people's states absorb."""
    rows, owners = people.matches[sensor]
    views = people.views[owners, None]
    used = (views > 1) & sensor.sightings.known[rows]
    if used.sum() >= _LEAST_ERRORS:
        errors = errors_of(sensor, people, sensor.parameters, people.states[owners])
        spread = np.median((np.abs(errors) / np.sqrt(1 - _SOAKED / views))[used]) / norm.ppf(0.75)
        sensor.noise = sensor.noise * np.clip(spread, 1 / _MOST_RELEARNT, _MOST_RELEARNT)
