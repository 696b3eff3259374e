"""Crossings, stays, postures and falls, on real recordings.

    events.py [PART...]

The parts are `places`, `videos` and `falls`.
"""

import subprocess
import sys
import tempfile
from collections import Counter, defaultdict
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pandas as pd
import shapely
from cases import DATA, require_data, row, table
from fit_falls import clips
from real_cases import CASES
from speed import ROOMTRACK

from roomtrack_cli.evaluation import read_positions
from roomtrack_io import Pipeline, Recording, load_room_file
from roomtrack_io.room.places import LineSpec, ZoneSpec
from roomtrack_products.events import Falls
from roomtrack_products.events._places import MARGIN

ROOMS = {name: CASES[name].file for name in ("seven_views", "ten_people", "terrace")}
ROOMS["terrace, detector"] = DATA / "rooms/terrace/detector.yaml"
_PLACES, _INSIDE = 40, 0.5
"""Lines and zones for each room, and the metres by which they keep within its area."""
_NO_FALLS = (
    "seven_views",
    "four_low_views",
    "one_video",
    "terrace",
    "ten_people",
    "ten_people_one_camera",
)


def steps_of(room, **keys):
    file = load_room_file(room).model_copy(update=keys)
    with Recording(file, None) as recording:
        return list(Pipeline(file).run(recording.moments()))


def events_of(room, **keys):
    return [event for step in steps_of(room, **keys) for event in step.events]


def _random_places(area, visited):
    """Each is around a place where someone once was."""
    generator, inner = np.random.default_rng(0), area.buffer(-_INSIDE)
    size, lines, zones = np.sqrt(area.area), [], []
    while len(lines) < _PLACES or len(zones) < _PLACES:
        middle = generator.choice(visited)
        half = size * generator.uniform(0.1, 0.3) * np.exp(2j * np.pi * generator.random())
        ends = middle + half * np.array([1, -1, 1j, -1j])
        points = np.column_stack([ends.real, ends.imag])
        lines += filter(inner.contains, [shapely.LineString(points[:2])])
        zones += filter(inner.contains, [shapely.Polygon(points[[0, 2, 1, 3]])])
    return lines[:_PLACES], zones[:_PLACES]


def _true_crossings(paths, line, margin):
    """Steps over the line, less those that were taken back within `margin` of it."""
    count = 0
    for path in paths:
        points = path[:, 1:]
        steps = shapely.linestrings(np.stack([points[:-1], points[1:]], axis=1))
        (start, end), net = np.array(line.coords), 0
        sides = ((points - start) @ [start[1] - end[1], end[0] - start[0]] > 0).astype(int)
        clear = shapely.distance(line, shapely.points(points[1:])) > margin
        for step, is_clear in zip(
            np.diff(sides) * shapely.intersects(line, steps), clear, strict=True
        ):
            net += step
            count, net = (count + bool(net), 0) if is_clear else (count, net)
        count += bool(net)
    return count


def _true_seconds(paths, zone):
    return sum(np.diff(path[:, 0]) @ shapely.contains_xy(zone, *path[:-1, 1:].T) for path in paths)


def _places(name):
    room, paths = ROOMS[name], defaultdict(list)
    for t, now in read_positions(room.with_name("truth.csv")).items():
        for person, place in now.items():
            paths[person].append((t, *place))
    paths = [np.array(sorted(path)) for path in paths.values()]
    gaps = (np.flatnonzero(np.diff(path[:, 0]) > 2) + 1 for path in paths)
    paths = [
        part
        for path, at in zip(paths, gaps, strict=True)
        for part in np.split(path, at)
        if len(part) > 1
    ]
    every = np.vstack(paths)
    lines, zones = _random_places(load_room_file(room).to_room().area, every[:, 1:] @ [1, 1j])
    events = events_of(
        room,
        lines={
            f"l{at}": LineSpec(**dict(zip(("from", "to"), one.coords, strict=True)))
            for at, one in enumerate(lines)
        },
        zones={
            f"z{at}": ZoneSpec(polygon=list(one.exterior.coords)) for at, one in enumerate(zones)
        },
    )
    crossed = Counter(one.place for one in events if one.event in ("in", "out"))
    found = np.array([crossed[f"l{at}"] for at in range(_PLACES)])
    true, steps = (
        np.array([_true_crossings(paths, line, m) for line in lines]) for m in (MARGIN, 0)
    )
    spent, end = Counter(), every[:, 0].max()
    for one in events:
        spent[one.place] += {"enter": 1, "leave": -1}.get(one.event, 0) * max(end - one.t, 0)
    stayed = np.array([spent[f"z{at}"] for at in range(_PLACES)])
    seconds = np.array([_true_seconds(paths, zone) for zone in zones])
    visits = sum(one.event == "enter" for one in events)
    return (
        name,
        true.sum(),
        *_errors(found, true),
        _errors(found, steps)[0],
        visits,
        *_errors(stayed, seconds),
    )


def _errors(found, true):
    return f"{found.sum() / true.sum() - 1:+.1%}", f"{np.abs(found - true).sum() / true.sum():.1%}"


def places(pool):
    table(
        "Case",
        "Crossings",
        "Total",
        "By line",
        "Against every step",
        "Stays",
        "Total time",
        "By zone",
    )
    for cells in pool.imap(_places, ROOMS):
        row(*cells)


def videos(_):
    table("Video", "Detector", "Events")
    line = "lines: {door: {camera: door, from: [0, 197], to: [496, 197]}}"
    for name, keys in (("door", line), ("fall", "falls: {}")):
        for detector in ([], ["--detector", DATA / "models/yolox_nano.onnx"]):
            with tempfile.TemporaryDirectory() as folder:
                command = [
                    ROOMTRACK,
                    "track",
                    DATA / f"videos/{name}.mp4",
                    "-o",
                    folder,
                    "--no-report",
                ]
                subprocess.run([*command, *detector], check=True, capture_output=True)
                room = Path(folder, "room.yaml")
                room.write_text(f"{room.read_text()}\n{keys}\n")
                row(
                    name,
                    "YOLOX-nano" if detector else "none",
                    dict(Counter(o.event for o in events_of(room))),
                )


def _falls(room):
    """When each was first raised, and the lying share of the moments that the publishers label."""
    steps = steps_of(room, falls=Falls())
    times = [o.t for step in steps for o in step.events if o.event == "fall" and not o.seconds]
    if not (file := room.with_name("posture.csv")).exists():
        return times, []
    labels = pd.read_csv(file)
    now = ((s.t, s.tracks["occlusion"]) for s in steps if s.tracks.get("occlusion"))
    return times, [
        (labels.label[(labels.t - t).abs().argmin()], any(one.posture == "lying" for one in tracks))
        for t, tracks in now
    ]


def falls(pool):
    labels = clips()
    labels["raised"], postures = zip(*pool.map(_falls, labels.room, 1), strict=True)
    table("Clips", "Falls raised", "Others that raise one", "Median seconds from going down")
    for name, own in labels.groupby("set"):
        counts = (
            f"{part.raised.map(bool).sum()} of {len(part)}"
            for part in (own[own.fall == 1], own[own.fall == 0])
        )
        found = own[(own.fall == 1) & own.raised.map(bool)]
        row(name, *counts, f"{(found.raised.map(min) - found.going_down).median():.1f}")
    print("\nWrong:", *labels["clip"][labels.raised.map(bool) != (labels.fall == 1)])
    label, lying = np.array([pair for own in postures for pair in own]).T
    print(f"Reported as lying: {lying[label == 1].mean():.1%} of the frames labelled so, ", end="")
    print(f"and {lying[label == -1].mean():.1%} of those labelled as not\n")
    table("Case", "Seconds at which a fall is raised")
    rooms = {
        "rooms/falls": DATA / "rooms/falls/room.yaml",
        **ROOMS,
        **{n: CASES[n].file for n in _NO_FALLS},
    }
    for name, (times, _) in zip(rooms, pool.imap(_falls, rooms.values()), strict=True):
        row(name, ", ".join(f"{t:.1f}" for t in times) or "none")


def main(*names):
    require_data()
    with get_context("spawn").Pool(2) as pool:
        for part in (places, videos, falls):
            if not names or part.__name__ in names:
                part(pool)
                print()


if __name__ == "__main__":
    main(*sys.argv[1:])
