"""Other people's detectors and data sets, from `init` to a video and MOTChallenge results."""

import json

import cv2
import messages
import numpy as np
import pytest
import scenes
import yaml
from replay import ids, replay, write
from scipy.spatial.transform import Rotation

from roomtrack_cli.room_setup._check import run_check
from roomtrack_cli.room_setup._init import run_init
from roomtrack_cli.tracking._scores import run_evaluate
from roomtrack_core import InputError, Lens
from roomtrack_io import load_room_file
from roomtrack_io.messages.encoding import header

LENS = Lens((1280, 720), np.array([[900.0, 0, 639.5], [0, 900, 359.5], [0, 0, 1]]))
CAMERA = scenes.camera_at([0, -6, 3], [0, 0, 0.7], LENS)
STAMPS = 100 + np.arange(60) / 10


def walked(t):
    return 0.7 * (t - 103), 1.5 * np.sin(t)


def to_the_side(t):
    """Ends with part of the body beyond the picture's right side."""
    return 0.85 * (t - 100.8), 0.0


def bag_of(folder, message, path=to_the_side):
    turn = Rotation.from_matrix(CAMERA.pose.rotation).as_quat()
    rows = [
        ("/tf_static", 100, messages.tf(0, "map", "optical", CAMERA.pose.position, turn)),
        ("/door/camera_info", 100, messages.camera_info(100, LENS)),
    ]
    for t in STAMPS:
        sent = message(t, scenes.detections(t, "", CAMERA, [path(t)]).boxes)
        sent.header.frame_id = "optical"
        rows.append(("/yolo/result", t, sent))
    return messages.write_bag(folder / "bag", rows)


def yolo_ros(t, boxes):
    ((left, top, width, height, score),) = boxes
    centre = {"position": {"x": left + width / 2, "y": top + height / 2}}
    box = {"center": centre, "size": {"x": width, "y": height}}
    found = [{"class_name": name, "score": score, "bbox": box} for name in ("person", "chair")]
    return messages.built("yolo_msgs/DetectionArray", header=header(t, ""), detections=found)


def ultralytics_ros(t, boxes):
    inner = messages.detection_array(0, boxes)
    return messages.make(
        "ultralytics_ros/YoloResult", header=messages.header(t), detections=inner, masks=[]
    )


def depthai(t, boxes):
    return messages.detection_array(
        t, boxes * [300 / 1280, 300 / 720, 300 / 1280, 300 / 720, 1], "15"
    )


def isaac(t, boxes):
    return messages.detection_array(t, boxes * [0.5, 0.5, 0.5, 0.5, 1] + [0, 140, 0, 0, 0], "0")


@pytest.mark.parametrize("message", [yolo_ros, ultralytics_ros, depthai, isaac])
def test_a_popular_detectors_bag_needs_no_edit(tmp_path, message):
    run_init(bag := bag_of(tmp_path, message), tmp_path / "room.yaml")
    run = replay(tmp_path / "room.yaml", bag)
    assert ids(run) == {1}
    assert max(scenes.miss(tracks, *to_the_side(t)) for t, tracks in run[10:]) < 0.4


def test_init_asks_for_a_box_size_that_the_bag_does_not_show(tmp_path, capsys):
    run_init(bag_of(tmp_path, isaac, walked), tmp_path / "room.yaml")
    assert "or `box_size: [640, 640]` with `letterbox: true`" in capsys.readouterr().out
    assert load_room_file(tmp_path / "room.yaml").cameras["yolo"].box_size is None


def test_check_says_the_class_and_the_size(tmp_path, capsys):
    bag = bag_of(tmp_path, depthai)
    camera = scenes.camera_section(CAMERA) | {"detections": {"topic": "/yolo/result"}}

    def check(**more):
        room = {"cameras": {"door": camera | more}, "trackers": {"occlusion": {}}}
        run_check(write(tmp_path, yaml.safe_dump(room)), bag, tmp_path / "coverage.png")

    with pytest.raises(InputError):
        check()
    assert "`classes: ['15']`" in capsys.readouterr().out
    check(classes=["15"])
    assert "`box_size: [300, 300]`" in capsys.readouterr().out


def test_init_takes_videos_and_folders_of_each_kind(tmp_path, roomtrack):
    writer = cv2.VideoWriter(
        str(tmp_path / "hall #1.avi"), cv2.VideoWriter_fourcc(*"MJPG"), 5, (320, 240)
    )
    writer.write(scenes.room_picture())
    writer.release()
    pictures = {
        "rgb": scenes.room_picture(),
        "range": np.eye(48, 64, dtype="u2") * 900,
        "cut": np.eye(48, 64, dtype="u1"),
    }
    for name, pixels in pictures.items():
        (tmp_path / "set" / name).mkdir(parents=True)
        cv2.imwrite(str(tmp_path / "set" / name / "1.png"), pixels)
    said = roomtrack("init", "hall #1.avi", "set", "-o", "new/room.yaml", cwd=tmp_path).stdout
    assert "are a guess" in said
    room = load_room_file(tmp_path / "new/room.yaml")
    assert {(s.sensor, s.kind, s.spec.size, s.source.file.exists()) for s in room.streams} == {
        ("hall_1", "image", (320, 240), True),
        ("rgb", "image", (320, 240), True),
        ("range", "depth", (64, 48), True),
        ("cut", "mask", (64, 48), True),
    }
    with pytest.raises(InputError, match="no bag, video or folder"):
        run_init(tmp_path / "new/room.yaml", tmp_path / "other.yaml")


def test_a_motchallenge_sequence_is_tracked_scored_and_filmed(tmp_path, roomtrack):
    boxes = [scenes.detections(t, "", CAMERA, [walked(t)]).boxes[0, :4] for t in STAMPS]
    rows = [
        ",".join(map(str, [n, 7, *(box + np.array([1, 1, 0, 0])), 1, 1, 1]))
        for n, box in enumerate(boxes, 1)
    ]
    write(tmp_path, "\n".join(rows), "gt.txt")
    camera = scenes.camera_section(CAMERA) | {"detections": {"file": "gt.txt", "fps": 10}}
    write(tmp_path, yaml.safe_dump({"cameras": {"door": camera}, "trackers": {"occlusion": {}}}))
    options = "--truth", "gt.txt", "--mot", "--video", "--no-report"
    said = roomtrack("track", "room.yaml", "-o", "out", *options, cwd=tmp_path).stdout
    assert float(said[said.index("MOTA") :].split("occlusion")[1].strip(" │|").split()[0]) > 0.9
    result = np.loadtxt(tmp_path / "out/mot/door.txt", delimiter=",")
    assert result[-1, :2].tolist() == [60, 1]
    assert result[-1, 2:6] == pytest.approx(boxes[-1], abs=25)
    video = cv2.VideoCapture(str(tmp_path / "out/tracks.mp4"))
    assert video.get(cv2.CAP_PROP_FRAME_COUNT) / video.get(cv2.CAP_PROP_FPS) == pytest.approx(
        6, abs=0.2
    )
    video.set(cv2.CAP_PROP_POS_FRAMES, 45)
    coloured = cv2.cvtColor(video.read()[1], cv2.COLOR_BGR2HSV)[..., 1] > 120
    assert min(coloured[:, :768].sum(), coloured[:, 768:].sum()) > 200


def test_nine_column_results_are_scored_as_trackeval_scores_them(tmp_path, capsys):
    def rows(*labelled):
        lines = [
            ",".join(map(str, [frame, name, *box, *rest]))
            for frame in range(1, 11)
            for name, x, *rest in labelled
            for box in [scenes.detections(0, "", CAMERA, [(x, 0)]).boxes[0, :4].round(1)]
        ]
        return "\n".join(lines)

    # A pedestrian, a reflection, and a pedestrian who is marked not to count.
    truth = write(tmp_path, rows((1, -2, 1, 1, 1), (2, 0, 0, 12, 1), (3, 2, 0, 1, 1)), "gt.txt")
    found = rows((5, -2, 0.9, 0, 0), (6, 0, 0.8, 0, 1), (7, 2, 0.7, 0, 2), (8, 1, 0.9, 56, 3))
    camera = scenes.camera_section(CAMERA) | {"detections": {"file": "found.txt", "fps": 10}}
    room = write(
        tmp_path, yaml.safe_dump({"cameras": {"c": camera}, "trackers": {"occlusion": {}}})
    )
    run_evaluate(write(tmp_path, found, "found.txt"), truth, 0.5, room, as_json=True)
    scores = json.loads(capsys.readouterr().out)
    assert (scores["misses"], scores["false_positives"]) == (0, 10)
