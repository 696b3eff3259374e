"""Places where a sure box keeps going unexplained. One frame is too little to start a body who lies, or
whom the other cameras miss; a second of them is not.

A detector that misses someone at a desk misses them in every frame, so its misses are one event and
not many. They are excused only for a camera that runs its own detector, since only that can tell such
a person from a poster: it gives its highest scores to what stirs.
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
"""The logit of a score that no still box gets."""
_SAME_PLACE, _AROUND = 0.5, 1.0
"""Metres within which a box is the same, and within which the others may overlook its body."""
_LASTING, _FORGOTTEN = 1.0, 3.0
"""Seconds for which it must have gone unexplained, and after which it no longer counts."""
_RESTING = 30.0
"""How much likelier it is there that someone sits or lies than among those who walk in."""
_DENSITY, _CHANCE = 0.1, 0.15
"""Bodies a square metre there, and the chance that one of the others sees them."""


@dataclass
class _Spot:
    sensor: str
    place: complex
    seen: float
    stirs: bool
    lasted: float = 0.0


class Overlooked:
    """Of one tracker."""

    def __init__(self) -> None:
        self._spots: list[_Spot] = []

    def update(
        self, t: float, frame: Frame, posterior: Posterior, seen: Sequence[VisualAngles], rig: Rig
    ) -> None:
        """Takes the boxes that the best hypothesis leaves to nobody."""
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
        """Of newcomers, by seed."""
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
