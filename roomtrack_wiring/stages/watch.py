"""Reports which floor a tracker's sensors watch at present (its `Watched` account).

The occlusion tracker computes its sensors' coverage itself, and keeps the tracks of people outside
it. For the floor and head trackers, both are done here from their inputs.
"""

import dataclasses
import math
import operator
from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np

from head_tracker import HeadWeights
from roomtrack_core import Cloud, Depth, Pressure, Room, Track, ViewKind
from roomtrack_core.arrays import Floats
from roomtrack_core.watched import CELL, UNWATCHED, WATCHED, Pulse, Sight, Watched, fan, survey
from roomtrack_sensing.camera_view import camera_view
from roomtrack_wiring.room.trackers import kind_of

_SURVEY_EVERY = 0.15
"""Seconds between reports of the watched floor."""
_FINDING = 1.0
"""Seconds for which a place must be watched again before a track held there is dropped."""
_SAME_PERSON = 0.5
"""Metres within which a new track replaces a held one."""
_BEARINGS, _ACROSS = 32, 64
"""The bearings into which a depth camera's view is divided, and the pixel columns sampled."""
_HEIGHT, _HEAD_RANGE = 1.7, 6.0
"""Metres: a person's height, and the greatest range at which depth shows a head."""


def finds_people(tracker: str) -> bool:
    """Whether a tracker finds people with its own sensors, and so reports its watched floor."""
    kind = kind_of(tracker)
    return not kind.reads_trackers and kind.finds != "robot"


class Watch:
    """One tracker's watched floor, and the tracks that are held while their sensors fail."""

    def __init__(self, name: str, tracker: Any, sensors: Collection[str], room: Room) -> None:
        self._name, self._sensors, self._area = name, sensors, room.area
        self._own_sights = getattr(tracker, "_sights", None)
        self._readings: dict[str, Any] = {}
        self._fields: dict[str, _DepthField] = {}
        self._pulses: dict[str, Pulse] = defaultdict(Pulse)
        self._failing: set[str] = set()
        self.account = survey(-math.inf, name, [None], room.area)
        self._surveyed: list[list[Floats] | None] = []
        self.reset()

    @property
    def warnings(self) -> dict[str, str]:
        """By pressure floor, a warning if some of its tiles give no value."""
        return {
            name: f"is blind: {np.count_nonzero(one.unknown)} of its tiles give NaN; check its driver"
            for name, one in self._readings.items()
            if isinstance(one, Pressure) and one.unknown is not None
        }

    def reset(self) -> None:
        """Forgets everyone."""
        self._known: dict[int, tuple[Track, tuple[str, ...], float]] = {}
        """By id: the last track, the sensors that last saw it, and when it was last kept."""

    def update(
        self, inputs: Sequence[Any], tracks: list[Track], blind: Collection[str] = ()
    ) -> tuple[list[Track], list[Watched]]:
        """The tracks with those that are held, and the account if a new one is due."""
        t = max(one.t for one in inputs)
        for one in inputs:
            if isinstance(one, Cloud | Depth | HeadWeights | Pressure):
                self._pulses[one.sensor].note(t)
                self._readings[one.sensor] = one
        self._failing = {name for name, one in self._pulses.items() if one.is_silent(t)}.union(
            blind
        )
        if is_due := abs(t - self.account.t) >= _SURVEY_EVERY:
            known = self._own_sights() if self._own_sights else self._sights()
            known |= {name: Sight([], known[name].usual) for name in self._failing & known.keys()}
            self._survey(t, list(map(known.get, self._sensors)))
        accounts = [self.account] if is_due else []
        return (tracks if self._own_sights else self._with_held(t, tracks)), accounts

    def _survey(self, t: float, sights: list[Sight | None]) -> None:
        """Updates the account. If no sensor's coverage has changed, the last one is reused."""
        parts = [part for sight in sights for part in sight or (None, None)]
        if len(parts) == len(self._surveyed) and all(map(operator.is_, parts, self._surveyed)):
            self.account = self.account.repeated(t)
        else:
            self.account, self._surveyed = survey(t, self._name, sights, self._area), parts

    def _sights(self) -> dict[str, Sight]:
        sights = {}
        for name, reading in self._readings.items():
            sight = Sight([], [])  # a camera on another computer does not say where it looks
            if isinstance(reading, Pressure):
                sight = _floor_sight(reading)
            elif isinstance(reading, Depth):
                if name not in self._fields or self._fields[name].camera is not reading.camera:
                    self._fields[name] = _DepthField(reading)
                sight = self._fields[name].sight(reading.metres)
            sights[name] = sight
        return sights

    def _with_held(self, t: float, tracks: list[Track]) -> list[Track]:
        before, self._known = self._known, {}
        for track in tracks:
            sources = track.sources or (before[track.id][1] if track.id in before else ())
            self._known[track.id] = track, sources, -math.inf
        held = []
        for number, (track, sources, kept) in before.items():
            place = track.x, track.y
            if any(one.id == number for one in tracks):
                continue
            failed = sources and self._failing.issuperset(sources)
            cell = self.account.at(*place)
            is_numb = cell == UNWATCHED and any(name in self.warnings for name in sources)
            kept = t if is_numb or (failed and cell != WATCHED) else kept
            found = any(math.dist((one.x, one.y), place) < _SAME_PERSON for one in tracks)
            if t - kept < _FINDING and not found:
                still = dataclasses.replace(track, t=t, vx=0.0, vy=0.0, observed=False, sources=())
                self._known[number] = still, sources, kept
                held.append(still)
        return sorted([*tracks, *held], key=lambda track: track.id) if held else tracks


def _floor_sight(frame: Pressure) -> Sight:
    """A floor's outline through its outer tiles' centres, or a strip for each run of good tiles."""
    floor, corners = frame.floor, np.array([[0, 0], [1, 0], [1, 1], [0, 1]])
    usual = [floor.centres(corners * np.subtract(floor.tiles, 1))]
    if frame.unknown is None:
        return Sight(usual, usual)
    rows, ends = np.nonzero(np.diff(~frame.unknown, prepend=False, append=False))
    runs = zip(rows[::2], ends[::2], ends[1::2], strict=True)
    across = (corners[:, 1:] - 0.5) * (floor.centres(corners[3]) - floor.centres(corners[0]))
    now = [floor.centres(corners * (end - 1 - at, 0) + (at, row)) + across for row, at, end in runs]
    return Sight(now, usual)


class _DepthField:
    """A depth camera sees, at each bearing, as far as its farthest return."""

    def __init__(self, frame: Depth) -> None:
        self.camera = camera = frame.camera
        self._view = view = camera_view(camera, ViewKind.SILHOUETTES, _HEIGHT)
        self._stride = max(frame.metres.shape[1] // _ACROSS, 1)
        axes = (np.arange(0.0, side, self._stride) for side in frame.metres.shape[::-1])
        x, y, _ = camera.rays(np.stack(np.meshgrid(*axes), -1).reshape(-1, 2)).T
        steps = (np.arctan2(y, x) - view.start) % math.tau / view.span * _BEARINGS
        self._steps, self._ranges = steps.astype(int).clip(0, _BEARINGS - 1), np.hypot(x, y)
        self._usual = np.zeros(_BEARINGS)

    def sight(self, metres: Floats) -> Sight:
        view, reach = self._view, np.zeros(_BEARINGS)
        depths = metres[:: self._stride, :: self._stride].ravel()
        np.fmax.at(reach, self._steps, np.where(depths < np.inf, depths, 0.0) * self._ranges)
        self._usual = np.fmax(self._usual, reach - 2 * CELL)
        limit = np.fmin(view.farthest, _HEAD_RANGE)
        now, usual = (
            np.fmin(far.repeat(len(limit) // _BEARINGS) - CELL, limit)
            for far in (reach, self._usual)
        )
        return Sight(
            *(fan(view.position, view.start, view.span, view.nearest, far) for far in (now, usual))
        )
