"""Whether a calibration's stated error holds the true one: on calibrated rooms (real), and in simulation.

A distance is between the floor pixels of two boxes, by the true camera and by the one that was found.
"""

import itertools
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from cases import DATA, require_data, row, table
from scipy.spatial.distance import pdist
from strange_rooms import SIZE, strange_room

from room_calibration.calibration import calibrate
from room_calibration.observers import BoxObserver
from roomtrack_core import Camera, Detections, Image
from roomtrack_core.trust import Trust
from roomtrack_io import Recording, load_room_file
from roomtrack_io.detectors.model import Model
from roomtrack_sensing.colour.empty_room import EmptyRoom

ROOMS = (
    *(
        f"rooms/{name}/room.yaml"
        for name in ("lab", "terrace", "ten_people", "three_people", "wildtrack")
    ),
    *("pets/seven_views.yaml", "pets/one_video.yaml"),
)
SIMULATED = {1: range(1000, 1100), 2: range(2000, 2030)}
"""By the number of cameras, the seeds."""
_PAIRS, _SHORTEST = 2000, 1.0


def measured(views):
    """`views` are observers, each with its true camera and floor pixels. It gives the errors."""
    sensors = {observer.sensor(): (observer, camera, feet) for observer, camera, feet in views}
    result, rng = calibrate(list(sensors), 1.72, insists=True), np.random.default_rng(0)
    errors, focals, places = [], [], []
    for sensor, (observer, true, feet) in sensors.items():
        if result.verdicts[sensor].uncertainty and len(feet):
            found = Camera(observer.found_lens(sensor), observer.found_pose(sensor))
            pairs = rng.integers(len(feet), size=(2, _PAIRS))
            real, own = (
                np.hypot(*np.subtract(*one.to_plane(feet)[pairs]).T) for one in (true, found)
            )
            errors += np.nan_to_num(
                np.abs(own[real > _SHORTEST] / real[real > _SHORTEST] - 1), nan=9
            ).tolist()
            focals.append(found.lens.matrix[0, 0] / true.lens.matrix[0, 0] - 1)
            places.append((found.pose.position, true.pose.position))
    apart = np.divide(*map(pdist, zip(*places, strict=True))) - 1 if places else []
    return result.error, np.array(errors), np.abs(focals), np.abs(apart)


def _feet(boxes, size):
    boxes = np.vstack([one[one[:, 4] > 0.6] for one in boxes])
    feet = boxes[:, :2] + boxes[:, 2:4] * [0.5, 1]
    return feet[feet[:, 1] < 0.985 * size[1]]


def real(room):
    """By a label, what `measured` gives for all its cameras, for each alone and for the first two."""
    room_file, rooms = load_room_file(DATA / room), defaultdict(EmptyRoom)
    with Recording(room_file) as recording:
        for image in (one for now in recording.moments() for one in now if isinstance(one, Image)):
            rooms[image.sensor].take(image.pixels)
    kinds = ("boxes", "silhouettes") if rooms else ("boxes",)
    observers = {
        (kind, n): BoxObserver(n, "cameras", None) for kind in kinds for n in room_file.cameras
    }
    for (_, name), observer in observers.items() if rooms else ():
        observer.take_empty_room(rooms[name].picture())
    detect, cameras, boxes = Model(DATA / "models/yolox_nano.onnx", ["0"]), {}, defaultdict(list)
    with Recording(room_file) as recording:
        for seen in itertools.chain.from_iterable(recording.moments()):
            name, cameras[seen.sensor] = seen.sensor, seen.camera
            if isinstance(seen, Image):
                observers["silhouettes", name].take(seen)
            boxes[name].append(detect(seen.pixels) if isinstance(seen, Image) else seen.boxes)
            observers["boxes", name].take(Detections(seen.t, name, seen.camera, boxes[name][-1]))
    results = {}
    for kind in kinds:
        views = [(observers[kind, n], c, _feet(boxes[n], c.lens.size)) for n, c in cameras.items()]
        groups = {"each alone": [[one] for one in views]}
        groups |= {"two": [views[:2]], "all": [views]} if len(views) > 1 else {}
        results |= {(room, kind, label): list(map(measured, own)) for label, own in groups.items()}
    return results


def simulated(seed, cameras):
    views = []
    for number, (camera, boxes, empty) in enumerate(strange_room(seed, cameras)):
        observer = BoxObserver(str(number), "cameras", None)
        observer.take_empty_room(empty)
        for t, own in boxes:
            observer.take(Detections(t, observer.name, camera, own))
        views.append((observer, camera, _feet([own for _, own in boxes], SIZE)))
    return measured(views)


def summary(results):
    """A table row's figures, with each calibration weighted equally."""
    stated, errors, focals, apart = zip(*(one for one in results if len(one[1])), strict=True)
    held = np.mean([np.mean(own <= most) for most, own in zip(stated, errors, strict=True)])
    true = np.median([np.percentile(own, 90) for own in errors])
    worst = (f"{max(one):.0%}" if len(one) else "" for one in map(np.concatenate, (focals, apart)))
    return len(stated), f"{np.median(stated):.0%}", f"{true:.0%}", f"{held:.0%}", *worst


def main():
    require_data()
    columns = "Runs", "Stated", "True", "Held", "Worst focal", "Worst camera distance"
    with ProcessPoolExecutor(2) as pool:
        rooms = {label: own for one in pool.map(real, ROOMS) for label, own in one.items()}
        table("Room", "From", "Cameras", *columns)
        for label, results in rooms.items():
            row(*label, *summary(results))
        everything = {"real": [one for own in rooms.values() for one in own]}
        for cameras, seeds in SIMULATED.items():
            everything[f"simulated, {cameras}"] = list(
                pool.map(simulated, seeds, [cameras] * len(seeds))
            )
    table("Calibrations", "Verdict", *columns)
    for label, results in everything.items():
        row(label, "all", *summary(results))
        for trust in Trust:
            if own := [one for one in results if len(one[1]) and Trust.of(one[0]) is trust]:
                row(label, trust.name.lower(), *summary(own))


if __name__ == "__main__":
    main()
