"""`roomtrack track` on videos with no room file, and with hindsight."""

import json
import re

import cv2
import numpy as np
import pandas as pd
import pytest
import scenes
from replay import LASER_ROOM, write

from roomtrack_cli.evaluation import evaluate, read_positions
from roomtrack_io import load_room_file

CAMERA = scenes.camera_at([0, -6, 3], [0, 0, 0.7])
SPOTS = np.array([[-1.5, -1, 0], [1.5, -1, 0], [0, 2, 0]])


@pytest.fixture(scope="module")
def walk(tmp_path_factory):
    """A video of someone who is there from its first frame, and stands for a second."""
    path = tmp_path_factory.mktemp("walk") / "my hall.avi"
    writer = cv2.VideoWriter(str(path), cv2.VideoWriter_fourcc(*"MJPG"), 10, CAMERA.lens.size)
    for turn in np.arange(-10, 120).clip(0) / 15:
        x, y = 1.6 * np.cos(turn), 1.6 * np.sin(turn)
        scenes.paint(pixels := scenes.room_picture(), CAMERA, x, y, (20, 30, 160))
        writer.write(pixels)
    writer.release()
    return path


@pytest.fixture(scope="module")
def tracked(walk, roomtrack):
    cv2.imwrite(str(plan := walk.with_name("plan.png")), np.full((400, 400, 3), (0, 200, 0), "u1"))
    matches = [
        f"--match={u:.0f},{v:.0f}={200 + 40 * x},{200 - 40 * y}"
        for (u, v), (x, y, _) in zip(CAMERA.project(SPOTS), SPOTS, strict=True)
    ]
    options = "--refine", "--camera-height", 3, "--floor-plan", plan, *matches
    said = roomtrack("track", walk.name, "-o", "out", *options, cwd=walk.parent)
    return walk.with_name("out"), said.stdout


def test_one_command_gives_tracks_a_room_file_and_a_verdict(tracked):
    out, said = tracked
    error = load_room_file(out / "room.yaml").distance_error
    assert f"nine in ten distances are within {error:.0%}" in said
    assert f"within {error:.0%}" in (out / "report.html").read_text()
    rows = pd.read_csv(out / "refined.csv")
    assert np.hypot(rows.x - 5, rows.y - 5).median() == pytest.approx(1.6, rel=error)


def test_only_hindsight_sees_who_stands_there_from_the_first_frame(tracked):
    online, refined = (pd.read_csv(tracked[0] / f"{one}.csv") for one in ("occlusion", "refined"))
    assert list(refined.columns) == list(online.columns)
    assert refined.id.nunique() == 1
    assert refined.t.min() < 0.3 < 1 < online.t.min()


def test_the_report_and_the_picture_are_drawn_on_the_plan(tracked):
    page = (tracked[0] / "report.html").read_text()
    data = json.loads(re.search(r'json">(.*?)</script>', page)[1])
    assert data["scene"]["backdrop"]
    assert not data["scene"]["obstacles"]
    blue, green, _ = cv2.split(cv2.imread(str(tracked[0] / "tracks.png")).astype(int))
    assert np.mean(green - blue > 100) > 0.2


def test_a_room_file_that_was_edited_is_not_replaced(walk, tracked, roomtrack, tmp_path):
    text = (tracked[0] / "room.yaml").read_text().replace("frame: map", "frame: hall")
    write(tmp_path, text, "room.yaml")
    assert "would be replaced" in roomtrack("track", walk, "-o", tmp_path, status=2).stderr
    assert (tmp_path / "room.yaml").read_text() == text


@pytest.mark.parametrize(
    ("arguments", "says"),
    [
        ("track ROOM VIDEO -o out", "is a video, not a bag. To track it, give it first"),
        ("track VIDEO ROOM -o out", "is no video or folder of images"),
        ("track VIDEO VIDEO -o out", "given twice"),
        ("track PICTURE -o out", "is one picture, not a room file or a video"),
        ("track VIDEO PICTURE -o out", "--floor-plan"),
        ("track VIDEO -o out --floor-plan PICTURE", "two or more matching points"),
        ("track VIDEO -o out --floor-plan VIDEO --match 1,2=3,4 --match 5,6=7,8", "is no picture"),
        ("track ROOM -o out --fps 3", "are for videos"),
        ("track MAPPED -o out", "give it as `floor_plan`"),
        ("autocalibrate VIDEO -o new.yaml", "`roomtrack track .* -o out`"),
        ("init PICTURE", "give its folder"),
        ("evaluate VIDEO VIDEO", "is a video, not a text file"),
    ],
)
def test_a_video_or_picture_in_the_wrong_place(walk, roomtrack, tmp_path, arguments, says):
    cv2.imwrite(str(tmp_path / "plan.png"), scenes.room_picture())
    files = {
        "VIDEO": walk,
        "PICTURE": "plan.png",
        "ROOM": write(tmp_path, LASER_ROOM, "room1.yaml"),
        "MAPPED": write(tmp_path, f"{LASER_ROOM}\nmap: plan.png", "room2.yaml"),
    }
    given = (files.get(one, one) for one in arguments.split())
    assert re.search(says, roomtrack(*given, status=2, cwd=tmp_path).stderr)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("video", "people"), [("aisle.gif", 3), pytest.param("fall.mp4", 1, marks=pytest.mark.long)]
)
def test_real_people_keep_their_ids(data, roomtrack, tmp_path, video, people):
    detector = "--detector", data / "models/yolox_nano.onnx"
    roomtrack("track", data / "videos" / video, "-o", tmp_path, *detector, "--no-report")
    assert pd.read_csv(tmp_path / "occlusion.csv").id.nunique() == people


@pytest.mark.long
def test_hindsight_mends_ids_in_a_real_crowd(data, roomtrack, tmp_path):
    case = data / "rooms/ten_people_one_camera"
    roomtrack("track", case / "room.yaml", "-o", tmp_path, "--refine", "--no-report")
    truth, area = (
        read_positions(case / "truth.csv"),
        load_room_file(case / "room.yaml").to_room().area,
    )
    online, refined = (
        evaluate(read_positions(tmp_path / f"{one}.csv"), truth, 1.0, area).idf1
        for one in ("occlusion", "refined")
    )
    assert refined > online + 0.05
