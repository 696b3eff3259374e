"""Runs a room's graph live in one process, with no ROS: from live cameras, and files in real time."""

import functools
import heapq
import math
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any

from roomtrack_core import InputError
from roomtrack_core.arrays import Pixels
from roomtrack_io.recordings.inputs import Inputs
from roomtrack_io.sensors import HELD, Stream, read_file
from roomtrack_io.streams.feed import Feed
from roomtrack_io.streams.readings import Reading
from roomtrack_wiring.graph import Graph
from roomtrack_wiring.live.diagnostics import OK, WARN, Watch, status
from roomtrack_wiring.live.inbox import Inbox
from roomtrack_wiring.live.load import Load
from roomtrack_wiring.recordings.checklist import AREA, Checklist
from roomtrack_wiring.room.room_file import RoomFile
from roomtrack_wiring.stages.giving_way import GivingWay
from roomtrack_wiring.stages.publishing import Publishing
from roomtrack_wiring.stages.relays import Sending
from roomtrack_wiring.stages.scan_filter import ScanFilter
from roomtrack_wiring.stages.sensing import Decoding
from roomtrack_wiring.stages.site import Site
from roomtrack_wiring.stages.stage import IDLE_EVERY, Chain, Tick
from roomtrack_wiring.stages.tracking import HeadCamera
from roomtrack_wiring.stages.window import Gathering

_ONLY_FOR_ROS = Publishing, Sending, GivingWay, ScanFilter, HeadCamera
_REPORT_EVERY = 1.0
"""Seconds."""


def inputs_of(file: RoomFile) -> Inputs:
    """The inputs of all the room's trackers. Their `types` lists the topics that are needed."""
    trackers = file.tracker_settings
    return Inputs(file.streams_for(*trackers), file.frame, file.may_lack_calibration(*trackers))


class Runner:
    """Tracks on one thread. The clock follows the files' stamps, or with no files the computer's."""

    def __init__(self, file: RoomFile, seed: int, show: Callable[[list[Any]], None]) -> None:
        """`show` is called with all the items of each moment, and must not wait."""
        if file.remote_head_cameras:
            raise InputError(
                "a head tracker's cameras on other hosts need ROS; remove their `host`"
            )
        self._inputs, self._show = inputs_of(file), show
        streams = list(self._inputs.placements)
        self._checklist = Checklist(file, streams)
        self._decoders = {one: Decoding(one, self._checklist.take) for one in streams}
        self._watches = {one: Watch(decoder.health) for one, decoder in self._decoders.items()}
        self._feeds = {one: Feed(str(one), one.source) for one in streams if one.source.is_feed}
        self._files = [
            read_file(one, self._inputs.placements[one])[1] for one in streams if one.source.file
        ]
        graph = Graph(Site(file, seed, is_live=True))
        stages = [one for one in graph.stages if not isinstance(one, _ONLY_FOR_ROS)]
        for stage in stages:
            stage.warm_up()
        self._chain = Chain(graph.started(stages))
        windows = (one.window for one in stages if isinstance(one, Gathering))
        self._window = max((one.seconds for one in windows if not one.takes_repeats), default=0.0)
        self._inbox, self._load, self._busy = Inbox(self._drop), Load(), threading.Lock()
        self._origin = time.time() - time.monotonic()
        self._lag = 0.0
        """Seconds by which the latest stamp is behind `_now`. It is used to stamp idle ticks."""
        self._stopping = threading.Event()
        self._fault: BaseException | None = None
        self.has_ended = False
        """Whether all its streams are files, and have been played."""

    def run(self, is_over: Callable[[], bool], report: Callable[[list[Any]], None]) -> None:
        """Runs until `is_over`. Once a second, `report` gets the statuses of /diagnostics."""
        worker = threading.Thread(target=self._guarded, args=[self._work], name="tracking")
        player = threading.Thread(target=self._guarded, args=[self._play], name="files")
        self._readings = self._begun()
        reported = time.monotonic()
        try:
            worker.start()
            player.start()
            for stream, feed in self._feeds.items():
                feed.follow(functools.partial(self._take_frame, stream))
            while not (is_over() or self._stopping.wait(IDLE_EVERY)):
                self._idle()
                if time.monotonic() - reported >= _REPORT_EVERY:
                    reported = time.monotonic()
                    report(self._statuses())
        finally:
            self._stopping.set()
            self._inbox.close()
            for thread in (worker, player):
                thread.join()
            for feed in self._feeds.values():
                feed.close()
            for stage in self._chain.stages:
                stage.close()
        if self._fault:
            raise self._fault

    @property
    def _now(self) -> float:
        return self._origin + time.monotonic()

    def _guarded(self, work: Callable[[], None]) -> None:
        try:
            work()
        except BaseException as error:  # raised again by the thread that can report it
            self._fault = error
            self._stopping.set()

    def _begun(self) -> Iterator[Reading]:
        """The files' readings in the order of time. The clock is set to the first."""
        readings = heapq.merge(*self._files, key=lambda reading: reading.t)
        if first := next(readings, None):
            self._origin = first.t - time.monotonic()
            self._queue(first)
        return readings

    def _play(self) -> None:
        for reading in self._readings:
            if self._stopping.wait(reading.t - self._now):
                return
            self._queue(reading)
        self.has_ended = not (self._feeds or self._stopping.wait(_REPORT_EVERY))

    def _take_frame(self, stream: Stream, pixels: Pixels) -> None:
        self._queue(self._inputs.frame(stream, pixels, self._now))

    def _queue(self, reading: Reading) -> None:
        self._watches[reading.stream].note(reading.t)
        self._inbox.put(reading)

    def _drop(self, stream: Stream) -> None:
        cure = "use fewer or smaller images, a lower rate, or another computer"
        self._watches[stream].health.drop(f"the computer is overloaded; {cure}")
        self._load.note_drop(time.monotonic())

    def _work(self) -> None:
        while readings := self._inbox.take(self._window):
            items = [o for r in readings for o in self._decoders[r.stream].update([r], r.t)]
            with self._busy:
                for stage in self._chain.stages:
                    stage.is_shedding = self._load.is_too_high(time.monotonic())
                try:
                    tick = self._chain.update(Tick(-math.inf, items))
                    self._lag = self._now - tick.t if items else self._lag
                    self._show(tick.items)
                except InputError as error:  # one bad moment must not end the run
                    for reading in readings:
                        self._watches[reading.stream].health.drop(str(error))

    def _idle(self) -> None:
        if self._busy.acquire(blocking=False):
            try:
                t = self._now - self._lag
                self._show([item for stage in self._chain.stages for item in stage.idle(t)])
            finally:
                self._busy.release()

    def _statuses(self) -> list[Any]:
        found = self._checklist.faults().items()
        faults = {name: "; ".join(one.text for one in own) for name, own in found}
        with self._busy:
            warnings = self._chain.warnings
            doubts = [text for one in self._chain.stages for text in one.doubts(lambda _: False)]
        doubts += [f"{AREA}: {faults[AREA]}"] * bool(faults[AREA])
        statuses = [status("the room", "", WARN if doubts else OK, "; ".join(doubts) or "running")]
        for stream, watch in self._watches.items():
            why = self._feeds[stream].problem if stream in self._feeds else "its file has ended"
            against = "; ".join(filter(None, [faults[str(stream)], warnings.get(stream.sensor)]))
            holds = stream.kind in HELD
            statuses.append(
                watch.report(holds, str(stream), stream.sensor, self._now, why, against)
            )
        return statuses
