import io
import itertools
import os
import shutil
import subprocess
from xml.etree import ElementTree

import numpy as np
import pytest
import shapely
import yaml
from scipy.spatial.distance import pdist
from scipy.spatial.transform import Rotation
from towns import small_town

from roomtrack_cli.evaluation import evaluate, read_positions
from roomtrack_core import InputError
from roomtrack_io import Pipeline, Recording, TrackWriter, load_room_file
from roomtrack_io.recordings.bags import Bag
from roomtrack_io.recordings.inputs import Inputs
from roomtrack_sim import Simulation, load_scenario
from roomtrack_wiring.room.trackers import TRACKERS


def test_actors_keep_clear_of_each_other_and_of_furniture_and_sit_and_leave():
    world = Simulation(load_scenario("town"), optical=False).world
    solid = shapely.union_all([o.footprint for o in world.room.obstacles])
    lowest = 9
    counts = []
    for t in np.arange(0.1, 24, 0.1):
        world.advance(t)
        places = [(actor.place.real, actor.place.imag) for actor in world.present]
        assert pdist(places).min() > 0.3
        assert shapely.distance(solid, shapely.points(places)).min() > 0.15
        lowest = min(lowest, world.actors[0].head[2])
        counts = [*counts, len(places)]
    assert lowest < 1.3
    assert counts[0] < max(counts) == 6 > counts[-1]


def test_the_seed_decides_the_messages(tmp_path):
    def ranges(seed):
        run = Simulation(load_scenario(small_town(tmp_path)), seed).run_until(0.2)
        return [
            np.nansum(fields["ranges"].clip(0, 9))
            for _, (topic, _, fields) in run
            if topic == "/scan"
        ]

    assert ranges(1) == ranges(1) != ranges(2)


@pytest.mark.parametrize(
    ("change", "says"),
    [
        (
            lambda person: person.update(start=[5, 1.7]),
            r"people.0: its start \[5.0, 1.7\] is inside a wall",
        ),
        (lambda person: person.update(route=[{"go": [3, 9]}]), "is blocked"),
        (lambda person: person.update(hieght=2), "unknown key. Did you mean 'height'"),
    ],
)
def test_a_mistake_in_a_scenario_is_named(tmp_path, change, says):
    with pytest.raises(InputError, match=says):
        load_scenario(small_town(tmp_path, lambda town: change(town["simulation"]["people"][0])))


@pytest.mark.parametrize(
    ("tracker", "kind"),
    [("head", "person"), ("fused", None), ("occlusion", None), ("robot_mode", "robot")],
)
def test_every_tracker_follows_the_town(town, tracker, kind):
    area = load_room_file(town / "room.yaml").to_room().area
    scores = evaluate(
        read_positions(town / f"out/{tracker}.csv"),
        read_positions(town / "truth.csv", kind),
        0.5,
        area,
    )
    assert scores.idf1 > 0.8


def test_a_room_file_or_a_recording_is_never_overwritten(town, roomtrack, tmp_path):
    (tmp_path / "room.yaml").write_text("mine")
    assert "would be replaced" in roomtrack("simulate", "town", "-o", tmp_path, status=2).stderr
    assert (
        "is a recording"
        in roomtrack("track", town / "room.yaml", town / "bag", "-o", town, status=2).stderr
    )


@pytest.fixture(scope="module")
def gazebo(tmp_path_factory, roomtrack):
    folder = tmp_path_factory.mktemp("gazebo")
    roomtrack("gazebo", "town", "-o", folder)
    return folder


def test_the_gazebo_world_matches_the_room_file(gazebo):
    room = load_room_file(gazebo / "room.yaml")
    world = ElementTree.parse(gazebo / "world.sdf")
    bridge = {
        entry["ros_topic_name"]: entry
        for entry in yaml.safe_load((gazebo / "bridge.yaml").read_text())
    }
    for name, camera in room.cameras.items():
        model = world.find(f".//model[@name='camera_{name}']")
        numbers = np.array(model.findtext("pose").split(), float)
        pose = camera.pose.to_pose()
        ahead, left, _ = Rotation.from_euler("xyz", numbers[3:]).as_matrix().T
        assert [*numbers[:3], *ahead, *left] == pytest.approx(
            [*pose.position, *pose.rotation[:, 2], *-pose.rotation[:, 0]], abs=1e-6
        )
        assert [float(model.findtext(f".//{key}")) for key in ("fx", "cx", "fy", "cy")] == [
            camera.K[n] for n in (0, 2, 4, 5)
        ]
        assert (
            bridge[camera.depth.topic]["gz_topic_name"]
            == model.findtext(".//topic") + "/depth_image"
        )
    laser = world.find(".//model[@name='laser_laser']")
    assert np.array(laser.findtext("pose").split(), float) == pytest.approx(
        [3.2, 5.9, 0.35, 0, 0, -1.5708]
    )
    assert bridge["/scan"]["gz_topic_name"] == laser.findtext(".//topic")
    for topic, types in Inputs(room.streams_for("occlusion", "head"), room.frame).types.items():
        assert topic.startswith("/tf") or bridge[topic]["ros_type_name"] in types
    carried = world.find(".//model[@name='actor_porter']//sensor")
    assert bridge["/porter/scan"]["gz_topic_name"] == carried.findtext("topic")


def test_gazebos_clock_is_slow_and_its_room_file_has_the_undistorted_lenses_that_it_renders(
    tmp_path, roomtrack
):
    scenario = small_town(
        tmp_path, lambda town: town["cameras"]["northeast"].update(D=[-0.2, 0.1, 0, 0])
    )
    said = roomtrack("gazebo", scenario, "-o", tmp_path / "out").stderr
    assert "cameras.northeast: Gazebo renders no distortion" in said
    assert "southwest" not in said
    lens = load_room_file(tmp_path / "out/room.yaml").cameras["northeast"].lens()
    assert (lens.distortion.any(), lens.matrix[0, 0]) == (False, 460)
    world = ElementTree.parse(tmp_path / "out/world.sdf")
    assert world.find(".//distortion") is None
    assert float(world.findtext(".//max_step_size")) == 0.02


VALIDATOR = """
#include <iostream>
#include <sdf/Root.hh>
int main(int, char** paths) {
  sdf::Root root;
  auto errors = root.Load(paths[1]);
  for (auto& error : errors) std::cout << error << "\\n";
  return errors.size();
}
"""


def test_libsdformat_accepts_the_world(gazebo, tmp_path):
    found = (
        shutil.which("pkg-config")
        and subprocess.run(
            ["pkg-config", "--cflags", "--libs", "sdformat12"], capture_output=True, text=True
        ).stdout
    )
    if not found and not os.environ.get("CI"):
        pytest.skip("libsdformat-dev is not installed")
    (tmp_path / "check.cc").write_text(VALIDATOR)
    subprocess.run(
        ["c++", "-std=c++17", "check.cc", "-o", "check", *found.split()], cwd=tmp_path, check=True
    )
    env = {**os.environ, "HOME": str(tmp_path)}
    result = subprocess.run(
        [tmp_path / "check", gazebo / "world.sdf"], capture_output=True, text=True, env=env
    )
    assert (result.returncode, result.stdout + result.stderr) == (0, "")
    (tmp_path / "bad.sdf").write_text(
        (gazebo / "world.sdf").read_text().replace('"camera_southeast"', '"room"')
    )
    assert subprocess.run(
        [tmp_path / "check", tmp_path / "bad.sdf"], capture_output=True, env=env
    ).returncode


def test_the_command_on_two_cores_writes_what_the_pipeline_gives(town):
    room_file = load_room_file(town / "room.yaml")
    pipeline = Pipeline(room_file)
    texts = {name: io.StringIO() for name in pipeline.trackers}
    writers = {name: TrackWriter(text, TRACKERS[name].columns) for name, text in texts.items()}
    with Recording(room_file, town / "bag") as recording:
        for step in itertools.takewhile(lambda s: s.t < 1004, pipeline.run(recording.moments())):
            for name, tracks in step.tracks.items():
                writers[name].write(tracks)
    for name, text in texts.items():
        assert text.getvalue().count("\n") > 10
        assert (town / f"out/{name}.csv").read_text().startswith(text.getvalue()), name


def test_the_result_bag_has_each_trackers_hypotheses_and_their_markers(town):
    bag = Bag(next(town.glob("out/*/metadata.yaml")).parent)

    def heard(topic):
        return [message for _, _, message in bag.messages([f"/roomtrack/{topic}"])]

    explanations = [one.hypotheses for one in heard("floor/hypotheses")]
    assert max(map(len, explanations)) == 6
    assert any(
        walker.id and len(walker.footfalls) for now in explanations for walker in now[0].walkers
    )
    robot = heard("robot_mode/tracks")[-1].tracks[0].pose.pose.position
    own = max(heard("robot_mode/hypotheses")[-1].sets, key=lambda one: one.confidence)
    assert (own.robot, len(own.u)) == ("porter", len(own.x))
    assert (np.median(own.x), np.median(own.y)) == pytest.approx((robot.x, robot.y), abs=0.5)
    for tracker, space in (("floor", "rivals"), ("robot_mode", "particles")):
        assert space in {one.ns for now in heard(f"{tracker}/markers") for one in now.markers}
