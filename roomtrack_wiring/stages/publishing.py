"""The stage that turns a tracker's lists into its messages: the same for a result bag and live."""

import dataclasses
import importlib.util
import math
from collections.abc import Callable, Collection, Iterator, Sequence
from functools import partial
from typing import Any

from roomtrack_core import Grid, InputError, Track, TrackList
from roomtrack_io.messages.encoding import Fields, duration, header, yaw_of
from roomtrack_io.messages.markers import markers_message, track_markers
from roomtrack_io.messages.track_messages import (
    POSTURES_TYPE,
    TRACKS_TYPE,
    poses_message,
    postures_message,
    tracks_message,
)
from roomtrack_products.paths import straight_paths
from roomtrack_wiring.room.self_blocking import NO_ROBOT, rides_alone, unidentified_robots
from roomtrack_wiring.stages.prediction import Prediction
from roomtrack_wiring.stages.site import Site
from roomtrack_wiring.stages.stage import OUTPUTS_EVERY, Offer, Port, Stage
from roomtrack_wiring.stages.tracking import TrackerStage
from roomtrack_wiring.topics._lazy_messages import LazyMessages, TrackerUpdate
from roomtrack_wiring.topics.people import (
    CLOUD,
    LISTED,
    LISTED_TYPE,
    UNWATCHED,
    listed_message,
    path_markers,
    unwatched_message,
)


class Publishing(Stage):
    """Offers `<tracker>/tracks` and the tracker's other topics."""

    def __init__(self, source: TrackerStage, site: Site, *also: Port) -> None:
        takes = [Port(TrackList, source.name), *also]
        super().__init__(f"{source.name} outputs", takes, (), source.home)
        self.beside = self._source = source
        self._site, self._drawn = site, -math.inf

    def start(self) -> None:
        """Lists the topics."""
        name, kind, room = self._source.name, self._source.kind, self._site.room
        self.topics = {
            f"{name}/tracks": TRACKS_TYPE,
            f"{name}/poses": "geometry_msgs/msg/PoseArray",
            f"{name}/postures": POSTURES_TYPE,
            f"{name}/markers": "visualization_msgs/msg/MarkerArray",
            **{f"{name}/{extra.topic}": extra.type for extra in kind.extras},
            **kind.topics(room),
        }
        self.grid = room.grid
        """The grid on which people are published. With None, no grid is published."""

    def update(self, items: list[Any], t: float) -> Iterator[Offer]:
        """Offers the messages of each track list, starting with the tracks."""
        lists = (one for one in items if isinstance(one, TrackList))
        return (offer for listed in lists for offer in self._offers(self._due(listed)))

    def _offers(self, messages: LazyMessages) -> Iterator[Offer]:
        return (Offer(topic, self.topics[topic], build) for topic, build in messages)

    def _due(self, listed: TrackList) -> LazyMessages:
        name, kind, tracker = self._source.name, self._source.kind, self._source.tracker
        tracks, stamped = list(listed.tracks), header(listed.t, self._site.room.frame)
        first, periodic = self._drawn == -math.inf, abs(listed.t - self._drawn) >= OUTPUTS_EVERY
        placed = list({track.id: track for track in tracks if math.isfinite(track.x)}.values())
        yield f"{name}/tracks", partial(tracks_message, stamped, tracks)
        yield from self._own(TrackerUpdate(tracker, tracks, stamped, self.grid, first, periodic))
        yield f"{name}/poses", partial(poses_message, stamped, placed)
        yield f"{name}/postures", partial(postures_message, stamped, placed)
        for extra in kind.extras:
            yield f"{name}/{extra.topic}", partial(extra.build, tracker, stamped)
        if periodic:
            self._drawn = listed.t
            yield f"{name}/markers", partial(self._markers, placed, stamped)

    def _own(self, now: TrackerUpdate) -> LazyMessages:
        return self._source.kind.offers(now)

    def _own_markers(self) -> list[Fields]:
        return self._source.kind.markers(self._source.tracker)

    def _markers(self, tracks: Sequence[Track], stamped: Fields) -> Fields:
        return markers_message(stamped, [*track_markers(tracks), *self._own_markers()])


class Nav2Publishing(Publishing):
    """Publishes fusion's results. It follows a map topic, and reports unwatched floor when idle."""

    def __init__(
        self, source: TrackerStage, site: Site, prediction: Prediction, oncoming: Collection[int]
    ) -> None:
        """`oncoming` is kept up to date by the stage that knows the robots' routes."""
        super().__init__(source, site, *prediction.gives)
        self._prediction, self._paths = prediction, straight_paths([])
        self._oncoming = oncoming

    def start(self) -> None:
        """Subscribes to the map, since a grid of another size would make Nav2 resize its costmap."""
        super().start()
        self._settings, self._idled = self._site.settings[self._source.name], -math.inf
        if self._site.is_live and importlib.util.find_spec("people_msgs"):
            self.topics[LISTED] = LISTED_TYPE
        if self._site.is_live and self._settings.map_topic:
            self.grid = None
            self.listens[self._settings.map_topic] = (
                ["nav_msgs/msg/OccupancyGrid"],
                self._follow_map,
            )

    def idle(self, t: float) -> Iterator[Offer]:
        """Offers the markers and the unwatched floor, once fusion is silent for `silent_after`."""
        is_silent = abs(t - self._drawn) > self._settings.silent_after
        if is_silent and math.isfinite(t) and abs(t - self._idled) >= OUTPUTS_EVERY:
            fusion: Any = self._source.tracker
            self._idled, stamped = t, header(t, self._site.room.frame)
            fusion._floor.advance(t)
            self._paths = straight_paths([])
            due = {f"{self._source.name}/markers": partial(self._markers, [], stamped)}
            if self.grid:
                due[UNWATCHED] = partial(unwatched_message, stamped, fusion, self.grid)
            yield from self._offers(iter(due.items()))

    def doubts(self, is_heard: Callable[[str], bool]) -> list[str]:
        """Warns of robots that fusion cannot tell from people."""
        file, feeds_nav2 = self._site.file, self._settings.map_topic or is_heard(CLOUD)
        is_unlisted = feeds_nav2 and not (file.robots or rides_alone(file))
        return [NO_ROBOT] if is_unlisted else unidentified_robots(file)

    def _own(self, now: TrackerUpdate) -> LazyMessages:
        if now.periodic:
            paths = self._prediction.paths
            is_fresh = duration(paths.t) == now.stamped["stamp"]  # not if steps were stored
            self._paths = paths if is_fresh else straight_paths(now.tracks)
        yield from super()._own(
            dataclasses.replace(now, paths=self._paths, oncoming=self._oncoming)
        )
        if now.periodic and LISTED in self.topics:
            yield LISTED, partial(listed_message, now.stamped, now.tracks)

    def _own_markers(self) -> list[Fields]:
        return [*super()._own_markers(), *path_markers(self._paths)]

    def _follow_map(self, message: Any) -> None:
        info, frame = message.info, message.header.frame_id.lstrip("/")
        is_filled = info.resolution > 0 and 0 < info.width * info.height <= len(message.data)
        if frame != self._site.room.frame or not is_filled:
            raise InputError(
                f"ignored a map that is empty, or in '{frame}' instead of the room's frame"
            )
        corner = info.origin.position.x, info.origin.position.y, yaw_of(info.origin.orientation)
        self.grid = Grid(corner, info.resolution, (info.width, info.height))
