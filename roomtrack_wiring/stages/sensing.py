"""The stages between a sensor's readings and a tracker: decoding, segmentation and the front end."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from roomtrack_core import Cloud, Depth, Detections, FreeSpace, Observation, VisualAngles
from roomtrack_io.sensors import STREAMS, Stream
from roomtrack_io.streams.health import Health
from roomtrack_io.streams.readings import Reading
from roomtrack_sensing.front_end import FrontEnd
from roomtrack_sensing.segmented import SEGMENTED, GivenBackgrounds
from roomtrack_wiring.stages.site import Site
from roomtrack_wiring.stages.stage import Home, Port, Stage, warm_up_once


def port_of(stream: Stream) -> Port:
    """The port on which a stream's observations are given."""
    return Port(STREAMS[stream.kind].observation, stream.sensor)


class Decoding(Stage):
    """Decodes one stream. A runner calls it directly, so that skipped readings are not decoded."""

    def __init__(
        self, stream: Stream, check: Callable[[Stream, Observation], None] = lambda *_: None
    ) -> None:
        """`check` is called with each decoded observation."""
        super().__init__(str(stream), (), [port_of(stream)])
        self.stream, self._check = stream, check
        self.health = Health()

    def update(self, items: list[Reading], t: float) -> list[Observation]:
        """A faulty reading gives nothing, and is counted in `health`."""
        observations = [one for one in map(self.health.decode, items) if one]
        for one in observations:
            self._check(self.stream, getattr(one, "frame", one))
        return observations


class Segmentation(Stage):
    """Subtracts one stream's background, once for all the stages that need the foreground."""

    is_heavy, cost = True, 0.04

    def __init__(self, stream: Stream, site: Site, home: Home | None) -> None:
        port = port_of(stream)
        self.stream, self._site, self._type = stream, site, SEGMENTED[port.type]
        name = f"{stream.sensor} {stream.kind} background"
        super().__init__(name, [port], [Port(self._type, stream.sensor)], home)

    def update(self, items: list[Any], t: float) -> list[Any]:
        """Each frame with its foreground."""
        return [self._type.of(frame, self._site.backgrounds) for frame in items]


class FrontEndStage(Stage):
    """One sensor's readings to visual angles, and depth and clouds to free space too."""

    is_heavy = True

    def __init__(self, streams: Sequence[Stream], tracker: str, site: Site, home: Home) -> None:
        self._sensor, self.section = streams[0].sensor, streams[0].section
        self._tracker, self._site = tracker, site
        raw = [port_of(stream) for stream in streams]
        segmented = [Port(SEGMENTED[kind], source) for kind, source in raw if kind in SEGMENTED]
        has_depth = any(port.type in (Depth, Cloud) for port in raw)
        gives = [VisualAngles, FreeSpace] if has_depth else [VisualAngles]
        ports = [Port(kind, self._sensor) for kind in gives]
        super().__init__(f"{self._sensor} front end", [*raw, *segmented], ports, home)
        self.detects = bool(getattr(streams[0].spec, "detector", None))
        self.cost = 1.0 if self.detects else 0.01 if raw[0].type is Detections else 0.04

    def start(self) -> None:
        """Builds the front end, with the settings of the tracker that it feeds."""
        site, zone = self._site, self._site.zone_of(self._tracker)
        self._given = GivenBackgrounds()
        detector = site.file._detector_of(self._sensor, site.is_live)
        settings = site.settings[self._tracker]
        self.front_end = FrontEnd(settings, zone.room, self._given, detector, zone.watched)

    def warm_up(self) -> None:
        """Compiles the front end's kernels, unless the sensor already gives visual angles."""
        if self.takes != self.gives:
            warm_up_once(FrontEnd.warm_up)

    def update(self, items: list[Any], t: float) -> Sequence[Any]:
        """A camera's colour and depth give one result."""
        results = self.front_end.read(self._given.take(items))
        self._remember(t, self.warnings)
        return results

    @property
    def warnings(self) -> Mapping[str, str]:
        """By sensor, a warning if it is blind or has moved."""
        return self.front_end.warnings
