"""A user's skin in our world, and our sensors in a user's world."""

import live
import numpy as np
import own_models
import pytest
import yaml
from in_gazebo import Run, pixels
from small_world import small_world, without_cameras

from roomtrack_core import Pose
from roomtrack_io.messages.clouds import CLOUD_TYPE, points_in
from roomtrack_ros._plan_gazebo import plan_gazebo

WORLD = """<sdf version="1.9"><world name="roomtrack">
<physics name="steps" type="ignored"><max_step_size>0.01</max_step_size></physics>
<plugin filename="gz-sim-physics-system" name="gz::sim::systems::Physics"/>
<plugin filename="gz-sim-sensors-system" name="gz::sim::systems::Sensors"/>
<include><uri>model://roomtrack_sensors</uri></include>
<model name="wall"><static>true</static><pose>2.4 0.9 1 0 0 0</pose><link name="link">
<visual name="box"><geometry><box><size>20 2 2</size></box></geometry></visual></link></model>
</world></sdf>"""


def test_a_skin_comes_walks_and_goes_with_its_person(site, tmp_path):
    def change(world):
        without_cameras(world)
        route = [{"go": [1, 2]}, {"stand": 1}, {"go": [-0.6, 2]}]
        world["simulation"]["people"] = [{"start": [2.4, 2], "enter": 1, "route": route}]
        world["lasers"]["wall"]["pose"] = {"position": [4.5, 2, 1.0], "yaw": np.pi}

    (skin := tmp_path / "walk & run.dae").write_text(own_models.SKIN)
    run = Run(site, tmp_path, plan_gazebo(small_world(tmp_path, change), tmp_path, skin=skin)[-1:])
    scans = site.listen("/scan", "sensor_msgs/msg/LaserScan")
    run.resume()
    run.until(0.9)
    assert scans[-1].ranges[270] == np.inf
    run.until(3.1)
    assert 4.5 - scans[-1].ranges[270] == pytest.approx(run.place("person1")[0] + 0.15, abs=0.12)
    run.until(6.5)
    assert run.actor("person1") is None
    assert scans[-1].ranges[270] == np.inf


def test_a_room_files_sensors_work_in_a_world_of_the_users(site, tmp_path):
    room = yaml.safe_load(small_world(tmp_path).read_text())
    del room["simulation"]
    (tmp_path / "lab.yaml").write_text(yaml.safe_dump(room))
    (world := tmp_path / "mine.sdf").write_text(WORLD)
    run = Run(site, tmp_path, plan_gazebo(tmp_path / "lab.yaml", tmp_path, world=world)[-1:], world)
    scans = site.listen("/scan", "sensor_msgs/msg/LaserScan")
    depths = site.listen("/east/depth", "sensor_msgs/msg/Image")
    frames = site.listen("/tf_static", "tf2_msgs/msg/TFMessage", latched=True)
    run.resume()
    live.wait_for(lambda: scans and depths and frames, 60)
    assert min(scans[-1].ranges) == pytest.approx(2, abs=0.06)
    assert np.isfinite(pixels(depths[-1])[120, 160])
    assert {scans[-1].header.frame_id, depths[-1].header.frame_id} <= {
        link.child_frame_id for link in frames[0].transforms
    }


def test_a_lidar_a_radar_and_a_tag_agree_on_where_someone_is(site, tmp_path):
    def change(world):
        without_cameras(world)
        walker = {"start": [1, 2], "tag": "ada", "route": [{"go": [4.2, 2]}]}
        world["simulation"] |= {"people": [walker], "carried_lasers": {}, "robots": {}, "props": []}
        pose = {"pose": {"position": [0.3, 3.5, 1.2], "yaw": -0.6}}
        world |= {"lasers": {}, "floors": {}, "robots": {}}
        world["lidars"] = {"top": pose | {"cloud": {"topic": "/points"}}}
        world["radars"] = {"mm": pose | {"cloud": {"topic": "/mm"}}}
        world["locators"] = {"ada": {"positions": {"topic": "/ada"}}}

    run = Run(site, tmp_path, plan_gazebo(small_world(tmp_path, change), tmp_path)[-1:])
    run.resume()
    heard = [site.listen(topic, CLOUD_TYPE) for topic in ("/points", "/mm")]
    tags = site.listen("/ada", "geometry_msgs/msg/PointStamped")
    run.until(2.0)
    live.wait_for(lambda: all(heard) and tags)
    place, pose = np.array(run.place("person1")[:2]), Pose.from_yaw([0.3, 3.5, 1.2], -0.6)
    for clouds, frame in zip(heard, ("top", "mm"), strict=True):
        points = pose.apply(np.nan_to_num(points_in(clouds[-1]), posinf=0, neginf=0))
        own = points[(np.abs(points - [2.7, 2, 1.1]) < [1.6, 0.8, 0.8]).all(axis=1)]
        assert np.median(own[:, :2], axis=0) == pytest.approx(place, abs=0.45)
        assert clouds[-1].header.frame_id == frame
    assert np.median([one.point.y for one in tags]) == pytest.approx(2, abs=1.2)
