"""JPEG pictures are decoded at the size at which they are used, unless someone needs them whole."""

import cv2
import messages
import numpy as np
import pytest
import replay
import scenes
import yaml

from roomtrack_io import Recording, load_room_file
from roomtrack_io.sensors import Stream, StreamSpec
from roomtrack_io.streams._unpacking import Unpacker

LENS = scenes.LENS.resized((1920, 1440))
CAMERA = scenes.camera_at([0, -6, 3], [0, 0, 0.7], LENS)


def read(folder, trackers=("occlusion",), lens=None, **options):
    pixels = scenes.room_picture(LENS)
    scenes.paint(pixels, CAMERA, 1, 0, (0, 0, 255))
    whole = cv2.imencode(".jpg", pixels)[1].ravel()
    rows = [("/image", t, messages.compressed(t, pixels[:1, :1])) for t in (1, 2)]
    rows[0][2].data, rows[1][2].data = whole, whole[:300]
    camera = scenes.camera_section(CAMERA) | {"image": {"topic": "/image"}}
    room = {
        "cameras": {"c": camera | (lens or {})},
        "robots": {"porter": {"mode": {"topic": "/mode"}}} if "robot_mode" in trackers else {},
        "trackers": {name: {} for name in trackers},
    }
    room_file = load_room_file(replay.write(folder, yaml.safe_dump(room)))
    bag = messages.write_bag(folder / "bag", rows)
    with Recording(room_file, bag, ["occlusion"], **options) as recording:
        ((image,),) = recording.moments()
        assert recording.health["cameras.c.image"].dropped == 1
    return image


def test_a_reduced_picture_agrees_with_its_camera(tmp_path):
    image = read(tmp_path, reduced=True)
    assert image.pixels.shape == (480, 640, 3)
    rows, columns = np.nonzero(image.pixels[..., 1] < 60)
    outline = scenes.outline(image.camera, 1, 0)
    assert (columns.min(), rows.min()) == pytest.approx(outline.min(axis=0), abs=1.5)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"reduced": True, "trackers": ("occlusion", "robot_mode")},
        {"reduced": True, "lens": {"size": None, "K": None, "fov_degrees": 63}},
    ],
)
def test_it_stays_whole_for_a_program_a_robot_or_a_lens_with_no_size(tmp_path, options):
    assert read(tmp_path, **options).pixels.shape == (1440, 1920, 3)


def test_a_picture_too_low_to_reduce_is_passed_on_undecoded(monkeypatch):
    message = messages.compressed(1, np.zeros((1, 1, 3), np.uint8))
    message.data = cv2.imencode(".jpg", np.zeros((300, 1280, 3), np.uint8))[1].ravel()
    monkeypatch.setattr(cv2, "imdecode", lambda *_: pytest.fail("it was decoded"))
    stream = Stream("cameras", "c", "image", None, StreamSpec(topic="/image"))
    assert Unpacker(stream, lambda width: 2).unpack(message) is message
