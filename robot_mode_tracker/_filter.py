"""The particle filter of one robot in one picture, switched by its mode (section 4).

Lengths are in units of the robot's own size in the picture, so no calibration is needed.
"""

import math

import numpy as np

from robot_mode_tracker._evidence import COLUMNS, ROWS, likeness, sample, weigh
from robot_mode_tracker._frames import Frames, Patch
from robot_mode_tracker._particles import MEAN_VELOCITY, PLACE, VELOCITY, heaviest_cluster, predict
from robot_mode_tracker.settings import RobotModeSettings
from roomtrack_core.arrays import Floats
from roomtrack_core.estimation.particles import normalise, systematic_resample
from roomtrack_core.observations import Mode

_CERTAIN = 0.4
"""The likeness above which the template and the size are updated."""
_FLOW_DETAIL = 16
"""Pixels across a robot that are enough for its mean flow."""
_SHARPNESS = 6.0
"""Log odds of a perfect fit, for one frame at 7 Hz."""
_FRAME_INTERVAL = 0.14
"""Seconds between frames at that rate. Quicker ones repeat each other, and count for less."""
_MODE_SETTLED = 0.7
"""Seconds after a change of mode from which the flow must agree with it."""
_FASTEST_STOPPED, _SLOWEST_MOVING = 0.3, 0.04
"""Sizes a second. A flow beyond these contradicts the mode, so the box is on something else."""
_NO_MATCH, _MATCH_RANGE = 0.12, 0.3
"""The likeness at which the confidence's target is 0, and the further likeness at which it is 1."""
_CONFIDENCE_MEMORY = 1.2
"""Time constant of the confidence in seconds, so that a brief occlusion does not lose the robot."""
_MOST_NARROWING, _MOST_WIDENING = 0.9, 0.3
"""Log ratios of a region's width to the robot's. Beyond them it is partly hidden, or holds others too."""
_YOUNG_STRETCH, _STRETCH = 0.5, 0.2
"""The same for its height, either way: in the first second, when the size is a guess, and later."""
_YOUNG_SIZE_MEMORY, _SIZE_MEMORY = 0.3, 0.6
"""Time constants of the size in seconds: in the first second, and later."""
_YOUNG_TEMPLATE_MEMORY, _TEMPLATE_MEMORY = 0.4, 1.5
"""The same for the template."""
_START_SPREAD, _UNKNOWN_SPEED, _GUESSED_SPEED = 0.08, 0.7, 0.2
"""Standard deviations at the start, in sizes: of the place, and of the velocity without and with a guess."""
_MARGIN = 0.3
"""Sizes around the particles' boxes in which flow is worked out too."""
_TAKEN = 0.4
"""Evidence is ignored within half this many robot sizes of another robot's centre."""
_IN_SIGHT = 0.3
"""The odds of a box with no fit at all, against the robot's being hidden."""
_CLUSTER, _OWN_REGION = 0.35, 0.3
"""Sizes: the width of a cluster of particles, and how near the middle of the robot's own region is."""


class RobotFilter:
    """Follows one box."""

    def __init__(
        self,
        settings: RobotModeSettings,
        generator: np.random.Generator,
        place: Floats,
        size: Floats,
        velocity: Floats | None = None,
    ) -> None:
        self._settings = settings
        self._generator = generator
        count = settings.particles
        self.place = place
        self.size = size.astype(float)
        self.velocity: Floats = np.zeros(2)
        self.spread: Floats = np.eye(2)
        self.confidence = 1.0
        self.match = 1.0
        self._particles = np.zeros((4, count, 2))
        self._particles[PLACE] = place + generator.normal(0, _START_SPREAD * size.max(), (count, 2))
        guess, speed_sigma = (
            (np.zeros(2), _UNKNOWN_SPEED) if velocity is None else (velocity, _GUESSED_SPEED)
        )
        guesses = guess + generator.normal(0, speed_sigma * size.max(), (count, 2))
        self._particles[VELOCITY] = self._particles[MEAN_VELOCITY] = guesses
        self._mode: Mode | None = None
        self._in_mode = self._age = 0.0
        self.template: Floats | None = None

    @property
    def places(self) -> Floats:
        """The particles' pixel positions. They have equal weights between frames."""
        return np.array(self._particles[PLACE])

    def update(self, frames: Frames, mode: Mode | None, others: Floats) -> None:
        """Takes in the latest frame. With no `mode`, any motion is allowed.

        What lies at the places of the `others` is no evidence for this robot.
        """
        settings = self._settings
        particles = self._particles
        seconds = frames.seconds
        unit = float(self.size.max())
        self._in_mode = self._in_mode + seconds if mode == self._mode else 0.0
        self._mode = mode
        self._age += seconds
        predict(particles, seconds, unit, mode, self._in_mode, self._generator)
        np.clip(particles[PLACE], 0, frames.size, out=particles[PLACE])
        stragglers = settings.particles // 200
        ordered = np.sort(particles[PLACE].T)
        margin = self.size / 2 + _MARGIN * unit
        low, high = ordered[:, stragglers] - margin, ordered[:, -1 - stragglers] + margin
        coarseness = max(int(math.sqrt(self.size.prod()) / _FLOW_DETAIL), 1)
        patch = frames.patch(low, high, coarseness if settings.use_flow else None)
        if self.template is None:
            self.template = self.look(patch, self.place)[0]
        alike = weigh(
            particles[PLACE] - patch.corner, particles[MEAN_VELOCITY], patch.sums, self.size,
            self.template, settings.use_appearance, settings.use_flow,
        )  # fmt: skip
        for other in others[(np.abs(others - self.place) < 2 * self.size).all(axis=1)]:
            apart = np.abs((particles[PLACE] - other) / self.size).max(axis=1)
            alike *= np.clip(2 * apart - _TAKEN, 0.0, 1.0)
        logs = np.log1p(_IN_SIGHT * np.exp(_SHARPNESS * alike))  # the 1 is for being hidden
        weights = np.empty(len(logs))
        normalise(logs * min(seconds / _FRAME_INTERVAL, 1.0) ** 0.5, weights)
        best = int(weights.argmax())
        self.place, self.velocity, self.spread = heaviest_cluster(
            particles, weights, best, _CLUSTER * unit
        )
        self._learn(frames, patch, mode)
        chosen = systematic_resample(weights, len(weights), self._generator)
        self._particles = particles.take(chosen, axis=1)

    def look(self, patch: Patch, place: Floats) -> tuple[Floats, tuple[float, float]]:
        """The template and the flow of a box of the robot's size."""
        cells = np.empty((ROWS, COLUMNS, 4))
        x, y = place - patch.corner
        return cells, sample(patch.sums, x, y, self.size[0], self.size[1], cells)

    def _learn(self, frames: Frames, patch: Patch, mode: Mode | None) -> None:
        """Updates the confidence, and also the size and template if the robot is certain and alone."""
        assert self.template is not None
        cells, flow = self.look(patch, self.place)
        self.match = likeness(cells, self.template, self._settings.use_appearance)
        speed = math.hypot(*flow) / self.size.max()
        at_odds = (
            self._settings.use_flow
            and mode is not None
            and self._in_mode > _MODE_SETTLED
            and (speed > _FASTEST_STOPPED if mode == Mode.STOP else speed < _SLOWEST_MOVING)
        )
        verdict = 0.0 if at_odds else min(max((self.match - _NO_MATCH) / _MATCH_RANGE, 0.0), 1.0)
        gain = 1 - math.exp(-frames.seconds / _CONFIDENCE_MEMORY)
        self.confidence += (verdict - self.confidence) * gain
        regions = frames.regions
        young = self._age < 1.0
        own = regions[
            (np.abs(regions[:, :2] - self.place) < _OWN_REGION * self.size + 1).all(axis=1)
        ]
        growth = np.log(own[0, 2:] / self.size) if len(own) == 1 else np.full(2, np.inf)
        stretch = _YOUNG_STRETCH if young else _STRETCH
        alone = -_MOST_NARROWING < growth[0] < _MOST_WIDENING and abs(growth[1]) < stretch
        if alone and not at_odds and (young or self.match > _CERTAIN):
            memory = _YOUNG_SIZE_MEMORY if young else _SIZE_MEMORY
            self.size *= np.exp(growth * (1 - math.exp(-frames.seconds / memory)))
            fresh = self.look(patch, own[0, :2])[0]
            memory = _YOUNG_TEMPLATE_MEMORY if young else _TEMPLATE_MEMORY
            rate = 1 - math.exp(-frames.seconds / memory)
            self.template[..., 0] += rate * (fresh[..., 0] - self.template[..., 0])
            pull = np.minimum(rate * fresh[..., :1] / (self.template[..., :1] + 1e-3), 1.0)
            self.template[..., 1:] += pull * (fresh[..., 1:] - self.template[..., 1:])
