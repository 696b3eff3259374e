"""A robot's announced motion, and how well a region's measured motion agrees with it."""

import math
from collections import deque
from typing import NamedTuple

from robot_mode_tracker.modes import ModeDetector, ModeSettings
from roomtrack_core.observations import Announcement, Mode, Odometry

SPAN = 0.9
"""Seconds over which speed and turning are measured."""
_USUAL_TURN = 0.65
"""Radians a second, of a robot that says only that it curves."""
_TURNS = {Mode.CURVE: math.nan, Mode.CURVE_LEFT: _USUAL_TURN, Mode.CURVE_RIGHT: -_USUAL_TURN}
_FRESH = 0.5
"""Seconds for which odometry holds."""
_STIRRING = 0.13
"""Speed, in region sizes a second, above which a region counts as moving."""
_ANY_SPEED, _ANY_TURN = 0.55, 0.5
"""How others move: the density of their speeds in metres a second, and the scale of their turn rates."""
_FAULTY = 0.12
"""The probability that a measurement is an outlier, as when a region is cut or holds a shadow."""
_MOSTLY_STOPPED, _MOSTLY_MOVING = 0.15, 0.85
"""Shares of `SPAN` spent moving. Between them the robot starts or stops, and its mode says little."""
_SPEED_ERROR, _SPEED_ERROR_SHARE = 0.04, 0.08
"""The scale of a measured speed's error: metres a second, and a share of the announced speed."""
_TURN_ERROR = 0.17
"""Radians a second: the same for a turn rate, when going straight."""
_STIRRING_BLUR = 0.03
"""Sizes a second around `_STIRRING` over which something comes to be judged as moving."""
_MISJUDGED, _ANY_STILL, _ANY_MOVING = 0.05, 0.3, 0.8
"""Likelihoods: of misjudging whether a region moves, and of any other body standing and moving."""
_GUESSED_TURN_SHARE, _KNOWN_TURN_SHARE = 0.5, 0.3
"""The share of a turn rate that is added to its error: with a mode alone, and with odometry."""


class Motion(NamedTuple):
    """Motion averaged over the last `SPAN` seconds."""

    moving: float
    """If announced, the share of that time spent moving; if measured, region sizes a second."""
    turn_rate: float
    """Radians a second, positive to the left. NaN for a curve to an unknown side."""
    speed: float
    """Metres a second; NaN without odometry, or without a calibration."""


class Announced:
    """The recent modes and odometry of one robot."""

    def __init__(self, settings: ModeSettings) -> None:
        self._detector = ModeDetector(settings)
        self.mode: Mode | None = None
        self._odometry: Odometry | None = None
        self._history: deque[tuple[float, Motion]] = deque()

    def hear(self, said: Announcement | Odometry) -> None:
        """Takes in a mode, or odometry."""
        if isinstance(said, Odometry):
            self.mode = self._detector.update(said.t, said.speed, said.turn_rate)
            self._odometry = said if math.isfinite(said.speed + said.turn_rate) else self._odometry
        else:
            self.mode = said.mode

    def lately(self, t: float) -> Motion | None:
        """The mean announced motion, weighted to match `_movers._trend`. Call it at every frame."""
        if self.mode is None:
            return None
        now = Motion(self.mode != Mode.STOP, _TURNS.get(self.mode, 0.0), math.nan)
        if (said := self._odometry) and abs(t - said.t) < _FRESH:
            now = Motion(now.moving, said.turn_rate * now.moving, abs(said.speed))
        history = self._history
        history.append((t, now))
        while not t - SPAN <= history[0][0] <= t + SPAN:
            history.popleft()
        total = moving = turn_rate = speed = 0.0
        for then, motion in history:
            weight = max(1 - (2 * (t - then) / SPAN - 1) ** 2, 0.01)
            total, moving = total + weight, moving + weight * motion.moving
            turn_rate, speed = turn_rate + weight * motion.turn_rate, speed + weight * motion.speed
        return Motion(moving / total, turn_rate / total, speed / total)


def agreement(said: Motion, seen: Motion) -> float:
    """The log odds that the `seen` motion is the robot's, rather than any other body's."""
    moves = 1 / (1 + math.exp(min((_STIRRING - seen.moving) / _STIRRING_BLUR, 30)))
    if _MOSTLY_STOPPED < said.moving < _MOSTLY_MOVING and math.isnan(said.speed + seen.speed):
        return 0.0
    if said.moving <= _MOSTLY_STOPPED:
        return math.log((1 + _MISJUDGED - moves) / _ANY_STILL)
    if math.isnan(said.speed + seen.speed):
        odds = math.log((moves + _MISJUDGED) / _ANY_MOVING)
    else:
        fit = _student(seen.speed - said.speed, _SPEED_ERROR + _SPEED_ERROR_SHARE * said.speed)
        odds = math.log(_FAULTY + (1 - _FAULTY) * fit / _ANY_SPEED)
    if said.moving < _MOSTLY_MOVING:
        return odds
    turns = (_USUAL_TURN, -_USUAL_TURN) if math.isnan(said.turn_rate) else (said.turn_rate,)
    share = _GUESSED_TURN_SHARE if math.isnan(said.speed) else _KNOWN_TURN_SHARE
    fits = [_student(seen.turn_rate - turn, _TURN_ERROR + share * abs(turn)) for turn in turns]
    fit = sum(fits) / len(fits)
    return odds + moves * math.log(
        _FAULTY + (1 - _FAULTY) * fit / _student(seen.turn_rate, _ANY_TURN)
    )


def _student(error: float, scale: float) -> float:
    """The density of Student's t with five degrees of freedom."""
    return 0.38 / scale / (1 + (error / scale) ** 2 / 5) ** 3
