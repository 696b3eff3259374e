import io
import itertools

import numpy as np
import pytest
import shapely
from scipy.spatial.distance import pdist
from towns import small_town

from roomtrack_cli.evaluation import evaluate, read_positions
from roomtrack_core import InputError
from roomtrack_io import Pipeline, Recording, TrackWriter, load_room_file
from roomtrack_io.recordings.bags import Bag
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


def test_the_result_bag_samples_what_is_drawn_unless_all_is_asked_for(town, roomtrack, tmp_path):
    inputs = town / "room.yaml", town / "bag", "--only", "floor", "--no-report"
    roomtrack("track", *inputs, "-o", tmp_path, "--full-bag")
    sampled, full = (
        [
            Bag(out / "bag").topics[f"/roomtrack/floor/{one}"].count
            for one in ("tracks", "hypotheses")
        ]
        for out in (town / "out", tmp_path)
    )
    assert sampled[0] == full[0] == full[1] == pytest.approx(10 * sampled[1], rel=0.2)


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
