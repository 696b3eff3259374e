"""What cannot be calibrated is named with its cure, and gets no confident pose."""

import math

import pytest
from replay import ids, replay
from walkers import CAMERAS, WIDE, calibrated, wandering, write_boxes, write_room

from roomtrack_cli.autocalibration._command import run_autocalibrate
from roomtrack_core import Camera, InputError, Pose
from roomtrack_io import load_room_file


def room_of(folder, people, names=("west", "east"), **options):
    cameras = {name: write_boxes(folder, name, CAMERAS[name], people, **options) for name in names}
    return write_room(folder, cameras=cameras)


@pytest.mark.parametrize(
    ("people", "options", "says"),
    [
        (wandering(width=0), {}, "one straight line"),
        (wandering(width=0), {"names": ["west"]}, "one straight line"),
        (wandering(pace=0), {}, "only 0 m of walking"),
        (wandering(), {"names": ["west"], "seconds": 1.5}, r"only \d m of walking"),
        (lambda t: wandering()(t) + 500, {}, "almost nobody"),
    ],
)
def test_poor_walking_writes_nothing(tmp_path, people, options, says):
    with pytest.raises(InputError, match=f"cameras.west was left out: .*{says}.*record"):
        run_autocalibrate(room_of(tmp_path, people, **options), None, tmp_path / "new.yaml", 1.72)
    assert not (tmp_path / "new.yaml").exists()


def test_a_camera_on_its_side_is_refused(tmp_path):
    sideways = Camera(WIDE, CAMERAS["west"].pose @ Pose.from_yaw([0, 0, 0], 1.5))
    room = write_room(tmp_path, cameras={"c": write_boxes(tmp_path, "c", sideways, wandering())})
    with pytest.raises(InputError, match="upright"):
        run_autocalibrate(room, None, tmp_path / "new.yaml", 1.72)


@pytest.mark.long
def test_a_camera_in_another_room_is_left_out_and_the_rest_runs(tmp_path, caplog):
    people = {"north": wandering(3), "west": wandering(), "east": wandering()}
    cameras = {
        name: write_boxes(tmp_path, name, CAMERAS[name], own) for name, own in people.items()
    }
    run_autocalibrate(write_room(tmp_path, cameras=cameras), None, tmp_path / "new.yaml", 1.72)
    assert "cameras.north was left out: it did not clearly see the same people" in caplog.text
    assert list(load_room_file(tmp_path / "new.yaml").cameras) == ["west", "east"]
    assert "file: north.csv" in (tmp_path / "new.yaml").read_text()
    assert len(ids(replay(tmp_path / "new.yaml", end=110))) == 3


@pytest.mark.long
def test_going_round_and_round_is_no_confident_pose(tmp_path):
    def carousel(t):
        return [
            (3 + 2 * math.cos(0.55 * t + n), 2.5 + 2 * math.sin(0.55 * t + n)) for n in (0, 1.5, 4)
        ]

    cameras = {name: write_boxes(tmp_path, name, CAMERAS[name], carousel) for name in CAMERAS}
    cameras["west"] |= calibrated("west")
    with pytest.raises(InputError, match="round and round"):
        run_autocalibrate(write_room(tmp_path, cameras=cameras), None, tmp_path / "new.yaml", 1.72)


def test_wrong_arguments_are_named(tmp_path, roomtrack):
    room = room_of(tmp_path, wandering(), seconds=1)
    before = room.read_text()
    assert "exists" in roomtrack("autocalibrate", room, "-o", room, status=2).stderr
    assert room.read_text() == before
    with pytest.raises(InputError, match=r"no sensor 'wets' .*\. Did you mean 'west'"):
        run_autocalibrate(room, None, tmp_path / "new.yaml", 1.72, ["wets"])
    for camera, says in (
        ({"detections": {"file": "west.csv"}}, "`size`"),
        ({"detections": {"topic": "/boxes"}}, "give a bag"),
    ):
        with pytest.raises(InputError, match=says):
            run_autocalibrate(
                write_room(tmp_path, cameras={"c": camera}), None, tmp_path / "new.yaml", 1.72
            )
