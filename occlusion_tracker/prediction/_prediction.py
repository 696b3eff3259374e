"""What is expected of the known bodies at an update: where, whether still there, and seen by whom."""

import numpy as np

from occlusion_tracker.model._bodies import Body, Population, Whereabouts
from occlusion_tracker.model._colour import likeness
from occlusion_tracker.model._records import IN_FIELD, IN_OPEN, IN_SIGHT, UNSEEN, VX, VY
from occlusion_tracker.model._stages import Frame, Priors
from occlusion_tracker.prediction import _motion
from occlusion_tracker.prediction._holding import Holding
from occlusion_tracker.prediction._visibility import visibility, will_emerge
from occlusion_tracker.sensors._rig import Rig
from occlusion_tracker.settings import OcclusionSettings
from roomtrack_core.arrays import Flags, Floats, Integers, Record
from roomtrack_core.observations import VisualAngles

_OUTSIDE_LIFETIME = 0.25
"""Mean seconds that a body stays once no sensor's field covers it."""
_WALLED_LIFETIME, _PASSING_LIFETIME = 1.0, 3.0
"""The same behind a wall, which may hide the way out; and behind what it will come out from again."""
_WHEREABOUTS = Whereabouts.OUTSIDE, Whereabouts.PASSING, Whereabouts.WALLED, Whereabouts.IN_VIEW
_COASTING_BLIND = 1.0
"""Seconds for which a held body keeps its velocity."""
_UNNOTICED = 1e-6
"""The detection probability of a sensor whose miss is no evidence."""
_DETECTABLE = 1.0, 0.75, 0.6
"""By posture, the factor on the detection probability: low bodies are missed more often."""
_PROVEN = 5
"""Angles that a body must have had to itself before being hidden no longer counts against it."""


class Prediction:
    """The first stage of an update."""

    def __init__(self, settings: OcclusionSettings, rig: Rig, model: Record) -> None:
        self._settings, self._rig, self._model = settings, rig, model
        self._hold = Holding(rig, model)

    def __call__(
        self, seconds: float, population: Population, frame: Frame, seen: list[VisualAngles]
    ) -> tuple[Priors, Floats]:
        """Predicts the bodies. Also returns, by body and view, the share that should be visible."""
        bodies = population.bodies
        self._move(seconds, population)
        means = population.leading("mean")
        existence = np.array([body.existence for body in bodies], float)
        shares, uncovered = visibility(means, existence, frame.all_views, self._model)
        proven = np.array([body.alone >= _PROVEN for body in bodies], bool)
        outside, walled = shares[IN_FIELD : IN_OPEN + 1].max(axis=2) < 0.5
        passing = will_emerge(means, walled & proven, frame.all_views, self._model)
        cases = np.array([outside, passing, walled, np.ones(len(bodies), bool)]).argmax(axis=0)
        for body, case in zip(bodies, cases.tolist(), strict=True):
            body.whereabouts = _WHEREABOUTS[case]
        leaving = self._leaving(shares, passing)
        excused = self._hold(seconds, bodies, means, frame, seen)
        leaving[[bool(body.unwatched) for body in bodies]] = 0.0
        existence = np.maximum(existence * np.exp(-seconds * leaving), 1e-9)
        components = population.components.copy()
        components["weight"] *= existence[components["body"]]
        detection = self._detection(means, shares[IN_OPEN, :, : len(seen)], seen)
        detection *= np.take(_DETECTABLE, population.leading("posture"))[:, None]
        detection[excused] = _UNNOTICED
        shares[IN_SIGHT, :, : len(seen)][excused] = 0.0
        priors = Priors(
            components=components,
            absent=np.log1p(-existence),
            detection=detection,
            previous=_touched(bodies, seen),
            likeness=self._likeness(bodies, frame, seen),
            vouched=np.array([body.nature.sure > 0 for body in bodies], bool),
            proven=proven & np.array([not body.denied for body in bodies], bool),
            lost=np.array([body.lost for body in bodies], bool),
            seconds=seconds,
        )
        return priors, shares[IN_SIGHT] * uncovered

    def _move(self, seconds: float, population: Population) -> None:
        """Applies the motion model. A held body stops: after `_COASTING_BLIND`, or at once if it rests."""
        components, body = population.components, self._settings.body
        population.components = _motion.predict(components, seconds, body)
        parked = [
            one.unwatched > _COASTING_BLIND
            or bool(one.unwatched and one.learnt_by)
            or (one.is_resting and (one.unwatched or self._rig.has_resumed))
            for one in population.bodies
        ]
        if any(parked):
            rows = np.array(parked, bool)[population.components["body"]]
            population.components[rows] = _motion.predict(components, 0.0, body)[rows]
            population.components["mean"][rows, VX : VY + 1] = 0.0

    def _leaving(self, shares: Floats, passing: Flags) -> Floats:
        """The rate, a second, at which each body may have left."""
        outside, walled = 1 - np.minimum(2 * shares[IN_FIELD : IN_OPEN + 1].max(axis=2), 1.0)
        walled_lifetime = np.where(passing, _PASSING_LIFETIME, _WALLED_LIFETIME)
        return (
            1 / self._settings.hidden_lifetime
            + outside / _OUTSIDE_LIFETIME
            + walled / walled_lifetime
        )

    def _detection(self, means: Floats, in_open: Floats, seen: list[VisualAngles]) -> Floats:
        """By body and view, the chance of being seen when in plain sight."""
        sensors = [self._rig.sensors[observation.sensor] for observation in seen]
        detection = np.full(in_open.shape, [sensor.overall_detection for sensor in sensors])
        places = means[:, :2].tolist()
        rows, columns = np.nonzero(in_open)
        pairs = zip(rows.tolist(), columns.tolist(), strict=True)
        detection[rows, columns] = [sensors[view].detection(*places[body]) for body, view in pairs]
        return detection

    def _likeness(self, bodies: list[Body], frame: Frame, seen: list[VisualAngles]) -> Floats:
        odds = np.zeros((len(bodies), len(frame.angles)))
        appearances = [body.appearance for body in bodies]
        for view, one in zip(frame.views, seen, strict=True):
            if self._settings.use_colour and one.colours is not None:
                odds[:, view["first"] : view["last"]] = likeness(
                    appearances, one.sensor, one.colours
                )
        return odds


def _touched(bodies: list[Body], seen: list[VisualAngles]) -> Integers:
    """By body and view, the edges that it touched in that sensor's last frame."""
    columns = {observation.sensor: column for column, observation in enumerate(seen)}
    touched = np.full((len(bodies), len(seen)), UNSEEN)
    for row, body in enumerate(bodies):
        for name in body.touched.keys() & columns.keys():
            touched[row, columns[name]] = body.touched[name]
    return touched
