"""`crop`, `min_score`, `ignore`, `stretched` and `tf_namespace`."""

import cv2
import driving
import messages
import numpy as np
import pytest
import scenes
import yaml
from replay import ids, replay, write

from occlusion_tracker import FrontEnd
from roomtrack_cli.room_setup._init import run_init
from roomtrack_core import InputError
from roomtrack_io import Recording, load_room_file

CAMERA = scenes.camera_at([0, -6, 3], [0, 0, 0.7])
LEFT = [[0, 0], [150, 0], [150, 240], [0, 240]]


def read(folder, **keys):
    room = {"cameras": {"c": scenes.camera_section(CAMERA) | keys}, "trackers": {"occlusion": {}}}
    with Recording(load_room_file(write(folder, yaml.safe_dump(room)))) as recording:
        return [seen for (seen,) in recording.moments()]


def boxes(folder, rows, **keys):
    write(
        folder, "t,left,top,width,height,score\n" + "".join(f"0,{row}\n" for row in rows), "b.csv"
    )
    return read(folder, detections={"file": "b.csv"}, **keys)[0].boxes


def test_boxes_of_a_central_crop(tmp_path):
    found = boxes(tmp_path, ["0,30,60,120,0.9"], box_size=[480, 480], crop=True)
    assert found.tolist() == [[40, 15, 30, 60, 0.9]]


def test_low_scores_and_ignored_boxes_are_dropped(tmp_path):
    rows = ["200,50,30,90,0.9", "250,50,30,90,0.4", "120,50,40,90,0.9"]
    assert boxes(tmp_path, rows, min_score=0.5, ignore=[LEFT])[:, 0].tolist() == [200]


def test_a_flood_of_boxes_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"5000 boxes.*min_score"):
        boxes(tmp_path, ["200,50,30,90,0.1"] * 5000)


@pytest.mark.parametrize(
    ("keys", "says"),
    [
        ({"crop": True}, "crop needs box_size"),
        ({"ignore": [[[0, 0], [9, 9], [9, 0], [0, 9]]]}, "crosses itself"),
        ({"ignore": [[[400, 0], [500, 0], [500, 90]]]}, "outside its 320x240"),
    ],
)
def test_a_mistake_is_named(tmp_path, keys, says):
    with pytest.raises(InputError, match=says):
        boxes(tmp_path, ["200,50,30,90,0.9"], **keys)


def test_in_a_squeezed_picture_an_ignored_part_is_neither_searched_nor_watched(tmp_path):
    (tmp_path / "frames").mkdir()
    for step in range(3):
        picture = scenes.room_picture()
        for x in (-1.5, 1.5)[: 2 * step]:
            scenes.paint(picture, CAMERA, x, 0, (1, 20, 200))
        cv2.imwrite(str(tmp_path / f"frames/{step}.png"), cv2.resize(picture, (240, 240)))
    image = {"file": "frames", "fps": 10}
    with pytest.raises(InputError, match="stretched: true"):
        read(tmp_path, image=image)
    front_end = FrontEnd()
    *_, angles = map(front_end.update, read(tmp_path, image=image, stretched=True, ignore=[LEFT]))
    assert angles.edges[:, :2].mean(axis=1) == pytest.approx([np.arctan2(6, 1.5)], abs=0.02)
    assert angles.view.farthest[10] > 6
    assert not angles.view.farthest[-40:].any()


def test_tf_in_a_namespace_is_named_found_by_init_and_read(tmp_path):
    rows = [(f"/robot1{topic}", t, message) for topic, t, message in driving.rows(6)]
    bag = messages.write_bag(tmp_path / "bag", rows)
    text = "frame: odom\nlasers: {l: {scan: {topic: /robot1/scan}}}\ntrackers: {occlusion: }"
    with pytest.raises(InputError, match=r"/robot1/tf, which `tf_namespace: /robot1`"):
        replay(write(tmp_path, text), bag)
    run_init(bag, tmp_path / "new.yaml")
    assert len(ids(replay(tmp_path / "new.yaml", bag))) == 1
