"""Tracks bodies through mutual occlusion from the visual angles of several views.

After Otsuka and Mukawa (2003). A view cannot separate bodies that overlap in it, but each edge of a
visual angle is a tangent to exactly one of them. An update asks which: it lists the ways to explain
each body, combines them into the best hypotheses of the scene, weighs those with particles, and
folds the result back into a small mixture for each body, so that doubtful choices stay open.
"""

import functools
import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import shapely

from occlusion_tracker._inference import Inference
from occlusion_tracker._outcome import Outcome
from occlusion_tracker._samples import sample_angles, sample_box
from occlusion_tracker.birth._overlooked import Overlooked
from occlusion_tracker.cells import _corners, cell, wedge
from occlusion_tracker.hypotheses import Hypothesis
from occlusion_tracker.model._bodies import Body, Population
from occlusion_tracker.model._postures import body_model
from occlusion_tracker.model._records import SHAPE
from occlusion_tracker.model._stages import Frame, Newcomers, Posterior
from occlusion_tracker.prediction._prediction import Prediction
from occlusion_tracker.reduction._contacts import note_contacts
from occlusion_tracker.reduction._doubles import drop_doubles
from occlusion_tracker.reduction._folding import fold
from occlusion_tracker.reporting._reporter import Reporter
from occlusion_tracker.sensors._occluders import Occluders
from occlusion_tracker.sensors._rig import STALE, Rig
from occlusion_tracker.sensors._screening import screen
from occlusion_tracker.settings import OcclusionSettings
from roomtrack_core.arrays import Floats, Points
from roomtrack_core.estimation.particles import balanced_normals, systematic_resample
from roomtrack_core.observations import ViewKind, VisualAngles
from roomtrack_core.repeats import Repeats
from roomtrack_core.room import Room
from roomtrack_core.tracks import Track, coasted
from roomtrack_core.watched import Sight

_CROWD = 0.02
"""Bodies a square metre expected when tracking starts."""
_ARRIVALS = 1.5e-4
"""Undetected bodies a square metre expected at any later update."""
_LONGEST_STEP = 60.0
"""Seconds between updates beyond which all but the resting bodies are dropped."""
_CROWD_FOUND = 0.3
"""The time constant, in seconds, with which `_CROWD` decays."""


class OcclusionTracker:
    """Turns visual angles into tracks. The same observations and seed give the same tracks."""

    def __init__(
        self, settings: OcclusionSettings | None = None, room: Room | None = None, seed: int = 0
    ) -> None:
        self._settings = settings = settings or OcclusionSettings()
        self._room = room or Room()
        self._generator = np.random.default_rng(seed)
        self._cloud_generator = np.random.default_rng([seed, 1])
        self._model = body_model(settings)
        self._occluders = occluders = Occluders(self._room, settings.body.height)
        self._infer = Inference(settings, self._model, occluders)
        self._rig = Rig(occluders, self._model)
        self._predict = Prediction(settings, self._rig, self._model)
        self._report = Reporter(self._room, self._rig, occluders, self._model)
        self.reset()

    def reset(self) -> None:
        """Forgets every body and the time. Ids go on counting, and sensors stay learnt."""
        self._population = Population(self._model)
        self._t = self._began = -math.inf
        self._outcome: Outcome | None = None
        self._overlooked = Overlooked()
        self._tracks: list[Track] = []
        self._repeats: dict[str, Repeats] = defaultdict(Repeats)
        self._given: dict[str, VisualAngles] = {}
        self._rig.latest.clear()
        self._report.identities.forget()

    def update(self, observations: Sequence[VisualAngles]) -> list[Track]:
        """Takes the observations of one moment, at most one a sensor, and returns the tracks then.

        Sensors need not be synchronised: each observation counts at its own stamp, and the moment is
        the latest. Those of a short window are better passed together than one by one.
        """
        if not observations:
            return []
        t = max(self._t, *(observation.t for observation in observations))
        if not (observations := [one for one in observations if not self._is_repeat(one)]):
            return [coasted(track, t) for track in self._tracks]
        for observation in observations:
            self._rig.agreement.introduce(observation.sensor)
        screened = [screen(o) for _, o in sorted({o.sensor: o for o in observations}.items())]
        seen = [observation for observation, _ in screened]
        seconds = t - self._t
        self._t = t
        if seconds > _LONGEST_STEP:
            bodies = self._population.bodies
            self._population.keep(np.array([one.is_resting for one in bodies], bool))
            self._began = t
            seconds = 0.0
        frame = self._rig.frame(t, seen)
        self._rig.carriers.follow_jumps(self._population)
        priors, plain_sight = self._predict(seconds, self._population, frame, seen)
        normals = balanced_normals(self._settings.particles, SHAPE, self._generator)
        posterior = self._infer(frame, priors, self._newcomers(frame, seen), normals)

        absorbed = self._absorb(frame, posterior, seen, plain_sight)
        self._overlooked.update(t, frame, posterior, seen, self._rig)
        self._population.drop_lost()
        drop_doubles(self._population, seconds)
        self._tracks = tracks = self._report(t, self._population, frame.all_views)
        self._given = {observation.sensor: observation for observation in observations}
        self._outcome = Outcome(
            posterior,
            [observation.sensor for observation in seen],
            np.concatenate([rows for _, rows in screened]),
            [body.id if body else None for body in absorbed],
            priors.previous,
            self._settings.hypotheses.stay_probability,
            self._settings.hypotheses.kept,
        )
        return tracks

    @property
    def hypotheses(self) -> list[Hypothesis]:
        """The most probable hypotheses of the latest update, best first."""
        return list(self._outcome.hypotheses) if self._outcome else []

    @property
    def warnings(self) -> dict[str, str]:
        """By sensor, what is wrong with it.

        What only such a sensor sees is not reported while a trusted one looks at the same place.
        """
        text = (
            "puts people where the other sensors see nobody; check its calibration, "
            "or find it again with `roomtrack autocalibrate --redo`"
        )
        return self._report.warnings | dict.fromkeys(sorted(self._rig.agreement.suspects), text)

    @property
    def is_blind(self) -> bool:
        """Whether some sensors have reported in the last second, and all of them are blind."""
        heard = {name for name, one in self._rig.latest.items() if self._t - one.t < STALE}
        return bool(heard) and heard <= self._rig.blind

    def _sights(self) -> dict[str, Sight]:
        return self._rig.sights()

    def cells(self) -> dict[int, shapely.Geometry]:
        """By track id, the intersection on the floor of its visual angles in the best hypothesis."""
        return {number: cell(angles) for number, angles in self._angles_by_id().items()}

    def _cell_corners(self) -> dict[int, Points]:
        return {number: _corners(angles) for number, angles in self._angles_by_id().items()}

    def _angles_by_id(self) -> dict[int, list[tuple[VisualAngles, int]]]:
        return {
            body.id: [(self._given[name], angle) for name, angle in body.cell.items()]
            for best in self.hypotheses[:1]
            for body in best.bodies
            if body.id
        }

    @staticmethod
    def warm_up() -> None:
        """Compiles the kernels now, so that no update has to."""
        tracker = OcclusionTracker()
        for t in (0.0, 0.1, 0.2):
            tracker.update(sample_angles(t))
        tracker._occluders.traced(sample_angles(0.0)[0].view)
        tracker._occluders.is_behind_a_wall((0.0, 0.0), (1.0, 0.0))
        tracker.particles()
        tracker.cells()
        wedge(sample_angles(0.0)[0], 0)
        for t in (0.3, 0.4, 0.5):
            tracker.update([sample_box(t)])

    def particles(self, count: int = 100) -> dict[int, Floats]:
        """By track id, `count` equally weighted positions drawn over all hypotheses."""
        if self._outcome is None:
            return {}
        posterior = self._outcome.posterior
        ids = np.array(self._outcome.ids, float)
        weight, clouds = posterior.components["weight"], {}
        for number in np.unique(ids[~np.isnan(ids) & (weight > 0)]):
            rows = np.flatnonzero((ids == number) & (weight > 0))
            weights = (posterior.cloud[rows, :, 2] * weight[rows, None]).ravel()
            drawn = systematic_resample(weights / weights.sum(), count, self._cloud_generator)
            clouds[int(number)] = posterior.cloud[rows, :, :2].reshape(-1, 2)[drawn]
        return clouds

    def _is_repeat(self, seen: VisualAngles) -> bool:
        """Whether a camera has repeated its last frame, which would make people seem to stop and jump."""
        last = self._rig.latest.get(seen.sensor)
        if last is None or seen.view.kind not in (ViewKind.SILHOUETTES, ViewKind.BOXES):
            return False
        is_the_same = seen.view is last.view and np.array_equal(seen.edges, last.edges)
        return self._repeats[seen.sensor].is_repeat(seen.t, is_the_same) and len(seen.edges) > 0

    def _absorb(
        self, frame: Frame, posterior: Posterior, seen: list[VisualAngles], plain_sight: Floats
    ) -> list[Body | None]:
        """Updates the bodies and the sensor models. Returns each local hypothesis's body, if it is kept."""
        known = self._population.bodies
        places = self._population.leading("mean")[:, :2]
        if self._settings.learn_sensors:
            self._rig.learn_edges(frame, posterior, known)
        held = [(body, body.existence) for body in known if body.unwatched]
        numbers = fold(self._population, posterior, self._settings.body).tolist()
        for body, existence in held:  # others passing at its bearing must not lower it
            body.existence = max(body.existence, existence)
        current = {observation.sensor for observation in seen}
        for body in known:
            body.touched = {
                name: edges for name, edges in body.touched.items() if name not in current
            }
        bodies = [self._population.bodies[number] if number >= 0 else None for number in numbers]
        novelty = [self._rig.sensors[observation.sensor].novelty for observation in seen]
        note_contacts(frame, posterior, bodies, seen, novelty, self._settings.body)
        if self._settings.learn_sensors:
            self._rig.learn_sightings(frame, known, places, plain_sight)
        return bodies

    def _newcomers(self, frame: Frame, seen: list[VisualAngles]) -> Newcomers:
        density = _ARRIVALS + _CROWD * math.exp((self._began - self._t) / _CROWD_FOUND)
        if self._room.area is not None:
            bounds = np.array(self._room.area.bounds)
        else:
            x, y = frame.all_views["x"], frame.all_views["y"]
            reach = max(np.ptp(x), np.ptp(y))
            bounds = np.array([x.min() - reach, y.min() - reach, x.max() + reach, y.max() + reach])
        usual = np.array([self._rig.sensors[o.sensor].overall_detection for o in seen])
        return Newcomers(
            functools.partial(self._overlooked.density, density),
            bounds,
            functools.partial(self._overlooked.detection, usual, seen),
        )
