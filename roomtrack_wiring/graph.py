"""The graph of stages that a room file describes. Runners only place its stages."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from roomtrack_core import FreeSpace, RobotPose, TrackList, VisualAngles
from roomtrack_core.observations import HeadWeights
from roomtrack_core.watched import Watched
from roomtrack_io.sensors import MAIN_HOST, Stream
from roomtrack_sensing.segmented import SEGMENTED
from roomtrack_wiring.room.trackers import TRACKERS, kind_name, kind_of
from roomtrack_wiring.stages.events import Monitoring
from roomtrack_wiring.stages.giving_way import GivingWay
from roomtrack_wiring.stages.prediction import Prediction
from roomtrack_wiring.stages.publishing import Nav2Publishing, Publishing
from roomtrack_wiring.stages.relays import Sending
from roomtrack_wiring.stages.scan_filter import ScanFilter
from roomtrack_wiring.stages.sensing import Decoding, FrontEndStage, Segmentation, port_of
from roomtrack_wiring.stages.sightings import Sightings
from roomtrack_wiring.stages.site import Site
from roomtrack_wiring.stages.stage import Home, Port, Stage
from roomtrack_wiring.stages.timing import Timekeeping
from roomtrack_wiring.stages.tracking import HeadCamera, ReplayedFusion, TrackerStage
from roomtrack_wiring.stages.watch import finds_people
from roomtrack_wiring.stages.window import Gathering, Window

FRONT_END, HEAD_CAMERA = "front_end", "head_camera"
_GATHERED = VisualAngles, TrackList
"""The types that wait in a window, for a tracker that takes them."""


class Executable(NamedTuple):
    """A program whose nodes run stages."""

    tracker: str
    """The row of `TRACKERS` whose settings are its parameters."""
    part: str
    """The parameter that says which of its nodes this is, if there can be several."""


EXECUTABLES = {
    **{
        kind.node: Executable(name, "" if TrackList in kind.takes else "instance")
        for name, kind in TRACKERS.items()
    },
    FRONT_END: Executable("occlusion", "sensor"),
    HEAD_CAMERA: Executable("head", "sensor"),
}


class Graph:
    """The stages for all the room's trackers, or `only` some. None is started yet."""

    def __init__(self, site: Site, only: Collection[str] | None = None) -> None:
        self.site, names = site, site.file.select(only)
        self.sources = [Decoding(stream) for stream in site.file.streams_for(*names)]
        """The decoding stages. A runner calls these directly, outside the chain."""
        self._monitored = site.file._people_from(only) if site.file._wants_events else None
        self._sensing: list[Stage] = []
        self._windows: list[Stage] = []
        self._tracking: list[Stage] = []
        for name in sorted(names, key=lambda name: TrackList in kind_of(name).takes):
            self._add_tracker(name)
        rest = [*self._sensing, *self._windows, *self._tracking]
        self.stages = [*self._segmentations(rest), *rest]
        """In dependency order: each comes after the stages that feed it."""
        by_name = {stage.name: stage for stage in rest if isinstance(stage, TrackerStage)}
        self.trackers = {name: by_name[name] for name in names}
        """In the room file's order."""
        self._givers: dict[Port, list[Stage]] = defaultdict(list)
        for stage in (*self.sources, *self.stages):
            for port in stage.gives:
                self._givers[port].append(stage)

    def givers(self, stage: Stage) -> Iterator[tuple[Port, Stage]]:
        """Each input port of `stage`, with each stage that feeds that port."""
        ports = (port for port in stage.takes if port in self._givers)
        return ((port, one) for port in ports for one in self._givers[port] if one is not stage)

    def started(self, stages: Sequence[Stage]) -> list[Stage]:
        """Starts the stages. If one is a tracker, `Timekeeping` and `Sightings` are added."""
        if any(isinstance(stage, TrackerStage) for stage in stages):
            stages = [Timekeeping(), *stages, Sightings(stages, self.site.room)]
        for stage in stages:
            stage.start()
        return list(stages)

    def drawing(self) -> str:
        """As a Mermaid flowchart. The stages of like sensors share a box, and relays have none."""
        sections = {one.stream.sensor: one.name.partition(".")[0] for one in self.sources}

        def label(stage: Stage) -> str:
            if isinstance(stage, Decoding):
                return f"{sections[stage.stream.sensor]}: {stage.stream.kind}"
            sensor = stage.takes[0].source
            is_its_own = isinstance(stage, Segmentation | FrontEndStage)
            return (
                sections[sensor] + ":" + stage.name.removeprefix(sensor)
                if is_its_own
                else stage.name
            )

        shown = [one for one in (*self.sources, *self.stages) if not isinstance(one, Sending)]
        boxes = {text: f"s{at}" for at, text in enumerate(dict.fromkeys(map(label, shown)))}
        lines = [f'  {box}["{text}"]' for text, box in boxes.items()] + [
            f"  {boxes[label(giver)]} -->|{port.type.__name__}| {boxes[label(stage)]}"
            for stage in shown
            for port, giver in self.givers(stage)
        ]
        return "\n".join(["flowchart LR", *dict.fromkeys(lines)])

    def _add_tracker(self, name: str) -> None:
        site, kind, settings = self.site, kind_of(name), self.site.settings[name]
        home = Home(kind.node, name.removeprefix(kind_name(name)).removeprefix("_"), settings.host)
        by_sensor: dict[str, list[Stream]] = defaultdict(list)
        for stream in site.file.streams_for(name):
            by_sensor[stream.sensor].append(stream)
        others = site.file.fused_trackers if TrackList in kind.takes else []
        sources = {
            TrackList: others,
            Watched: list(filter(finds_people, others)),
            FreeSpace: site.file.free_space_cameras,
            RobotPose: [
                one for one, robot in site.file.robots.items() if one in by_sensor and robot.visible
            ],
        }
        takes = [Port(type_, one) for type_ in kind.takes for one in sources.get(type_, by_sensor)]
        if VisualAngles in kind.takes:
            for streams in by_sensor.values():
                self._add_front_end(streams, name, home)
        if HeadWeights in kind.takes and site.is_live:
            remote = self._add_head_cameras(by_sensor, name)
            takes = [one for one in takes if (one.type is HeadWeights) == (one.source in remote)]
        window = None
        if gathered := [port for port in takes if port.type in _GATHERED]:
            rule = Window(kind.window(settings), takes_repeats=bool(others))
            window = Gathering(name, gathered, rule, home)
            takes = [*window.gives, *(port for port in takes if port not in gathered)]
        build = ReplayedFusion if others and not site.is_live else TrackerStage
        tracker = build(name, takes, [*others, *by_sensor], site, home)
        if window:
            window.beside = tracker
            # All wait before any tracker runs, so that no tracker's state is ahead of its tick.
            (self._tracking if others else self._windows).append(window)
        self._tracking += [tracker, *self._outputs(tracker), *self._sending(tracker, home)]
        if name == self._monitored:
            self._tracking.append(Monitoring(tracker, site))

    def _outputs(self, tracker: TrackerStage) -> list[Stage]:
        """The stages that publish a tracker's results. Those that serve a robot run only live."""
        if not tracker.kind.feeds_nav2:
            return [Publishing(tracker, self.site)]
        prediction = Prediction(tracker, self.site)
        giving_way = GivingWay(tracker, self.site)
        outputs = Nav2Publishing(tracker, self.site, prediction, giving_way.oncoming)
        if not self.site.is_live:
            return [prediction, outputs]
        return [prediction, giving_way, outputs, ScanFilter(tracker, self.site)]

    def _add_front_end(self, streams: Sequence[Stream], tracker: str, beside: Home) -> None:
        """A sensor that already gives visual angles needs no front end node, and no relay."""
        is_ready = port_of(streams[0]).type is VisualAngles
        home = Home(FRONT_END, streams[0].sensor, getattr(streams[0].spec, "host", MAIN_HOST))
        stage = FrontEndStage(streams, tracker, self.site, beside if is_ready else home)
        self._sensing += [stage, *self._sending(stage, None if is_ready else home)]

    def _add_head_cameras(self, cameras: Collection[str], tracker: str) -> list[str]:
        """Adds a weighing stage for each camera. Returns the cameras on other computers."""
        remote = self.site.file.remote_head_cameras
        for camera in cameras:
            home = Home(
                HEAD_CAMERA, camera, self.site.file.cameras[camera].host * (camera in remote)
            )
            stage = HeadCamera(camera, tracker, self.site, home)
            self._sensing += [stage, *self._sending(stage, home)]
        return remote

    def _sending(self, giver: Stage, home: Home | None) -> list[Stage]:
        stage = Sending(giver, self.site.file.frame, home)
        return [stage] if stage.takes else []

    def _segmentations(self, takers: Sequence[Stage]) -> Iterator[Stage]:
        """Each runs in its camera's front end node. Another process that needs one has a copy."""
        for source in self.sources:
            kind, camera = source.gives[0]
            wanted = Port(SEGMENTED[kind], camera) if kind in SEGMENTED else None
            if users := [stage for stage in takers if wanted in stage.takes]:
                home = next((one.home for one in users if isinstance(one, FrontEndStage)), None)
                yield Segmentation(source.stream, self.site, home)
