"""All the sensors together: which are watching, what they show now, and how far each is trusted."""

from collections.abc import Sequence

import numpy as np

from occlusion_tracker._agreement import Agreement
from occlusion_tracker._bodies import Body
from occlusion_tracker._edges import TANGENT
from occlusion_tracker._layout import ANGLE, UNSEEN, VIEW
from occlusion_tracker._occluders import Occluders
from occlusion_tracker._scene import Frame, Posterior
from occlusion_tracker._sensors import TALLY, Sensor, tally_residuals
from roomtrack_core.arrays import Floats, Record
from roomtrack_core.observations import VisualAngles

STALE = 1.0
"""Seconds after which a silent sensor no longer counts as watching."""
_ESTABLISHED = 0.99


class Rig:
    """The sensors heard from so far."""

    def __init__(self, occluders: Occluders, model: Record) -> None:
        self._occluders, self._model = occluders, model
        self._tangent = np.zeros(1, TANGENT)[0]
        self.sensors: dict[str, Sensor] = {}
        self.latest: dict[str, VisualAngles] = {}
        self.agreement = Agreement()

    def frame(self, t: float, seen: list[VisualAngles]) -> Frame:
        """Takes in the observations of one update."""
        for observation in seen:
            name = observation.sensor
            if name not in self.sensors or not self.sensors[name].looks_from(observation.view):
                self.sensors[name] = Sensor(observation.view, self._occluders)
            if name in self.latest and observation.t > self.latest[name].t:
                self.sensors[name].interval = min(observation.t - self.latest[name].t, STALE)
            self.latest[name] = observation
        watching = seen + [o for o in self.latest.values() if o not in seen and t - o.t < STALE]
        views = np.zeros(len(watching), VIEW)
        parts = []
        first = 0
        for index, observation in enumerate(watching):
            parts.append(
                self.sensors[observation.sensor].read(observation, views[index : index + 1])
            )
            parts[-1]["sensor"] = index
            views["first"][index] = first
            views["last"][index] = first + len(parts[-1])
            first += len(parts[-1])
        angles = np.concatenate(parts, dtype=ANGLE)
        own_angles = angles[: views["last"][len(seen) - 1]]
        return Frame([o.sensor for o in watching], views, angles, views[: len(seen)], own_angles)

    def learn_edges(self, frame: Frame, posterior: Posterior, known: Sequence[Body]) -> None:
        """Learns bias, noise and false angles from the best hypothesis."""
        best = posterior.assignments.best
        owners = posterior.options["body"][best].tolist()
        trusted = np.array(
            [n < len(known) and known[n].existence > _ESTABLISHED for n in owners], bool
        )
        tallies = np.zeros(len(frame.views), TALLY)
        tally_residuals(
            posterior.options, best, trusted, frame.views, frame.angles, self._model, self._tangent, tallies
        )  # fmt: skip
        for name, tally in zip(frame.names, tallies, strict=False):
            self.sensors[name].learn(tally)

    def learn_sightings(
        self, frame: Frame, known: Sequence[Body], places: Floats, plain_sight: Floats
    ) -> None:
        """Learns who sees where, from which sensors had each established body in their last frame."""
        current = frame.names[: len(frame.views)]
        for body, (x, y), shares in zip(known, places.tolist(), plain_sight.tolist(), strict=True):
            seen = [name for name in frame.names if body.touched.get(name, UNSEEN) != UNSEEN]
            should = [name for name, share in zip(frame.names, shares, strict=True) if share > 0.8]
            looking = (name for name, share in zip(frame.names, shares, strict=True) if share > 0.2)
            body.denied = not self.agreement.suspects.union(seen).issuperset(looking)
            if body.existence < _ESTABLISHED:
                continue
            if len(frame.names) > 1:
                self.agreement.note(x, y, seen, [name for name in should if name not in seen])
            if (len(should) == 1 and not seen) or not self.agreement.suspects.issuperset(seen):
                for name in should:
                    if name in current:
                        self.sensors[name].note_sighting(x, y, name in seen)
        self.agreement.judge()
