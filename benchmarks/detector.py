"""Cameras with a detector on real videos, beside the same boxes in a tuned Norfair; and four at once."""

import math
import tempfile
import time
from pathlib import Path

import cv2
import numpy as np
import yaml
from cases import DATA, PETS_RETURNS, joined, positions, require_data, row, run, table
from peer_tuning import tuned
from peers import follow_feet
from speed import ROOMTRACK, cost

from occlusion_tracker import FrontEnd, OcclusionTracker
from roomtrack_cli.evaluation import evaluate, read_positions
from roomtrack_io import Recording, load_room_file
from roomtrack_io.detectors.model import Model

SEEDS = range(3)
YOLOX, YOLOV8 = DATA / "models/yolox_nano.onnx", DATA / "models/yolov8n_int8.onnx"
PETS = DATA / "pets/one_video.yaml"
SITTER = 2.7, 0.0
"""Model-labelled, from where the rays of two cameras to the head meet."""
SIZE, RATE, CAMERAS = (640, 480), 15, 4


def with_detector(room, folder, model, **more):
    content = yaml.safe_load(room.read_text())
    for camera in content["cameras"].values():
        camera["image"]["file"] = str(room.parent / camera["image"]["file"])
        camera |= {"detector": {"model": str(model), **more}} if model else {}
    (folder / "room.yaml").write_text(yaml.safe_dump(content))
    return folder / "room.yaml"


def detected_feet(model):
    detect = Model(model, ["0"])
    with Recording(load_room_file(PETS)) as recording:
        for (image,) in recording.moments():
            boxes = detect(image.pixels)
            boxes = boxes[boxes[:, 4] > 0.5]
            yield image.t, [image.camera.to_plane(boxes[:, :2] + boxes[:, 2:4] * [0.5, 1])]


def pets(folder):
    truth, area = read_positions(DATA / "pets/truth.csv"), load_room_file(PETS).to_room().area
    with_returns = joined(truth, PETS_RETURNS)

    def scores(found):
        score = evaluate(found, truth, 1.0, area)
        return score.mota, score.idf1, evaluate(found, with_returns, 1.0, area).idf1

    table("PETS, one video at 7 Hz", "MOTA", "IDF1", "IDF1, returns joined", "Frames/s")
    for label, model, more in (
        ("no detector", None, {}),
        ("YOLOX-nano", YOLOX, {}),
        ("YOLOX-nano, on every third frame", YOLOX, {"rate": 2.4}),
        ("YOLOv8n, quantised", YOLOV8, {}),
    ):
        runs = [run(with_detector(PETS, folder, model, **more), "occlusion", s) for s in SEEDS]
        speed = round(len(runs[0][0]) / min(seconds for _, seconds in runs))
        row(label, *np.mean([scores(positions(tracks)) for tracks, _ in runs], axis=0), speed)
    began = time.perf_counter()
    seen = list(detected_feet(YOLOX))
    seconds = time.perf_counter() - began
    settings, best = tuned(seen, scores)
    began = time.perf_counter()
    follow_feet(seen, settings)
    seconds += time.perf_counter() - began
    row("YOLOX-nano and Norfair, tuned", *best, round(len(seen) / seconds))


def rooms(folder):
    table("Room", "People", "Detector", "Ids, by seed", "First track (s)")
    for case, people in (("seated", 1), ("webcam", 6)):
        for label, model in (("none", None), ("YOLOX-nano", YOLOX), ("YOLOv8n", YOLOV8)):
            room = with_detector(DATA / "rooms" / case / "room.yaml", folder, model)
            seeds = SEEDS[:1] if model == YOLOV8 else SEEDS  # it is slow
            runs = [run(room, "occlusion", seed)[0] for seed in seeds]
            ids = [len({track.id for now in one.values() for track in now}) for one in runs]
            first = [t for t, now in runs[0].items() if now][:1]
            row(case, people, label, ", ".join(map(str, ids)), f"{first[0]:.1f}" if first else "")


def lab(_):
    """Two people walk, and one sits at a desk. Several chairs look like people to the model."""
    room_file = load_room_file(DATA / "rooms/lab/detector.yaml")
    room = room_file.to_room()
    front_ends = {
        name: FrontEnd(room=room, detector=camera.detector.start(camera.classes, live=False))
        for name, camera in room_file.cameras.items()
    }
    with Recording(room_file) as recording:
        moments = [[front_ends[o.sensor].update(o) for o in now] for now in recording.moments()]
    table("Lab: camera left out", "Frames with just the three", "With the one who sits")
    for without in ("none", *front_ends):
        frames = []
        for seed in SEEDS:
            tracker = OcclusionTracker(room=room, seed=seed)
            for now in moments:
                tracks = tracker.update([one for one in now if one.sensor != without])
                sits = any(math.dist((one.x, one.y), SITTER) < 0.7 for one in tracks)
                frames += [(sits and len(tracks) == 3, sits)] * (now[0].t > 8)
        row(without, *(f"{share:.0%}" for share in np.mean(frames, axis=0)))


def four_cameras(folder):
    """PETS's video, played faster, on each of them: it has up to eight people."""
    writer = cv2.VideoWriter(str(folder / "view.avi"), cv2.VideoWriter_fourcc(*"XVID"), RATE, SIZE)
    with Recording(load_room_file(PETS)) as recording:
        pictures = [cv2.resize(image.pixels, SIZE) for (image,) in recording.moments()]
    for picture in pictures:
        writer.write(picture)
    writer.release()
    content, seconds = yaml.safe_load(PETS.read_text()), len(pictures) / RATE
    view = content["cameras"]["view1"] | {"image": {"file": "view.avi"}}
    table(f"Four cameras, {seconds:.0f} s", "Seconds", "Times real time", "Peak MB")
    for label, more in (("default: every second frame", {}), ("every frame", {"rate": RATE})):
        camera = view | {"detector": {"model": str(YOLOX), **more}}
        content["cameras"] = {f"view{n}": camera for n in range(CAMERAS)}
        (folder / "room.yaml").write_text(yaml.safe_dump(content))
        command = [ROOMTRACK, "track", folder / "room.yaml", "-o", folder / "out", "--no-report"]
        took, megabytes, _ = min(cost(command) for _ in range(2))
        row(label, f"{took:.1f}", f"{seconds / took:.2f}", round(megabytes))
    detect, began = Model(YOLOX, ["0"]), time.perf_counter()
    for picture in pictures:
        detect(picture)
    took = CAMERAS * (time.perf_counter() - began)
    row("floor: the model alone, on every frame", f"{took:.1f}", f"{seconds / took:.2f}", "")


def main():
    require_data()
    with tempfile.TemporaryDirectory() as name:
        for part in (pets, rooms, lab, four_cameras):
            part(Path(name))
            print()


if __name__ == "__main__":
    main()
