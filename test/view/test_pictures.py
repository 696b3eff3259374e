"""People in the report and the video are blurred, unless the user asks otherwise."""

import base64
import json
import re

import cv2
import numpy as np
import pytest
import scenes
from tracked import walker
from watching import CAMERA, room_of

from occlusion_tracker import FrontEnd
from roomtrack_view.veil import blurred

CHEQUERED = np.kron(np.indices((30, 40)).sum(0) % 2 * 200, np.ones((8, 8)))
CHEQUERED = np.uint8(CHEQUERED[..., None].repeat(3, 2))


def contrast_at(picture, x):
    """Around the face of someone who stands there."""
    column, row = CAMERA.project(np.array([[x, 0, 1.55]]))[0] * picture.shape[1] / 320
    return picture[int(row) - 6 : int(row) + 6, int(column) - 6 : int(column) + 6, 0].std()


def test_the_tracked_and_the_merely_seen_are_covered_and_the_rest_is_softened():
    seen = FrontEnd().update(scenes.detections(0, "eye", CAMERA, [(2, 0)]))
    picture = blurred(CHEQUERED, CAMERA, [walker(0, 1, -2 + 0j, 0j)], seen)
    tracked, missed, boxed = (contrast_at(picture, x) for x in (-2, 0, 2))
    assert max(tracked, boxed) < missed / 2 < contrast_at(CHEQUERED, 0) / 4


@pytest.fixture(scope="module")
def room(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pictures")
    for at in range(3):
        cv2.imwrite(str(folder / f"{at}.png"), CHEQUERED + at)
    return room_of(folder, {"file": ".", "fps": 10})


@pytest.mark.parametrize(
    ("options", "low", "high"),
    [([], 1, 45), (["--pictures", "clear"], 70, 120), (["--pictures", "none"], -1, 1)],
)
def test_the_report_and_the_video_obey(roomtrack, room, tmp_path, options, low, high):
    roomtrack("track", room, "-o", tmp_path, "--video", *options)
    video = cv2.VideoCapture(str(tmp_path / "tracks.mp4")).read()[1][:576, :768]
    assert low < contrast_at(cv2.resize(video, (320, 240)), 0) < high
    data = re.search(r'application/json">(.*?)</script>', (tmp_path / "report.html").read_text())
    pictures = json.loads(data[1])["pictures"].get("eye", [])
    assert bool(pictures) == ("none" not in options)
    for _, text in pictures:
        picture = cv2.imdecode(np.frombuffer(base64.b64decode(text), np.uint8), cv2.IMREAD_COLOR)
        assert low < contrast_at(picture, 0) < high
