"""The new room file keeps all that the user wrote."""

import pytest
from replay import write
from walkers import CAMERAS, wandering, write_boxes

from roomtrack_cli.autocalibration._command import run_autocalibrate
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
  north: {size: [640, 480], time_offset: 1.0, detections: {file: north.csv}}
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
    assert text.index("# on the shelf") < text.index('"no #2"') < text.index("north:")
    offsets = {name: camera.time_offset for name, camera in found.cameras.items()}
    assert offsets == pytest.approx({"1": -2, "no #2": 0, "north": 1}, abs=0.01)
    assert all(camera.detections.file.exists() for camera in found.cameras.values())
    assert "obstacles was taken out, as it is in a frame that" in caplog.text
    assert not found.obstacles
    assert len(found.area) > 3
