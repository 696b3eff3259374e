"""Keeps the bodies that no sensor could detect now. Only seeing an empty place removes someone.

A body that walks out of sight may have left. A body is held instead if the sensors lost sight of its
place: its sensor is silent or blind there, something now occludes where it rests, or the sensor has
relearnt its background, which may now include the body.
"""

import math

import numpy as np

from occlusion_tracker.model._bodies import Body
from occlusion_tracker.model._records import IN_OPEN, IN_SIGHT, VX, VY
from occlusion_tracker.model._stages import Frame
from occlusion_tracker.prediction._visibility import visibility
from occlusion_tracker.sensors._rig import Rig
from roomtrack_core.arrays import Flags, Floats, Record, Records
from roomtrack_core.observations import VisualAngles
from roomtrack_core.rays import LOWER, UPPER

_WALKING = 0.5
"""Metres a second from which a body is walking."""


class Holding:
    """Decides which bodies are held, and sets each body's `unwatched` and `learnt_by`."""

    def __init__(self, rig: Rig, model: Record) -> None:
        self._rig, self._model = rig, model

    def __call__(
        self,
        seconds: float,
        bodies: list[Body],
        means: Floats,
        frame: Frame,
        seen: list[VisualAngles],
    ) -> Flags:
        """By body and observation, whether a miss is no evidence of absence."""
        rig = self._rig
        excused = np.zeros((len(bodies), len(seen)), bool)
        troubled = rig.failing | rig.relearning | rig.covered
        for row, body in enumerate(bodies):
            hidden = body.is_resting and body.lost
            is_held = False
            if body.id and not body.withdrawn and (troubled or hidden or body.learnt_by):
                mean = means[row : row + 1].copy()
                self._follow_learning(body, math.hypot(*mean[0, VX : VY + 1].tolist()))
                if body.is_resting or body.learnt_by:
                    # Misses would have pushed its mean into the nearest shadow.
                    mean[0, :2] = body.seen_at
                mute = rig.failing | body.learnt_by.keys()
                if mute.intersection(body.witnesses) or rig.covered.intersection(body.witnesses):
                    mute |= body.overlooked_by.difference(body.witnesses)
                working = [name not in mute for name in frame.names]
                in_sight = self._shares(mean, frame.all_views)[IN_SIGHT, working]
                is_held = not (in_sight >= 0.5).any() and self._sight_has_left(body, mean)
                excused[row] = [
                    (is_held or one.sensor in mute) and not self._has_angle_at(one, mean)
                    for one in seen
                ]
            body.unwatched = body.unwatched + max(seconds, 1e-6) if is_held else 0.0
        return excused

    def _follow_learning(self, body: Body, speed: float) -> None:
        """Updates `learnt_by`. A sensor stays in it until it sees the body, or sees through its place."""
        rig, (x, y) = self._rig, body.seen_at
        for name in rig.relearning.intersection(body.witnesses):
            sensor = rig.sensors[name]
            # A fixed laser will show at once if a walker has gone on.
            if body.is_resting or speed < _WALKING or (sensor.is_ranging and not sensor.moves):
                body.learnt_by[name] = body.seen[name]
        body.learnt_by = {
            name: seen
            for name, seen in body.learnt_by.items()
            if body.seen[name] == seen
            and (
                name in rig.failing or not rig.sensors[name].sees_through(x, y, self._model["long"])
            )
        }

    def _sight_has_left(self, body: Body, mean: Floats) -> bool:
        for name in body.witnesses:
            sensor = self._rig.sensors[name]
            if sensor.usual is None or self._shares(mean, sensor.usual)[IN_OPEN, 0] < 0.5:
                continue
            has_failed = name in self._rig.failing or sensor.is_covered_at(*mean[0, :2].tolist())
            if has_failed or (body.is_resting and not sensor.moves):
                return True
        return bool(body.learnt_by)

    def _shares(self, mean: Floats, views: Records) -> Floats:
        """The visible share of one body, by level (IN_FIELD, IN_OPEN, IN_SIGHT) and view."""
        return visibility(mean, np.ones(1), views, self._model)[0][:, 0]

    def _has_angle_at(self, seen: VisualAngles, mean: Floats) -> bool:
        """Whether an angle covers the body's bearing. It is then weighed as usual, to be found again."""
        dx, dy = (mean[0, :2] - seen.view.position[:2]).tolist()
        slack = math.atan2(2 * self._model["long"], math.hypot(dx, dy))
        past = (math.atan2(dy, dx) - seen.edges[:, LOWER] + slack) % math.tau
        return bool((past < seen.edges[:, UPPER] - seen.edges[:, LOWER] + 2 * slack).any())
