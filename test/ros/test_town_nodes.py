"""The simulator, the head tracker and fusion, live."""

import signal
import time

import live
import messages
import numpy as np
import pytest
import scenes
from rclpy.qos import DurabilityPolicy, ReliabilityPolicy
from replay import LASER_ROOM, write
from robot_room import robot_room
from towns import small_town

from roomtrack_ros.plan import plan_for_nav2, plan_simulation
from roomtrack_sim import Simulation, load_scenario


def start(site, plan, **simulator):
    *trackers, last = plan
    nodes = {node.name: site.start(live.command_for(node)) for node in trackers}
    for process in nodes.values():
        process.wait_until_ready()
    site.start(live.command_for(last, **simulator)).wait_until_ready()
    return nodes


@pytest.mark.parametrize("remote", [False, True])
def test_heads_in_one_node_or_with_a_node_for_each_camera_of_which_one_dies(site, tmp_path, remote):
    def change(town):
        town["trackers"] = {"head": {}}
        for name, camera in town["cameras"].items():
            camera["host"] = name if remote else "main"

    nodes = start(site, plan_simulation(small_town(tmp_path, change)), rate=0.7)
    heard = site.tracks("head")
    live.wait_for(lambda: heard and len(heard[-1].tracks) >= 2, 40, "two heads")
    if remote:
        nodes["southwest_head_camera"].stop(signal.SIGKILL)
    live.wait_for(lambda: live.stamp(heard[-1]) > 1007.5, 40, "the first person to sit down")
    seated = min(heard[-1].tracks, key=lambda track: track.pose.pose.position.z)
    place = seated.pose.pose.position
    assert (place.x, place.y, place.z) == pytest.approx((4.1, 5.1, 1.25), abs=0.3)
    assert ("southwest" in seated.sources) != remote
    assert (
        site.listen(
            "/roomtrack/head/room_model", "visualization_msgs/msg/MarkerArray", latched=True
        )
        is not None
    )
    live.wait_for(lambda: site.heard["/roomtrack/head/room_model"])


@pytest.mark.parametrize("topic", ["/roomtrack/cmd_vel", "/porter/cmd_vel"])
def test_the_robot_obeys_cmd_vel_and_the_truth_replaces_no_file(site, tmp_path, topic):
    (truth := tmp_path / "truth.csv").write_text("mine")
    node = plan_simulation(small_town(tmp_path))[-1]
    site.start(live.command_for(node, truth=truth)).wait_until_ready()
    modes = site.listen("/porter/mode", "roomtrack/msg/RobotMode")
    order = messages.built("geometry_msgs/Twist", linear={"x": 0.2}, angular={"z": -1.0})
    site.play([(topic, step / 10, order) for step in range(15)])
    assert "curve_right" in {message.mode for message in modes[-12:]}
    live.wait_for(lambda: [message.mode for message in modes[-10:]] == ["stop"] * 10)
    assert truth.read_text() == "mine"
    assert ",porter,robot," in (tmp_path / "truth-2.csv").read_text()


@pytest.mark.parametrize("robot", [{"frame": "base_link"}, {"pose": {"topic": "/amcl_pose"}}])
def test_with_only_a_laser_the_robot_is_not_in_its_own_cloud(site, tmp_path, robot):
    """Played from a bag, since the simulator's node would start before the others have found it."""
    Simulation(load_scenario(robot_room(tmp_path, robot, seconds=5.5))).write(tmp_path)
    rows = live.rows_for(tmp_path / "room.yaml", tmp_path / "bag")
    site.start_room(tmp_path / "room.yaml")
    clouds = site.listen("/roomtrack/people/cloud", "sensor_msgs/msg/PointCloud2")
    heard = site.tracks("fused")
    site.play(rows, 2)
    live.wait_for(lambda: heard and live.stamp(heard[-1]) > 1005, 30, "the robot's drive")
    live.wait_for(lambda: len(clouds) >= 10)
    assert [(track.kind, track.name) for track in heard[-1].tracks] == [("robot", "porter")]
    assert [cloud.width for cloud in clouds[-10:]] == [0] * 10


def test_a_covered_laser_is_named_stops_the_cloud_and_ends_no_track(site, tmp_path):
    site.start_room(write(tmp_path, LASER_ROOM.replace("{}}", "{}, fused: {}}")))
    clouds = site.listen("/roomtrack/people/cloud", "sensor_msgs/msg/PointCloud2")
    heard, statuses = site.tracks("fused"), site.diagnostics()
    walk = list(messages.walk_past(7))
    for _, _, scan in walk[25:55]:
        scan.ranges[:] = 0.05
    site.play(walk[:55], 2)
    live.wait_for(
        lambda: "is blind" in statuses()["/roomtrack/door_front_end: lasers.door.scan"].message
    )
    assert live.stamp(clouds[-1]) == pytest.approx(102.4, abs=0.15)
    for _, _, scan in walk[55:]:
        scan.ranges[:] = scenes.ranges_to([(3.0, 0.6, 0.2)])
    site.play(walk[55:], 2)
    assert (live.ids(heard), clouds[-1].width > 0, live.stamp(clouds[-1]) > 106) == (
        {1},
        True,
        True,
    )


def test_what_nav2_gets(site, tmp_path):
    room = write(tmp_path, LASER_ROOM.replace("{occlusion: {}}", "{occlusion: {}, fused: {}}"))
    site.advertise("/map", "nav_msgs/msg/OccupancyGrid", latched=True)
    info = {
        "resolution": 0.125,
        "width": 64,
        "height": 80,
        "origin": {"position": {"x": -1, "y": -5}, "orientation": {"w": 1}},
    }
    site.send(
        "/map",
        messages.built(
            "nav_msgs/OccupancyGrid",
            header=messages.stamped(1, "map"),
            info=info,
            data=np.zeros(5120),
        ),
    )
    for process in [site.start(live.command_for(node)) for node in plan_for_nav2(room, "/map")]:
        process.wait_until_ready()
    clouds = site.listen("/roomtrack/people/cloud", "sensor_msgs/msg/PointCloud2")
    frames = site.listen("/tf", "tf2_msgs/msg/TFMessage")
    statuses = site.diagnostics()
    site.play(messages.walk_past(), 2)
    assert "the room file has no robot" in statuses()["/roomtrack/track_fusion"].message
    assert site.processes[1].output.count("the room file has no robot") == 1

    assert clouds[0].width == 0
    assert [(field.name, field.datatype) for field in clouds[0].fields] == [
        (name, 7) for name in "xyz"
    ]
    assert np.frombuffer(clouds[-1].data, "<f4").reshape(-1, 3).mean(axis=0) == pytest.approx(
        [3, 1.4, 0.3], abs=0.2
    )
    assert [(link.header.frame_id, link.child_frame_id) for link in frames[-1].transforms] == [
        ("map", "person_1")
    ]
    grids = site.listen("/roomtrack/people/grid", "nav_msgs/msg/OccupancyGrid", latched=True)
    grid = live.wait_for(lambda: grids)[0]
    assert (
        grid.info.width,
        grid.info.height,
        grid.info.resolution,
        grid.info.origin.position.y,
    ) == (64, 80, 0.125, -5)
    assert np.reshape(grid.data, (80, 64))[[51, 59, 30], 32].tolist() == [
        100,
        pytest.approx(60, abs=35),
        -1,
    ]
    (offer,) = (
        one.qos_profile for one in site.node.get_publishers_info_by_topic("/roomtrack/people/grid")
    )
    assert (offer.reliability, offer.durability) == (
        ReliabilityPolicy.RELIABLE,
        DurabilityPolicy.TRANSIENT_LOCAL,
    )

    count = len(clouds)  # blind is not the same as empty
    live.wait_for(
        lambda: "silent" in statuses()["/roomtrack/track_fusion: trackers.occlusion.tracks"].message
    )
    time.sleep(0.5)
    assert len(clouds) == count
