"""The live page with no ROS, from a real RTSP server on loopback to a real Chromium. The scene is simulated.

web.py [latency | memory [MINUTES]]
"""

import re
import sys
import tempfile
import time
from pathlib import Path

import cv2
import numpy as np
from cases import row, table

sys.path.append(str(Path(__file__).parents[1] / "test/helpers"))
from browser import opened
from rtsp import RtspCamera
from watching import pacing, room_of, watched

from roomtrack_io.sensors import StreamSpec
from roomtrack_io.streams.feed import Feed

_RATE, _SIZE, _SECONDS = 15, (1280, 960), 30
_PLACES = {
    "zones": {"left": {"polygon": [[-3, -1], [-1, -1], [-1, 1], [-3, 1]]}},
    "lines": {"middle": {"from": [0, -1], "to": [0, 1]}},
    "falls": {},
}
_TIMING = """() => {
  const drawFloor = plan.drawFloor.bind(plan);
  window.drawn = new Map();
  plan.drawFloor = () => {
    drawFloor();
    const { stamp } = frames.at(-1);
    setTimeout(() => drawn.has(stamp) || drawn.set(stamp, Date.now() / 1000));
  };
}"""


def _milliseconds(seconds):
    return (round(1000 * one) for one in np.percentile(seconds, [50, 95]))


def _transport(folder):
    """Seconds from before a frame is encoded until it is decoded. Each bears its number, as stripes."""
    made, delays = [], []

    def numbered(t):
        pixels = pacing(t)
        pixels[:8] = 255 * (len(made) >> np.arange(16) & 1).repeat(20)[:, None]
        made.append(time.time())
        return pixels

    def take(pixels):
        bits = cv2.resize(pixels[:16, :, 0], (16, 1), interpolation=cv2.INTER_AREA)[0] > 127
        delays.append(time.time() - made[bits @ (1 << np.arange(16))])

    with RtspCamera(folder, numbered, _RATE) as camera:
        camera.size, feed = _SIZE, Feed("floor", StreamSpec(url=camera.url()))
        feed.follow(take)
        time.sleep(_SECONDS / 2)
        feed.close()
    return delays[3 * _RATE :]


def latency(folder):
    table(f"{_SIZE[0]}x{_SIZE[1]} at {_RATE} Hz", "Median (ms)", "95% (ms)", "Frames a second")
    row("Floor: encoding, RTSP and decoding", *_milliseconds(_transport(folder)), _RATE)
    with RtspCamera(folder, pacing, _RATE) as camera:
        camera.size, room = _SIZE, room_of(folder, {"url": camera.url()}, **_PLACES)
        with watched(room) as live, opened(live.url) as page:
            page.wait_for_timeout(6000)
            page.evaluate(_TIMING)
            page.wait_for_timeout(1000 * _SECONDS)
            stamps, drawn = np.transpose(page.evaluate("() => [...drawn]"))
    rate = round(len(stamps) / _SECONDS)
    row("From a decoded frame to its tracks on the page", *_milliseconds(drawn - stamps), rate)


def memory(folder, minutes=60):
    """The camera dies and comes back after each row."""
    table("Minutes", "Resident MB", "Threads", "Open files", "Page's script MB")
    with RtspCamera(folder, pacing) as camera:
        room = room_of(folder, {"url": camera.url()}, **_PLACES)
        with watched(room) as live, opened(live.url) as page:
            process = Path(f"/proc/{live.process.pid}")
            for step in range(1, 7):
                page.wait_for_timeout(10_000 * float(minutes))
                resident = int(re.search(r"VmRSS:\s*(\d+)", (process / "status").read_text())[1])
                counts = (len(list((process / name).iterdir())) for name in ("task", "fd"))
                heap = page.evaluate("() => performance.memory.usedJSHeapSize") >> 20
                row(f"{step * float(minutes) / 6:g}", resident >> 10, *counts, heap)
                camera.die()
                camera.start()


def main(name=None, *arguments):
    with tempfile.TemporaryDirectory() as folder:
        for part in (one for one in (latency, memory) if name in (None, one.__name__)):
            part(Path(folder), *arguments)
            print()


if __name__ == "__main__":
    main(*sys.argv[1:])
