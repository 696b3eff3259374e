"""`roomtrack init`: a commented room file from what a bag holds."""

from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

from roomtrack_cli._console import say
from roomtrack_cli._survey import FoundSensor, Survey, scalar
from roomtrack_core import InputError
from roomtrack_io.bags import Bag
from roomtrack_io.sensors import token

_REMARKS = {"head": "   # give it obstacles, a map or a model, or it takes furniture for heads"}


def run_init(source: Path, out: Path) -> None:
    """Writes the file, which must not exist yet."""
    if out.exists():
        raise InputError(f"{out} exists; remove it, or name another file with -o")
    with closing(Bag(source)) as bag:
        survey = Survey(bag)
    sensors = [*survey.cameras(), *survey.lasers(), *survey.floors(), *survey.robots()]
    if not any(sensor.trackers for sensor in sensors):
        raise InputError(
            f"{source} has no scans, pictures, detections or floor; "
            f"its topics: {', '.join(bag.topics) or 'none'}"
        )
    out.parent.mkdir(parents=True, exist_ok=True)
    out.write_text("\n".join(_text(survey.frame, sensors)) + "\n", encoding="utf-8")
    for sensor in sensors:
        say(f"{sensor.topic}: " + ("; ".join(sensor.lacks) or f"under {sensor.section}"))
    say(f"Wrote {out}. Read its comments, then run `roomtrack check {out} {source}`.")


def _text(frame: str, sensors: list[FoundSensor]) -> Iterator[str]:
    yield "# `roomtrack schema` describes every key. Units are metres and radians; the floor is z = 0."
    yield f"frame: {scalar(frame)}"
    yield "# area: [[0, 0], [8, 0], [8, 6], [0, 6]]   # report only what is inside"
    yield "# map: lab.yaml                            # a Nav2 map, for walls"
    yield "# obstacles: [{polygon: [[3, 2], [4, 2], [4, 3], [3, 3]], height: 0.72}]"
    yield "# model: room.npz                          # furniture, from `roomtrack scan-room`"
    ready = [sensor for sensor in sensors if sensor.trackers and not sensor.lacks]
    names = {"fused", "people"}
    section = ""
    for sensor in sensors:
        if sensor.section != section:
            yield f"{(section := sensor.section)}:"
        name = token(sensor.topic.strip("/").split("/")[0])
        while name in names:
            name = token(sensor.topic) if token(sensor.topic) not in names else f"{name}_2"
        names.add(name)
        aside = bool(sensor.lacks and ready)
        yield from (f"  # To use it, {'uncomment it and ' * aside}{lack}." for lack in sensor.lacks)
        lines = [f"{scalar(name)}:", *(f"  {line}" for line in sensor.lines)]
        yield from (f"  {'# ' * aside}{line}" for line in lines)
    trackers = sorted({name for sensor in ready or sensors for name in sensor.trackers})
    yield "trackers:"
    for name in trackers:
        yield f"  {name}: {{}}{_REMARKS.get(name, '')}"
    if any(sensor.section == "robots" for sensor in sensors):
        yield "  # robot_mode: {}   # tells the robots from people; needs a camera with an image"
    yield f"  {'# ' * (len(trackers) < 2)}fused: {{}}   # one list of people, and the topics for Nav2"
