"""One run of the small world with every node, and what its sensors and its truth must show."""

import csv
from types import SimpleNamespace

import cv2
import live
import messages
import numpy as np
import pytest
from in_gazebo import Run, pixels
from small_world import BALLS, small_world

from roomtrack_cli.evaluation import evaluate, read_positions
from roomtrack_core import Camera, Pose
from roomtrack_io import load_room_file
from roomtrack_io.messages.transforms import Transforms
from roomtrack_ros._plan_gazebo import plan_gazebo
from roomtrack_sim import _rays
from roomtrack_sim._render import walls_of

END = 10.0
PACE = 0.25
"""Of real time. Gazebo renders on the nodes' cores, and at its full pace it starves them of some frames."""


@pytest.fixture(scope="module")
def run(tmp_path_factory, opened):
    folder = tmp_path_factory.mktemp("world")
    plan = plan_gazebo(small_world(folder), folder, truth=folder / "truth.csv")
    world, pace = (folder / "world.sdf").read_text(), "<real_time_factor>{}<"
    assert pace.format(1) in world
    (folder / "world.sdf").write_text(world.replace(pace.format(1), pace.format(PACE)))
    with opened() as site:
        gazebo = Run(site, folder, plan)
        rows, fused = gazebo.record(), site.tracks("fused")
        gazebo.resume()
        gazebo.until(0.3)
        modes = site.listen("/porter/mode", "roomtrack/msg/RobotMode")
        floor = site.listen("/mat", "roomtrack/msg/FloorPressure")
        gazebo.until(END)
    room = load_room_file(folder / "room.yaml")
    with (folder / "truth.csv").open() as file:
        truth = [row for row in csv.DictReader(file) if row["id"]]
    return SimpleNamespace(
        folder=folder, room=room, rows=rows, fused=fused, modes=modes, floor=floor, truth=truth,
        live_truth=gazebo.truth, walls=walls_of(room.to_room()),
    )  # fmt: skip


def on(run, topic, start=0.0, end=END):
    own = (message for name, _, message in run.rows if name == topic)
    return [message for message in own if start <= live.stamp(message) <= end]


def true(run, name, t, *columns):
    own = [row for row in run.truth if row["id"] == name]
    times = [float(row["t"]) for row in own]
    return np.array([np.interp(t, times, [float(row[key]) for row in own]) for key in columns])


def camera_of(run, name):
    return Camera(run.room.cameras[name].lens(), run.room.cameras[name].pose.to_pose())


def transforms(run, until=END):
    buffer = Transforms()
    for topic, t, message in run.rows:
        if topic.startswith("/tf") and t <= until:
            buffer.add(message, topic == "/tf_static")
    return buffer


def test_the_real_nodes_track_live(run):
    truth = read_positions(run.folder / "truth.csv")
    scores = evaluate(live.positions(run.fused), truth, 0.5, run.room.to_room().area)
    print(scores)
    assert scores.mota >= 0.9
    assert {(one.kind, one.name) for one in run.fused[-1].tracks} == {
        ("person", ""),
        ("robot", "porter"),
    }


@pytest.mark.parametrize("name", ["west", "plain"])
def test_pictures_and_camera_info_have_the_room_files_lens(run, name):
    camera, info = camera_of(run, name), on(run, f"/{name}/camera_info")[-1]
    assert np.reshape(info.k, (3, 3)) == pytest.approx(camera.lens.matrix)
    assert np.reshape(info.p, (3, 4))[:, :3] == pytest.approx(camera.lens.matrix)
    images = [pixels(one) for one in on(run, f"/{name}/image", END - 1)]
    red, _, blue = np.median(images, axis=0).transpose(2, 0, 1)  # without the camera's noise
    balls = ((blue > 60) & (red < 25)).astype(np.uint8)
    _, _, sizes, centres = cv2.connectedComponentsWithStats(balls)
    is_whole = (sizes[:, cv2.CC_STAT_AREA] > 20) & (sizes[:, cv2.CC_STAT_TOP] > 0)
    centres = centres[is_whole]
    expected = camera.project(np.array(BALLS, float))
    errors = [min(one - expected, key=np.linalg.norm) for one in centres]
    assert len(errors) >= 2
    assert np.abs(np.mean(errors, axis=0)).max() < 0.2


def test_depth_and_scans_measure_the_room_files_walls_with_noise(run):
    camera = camera_of(run, "west")
    rays = camera.rays(np.mgrid[:240, :320][::-1].reshape(2, -1).T.astype(float))
    expected = _rays.cast_room(camera.pose.position, rays, run.walls)[0].reshape(240, 320)
    frames = np.array([pixels(one) for one in on(run, "/west/depth", 0.2, 1.0)])
    errors = (frames.mean(axis=0) - expected)[np.isfinite(expected + frames.sum(axis=0))]
    assert errors.size > 60_000
    assert abs(np.median(errors)) < 0.002  # half a pixel would be 0.006
    assert np.mean(np.abs(errors) < 0.02) > 0.9
    assert 0.003 < np.median(frames.std(axis=0)[120]) < 0.02
    scan, pose = on(run, "/scan", 0.2)[0], run.room.lasers["wall"].pose.to_pose()
    angles = scan.angle_min + scan.angle_increment * np.arange(len(scan.ranges))
    beams = np.column_stack([np.cos(angles), np.sin(angles)]) @ pose.rotation[:, :2].T
    errors = scan.ranges - _rays.cast_room(pose.position, beams, run.walls)[0].clip(0, 99)
    assert 0.004 < np.median(np.abs(errors)) < 0.015


def test_no_beam_shows_a_false_obstacle_at_the_laser(run):
    assert min(min(scan.ranges) for scan in on(run, "/scan") + on(run, "/porter/scan")) > 0.2


@pytest.mark.parametrize("name", ["west", "plain"])
def test_pictures_have_texture_and_noise(run, name):
    frames = np.array([pixels(one) for one in on(run, f"/{name}/image", END - 1)], float)
    floor = frames[:, 200:, 100:220]
    assert np.median(floor.std(axis=0)) > 0.8
    assert floor.mean(axis=0)[..., 1].std() > 3


def test_every_frame_is_in_tf_where_the_room_file_has_it(run):
    buffer = transforms(run)
    frames = {m.header.frame_id for topic, _, m in run.rows if not topic.startswith("/tf")}
    assert frames == {
        "west_optical",
        "east_optical",
        "plain_optical",
        "wall",
        "nose",
        "porter/odom",
    }
    assert {buffer.root(frame) for frame in frames} == {"map"}
    placed = buffer.lookup("map", "west_optical", END - 1)
    assert placed.rotation == pytest.approx(camera_of(run, "west").pose.rotation, abs=1e-6)
    x, y, yaw = true(run, "porter", END - 1, "x", "y", "yaw")
    nose = Pose.from_yaw((x, y, 0), yaw).apply(np.array([0.32, 0, 0.3]))
    assert buffer.lookup("map", "nose", END - 1).position == pytest.approx(nose, abs=0.15)


def test_init_and_check_take_a_bag_of_it(run, roomtrack):
    bag = messages.write_bag(run.folder / "bag", [row for row in run.rows if row[1] < 5])
    roomtrack("init", bag, "-o", run.folder / "found.yaml")
    assert len(load_room_file(run.folder / "found.yaml").cameras) == 3
    roomtrack("check", run.folder / "found.yaml", bag, cwd=run.folder)


def test_nobody_is_there_before_their_time(run):
    first = min(live.stamp(a) for a in run.live_truth for k in a.tracks if k.name == "person2")
    assert 3 <= first < 3.4
    u, v = camera_of(run, "east").project(np.array([[-0.6, 2, 1.2]]))[0].round().astype(int)
    waiting = [pixels(one)[v, u] for one in on(run, "/east/depth", 2.6, 2.9)]
    assert min(waiting) > 7
    assert min(pixels(one)[v, u] for one in on(run, "/east/depth", 3.0, 3.6)) < 6


@pytest.mark.parametrize(("name", "height"), [("person1", 0.13), ("person2", 1.22)])
def test_who_has_fallen_or_sits_is_rendered_with_their_head_where_the_truth_has_it(
    run, name, height
):
    head = true(run, name, END, "head_x", "head_y", "head_z")
    assert head[2] == pytest.approx(height, abs=0.03)
    camera = camera_of(run, "west")
    u, v = camera.project(head[None])[0].round().astype(int)
    depth = camera.pose.inverse().apply(head)[2]
    assert pixels(on(run, "/west/depth")[-1])[v, u] == pytest.approx(depth - 0.09, abs=0.06)


def test_a_walkers_legs_part_and_close(run):
    pose, widths = run.room.lasers["wall"].pose.to_pose(), []
    for scan in on(run, "/scan", 2.6, 3.9):
        angles = scan.angle_min + scan.angle_increment * np.arange(len(scan.ranges))
        ranges = np.clip(scan.ranges, 0, 12)
        hits = pose.apply(
            np.column_stack([ranges * np.cos(angles), ranges * np.sin(angles), 0 * angles])
        )
        legs = (
            np.linalg.norm(hits[:, :2] - true(run, "person1", live.stamp(scan), "x", "y"), axis=1)
            < 0.5
        )
        widths.append(np.ptp(hits[legs, 0]))
    assert max(widths) > 0.4
    assert min(widths) < 0.25


def test_the_floor_feels_the_wheels_and_the_robot_announces_its_modes(run):
    assert {"straight", "curve_left"} <= {one.mode for one in run.modes}
    assert run.modes[-1].mode == "stop"
    pressed = np.mean([np.array(one.pressure) > 0.5 for one in run.floor[-20:]], axis=0)
    rows, columns = np.nonzero(pressed.reshape(14, 25) > 0.6)
    tiles = 0.2 * (np.column_stack([columns, rows]) + 0.5)
    assert np.sum(np.linalg.norm(tiles - true(run, "porter", END, "x", "y"), axis=1) < 0.35) == 2
