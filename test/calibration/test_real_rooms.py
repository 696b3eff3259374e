"""Real recordings, with their calibration taken away. `make bench ONLY=autocalibration` scores the tracks."""

import math

import numpy as np
import pytest
import yaml
from replay import ids, replay

from roomtrack_cli.autocalibration._command import run_autocalibrate
from roomtrack_io import load_room_file


def without(room, folder, keys):
    content = yaml.safe_load(room.read_text())
    del content["area"]
    for name, camera in content["cameras"].items():
        content["cameras"][name] = {key: value for key, value in camera.items() if key not in keys}
        if boxes := camera.get("detections"):
            boxes["file"] = str(room.parent / boxes["file"])
    (folder / "room.yaml").write_text(yaml.safe_dump(content, sort_keys=False))
    return folder / "room.yaml"


def shape(room):
    """The cameras' heights and the distances between them, which no choice of frame changes."""
    places = [camera.pose.position for camera in load_room_file(room).cameras.values()]
    return np.array([z for *_, z in places] + [math.dist(a, b) for a in places for b in places])


@pytest.mark.parametrize(
    ("case", "bag", "keys", "metres"),
    [
        ("rooms/ten_people/room.yaml", None, ("pose", "K", "D"), 1.0),
        ("depth/rendered/bare.yaml", "depth/rendered/bag", ("pose",), 0.1),
    ],
)
@pytest.mark.long
def test_the_cameras_stand_as_published(data, tmp_path, case, bag, keys, metres):
    run_autocalibrate(
        without(data / case, tmp_path, keys), bag and data / bag, tmp_path / "new.yaml", 1.72
    )
    assert shape(tmp_path / "new.yaml") == pytest.approx(shape(data / case), abs=metres)


def test_three_commands_take_a_video_to_tracks(data, tmp_path, roomtrack):
    roomtrack("init", data / "pets/view1.avi", "--fps", 7, cwd=tmp_path)
    said = roomtrack("autocalibrate", "room.yaml", "-o", "new.yaml", cwd=tmp_path).stderr
    assert "no other sensor bears it out" in said
    assert "To use it" not in (tmp_path / "new.yaml").read_text()
    camera = load_room_file(tmp_path / "new.yaml").cameras["view1"]
    assert camera.pose.position[2] == pytest.approx(6.73, rel=0.1)
    assert camera.K[0] == pytest.approx(1126, rel=0.15)
    assert 3 <= len(ids(replay(tmp_path / "new.yaml", end=10))) <= 8
