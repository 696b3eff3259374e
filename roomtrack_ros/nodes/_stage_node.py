"""The node that runs the stages of a room's graph whose `home` it is."""

import functools
import math
import time
from collections.abc import Callable, Mapping
from typing import Any

from std_srvs.srv import Trigger

from roomtrack_core import InputError
from roomtrack_io.sensors import Stream, StreamSpec, token
from roomtrack_ros._subscription import steady_timer
from roomtrack_ros.nodes._base import RoomNode
from roomtrack_ros.nodes._parameters import declare
from roomtrack_ros.plan import require_topics
from roomtrack_wiring.graph import EXECUTABLES, Graph
from roomtrack_wiring.outputs import LATCHED
from roomtrack_wiring.stages.relays import RELAYS, topic_of
from roomtrack_wiring.stages.sensing import Decoding, Segmentation
from roomtrack_wiring.stages.site import Site
from roomtrack_wiring.stages.stage import IDLE_EVERY, Chain, Home, Offer, Port, Stage, Tick
from roomtrack_wiring.stages.window import Gathering, Window


class StageNode(RoomNode):
    """Items from other nodes arrive on topics, or within one process through the `Exchange`."""

    def __init__(self, name: str, executable: str, **options: Any) -> None:
        tracker, parameter = EXECUTABLES[executable]
        super().__init__(name, tracker, **options)
        seed = 0
        if parameter != "sensor":
            seed = abs(declare(self, "seed", 0, "Seed of the tracker's random numbers."))
        self._graph = graph = Graph(Site(self.room_file, seed, is_live=True))
        home = self._home(executable, parameter)
        self._own = [stage for stage in graph.stages if stage.home == home]
        self._trackers = [name for name, stage in graph.trackers.items() if stage in self._own]
        require_topics(self.room_file, *self._trackers or [tracker])
        self._outlets_within: dict[Port, str] = {}
        """The absolute topic of each port that the nodes of this process may take."""
        for stage in self._own:
            stage.warm_up()
            for port in stage.gives if stage.takes != stage.gives else ():
                if port.type in RELAYS or isinstance(stage, Segmentation):
                    self._outlets_within[port] = self._topic(port)
                    self.exchange.offer(self._outlets_within[port])
        self._last: tuple[float, float] | None = None
        """The latest stamp, and when that was by the steady clock."""

    def start(self) -> None:
        """Wires the stages. This waits until every node of the process has declared what it offers."""
        stages, streams = self._placed()
        self._chain = Chain(self._graph.started(stages), self._deliver)
        for stage in stages:
            for topic, type_name in stage.topics.items():
                self.advertise(topic, type_name, latched=topic in LATCHED)
            for topic, (types, take) in stage.listens.items():
                hear = functools.partial(self._hear, take)
                self.exchange.listen(self, self.resolve_topic_name(topic), types, hear, hear)
        for name in self._trackers:
            self.create_service(Trigger, f"{name}/reset", self._reset)
        windows = (stage.window for stage in stages if isinstance(stage, Gathering))
        self.listen(streams, next(windows, Window(0.0)))
        super().start()
        if any(type(stage).idle is not Stage.idle for stage in stages):
            steady_timer(self, IDLE_EVERY, self._idle)

    def process(self, observations: list[Any]) -> None:
        """Takes one moment through the stages."""
        items = [part for one in observations for part in getattr(one, "parts", [one])]
        for stage in self._own:
            stage.is_shedding = self.exchange.load.is_too_high(time.monotonic())
        tick = self._chain.update(Tick(max(one.t for one in items), items))
        for stream, watch in self.watches.items():
            if stream.sensor in tick.late:
                watch.health.drop("its timestamps lag the other sensors'; check its clock")
        if tick.t > -math.inf and (self._last is None or tick.t != self._last[0]):
            self._last = tick.t, time.monotonic()

    def destroy_node(self) -> None:
        """The stages are closed once the worker has finished."""
        super().destroy_node()
        for stage in self._own:
            stage.close()

    def warnings(self) -> Mapping[str, str]:
        """By sensor, the faults that the stages have found."""
        with self.busy:
            return self._chain.warnings

    def doubts(self) -> list[str]:
        """The stages' warnings about the set-up."""
        return [doubt for stage in self._chain.stages for doubt in stage.doubts(self.is_heard)]

    def _home(self, executable: str, parameter: str) -> Home:
        homes = (stage.home for stage in self._graph.stages)
        known = {home.part: home for home in homes if home and home.executable == executable}
        meaning = f"The {parameter} in the room file that this node serves."
        part = declare(self, parameter, "", meaning) if parameter else ""
        if part not in known:
            wanted = f"one of: {', '.join(known)}" if any(known) else "left out"
            raise InputError(f"the parameter {parameter} is '{part}', but must be {wanted}")
        return known[part]

    def _topic(self, port: Port) -> str:
        """Segmented frames have a name only within the process."""
        within = f"{token(port.source)}/{port.type.__name__}"
        return self.resolve_topic_name(topic_of(port) if port.type in RELAYS else within)

    def _placed(self) -> tuple[list[Stage], list[Stream]]:
        """Its stages, plus the segmentations that no node of this process shares; and their streams."""
        graph, own = self._graph, set(self._own)
        shared = {
            stage.stream: stage.gives[0]
            for stage in graph.stages
            if isinstance(stage, Segmentation)
            and stage not in own
            and self.exchange.offers(self._topic(stage.gives[0]))
        }
        streams: dict[object, Stream] = {}
        for port, giver in (edge for stage in self._own for edge in graph.givers(stage)):
            if isinstance(giver, Decoding | Segmentation):
                stream = giver.stream
                if stream in shared:
                    topic = StreamSpec(topic=self._topic(shared[stream]))
                    stream = Stream(stream.section, stream.sensor, stream.kind, None, topic)
                elif isinstance(giver, Segmentation):
                    own.add(giver)
                streams[giver.stream] = stream
            elif giver not in own:
                topic = StreamSpec(topic=self._topic(port))
                streams[port] = Stream(
                    giver.section, port.source, RELAYS[port.type].kind, None, topic
                )
        return [stage for stage in graph.stages if stage in own], list(streams.values())

    def _deliver(self, _: Tick, item: Any) -> None:
        if isinstance(item, Offer):
            if self.is_heard(item.topic):
                self.publish(item.topic, item.build())
        elif topic := self._outlets_within.get(Port(type(item), item.sensor)):
            self.exchange.hand_over(topic, item)

    def _idle(self) -> None:
        """Gives an idle tick. It uses the steady clock, since `/clock` may stop with a failed computer."""
        if self.busy.acquire(blocking=False):
            try:
                stamp, then = self._last or (self.now, time.monotonic())
                tick = Tick(stamp + time.monotonic() - then, [])
                for offer in (one for stage in self._chain.stages for one in stage.idle(tick.t)):
                    self._deliver(tick, offer)
            finally:
                self.busy.release()

    def _hear(self, take: Callable[[Any], None], message: Any) -> None:
        try:
            take(message)
        except InputError as error:
            self._complain(str(error))

    def _reset(self, _: Any, response: Any) -> Any:
        with self.busy:
            self._chain.reset()
        response.success = True
        response.message = "every track was dropped; new ones get new ids"
        return response
