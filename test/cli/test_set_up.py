"""init, check, calibrate and schema."""

import json
from pathlib import Path

import jsonschema
import messages
import numpy as np
import pytest
import scenes
import yaml
from replay import LASER_ROOM, ids, replay, write
from scipy.spatial.transform import Rotation

from roomtrack_cli.room_setup._calibrate import run_calibrate
from roomtrack_cli.room_setup._check import run_check
from roomtrack_cli.room_setup._init import run_init
from roomtrack_core import InputError, Lens
from roomtrack_io import load_room_file

LENS = Lens(scenes.LENS.size, scenes.LENS.matrix, np.array([-0.2, 0.05, 0, 0, 0]))
CAMERA = scenes.camera_at([100, 50, 2.5], [103, 51, 0], LENS)
FLOOR = np.array([[102.5, 50], [105, 50.5], [104, 52.5], [102, 51.5], [103, 51], [104, 51]])


def room_with(folder, pose=None, **more):
    camera = {"size": [320, 240], "K": LENS.matrix.ravel().tolist(), "D": LENS.distortion.tolist()}
    camera |= {"image": {"topic": "/image"}, "pose": pose}
    room = {"cameras": {"north": camera}, "trackers": {"occlusion": {}}, **more}
    return write(folder, yaml.safe_dump(room))


@pytest.mark.parametrize(("bag", "people"), [(1, 1), (2, 3), (5, 2), (7, 5)])
def test_init_needs_no_edit_for_a_real_laser(data, tmp_path, bag, people):
    run_init(data / f"laser/example{bag}", tmp_path / "room.yaml")
    assert len(ids(replay(tmp_path / "room.yaml", data / f"laser/example{bag}"))) == people


def test_init_finds_the_towns_sensors_and_check_passes_them(town, roomtrack, tmp_path):
    roomtrack("init", town / "bag", cwd=tmp_path)
    room = load_room_file(tmp_path / "room.yaml")
    assert set(room.sensors) == {"southwest", "northeast", "scan", "porter", "porter_scan"}
    assert set(room.tracker_settings) == {"occlusion", "head", "fused"}
    assert roomtrack("check", "room.yaml", town / "bag", cwd=tmp_path).stdout.count(": ok") == 8
    assert (tmp_path / "coverage.png").stat().st_size > 10_000
    assert "exists" in roomtrack("init", town / "bag", cwd=tmp_path, status=2).stderr


def test_init_keeps_odd_names_as_text(tmp_path):
    rows = [("/no/a: {b}", t, message) for _, t, message in messages.walk_past(1)]
    run_init(messages.write_bag(tmp_path / "bag", rows), tmp_path / "room.yaml")
    assert load_room_file(tmp_path / "room.yaml").lasers["no"].scan.topic == "/no/a: {b}"


def faults(room, bag, capsys):
    with pytest.raises(InputError, match="fix"):
        run_check(room, bag, room.parent / "coverage.png")
    return capsys.readouterr().out


def test_check_names_each_streams_own_fault(tmp_path, capsys):
    walk = list(messages.walk_past(1))
    rows = [*walk, *(("/late", t + 1.5, message) for _, t, message in walk)]
    rows.append(("/picture", 100, messages.image(100, np.zeros((8, 8), np.uint8), "mono8")))
    bag = messages.write_bag(tmp_path / "bag", sorted(rows, key=lambda row: row[1]))
    topics = {"good": "/scan", "slow": "/late", "absent": "/scam", "wrong": "/picture"}
    pose = {"position": [0, 0, 1]}
    lasers = {name: {"pose": pose, "scan": {"topic": topic}} for name, topic in topics.items()}
    lasers["adrift"] = {"scan": {"topic": "/scan"}}
    room = write(tmp_path, yaml.safe_dump({"lasers": lasers, "trackers": {"occlusion": {}}}))
    said = dict(line.split(": ", 1) for line in faults(room, bag, capsys).splitlines()[:5])
    assert said["lasers.good.scan"] == "ok"
    assert "1.50 s behind" in said["lasers.slow.scan"]
    assert "Did you mean '/scan'" in said["lasers.absent.scan"]
    assert "must be sensor_msgs/msg/LaserScan" in said["lasers.wrong.scan"]
    assert "TF does not link" in said["lasers.adrift.scan"]


@pytest.mark.parametrize(
    ("height", "angles", "says"),
    [
        (2500, [-120, 0, -90], "millimetres"),
        (2.5, [-45, 0, -90], "does not see the floor"),
        (2.5, [0, 30, 0], "body frame"),
        (2.5, [-120, 0, 90], "covers none"),
    ],
)
def test_check_finds_a_wrong_pose_with_no_bag(tmp_path, capsys, height, angles, says):
    turn = Rotation.from_euler("xyz", angles, degrees=True).as_quat().tolist()
    pose = {"position": [0, 0, height], "orientation": turn}
    area = [[1, -2], [6, -2], [6, 2], [1, 2]]
    said = faults(room_with(tmp_path, pose, area=area), None, capsys)
    assert says in said
    if says == "body frame":
        pose["orientation"] = json.loads(said[said.index("[") : said.index("]") + 1])
        run_check(room_with(tmp_path, pose, area=area), None, tmp_path / "coverage.png")


def test_a_wall_halves_the_coverage(tmp_path, capsys):
    more = "area: [[1, -1], [5, -1], [5, 1], [1, 1]]\nobstacles: [{polygon: [[3, -1], [3.01, -1], [3, 1]]}]"
    bag = messages.write_bag(tmp_path / "bag", messages.walk_past(1))
    run_check(write(tmp_path, LASER_ROOM + more), bag, tmp_path / "coverage.png")
    assert "50% is covered, and 0% by two" in capsys.readouterr().out


def calibrate(folder, floor, pixels):
    rows = "\n".join(";".join(map(str, row)) for row in np.hstack([pixels, floor]))
    run_calibrate(room_with(folder), "north", write(folder, "U;V;X;Y\n" + rows, "points.csv"), None)


@pytest.mark.parametrize("count", [4, 6])
def test_calibrate_gives_the_pose_as_a_line_for_the_room_file(tmp_path, capsys, count):
    pixels = CAMERA.project(np.pad(FLOOR, [(0, 0), (0, 1)])).round()
    calibrate(tmp_path, FLOOR[:count], pixels[:count])
    pose = yaml.safe_load(capsys.readouterr().out.splitlines()[-1])["pose"]
    found = load_room_file(room_with(tmp_path, pose)).cameras["north"].pose.to_pose()
    assert found.position == pytest.approx(CAMERA.pose.position, abs=0.04)
    assert found.rotation == pytest.approx(CAMERA.pose.rotation, abs=0.01)


@pytest.mark.parametrize(
    ("floor", "says"),
    [
        (FLOOR[:3], "four different"),
        (FLOOR * [1, 0], "one line"),
        (FLOOR[:, ::-1], "under the floor"),
        (FLOOR + np.outer(np.arange(6) == 4, [0, 0.5]), "line 6: the points fit no pose"),
    ],
)
def test_calibrate_refuses_bad_points(tmp_path, floor, says):
    with pytest.raises(InputError, match=says):
        calibrate(tmp_path, floor, CAMERA.project(np.pad(FLOOR, [(0, 0), (0, 1)]))[: len(floor)])


def unknown_lens(folder, camera, change=lambda pixels: pixels, **lens):
    floor = np.vstack([FLOOR, [[107, 54], [102, 50.5]]])
    pixels = change(camera.project(np.pad(floor, [(0, 0), (0, 1)])).round())
    section = {"size": [320, 240], "image": {"topic": "/image"}, **lens}
    room = write(folder, yaml.safe_dump({"cameras": {"c": section}, "trackers": {"occlusion": {}}}))
    rows = "\n".join(",".join(map(str, row)) for row in np.hstack([floor, pixels]))
    run_calibrate(room, "c", write(folder, "x,y,u,v\n" + rows, "points.csv"), None)


PINHOLE = scenes.camera_at([100, 50, 2.5], [103, 51, 0])


def test_calibrate_fits_the_focal_length_of_an_unknown_lens(tmp_path, capsys):
    unknown_lens(tmp_path, PINHOLE)
    found = yaml.safe_load("\n".join(capsys.readouterr().out.splitlines()[-2:]))
    assert found["fov_degrees"] == pytest.approx(63.2, abs=1)
    assert found["pose"]["position"] == pytest.approx([100, 50, 2.5], abs=0.06)


@pytest.mark.parametrize(
    ("camera", "options", "says"),
    [
        (PINHOLE, {"fov_degrees": 110}, "is 110 degrees, but fit one of 6[234]; fix the lens"),
        (PINHOLE, {"change": lambda p: p + np.outer(np.arange(8) == 2, [30, 0])}, "line 4: "),
        (PINHOLE, {"change": lambda p: p[:, ::-1]}, "u counts columns"),
        (scenes.camera_at([104, 52, 9], [104, 52.01, 0]), {}, "do not show the focal length"),
    ],
)
def test_calibrate_blames_the_right_thing(tmp_path, camera, options, says):
    with pytest.raises(InputError, match=says):
        unknown_lens(tmp_path, camera, **options)


def test_the_schema_describes_the_keys_and_takes_real_room_files(roomtrack, town):
    schema = json.loads(roomtrack("schema").stdout)
    assert "camera matrix" in schema["$defs"]["CameraSpec"]["properties"]["K"]["description"]
    validator = jsonschema.Draft202012Validator(schema)
    for path in (town / "room.yaml", Path(__file__).parents[2] / "config/example_room.yaml"):
        room = yaml.safe_load(path.read_text())
        validator.validate(room)
        assert not validator.is_valid(room | {"lazers": {}})
        assert not validator.is_valid(room | {"trackers": {"occlusion": {"partikles": 64}}})
