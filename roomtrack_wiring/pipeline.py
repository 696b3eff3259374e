"""The wiring from observations to tracks, which replay and live nodes share."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass

from roomtrack_core import Observation, Track, VisualAngles
from roomtrack_sensing.backgrounds import Backgrounds
from roomtrack_wiring._halves import Sensed, Sensing, Tracking, WiredTracker
from roomtrack_wiring._windows import gathered
from roomtrack_wiring.room.room_file import RoomFile
from roomtrack_wiring.shared import SharedBackgrounds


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
        self,
        room_file: RoomFile,
        seed: int = 0,
        only: Collection[str] | None = None,
        backgrounds: Backgrounds | None = None,
    ) -> None:
        self.room = room_file.to_room()
        backgrounds = backgrounds or SharedBackgrounds().of(room_file)
        self._wired = wired = [
            WiredTracker(name, room_file, self.room, seed, backgrounds)
            for name in room_file.select(only)
        ]
        self.trackers = {one.name: one.tracker for one in wired}
        self.sensing, self.tracking = Sensing(wired), Tracking(wired, self.room)
        """The halves of `update`, for a caller that runs them in two processes."""
        self.windows = {one.name: one.window for one in wired}
        """By tracker, the seconds over which readings are gathered for it."""

    @property
    def warnings(self) -> dict[str, str]:
        """By sensor, what a tracker has found wrong with it."""
        return self.sensing.warnings | self.tracking.warnings

    def reset(self) -> None:
        """Forgets everyone; later tracks get new ids."""
        for one in self._wired:
            one.reset()

    def update(self, observations: Sequence[Observation]) -> Step:
        """Takes the observations of one moment."""
        sensed = self.sensing.update(observations)
        return step_of(sensed, self.tracking.update(sensed))

    def run(self, moments: Iterable[Sequence[Observation]]) -> Iterator[Step]:
        """A step for each moment, as `roomtrack track` and the nodes give them.

        Unlike `update`, it lets a tracker wait for the other readings of its window. So it reads that
        far ahead, and such a tracker has tracks only in the step that ends the window.
        """
        for sensed in gathered(map(self.sensing.update, moments), self.tracking, lambda one: one):
            yield step_of(sensed, self.tracking.update(sensed))


def step_of(sensed: Sensed, tracks: dict[str, list[Track]]) -> Step:
    """Joins what the two halves gave."""
    angles = [one for own in sensed.angles.values() for one in own]
    return Step(sensed.t, angles, tracks, sensed.late)
