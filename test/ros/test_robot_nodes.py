import math
import time

import driving
import live
import messages
import pytest
import scenes
from replay import write
from scipy.spatial.transform import Rotation

from roomtrack_ros.plan import plan_for_robot


def test_a_robot_is_found_from_its_odometry(site, tmp_path):
    site.start_room(write(tmp_path, messages.ROBOT_ROOM.replace("mode: {", "odometry: {")))
    heard = site.tracks("robot_mode")
    rows, place = messages.robot_film("odometry")
    site.play(rows, 3)
    (track,) = heard[-1].tracks
    assert (track.name, track.kind, track.camera) == ("porter", "robot", "top")
    assert math.dist(track.pixel, place) < 22


@pytest.mark.parametrize("command", ["Twist", "TwistStamped"])
def test_commands_become_modes_and_a_calibrated_camera_gives_the_pose(site, tmp_path, command):
    camera = scenes.camera_at([0, -6, 3], [0, 0, 0.5])
    turn = Rotation.from_matrix(camera.pose.rotation).as_quat().tolist()
    room = f"""
cameras:
  top: {{image: {{topic: /top/image}}, size: [320, 240], K: {camera.lens.matrix.ravel().tolist()},
        pose: {{position: [0, -6, 3], orientation: {turn}}}}}
robots: {{porter: {{mode: {{topic: /porter/mode}}, start: {{position: [-1.4, 0]}}}}}}
trackers: {{robot_mode: }}"""
    publisher = site.start(
        [
            live.executable("mode_publisher"),
            "--ros-args",
            "-r",
            "__ns:=/porter",
            "-p",
            "input:=cmd_vel",
        ]
    )
    site.start_room(write(tmp_path, room))
    publisher.wait_until_ready()
    modes = site.listen("/porter/mode", "roomtrack/msg/RobotMode")
    poses = site.listen(
        "/roomtrack/robots/porter/pose", "geometry_msgs/msg/PoseWithCovarianceStamped"
    )
    rows = []
    twist = {"linear": {"x": 0.7}}
    now = time.time()
    for step in range(30):
        t = now + step / 10
        pixels = scenes.room_picture()
        if step > 2:
            scenes.paint(pixels, camera, -1.6 + 0.07 * step, 0, (20, 20, 200))
        order = messages.built(
            f"geometry_msgs/{command}", **(twist if command == "Twist" else {"twist": twist})
        )
        rows += [
            ("/porter/cmd_vel", t, order),
            ("/top/image", t, messages.image(t, pixels, "bgr8")),
        ]
    site.play(rows)
    assert (poses[-1].pose.pose.position.x, poses[-1].pose.pose.position.y) == pytest.approx(
        (0.43, 0), abs=0.3
    )
    live.wait_for(lambda: modes[-1].mode == "stop")
    assert "straight" in {message.mode for message in modes}


def test_a_robots_own_laser_feeds_its_nav2_with_no_room_file(site, tmp_path):
    plan = plan_for_robot("/scan", "odom", "/map", tmp_path)
    nodes = site.start_room(plan[0].parameters["room"])
    heard = site.tracks("fused")
    clouds = site.listen("/roomtrack/people/cloud", "sensor_msgs/msg/PointCloud2")
    fences = site.listen("/people/give_way", "sensor_msgs/msg/PointCloud2")
    site.play(driving.rows(7), 2)
    assert fences
    assert len(live.ids(heard)) == 1
    assert heard[-1].tracks[0].pose.pose.position.x == pytest.approx(7, abs=0.3)
    assert clouds[-1].width > 0
    assert not any("blocks itself" in node.output for node in nodes.values())
