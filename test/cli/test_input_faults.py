"""Inputs in the wrong class, unit, form or time are mended or named, by `check` and `track` alike."""

import csv
import gc

import messages
import mistaken
import numpy as np
import pytest
import scenes
import yaml
from replay import write

from roomtrack_cli.room_setup._check import run_check
from roomtrack_cli.room_setup._init import run_init
from roomtrack_cli.tracking._track import run_track
from roomtrack_core import Camera, InputError, Pose
from roomtrack_io import load_room_file

STRETCHED = np.array([640 / 768, 640 / 576, 640 / 768, 640 / 576, 1])
SIDES = np.array([768, 576, 768, 576, 1])


@pytest.fixture
def run(tmp_path, capsys):
    """Checks and tracks; gives what each said, with any refusal, and the tracks' rows."""

    def said(command, *arguments, **options):
        try:
            command(*arguments, **options)
        except InputError as error:
            return f"{capsys.readouterr().out}REFUSED {error}"
        return capsys.readouterr().out

    def both(room, rows=None, report=False):
        bag = rows and messages.write_bag(tmp_path / "bag", sorted(rows, key=lambda row: row[1]))
        checked = said(run_check, room, bag, tmp_path / "coverage.png")
        tracked = said(run_track, room, bag, tmp_path / "out", report=report)
        tables = [path.read_text().splitlines() for path in tmp_path.glob("out/*.csv")]
        return checked, tracked, [row for table in tables for row in csv.DictReader(table)]

    yield both
    gc.unfreeze()


def one_camera(folder, **keys):
    return mistaken.room(folder, cameras={"door": mistaken.box_camera(**keys)})


def as_file(folder, change, name="boxes.csv", later=0.0):
    rows = [[t + later, *box] for t in mistaken.STAMPS for box in change(mistaken.boxes_at(t))]
    lines = ["t,left,top,width,height,score", *(",".join(map(str, row)) for row in rows)]
    return {"detections": {"file": write(folder, "\n".join(lines), name).name}}


def follows_the_walker(rows):
    errors = [
        np.hypot(*np.subtract(mistaken.walked(float(r["t"])), [float(r["x"]), float(r["y"])]))
        for r in rows
    ]
    return len({row["id"] for row in rows}) == 1 and len(rows) > 30 and np.median(errors) < 0.15


def padded(boxes):
    return boxes * [*[640 / 768] * 4, 1] + [0, 80, 0, 0, 0]


def corners(boxes):
    return np.hstack([boxes[:, :2], boxes[:, :2] + boxes[:, 2:4], boxes[:, 4:]])


def corners_as_middle_and_size(boxes):
    boxes = corners(boxes)
    boxes[:, :2] -= boxes[:, 2:4] / 2
    return boxes


@pytest.mark.parametrize("from_file", [False, True])
@pytest.mark.parametrize(
    ("change", "keys", "says"),
    [
        (lambda b: b, {}, ""),
        (lambda b: b * STRETCHED, {"box_size": [640, 640]}, ""),
        (padded, {"box_size": [640, 640], "letterbox": True}, ""),
        (lambda b: padded(b) / [*[640] * 4, 1], {"box_size": [640, 640], "letterbox": True}, ""),
        (lambda b: b / SIDES, {"box_size": [1, 1]}, ""),
        (lambda b: b / SIDES, {}, "fractions of the image"),
        (lambda b: b * [1, 1, 1, 1, 100], {}, "percentages"),
        (lambda b: b * [1, 1, 1, 1, 3], {}, "scores above 1"),
    ],
)
def test_boxes_in_other_units_are_tracked(run, tmp_path, from_file, change, keys, says):
    room = one_camera(tmp_path, **keys, **(as_file(tmp_path, change) if from_file else {}))
    checked, tracked, rows = run(room, None if from_file else mistaken.box_rows(change))
    assert follows_the_walker(rows)
    for said in checked, tracked:
        assert "REFUSED" not in said
        assert says in said if says else "warning" not in said.lower()


@pytest.mark.parametrize(
    ("change", "label", "says", "refused"),
    [
        (lambda b: b, "1", "it gave '1', but `classes`", True),
        (lambda b: b, "worker", "it gave 'worker', but `classes`", True),
        (lambda b: b * [2, 2, 2, 2, 1], "person", "outside the 768x576 image", True),
        (corners, "person", "two corners", True),
        (corners_as_middle_and_size, "person", "two corners", True),
        (lambda b: b * STRETCHED, "person", "stop at x = 640", False),
        (lambda b: b * [0.4, 0.4, 0.4, 0.4, 1], "person", "`box_size`", False),
    ],
)
def test_boxes_that_cannot_be_mended_are_named(run, tmp_path, change, label, says, refused):
    checked, tracked, _ = run(one_camera(tmp_path), mistaken.box_rows(change, label))
    assert says in checked
    assert says in tracked
    assert ("REFUSED" in tracked) == refused
    assert (tmp_path / "out/occlusion.csv").exists() != refused


def test_one_worthless_camera_does_not_stop_a_room_that_tracks(run, tmp_path):
    cameras = {"good": mistaken.box_camera(), "bad": mistaken.box_camera("/bad")}
    rows = mistaken.box_rows() + mistaken.box_rows(label="1", topic="/bad")
    _, tracked, found = run(mistaken.room(tmp_path, cameras=cameras), rows, report=True)
    assert "Warning: cameras.bad.detections: every box was rejected" in tracked
    assert "every box was rejected" in (tmp_path / "out/report.html").read_text()
    assert follows_the_walker(found)


def test_an_empty_room_with_a_chair_is_no_fault_and_is_accounted_for(run, tmp_path):
    rows = mistaken.box_rows(lambda _: [[300, 300, 60, 80, 0.9]], "chair")
    checked, tracked, found = run(one_camera(tmp_path), rows)
    assert "REFUSED" not in checked + tracked
    assert not found
    assert "Nobody was found" in tracked
    assert "cameras.door.detections: 60 readings" in tracked
    assert "60 of 'chair'" in tracked


@pytest.mark.parametrize(
    ("unit", "encoding", "keys", "says", "heads"),
    [
        (1e-3, "16UC1", {}, "", 1),
        (1e-3, "32FC1", {}, "taken for millimetres", 1),
        (1e-2, "32FC1", {"depth_scale": 1e-2}, "", 1),
        (2e-4, "mono16", {"depth_scale": 2e-4}, "", 1),
        (
            1e-2,
            "32FC1",
            {},
            "`depth_scale` to the metres in one unit of its images, which may be 0.01",
            0,
        ),
        (1e-2, "16UC1", {}, "may be 0.01", 0),
        (2e-4, "16UC1", {}, "may be 0.0002", 0),
    ],
)
def test_depth_in_other_units(run, tmp_path, unit, encoding, keys, says, heads):
    room = mistaken.room(tmp_path, "head", cameras={"door": mistaken.depth_camera(**keys)})
    checked, tracked, rows = run(room, mistaken.depth_rows(unit, encoding))
    assert len({row["id"] for row in rows}) == heads
    for said in checked, tracked:
        assert says in said if says else "warning" not in said.lower()


@pytest.mark.parametrize(
    ("topic", "kind"), [("/cam/depth/image", "depth"), ("/tof", "depth"), ("/depth/ir", "image")]
)
def test_init_tells_depth_in_mono16_from_pictures(tmp_path, topic, kind):
    rows = mistaken.depth_rows(1e-3, "mono16", topic, frames=2)
    run_init(messages.write_bag(tmp_path / "bag", rows), tmp_path / "room.yaml")
    assert [stream.kind for stream in load_room_file(tmp_path / "room.yaml").streams] == [kind]


TRUE_POSE = scenes.camera_at([4, -5, 3], [0, 0, 0.7]).pose


@pytest.mark.parametrize(
    ("pose", "says"),
    [
        (Pose(100 * TRUE_POSE.position, TRUE_POSE.rotation), "centimetres"),
        (TRUE_POSE.inverse(), "inverted; try "),
        (Pose.from_quaternion([0, 0, 0], [1, 0, 0, 0]) @ TRUE_POSE, "negate every y too, and try "),
    ],
)
def test_a_wrong_pose_is_named_with_the_right_one(run, tmp_path, pose, says):
    section = scenes.camera_section(Camera(mistaken.CAMERA.lens, pose))
    checked, tracked, _ = run(one_camera(tmp_path, **section), mistaken.box_rows())
    assert says in checked
    assert says in tracked
    if says.endswith("try "):
        offered = yaml.safe_load(tracked.partition(says)[2].partition("}")[0] + "}")["pose"]
        offered = Pose.from_quaternion(**offered)
        assert offered.position == pytest.approx(TRUE_POSE.position, abs=1e-3)
        assert offered.rotation == pytest.approx(TRUE_POSE.rotation, abs=1e-3)


@pytest.mark.parametrize("ahead", [4300, 1.5, -4300, -8])
def test_a_clock_far_off_is_named_and_nobody_is_counted_twice(run, tmp_path, ahead):
    checked, tracked, rows = run(mistaken.two_lasers(tmp_path), mistaken.laser_rows(ahead))
    assert f"lasers.b.scan: FAULT: its timestamps are {abs(ahead):.2f} s" in checked
    assert f"Warning: lasers.b.scan: its timestamps are {abs(ahead):.2f} s" in tracked
    for said in checked, tracked:
        assert f"add {-ahead:.2f} to its `time_offset`" in said
    assert {row["id"] for row in rows} == {"1"}
    assert all(10_000 <= float(row["t"]) < 10_005 for row in rows)


def test_files_on_different_clocks_are_named(run, tmp_path):
    cameras = {
        name: mistaken.box_camera(**as_file(tmp_path, lambda b: b, f"{name}.csv", later))
        for name, later in (("a", 0), ("b", 3600))
    }
    checked, tracked, _ = run(mistaken.room(tmp_path, cameras=cameras))
    assert "give one a `time_offset`" in checked
    assert "give one a `time_offset`" in tracked


@pytest.mark.parametrize("walled", [False, True])
def test_a_sensor_that_sees_nobody_where_others_do_is_named(run, tmp_path, walled):
    other = scenes.camera_section(scenes.camera_at([1, 8, 3], [1, 0, 0.7], mistaken.CAMERA.lens))
    cameras = {"good": mistaken.box_camera(), "idle": mistaken.box_camera("/idle", **other)}
    walls = [{"polygon": [[-9, 4], [9, 4], [9, 4.1], [-9, 4.1]]}] * walled
    rows = mistaken.box_rows() + mistaken.box_rows(lambda _: [], topic="/idle")
    _, tracked, _ = run(mistaken.room(tmp_path, cameras=cameras, obstacles=walls), rows)
    assert ("idle has seen nobody" in tracked) != walled
    assert "good has seen nobody" not in tracked


def test_a_laser_that_sees_nobody_where_another_does_is_named(run, tmp_path):
    rows = mistaken.laser_rows(second=lambda _: scenes.ranges_to([]), seconds=6)
    _, tracked, _ = run(mistaken.two_lasers(tmp_path), rows)
    assert "b has seen nobody" in tracked


def test_check_passes_a_camera_that_needs_no_calibration(tmp_path, capsys):
    bag = messages.write_bag(tmp_path / "bag", messages.robot_film("mode", seconds=1)[0])
    run_check(write(tmp_path, messages.ROBOT_ROOM), bag, tmp_path / "coverage.png")
    assert "cameras.top.image: ok" in capsys.readouterr().out
