"""The files that are written for Gazebo. `test/gazebo` runs them."""

from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import shapely
import yaml
from own_models import DRIVE, ROBOT, SKIN
from small_world import small_world

from roomtrack_cli.simulation._demo import run_gazebo
from roomtrack_core import InputError
from roomtrack_io.room.nav_map import read_nav_map
from roomtrack_ros._plan_gazebo import plan_gazebo
from roomtrack_sim import load_scenario
from roomtrack_sim.world import World
from roomtrack_wiring.room.room_file import load_room_file

PEOPLE = Path(__file__).parents[2] / "config/nav2_people.yaml"


def written(path, text):
    path.write_text(text)
    return path


def test_the_room_file_has_the_undistorted_lenses_that_gazebo_renders(tmp_path, caplog):
    bent = small_world(tmp_path, lambda world: world["cameras"]["east"].update(D=[-0.2, 0.1, 0, 0]))
    run_gazebo(bent, tmp_path / "out")
    assert caplog.messages == [
        "cameras.east: Gazebo renders no distortion, so its lens has none there"
    ]
    lens = load_room_file(tmp_path / "out/room.yaml").cameras["east"].lens()
    assert (lens.distortion.any(), lens.matrix[0, 0]) == (False, 190)


def test_the_map_has_every_wall_however_thin_and_leaves_the_doors_open(tmp_path):
    screen = {"polygon": [[2, 0.5], [2.01, 0.5], [2.01, 1.5], [2, 1.5]]}

    def with_a_screen(world):
        world["obstacles"].append(screen)
        world["simulation"] |= {"people": [], "robots": {"porter": {"start": [1, 1]}}}

    run_gazebo(scenario := small_world(tmp_path, with_a_screen), tmp_path / "out")
    mapped = shapely.union_all(
        [one.footprint for one in read_nav_map(tmp_path / "out/map.yaml").obstacles()]
    )
    true = shapely.union_all([one.footprint for one in load_scenario(scenario).to_room().obstacles])
    assert mapped.buffer(0.03).contains(true)
    assert true.buffer(0.06).contains(mapped)


def test_a_real_rooms_sensors_become_a_model_that_needs_none_of_its_files(tmp_path, caplog):
    room = {
        "cameras": {
            "door": {
                "size": [320, 240], "fov_degrees": 80, "image": {"topic": "/door/image/compressed"},
                "pose": {"position": [1, 2, 2.5], "orientation": [-0.5, 0.5, -0.5, 0.5]},
            }
        },
        "lasers": {
            "wall": {"pose": {"position": [3, 0, 0.3], "yaw": 1.0}, "scan": {"topic": "/wall"}},
            "carried": {"scan": {"topic": "/carried"}},
        },
        "trackers": {"occlusion": {}},
    }  # fmt: skip
    run_gazebo(written(tmp_path / "room.yaml", yaml.safe_dump(room)), tmp_path / "out")
    assert "the model lacks carried" in caplog.text
    model = ElementTree.parse(tmp_path / "out/roomtrack_sensors/model.sdf")
    assert {one.get("type") for one in model.iter("sensor")} == {"camera", "gpu_lidar"}
    assert model.find(".//collision") is None
    bridge = yaml.safe_load((tmp_path / "out/bridge.yaml").read_text())
    camera = load_room_file(tmp_path / "out/room.yaml").cameras["door"]
    assert {camera.image.topic, "/wall", "/clock"} <= {one["ros_topic_name"] for one in bridge}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (None, "mine.urdf"),
        ("robot: mine", "is not XML"),
        ('<robot xmlns:xacro="http://ros.org/xacro"><xacro:base/></robot>', "expand it first"),
        ("<sdf><world/></sdf>", "holds no <model> or <robot>"),
    ],
)
def test_a_bad_robot_is_named_and_nothing_is_written(tmp_path, text, cause):
    if text:
        written(tmp_path / "mine.urdf", text)
    with pytest.raises(InputError, match=cause):
        run_gazebo(small_world(tmp_path), tmp_path / "out", robot=tmp_path / "mine.urdf")
    assert not list(tmp_path.glob("out/*"))


def test_a_robot_with_a_drive_of_its_own_is_spawned_with_a_warning(tmp_path, caplog):
    robot = written(tmp_path / "mine.urdf", ROBOT.replace(DRIVE, ""))
    run_gazebo(small_world(tmp_path), tmp_path / "out", robot=robot)
    assert "does not follow its route" in caplog.text
    assert ElementTree.parse(tmp_path / "out/world.sdf").findtext(".//include/uri") == str(robot)


def test_only_those_who_stay_upright_wear_the_skin(tmp_path, caplog):
    walker = {"start": [1, 1], "route": [{"go": [2, 1]}]}
    scenario = small_world(tmp_path, lambda world: world["simulation"]["people"].append(walker))
    run_gazebo(scenario, tmp_path / "out", skin=written(tmp_path / "walk.dae", SKIN))
    assert len(ElementTree.parse(tmp_path / "out/world.sdf").findall(".//actor")) == 1
    assert sum("keeps the plain body" in line for line in caplog.messages) == 2


@pytest.mark.parametrize("name", ["map.yaml", "map.png", "world.sdf", "media/mine.png"])
def test_a_file_of_the_users_is_not_replaced(tmp_path, name):
    run_gazebo(scenario := small_world(tmp_path), tmp_path / "out")
    mine = written(tmp_path / "out" / name, "mine")
    with pytest.raises(InputError, match="would be replaced"):
        run_gazebo(scenario, tmp_path / "out")
    assert mine.read_text() == "mine"


def test_nav2_gets_the_frames_and_topics_of_a_users_robot_and_the_people(tmp_path):
    costmap = {"global_frame": "odom", "robot_base_frame": "base_link", "robot_radius": 0.4}
    given = {
        "amcl": {"ros__parameters": {"base_frame_id": "base_footprint", "scan_topic": "scan"}},
        "local_costmap": {"local_costmap": {"ros__parameters": costmap}},
    }
    files = str(written(tmp_path / "given.yaml", yaml.safe_dump(given))), str(PEOPLE)
    robot = written(tmp_path / "mine.urdf", ROBOT)
    plan_gazebo(small_world(tmp_path), tmp_path, robot=str(robot), nav2=files)
    nav2 = yaml.safe_load((tmp_path / "nav2.yaml").read_text())
    amcl = nav2["amcl"]["ros__parameters"]
    assert amcl["base_frame_id"] == "chassis"
    assert amcl["scan_topic"] == load_room_file(tmp_path / "room.yaml").robots["porter"].nav2_scan
    assert (amcl["initial_pose"]["x"], amcl["initial_pose"]["y"]) == (1.0, 0.7)
    local = nav2["local_costmap"]["local_costmap"]["ros__parameters"]
    assert {key: local[key] for key in costmap} == costmap | {"robot_base_frame": "chassis"}
    assert "people" in yaml.safe_dump(nav2["collision_monitor"])


def test_robot_towns_actors_cross_rooms_and_never_a_wall():
    scenario = load_scenario("robot_town")
    world = World(scenario, np.random.default_rng(0))
    solid = shapely.union_all([one.footprint for one in world.room.obstacles])
    paths = {}
    while world.t < scenario.simulation.seconds:
        world.advance(world.t + 0.25)
        for track in world.tracks(world.t):
            paths.setdefault(track.id, []).append((track.x, track.y))
    lines = [shapely.LineString(path) for path in paths.values()]
    assert len(lines) == 8
    assert min(line.distance(solid) for line in lines) > 0.15
    doors = shapely.LineString([(0, 2.45), (14, 2.45)])
    assert sum(line.crosses(doors) for line in lines) == 7
