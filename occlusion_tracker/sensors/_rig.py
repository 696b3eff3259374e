"""All the sensors together: which are watching, what they show now, and how far each is trusted."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from occlusion_tracker.model._bodies import Body
from occlusion_tracker.model._cover import note_cover
from occlusion_tracker.model._edges import TANGENT
from occlusion_tracker.model._stages import Frame, Posterior
from occlusion_tracker.sensors._agreement import Agreement
from occlusion_tracker.sensors._carriers import Carriers
from occlusion_tracker.sensors._occluders import Occluders
from occlusion_tracker.sensors._residuals import TALLY, tally_residuals
from occlusion_tracker.sensors._sensor import Sensor
from occlusion_tracker.sensors._sight import Sights
from roomtrack_core.arrays import Floats, Record, Records, joined
from roomtrack_core.blind_views import is_incomplete
from roomtrack_core.observations import ViewKind, VisualAngles
from roomtrack_core.watched import Pulse, Sight

STALE = 1.0
"""Seconds after which a silent sensor no longer counts as watching."""
_OLDEST = 0.5
"""The most seconds over which a body is extrapolated back to a reading's stamp."""
_ESTABLISHED = 0.99
"""The existence probability from which a body is used to estimate the sensors' errors."""
_PARTLY, _PLAINLY = 0.2, 0.8
"""The visible shares of a body from which a sensor may, and should, see it."""


class Rig:
    """The sensors heard from so far."""

    def __init__(self, occluders: Occluders, model: Record) -> None:
        self._occluders, self._model = occluders, model
        self._tangent = np.zeros(1, TANGENT)[0]
        self.sensors: dict[str, Sensor] = {}
        self.latest: dict[str, VisualAngles] = {}
        self.agreement = Agreement()
        self.carriers = Carriers()
        self._read: dict[str, tuple[Records, Records]] = {}
        """By sensor, its latest view and angles as kernels take them."""
        self._pulses: dict[str, Pulse] = defaultdict(Pulse)
        self._sights: dict[str, Sights] = defaultdict(Sights)
        self.failing: set[str] = set()
        """The sensors whose misses are no evidence now: they are silent, blind or incomplete."""
        self.covered: set[str] = set()
        """Those that are blind over a part of their field."""
        self.relearning: set[str] = set()
        """The sensors that may have relearnt their background since the last update."""
        self.has_resumed = False
        """Whether every sensor had been silent before this update."""

    @property
    def blind(self) -> set[str]:
        """The sensors whose latest reading said that they cannot see."""
        return {name for name in self.latest if self.sensors[name].blind}

    def frame(self, t: float, seen: list[VisualAngles]) -> Frame:
        """Takes in the observations of one update."""
        self.has_resumed = all(pulse.is_silent(t) for pulse in self._pulses.values())
        self.relearning = {one.sensor for one in seen if self._may_have_relearnt(t, one)}
        for observation in seen:
            name = observation.sensor
            self._pulses[name].note(t)
            moves = self.carriers.note(observation)
            known = self.sensors.get(name)
            if not known or moves > known.moves or not known.looks_from(observation.view):
                self.sensors[name] = Sensor(observation.view, self._occluders, moves)
            if name in self.latest and observation.t > self.latest[name].t:
                self.sensors[name].interval = min(observation.t - self.latest[name].t, STALE)
            if name in self.relearning:
                self.sensors[name].doubt_open_space()
            self.latest[name] = observation
            self._read[name] = self.sensors[name].read(observation)
            if observation.view.kind == ViewKind.BOXES:
                note_cover(self._read[name][0][0], self._read[name][1])
            (self.covered.add if self.sensors[name].is_covered else self.covered.discard)(name)
        self.failing = {
            name
            for name in self.latest
            if self.sensors[name].is_failing or self._pulses[name].is_silent(t)
        }
        current = [observation.sensor for observation in seen]
        others = (name for name, one in self.latest.items() if t - one.t < STALE)
        names = list(dict.fromkeys([*current, *others]))
        views, parts = zip(*(self._read[name] for name in names), strict=True)
        counts = [len(part) for part in parts]
        all_views, angles = joined(*views), joined(*parts)
        all_views["doubt"] *= len(names) > 1  # a lone sensor's bias cannot be observed
        all_views["last"] = ends = np.cumsum(counts)
        all_views["first"] = ends - counts
        all_views["age"][: len(seen)] = [min(t - observation.t, _OLDEST) for observation in seen]
        angles["sensor"] = np.arange(len(names)).repeat(counts)
        return Frame(
            names, all_views, angles, all_views[: len(seen)], angles[: ends[len(seen) - 1]]
        )

    def _may_have_relearnt(self, t: float, seen: VisualAngles) -> bool:
        """Whether its background may be new. A camera marks such a reading as incomplete. For ranges
        any outage counts, since later beams show whether a body is still there."""
        name, kind = seen.sensor, seen.view.kind
        if kind == ViewKind.RANGES and (name in self.failing or self._pulses[name].is_silent(t)):
            return True
        return kind != ViewKind.BOXES and is_incomplete(seen)

    def sights(self) -> dict[str, Sight]:
        """The floor that each sensor watches. One that has always been blind is left out."""
        return {
            name: self._sights[name].of(usual[0], None if name in self.failing else seen)
            for name, seen in self.latest.items()
            if (usual := self.sensors[name].usual) is not None
        }

    def learn_edges(self, frame: Frame, posterior: Posterior, known: Sequence[Body]) -> None:
        """Learns bias, noise and false angles from the best hypothesis."""
        best = posterior.assignments.best
        owners = posterior.local_hypotheses["body"][best].tolist()
        trusted = np.array(
            [n < len(known) and known[n].existence > _ESTABLISHED for n in owners], bool
        )
        tallies = np.zeros(len(frame.views), TALLY)
        tally_residuals(
            posterior.local_hypotheses,
            best,
            trusted,
            frame.views,
            frame.angles,
            self._model,
            self._tangent,
            tallies,
        )
        for name, tally in zip(frame.names, tallies, strict=False):
            self.sensors[name].learn(tally)

    def learn_sightings(
        self, frame: Frame, known: Sequence[Body], places: Floats, plain_sight: Floats
    ) -> None:
        """Learns who sees where, from which sensors had each established body in their last frame."""
        watching, current = set(frame.names), set(frame.names[: len(frame.views)])
        suspects = self.agreement.suspects
        looking: list[dict[str, float]] = [{} for _ in known]
        rows, columns = np.nonzero(plain_sight > _PARTLY)
        shares = plain_sight[rows, columns].tolist()
        for row, column, share in zip(rows.tolist(), columns.tolist(), shares, strict=True):
            looking[row][frame.names[column]] = share
        for body, (x, y), lookers in zip(known, places.tolist(), looking, strict=True):
            seen = body.touched.keys() & watching
            body.denied = not lookers.keys() <= seen | suspects
            if body.existence < _ESTABLISHED:
                continue
            should = {name for name, share in lookers.items() if share > _PLAINLY}
            if should - seen and seen - self.failing and body.is_resting:
                body.overlooked_by = should.difference(seen, body.witnesses)
            if len(watching) > 1:
                self.agreement.note(x, y, seen & current, seen, should - seen)
            if (len(should) == 1 and not seen) or not seen <= suspects:
                for name in should & current:
                    self.sensors[name].note_sighting(x, y, name in seen)
        self.agreement.judge()
