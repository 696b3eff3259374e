"""What is found of each kind of sensor, in rooms whose truth is known."""

import math

import messages
import numpy as np
import pytest
import walkers
from replay import ids, replay
from scipy.spatial.transform import Rotation
from walkers import CAMERAS, calibrated, wandering, write_boxes, write_room

from roomtrack_cli.autocalibration._command import run_autocalibrate
from roomtrack_core import Floor, Pose
from roomtrack_io import load_room_file
from roomtrack_io.messages.encoding import header

PEOPLE = wandering()
LASER = Pose.from_yaw([-0.8, 2.0, 1.2], 0.2)


def autocalibrate(room, bag=None, height=1.72, **options):
    run_autocalibrate(room, bag, room.with_name("new.yaml"), height, **options)
    return load_room_file(room.with_name("new.yaml"))


def errors(spec, truth):
    """Metres and degrees."""
    pose = spec.pose.to_pose()
    turn = Rotation.from_matrix(pose.rotation.T @ truth.rotation).magnitude()
    return math.dist(pose.position, truth.position), math.degrees(turn)


def test_lenses_poses_and_clocks_from_boxes_alone(tmp_path, caplog):
    clocks = {"west": (0.0, 10.0), "east": (-8.13, 7.0), "north": (2.4, 12.0)}
    cameras = {n: write_boxes(tmp_path, n, CAMERAS[n], PEOPLE, *clocks[n]) for n in CAMERAS}
    found = autocalibrate(write_room(tmp_path, cameras=cameras)).cameras
    west = found["west"].pose.to_pose()
    assert (*west.position[:2], west.rotation[1, 2]) == pytest.approx((0, 0, 0), abs=1e-3)
    origin = Pose.from_yaw([2, 1, 0], 0).inverse() @ Pose.from_yaw([0, 0, 0], math.atan2(3.5, 5))
    for name, camera in CAMERAS.items():
        metres, degrees = errors(found[name], origin.inverse() @ camera.pose)
        assert metres < 0.9
        assert degrees < 2
        assert found[name].K[0] == pytest.approx(camera.lens.matrix[0, 0], rel=0.06)
        assert found[name].time_offset == pytest.approx(clocks[name][0], abs=0.03)
    assert found["west"].D[0] < -0.02 < found["east"].D[0] + 0.04
    assert not caplog.records
    assert len(ids(replay(tmp_path / "new.yaml", end=125))) == 3
    assert (tmp_path / "new_calibration.png").stat().st_size > 10_000


@pytest.mark.parametrize("height", [1.72, 1.5])
def test_one_camera_takes_its_scale_from_the_stated_height(tmp_path, height):
    section = write_boxes(tmp_path, "east", CAMERAS["east"], PEOPLE) | {"fov_degrees": 53.13}
    found = autocalibrate(write_room(tmp_path, cameras={"east": section}), height=height)
    assert found.cameras["east"].pose.position[2] == pytest.approx(3.2 * height / 1.72, rel=0.05)
    assert found.cameras["east"].K is None


@pytest.mark.long
def test_an_upside_down_laser_and_a_floor_join_a_known_camera(tmp_path):
    """The laser's clock is so far ahead that it is moved while it is read."""
    mounted = LASER @ Pose(np.zeros(3), np.diag([1, -1, -1]))
    floor = Floor((1.5, -0.5), 0.15, (36, 30), 0.3)
    rows = [*walkers.scans(mounted, PEOPLE, late=-4300.3), *walkers.footfalls(floor, PEOPLE)]
    bag = messages.write_bag(tmp_path / "bag", sorted(rows, key=lambda row: row[1]))
    room = write_room(
        tmp_path,
        ("occlusion", "floor"),
        cameras={
            "west": write_boxes(tmp_path, "west", CAMERAS["west"], PEOPLE) | calibrated("west")
        },
        lasers={"door": {"scan": {"topic": "/scan"}}},
        floors={"mat": {"tile": 0.15, "tiles": [36, 30], "pressed": {"topic": "/floor"}}},
    )
    found = autocalibrate(room, bag)
    assert found.cameras == load_room_file(room).cameras
    assert np.less(errors(found.lasers["door"], mounted), (0.15, 1.5)).all()
    assert found.lasers["door"].time_offset == pytest.approx(-4300.3, abs=0.04)
    assert found.floors["mat"].origin == pytest.approx(floor.origin, abs=0.15)
    assert found.floors["mat"].yaw == pytest.approx(floor.yaw, abs=0.03)


def test_a_localised_robot_ties_the_room_to_its_map(tmp_path, capsys):
    path = wandering(7, pace=0.6)
    poses = [
        (
            "/pose",
            t,
            messages.built(
                "geometry_msgs/PoseStamped",
                header=header(t, "map"),
                pose={"position": dict(zip("xy", path(t)[0], strict=True))},
            ),
        )
        for t in walkers.START + np.arange(0, walkers.SECONDS, 0.2)
    ]
    rows = [*walkers.scans(LASER, PEOPLE, more=lambda t: path(t)[:1]), *poses]
    area = [[0, 0], [6, 0], [6, 5], [0, 5]]
    room = write_room(
        tmp_path,
        ("occlusion", "fused"),
        area=area,
        lasers={"door": {"scan": {"topic": "/scan"}}},
        robots={"porter": {"pose": {"topic": "/pose"}}},
    )
    found = autocalibrate(
        room, messages.write_bag(tmp_path / "bag", sorted(rows, key=lambda row: row[1]))
    )
    assert np.less(errors(found.lasers["door"], LASER), (0.1, 1)).all()
    assert np.array_equal(found.area, area)
    assert "the map of porter" in capsys.readouterr().out


@pytest.mark.long
def test_a_bumped_camera_is_named_and_then_repaired_alone(tmp_path, caplog):
    cameras = {n: write_boxes(tmp_path, n, CAMERAS[n], PEOPLE) | calibrated(n) for n in CAMERAS}
    pose = CAMERAS["north"].pose
    turned = Rotation.from_euler("z", 0.35) * Rotation.from_matrix(pose.rotation)
    cameras["north"]["pose"]["orientation"] = turned.as_quat().tolist()
    room = write_room(tmp_path, cameras=cameras)
    given = load_room_file(room).cameras
    assert autocalibrate(room).cameras == given
    assert [one.message[-15:] for one in caplog.records] == [" `--redo north`"]
    (tmp_path / "new.yaml").unlink()
    found = (new := autocalibrate(room, redo=["north"])).cameras
    assert new.area is None
    assert np.less(errors(found.pop("north"), pose), (0.2, 1)).all()
    assert found == {name: given[name] for name in found}
