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
from scipy.ndimage import uniform_filter1d
from speed import ROOMTRACK

from roomtrack_cli.evaluation import read_positions
from roomtrack_io import Pipeline, Recording, load_room_file
from roomtrack_io.room.places import LineSpec, ZoneSpec
from roomtrack_products.events import Falls
from roomtrack_sim import Simulation, load_scenario

ROOMS = {name: CASES[name].file for name in ("seven_views", "ten_people", "terrace")}
ROOMS["terrace, detector"] = DATA / "rooms/terrace/detector.yaml"
_PLACES, _INSIDE = 40, 0.5
"""Lines and zones for each room, and the metres by which they keep within its area."""
_GAP = 2.0
"""Seconds: the gap that splits a labelled path, and the shortest stay in the mean."""
_SIMULATED = "town", "home"
_NO_FALLS = (
    "seven_views",
    "four_low_views",
    "one_video",
    "terrace",
    "ten_people",
    "ten_people_one_camera",
)


def steps_of(room, bag=None, **keys):
    file = load_room_file(room).model_copy(update=keys)
    with Recording(file, bag) as recording:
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


def _true_crossings(paths, line):
    """The number of steps that cross the line, with no allowance for lingering."""
    steps = (np.stack([path[:-1, 1:], path[1:, 1:]], axis=1) for path in paths)
    return sum(shapely.intersects(line, shapely.linestrings(own)).sum() for own in steps)


def _true_stays(paths, zone):
    """The duration of each stay in the zone, in seconds."""
    for path in paths:
        inside = shapely.contains_xy(zone, *path[:-1, 1:].T)
        ends = np.flatnonzero(np.diff(inside, prepend=False, append=False))
        yield from np.diff(path[ends, 0])[::2]


def _true_paths(room):
    """Rows of t, x and y. A label that is missing for long starts another."""
    paths, last = defaultdict(list), {}
    for t, now in sorted(read_positions(room.with_name("truth.csv")).items()):
        for person, place in now.items():
            if t - last.get(person, -np.inf) > _GAP:
                paths[person].append([])
            paths[person][-1].append((t, *place))
            last[person] = t
    return [np.array(path) for own in paths.values() for path in own if len(path) > 1]


def _places(name):
    room, paths = ROOMS[name], _true_paths(ROOMS[name])
    every = np.vstack(paths)
    lines, zones = _random_places(load_room_file(room).to_room().area, every[:, 1:] @ [1, 1j])
    ways = ({"from": one.coords[0], "to": one.coords[1]} for one in lines)
    corners = (list(one.exterior.coords) for one in zones)
    events = events_of(
        room,
        lines={f"l{at}": LineSpec(**way) for at, way in enumerate(ways)},
        zones={f"z{at}": ZoneSpec(polygon=own) for at, own in enumerate(corners)},
    )
    crossed = Counter(one.place for one in events if one.event in ("in", "out"))
    found = np.array([crossed[f"l{at}"] for at in range(_PLACES)])
    steadied = [uniform_filter1d(path, 3, axis=0, mode="nearest") for path in paths]
    true, steady = (np.array([_true_crossings(own, o) for o in lines]) for own in (paths, steadied))
    spent, end = Counter(), every[:, 0].max()
    for one in events:
        spent[one.place] += {"enter": 1, "leave": -1}.get(one.event, 0) * max(end - one.t, 0)
    stayed = np.array([spent[f"z{at}"] for at in range(_PLACES)])
    stays = [np.fromiter(_true_stays(paths, zone), float) for zone in zones]
    seconds = np.array([own.sum() for own in stays])
    lengths = np.array([one.seconds for one in events if one.event == "leave"]), np.hstack(stays)
    mean = np.divide(*(own[own >= _GAP].mean() for own in lengths)) - 1
    crossings = true.sum(), *_errors(found, true), _errors(found, steady)[0]
    return name, *crossings, *_errors(stayed, seconds), f"{mean:+.1%}"


def _errors(found, true):
    return f"{found.sum() / true.sum() - 1:+.1%}", f"{np.abs(found - true).sum() / true.sum():.1%}"


def places(pool):
    crossings = "Crossings", "In all", "By line", "Steadied"
    table("Case", *crossings, "Time in zones", "By zone", "Mean stay over 2 s")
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


def falls_in(room, bag=None):
    """When each was first raised, and the lying share of the moments that the publishers label."""
    steps = steps_of(room, bag, falls=Falls())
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
    labels["raised"], postures = zip(*pool.map(falls_in, labels.room, 1), strict=True)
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
    for name, (times, _) in zip(rooms, pool.imap(falls_in, rooms.values()), strict=True):
        row(name, ", ".join(f"{t:.1f}" for t in times) or "none")
    for name, times in zip(_SIMULATED, pool.imap(_simulated_falls, _SIMULATED), strict=True):
        row(f"{name}, simulated", ", ".join(f"{t:.1f}" for t in times) or "none")


def _simulated_falls(name):
    with tempfile.TemporaryDirectory() as folder:
        Simulation(load_scenario(name)).write(Path(folder))
        return falls_in(Path(folder, "room.yaml"), Path(folder, "bag"))[0]


def main(*names):
    require_data()
    with get_context("spawn").Pool(2) as pool:
        for part in (places, videos, falls):
            if not names or part.__name__ in names:
                part(pool)
                print()


if __name__ == "__main__":
    main(*sys.argv[1:])
