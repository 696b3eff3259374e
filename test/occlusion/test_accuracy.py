"""Fails when the tracker gets worse. The bounds lie a little beyond what it reaches."""

import importlib.util
from pathlib import Path

import numpy as np
import pytest
from replay import ids, positions, replay

from roomtrack_cli.evaluation import evaluate, read_positions
from roomtrack_io import load_room_file
from roomtrack_sim import SilhouetteFaults

spec = importlib.util.spec_from_file_location(
    "bench", Path(__file__).parents[2] / "benchmarks/ellipses.py"
)
bench = importlib.util.module_from_spec(spec)
spec.loader.exec_module(bench)


@pytest.mark.parametrize(("views", "objects"), [(8, 8), (6, 6), (4, 6), (4, 4)])
def test_it_beats_the_papers_table(views, objects):
    edges, _, position, orientation = bench.PAPER[views, objects]
    measured = bench.cell(views, objects, range(500, 503))
    assert measured["edges"] > edges
    assert measured["squared"] < position / 2
    assert measured["yaw"] < orientation
    assert measured["idf1"] > 0.93


@pytest.mark.long
def test_faulty_silhouettes_are_tracked_with_honest_uncertainty():
    measured = bench.cell(6, 6, range(500, 503), SilhouetteFaults())
    assert min(measured["mota"], measured["idf1"]) > 0.93
    assert 88 < measured["inside"] < 99


@pytest.mark.parametrize(
    ("case", "mota", "idf1"),
    [("seven_views", 0.98, 0.84), ("four_low_views", 0.95, 0.83), ("one_video", 0.92, 0.85)],
)
def test_pets(data, case, mota, idf1):
    room = data / f"pets/{case}.yaml"
    truth = read_positions(data / "pets/truth.csv")
    area = load_room_file(room).to_room().area
    scores = evaluate(positions(replay(room)), truth, 1.0, area)
    assert scores.mota > mota
    assert scores.idf1 > idf1


@pytest.mark.parametrize(
    ("bag", "people"), [("example1", 1), ("example2", 3), ("example5", 2), ("example7", 5)]
)
def test_people_passing_a_real_laser_are_counted(data, bag, people):
    assert len(ids(replay(data / "laser/room.yaml", data / "laser" / bag))) == people


@pytest.mark.long
@pytest.mark.parametrize(
    ("room", "bag"), [("room", "jazzy_10-05"), ("room", "jazzy_10-10"), ("legs", "ros1_legs.bag")]
)
def test_other_real_laser_bags_give_a_few_tracks(data, room, bag):
    assert 2 <= len(ids(replay(data / f"laser/{room}.yaml", data / "laser" / bag))) <= 10


def test_a_track_that_was_given_up_returns_only_when_it_is_seen(data):
    before, known = set(), set()
    for _, tracks in replay(data / "laser/room.yaml", data / "laser/jazzy_10-05"):
        assert all(track.observed for track in tracks if track.id in known - before)
        before = {track.id for track in tracks}
        known |= before


@pytest.mark.long
def test_people_in_grey_who_stand_for_long_leave_no_ghost(data):
    run = replay(data / "rooms/webcam/room.yaml")
    assert (len(ids(run)), run[-1][1]) == (6, [])


def test_a_doorways_edge_is_no_person_after_a_walker_has_passed_it(data):
    run = replay(data / "fixed_lasers/legs4/room.yaml", data / "fixed_lasers/legs4/scans.bag")
    late = [tracks for t, tracks in run if 26 < t - run[0][0] < 35]
    assert {len(tracks) for tracks in late[10:]} == {2}  # the walker, and someone who sits


@pytest.mark.parametrize(
    ("case", "end", "mota", "idf1"),
    [
        ("ten_people", 35, 0.98, 0.95),
        ("ten_people_staggered", 35, 0.98, 0.95),
        ("ten_people_one_camera", 35, 0.8, 0.58),
        ("wildtrack", 40, 0.91, 0.9),
        ("shelf", 8, 0.88, 0.94),
        ("fisheye_edges", 60, 0.92, 0.8),
    ],
)
def test_crowded_rooms(data, case, end, mota, idf1):
    room = data / "rooms" / case / "room.yaml"
    truth = {t: now for t, now in read_positions(room.with_name("truth.csv")).items() if t <= end}
    area = load_room_file(room).to_room().area
    scores = evaluate(positions(replay(room, end=end)), truth, 1.0, area)
    assert scores.mota > mota
    assert scores.idf1 > idf1


@pytest.mark.parametrize(
    ("room", "end"),
    [
        ("pets/seven_views.yaml", 25),
        ("rooms/ten_people/room.yaml", 25),
        ("rooms/fisheye_lunch/room.yaml", 300),
    ],
)
def test_the_stated_ellipse_holds_real_people_and_is_not_much_too_large(data, room, end):
    truth, rows = read_positions((data / room).with_name("truth.csv")), []
    for t, tracks in replay(data / room, end=end):
        people = np.reshape(list(truth[min(truth, key=lambda at: abs(at - t))].values()), (-1, 2))
        for track in tracks:
            error = min(people - (track.x, track.y), key=np.linalg.norm, default=np.ones(2))
            if (distance := np.linalg.norm(error)) < 1:
                squared = error @ np.linalg.solve(track.position_covariance, error)
                rows.append((squared < 5.991, track.sigma, distance))
    inside, sigma, distance = np.mean(rows, axis=0)
    assert len(rows) > 200
    assert inside > 0.8
    assert sigma < 2 * distance


@pytest.mark.parametrize("without", [None, "cam1", "cam2"])
def test_someone_who_really_falls_is_kept_and_reported_low(data, without):
    run = replay(data / "rooms/falls/room.yaml", without=without)
    whole = [len(tracks) == 3 for t, tracks in run if 6 <= t <= 32]
    assert len(ids(run)) == 3
    assert sum(whole) > 0.97 * len(whole)
    for fallen in (22.5, 29.0):
        lowest = min(dict(run)[fallen], key=lambda track: track.height)
        assert lowest.height < 0.75
        assert lowest.semi_axes[0] > 0.5
