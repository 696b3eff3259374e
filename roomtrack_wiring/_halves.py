"""The two halves of an update. They share no state, so each may run in a process of its own."""

import logging
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from roomtrack_core import FreeSpace, Observation, Room, Track, TrackList, VisualAngles
from roomtrack_core.watched import survey
from roomtrack_io.sensors import STREAMS
from roomtrack_io.streams.clock import Clock, Timing
from roomtrack_sensing.backgrounds import Backgrounds
from roomtrack_sensing.blind_filter import BlindFilter
from roomtrack_wiring._sightings import Sightings
from roomtrack_wiring._silences import Silences
from roomtrack_wiring.room.room_file import RoomFile
from roomtrack_wiring.room.trackers import kind_of
from roomtrack_wiring.watch import Watch, finds_people
from roomtrack_wiring.zones import Zone

_HELD = tuple(kind.observation for kind in STREAMS.values() if kind.holds)
_PIXELS = tuple(kind.observation for kind in STREAMS.values() if kind.has_pixels)
_EARLY_SHARE = 0.6
"""Of the instances. It is over half, since the others share their core with fusion and the result files."""
_log = logging.getLogger("roomtrack")

Tracks = dict[str, list[Track]]
"""By tracker, for those that had something to read."""


@dataclass
class Sensed:
    """A moment after all the work on its pixels: small enough to pass to another process."""

    t: float
    angles: dict[str, list[VisualAngles]]
    """By tracker, what its front ends gave."""
    tracks: Tracks
    observations: list[Observation]
    """Those that came in time and have no pixels, the free space that front ends found, and the
    trackers' accounts of the floor that they watch."""
    late: list[str]
    restarted: bool
    fuses: bool = True
    """If not, fusion keeps this moment's lists for a later one."""


class WiredTracker:
    """A tracker, and which observations are its own."""

    def __init__(
        self, name: str, room_file: RoomFile, room: Room, seed: int, backgrounds: Backgrounds
    ) -> None:
        self.name, self.kind = name, kind_of(name)
        settings = room_file.tracker_settings[name]
        self._zone = zone = Zone(room, room_file._area_of(name))
        room = zone.room
        shared = [backgrounds] * self.kind.reads_pixels
        self.tracker = self.kind.build(settings, room, seed, *shared)
        streams = room_file.streams_for(name)
        self.has_pixels = any(STREAMS[stream.kind].has_pixels for stream in streams)
        self._sensors = {stream.sensor for stream in streams}
        self._types = tuple(STREAMS[stream].observation for stream in self.kind.streams)
        if self.kind.reads_trackers:
            self._sensors |= {*room_file.fused_trackers, *room_file.free_space_cameras}
        build = self.kind.front_end
        self.front_ends = (
            {
                sensor: build(
                    settings, room, backgrounds, room_file._detector_of(sensor), zone.watched
                )
                for sensor in self._sensors
            }
            if build
            else {}
        )
        self.window = self.kind.window(settings)
        self.blind_filter = BlindFilter()
        self.watch = Watch(name, self.tracker, self._sensors, room) if finds_people(name) else None
        for other in filter(finds_people, room_file.fused_trackers * self.kind.reads_trackers):
            area = Zone(room, room_file._area_of(other)).room.area
            self.tracker.update([survey(-math.inf, other, [None], area)])  # until it is heard from

    @property
    def warnings(self) -> dict[str, str]:
        """By sensor, what is wrong with its readings before they reach the tracker."""
        ends = self.front_ends.values()
        checks: list[Any] = [*ends, self.blind_filter, *filter(None, [self.watch])]
        return {sensor: text for check in checks for sensor, text in check.warnings.items()}

    def own(self, observations: Sequence[Any]) -> list[Any]:
        """Those of its sensors that are of a kind that it reads."""
        return [o for o in observations if o.sensor in self._sensors and isinstance(o, self._types)]

    def through_front_ends(self, observations: Sequence[Any]) -> list[Any]:
        """What its front ends make of its own observations."""
        readings: dict[str, list[Any]] = {}
        for one in self.own(observations):
            readings.setdefault(one.sensor, []).append(one)
        return [
            result for name, own in readings.items() for result in self.front_ends[name].read(own)
        ]

    def reset(self) -> None:
        """Forgets everyone."""
        self.tracker.reset()
        if self.watch:
            self.watch.reset()

    def run(self, inputs: Sequence[Any], restarted: bool, sent_on: list[Observation]) -> Tracks:
        """Its tracks under its name, unless it had nothing new to look at, or is blind.

        When an account of the floor that it watches is due, that is added to `sent_on`.
        """
        if restarted:
            self.reset()
        tracks = self.tracker.update(inputs) if inputs else []
        idle = all(isinstance(one, _HELD) for one in inputs)
        if idle or getattr(self.tracker, "is_blind", False):
            return {}
        if self.watch:
            tracks, accounts = self.watch.update(inputs, tracks, self.blind_filter.warnings)
            sent_on += accounts
        return {self.name: self._zone.reported(tracks)}


class Sensing:
    """The first half: the clock, the front ends, and the trackers that read pixels."""

    def __init__(self, wired: Sequence[WiredTracker]) -> None:
        self._with_front_ends = [one for one in wired if one.front_ends]
        self._wired = [one for one in wired if one.kind.reads_pixels]
        self.has_pixels = any(one.has_pixels for one in wired)
        self._clock = Clock()
        self._past: dict[str, tuple[float, str]] = {}
        self._silences = Silences()

    @property
    def warnings(self) -> dict[str, str]:
        """By sensor, what this half finds wrong with it at present."""
        return _warnings(self._wired) | _faulty_readings([*self._wired, *self._with_front_ends])

    @property
    def past_warnings(self) -> dict[str, str]:
        """By sensor, the first thing that was wrong with its readings, and when."""
        past = self._silences.first | self._past
        return {sensor: f"at {t:.1f} s {text}" for sensor, (t, text) in past.items()}

    def update(self, observations: Sequence[Observation]) -> Sensed:
        """Takes the observations of one moment."""
        timely: list[Observation] = []
        late, restarted = [], False
        for observation in observations:
            timing = self._judge(observation)
            if timing is Timing.RESTART:
                timely, restarted = [one for one in timely if isinstance(one, _HELD)], True
            if timing is Timing.DROP:
                late.append(observation.sensor)
            else:
                timely.append(observation)
        sensors = {one.sensor for one in timely}
        self._silences.note(self._clock.now, [o.sensor for o in timely if not isinstance(o, _HELD)])
        busy = [one for one in self._with_front_ends if not sensors.isdisjoint(one.front_ends)]
        read = {wired.name: wired.through_front_ends(timely) for wired in busy}
        angles = {
            k: [one for one in own if isinstance(one, VisualAngles)] for k, own in read.items()
        }
        tracks: Tracks = {}
        light = [one for one in timely if not isinstance(one, _PIXELS)]
        for wired in self._wired:
            tracks |= wired.run(wired.blind_filter.seeing(wired.own(timely)), restarted, light)
        for sensor, text in _faulty_readings([*self._wired, *busy]).items():
            self._past.setdefault(sensor, (self._clock.now, text))
        light += [one for own in read.values() for one in own if isinstance(one, FreeSpace)]
        return Sensed(self._clock.now, angles, tracks, light, late, restarted)

    def _judge(self, observation: Observation) -> Timing:
        if isinstance(observation, _HELD):
            return Timing.USE
        before = self._clock.now
        timing = self._clock.judge(observation.sensor, observation.t)
        if timing is Timing.RESTART:
            text = "time went back from %.3f to %.3f; starting again with new ids"
            _log.warning(text, before, observation.t)
        return timing


class Tracking:
    """The second half: the other trackers, with those that read trackers last."""

    def __init__(self, wired: Sequence[WiredTracker], room: Room) -> None:
        self.sightings = Sightings(room)
        self._names = [one.name for one in wired]
        rest = (one for one in wired if not one.kind.reads_pixels)
        self.wired = sorted(rest, key=lambda one: one.kind.reads_trackers)
        self._direct = [o for o in self.wired if not (o.front_ends or o.kind.reads_trackers)]
        self._unfused: list[TrackList] = []
        self._early: list[WiredTracker] = []

    @property
    def warnings(self) -> dict[str, str]:
        """By sensor, what this half has found wrong with it."""
        return self.sightings.warnings | _warnings(self.wired) | _faulty_readings(self._direct)

    def gives_lists(self, sensed: Sensed) -> bool:
        """Whether some tracker reports at that moment."""
        read = (wired.own(sensed.observations) for wired in self._direct)
        return bool(sensed.tracks) or any(sensed.angles.values()) or any(read)

    def share_out(self) -> None:
        """Leaves some instances with front ends to `update_early`, for another core to run."""
        instances = [one for one in self.wired if one.front_ends]
        self._early = instances[: int(_EARLY_SHARE * len(instances))]

    def update_early(self, sensed: Sensed) -> Tracks:
        """The tracks of those instances. They are also added to `sensed`."""
        tracks: Tracks = {}
        for wired in self._early:
            tracks |= self._run(wired, sensed, {})
        sensed.tracks |= tracks
        return tracks

    def update(self, sensed: Sensed) -> Tracks:
        """The tracks of both halves, in the room file's order."""
        tracks = dict(sensed.tracks)
        for wired in self.wired:
            if wired not in self._early:
                tracks |= self._run(wired, sensed, tracks)
        angles = [one for own in sensed.angles.values() for one in own]
        others = [one for one in sensed.observations if not isinstance(one, VisualAngles)]
        self.sightings.add([*angles, *others], tracks)
        return self._in_order(tracks)

    def _run(self, wired: WiredTracker, sensed: Sensed, so_far: Tracks) -> Tracks:
        inputs: Sequence[Any]
        if wired.front_ends:
            inputs = sensed.angles.get(wired.name, ())
        elif wired.kind.reads_trackers:
            inputs = wired.own([*self._lists(sensed, so_far), *sensed.observations])
        else:
            inputs = wired.own(sensed.observations)
        is_due = inputs or sensed.restarted
        return wired.run(inputs, sensed.restarted, sensed.observations) if is_due else {}

    def _lists(self, sensed: Sensed, tracks: Tracks) -> list[TrackList]:
        """Those that fusion is to take now."""
        self._unfused += [TrackList(sensed.t, *item) for item in self._in_order(tracks).items()]
        if not sensed.fuses:
            return []
        due, self._unfused = self._unfused, []
        return due

    def _in_order(self, tracks: Mapping[str, list[Track]]) -> Tracks:
        return {name: tracks[name] for name in self._names if name in tracks}


def _faulty_readings(wired: Sequence[WiredTracker]) -> dict[str, str]:
    return {sensor: text for one in wired for sensor, text in one.warnings.items()}


def _warnings(wired: Sequence[WiredTracker]) -> dict[str, str]:
    return {sensor: text for one in wired for sensor, text in one.tracker.warnings.items()}
