"""Inputs that break other trackers, each in a bay of its own in one long building.

One person walks through each bay. The same rows go into a bag and onto live topics.
"""

import cv2
import messages
import numpy as np
import scenes
import yaml

from roomtrack_core import Camera, Pose

BAY = 100
STEPS = 40
CAMERA = scenes.camera_at([0, -6, 3], [0, 0, 0.7])
SIDE_CAMERA = scenes.camera_at([6, 0, 3], [0, 0, 0.7])
DEPTH_CAMERA = scenes.camera_at([0, -2.5, 2.4], [0, 0, 1.5])


def bayer(bgr):
    mosaic = bgr[..., 1].copy()
    mosaic[::2, ::2] = bgr[::2, ::2, 2]
    mosaic[1::2, 1::2] = bgr[1::2, 1::2, 0]
    return mosaic


def uyvy(bgr):
    luma, u, v = cv2.split(cv2.cvtColor(bgr, cv2.COLOR_BGR2YUV))
    u[:, 1::2] = v[:, ::2]
    return np.dstack([u, luma])


def packed(t, form, data):
    stamped = messages.stamped(t, "optical")
    return messages.built("sensor_msgs/CompressedImage", header=stamped, format=form, data=data)


def compressed_depth(t, metres):
    png = cv2.imencode(".png", millimetres(metres))[1].ravel()
    return packed(t, "16UC1; compressedDepth png", np.concatenate([np.zeros(12, np.uint8), png]))


def millimetres(metres):
    return np.nan_to_num(1000 * metres, posinf=0).round().astype(np.uint16)


PICTURES = {
    "padded rows": lambda t, bgr: messages.image(t, bgr, "bgr8", padding=1),
    "big-endian": lambda t, bgr: messages.image(t, bgr * np.uint16(256), "bgr16", big=True),
    "rgb": lambda t, bgr: messages.image(t, np.ascontiguousarray(bgr[..., ::-1]), "rgb8"),
    "bgra": lambda t, bgr: messages.image(t, cv2.cvtColor(bgr, cv2.COLOR_BGR2BGRA), "bgra8"),
    "mono": lambda t, bgr: messages.image(t, cv2.cvtColor(bgr, cv2.COLOR_BGR2GRAY), "mono8"),
    "Bayer": lambda t, bgr: messages.image(t, bayer(bgr), "bayer_rggb8"),
    "YUV": lambda t, bgr: messages.image(t, uyvy(bgr), "yuv422"),
    "JPEG": lambda t, bgr: packed(t, "jpeg", cv2.imencode(".jpg", bgr)[1].ravel()),
}
DEPTHS = {
    "millimetres": lambda t, metres: messages.image(t, millimetres(metres), "16UC1"),
    "metres": lambda t, metres: messages.image(t, metres, "32FC1"),
    "compressedDepth": compressed_depth,
}


def picture_at(seconds, camera):
    pixels = scenes.room_picture()
    if seconds > 0.45:
        scenes.paint(pixels, camera, -1.5 + 0.7 * seconds, 0, (1, 20, 110))
    return pixels


def depth_at(seconds):
    """A ball for a head before a wall, with depths of 0, NaN and infinity on it."""
    grid = np.stack(np.meshgrid(np.arange(320.0), np.arange(240.0)), -1).reshape(-1, 2)
    rays = DEPTH_CAMERA.rays(grid)
    centre = np.array([-0.6 + 0.3 * seconds, 0, 1.6]) - DEPTH_CAMERA.pose.position
    squares = (rays**2).sum(axis=1)
    along = rays @ centre
    room = along**2 - squares * (centre @ centre - 0.095**2)
    depth = np.where(room > 0, (along - np.sqrt(room.clip(0))) / squares, 9).astype(np.float32)
    depth[0::17], depth[5::17], depth[11::17] = 0, np.nan, np.inf
    return depth.reshape(240, 320)


class Building:
    """A room file, its messages, and where the person in each bay ends."""

    def __init__(self, start):
        self.start, self.rows, self.ends = start, [], {}
        self.room = {"cameras": {}, "lasers": {}, "trackers": {}}

    def write(self, folder):
        self.rows.sort(key=lambda row: row[1])
        (folder / "room.yaml").write_text(yaml.safe_dump(self.room))
        return folder / "room.yaml"

    def check(self, positions, within):
        """`positions` are by stamp and id. Each bay must have had one id, which ends at the right place."""
        last = positions[max(positions)]
        for bay, (case, end) in enumerate(self.ends.items()):
            ids = {n for now in positions.values() for n, (x, _) in now.items() if is_in(bay, x)}
            left = [(x - BAY * bay, y) for x, y in last.values() if is_in(bay, x)]
            assert len(ids) == 1, case
            assert len(left) == (end is not None), case
            assert end is None or np.hypot(*np.subtract(left[0], end)) < within, case

    def open_bay(self, case, end):
        self.ends[case] = end
        return BAY * (len(self.ends) - 1)

    def laser(self, case, scans, end=(3, 1.4), **pose):
        """`scans` are made from stamps; the laser is placed by TF if `pose` says so."""
        x = self.open_bay(case, end)
        name = f"laser{len(self.ends)}"
        self.room["trackers"]["occlusion"] = {}
        self.room["lasers"][name] = spec = {"scan": {"topic": f"/{name}"}}
        for step, scan in enumerate(scans):
            t = self.start + step / 10
            self.rows.append((f"/{name}", t, scan))
            if pose.get("tf"):
                link = messages.tf(t - 0.035, "map", "laser", [x, 0, 1])
                self.rows.append(("/tf", t - 0.035, link))
        if not pose.get("tf"):
            spec["pose"] = {"position": [x, 0, 1], **pose}

    def camera(self, x, camera, kind, frames):
        name = f"camera{len(self.room['cameras'])}"
        camera = Camera(camera.lens, Pose.from_yaw([x, 0, 0]) @ camera.pose)
        self.room["cameras"][name] = scenes.camera_section(camera) | {kind: {"topic": f"/{name}"}}
        self.room["trackers"]["head" if kind == "depth" else "occlusion"] = {}
        self.rows += [(f"/{name}", t, frame) for t, frame in frames]
        return name


def is_in(bay, x):
    return round(x / BAY) == bay


def lasers(start):
    building = Building(start)
    stamps = start + np.arange(STEPS) / 10

    def scans(people, alter=lambda ranges: ranges, beams=scenes.BEAMS):
        return [
            messages.laser_scan(t, alter(scenes.ranges_to(people(step))), beams)
            for step, t in enumerate(stamps)
        ]

    def walker(step, x=3.0):
        return [(x, -2.5 + step / 10, 0.2)] * (step >= 5)

    def special(ranges):
        ranges[420:500] = np.repeat([0, np.nan, np.inf, -np.inf], 20)
        return ranges

    building.laser("0, NaN and infinite ranges", scans(walker, special))
    building.laser("negative increment", scans(walker, np.flip, scenes.BEAMS[::-1]))
    building.laser("upside down", scans(walker, np.flip), orientation=[1, 0, 0, 0])
    building.laser("newer than its transform", scans(walker), tf=True)
    building.laser("beside a wall", scans(lambda step: walker(step, 4.7)), end=(4.7, 1.4))
    leaver = scans(lambda step: [(2, step / 10, 0.2)] * (step < 22))
    building.laser("there in the first scan", leaver, end=None)
    shuffled = scans(walker)
    shuffled[20:24] = shuffled[21], shuffled[20], shuffled[22], shuffled[22]
    building.laser("stamps repeated and out of order", shuffled)
    return building


def pictures(start):
    building = Building(start)
    for case, encode in PICTURES.items():
        frames = [(start + s, encode(start + s, picture_at(s, CAMERA))) for s in np.arange(20) / 5]
        building.camera(building.open_bay(case, (1.16, 0)), CAMERA, "image", frames)
    return building


def unsynchronised_cameras(start):
    """Three cameras on one person: 15 ms apart, at different rates, and the last falls silent."""
    building = Building(start)
    x = building.open_bay("unsynchronised", (1.9, 0))
    for camera, seconds in (
        (CAMERA, np.arange(0, 5, 0.1)),
        (SIDE_CAMERA, np.arange(0.015, 5, 1 / 7)),
        (CAMERA, np.arange(0.03, 1.5, 0.1)),
    ):
        frames = [(start + s, PICTURES["JPEG"](start + s, picture_at(s, camera))) for s in seconds]
        building.camera(x, camera, "image", frames)
    return building


def depths(start):
    building = Building(start)
    films = {s: depth_at(s) for s in np.arange(30) / 10}
    for case, encode in DEPTHS.items():
        frames = [(start + s, encode(start + s, metres)) for s, metres in films.items()]
        building.camera(building.open_bay(case, (0.27, 0)), DEPTH_CAMERA, "depth", frames)
    return building


def long_stand(start):
    """Someone stands for two minutes, during which the lights dim and come back."""
    building = Building(start)
    frames = []
    for s in [*np.arange(0, 3, 0.2), *np.arange(3, 125, 0.5)]:
        pixels = picture_at(min(s, 3), CAMERA) * (0.6 if 40 < s < 80 else 1)
        frames.append((start + s, PICTURES["JPEG"](start + s, pixels.astype(np.uint8))))
    building.camera(building.open_bay("standing", (0.6, 0)), CAMERA, "image", frames)
    return building


BUILDINGS = [
    (lasers, "occlusion", 0.25),
    (pictures, "occlusion", 0.3),
    (unsynchronised_cameras, "occlusion", 0.3),
    (depths, "head", 0.04),
    (long_stand, "occlusion", 0.3),
]
"""What builds each, its tracker, and the metres within which it must end."""
