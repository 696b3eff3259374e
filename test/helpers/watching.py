"""`roomtrack live --web` as a process, and a scene for it in which one person paces."""

import json
import math
import os
import re
import signal
import subprocess
import sys
import urllib.request
from contextlib import contextmanager

import numpy as np
import scenes
import yaml
from ports import wait_until

CAMERA = scenes.camera_at([0, -6, 3], [0, 0, 0.7])
_NOISE = np.random.default_rng(0).integers(0, 7, (7, 240, 320, 1), np.uint8)


def pacing(t, speed=0.8, is_there=True):
    picture = scenes.room_picture()
    if is_there:
        scenes.paint(picture, CAMERA, 2.5 * math.sin(speed * t / 2.5), 0, (30, 30, 170))
    return picture + _NOISE[round(t * 97) % len(_NOISE)]


def room_of(folder, image, **keys):
    room = {
        "area": [[-3, -2], [3, -2], [3, 2], [-3, 2]],
        "cameras": {"eye": scenes.camera_section(CAMERA) | {"image": image}},
        "trackers": {"occlusion": {}, "fused": {}},
    }
    (folder / "room.yaml").write_text(yaml.safe_dump(room | keys), encoding="utf-8")
    return folder / "room.yaml"


def fetch(url, **headers):
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with opener.open(urllib.request.Request(url, headers=headers), timeout=20) as response:
        return response.read()


class Live:
    def __init__(self, process, log):
        self.process, self._log = process, log
        wait_until(lambda: "page is at" in self.said or process.poll() is not None, 300)
        assert process.poll() is None, self.said
        self.url = re.search(r"http://[\d.:]+/", self.said)[0]

    @property
    def said(self):
        return self._log.read_text()

    def tracks(self):
        return json.loads(fetch(self.url + "tracks"))


@contextmanager
def watched(room, *options, **variables):
    """It must end cleanly on Ctrl-C."""
    command = [sys.executable, "-m", "roomtrack_cli", "live", room, "--web", "0", *options]
    log = room.with_suffix(".log")
    with log.open("w") as file:
        process = subprocess.Popen(command, stdout=file, stderr=file, env=os.environ | variables)
    try:
        yield Live(process, log)
        process.send_signal(signal.SIGINT)
        assert process.wait(20) == 0
        assert "Traceback" not in log.read_text()
    finally:
        process.kill()
