"""Real lasers, fixed and on robots; and the moving front end's speed, and its memory over an hour."""

import dataclasses
import math
import resource
import time

import motmetrics
import numpy as np
import pandas as pd
import yaml
from cases import DATA, is_among, require_data, row, run, table

from occlusion_tracker import FrontEnd, OcclusionTracker
from roomtrack_core import Pose, Scan

GATE = 0.75
BEAMS = np.linspace(-0.75 * math.pi, 0.75 * math.pi, 1080)


def clear_mot(folder, tracks, only=None):
    """Over every scan. Outside the labelled sector, a track counts as the label that it follows does."""
    sector = yaml.safe_load((folder / "scored.yaml").read_text())
    low, high = np.radians(sector.get("degrees", (-180, 180)))
    truth, stamps = pd.read_csv(folder / "truth.csv"), np.array(list(tracks))
    events = motmetrics.MOTAccumulator(auto_id=True)
    scans = pd.read_csv(folder / "frames.csv")
    for scan in scans[is_among(scans.t, only or scans.t)].itertuples():

        def in_sector(places, scan=scan):
            seen = (places - complex(scan.x, scan.y)) * np.exp(-1j * scan.yaw)
            within = np.abs(seen) <= sector.get("reach", math.inf)
            return within & (low <= np.angle(seen)) & (np.angle(seen) <= high)

        labels = truth[(truth.t - scan.t).abs() < 0.01]
        found = tracks[stamps[np.abs(stamps - scan.t).argmin()]]
        real, places = (
            (labels.x + 1j * labels.y).to_numpy(),
            np.array([complex(k.x, k.y) for k in found]),
        )
        apart, counted = np.abs(np.subtract.outer(real, places)), in_sector(real)
        kept = in_sector(places) & (not sector.get("others_unlabelled"))
        for column in np.flatnonzero((apart <= GATE).any(axis=0)):
            kept[column] = counted[apart[:, column].argmin()]
        near = np.where(apart <= GATE, apart, np.nan)[counted][:, kept]
        events.update(labels.id[counted].tolist(), np.array([k.id for k in found])[kept], near)
    names = ["num_objects", "num_misses", "num_false_positives", "num_switches"]
    labelled, *errors = (
        motmetrics.metrics.create().compute(events, metrics=names).iloc[0].astype(int)
    )
    ids = len({track.id for now in tracks.values() for track in now})
    return labelled, 1 - sum(errors) / labelled if labelled else "", *errors, ids


def scored(folder, alter=None):
    return clear_mot(
        folder, run(folder / "room.yaml", "occlusion", 0, next(folder.glob("scans*")), alter)[0]
    )


def as_moving(moment):
    return [dataclasses.replace(scan, moving=True) for scan in moment]


def drive(seconds, speed=1.0):
    """Scans at 10 Hz down an endless corridor with posts, through which a walker comes every 4 s."""
    generator, cos, sin = np.random.default_rng(0), np.cos(BEAMS), np.sin(BEAMS)
    for step in range(round(10 * seconds)):
        t, x = step / 10, speed * step / 10
        ranges = 2.0 / np.maximum(np.abs(sin), 1e-6)
        circles = [(2 * n - x % 2, 1.6 * (-1) ** (n + int(x // 2)), 0.15) for n in range(-4, 6)]
        for walker in range(3):
            ahead, swing = (1.2 + speed) * (4 * walker - 2 - t % 4), 0.25 * math.sin(6 * t)
            circles += [(ahead + swing, 0.9, 0.06), (ahead - swing, 0.72, 0.06)]
        for cx, cy, radius in circles:
            along, beside = cx * cos + cy * sin, cy * cos - cx * sin
            hit = (np.abs(beside) < radius) & (along > 0)
            ranges[hit] = np.minimum(
                ranges[hit], along[hit] - np.sqrt(radius**2 - beside[hit] ** 2)
            )
        ranges = np.where(ranges < 20, ranges + generator.normal(0, 0.01, len(BEAMS)), np.inf)
        yield Scan(t, "laser", Pose.from_yaw((x, 0, 0.3)), BEAMS, ranges, 20.0, speed > 0)


def speed():
    for name, scans in (
        ("Moving", list(drive(60))),
        ("Fixed, in the same corridor", list(drive(60, 0.0))),
    ):
        seconds = np.full(len(scans), np.inf)
        for _ in range(3):
            front_end = FrontEnd()
            for at, scan in enumerate(scans):
                began = time.perf_counter()
                front_end.update(scan)
                seconds[at] = min(seconds[at], time.perf_counter() - began)
        row(name, *(f"{1000 * f(seconds):.2f}" for f in (np.mean, np.max)))


def an_hour():
    front_end, tracker, newest = FrontEnd(), OcclusionTracker(), 0
    for step, scan in enumerate(drive(3600), 1):
        newest = max([newest, *(track.id for track in tracker.update([front_end.update(scan)]))])
        if step in (3000, 18000, 36000):
            peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
            row(step // 600, step // 40, newest, f"{peak:.1f}")


def main():
    require_data()
    FrontEnd.warm_up()
    OcclusionTracker.warm_up()
    table("Minutes of driving", "Walkers met", "Ids", "Peak memory (MB)")
    an_hour()
    print()
    table("Front end, 1,080 beams", "Mean (ms)", "Worst")
    speed()
    print()
    table("Robot's laser", "Labels", "MOTA", "Misses", "False", "Switches", "Ids")
    for case in ("wheelchair", "following", "empty_rooms", "corridors"):
        row(case, *scored(DATA / "moving_lasers" / case))
    print()
    table("Fixed laser", "MOTA", "False", "MOTA, with `moving: true`", "False")
    for folder in sorted((DATA / "fixed_lasers").iterdir()):
        row(folder.name, *scored(folder)[1:4:2], *scored(folder, as_moving)[1:4:2])


if __name__ == "__main__":
    main()
