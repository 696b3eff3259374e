"""The particle filter of one robot in one picture, switched by its mode (section 4).

Lengths are in units of the robot's own size in the picture, so no calibration is needed.
"""

import math

import numpy as np

from robot_mode_tracker._evidence import COLUMNS, ROWS, likeness, sample, weigh
from robot_mode_tracker._frames import Frames, Patch
from robot_mode_tracker.settings import RobotModeSettings
from roomtrack_core.arrays import Floats
from roomtrack_core.observations import Mode
from roomtrack_core.particles import normalise, systematic_resample

PLACE, VELOCITY, ACCELERATION, MEAN_VELOCITY = range(4)
_WILD, _STRAIGHT, _CURVED = 0.42, 0.1, 0.28
"""Velocity noise in sizes a second, per root second: just after a change of mode, and then at rest."""
_SETTLING = 0.6
_DISOBEDIENT = 0.03
"""The share of particles that ignore the mode, which may be late, stale or wrong."""
_CERTAIN = 0.4
_SHARPNESS = 6.0
"""Log odds of a perfect fit, for one frame at 7 Hz."""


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
        self.velocity = np.zeros(2)
        self.spread = np.eye(2)
        self.confidence = 1.0
        self.match = 1.0
        self._particles = np.zeros((4, count, 2))
        self._particles[PLACE] = place + generator.normal(0, 0.08 * size.max(), (count, 2))
        guess, doubt = (np.zeros(2), 0.7) if velocity is None else (velocity, 0.2)
        self._particles[VELOCITY] = self._particles[MEAN_VELOCITY] = guess + generator.normal(
            0, doubt * size.max(), (count, 2)
        )
        self._mode: Mode | None = None
        self._in_mode = self._age = 0.0
        self.template: Floats | None = None

    def update(self, frames: Frames, mode: Mode | None) -> None:
        """Takes in the latest frame. With no `mode`, any motion is allowed."""
        settings = self._settings
        particles = self._particles
        seconds = frames.seconds
        self._predict(seconds, mode)
        np.clip(particles[PLACE], 0, frames.size, out=particles[PLACE])
        low, high = np.percentile(particles[PLACE], [0.5, 99.5], axis=0)
        margin = self.size / 2 + 0.3 * self.size.max()
        patch = frames.patch(low - margin, high + margin, settings.use_flow)
        if self.template is None:
            self.template = self.look(patch, self.place)[0]
        alike = weigh(
            particles[PLACE] - patch.corner, particles[MEAN_VELOCITY], patch.sums, self.size,
            self.template, settings.use_appearance, settings.use_flow,
        )  # fmt: skip
        logs = np.log1p(0.3 * np.exp(_SHARPNESS * alike))  # the 1 is the chance of being hidden
        weights = np.empty(len(logs))
        normalise(logs * min(seconds / 0.14, 1.0) ** 0.5, weights)  # quick frames repeat each other
        self._estimate(weights)
        self._learn(frames, patch, mode)
        self._particles = np.take(
            particles, systematic_resample(weights, len(weights), self._generator), axis=1
        )

    def look(self, patch: Patch, place: Floats) -> tuple[Floats, tuple[float, float]]:
        """The template and the flow of a box of the robot's size."""
        cells = np.empty((ROWS, COLUMNS, 4))
        x, y = place - patch.corner
        return cells, sample(patch.sums, x, y, self.size[0], self.size[1], cells)

    def _predict(self, seconds: float, mode: Mode | None) -> None:
        """Equations 5 to 8, with the noise falling from its greatest after each change of mode."""
        self._in_mode = (self._in_mode + seconds) * (mode == self._mode)
        self._mode = mode
        self._age += seconds
        place, velocity, acceleration, mean = self._particles
        unit = self.size.max() * math.sqrt(seconds)
        noise = self._generator.standard_normal((3, len(place), 2))
        obeys = (self._generator.random(len(place)) > _DISOBEDIENT)[:, None] & (mode is not None)
        rest = _STRAIGHT if mode == Mode.STRAIGHT else _CURVED
        push = np.where(obeys, rest + (_WILD - rest) * math.exp(-self._in_mode / _SETTLING), _WILD)
        if mode in (Mode.STRAIGHT, Mode.STOP):
            acceleration[:] = 0
        else:
            acceleration *= math.exp(-seconds)
            acceleration += 0.5 * unit * noise[0]
        if mode in (Mode.CURVE_LEFT, Mode.CURVE_RIGHT):  # seen from above, with y down the picture
            side = velocity[:, ::-1] * ([1, -1] if mode == Mode.CURVE_LEFT else [-1, 1])
            against = np.minimum((acceleration * side).sum(axis=1, keepdims=True), 0)
            acceleration -= (
                obeys * 2 * against * side / ((side**2).sum(axis=1, keepdims=True) + 1e-9)
            )
        velocity += acceleration * seconds + push * unit * noise[1]
        if mode == Mode.STOP:
            velocity *= ~obeys
        # Never zero: an error made while stopped could otherwise not be mended.
        place += velocity * seconds + 0.06 * unit * noise[2]
        mean += (1 - math.exp(-seconds / (0.3 if mode == Mode.STRAIGHT else 0.08))) * (
            velocity - mean
        )

    def _estimate(self, weights: Floats) -> None:
        """The mean of the heaviest cluster, since a mean of two clusters is in neither."""
        places = self._particles[PLACE]
        centre = self._particles[PLACE][weights.argmax()]
        for _ in range(3):
            near = weights * np.exp(
                -0.5 * ((places - centre) ** 2).sum(axis=1) / (0.35 * self.size.max()) ** 2
            )
            centre = near @ places / near.sum()
        self.place = centre
        self.velocity = near @ self._particles[VELOCITY] / near.sum()
        self.spread = (places - centre).T * weights @ (places - centre) + 0.25 * np.eye(2)

    def _learn(self, frames: Frames, patch: Patch, mode: Mode | None) -> None:
        """Judges the match, and while it is certain and the robot stands alone, learns from it."""
        assert self.template is not None
        cells, flow = self.look(patch, self.place)
        self.match = likeness(cells, self.template, self._settings.use_appearance)
        speed = math.hypot(*flow) / self.size.max()
        at_odds = (
            self._settings.use_flow
            and mode is not None
            and self._in_mode > 0.7
            and (speed > 0.3 if mode == Mode.STOP else speed < 0.04)
        )
        verdict = 0.0 if at_odds else min(max((self.match - 0.12) / 0.3, 0.0), 1.0)
        self.confidence += (verdict - self.confidence) * (1 - math.exp(-frames.seconds / 1.2))
        regions = frames.regions
        young = self._age < 1.0
        own = regions[(np.abs(regions[:, :2] - self.place) < 0.3 * self.size + 1).all(axis=1)]
        # A larger region holds others too; a much smaller one is partly hidden.
        growth = np.log(own[0, 2:] / self.size) if len(own) == 1 else np.full(2, np.inf)
        alone = -0.9 < growth[0] < 0.3 and abs(growth[1]) < (0.5 if young else 0.2)
        if alone and not at_odds and (young or self.match > _CERTAIN):
            self.size *= np.exp(growth * (1 - math.exp(-frames.seconds / (0.3 if young else 0.6))))
            fresh = self.look(patch, own[0, :2])[0]
            rate = 1 - math.exp(-frames.seconds / (0.4 if young else 1.5))
            self.template[..., 0] += rate * (fresh[..., 0] - self.template[..., 0])
            pull = np.minimum(rate * fresh[..., :1] / (self.template[..., :1] + 1e-3), 1.0)
            self.template[..., 1:] += pull * (fresh[..., 1:] - self.template[..., 1:])
