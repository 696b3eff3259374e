"""Fits one camera's height, tilt, roll and lens, once for each band of focal lengths."""

import math
from typing import Any

import numpy as np
from scipy.optimize import least_squares

from room_calibration.sensor import (
    BEND,
    BENDS,
    FOCAL,
    PARAMETERS,
    ROLL,
    TILT,
    Belief,
    Sensor,
    Shape,
    Z,
    rotation_of,
)
from room_calibration.single_view._lines import Lines
from room_calibration.single_view._people import People
from roomtrack_core.arrays import Floats

_FOCALS = np.log(np.geomspace(0.415, 14.0, 20))
"""In half diagonals: from a fisheye to 7 degrees across."""
_BAND = float(_FOCALS[1] - _FOCALS[0])
_USUAL_FOCAL, _FOCAL_SPREAD = math.log(1.5), 0.6
_USUAL_K1, _K1_SPREAD = -0.08, 0.12
"""Of the distortion, as OpenCV's first coefficient. An equidistant fisheye has -1/3."""
_LEAN = math.radians(3)
"""The spread of the angle by which a camera leans sideways."""
_USUAL_Z, _Z_SPREAD = 2.7, 0.7
"""Metres, and the spread of the logarithm."""
_FITTED = [Z, TILT, ROLL, FOCAL, BEND]
_BOUNDS = np.array([[-1.5, -0.6, -1.5, -2.0, BENDS[0]], [4.0, 1.9, 1.5, 4.0, BENDS[1]]])
"""Z is fitted as its logarithm: a camera is 0.2 to 55 m up."""
_FIRST_ZS, _FIRST_TILTS = (
    np.log([1.0, 2.0, 2.8, 4.0, 6.5, 11.0]),
    np.radians([3, 12, 25, 40, 60, 85]),
)
_SCANNED_K1S, _SCANNED_ROLLS = (0.0, -0.12, -0.25), np.radians([-5, -2.5, 0, 2.5, 5])
_SCANNED_TILTS, _LEAST_TILT_SPREAD = np.linspace(-2.5, 2.5, 21), math.radians(3)
"""In standard deviations of the tilt by people alone."""
_SCANNED_ZS = np.log(np.geomspace(0.6, 20.0, 26))
_BLURS = math.radians(1.5), 0.0
_LEAST_EDGES = 20
_HOPELESS = 25.0
"""The cost above the best band's from which a band's fit is not finished."""
_LINES_ERRORS = np.array([math.radians(1.5), math.radians(1.0), 0.07, 0.03])
"""Of tilt, roll, focal length and k1: mostly because no lens is exactly in the middle of its picture."""
_WIDEST = 0.5
"""The standard deviation of a part of the state that nothing holds."""
_TEMPERING = 0.15
"""Registration tries unlikely focal lengths too."""
_LEAST_FOCAL_SPREAD = 0.22
"""What real recordings of people show, however long."""


def prepare(sensor: Sensor, height: float) -> None:
    """Gives a sensor its `candidates`, the best of them as its parameters, and its priors."""
    sensor.candidates = [(1.0, sensor.parameters.copy())]
    if sensor.may_be_upside_down:
        flipped = sensor.parameters.copy()
        flipped[ROLL] = math.pi
        sensor.candidates = [(0.7, sensor.parameters.copy()), (0.3, flipped)]
    if not (sensor.gives_boxes and (sensor.free[Z] or sensor.free[FOCAL])):
        return
    view = _View(sensor, height)
    costs, states, covariances = view.fits()
    chances, tempered = (np.exp(power * (costs.min() - costs)) for power in (1.0, _TEMPERING))
    chances /= chances.sum()
    shapes = [view.parameters(state) for state in states]
    sensor.candidates = list(zip((tempered / tempered.sum()).tolist(), shapes, strict=True))
    sensor.shapes = [Shape(*one) for one in zip(chances, shapes, covariances, strict=True)]
    median = int(np.searchsorted(chances.cumsum(), 0.5))
    sensor.parameters = shapes[median].copy()
    sensor.standing = view.people.standing(sensor.parameters)
    sensor.lines = view.belief(states[median])
    spread = float(chances @ (states[:, 3] - states[median, 3]) ** 2) ** 0.5
    by_lines = sensor.lines.information[FOCAL, FOCAL] if sensor.lines else 0.0
    sensor.focal_floor = (_LEAST_FOCAL_SPREAD**-2 + by_lines) ** -0.5
    sensor.focal_spread = math.hypot(spread, sensor.focal_floor)
    if sensor.sees_silhouettes:
        sensor.sightings = sensor.sightings.only(view.people.are_whole(sensor.parameters))
    squared = math.exp(2 * sensor.parameters[FOCAL])
    lean = _LEAN / max(abs(math.cos(sensor.parameters[TILT])), 0.05)
    sensor.prior[[FOCAL, BEND]] = _USUAL_FOCAL, _USUAL_K1 / squared
    sensor.prior_sigmas[[ROLL, FOCAL, BEND]] = lean, _FOCAL_SPREAD, _K1_SPREAD / squared


class _View:
    """A state is the `_FITTED` parameters, the two headings of the room's lines, and the girth."""

    def __init__(self, sensor: Sensor, height: float) -> None:
        self._sensor, self.people = sensor, People(sensor, height)
        self._lines = Lines(sensor.edges) if len(sensor.edges) >= _LEAST_EDGES else None

    def parameters(self, state: Floats) -> Floats:
        parameters = self._sensor.parameters.copy()
        parameters[_FITTED] = np.where(
            self._sensor.free[_FITTED], [math.exp(state[0]), *state[1:5]], parameters[_FITTED]
        )
        return parameters

    def fits(self) -> tuple[Floats, Floats, list[Floats]]:
        """For each band: minus the log probability, the state and the parameters' covariance."""
        fits: list[Any] = []
        for focal in _FOCALS if self._sensor.free[FOCAL] else [0.0]:
            fits.append(self._fit(self._start(focal, fits[-1].state if fits else None), None))
        for blur in _BLURS if self._lines else ():
            if blur == _BLURS[0]:
                fits = [self._fit(self._scanned(fit), blur) for fit in fits]
                continue
            limit = min(fit.cost for fit in fits) + _HOPELESS
            fits = [self._fit(fit.state, blur, fit.cost < limit) for fit in fits]
        costs = [
            fit.cost + self.people.uneven_pace(self.parameters(fit.state)) * (len(fits) > 1)
            for fit in fits
        ]
        return np.array(costs), np.array([f.state for f in fits]), [f.covariance for f in fits]

    def belief(self, state: Floats) -> Belief | None:
        """What the lines alone say, near that state."""
        if not self._lines:
            return None
        errors = self._of_lines(state, 0.0)
        slopes = np.array(
            [self._of_lines(state + 1e-5 * one, 0.0) - errors for one in np.eye(8)[1:7]]
        )
        slopes /= 1e-5
        covariance = np.linalg.inv(slopes @ slopes.T + np.eye(6))
        mean, information = self.parameters(state), np.zeros((PARAMETERS, PARAMETERS))
        mean[own := _FITTED[1:]] -= (covariance @ slopes @ errors)[:4]
        floor = _LINES_ERRORS / [1, 1, 1, math.exp(2 * state[3])]
        information[np.ix_(own, own)] = np.linalg.inv(covariance[:4, :4] + np.diag(floor**2))
        return Belief(mean, information)

    def _of_lines(self, state: Floats, blur: float) -> Floats:
        assert self._lines
        own = self.parameters(state)
        lens = math.exp(own[FOCAL]), own[BEND]
        return self._lines.residuals(rotation_of(own), *lens, state[5:7], blur)

    def _residuals(self, state: Floats, blur: float | None) -> Floats:
        """With no `blur`, the lines are left out."""
        own = self.parameters(state)
        priors = (
            (state[0] - math.log(_USUAL_Z)) / _Z_SPREAD,
            math.sin(own[ROLL]) * max(abs(math.cos(own[TILT])), 0.05) / _LEAN,
            (state[3] - _USUAL_FOCAL) / _FOCAL_SPREAD,
            (own[BEND] * math.exp(2 * own[FOCAL]) - _USUAL_K1) / _K1_SPREAD,
        )
        lines = np.empty(0) if blur is None else self._of_lines(state, blur)
        return np.concatenate([self.people.residuals(own, state[7]), priors, lines])

    def _start(self, focal: float, neighbour: Floats | None) -> Floats:
        """The best of a coarse grid, and of the fit of the band before."""
        bend = _USUAL_K1 * math.exp(-2 * focal)
        starts = [[z, tilt, 0, focal, bend, 0, 0, 0] for z in _FIRST_ZS for tilt in _FIRST_TILTS]
        if neighbour is not None:
            z, tilt, roll, _, bend = neighbour[:5]
            tilt = math.atan2(math.sin(tilt), math.cos(tilt) * math.exp(_BAND))
            starts.append([z, tilt, roll, focal, bend * math.exp(-2 * _BAND), 0, 0, 0])
        return self._best_for_people(np.array(starts))

    def _scanned(self, fit: Any) -> Floats:
        """The state near a fit to the people at which the most edges meet."""
        assert self._lines
        spread = min(math.hypot(2 * fit.covariance[TILT, TILT] ** 0.5, _LEAST_TILT_SPREAD), 0.25)
        tilts, rolls = (grid.ravel() for grid in np.meshgrid(_SCANNED_TILTS, _SCANNED_ROLLS))
        states = np.tile(fit.state, (len(tilts), 1))
        states[:, 1:3] = np.column_stack([fit.state[1] + spread * tilts, rolls])
        rotations = np.array([rotation_of(self.parameters(state)) for state in states])
        found, focal = [], math.exp(fit.state[3])
        for k1 in _SCANNED_K1S if self._sensor.free[BEND] else [0.0]:
            scan = self._lines.scan(rotations, focal, bend := k1 / focal**2)
            gains = scan[:, 0] - (tilts**2 + (rolls / _LEAN) ** 2) / 2
            best = int(gains.argmax())
            found.append((gains[best], [*states[best, :4], bend, *scan[best, 1:], 0.0]))
        starts = np.tile(max(found)[1], (len(_SCANNED_ZS) + 1, 1))
        starts[1:, 0] = _SCANNED_ZS
        return self._best_for_people(starts)

    def _best_for_people(self, states: Floats) -> Floats:
        return min(states, key=lambda one: np.square(self._residuals(one, None)).sum())

    def _fit(self, start: Floats, blur: float | None, is_wanted: bool = True) -> Any:
        """Only lines move the focal length, within its band."""
        free = np.append(self._sensor.free[_FITTED], [blur is not None, blur is not None, True])
        free[3] &= blur is not None
        bounds = np.hstack([_BOUNDS, np.tile([[-np.inf], [np.inf]], 3)])
        bounds[:, 3] = _FOCALS[np.abs(_FOCALS - start[3]).argmin()] + _BAND * np.array([-0.5, 0.5])
        state = start.copy()

        def residuals(values: Floats) -> Floats:
            state[free] = values
            return self._residuals(state, blur)

        low, high = bounds[:, free]
        first = start[free].clip(low + 1e-6, high - 1e-6)
        options = {"ftol": 1e-3, "max_nfev": 25 if is_wanted else 1}
        fit = least_squares(residuals, first, bounds=(low, high), x_scale="jac", **options)
        state[free] = fit.x
        covariance = np.zeros((8, 8))
        information = fit.jac.T @ fit.jac + np.eye(free.sum()) / _WIDEST**2
        covariance[np.ix_(free, free)] = np.linalg.inv(information)
        units = np.array([math.exp(state[0]), 1, 1, 1, 1])
        fit.state, fit.covariance = state, np.zeros((PARAMETERS, PARAMETERS))
        fit.covariance[np.ix_(_FITTED, _FITTED)] = covariance[:5, :5] * np.outer(units, units)
        return fit
