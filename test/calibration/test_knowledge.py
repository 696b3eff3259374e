"""What the user knows of a room: its lengths, its lenses and its floor plan."""

import math

import cv2
import numpy as np
import pytest
from walkers import CAMERAS, wandering, write_boxes, write_room

from roomtrack_cli.autocalibration._command import run_autocalibrate
from roomtrack_cli.autocalibration._knowledge import Knowledge
from roomtrack_core import Camera, InputError
from roomtrack_io import load_room_file

CORNERS = np.array([[1.0, 1, 0], [5, 1, 0], [5, 4, 0]])
PIXELS = CAMERAS["west"].project(CORNERS).round(1)


def calibrated(folder, names=("west",), height=1.72, plan=None, **known):
    cameras = {n: write_boxes(folder, n, CAMERAS[n], wandering(), seconds=20) for n in names}
    room = write_room(folder, cameras=cameras, **({"floor_plan": plan} if plan else {}))
    run_autocalibrate(room, None, folder / "new.yaml", height, knowledge=Knowledge(**known))
    return load_room_file(folder / "new.yaml")


@pytest.mark.parametrize(
    "known",
    [
        {"camera_heights": ["2.6"]},
        {"distances": ["west:{},{},{},{}=4".format(*PIXELS[:2].ravel())]},
    ],
    ids=["height", "on the floor"],
)
def test_a_length_overrules_a_wrong_height_of_people(tmp_path, caplog, known):
    room = calibrated(tmp_path, height=1.2, **known)
    west = Camera(room.cameras["west"].lens(), room.cameras["west"].pose.to_pose())
    errors = west.pose.position[2] / 2.6 - 1, math.dist(*west.to_plane(PIXELS[:2])) / 4 - 1
    assert abs(errors["distances" in known]) < 0.01
    assert max(map(abs, errors)) < room.distance_error
    assert "the lengths given make people 1." in caplog.text


def test_cameras_of_one_model_at_a_known_distance(tmp_path):
    apart = math.dist(*(CAMERAS[name].pose.position for name in ("west", "north")))
    room = calibrated(
        tmp_path, ("west", "north"), distances=[f"west,north={apart}"], same_lens=True
    )
    west, north = room.cameras.values()
    assert math.dist(west.pose.position, north.pose.position) == pytest.approx(apart, abs=0.01)
    assert west.K[0] == pytest.approx(north.K[0], rel=0.005)


@pytest.mark.parametrize(
    ("known", "says"),
    [
        ({"camera_heights": ["2,6"]}, r"write it as \[CAMERA=\]METRES"),
        ({"camera_heights": ["west=2600"]}, "in metres"),
        ({"camera_heights": ["wets=2.6"]}, "Did you mean 'west'"),
        ({"distances": ["west,west=3"]}, "ends are the same"),
        ({"distances": ["1,2,3=3"]}, "cannot be read"),
        ({"distances": ["1,2,3000,4=3"]}, "outside the 640x480 picture"),
    ],
)
def test_a_length_that_makes_no_sense_is_named(tmp_path, known, says):
    with pytest.raises(InputError, match=says):
        calibrated(tmp_path, **known)


def plan_of(folder, rows):
    """At 50 pixels to the metre."""
    cv2.imwrite(str(folder / "plan.png"), np.full((250, 300, 3), 200, np.uint8))
    points = zip((50 * CORNERS[:, 0]).tolist(), rows.tolist(), PIXELS.tolist(), strict=True)
    matches = [{"plan": [u, v], "camera": "west", "pixel": pixel} for u, v, pixel in points]
    return {"file": "plan.png", "points": matches}


def test_the_frame_becomes_that_of_the_floor_plan(tmp_path):
    room = calibrated(tmp_path, plan=plan_of(tmp_path, 250 - 50 * CORNERS[:, 1]))
    assert room.cameras["west"].pose.position == pytest.approx([-2, -1, 2.6], abs=0.8)
    plan = room._laid_floor_plan()
    assert plan.factor == pytest.approx(0.02, rel=0.1)
    assert plan.to_room(np.array([[0, 250]])) == pytest.approx(np.zeros((1, 2)), abs=0.01)
    assert not room.to_room().obstacles


def test_a_mirrored_plan_is_named_and_the_calibration_is_kept(tmp_path, caplog):
    room = calibrated(tmp_path, plan=plan_of(tmp_path, 50 * CORNERS[:, 1]))
    assert "they fit its mirror image" in caplog.text
    assert room.floor_plan is None
    assert "plan.png" in (tmp_path / "new.yaml").read_text()
