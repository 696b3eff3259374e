"""The node around any tracker in the table."""

import time
from collections.abc import Mapping
from typing import Any

from std_srvs.srv import Trigger

from roomtrack_core import Grid, InputError, TrackList
from roomtrack_core.observations import Observation
from roomtrack_core.watched import Watched
from roomtrack_io.messages.encoding import yaw_of
from roomtrack_io.messages.free_space import FREE_SPACE_TYPE, watched_message
from roomtrack_io.sensors import Stream, StreamSpec
from roomtrack_ros._subscription import Subscription, steady_timer
from roomtrack_ros.nodes._base import RoomNode
from roomtrack_ros.nodes._parameters import declare
from roomtrack_ros.plan import require_topics
from roomtrack_wiring.outputs import (
    IDLE_EVERY,
    LATCHED,
    Outputs,
    angles_topic,
    free_space_topic,
    watched_topic,
    weights_topic,
)
from roomtrack_wiring.pipeline import Pipeline, step_of
from roomtrack_wiring.room.self_blocking import NO_ROBOT, rides_alone, unidentified_robots
from roomtrack_wiring.room.trackers import TRACKERS
from roomtrack_wiring.topics.people import CLOUD
from roomtrack_wiring.watch import finds_people


class TrackerNode(RoomNode):
    """Publishes `<tracker>/tracks` and the rest, and offers `<tracker>/reset`."""

    def __init__(self, name: str, tracker: str, **options: Any) -> None:
        super().__init__(name, tracker, **options)
        self._kind = kind = TRACKERS[tracker]
        if not kind.reads_trackers:
            tracker = self._instance_of(tracker)
        require_topics(self.room_file, tracker)
        seed = declare(self, "seed", 0, "Seed of the tracker's random numbers.")
        self._map_topic = kind.feeds_nav2 and self.settings.map_topic
        kind.warm_up()
        backgrounds = self.exchange.backgrounds.of(self.room_file)
        self._pipeline = Pipeline(self.room_file, abs(seed), [tracker], backgrounds)
        self._outputs = Outputs(self._pipeline)
        for topic, type_name in self._outputs.types.items():
            self.advertise(topic, type_name, latched=topic in LATCHED)
        self._tracks_topic = self.resolve_topic_name(f"{tracker}/tracks")
        self.exchange.offer(self._tracks_topic)
        self._watched_topic = watched_topic(tracker) if finds_people(tracker) else ""
        if self._watched_topic:
            self.advertise(self._watched_topic, FREE_SPACE_TYPE)
            self.exchange.offer(self.resolve_topic_name(self._watched_topic))
        self._fused_at: tuple[float, float] | None = None
        """The last stamp, and when that was by the steady clock."""
        self.create_service(Trigger, f"{tracker}/reset", self._reset)
        if self._map_topic:
            self._outputs.grid = None  # one of another size would make Nav2 resize its costmap
            Subscription(
                self,
                self.resolve_topic_name(self._map_topic),
                ["nav_msgs/msg/OccupancyGrid"],
                self._follow_map,
            )
        window = self._pipeline.windows[tracker]
        self.listen(self._streams(tracker), window, in_batches=kind.reads_trackers)

    def start(self) -> None:
        """Fusion goes on telling which floor is unwatched when nothing comes."""
        super().start()
        if self._kind.feeds_nav2:
            steady_timer(self, IDLE_EVERY, self._idle)

    def _idle(self) -> None:
        if not self.busy.acquire(blocking=False):
            return
        try:
            stamp, then = self._fused_at or (self.now, time.monotonic())
            t = stamp + time.monotonic() - then
            for topic, _, fields in self._outputs.while_idle(t, self.is_heard):
                self.publish(topic, fields)
        finally:
            self.busy.release()

    def process(self, observations: list[Observation]) -> None:
        """Tracks one moment, and publishes what anyone listens to."""
        sensed = self._pipeline.sensing.update(observations)
        step = step_of(sensed, self._pipeline.tracking.update(sensed))
        for account in sensed.observations if self._watched_topic else ():
            if isinstance(account, Watched):
                self._send_account(account)
        if step.tracks:
            self._fused_at = step.t, time.monotonic()
        for stream, watch in self.watches.items():
            if stream.sensor in step.late:
                watch.health.drop("its timestamps lag the other sensors'; check its clock")
        for name, tracks in step.tracks.items():
            self.exchange.hand_over(self._tracks_topic, TrackList(step.t, name, tracks))
        for topic, _, fields in self._outputs.results(step, self.is_heard):
            self.publish(topic, fields)

    def _send_account(self, account: Watched) -> None:
        self.exchange.hand_over(self.resolve_topic_name(self._watched_topic), account)
        if self.is_heard(self._watched_topic):
            self.publish(self._watched_topic, watched_message(account, self.room_file.frame))

    def warnings(self) -> Mapping[str, str]:
        """What the tracker has against its sensors."""
        with self.busy:
            return self._pipeline.warnings

    def doubts(self) -> list[str]:
        """Of fusion, the robots that it cannot tell from people."""
        if not self._kind.feeds_nav2:
            return []
        feeds_nav2 = self._map_topic or self.is_heard(CLOUD)
        unlisted = feeds_nav2 and not (self.room_file.robots or rides_alone(self.room_file))
        return [NO_ROBOT] if unlisted else unidentified_robots(self.room_file)

    def _instance_of(self, tracker: str) -> str:
        """The name under which this node's copy of the tracker publishes."""
        instance = declare(self, "instance", "", "Which of the tracker's `instances` to run.")
        if instance not in (known := self.settings.instances or [""]):
            wanted = f"one of: {', '.join(known)}" if any(known) else "left out"
            raise InputError(f"the parameter instance is '{instance}', but must be {wanted}")
        return f"{tracker}_{instance}" if instance else tracker

    def _streams(self, tracker: str) -> list[Stream]:
        """The tracker's streams, with those that another node works on first taken from that node."""
        room_file = self.room_file
        streams = self.room_file.streams_for(tracker)

        def relayed(section: str, sensor: str, kind: str, topic: str) -> Stream:
            return Stream(
                section, sensor, kind, None, StreamSpec(topic=self.resolve_topic_name(topic))
            )

        if self._kind.reads_trackers:
            lists = [(name, f"{name}/tracks") for name in room_file.fused_trackers]
            grids = [(name, free_space_topic(name)) for name in room_file.free_space_cameras]
            return [
                *streams,
                *(relayed("trackers", name, "tracks", topic) for name, topic in lists),
                *(
                    relayed("trackers", name, "watched", watched_topic(name))
                    for name in filter(finds_people, room_file.fused_trackers)
                ),
                *(relayed("cameras", name, "free_space", topic) for name, topic in grids),
            ]
        if self._kind.front_end:
            return [
                s
                if s.kind == "angles"
                else relayed(s.section, s.sensor, "angles", angles_topic(s.sensor))
                for s in {s.sensor: s for s in streams}.values()
            ]
        cameras = room_file.remote_head_cameras if self._kind.camera_node else []
        remote = [name for name in cameras if any(s.sensor == name for s in streams)]
        return [s for s in streams if s.sensor not in remote] + [
            relayed("cameras", name, "weights", weights_topic(name)) for name in remote
        ]

    def _follow_map(self, message: Any) -> None:
        info = message.info
        frame = message.header.frame_id.lstrip("/")
        place = info.origin.position
        if frame != self.room_file.frame or not (
            info.resolution > 0 and 0 < info.width * info.height <= len(message.data)
        ):
            self._complain(
                f"ignored a map that is empty, or in '{frame}' instead of the room's frame"
            )
            return
        self._outputs.grid = Grid(
            (place.x, place.y, yaw_of(info.origin.orientation)),
            info.resolution,
            (info.width, info.height),
        )

    def _reset(self, _: Any, response: Any) -> Any:
        with self.busy:
            self._pipeline.reset()
        response.success = True
        response.message = "every track was dropped; new ones get new ids"
        return response
