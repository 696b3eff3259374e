"""The new room file keeps all that the user wrote."""

import pytest
import yaml
from replay import write
from walkers import CAMERAS, wandering, write_boxes

from roomtrack_cli.autocalibration._command import run_autocalibrate
from roomtrack_cli.autocalibration._room_text import RoomText
from roomtrack_core import InputError
from roomtrack_io import load_room_file

ROOM = """\
# Zoë's lab
area: [[0, 0], [6, 0], [6, 5]]   # by tape
obstacles:
- {polygon: [[1, 1], [2, 1], [2, 2]]}   # the sofa
cameras:
  # above the door
  1: &camera
    size: [640, 480]   # from the data sheet
    detections: {file: west.csv}
  # on the shelf
  "no #2":
    <<: *camera
    detections:
      file: 'east.csv'
  04: {size: [640, 480], time_offset: 1.0, detections: {file: north.csv}}
trackers:
  occlusion: {}   # the only one
# The end
"""


def test_comments_names_and_paths_survive(tmp_path, caplog):
    for name, late in {"west": -2.0, "east": 0.0, "north": 1.0}.items():
        write_boxes(tmp_path, name, CAMERAS[name], wandering(), late, seconds=20)
    out = tmp_path / "elsewhere/new.yaml"
    run_autocalibrate(write(tmp_path, ROOM.replace("\n", "\r\n")), None, out, 1.72)
    text, found = out.read_text(encoding="utf-8"), load_room_file(out)
    for comment in (line.partition("# ")[2] for line in ROOM.splitlines()):
        assert comment in text
    assert text.index("# on the shelf") < text.index('"no #2"') < text.index("04")
    offsets = {name: camera.time_offset for name, camera in found.cameras.items()}
    assert offsets == pytest.approx({"1": -2, "no #2": 0, "04": 1}, abs=0.01)
    assert all(camera.detections.file.exists() for camera in found.cameras.values())
    assert "obstacles was taken out, as it is in a frame that" in caplog.text
    assert not found.obstacles
    assert len(found.area) > 3


def test_places_that_the_new_calibration_cannot_keep_are_set_aside(tmp_path, caplog):
    for name in ("west", "east"):
        write_boxes(tmp_path, name, CAMERAS[name], wandering(), 0.0, seconds=20)
    write(tmp_path, "t,left,top,width,height\n0\n20\n", "blind.csv")
    square = [[0, 0], [2, 0], [2, 2], [0, 2]]
    pixels = {"from": [200, 400], "to": [400, 400]}
    room = {
        "habits": "habits.npz",
        "cameras": {
            name: {"size": [640, 480], "detections": {"file": f"{name}.csv"}}
            for name in ("west", "east", "blind")
        },
        "zones": {"east": {"polygon": square}},
        "lines": {"seen": {"camera": "west", **pixels}, "unseen": {"camera": "blind", **pixels}},
        "trackers": {
            "occlusion": {
                "instances": {"hall": {"sensors": ["west", "east", "blind"], "area": square}}
            },
            "fused": {},
        },
    }
    run_autocalibrate(write(tmp_path, yaml.safe_dump(room)), None, tmp_path / "new.yaml", 1.72)
    found = load_room_file(tmp_path / "new.yaml")
    assert (found.zones, list(found.lines), found.habits) == ({}, ["seen"], None)
    hall = found.trackers.occlusion.instances["hall"]
    assert (hall.sensors, hall.area) == (["west", "east"], None)
    for key in ("zones.east", "lines.unseen", "habits", "trackers.occlusion.instances.hall.area"):
        assert f"{key} was taken out" in caplog.text


@pytest.mark.parametrize("name", ["04", "0x1F", "1.50", "true", "null", "2024-01-01", "1_000"])
def test_a_name_that_looks_like_a_value_stays_text(tmp_path, name):
    text = RoomText(write(tmp_path, ROOM.replace("04", name)))
    text.put(("cameras", name, "time_offset"), 2.5)
    assert load_room_file(write(tmp_path, text.text(tmp_path))).cameras[name].time_offset == 2.5


def test_a_picture_of_the_users_is_not_replaced(tmp_path):
    mine = write(tmp_path, "mine", "new_calibration.png")
    with pytest.raises(InputError, match=r"new_calibration\.png would be replaced"):
        run_autocalibrate(write(tmp_path, ROOM), None, tmp_path / "new.yaml", 1.72)
    assert mine.read_text() == "mine"
