"""The wiring from observations to tracks, which replay and live nodes share."""

import logging
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

from head_tracker import HeadWeights
from occlusion_tracker import FrontEnd
from roomtrack_core.observations import (
    Announcement,
    Depth,
    Detections,
    Image,
    Mask,
    Observation,
    Odometry,
    Pressure,
    Scan,
    TrackList,
    VisualAngles,
)
from roomtrack_core.tracks import Track
from roomtrack_io.clock import Clock, Timing
from roomtrack_io.room_file import RoomFile
from roomtrack_io.trackers import TRACKERS

_OBSERVATIONS: dict[str, Any] = {
    "image": Image,
    "mask": Mask,
    "detections": Detections,
    "scan": Scan,
    "angles": VisualAngles,
    "pressed": Pressure,
    "depth": Depth | HeadWeights,
    "mode": Announcement,
    "odometry": Odometry,
}
_HELD = Announcement, Odometry
_log = logging.getLogger("roomtrack")


@dataclass(frozen=True)
class Step:
    """What one moment gave."""

    t: float
    angles: list[VisualAngles]
    tracks: dict[str, list[Track]]
    """By tracker, for those that had something to read."""
    late: list[str]
    """The sensors whose observations were dropped for lagging the others."""


class Pipeline:
    """A room's front ends and trackers."""

    def __init__(
        self, room_file: RoomFile, seed: int = 0, only: Collection[str] | None = None
    ) -> None:
        self.room = room_file.to_room()
        settings = room_file.tracker_settings
        self.trackers = {
            name: TRACKERS[name].build(settings[name], self.room, seed)
            for name in room_file.select(only)
        }
        self._sensors = {
            name: {s.sensor for s in room_file.streams_for(name)} for name in self.trackers
        }
        self._front_ends = {
            name: FrontEnd(settings["occlusion"]) for name in self._sensors.get("occlusion", ())
        }
        self._fused = room_file.fused_trackers
        self._clock = Clock()

    @property
    def warnings(self) -> dict[str, str]:
        """By sensor, what a tracker has found wrong with it."""
        return {k: v for tracker in self.trackers.values() for k, v in tracker.warnings.items()}

    def reset(self) -> None:
        """Forgets everyone; later tracks get new ids."""
        for tracker in self.trackers.values():
            tracker.reset()

    def update(self, observations: Sequence[Observation]) -> Step:
        """Takes the observations of one moment."""
        timely = [observation for observation in observations if self._is_timely(observation)]
        angles = [self._front_ends[o.sensor].update(o) for o in self._inputs("occlusion", timely)]
        tracks: dict[str, list[Track]] = {}
        for name, tracker in self.trackers.items():
            inputs = angles if name == "occlusion" else self._inputs(name, timely)
            if name == "fused":
                inputs = [
                    TrackList(self._clock.now, key, tracks[key])
                    for key in self._fused
                    if key in tracks
                ]
                inputs += [o for o in timely if isinstance(o, TrackList)]
            found = tracker.update(inputs) if inputs else []
            if not all(isinstance(one, _HELD) for one in inputs):
                tracks[name] = found
        return Step(
            self._clock.now, angles, tracks, [o.sensor for o in observations if o not in timely]
        )

    def _inputs(self, tracker: str, observations: list[Observation]) -> list[Any]:
        sensors = self._sensors.get(tracker, ())
        kinds = tuple(_OBSERVATIONS[k] for k in TRACKERS[tracker].streams)
        return [o for o in observations if o.sensor in sensors and isinstance(o, kinds)]

    def _is_timely(self, observation: Observation) -> bool:
        if isinstance(observation, _HELD):
            return True
        before = self._clock.now
        timing = self._clock.judge(observation.sensor, observation.t)
        if timing is Timing.RESTART:
            _log.warning(
                "time went back from %.3f to %.3f; starting again with new ids",
                before,
                observation.t,
            )
            self.reset()
        return timing is not Timing.DROP
