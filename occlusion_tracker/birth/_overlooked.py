"""Raises the birth prior where a confident box stays unexplained.

One frame is too little evidence to start a body that lies down, or that the other cameras miss; a
second of frames is enough. A detector that misses someone at a desk does so in every frame, so those
misses are not independent. They are discounted only if the box is from a camera that runs its own
detector, whose scores include motion and so tell a person from a poster.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from occlusion_tracker.model._records import BOXES, LINKS, UPRIGHT
from occlusion_tracker.model._stages import Frame, Posterior
from occlusion_tracker.sensors._rig import Rig
from roomtrack_core.arrays import Floats, Records
from roomtrack_core.observations import VisualAngles
from roomtrack_core.rays import NEAR

_ALIVE = 1.8
"""The logit of the least score that counts. A motionless box scores lower."""
_SAME_PLACE, _AROUND = 0.5, 1.0
"""Metres within which two boxes are at one spot, and the radius in which a spot changes the priors."""
_LASTING, _FORGOTTEN = 1.0, 3.0
"""Seconds for which a spot must be unexplained to count, and after which an unseen one is dropped."""
_RESTING = 30.0
"""The factor on the birth density at a spot for crouched and lying postures."""
_DENSITY, _CHANCE = 0.1, 0.15
"""At a spot: the birth density in bodies a square metre, and the other sensors' detection probability."""


@dataclass
class _Spot:
    sensor: str
    place: complex
    seen: float
    stirs: bool
    """Whether the box's score includes motion, as it does if the camera runs its own detector."""
    lasted: float = 0.0


class Overlooked:
    """The spots on the floor at which boxes stay unexplained."""

    def __init__(self) -> None:
        self._spots: list[_Spot] = []

    def update(
        self, t: float, frame: Frame, posterior: Posterior, seen: Sequence[VisualAngles], rig: Rig
    ) -> None:
        """Records the confident boxes that the best hypothesis assigns to no body."""
        self._spots = [spot for spot in self._spots if t - spot.seen < _FORGOTTEN]
        are_boxes = [one.view.kind == BOXES for one in seen]
        if not any(are_boxes):
            return
        angles = frame.angles
        free = np.take(are_boxes, angles["sensor"]) & (angles["odds"] > _ALIVE)
        is_apart = angles["nested"] + angles["covered"].sum(axis=1) == 0
        free &= is_apart | np.take([one.colours is not None for one in seen], angles["sensor"])
        best, local = posterior.assignments.best, posterior.local_hypotheses
        held = local["angle"][best][np.arange(LINKS) < local["links"][best, None]]
        free[held[held >= 0]] = False
        for angle in angles[free & (angles["usable"][:, NEAR] > 0) & np.isfinite(angles["foot"])]:
            one = seen[angle["sensor"]]
            foot = angle["foot"] * np.exp(1j * angle["edge"][:2].mean())
            self._follow(t, one, complex(*one.view.position[:2]) + foot, rig)

    def _follow(self, t: float, seen: VisualAngles, place: complex, rig: Rig) -> None:
        sensor = seen.sensor
        own = (one for one in self._spots if one.sensor == sensor)
        if not (spot := next((one for one in own if abs(one.place - place) < _SAME_PLACE), None)):
            self._spots.append(spot := _Spot(sensor, place, t, seen.colours is not None))
        spot.seen, spot.lasted = t, spot.lasted + rig.sensors[sensor].interval
        if spot.stirs and spot.lasted > _LASTING:
            for name in rig.sensors.keys() - {sensor}:
                rig.sensors[name].overlook(place.real, place.imag, _AROUND, _CHANCE)

    def density(self, usual: float, seeds: Records) -> Floats:
        """The birth density at each seed, in bodies a square metre."""
        density = np.full(len(seeds), usual)
        for spot in (spot for spot in self._spots if spot.lasted > _LASTING):
            near = np.abs(seeds["mean"][:, :2] @ (1, 1j) - spot.place) < _AROUND
            density[near & spot.stirs] = _DENSITY
            density[near & (seeds["posture"] != UPRIGHT)] = _DENSITY * _RESTING
        return density

    def detection(self, usual: Floats, seen: Sequence[VisualAngles], places: Floats) -> Floats:
        """By place and view, the chance that a newcomer is seen."""
        detection = np.tile(usual, (len(places), 1))
        for spot in (spot for spot in self._spots if spot.stirs and spot.lasted > _LASTING):
            near = np.abs(places @ (1, 1j) - spot.place) < _AROUND
            detection[np.outer(near, [one.sensor != spot.sensor for one in seen])] = _CHANCE
        return detection
