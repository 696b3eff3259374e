"""One tracker run several times, each on its own rooms' sensors, with fusion joining them."""

import json
import re

import numpy as np
import pytest
import yaml
from buildings import Building
from replay import positions, replay_all, write

from roomtrack_cli.evaluation import evaluate, read_positions
from roomtrack_cli.tracking._scores import score_tracker
from roomtrack_cli.tracking._truth import Truth
from roomtrack_core import InputError
from roomtrack_io import Recording, load_room_file
from roomtrack_ros.plan import plan_nodes

SECONDS = 16


@pytest.fixture(scope="module")
def building():
    return Building(2, 8, SECONDS)


@pytest.fixture(scope="module")
def room(building, tmp_path_factory):
    return building.write(tmp_path_factory.mktemp("building"))


@pytest.fixture(scope="module")
def tracks(room):
    return replay_all(room)


def test_people_keep_their_ids_through_the_door(building, tracks):
    assert (
        np.count_nonzero(
            building.room_of(building.places[0]) != building.room_of(building.places[-1])
        )
        >= 2
    )
    scores = evaluate(positions(tracks["fused"]), building.truth, 0.5)
    assert (scores.switches, scores.idf1 > 0.98) == (0, True)


def test_an_instance_reports_nobody_far_beyond_its_area(tracks):
    west, east = ([t.x for _, now in tracks[f"occlusion_room{n}"] for t in now] for n in (0, 1))
    assert 10.1 < max(west) < 11
    assert 9.2 < min(east) < 10.1


def test_an_instance_is_scored_in_its_own_area(building, room, tracks, tmp_path):
    for name, table in (("truth", building.truth), ("west", positions(tracks["occlusion_room0"]))):
        rows = (f"{t},{id},{x},{y}" for t, now in table.items() for id, (x, y) in now.items())
        write(tmp_path, "\n".join(["t,id,x,y", *rows]), f"{name}.csv")
    room_file = load_room_file(room)
    truth = Truth(tmp_path / "truth.csv", room_file, None)
    assert score_tracker("occlusion_room0", tmp_path / "west.csv", truth, room_file).mota > 0.9


def test_fusion_updates_once_a_window(tracks):
    stamps = [t for t, _ in tracks["fused"]]
    assert 10 * SECONDS < len(stamps) < SECONDS / 0.05
    assert len(stamps) < 0.8 * sum(len(tracks[f"occlusion_room{n}"]) for n in (0, 1))


def test_two_processes_give_the_same_tracks_and_a_report_with_both_rooms(
    roomtrack, room, tracks, tmp_path
):
    roomtrack("track", room, "-o", tmp_path)
    for name, run in tracks.items():
        written = [
            p for now in read_positions(tmp_path / f"{name}.csv").values() for p in now.values()
        ]
        expected = [(track.x, track.y) for _, now in run for track in now]
        assert np.array(written) == pytest.approx(np.array(expected), abs=1e-5), name
    page = (tmp_path / "report.html").read_text()
    data = json.JSONDecoder().raw_decode(page[re.search(r'\{"title"', page).start() :])[0]
    cells = [
        np.mean(cell, axis=0)[0] for cell in json.loads(data["frames"][-1][1])["cells"] if cell
    ]
    assert min(cells) < 9 < 11 < max(cells)


def changed(building, folder, change):
    room = building.room_file(lambda name: {"topic": f"/{name}"})
    change(room["trackers"]["occlusion"])
    return write(folder, yaml.safe_dump(room))


def test_each_instance_has_a_node_on_its_host(building, tmp_path):
    room = changed(building, tmp_path, lambda one: one["instances"]["room1"].update(host="east"))
    (node,) = plan_nodes(room, "east")
    assert (node.name, node.parameters["instance"]) == ("occlusion_tracker_room1", "room1")


@pytest.mark.parametrize(
    ("change", "text"),
    [
        (lambda one: one.update(sensors=["room0_0"]), "give `sensors` in each instance"),
        (
            lambda one: one["instances"]["room1"]["sensors"].append("room0_0"),
            "both have the sensor",
        ),
        (
            lambda one: one["instances"]["room1"]["sensors"].append("nobody"),
            "room1.sensors: it cannot",
        ),
        (lambda one: one["instances"].update({"a b": {"sensors": ["x"]}}), "goes into topics"),
        (lambda one: one["instances"]["room1"].update(area=[[0, 0], [1, 1]]), "room1.area"),
        (
            lambda one: one["instances"]["room1"].update(area=[[90, 0], [99, 0], [99, 9]]),
            "is outside",
        ),
    ],
)
def test_a_wrong_instance_is_named(building, tmp_path, change, text):
    with pytest.raises(InputError, match=text):
        load_room_file(changed(building, tmp_path, change))


@pytest.mark.parametrize(("gap", "is_named"), [(0.0, False), (1.6, False), (3.0, True)])
def test_floor_that_no_instance_reports_is_named(room, gap, is_named):
    document = yaml.safe_load(room.read_text())
    document["area"] = [[0, 0], [20, 0], [20, 10], [0, 10]]
    east = document["trackers"]["occlusion"]["instances"]["room1"]
    east["area"] = [[10 + gap, 0], [20, 0], [20, 10], [10 + gap, 10]]
    path = room.with_name("gap.yaml")
    path.write_text(yaml.safe_dump(document))
    with Recording(load_room_file(path)) as recording:
        faults = recording.checklist.faults()["area"]
    assert len(faults) == is_named
    if is_named:
        assert faults[0].text.startswith("14.0 square metres of it, such as at (11.6, 5.0), ")
