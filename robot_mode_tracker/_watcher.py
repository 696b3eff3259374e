"""All robots as one camera sees them: starting, following, losing and finding them."""

import itertools
import math
from collections.abc import Mapping

import numpy as np

from robot_mode_tracker._announced import Motion
from robot_mode_tracker._departure import Departure
from robot_mode_tracker._evidence import likeness
from robot_mode_tracker._filter import RobotFilter
from robot_mode_tracker._frames import Frames
from robot_mode_tracker._ground import Fix, locate
from robot_mode_tracker._movers import Mover, Movers
from robot_mode_tracker.settings import RobotModeSettings
from roomtrack_core.arrays import Floats
from roomtrack_core.camera import Camera
from roomtrack_core.estimation import assignment
from roomtrack_core.estimation.gaussians import PlaneGaussian
from roomtrack_core.observations import Image, Mode
from roomtrack_core.room import Robot
from roomtrack_sensing.colour.segmenter import SegmentedImage

LOST = 0.25
"""The confidence below which a robot is looked for among the movers."""
_OUT_OF_VIEW = 1.0
"""The log odds that a robot is none of the movers."""
SURE = 0.6
"""The confidence above which a robot excludes others from its box, and guides other cameras."""
_LIKELY, _CERTAIN = 0.7, 0.98
"""Probabilities above which a mover is followed as a robot, and is no longer re-examined."""
_TAKEN, _LOOKS, _HANDED_OVER = -20.0, 10.0, 4.0
"""Log odds for a mover: if it is on another robot, the weight of its appearance, and if it is where
other cameras place the robot."""
_SAME_PLACE = 0.4
"""Standard deviation in metres between a mover and where other cameras place the robot."""
_SAME_BODY = 0.3
"""Sizes within which two boxes are on one body."""
_SPEED_ERROR, _REFUTED_IN = (0.1, 0.4), 0.6
"""A box contradicts the odometry if their speeds differ by these m/s plus this share of the speed.
Its confidence then decays with this time constant in seconds."""
_MIDDLE = 0.3
"""The height of a typical robot's centre, in metres."""
_START_ERROR = 0.15**2
"""The variance (m^2) of a configured start position."""


class Watcher:
    """Tracks all robots in one camera."""

    def __init__(
        self, settings: RobotModeSettings, generator: np.random.Generator, first: SegmentedImage
    ) -> None:
        self._settings = settings
        self._generator = generator
        self._movers = Movers()
        self.frames = Frames(first)
        self.camera: Camera | None = None
        self._seen: SegmentedImage | None = None
        self.filters: dict[str, RobotFilter | Departure] = {}
        self.fixes: dict[str, Fix] = {}
        """The robots that it can place on the floor."""
        self._guesses: dict[str, tuple[Mover, float]] = {}
        """For each robot whose body is still in question, its mover and the chance of that."""
        self._last_known: dict[str, RobotFilter] = {}
        """Each robot's last confident filter, whose template is used to find it again."""
        self._started: set[str] = set()

    def confidence(self, name: str) -> float:
        """The filter's confidence, scaled by the certainty of its identity (zero at even odds)."""
        known = self.filters.get(name)
        chance = self._guesses[name][1] if name in self._guesses else 1.0
        return known.confidence * max(2 * chance - 1, 0.0) ** 3 if known else 0.0

    def update(
        self,
        image: Image,
        seen: SegmentedImage,
        robots: Mapping[str, Robot],
        said: Mapping[str, tuple[Mode, Motion]],
        elsewhere: Mapping[str, Fix],
    ) -> None:
        """`said` has each robot's mode and recent motion; `elsewhere` where other cameras are sure of it."""
        if seen is self._seen and len(self.frames.regions):
            return  # in a repeated picture, all that moves would seem to have stopped
        frames, self.camera, self._seen = self.frames, image.camera, seen
        frames.add(image.t, seen)
        motions = {name: motion for name, (_, motion) in said.items()}
        self._movers.update(frames, self.camera, motions)
        awaited = {name for name, robot in robots.items() if not self._has_begun(robot, image)}
        sought = [
            name
            for name in robots
            if name in self._guesses or (name not in awaited and self.confidence(name) < LOST)
        ]
        if sought:
            self._search(sought, elsewhere)
        self.fixes.clear()
        for name in self.filters:
            self._follow(name, said[name][0] if name in said else None)
            if fix := self._fix(robots[name]):
                self.fixes[name] = fix
                if name in said and _is_at_odds(fix, said[name][1].speed):
                    self.filters[name].confidence *= math.exp(-frames.seconds / _REFUTED_IN)
        self._part()

    def _follow(self, name: str, mode: Mode | None) -> None:
        known = self.filters[name]
        if isinstance(known, RobotFilter):
            known.update(self.frames, mode, self._bodies_besides(name))
            if name not in self._guesses and known.confidence > SURE:
                self._last_known[name] = known
            return
        known.update(self.frames, mode)
        if known.is_clear:
            self._begin(name, known.place, known.size, known.velocity)

    def _fix(self, robot: Robot) -> Fix | None:
        known = self.filters[robot.name]
        if self.camera and known.size.all():
            box = np.concatenate([known.place, known.size])
            uncertainty = known.spread, self.confidence(robot.name)
            return locate(box, known.velocity, *uncertainty, self.camera, self.frames.scale)
        if self.camera is None or known.confidence <= SURE:
            return None
        # It has not left its start, so its size is not known yet.
        if robot.start_position:
            (x, y), error = robot.start_position, _START_ERROR
        else:
            pixel = known.place[None] * self.frames.scale - 0.5
            (x, y), error = self.camera.to_plane(pixel, _MIDDLE)[0].tolist(), 4 * _START_ERROR
        return Fix(PlaneGaussian(x, y, error, 0.0, error), 0.0, 0.0) if math.isfinite(x) else None

    def _has_begun(self, robot: Robot, image: Image) -> bool:
        """Starts a robot's filter at its start time. False while that is still to come."""
        if robot.name in self._started or (place := self._start_of(robot, image)) is None:
            return True
        if image.t < robot.start_time - 1e-3:
            return False
        self._started.add(robot.name)
        is_middle = image.sensor in robot.start_pixels
        if body := self.frames.body_at(place, is_middle):
            self._begin(robot.name, *body)
        else:
            self.filters[robot.name] = Departure(place, self.frames, is_middle)
        return True

    def _start_of(self, robot: Robot, image: Image) -> Floats | None:
        if image.sensor in robot.start_pixels:
            return (np.array(robot.start_pixels[image.sensor], float) + 0.5) / self.frames.scale
        if robot.start_position is None or image.camera is None:
            return None
        pixel = (
            image.camera.project(np.array([[*robot.start_position, _MIDDLE]]))[0]
            / self.frames.scale
        )
        return pixel if ((pixel >= 0) & (pixel < self.frames.size)).all() else None

    def _begin(
        self, name: str, place: Floats, size: Floats, velocity: Floats | None = None
    ) -> None:
        self.filters[name] = RobotFilter(self._settings, self._generator, place, size, velocity)

    def _search(self, names: list[str], elsewhere: Mapping[str, Fix]) -> None:
        movers = self._movers.all
        odds = [
            [self._odds(name, mover, elsewhere.get(name)) for mover in movers] for name in names
        ]
        table = np.reshape(odds, (len(names), len(movers))) - _OUT_OF_VIEW
        found = assignment.assign(table)  # together, so that no two robots get the same mover
        for row, name in enumerate(names):
            guess = self._guesses.get(name)
            mover = movers[found[row]] if row in found else None
            chance = assignment.chance(table, row, found[row]) if mover else 0.0
            # A robot that was merely hidden may yet come out under its own box.
            least = _CERTAIN if name in self._last_known and not guess else _LIKELY
            if guess and guess[0] is mover and _is_on(self.filters[name], mover):
                self._guesses[name] = mover, chance
            elif mover and chance > least and mover.seen == self.frames.t:
                self._begin(name, mover.place, mover.size, mover.velocity)
                self._guesses[name] = mover, chance
            elif guess and guess[0] is not mover and guess[0] in movers:
                self._guesses[name] = guess[0], 0.0
            if name in self._guesses and self._guesses[name][1] > _CERTAIN:
                del self._guesses[name]

    def _odds(self, name: str, mover: Mover, elsewhere: Fix | None) -> float:
        if any(
            (np.abs(o.place - mover.place) < o.size / 2).all() for o in self._sure_besides(name)
        ):
            return _TAKEN
        odds = mover.fit.get(name, 0.0)
        if elsewhere and math.isfinite(abs(mover.ground)):
            apart = abs(mover.ground - complex(elsewhere.place.x, elsewhere.place.y))
            odds += _HANDED_OVER * max(1 - 0.5 * (apart / _SAME_PLACE) ** 2, -2.0)
        lost = self._last_known.get(name)
        if lost and lost.template is not None and self._settings.use_appearance:
            patch = self.frames.patch(mover.place - lost.size, mover.place + lost.size)
            alike = likeness(lost.look(patch, mover.place)[0], lost.template, True)
            odds = min(odds, _LOOKS / 2) + _LOOKS * (alike - 0.5)
        return odds

    def _sure_besides(self, name: str) -> list[RobotFilter | Departure]:
        names = (key for key in self.filters if key != name and key not in self._guesses)
        return [self.filters[key] for key in names if self.confidence(key) > SURE]

    def _bodies_besides(self, name: str) -> Floats:
        return np.reshape([other.place for other in self._sure_besides(name)], (-1, 2))

    def _part(self) -> None:
        """If two robots' boxes are on one body, marks the worse match as lost."""
        for pair in itertools.combinations(self.filters, 2):
            one, other = (self.filters[name] for name in pair)
            if (
                np.abs(one.place - other.place) < _SAME_BODY * np.minimum(one.size, other.size)
            ).all():
                worse = min(pair, key=lambda name: self.confidence(name) * self.filters[name].match)
                self.filters[worse].confidence = 0.0
                self.fixes.pop(worse, None)


def _is_on(known: RobotFilter | Departure, mover: Mover) -> bool:
    return bool((np.abs(known.place - mover.place) < mover.size).all())


def _is_at_odds(fix: Fix, speed: float) -> bool:
    return abs(math.hypot(fix.vx, fix.vy) - speed) > _SPEED_ERROR[0] + _SPEED_ERROR[1] * speed
