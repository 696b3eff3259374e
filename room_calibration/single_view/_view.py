"""Fits one camera's height, tilt, roll and lens, once for each band of focal lengths."""

import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from room_calibration import sensor as model
from room_calibration.sensor import BENDS, PARAMETERS, Belief, Sensor, rotation_of
from room_calibration.single_view._lines import Lines
from room_calibration.single_view._people import People
from room_calibration.single_view._priors import LEAN, oddness, usual_bend
from roomtrack_core.arrays import Floats

_Z, _TILT, _ROLL, _FOCAL, _BEND, _HEADING, _OTHER_HEADING, _GIRTH = range(_STATE := 8)
"""A state. The height is its logarithm, the headings are those of the room's lines, and the girth
is how wide this view's boxes are."""
_FITTED = [model.Z, model.TILT, model.ROLL, model.FOCAL, model.BEND]
_BOUNDS = np.array(
    [(-1.5, 4.0), (-0.6, 1.9), (-1.5, 1.5), (0, 0), BENDS, *[(-np.inf, np.inf)] * 3]
).T
"""A camera is 0.2 to 55 m up. The focal length has those of its band."""
_FOCALS = np.log(np.geomspace(0.415, 14.0, 20))
"""In half diagonals: from a fisheye to 7 degrees across."""
_BAND = float(_FOCALS[1] - _FOCALS[0])
_FIRST_ZS = np.log([1.0, 2.0, 2.8, 4.0, 6.5, 11.0])
_FIRST_TILTS = np.radians([3, 12, 25, 40, 60, 85])
_SCANNED_ZS = np.log(np.geomspace(0.6, 20.0, 26))
_SCANNED_K1S, _SCANNED_ROLLS = (0.0, -0.12, -0.25), np.radians([-5, -2.5, 0, 2.5, 5])
_SCANNED_TILTS, _TILT_SPREADS = np.linspace(-2.5, 2.5, 21), np.radians([3, 14])
"""The tilts scanned, in standard deviations of the fit to people; and the limits on that deviation."""
_BLUR = math.radians(1.5)
"""By which the edges' errors are widened in a first fit."""
_LEAST_EDGES, _MOST_STEPS = 20, 25
"""Edges needed to use lines at all, and the most evaluations in one fit."""
_HOPELESS = 25.0
"""The cost above the best band's from which a band's fit is not finished."""
_LINES_ERRORS = np.array([math.radians(1.5), math.radians(1.0), 0.07, 0.03])
"""Model errors of tilt, roll, log focal length and k1, mostly from an off-centre lens."""
_WIDEST = 0.5
"""The standard deviation of an unconstrained entry of the state."""
_STEP = 1e-5
"""The step of numerical derivatives."""


class Fit(NamedTuple):
    """The fit for one band of focal lengths."""

    cost: float
    """Minus its log probability."""
    state: Floats
    covariance: Floats
    """The covariance of the camera's parameters."""


class View:
    """All the evidence of one camera."""

    def __init__(self, sensor: Sensor, height: float) -> None:
        self._sensor, self.people = sensor, People(sensor, height)
        self._lines = Lines(sensor.edges) if len(sensor.edges) >= _LEAST_EDGES else None

    def parameters(self, state: Floats) -> Floats:
        """The camera's. Those that were given stay."""
        parameters, found = self._sensor.parameters.copy(), [math.exp(state[_Z]), *state[1:5]]
        parameters[_FITTED] = np.where(self._sensor.free[_FITTED], found, parameters[_FITTED])
        return parameters

    def fits(self) -> list[Fit]:
        """Fits each band of focal lengths: first to the people alone, and then to the lines too."""
        fits: list[Fit] = []
        for focal in _FOCALS if self._sensor.free[model.FOCAL] else [0.0]:
            fits.append(self._fit(self._start(focal, fits[-1].state if fits else None), None))
        if self._lines:
            fits = [self._fit(self._scanned(self._lines, fit), _BLUR) for fit in fits]
            limit = min(fit.cost for fit in fits) + _HOPELESS
            fits = [
                self._fit(one.state, 0.0, _MOST_STEPS if one.cost < limit else 1) for one in fits
            ]
        paces = (self.people.uneven_pace(self.parameters(fit.state)) for fit in fits)
        return [fit._replace(cost=fit.cost + pace) for fit, pace in zip(fits, paces, strict=True)]

    def belief(self, state: Floats) -> Belief | None:
        """What the lines alone say, near that state."""
        if not self._lines:
            return None
        errors, steps = self._of_lines(state, 0.0), _STEP * np.eye(_STATE)[_TILT:_GIRTH]
        slopes = np.array([self._of_lines(state + step, 0.0) - errors for step in steps]) / _STEP
        covariance = np.linalg.inv(slopes @ slopes.T + np.eye(len(steps)))
        mean, information = self.parameters(state), np.zeros((PARAMETERS, PARAMETERS))
        mean[own := _FITTED[1:]] -= (covariance @ slopes @ errors)[:4]
        floor = _LINES_ERRORS / [1, 1, 1, math.exp(2 * state[_FOCAL])]
        information[np.ix_(own, own)] = np.linalg.inv(covariance[:4, :4] + np.diag(floor**2))
        return Belief(mean, information)

    def _of_lines(self, state: Floats, blur: float) -> Floats:
        assert self._lines
        own = self.parameters(state)
        lens = math.exp(own[model.FOCAL]), own[model.BEND]
        return self._lines.residuals(rotation_of(own), *lens, state[_HEADING:_GIRTH], blur)

    def _residuals(self, state: Floats, blur: float | None) -> Floats:
        """With no `blur`, the lines are left out."""
        own = self.parameters(state)
        lines, priors = np.empty(0) if blur is None else self._of_lines(state, blur), oddness(own)
        people = self.people.residuals(own, state[_GIRTH])
        return np.concatenate([people, priors, lines])

    def _start(self, focal: float, neighbour: Floats | None) -> Floats:
        """The best of a coarse grid, and of the fit of the band before."""
        levels = [(z, tilt, 0.0) for z in _FIRST_ZS for tilt in _FIRST_TILTS]
        if neighbour is not None:
            z, tilt, roll = neighbour[:_FOCAL]
            levels.append((z, math.atan2(math.sin(tilt), math.cos(tilt) * math.exp(_BAND)), roll))
        states = np.zeros((len(levels), _STATE))
        states[:, :_FOCAL], states[:, _FOCAL], states[:, _BEND] = levels, focal, usual_bend(focal)
        return self._best_for_people(states)

    def _scanned(self, lines: Lines, fit: Fit) -> Floats:
        """The state near a fit to the people at which the most edges meet."""
        least, most = _TILT_SPREADS
        spread = min(math.hypot(2 * fit.covariance[model.TILT, model.TILT] ** 0.5, least), most)
        tilts, rolls = (grid.ravel() for grid in np.meshgrid(_SCANNED_TILTS, _SCANNED_ROLLS))
        states = np.tile(fit.state, (len(tilts), 1))
        states[:, _TILT], states[:, _ROLL] = fit.state[_TILT] + spread * tilts, rolls
        rotations = np.array([rotation_of(self.parameters(state)) for state in states])
        found, focal = [], math.exp(fit.state[_FOCAL])
        for k1 in _SCANNED_K1S if self._sensor.free[model.BEND] else [0.0]:
            scan = lines.scan(rotations, focal, bend := k1 / focal**2)
            gains = scan[:, 0] - (tilts**2 + (rolls / LEAN) ** 2) / 2
            best = int(gains.argmax())
            found.append((gains[best], [*states[best, :_BEND], bend, *scan[best, 1:], 0.0]))
        starts = np.tile(max(found)[1], (len(_SCANNED_ZS) + 1, 1))
        starts[1:, _Z] = _SCANNED_ZS
        return self._best_for_people(starts)

    def _best_for_people(self, states: Floats) -> Floats:
        return min(states, key=lambda one: np.square(self._residuals(one, None)).sum())

    def _fit(self, start: Floats, blur: float | None, steps: int = _MOST_STEPS) -> Fit:
        """Only lines move the focal length, within its band."""
        free = np.append(self._sensor.free[_FITTED], np.ones(_STATE - len(_FITTED), bool))
        free[[_FOCAL, _HEADING, _OTHER_HEADING]] &= blur is not None
        bounds, state = _BOUNDS.copy(), start.copy()
        band = _FOCALS[np.abs(_FOCALS - start[_FOCAL]).argmin()]
        bounds[:, _FOCAL] = band - _BAND / 2, band + _BAND / 2

        def residuals(values: Floats) -> Floats:
            state[free] = values
            return self._residuals(state, blur)

        low, high = bounds[:, free]
        first = start[free].clip(low + _STEP, high - _STEP)
        fit = least_squares(
            residuals, first, bounds=(low, high), x_scale="jac", ftol=1e-3, max_nfev=steps
        )
        state[free] = fit.x
        slopes = np.zeros((PARAMETERS, _STATE))
        slopes[_FITTED, range(len(_FITTED))] = math.exp(state[_Z]), 1, 1, 1, 1
        covariance = np.linalg.inv(fit.jac.T @ fit.jac + np.eye(free.sum()) / _WIDEST**2)
        return Fit(float(fit.cost), state, slopes[:, free] @ covariance @ slopes[:, free].T)
