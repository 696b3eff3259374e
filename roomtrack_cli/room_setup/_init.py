"""`roomtrack init`: a commented room file from a bag, videos, folders of images or live cameras."""

import json
from collections.abc import Collection, Iterator, Sequence
from contextlib import closing
from pathlib import Path

from roomtrack_cli._console import say
from roomtrack_cli.room_setup._file_sources import cameras_in, is_bag
from roomtrack_cli.room_setup._live_sources import is_live_camera, live_cameras
from roomtrack_cli.room_setup._survey import survey_bag
from roomtrack_core import InputError
from roomtrack_io.detectors.model import Model
from roomtrack_io.formats.text import require_file
from roomtrack_io.messages.transforms import tf_namespaces
from roomtrack_io.recordings.bags import Bag
from roomtrack_io.sensors import SENSORS, token
from roomtrack_io.sensors.camera.detections import PEOPLE
from roomtrack_io.streams.survey import FoundSensor, scalar, topic_line
from roomtrack_wiring.room.trackers import RESERVED_NAMES, TRACKERS


def run_init(
    source: Path | str,
    out: Path,
    more: Sequence[Path | str] = (),
    fps: float | None = None,
    detector: Path | None = None,
) -> None:
    """Writes the file, which must not exist yet."""
    if out.exists():
        raise InputError(f"{out} exists; remove it, or name another file with -o")
    given = [str(one) for one in (source, *more)]
    paths = [Path(one) for one in given if not is_live_camera(one)]
    live = live_cameras([one for one in given if is_live_camera(one)])
    text, sensors = room_text(paths, out.parent, fps, detector, live)
    out.parent.mkdir(parents=True, exist_ok=True)
    out.write_text(text, encoding="utf-8")
    for section, sensor in sensors:
        say(
            f"{sensor.topic}: "
            + ("; ".join([*sensor.lacks, *sensor.remarks]) or f"under {section}")
        )
    inputs = " ".join(map(str, [out, *filter(is_bag, paths)]))
    is_uncalibrated = any("autocalibrate" in lack for _, one in sensors for lack in one.lacks)
    command = f"autocalibrate {inputs} -o calibrated.yaml" if is_uncalibrated else f"check {inputs}"
    say(f"Wrote {out}. Read its comments, then run `roomtrack {command}`.")


def room_text(
    sources: Sequence[Path],
    beside: Path | None,
    fps: float | None,
    detector: Path | None,
    live: Sequence[FoundSensor] = (),
) -> tuple[str, list[tuple[str, FoundSensor]]]:
    """The room file's text, and its sensors. Paths are relative to `beside`, or else absolute."""
    bags = [one for one in sources if is_bag(one)]
    if len(bags) > 1:
        for missing in (one for one in bags if not one.exists()):
            require_file(missing)
        raise InputError(f"{bags[0]} and {bags[1]} are both taken for bags; give only one")
    frame, sensors = _in_bag(bags[0]) if bags else ("map", [])
    files = (one for one in sources if one not in bags)
    sensors += [("cameras", one) for file in files for one in cameras_in(file, beside, fps)]
    sensors += [("cameras", one) for one in live]
    sensors.sort(key=lambda pair: list(SENSORS).index(pair[0]))
    if detector:
        _add_detector([sensor for _, sensor in sensors], detector)
    return "\n".join(_text(frame, sensors)) + "\n", sensors


def _in_bag(source: Path) -> tuple[str, list[tuple[str, FoundSensor]]]:
    with closing(Bag(source)) as bag:
        survey = survey_bag(bag)
    sensors = [(section, one) for section, kind in SENSORS.items() for one in kind.find(survey)]
    if not any(_trackers_for(*one) for one in sensors):
        raise InputError(
            f"{source} has no scans, clouds, images, detections or floor; "
            f"its topics: {', '.join(bag.topics) or 'none'}"
        )
    namespaces = tf_namespaces(survey.types)
    for _, sensor in sensors:
        own = [one for one in namespaces if sensor.topic.startswith(f"{one}/")] or namespaces[:1]
        if any(own):
            sensor.lines.append(f"tf_namespace: {scalar(own[-1])}")
    return survey.frame, sensors


def _add_detector(sensors: list[FoundSensor], model: Path) -> None:
    say(f"{model}: {Model(model, PEOPLE)}")
    path = json.dumps(str(model.absolute()), ensure_ascii=False)
    for sensor in (sensor for sensor in sensors if "image" in sensor.streams):
        sensor.lines.append(f"detector: {{model: {path}}}")


def _trackers_for(section: str, sensor: FoundSensor) -> set[str]:
    """The trackers that `init` switches on for this sensor."""
    return {
        name
        for name, kind in TRACKERS.items()
        if not (kind.reads_trackers or kind.suggested_for)
        and any(kind.reads(section, key) and kind.requires in ("", key) for key in sensor.streams)
    }


def _text(frame: str, sensors: list[tuple[str, FoundSensor]]) -> Iterator[str]:
    yield "# `roomtrack schema` describes every key. Units are metres and radians; the floor is z = 0."
    yield f"frame: {scalar(frame)}"
    yield "# area: [[0, 0], [8, 0], [8, 6], [0, 6]]   # report only what is inside"
    yield "# map: lab.yaml                            # a Nav2 map, for walls"
    yield "# obstacles: [{polygon: [[3, 2], [4, 2], [4, 3], [3, 3]], height: 0.72}]"
    yield "# model: room.npz                          # furniture, from `roomtrack scan-room`"
    ready = [one for one in sensors if _trackers_for(*one) and not one[1].lacks]
    names = _names(sensors)
    heading = ""
    for (section, sensor), name in zip(sensors, names, strict=True):
        if section != heading:
            yield f"{(heading := section)}:"
        aside = bool(sensor.lacks and ready)
        yield from (f"  # To use it, {'uncomment it and ' * aside}{lack}." for lack in sensor.lacks)
        keys = [
            *(topic_line(*stream) for stream in sensor.streams.items() if stream[1]),
            *sensor.lines,
        ]
        lines = [f"{scalar(name)}:", *(f"  {line}" for line in keys)]
        yield from (f"  {'# ' * aside}{line}" for line in lines)
    running = {name for one in ready or sensors for name in _trackers_for(*one)}
    yield from _trackers(sorted(running), dict(sensors))


def _names(sensors: list[tuple[str, FoundSensor]]) -> list[str]:
    """Unique sensor names, made from their topics. A robot gets the shortest name of its namespace."""
    names: dict[int, str] = {}
    for at in sorted(range(len(sensors)), key=lambda at: sensors[at][0] != "robots"):
        topic, taken = sensors[at][1].topic, {*RESERVED_NAMES, *names.values()}
        name = token(topic.strip("/").split("/")[0])
        while name in taken:
            name = token(topic) if token(topic) not in taken else f"{name}_2"
        names[at] = name
    return [names[at] for at in range(len(sensors))]


def _trackers(running: list[str], sections: Collection[str]) -> Iterator[str]:
    """The `trackers` section. Suggested ones are commented out, as is fusion with nothing to fuse."""
    suggested = [name for name, kind in TRACKERS.items() if kind.suggested_for in sections]
    joining = [name for name, kind in TRACKERS.items() if kind.reads_trackers]
    yield "trackers:"
    for name in (*running, *suggested, *joining):
        off = name in suggested or (name in joining and len(running) < 2)
        remark = f"   # {TRACKERS[name].remark}" if TRACKERS[name].remark else ""
        yield f"  {'# ' * off}{name}: {{}}{remark}"
