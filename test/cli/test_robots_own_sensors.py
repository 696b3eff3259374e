import math

import driving
import messages
import pytest
import scenes
import yaml
from replay import LASER_ROOM, ids, replay_all, write
from scipy.spatial.transform import Rotation

from roomtrack_io import load_room_file
from roomtrack_sim import Scenario, Simulation


@pytest.mark.parametrize("with_tf", [True, False])
def test_init_and_check_recognise_a_robots_bag(roomtrack, tmp_path, with_tf):
    bag, room = (
        messages.write_bag(tmp_path / "bag", driving.rows(15, with_tf)),
        tmp_path / "room.yaml",
    )
    roomtrack("init", bag, "-o", room)
    assert load_room_file(room).lasers["scan"].moving != with_tf
    assert "ok; it moves" in roomtrack("check", room, bag, "-o", tmp_path / "c.png").stdout
    assert len(ids(replay_all(room, bag, end=107)["occlusion"])) == 1


def test_check_and_track_name_the_cure_for_a_laser_that_is_not_fixed(roomtrack, tmp_path):
    bag, room = messages.write_bag(tmp_path / "bag", driving.rows(15)), write(tmp_path, LASER_ROOM)
    assert (
        "`moving: true`" in roomtrack("check", room, bag, "-o", tmp_path / "c.png", status=2).stdout
    )
    tracked = roomtrack("track", room, bag, "-o", tmp_path / "out")
    assert " ".join((tracked.stdout + tracked.stderr).split()).count("`moving: true`") == 1


def test_background_subtraction_is_refused_on_a_camera_that_tf_moves(roomtrack, tmp_path):
    camera, rows = scenes.camera_at([0, 0, 1.2], [4, 0, 0.8]), []
    turn = Rotation.from_matrix(camera.pose.rotation).as_quat()
    for t in (100 + step / 10 for step in range(20)):
        rows += [
            ("/tf", t, messages.tf(t, "odom", "optical", ((t - 100) / 2, 0.0, 1.2), turn)),
            ("/eye/camera_info", t, messages.camera_info(t, camera.lens)),
            ("/eye/image", t, messages.image(t, scenes.room_picture(), "bgr8")),
        ]
    bag = messages.write_bag(tmp_path / "bag", rows)
    room = write(
        tmp_path,
        "frame: odom\ncameras: {eye: {image: {topic: /eye/image}}}\ntrackers: {occlusion: }",
    )
    assert (
        "`detections`" in roomtrack("check", room, bag, "-o", tmp_path / "c.png", status=2).stdout
    )
    assert "`detections`" in roomtrack("track", room, bag, "-o", tmp_path / "out", status=2).stderr


BEHIND_A_PILLAR = """
area: [[0, 0], [10, 0], [10, 8], [0, 8]]
obstacles:
  - {polygon: [[-0.2, -0.2], [10.2, -0.2], [10.2, 0], [0, 0], [0, 8], [10.2, 8], [10.2, 8.2], [-0.2, 8.2]]}
  - {polygon: [[4.2, 2.5], [5.8, 2.5], [5.8, 3], [4.2, 3]]}
lasers:
  wall: {pose: {position: [5, 0.1, 0.3], yaw: 1.5708}, scan: {topic: /wall}}
  own: {scan: {topic: /own}}
trackers: {occlusion: {}, fused: {}}
simulation:
  seconds: 20
  carried_lasers: {own: porter}
  people:
    - {start: [1.5, 4], enter: 0.5, route: [{go: [5, 4]}, {stand: 10}, {go: [9, 4]}, {stand: 9}]}
  robots:
    porter: {start: [9.5, 5.5], enter: 0.3, speed: 0.15, route: [{go: [6, 5.5]}]}
"""


def test_a_robots_laser_keeps_an_id_behind_a_pillar_and_its_robot_is_no_person(tmp_path):
    Simulation(Scenario.model_validate(yaml.safe_load(BEHIND_A_PILLAR)), 0).write(tmp_path)

    def people(without):
        run = replay_all(tmp_path / "room.yaml", tmp_path / "bag", without=without)["fused"]
        return [(t, [k for k in now if k.kind == "person"]) for t, now in run if t > 1002]

    def of_the_walker(run):
        return {k.id for _, now in run for k in now if math.isclose(k.y, 4, abs_tol=0.6)}

    assert len(of_the_walker(people("own"))) == 2
    together = people(None)
    assert len(of_the_walker(together)) == 1
    assert {len(now) for t, now in together if t > 1008} == {1}
