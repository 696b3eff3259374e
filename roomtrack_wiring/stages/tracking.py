"""Any tracker of the table as a stage, and the head tracker's weighing beside a remote camera."""

import math
from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Any

import numpy as np

from head_tracker import HeadQuery, HeadWeigher, HeadWeights
from roomtrack_core import Depth, Image, InputError, TrackList
from roomtrack_core.tracks import coasted
from roomtrack_core.watched import Watched, survey
from roomtrack_products.postures import Postures
from roomtrack_sensing.blind_filter import BlindFilter
from roomtrack_sensing.segmented import GivenBackgrounds, SegmentedRanges
from roomtrack_wiring.room.trackers import kind_of
from roomtrack_wiring.stages.site import Site
from roomtrack_wiring.stages.stage import FUSE_EVERY, Home, Port, Stage, warm_up_once
from roomtrack_wiring.stages.timing import HELD_TYPES
from roomtrack_wiring.stages.watch import Watch, finds_people
from roomtrack_wiring.stages.window import Gathered
from roomtrack_wiring.topics.heads import PARTICLES_TYPE, query_from_message

_NO_HEADS = HeadQuery(0.0, 0, np.empty((0, 0, 4)), np.empty((0, 3)))
_STALE = 0.5
"""Seconds after which particles are no longer worth weighing."""


class TrackerStage(Stage):
    """Gives a tracker's `TrackList` and, if it tracks people, the floor that it has `Watched`."""

    def __init__(
        self, name: str, takes: Iterable[Port], sources: Collection[str], site: Site, home: Home
    ) -> None:
        """`sources` are its sensors, and the trackers that it listens to, in the room file's order."""
        gives = [TrackList, Watched] if finds_people(name) else [TrackList]
        super().__init__(name, takes, [Port(kind, name) for kind in gives], home)
        self.kind, self._sources, self._site = kind_of(name), list(sources), site
        self.is_heavy, self.cost = self.kind.reads_pixels, self.kind.cost * len(sources)

    def start(self) -> None:
        """Builds the tracker."""
        site, name = self._site, self.name
        self._zone, self._given = site.zone_of(name), GivenBackgrounds()
        self._blind = BlindFilter(self._given)
        given = [self._given] * self.kind.reads_pixels
        self.tracker = self.kind.build(site.settings[name], self._zone.room, site.seed, *given)
        self._watch, self._postures = None, Postures()
        if finds_people(name):
            self._watch = Watch(name, self.tracker, self._sources, self._zone.room)
        for kind, source in self.takes:
            if kind is Watched:  # its area is unwatched until its first report
                area = site.zone_of(source).room.area
                self.tracker.update([survey(-math.inf, source, [None], area)])

    def warm_up(self) -> None:
        """Compiles the tracker's kernels."""
        warm_up_once(self.kind.warm_up)

    def update(self, items: list[Any], t: float) -> list[Any]:
        """Updates the tracker. Gives nothing if it has no new readings, or is blind."""
        inputs = self._blind.seeing(self._given.take(self._unpacked(items)))
        if self.kind.sheds:
            self.tracker._is_shedding = self.is_shedding  # type: ignore[attr-defined]
        tracks = self.tracker.update(inputs) if inputs else []
        accounts: list[Watched] = []
        is_idle = all(isinstance(one, HELD_TYPES) for one in inputs)
        reports = not (is_idle or getattr(self.tracker, "is_blind", False))
        if reports and self._watch:
            tracks, accounts = self._watch.update(inputs, tracks, self._blind.warnings)
        self._remember(t, self._faulty_readings)
        if not reports:
            return []
        reported = self._postures.update(self._zone.reported(tracks))
        return [*accounts, TrackList(t, self.name, reported)]

    def reset(self) -> None:
        """Later tracks get new ids."""
        self.tracker.reset()
        if self._watch:
            self._watch.reset()

    @property
    def warnings(self) -> Mapping[str, str]:
        """By sensor, the faults that the tracker has found, including blindness."""
        return {**self.tracker.warnings, **self._faulty_readings}

    def doubts(self, is_heard: Callable[[str], bool]) -> list[str]:
        """Warns of the work that the tracker skips under overload."""
        cure = "use fewer or smaller images, or another computer"
        text = f"is overloaded, and leaves out {self.kind.sheds}; {cure}"
        return [text] if self.is_shedding and self.kind.sheds else []

    @property
    def _faulty_readings(self) -> dict[str, str]:
        return self._blind.warnings | (self._watch.warnings if self._watch else {})

    def _unpacked(self, items: list[Any]) -> list[Any]:
        """Lists of one stamp go in the room file's order, wherever their trackers were placed."""
        gathered = [item for one in items if isinstance(one, Gathered) for item in one.items]
        if gathered and isinstance(gathered[0], TrackList):
            gathered.sort(key=lambda one: (one.t, self._sources.index(one.sensor)))
        return gathered + [one for one in items if not isinstance(one, Gathered)]


class ReplayedFusion(TrackerStage):
    """Fuses no more often than a live node does. At the stamps between, its tracks coast."""

    def start(self) -> None:
        """Builds fusion."""
        super().start()
        self._waiting: list[Gathered] = []
        self._fused: TrackList | None = None

    def update(self, items: list[Any], t: float) -> list[Any]:
        """Holds track lists back until fusion is due. Other items are passed on at once."""
        lists = [one for one in items if isinstance(one, Gathered)]
        if lists and (last := self._fused) and 0 < t - last.t < FUSE_EVERY:
            self._waiting += lists
            super().update([one for one in items if not isinstance(one, Gathered)], t)
            return [TrackList(t, self.name, [coasted(track, t) for track in last.tracks])]
        if lists:
            items, self._waiting = [*self._waiting, *items], []
        given = super().update(items, t)
        self._fused = given[-1] if lists and given else self._fused
        return given

    def reset(self) -> None:
        """Later tracks get new ids."""
        super().reset()
        self._waiting, self._fused = [], None


class HeadCamera(Stage):
    """Answers each depth frame with weights for the head tracker's latest particles."""

    section = "cameras"

    def __init__(self, camera: str, tracker: str, site: Site, home: Home) -> None:
        takes = [Port(kind, camera) for kind in (Image, Depth, SegmentedRanges)]
        super().__init__(f"{camera} head weights", takes, [Port(HeadWeights, camera)], home)
        self._tracker, self._site, self._query = tracker, site, _NO_HEADS
        self.listens[f"{tracker}/particles"] = [PARTICLES_TYPE], self._ask

    def start(self) -> None:
        """Builds the weigher."""
        self._given = GivenBackgrounds()
        self._blind = BlindFilter(self._given)
        self._weigher = HeadWeigher(self._site.settings[self._tracker], self._given)

    def warm_up(self) -> None:
        """Compiles the head tracker's kernels."""
        warm_up_once(kind_of(self._tracker).warm_up)

    def update(self, items: list[Any], t: float) -> list[HeadWeights]:
        """Weighs the particles. Colour is read first, so that depth of the same stamp can use it."""
        frames = self._blind.seeing(self._given.take(items))
        for image in (one for one in frames if isinstance(one, Image)):
            self._weigher.see(image)
        query = self._query if abs(t - self._query.t) < _STALE else _NO_HEADS
        return [self._weigher.weigh(query, one) for one in frames if isinstance(one, Depth)]

    @property
    def warnings(self) -> Mapping[str, str]:
        """A warning if the camera is blind."""
        return self._blind.warnings

    def _ask(self, message: Any) -> None:
        try:
            self._query = query_from_message(message)
        except ValueError:
            raise InputError("dropped particles whose arrays do not agree in length") from None
