"""`roomtrack track VIDEO...` on real videos that have no room file, with and without a detector."""

import subprocess
import tempfile
from pathlib import Path

import pandas as pd
from autocalibration import laid_on
from cases import DATA, positions, require_data, row, run, table
from scipy.spatial.distance import pdist
from speed import ROOMTRACK, cost

from roomtrack_cli.evaluation import evaluate, read_positions
from roomtrack_core.trust import Trust
from roomtrack_io import load_room_file

DETECTORS = {"none": [], "YOLOX-nano": ["--detector", DATA / "models/yolox_nano.onnx"]}
SEEDS = range(3)
LAB, TERRACE = DATA / "rooms/lab", DATA / "rooms/terrace"


def track(out, *arguments):
    """The room that it made, what it says of the metres, and the seconds."""
    command = [ROOMTRACK, "track", *arguments, "-o", out, "--no-report"]
    seconds = cost(command, stderr=subprocess.DEVNULL).seconds
    room = load_room_file(out / "room.yaml")
    trust = Trust.of(room.distance_error).name.lower().replace("_", " ")
    return room, f"{trust}, {room.distance_error:.0%}", round(seconds)


def single(out):
    table("Video", "Detector", "Ids", "Metres", "Seconds")
    for video in sorted((DATA / "videos").iterdir()):
        for label, detector in DETECTORS.items():
            _, metres, seconds = track(out, video, *detector)
            row(video.name, label, pd.read_csv(out / "occlusion.csv").id.nunique(), metres, seconds)


def lab(out):
    true = load_room_file(LAB / "room.yaml").cameras
    table("Lab", "Detector", "Kept", "Metres", "Worst focal", "Worst camera distance", "Seconds")
    for count in (4, 2):
        for label, detector in DETECTORS.items():
            room, metres, seconds = track(out, *sorted(LAB.glob("*.mp4"))[:count], *detector)
            focal = max(abs(one.K[0] / true[name].K[0] - 1) for name, one in room.cameras.items())
            own, real = (
                pdist([one[n].pose.position for n in room.cameras]) for one in (room.cameras, true)
            )
            apart = f"{abs(own / real - 1).max():.1%}" if len(own) else ""
            row(
                f"{count} cameras", label, len(room.cameras), metres, f"{focal:.1%}", apart, seconds
            )


def terrace(out):
    """The found tracks are laid on the truth by one turn, shift and scaling."""
    truth, area = (
        read_positions(TERRACE / "truth.csv"),
        load_room_file(TERRACE / "room.yaml").to_room().area,
    )
    table("Terrace", "Seed", "MOTA, published", "MOTA, found", "Scale", "Metres")
    for (label, detector), published in zip(DETECTORS.items(), ("room", "detector"), strict=True):
        _, metres, _ = track(out, *sorted(TERRACE.glob("cam?")), *detector)
        for seed in SEEDS[:1] if detector else SEEDS:
            rooms = TERRACE / f"{published}.yaml", out / "room.yaml"
            given, own = (positions(run(room, "occlusion", seed)[0]) for room in rooms)
            found, scale = laid_on(own, truth)
            scores = (evaluate(tracks, truth, 1.0, area).mota for tracks in (given, found))
            row(label, seed, *scores, f"{scale - 1:+.1%}", metres)


def main():
    require_data()
    with tempfile.TemporaryDirectory() as name:
        for part in (single, lab, terrace):
            part(Path(name))
            print()


if __name__ == "__main__":
    main()
