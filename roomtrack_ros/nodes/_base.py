"""A node that reads a room's streams: it subscribes, works on a thread, and reports its health."""

import functools
import re
import threading
import time
from collections.abc import Mapping, Sequence
from typing import Any

from roomtrack_core.arrays import Pixels
from roomtrack_core.errors import InputError
from roomtrack_core.observations import Observation
from roomtrack_io.messages.encoding import header
from roomtrack_io.recordings.inputs import Inputs
from roomtrack_io.sensors import HELD, Stream, absolute
from roomtrack_io.streams.readings import Reading
from roomtrack_io.streams.repeats import REPEAT_EVERY, repeated
from roomtrack_ros._exchange import Exchange
from roomtrack_ros._subscription import steady_timer
from roomtrack_ros.nodes._parameters import declare, declare_settings
from roomtrack_ros.nodes._publishing import PublishingNode
from roomtrack_ros.plan import READY
from roomtrack_wiring.live.diagnostics import OK, WARN, Watch, status
from roomtrack_wiring.live.inbox import Inbox
from roomtrack_wiring.recordings.checklist import AREA, Checklist
from roomtrack_wiring.room.room_file import RoomFile, load_room_file
from roomtrack_wiring.stages.sensing import Decoding
from roomtrack_wiring.stages.stage import FUSE_EVERY
from roomtrack_wiring.stages.window import Window

_MOST_LAG = 0.5
"""Seconds by which streams' lags may differ live, where they include the work of other nodes."""
_CHECK_EVERY = 2.0
"""Seconds between runs of the checks, which take a millisecond or so for each stream."""


class RoomNode(PublishingNode):
    """A node that reads some of a room's streams. A subclass names them with `listen`."""

    def __init__(self, name: str, tracker: str, exchange: Exchange, **options: Any) -> None:
        super().__init__(name, **options)
        self.exchange = exchange
        if not (path := declare(self, "room", "", "Path of the room file.")):
            raise InputError("no room file is given; add --ros-args -p room:=ROOM.yaml")
        room_file = load_room_file(path)
        room_file.select([tracker])
        self.settings = declare_settings(self, getattr(room_file.trackers, tracker))
        """The tracker's section of the room file, with the parameters' values."""
        trackers = room_file.trackers.model_copy(update={tracker: self.settings})
        self.room_file: RoomFile = room_file.model_copy(update={"trackers": trackers})
        self._tracker = tracker
        self._unchanged: dict[Stream, tuple[Reading, float]] = {}
        """For each stream that reports only changes, the last reading and when it came."""
        self._said: set[str] = set()
        self._faults: dict[str, str] = {}
        self._faults_said: set[tuple[str, str]] = set()
        self.busy = threading.Lock()
        """Held while a moment is being worked on."""
        self.watches: dict[Stream, Watch] = {}
        self._inbox = Inbox(self._drop)
        self._worker = threading.Thread(target=self._work, name=name, daemon=True)

    def process(self, observations: list[Observation]) -> None:
        """Takes the observations of one moment."""

    def warnings(self) -> Mapping[str, str]:
        """By sensor, what is wrong with it although its messages arrive."""
        return {}

    def doubts(self) -> list[str]:
        """What is wrong with the node's set-up as a whole."""
        return []

    def listen(self, streams: Sequence[Stream], window: Window) -> None:
        """Names the streams to which `start` will subscribe.

        The worker takes the readings of a `window` together. If the window takes repeats, the worker
        instead takes all that is queued, and then sleeps for the window's length.
        """
        self._window = window
        uncalibrated = self.room_file.may_lack_calibration(self._tracker)
        reductions = self.room_file._reductions()
        self._inputs = Inputs(streams, self.room_file.frame, uncalibrated, reductions)
        self._checklist = Checklist(self.room_file, streams)
        self._decoders = {stream: Decoding(stream, self._checklist.take) for stream in streams}
        self.watches.update({stream: Watch(one.health) for stream, one in self._decoders.items()})

    def start(self) -> None:
        """Subscribes, and starts the worker and the diagnostics."""
        for topic, types in self._inputs.types.items():
            receive, take = (
                functools.partial(self._receive, topic),
                functools.partial(self._take, topic),
            )
            self.exchange.listen(self, topic, types, receive, take)
        for stream in (one for one in self.watches if one.source.is_feed):
            self.exchange.feed(stream).follow(functools.partial(self._take_frame, stream))
        self.advertise("/diagnostics", "diagnostic_msgs/msg/DiagnosticArray")
        steady_timer(self, 1.0, self._report)
        steady_timer(self, _CHECK_EVERY, self._check)
        if any(stream.is_silent_when_unchanged for stream in self.watches):
            steady_timer(self, REPEAT_EVERY, self._repeat)
        self._worker.start()
        self._say_doubts()
        self.get_logger().info(f"{READY} {', '.join(self._inputs.types) or 'its camera'}")

    def destroy_node(self) -> None:
        """Lets the worker finish first."""
        self._inbox.close()
        if self._worker.is_alive():
            self._worker.join()
        super().destroy_node()

    def _receive(self, topic: str, message: Any) -> None:
        try:
            for reading in self._inputs.receive(topic, message, self.now):
                if reading.stream.is_silent_when_unchanged:
                    self._unchanged[reading.stream] = reading, self.now
                self._queue(reading)
        except Exception as error:  # one bad message must not end the node
            self._complain(f"dropped a message on {topic}: {error}")

    def _take_frame(self, stream: Stream, pixels: Pixels) -> None:
        self._queue(self._inputs.frame(stream, pixels, self.now))

    def _repeat(self) -> None:
        for reading, came in self._unchanged.values():
            if (waited := self.now - came) > REPEAT_EVERY / 2:
                self._queue(repeated(reading, reading.t + waited))

    def _take(self, topic: str, observation: Observation) -> None:
        for stream in self._inputs.streams[topic]:
            self._queue(Reading(observation.t, stream, lambda: observation))
        for reading in self._inputs.overdue(self.now):
            self._queue(reading)

    def _queue(self, reading: Reading) -> None:
        self.watches[reading.stream].note(reading.t)
        self._checklist.skews.note([reading], self.now)
        self._inbox.put(self._checklist.skews.aligned(reading))

    def _drop(self, stream: Stream) -> None:
        self.watches[stream].health.drop("the node is overloaded")
        self.exchange.load.note_drop(time.monotonic())

    def _work(self) -> None:
        inbox, window = self._inbox, self._window
        while readings := inbox.take_all() if window.takes_repeats else inbox.take(window.seconds):
            try:
                if observations := [one for reading in readings for one in self._decode(reading)]:
                    with self.busy:
                        self.process(observations)
            except Exception as error:  # one bad moment must not end the node
                why = str(error) if isinstance(error, InputError) else repr(error)
                for reading in readings:
                    self.watches[reading.stream].health.drop(why)
                self._complain(
                    f"dropped the readings with the timestamp {readings[0].t:.3f}: {why}"
                )
            if window.takes_repeats:
                time.sleep(max(window.seconds, FUSE_EVERY))

    def _decode(self, reading: Reading) -> list[Observation]:
        decoder = self._decoders[reading.stream]
        if not (observations := decoder.update([reading], reading.t)):
            self._complain(f"{reading.stream}: {decoder.health.problem}")
        return observations

    def _complain(self, text: str) -> None:
        self.get_logger().warning(text, throttle_duration_sec=2.0)

    def _check(self) -> None:
        try:
            faults = self._checklist.faults(_MOST_LAG)
        except Exception as error:  # odd readings must not end the node here either
            self._complain(f"the checks could not be run: {error!r}")
            return
        self._faults = {name: "; ".join(one.text for one in own) for name, own in faults.items()}
        for name, own in faults.items():
            for fault in own:
                self._say_once(name, fault.text)

    def _say_once(self, name: str, text: str) -> None:
        """Logs a fault once. One that differs only in its numbers or its advice is not logged again."""
        if (key := (name, re.sub(r"[-\d.]+", "", text.partition(";")[0]))) not in self._faults_said:
            self._faults_said.add(key)
            self.get_logger().warning(f"{name}: {text}")

    def _say_doubts(self) -> str:
        """Logs each once, and returns them all."""
        doubts = self.doubts()
        for doubt in doubts:
            if doubt not in self._said:
                self._said.add(doubt)
                self.get_logger().warning(doubt)
        return "; ".join(doubts)

    def _report(self) -> None:
        name = self.get_fully_qualified_name()
        warnings = self.warnings()
        doubts = self._say_doubts()
        if area := self._faults.get(AREA):
            doubts = "; ".join(filter(None, [doubts, f"{AREA}: {area}"]))
        for sensor, warning in warnings.items():
            self._say_once(sensor, warning)
        statuses = [
            status(name, "", WARN if doubts else OK, doubts or "running", **self.subscribers())
        ]
        for stream, watch in self.watches.items():
            why = self.exchange.problem(absolute(stream.source.topic or ""))
            why = self.exchange.feed(stream).problem if stream.source.is_feed else why
            against = self._faults.get(str(stream)), warnings.get(stream.sensor)
            warning = "; ".join(filter(None, against))
            holds = stream.kind in HELD
            statuses.append(
                watch.report(holds, f"{name}: {stream}", stream.sensor, self.now, why, warning)
            )
        self.publish("/diagnostics", {"header": header(self.now, ""), "status": statuses})
