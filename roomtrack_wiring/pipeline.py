"""A room's graph in one process, from observations to tracks."""

import math
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from roomtrack_core import Observation, Track, TrackList, VisualAngles
from roomtrack_products.events import Count, Event
from roomtrack_sensing.backgrounds import Backgrounds
from roomtrack_wiring.graph import Graph
from roomtrack_wiring.room.room_file import RoomFile
from roomtrack_wiring.stages.events import Answers
from roomtrack_wiring.stages.publishing import Publishing
from roomtrack_wiring.stages.relays import Sending
from roomtrack_wiring.stages.site import Site
from roomtrack_wiring.stages.stage import Chain, Tick
from roomtrack_wiring.stages.window import Gathered


@dataclass(frozen=True)
class Step:
    """The results of one moment."""

    t: float
    angles: list[VisualAngles]
    tracks: dict[str, list[Track]]
    """By tracker, for those that had something to read."""
    late: list[str]
    """The sensors whose observations were dropped for lagging the others."""
    events: Sequence[Event] = ()
    """The events raised at this moment, if the room has zones, lines or falls."""
    counts: Sequence[Count] = ()
    """The counts of the zones and lines. Given with each event, and otherwise about once a second."""


class Pipeline:
    """A room's front ends and trackers."""

    def __init__(
        self,
        room_file: RoomFile,
        seed: int = 0,
        only: Collection[str] | None = None,
        backgrounds: Backgrounds | None = None,
    ) -> None:
        site = Site(room_file, seed, given_backgrounds=backgrounds)
        graph = Graph(site, only)
        self._stages = graph.started(graph.stages)
        self.room = site.room
        self.trackers = {name: stage.tracker for name, stage in graph.trackers.items()}
        self.windows = {n: one.kind.window(site.settings[n]) for n, one in graph.trackers.items()}
        """By tracker, the seconds over which readings are gathered for it."""
        silent = [stage for stage in self._stages if not isinstance(stage, Publishing | Sending)]
        self._chain = Chain(silent)
        self.sensing = _Sensing(Chain([stage for stage in silent if stage.is_heavy]))
        self.tracking = _Tracking(Chain([one for one in silent if not one.is_heavy]), self.trackers)
        """The halves of `update`: `step_of(sensed := sensing.update(...), tracking.update(sensed))`."""

    @property
    def warnings(self) -> dict[str, str]:
        """By sensor, what a tracker has found wrong with it."""
        return self._chain.warnings

    def reset(self) -> None:
        """Forgets everyone; later tracks get new ids."""
        self._chain.reset()

    def update(self, observations: Sequence[Observation]) -> Step:
        """Takes the observations of one moment."""
        tick = self._chain.update(Tick(-math.inf, list(observations)))
        return step_of(tick, tracks_in(tick, self.trackers))

    def run(self, moments: Iterable[Sequence[Observation]]) -> Iterator[Step]:
        """A step for each moment, as `roomtrack track` and the nodes give them.

        Unlike `update`, it lets a tracker wait for the other readings of its window. So it reads that
        far ahead, and such a tracker has tracks only in the step that ends the window.
        """
        for tick in self._chain.run(Tick(-math.inf, list(moment)) for moment in moments):
            yield step_of(tick, tracks_in(tick, self.trackers))


@dataclass
class _Sensing:
    chain: Chain

    def update(self, observations: Sequence[Observation]) -> Tick:
        return self.chain.update(Tick(-math.inf, list(observations)))


@dataclass
class _Tracking:
    chain: Chain
    trackers: Collection[str]

    def update(self, sensed: Tick) -> dict[str, list[Track]]:
        return tracks_in(self.chain.update(sensed), self.trackers)


def tracks_in(tick: Tick, trackers: Collection[str]) -> dict[str, list[Track]]:
    """The tick's tracks by tracker, in the order of `trackers`."""
    lists: Mapping[str, TrackList] = {o.sensor: o for o in tick.items if isinstance(o, TrackList)}
    return {name: list(lists[name].tracks) for name in trackers if name in lists} if lists else {}


def step_of(sensed: Tick, tracks: dict[str, list[Track]]) -> Step:
    """What a caller sees of a tick that has been through every stage."""
    gathered = (item for one in sensed.items if isinstance(one, Gathered) for item in one.items)
    angles = [item for item in gathered if isinstance(item, VisualAngles)]
    answers = next((one for one in sensed.items if isinstance(one, Answers)), None)
    raised = (answers.events, answers.counts) if answers else ((), ())
    return Step(sensed.t, angles, tracks, sensed.late, *raised)
