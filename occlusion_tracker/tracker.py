"""Tracks bodies through mutual occlusion from the visual angles of several views.

After Otsuka and Mukawa (2003). A view cannot separate bodies that overlap in it, but each edge of a
visual angle is a tangent to exactly one of them. An update asks which: it lists the ways to explain
each body, combines them into the best hypotheses of the scene, weighs those with particles, and
folds the result back into a small mixture for each body, so that doubtful choices stay open.
"""

import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from occlusion_tracker import _motion
from occlusion_tracker._bodies import Body, Population
from occlusion_tracker._layout import (
    ANGLE,
    FAR,
    IN_FIELD,
    IN_OPEN,
    IN_SIGHT,
    MODEL,
    SHAPE,
    UNSEEN,
    VIEW,
)
from occlusion_tracker._occluders import Occluders
from occlusion_tracker._scene import Frame, Inference, Newcomers, Posterior, Priors
from occlusion_tracker._screening import screen
from occlusion_tracker._sensors import TALLY, Sensor, tally_residuals
from occlusion_tracker._sight import sight
from occlusion_tracker.hypotheses import Hypothesis, _Outcome
from occlusion_tracker.settings import OcclusionSettings
from roomtrack_core.arrays import Floats, Integers
from roomtrack_core.observations import ViewKind, VisualAngles
from roomtrack_core.particles import balanced_normals, systematic_resample
from roomtrack_core.room import Room
from roomtrack_core.tracks import Track

_CROWD = 0.02
"""Bodies a square metre expected when tracking starts."""
_ARRIVALS = 1e-4
"""The same for those still unknown later on."""
_OUTSIDE_LIFETIME = 0.15
"""Mean seconds that a body stays once no sensor's field covers it."""
_WALLED_LIFETIME = 2.0
"""The same behind a fixed obstacle, which may be a pillar or the way out."""
_STALE = 1.0
"""Seconds after which a silent sensor no longer counts as watching."""
_CONFIRMED, _SIGHTINGS = 0.7, 3
"""A body is first reported with this chance of existing, and after this many good angles: one
sensor's errors repeat, so its first word is worth less than the model thinks."""
_LONGEST_STEP = 60.0


class OcclusionTracker:
    """Turns visual angles into tracks. The same observations and seed give the same tracks."""

    def __init__(
        self, settings: OcclusionSettings | None = None, room: Room | None = None, seed: int = 0
    ) -> None:
        self._settings = settings = settings or OcclusionSettings()
        self._room = room or Room()
        self._generator = np.random.default_rng(seed)
        self._cloud_generator = np.random.default_rng([seed, 1])
        stay = settings.hypotheses.stay_probability
        odds = math.log(2 * stay), math.log(2 * (1 - stay))
        self._model = np.array([(*settings.body.semi_axes, *odds)], MODEL)[0]
        self._occluders = Occluders(self._room, settings.body.height)
        self._infer = Inference(settings, self._model, self._occluders)
        self._ids: Iterator[int] = itertools.count(1)
        self._sensors: dict[str, Sensor] = {}
        self.reset()

    def reset(self) -> None:
        """Forgets every body and the time. Ids go on counting, and sensors stay learnt."""
        self._population = Population(self._settings.body)
        self._t = self._began = -math.inf
        self._outcome: _Outcome | None = None
        for sensor in self._sensors.values():
            sensor.latest = None

    def update(self, observations: Sequence[VisualAngles]) -> list[Track]:
        """Takes the observations of one moment, at most one a sensor, and returns the tracks then.

        Sensors need not be synchronised: pass each observation as it comes. The moment is the latest
        stamp; one older than the previous update is taken as being of that update's moment.
        """
        if not observations:
            return []
        screened = [screen(o) for _, o in sorted({o.sensor: o for o in observations}.items())]
        seen = [observation for observation, _ in screened]
        t = max(self._t, *(observation.t for observation in seen))
        seconds, self._t = t - self._t, t
        if seconds > _LONGEST_STEP:
            self._population, self._began, seconds = Population(self._settings.body), t, 0.0
        frame = self._frame(seen)
        sensors = [self._sensors[observation.sensor] for observation in seen]
        priors, plain_sight = self._predict(seconds, frame, seen, sensors)
        normals = balanced_normals(self._settings.particles, SHAPE, self._generator)
        posterior = self._infer(frame, priors, self._newcomers(frame, sensors), normals)
        if self._settings.learn_sensors:
            self._learn(frame, posterior, sensors, plain_sight)
        places = self._population.absorb(posterior)
        bodies = [self._population.bodies[place] if place >= 0 else None for place in places]
        self._note_contacts(frame, posterior, bodies, seen)
        self._population.drop_lost()
        tracks = self._tracks()
        self._outcome = _Outcome(
            posterior,
            [observation.sensor for observation in seen],
            np.concatenate([rows for _, rows in screened]),
            [body.id if body else None for body in bodies],
            priors.previous,
            self._settings.hypotheses.stay_probability,
        )
        return tracks

    @property
    def hypotheses(self) -> list[Hypothesis]:
        """The most probable readings of the latest update, best first."""
        return self._outcome.spell_out(self._settings.hypotheses.kept) if self._outcome else []

    def particles(self, count: int = 100) -> dict[int, Floats]:
        """By track id, `count` equally weighted positions drawn over all hypotheses."""
        if self._outcome is None:
            return {}
        posterior, ids = self._outcome.posterior, np.array(self._outcome.ids, float)
        weight, clouds = posterior.components["weight"], {}
        for number in np.unique(ids[~np.isnan(ids) & (weight > 0)]):
            rows = np.flatnonzero((ids == number) & (weight > 0))
            weights = (posterior.cloud[rows, :, 2] * weight[rows, None]).ravel()
            drawn = systematic_resample(weights / weights.sum(), count, self._cloud_generator)
            clouds[int(number)] = posterior.cloud[rows, :, :2].reshape(-1, 2)[drawn]
        return clouds

    def _frame(self, seen: list[VisualAngles]) -> Frame:
        for observation in seen:
            sensor = self._sensors.get(observation.sensor)
            if sensor is None or not sensor.looks_from(observation.view):
                sensor = self._sensors[observation.sensor] = Sensor(
                    observation.view, self._occluders
                )
            if sensor.latest and observation.t > sensor.latest.t:
                sensor.interval = min(observation.t - sensor.latest.t, _STALE)
            sensor.latest = observation
        latest = (sensor.latest for sensor in self._sensors.values())
        watching = seen + [o for o in latest if o and o not in seen and self._t - o.t < _STALE]
        views, parts, first = np.zeros(len(watching), VIEW), [np.zeros(0, ANGLE)], 0
        for index, observation in enumerate(watching):
            parts.append(
                self._sensors[observation.sensor].read(observation, views[index : index + 1])
            )
            parts[-1]["sensor"] = index
            views["first"][index], views["last"][index] = first, first + len(parts[-1])
            first += len(parts[-1])
        angles = np.concatenate(parts, dtype=ANGLE)
        return Frame(views, angles, views[: len(seen)], angles[: views["last"][len(seen) - 1]])

    def _predict(
        self, seconds: float, frame: Frame, seen: list[VisualAngles], sensors: list[Sensor]
    ) -> tuple[Priors, Floats]:
        """The priors, and by body and view the share of the body that nothing should hide."""
        population, count = self._population, len(seen)
        bodies = population.bodies
        population.components = _motion.predict(population.components, seconds, self._settings.body)
        means = population.leading["mean"]
        existence = np.array([body.existence for body in bodies], float)
        shares, uncovered = sight(
            np.ascontiguousarray(means), existence, frame.all_views, self._model
        )
        outside, walled = 1 - np.minimum(2 * shares[[IN_FIELD, IN_OPEN]].max(axis=2), 1.0)
        leaving = outside / _OUTSIDE_LIFETIME + walled / _WALLED_LIFETIME
        existence *= np.exp(-seconds * (1 / self._settings.hidden_lifetime + leaving))
        existence = np.maximum(existence, 1e-9)
        components = population.components.copy()
        components["weight"] *= existence[components["body"]]
        shape = len(bodies), count
        detection = np.reshape(
            [s.detection(x, y) for x, y in means[:, :2].tolist() for s in sensors], shape
        )
        previous = np.array(
            [body.touched.get(o.sensor, UNSEEN) for body in bodies for o in seen], int
        )
        likeness = np.zeros((len(bodies), len(frame.angles)))
        for view, observation in zip(frame.views, seen, strict=True):
            if self._settings.use_colour and observation.colours is not None:
                for row, body in zip(likeness, bodies, strict=True):
                    row[view["first"] : view["last"]] = body.appearance.evidence(
                        observation.sensor, observation.colours
                    )
        detection = detection * uncovered[:, :count]
        priors = Priors(
            components, np.log1p(-existence), detection, previous.reshape(shape), likeness, np.array([body.lost for body in bodies], bool)
        )
        return priors, (shares[IN_SIGHT] * uncovered)[:, :count]

    def _newcomers(self, frame: Frame, sensors: list[Sensor]) -> Newcomers:
        density = _ARRIVALS + _CROWD * math.exp((self._began - self._t) / 0.3)
        if self._room.area is not None:
            bounds = np.array(self._room.area.bounds)
        else:
            x, y = frame.all_views["x"], frame.all_views["y"]
            reach = max(np.ptp(x), np.ptp(y))
            bounds = np.array([x.min() - reach, y.min() - reach, x.max() + reach, y.max() + reach])
        return Newcomers(
            density, bounds, np.array([sensor.overall_detection for sensor in sensors])
        )

    def _learn(
        self, frame: Frame, posterior: Posterior, sensors: list[Sensor], plain_sight: Floats
    ) -> None:
        best, known = posterior.assignments.best, self._population.bodies
        options = posterior.options[best]
        established = [
            n < len(known) and known[n].existence > 0.99 for n in options["body"].tolist()
        ]
        trusted = np.array(established, bool)
        tallies = np.zeros(len(sensors), TALLY)
        tally_residuals(
            posterior.options,
            best,
            trusted,
            frame.views,
            frame.angles,
            self._model,
            self._infer.tangent,
            tallies,
        )
        for sensor, tally in zip(sensors, tallies, strict=True):
            sensor.learn(tally)
        for option in options[trusted]:
            (x, y), links = option["mean"][:2].tolist(), option["links"]
            views, angles = option["sensor"][:links].tolist(), option["angle"][:links].tolist()
            witnessed = sum(angle != UNSEEN for angle in angles)
            for view, angle in zip(views, angles, strict=True):
                if plain_sight[option["body"], view] > 0.8 and (witnessed or links == 1):
                    sensors[view].note_sighting(x, y, angle != UNSEEN)

    def _note_contacts(
        self,
        frame: Frame,
        posterior: Posterior,
        bodies: list[Body | None],
        seen: list[VisualAngles],
    ) -> None:
        best = posterior.assignments.best
        options = posterior.options[best]
        linked = options["angle"][np.arange(options["angle"].shape[1]) < options["links"][:, None]]
        crowd: Integers = np.bincount(linked[linked != UNSEEN], minlength=len(frame.angles))
        for row, option in zip(best, options, strict=True):
            if (body := bodies[row]) is None:
                continue
            body.touched.update((observation.sensor, UNSEEN) for observation in seen)
            links = (option[name][: option["links"]].tolist() for name in ("sensor", "angle", "touched")
            )
            for view, angle, touched in zip(*links, strict=True):
                observation = seen[view]
                if angle == UNSEEN:
                    continue
                body.touched[observation.sensor] = touched
                row_in_view = angle - frame.views["first"][view]
                body.sightings += not frame.angles["doubtful"][angle]
                body.crowding += 0.15 * ((crowd[angle] > 1) - body.crowding)
                if touched:
                    body.seen[observation.sensor] = observation.t
                if touched >> FAR & 1 and observation.view.kind != ViewKind.RANGES:
                    body.measured_height = True
                alone = (
                    touched == 15
                    and crowd[angle] == 1
                    and posterior.components["weight"][row] > 0.8
                )
                if alone and observation.colours is not None:
                    colours = observation.colours[row_in_view]
                    body.appearance.learn(observation.sensor, colours)

    def _tracks(self) -> list[Track]:
        tracks = []
        for body, mean, cov in zip(
            self._population.bodies, *self._population.estimates(), strict=True
        ):
            confirmed = body.id or (body.existence > _CONFIRMED and body.sightings >= _SIGHTINGS)
            if confirmed and body.existence > 0.5 and self._room.contains(mean[0], mean[1]):
                body.id = body.id or next(self._ids)
                sources = tuple(
                    name for name, t in sorted(body.seen.items()) if self._is_latest(name, t)
                )
                tracks.append(self._population.track(self._t, body, mean, cov, sources))
        return sorted(tracks, key=lambda track: track.id)

    def _is_latest(self, sensor: str, t: float) -> bool:
        latest = self._sensors[sensor].latest
        return latest is not None and latest.t == t and self._t - t < _STALE
