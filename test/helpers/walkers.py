"""People who wander in a room of 6 by 5 m, as cameras' boxes, and as scans and frames of a floor."""

import messages
import numpy as np
import scenes
import yaml

from roomtrack_core import Floor, Lens, Pose
from roomtrack_sim import FootfallSimulator

START, SECONDS = 100.0, 40
WIDE = Lens(
    (640, 480), np.array([[460.0, 0, 320], [0, 460, 240], [0, 0, 1]]), np.array([-0.08, 0, 0, 0, 0])
)
LONG = Lens((640, 480), np.array([[640.0, 0, 320], [0, 640, 240], [0, 0, 1]]))
CAMERAS = {
    "west": scenes.camera_at([-2, -1, 2.6], [3, 2.5, 0.6], WIDE),
    "east": scenes.camera_at([9.5, 0, 3.2], [3, 2.5, 0.6], LONG),
    "north": scenes.camera_at([2, 7.5, 2.3], [3, 2.5, 0.6], WIDE),
}
HEIGHTS = 1.62, 1.72, 1.82


def wandering(seed=0, width=5.0, pace=1.1):
    """From a stamp to the places of three people. With no `width` they keep to a line."""
    corners = np.random.default_rng(seed).uniform(0, [6, width], (3, 60, 2)) + np.array(
        [0, 2.5 - width / 2]
    )
    lengths = np.linalg.norm(np.diff(corners, axis=1, prepend=corners[:, :1]), axis=2).cumsum(
        axis=1
    )
    return lambda t: np.array(
        [
            [np.interp(pace * (t - START + 10), along, axis) for axis in own.T]
            for along, own in zip(lengths, corners, strict=True)
        ]
    )


def boxes_of(camera, places, rng):
    """As a detector gives them: a little off, a little too tall, and at times missing."""
    for (x, y), height in zip(places, HEIGHTS, strict=True):
        body = scenes.outline(camera, x, y, 0.8, 1.3)
        ends = camera.project(np.array([[x, y, 0], [x, y, 1.03 * height]]))
        pixels = np.vstack([body, ends])
        noise = rng.normal(0, 0.01 * np.nan_to_num(np.ptp(pixels[:, 1])), (2, 2))
        low, high = np.clip(
            noise + np.array([pixels.min(axis=0), pixels.max(axis=0)]), 0, camera.lens.size
        )
        if (high - low > 8).all() and rng.random() > 0.1:
            yield [*low, *(high - low)]


def write_boxes(folder, name, camera, people, late=0.0, rate=10.0, seconds=SECONDS):
    """Its clock is `late` seconds behind. Returns its section of a room file, with no calibration."""
    rng, lines = np.random.default_rng(len(name)), ["t,left,top,width,height"]
    for t in START + np.arange(0, seconds, 1 / rate):
        rows = [
            ",".join(f"{value:.1f}" for value in box) for box in boxes_of(camera, people(t), rng)
        ]
        lines += [f"{t - late:.4f},{row}" for row in rows or [",,,"]]
    (folder / f"{name}.csv").write_text("\n".join(lines))
    return {"size": list(camera.lens.size), "detections": {"file": f"{name}.csv"}}


def calibrated(name):
    """The keys that give that camera's true calibration."""
    return scenes.camera_section(CAMERAS[name]) | {"D": CAMERAS[name].lens.distortion.tolist()}


def write_room(folder, trackers=("occlusion",), **sections):
    content = sections | {"trackers": {name: {} for name in trackers}}
    (folder / "room.yaml").write_text(yaml.safe_dump(content, sort_keys=False))
    return folder / "room.yaml"


def scans(pose: Pose, people, late=0.0, more=lambda t: []):
    """Scans at chest height of the people, and of bodies at `more` places."""
    for t in START + np.arange(0, SECONDS, 0.1):
        places = np.vstack([people(t), *more(t)]) if t > START + 0.5 else np.empty((0, 2))
        seen = pose.inverse().apply(np.pad(places, [(0, 0), (0, 1)]))
        ranges = scenes.ranges_to([(x, y, 0.16) for x, y, _ in seen if x > 0.3], wall=8.0)
        yield "/scan", t, messages.laser_scan(t - late, ranges)


def footfalls(floor: Floor, people):
    feet = FootfallSimulator("floor", floor)
    for t in START + np.arange(0, SECONDS, 0.05):
        states = np.hstack([people(t), (people(t + 0.05) - people(t - 0.05)) / 0.1])
        pressed = np.zeros(floor.tiles[::-1], np.uint8)
        pressed[tuple(feet.sense(t, dict(enumerate(states))).pressed.T[::-1])] = 1
        yield "/floor", t, messages.image(t, pressed, "mono8")
