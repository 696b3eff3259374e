"""Stamp-to-publish latency of four 640x480 cameras at 15 Hz (simulated), in separate processes.

The peer is the floor: the same images, from stamp to the callback of a bare rclpy subscriber.
Run it with `scripts/with-ros python benchmarks/latency.py`.
"""

import math
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import yaml
from cases import row, table
from scipy.spatial.transform import Rotation

sys.path.append(str(Path(__file__).parents[1] / "test"))
import live
import messages
import scenes

RATE, SECONDS, LOOP = 15, 40, 120
LENS = scenes.LENS.resized((640, 480))
CORNERS = [(-4, -4), (4, -4), (4, 4), (-4, 4)]
CAMERAS = {
    f"c{n}": scenes.camera_at([x, y, 2.6], [0, 0, 0.6], LENS) for n, (x, y) in enumerate(CORNERS)
}


def film(camera):
    """Five people on circles, in a loop that closes."""
    frames = []
    for step in range(LOOP):
        picture, turn = scenes.room_picture(LENS), math.tau * step / LOOP
        for person in range(5):
            place = (0.8 + person % 2) * np.exp(1j * (turn * (-1) ** person + 2.1 * person))
            scenes.paint(
                picture, camera, place.real, place.imag, (200 - 45 * person, 20, 20 + 45 * person)
            )
        frames.append(messages.image(0, picture, "bgr8"))
    return frames


def measure(site, films, stagger, lags):
    empty = messages.image(0, scenes.room_picture(LENS), "bgr8")
    site.connect([(f"/{name}/image", 0, empty) for name in films])
    began = time.time() + 0.1
    for step in range(RATE * SECONDS):
        for number, (name, frames) in enumerate(films.items()):
            t = began + (step + stagger * number / len(films)) / RATE
            time.sleep(max(t - time.time(), 0))
            frame = frames[step % LOOP] if step else empty
            frame.header = messages.header(t, name)
            site.send(f"/{name}/image", frame)
    time.sleep(0.5)
    steady = 1e3 * np.array(lags[len(lags) // 10 :])
    return [f"{value:.1f}" for value in np.percentile(steady, [50, 99, 100])]


def main():
    films = {name: film(camera) for name, camera in CAMERAS.items()}
    cameras = {
        name: {
            "size": list(LENS.size),
            "K": LENS.matrix.ravel().tolist(),
            "pose": {
                "position": camera.pose.position.tolist(),
                "orientation": Rotation.from_matrix(camera.pose.rotation).as_quat().tolist(),
            },
            "image": {"topic": f"/{name}/image"},
        }
        for name, camera in CAMERAS.items()
    }
    table("Cameras", "Until", "Median (ms)", "99th percentile", "Worst", "Messages")
    for label, stagger in (("free-running", 1), ("triggered together", 0)):
        for until in ("a bare subscriber has the image", "a subscriber has the tracks"):
            site, lags = live.Site(), []

            def note(message, lags=lags):
                lags.append(time.time() - live.stamp(message))

            with tempfile.TemporaryDirectory() as folder:
                try:
                    if "tracks" in until:
                        room = Path(folder, "room.yaml")
                        room.write_text(
                            yaml.safe_dump({"cameras": cameras, "trackers": {"occlusion": {}}})
                        )
                        site.start_room(room)
                        site.listen("/roomtrack/occlusion/tracks", "roomtrack/msg/TrackArray", note)
                    else:
                        for name in films:
                            site.advertise(f"/{name}/image", "sensor_msgs/msg/Image")
                            site.listen(f"/{name}/image", "sensor_msgs/msg/Image", note)
                    row(label, until, *measure(site, films, stagger, lags), len(lags))
                finally:
                    site.close()


if __name__ == "__main__":
    main()
