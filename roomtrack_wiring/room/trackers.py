"""The table of trackers: what each is called, reads and writes, and how it is built."""

import functools
import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, make_dataclass
from typing import Annotated, Any, Protocol

import pydantic

from floor_tracker import FloorSettings, FloorTracker
from head_tracker import HeadSettings, HeadTracker
from occlusion_tracker import OcclusionSettings, OcclusionTracker
from position_tracker import PositionSettings, PositionTracker
from robot_mode_tracker import RobotModeSettings, RobotModeTracker
from roomtrack_core import (
    Announcement,
    Cloud,
    Depth,
    FreeSpace,
    Image,
    Odometry,
    Positions,
    Pressure,
    RobotPose,
    Room,
    Track,
    TrackList,
    VisualAngles,
)
from roomtrack_core.observations import HeadWeights
from roomtrack_core.watched import Watched
from roomtrack_io.formats.schema import Outline, Section
from roomtrack_io.messages.encoding import Fields
from roomtrack_io.messages.images import warm_up_depth
from roomtrack_io.messages.rvl import warm_up_rvl
from roomtrack_io.sensors import HELD, MAIN_HOST, Stream
from roomtrack_io.sensors.robot import check_robot_mode
from roomtrack_products.occupancy import warm_up_occupancy
from roomtrack_products.prediction import PathPredictor
from roomtrack_sensing.segmented import SEGMENTED, SegmentedColour, SegmentedRanges
from roomtrack_wiring.topics._floor import explanations_message, rival_markers
from roomtrack_wiring.topics._lazy_messages import LazyMessages, TrackerUpdate
from roomtrack_wiring.topics._occlusion import (
    cell_markers,
    hypotheses_message,
    particles_message,
)
from roomtrack_wiring.topics._robots import (
    particle_markers,
    pose_messages,
    pose_topics,
    robot_particles_message,
)
from roomtrack_wiring.topics.heads import MODEL_TOPIC, PARTICLES_TYPE, model_offers
from roomtrack_wiring.topics.heads import particles_message as particles_of_heads
from roomtrack_wiring.topics.people import CLOUD, PEOPLE_TYPES, people_messages, unwatched_markers
from track_fusion import FusionSettings, TrackFusion


class Tracker(Protocol):
    """What the wiring asks of a tracker. While it has a true `is_blind`, its tracks are not sent."""

    @property
    def warnings(self) -> Mapping[str, str]:
        """By sensor, what is wrong with it."""

    def update(self, observations: Sequence[Any]) -> list[Track]:
        """Takes the observations of one moment, and returns the tracks then."""

    def reset(self) -> None:
        """Forgets everyone; later tracks get new ids."""


@dataclass(frozen=True)
class Extra:
    """A topic that only one kind of tracker has."""

    topic: str
    """Its name under the tracker's namespace."""
    type: str
    build: Callable[[Any, Fields], Fields]
    """Builds the message from the tracker and a header."""


@dataclass(frozen=True)
class TrackerKind:
    """One row of the table."""

    node: str
    """The node's executable, which is named after the tracker's folder."""
    settings: type
    build: Callable[..., Tracker]
    """Builds the tracker from its settings, the room, a seed and, if it `reads_pixels`, `Backgrounds`."""
    streams: tuple[str, ...]
    """The kinds of stream it can use."""
    warm_up: Callable[[], None]
    """Compiles its kernels."""
    extras: tuple[Extra, ...] = ()
    markers: Callable[[Any], list[Fields]] = lambda tracker: []
    """What it draws besides tracks."""
    columns: tuple[str, ...] = ("posture",)
    """The extra columns of its CSV."""
    requires: str = ""
    """A kind of stream without which a sensor is of no use to it."""
    skips: Callable[[Stream], bool] = lambda stream: False
    """Whether it ignores a stream although that is of one of its kinds."""
    finds: str | None = None
    """The kind of body against which it is scored; all if None."""
    topics: Callable[[Room], dict[str, str]] = lambda room: {}
    """The type of each further topic, where an `Extra` will not do."""
    offers: Callable[[TrackerUpdate], LazyMessages] = lambda now: iter(())
    """Gives the messages on those topics."""
    takes: tuple[type, ...] = ()
    """The types of item that its stage takes. The graph adds the stages that make them of its streams."""
    needs_calibration: bool = True
    check: Callable[[Sequence[Stream]], None] = lambda streams: None
    """Raises `ValueError` if it cannot work with the streams that the room file gives it."""
    remark: str = ""
    """The comment that `init` writes beside it."""
    suggested_for: str = ""
    """A section of the room file for which `init` offers it, in place of switching it on."""
    window: Callable[[Any], float] = lambda settings: 0.0
    """From its settings: the seconds over which its inputs are gathered for an update."""
    sheds: str = ""
    """The work that the tracker skips under overload, while its `_is_shedding` is true."""
    clouds: str = ""
    """The section of the room file whose clouds it reads."""
    cost: float = 0.06
    """The share of a core that it and its messages take, for each sensor or tracker that it reads."""

    @property
    def reads_trackers(self) -> bool:
        """Whether it takes the other trackers' lists."""
        return TrackList in self.takes

    @property
    def reads_pixels(self) -> bool:
        """Whether it takes a camera's frames."""
        return not SEGMENTED.keys().isdisjoint(self.takes)

    @property
    def feeds_nav2(self) -> bool:
        """Whether it publishes the obstacle cloud that Nav2 reads."""
        return CLOUD in self.topics(Room())

    def reads(self, section: str, kind: str) -> bool:
        """Whether it can use that kind of stream, from a sensor of that section."""
        return kind in self.streams and (kind != "cloud" or section == self.clouds)

    def uses(self, stream: Stream, chosen: Collection[str] | None) -> bool:
        """Whether it reads a stream, given the `sensors` of its section."""
        equipped = not self.requires or getattr(stream.spec, self.requires, None)
        allowed = chosen is None or stream.kind in HELD or stream.sensor in chosen
        is_readable = self.reads(stream.section, stream.kind)
        return is_readable and bool(equipped) and allowed and not self.skips(stream)


def _warm_up_heads() -> None:
    HeadTracker.warm_up()
    warm_up_depth()
    warm_up_rvl()


def _warm_up_products() -> None:
    warm_up_occupancy()
    PathPredictor.warm_up()


def _is_depth_beside_a_detector(stream: Stream) -> bool:
    """Whether this is the depth of a camera that also gives boxes or masks, which are used instead."""
    others = "detections", "detector", "mask"
    return stream.kind == "depth" and any(getattr(stream.spec, key) for key in others)


TRACKERS = {
    "occlusion": TrackerKind(
        "occlusion_tracker",
        OcclusionSettings,
        OcclusionTracker,
        ("image", "depth", "mask", "detections", "scan", "cloud", "angles"),
        OcclusionTracker.warm_up,
        (
            Extra("hypotheses", "roomtrack/msg/OcclusionHypothesisArray", hypotheses_message),
            Extra("particles", "sensor_msgs/msg/PointCloud2", particles_message),
        ),
        cell_markers,
        skips=_is_depth_beside_a_detector,
        takes=(VisualAngles,),
        clouds="lidars",
        window=lambda settings: settings.window,
    ),
    "floor": TrackerKind(
        "floor_tracker",
        FloorSettings,
        FloorTracker,
        ("pressed",),
        FloorTracker.warm_up,
        (Extra("hypotheses", "roomtrack/msg/FloorHypothesisArray", explanations_message),),
        rival_markers,
        takes=(Pressure,),
    ),
    "robot_mode": TrackerKind(
        "robot_mode_tracker",
        RobotModeSettings,
        RobotModeTracker,
        ("image", "mode", "odometry"),
        RobotModeTracker.warm_up,
        (Extra("hypotheses", "roomtrack/msg/RobotParticlesArray", robot_particles_message),),
        particle_markers,
        columns=("camera", "u", "v", "confidence"),
        finds="robot",
        topics=pose_topics,
        offers=pose_messages,
        takes=(Image, SegmentedColour, Announcement, Odometry),
        needs_calibration=False,
        check=check_robot_mode,
        remark="tells the robots from people; needs a camera with an image",
        suggested_for="robots",
        sheds="most looks of all but each robot's best camera",
        cost=0.04,
    ),
    "head": TrackerKind(
        "head_tracker",
        HeadSettings,
        HeadTracker,
        ("image", "depth", "weights"),
        _warm_up_heads,
        (Extra("particles", PARTICLES_TYPE, particles_of_heads),),
        requires="depth",
        finds="person",
        topics=lambda room: {MODEL_TOPIC: "visualization_msgs/msg/MarkerArray"},
        offers=model_offers,
        takes=(Image, Depth, SegmentedRanges, HeadWeights),
        sheds="the facing of people who stand, and each head's second camera",
    ),
    "position": TrackerKind(
        "position_tracker",
        PositionSettings,
        PositionTracker,
        ("cloud", "positions"),
        PositionTracker.warm_up,
        columns=("name", "posture"),
        takes=(Cloud, Positions),
        clouds="radars",
        cost=0.02,
    ),
    "fused": TrackerKind(
        "track_fusion",
        FusionSettings,
        TrackFusion,
        ("tracks", "watched", "free_space", "pose", "frame"),
        _warm_up_products,
        markers=unwatched_markers,
        columns=("kind", "name", "facing", "sources", "posture"),
        topics=lambda room: PEOPLE_TYPES,
        offers=people_messages,
        takes=(TrackList, Watched, FreeSpace, RobotPose),
        remark="one list of people, and the topics for Nav2",
        window=lambda settings: settings.window,
        cost=0.04,
    ),
}
RESERVED_NAMES = frozenset({"fused", "people"})
"""Names that no sensor may have, since fusion's topics are under them."""


@functools.cache
def kind_name(tracker: str) -> str:
    """The row of a tracker, or of an instance of it: `occlusion` for `occlusion_kitchen`."""
    return next(name for name in TRACKERS if f"{tracker}_".startswith(f"{name}_"))


def kind_of(tracker: str) -> TrackerKind:
    """The row of `TRACKERS` for a tracker or an instance of it."""
    return TRACKERS[kind_name(tracker)]


def foremost(trackers: Iterable[str]) -> str:
    """The tracker whose tracks are shown: fusion, or else the first."""
    return max(trackers, key=lambda name: kind_of(name).reads_trackers)


def section_of(tracker: str) -> tuple[str, ...]:
    """The keys that lead to it in the room file."""
    row = kind_name(tracker)
    instance = ("instances", tracker.removeprefix(f"{row}_")) if tracker != row else ()
    return ("trackers", row, *instance)


def _usable_in_topics(name: str) -> str:
    if not re.fullmatch(r"[A-Za-z0-9]+(_[A-Za-z0-9]+)*", name):
        raise ValueError("its name goes into topics; use only ASCII letters, digits and single _")
    return name


class InstanceSpec(Section):
    """One of several copies of a tracker, which covers a part of the building."""

    sensors: Annotated[list[str], pydantic.Field(min_length=1)]
    """The names of the sensors that this instance reads."""
    host: str | None = None
    """The computer on which its node runs; the tracker's `host` if left out."""
    area: Outline | None = None
    """The corners in metres of the part of the building that it reports. Default: all that it sees."""


@dataclass(frozen=True)
class _Wiring:
    sensors: list[str] | None = None
    """The names of the sensors to use, or for `fused` of the trackers. Default: all that fit."""
    host: str = MAIN_HOST
    """The computer on which its node runs."""


@dataclass(frozen=True)
class _Instances(_Wiring):
    instances: (
        dict[Annotated[str, pydantic.AfterValidator(_usable_in_topics)], InstanceSpec] | None
    ) = None
    """By name, the copies to run in place of one tracker. They share its settings."""


def _section(kind: TrackerKind) -> Any:
    """A tracker's part of the room file: its settings, and where and on what it runs."""
    bases = (_Wiring if kind.reads_trackers else _Instances, kind.settings)
    return make_dataclass(f"{kind.settings.__name__}Section", [], bases=bases, frozen=True)


_SECTIONS: dict[str, Any] = {
    name: (
        _section(kind) | None,
        pydantic.Field(None, description=f"Runs `{kind.node}` with these settings."),
    )
    for name, kind in TRACKERS.items()
}
TrackersSpec = pydantic.create_model("Trackers", __config__=Section.model_config, **_SECTIONS)
