import itertools
import math

import messages
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from replay import ids, positions, replay, write
from scenes import miss, nearest

from floor_tracker import FloorTracker
from roomtrack_cli.evaluation import evaluate, read_positions
from roomtrack_core import Floor, InputError, Pressure
from roomtrack_io import load_room_file
from roomtrack_sim import FloorFaults, FootfallSimulator

HALL = Floor((0, 0), 0.18, (44, 33))
ROOM = "floors: {hall: {tile: 0.18, tiles: [44, 33], threshold: 20, pressed: {%s}}}\ntrackers: {floor: }"


def along(t, *waypoints):
    """The x, y, vx and vy of someone passing through (t, x, y) points; None outside their time."""
    for (start, x, y), (end, next_x, next_y) in itertools.pairwise(waypoints):
        if start <= t < end:
            vx, vy = (next_x - x) / (end - start), (next_y - y) / (end - start)
            return x + vx * (t - start), y + vy * (t - start), vx, vy
    return None


def watch(paths, seconds, floors=(HALL,), rate=10, seed=0, loads=lambda t: ()):
    simulators = [
        FootfallSimulator(f"f{n}", floor, seed=seed + 100 * n) for n, floor in enumerate(floors)
    ]
    tracker = FloorTracker()
    run = []
    for t in np.arange(0, seconds, 1 / rate):
        bodies = {n: state for n, path in enumerate(paths) if (state := along(t, *path))}
        run.append((t, tracker.update([one.sense(t, bodies, loads(t)) for one in simulators])))
    return run


def at(run, t):
    return min(run, key=lambda step: abs(step[0] - t))[1]


@pytest.mark.parametrize(("tile", "rate"), [(0.18, 5), (0.05, 50), (0.3, 25), (0.5, 10)])
def test_a_stride_is_one_person_at_any_tile_size_and_rate(tile, rate):
    run = watch(
        [[(5, -1, 3), (13, 9, 3)]],
        15,
        [Floor((0, 0), tile, (round(8 / tile), round(6 / tile)))],
        rate,
    )
    assert len(ids(run)) == 1
    assert miss(at(run, 10), 5.25, 3) < 0.4
    assert at(run, 14.9) == []


def test_three_abreast_enter_and_leave_together():
    runs = [watch([[(5, -1, y), (13, 9, y)] for y in (2.3, 3, 3.7)], 15, seed=n) for n in range(8)]
    assert sum(len(ids(run)) == len(at(run, 10)) == 3 for run in runs) >= 5
    assert all(at(run, 14.9) == [] for run in runs)


@pytest.mark.parametrize("seed", range(5))
def test_the_papers_scene_has_two_ids(seed):
    """Two approach each other; one sits down, where nothing is sensed, and later gets up."""
    stands = [(5, -1, 3), (9, 3.2, 3), (40, 3.2, 3), (44, -1, 3)]
    before = [(5, 9, 3.2), (9.5, 4.4, 3.2), (12, 4.4, 3.2)]
    after = [(30, 4.4, 3.2), (31, 4.4, 3.2), (35, 9, 4)]
    run = watch([stands, before, after], 46, seed=seed)
    assert len(ids(run)) == 2
    assert len(at(run, 20)) == 1
    assert nearest(at(run, 33.5), 7.3, 3.7).id == nearest(at(run, 11), 4.4, 3.2).id


@pytest.mark.long
def test_an_empty_faulty_floor_has_nobody_for_ten_minutes_and_names_its_faults():
    simulator = FootfallSimulator("hall", HALL, FloorFaults(stuck=6, flickering=4), seed=2)
    tracker = FloorTracker()
    assert [
        t for t in np.arange(0, 600, 0.1) if tracker.update([simulator.sense(t, {})]) and t > 5
    ] == []
    assert "6 stuck" in tracker.warnings["hall"]
    assert "4 flickering" in tracker.warnings["hall"]


def test_someone_standing_for_minutes_stays_but_the_box_they_leave_does_not():
    path = [(5, -1, 3), (9, 4, 3), (190, 4, 3), (194, 9, 3)]
    run = watch([path], 200, loads=lambda t: [(4, 3.3), (4.2, 3.3)] * bool(t > 185))
    assert all([track.id for track in tracks] == [1] for t, tracks in run if 8 < t < 190)
    assert nearest(at(run, 192.5), 7, 3).id == 1
    assert at(run, 199) == []


def test_one_id_across_two_floors_one_of_them_turned():
    floors = [Floor((0, 0), 0.18, (22, 33)), Floor((8, 0), 0.2, (30, 20), math.pi / 2)]
    for seed in range(4):
        run = watch([[(5, -1, 3), (13, 9, 3)]], 13, floors, seed=seed)
        before, after = at(run, 8.6)[0], at(run, 10.5)[0]
        assert (before.id, before.sources, after.sources) == (after.id, ("f0",), ("f1",))


@given(
    st.lists(
        st.tuples(
            st.floats(-0.1, 2),
            st.lists(st.tuples(st.integers(0, 7), st.integers(0, 7)), max_size=30),
        ),
        max_size=25,
    )
)
def test_no_frames_make_it_raise_or_report_nan(frames):
    tracker = FloorTracker()
    t = 0.0
    for seconds, tiles in frames:
        t += seconds / 5
        for track in tracker.update(
            [Pressure(t, "f", Floor((0, 0), 0.2, (8, 8)), np.array(tiles, int))]
        ):
            assert np.isfinite([track.x, track.y, track.yaw, track.vx, track.sigma]).all()


@pytest.mark.parametrize("as_image", [False, True])
def test_an_analogue_floor_from_a_bag(tmp_path, as_image):
    bag = messages.write_bag(tmp_path / "bag", messages.floor_walk(as_image))
    assert len(ids(replay(write(tmp_path, ROOM % "topic: /floor"), bag, "floor"))) == 1
    with pytest.raises(InputError, match="as 44x33 tiles, but the floor has 33x44"):
        replay(write(tmp_path, ROOM.replace("44, 33", "33, 44") % "topic: /floor"), bag, "floor")


def test_a_tile_outside_the_floor_is_named(tmp_path):
    write(tmp_path, "t,x,y\n0,1,1\n0.1,9,1\n", "tiles.csv")
    with pytest.raises(InputError, match=r"line 3: \(9, 1\) is outside the floor"):
        replay(write(tmp_path, ROOM % "file: tiles.csv"), tracker="floor")


def test_walkers_on_real_paths(data):
    room = data / "floor_walkers/room.yaml"
    found = positions(replay(room, tracker="floor"))
    truth = read_positions(room.with_name("truth.csv"))
    scores = evaluate(found, truth, 0.5, load_room_file(room).to_room().area)
    assert scores.mota > 0.88
    assert scores.idf1 > 0.91


def test_one_id_on_a_real_floor(data):
    run = replay(data / "floor_real/room.yaml", tracker="floor")
    assert ids(run) == {1}
    assert all(tracks for t, tracks in run if 4.5 < t < 35.8)


@pytest.mark.parametrize("form", ["events", "frames", "topic"])
def test_a_floor_that_reports_only_changes(tmp_path, form):
    """Nothing changes for ten seconds, while someone stands."""
    simulator = FootfallSimulator("hall", HALL, FloorFaults(0, 0, 0, 0, 0))
    path, before, lines, rows = [(1, -1, 3), (5, 4, 3), (16, 4, 3), (20, 9, 3)], set(), [], []
    for t in np.arange(0, 21, 0.05).round(2).tolist():
        state = along(t, *path)
        now = set(map(tuple, simulator.sense(t, {0: state} if state else {}).pressed.tolist()))
        if now != before:
            listed = now ^ before if form == "events" else now
            lines += [
                f"{t},{0.18 * x + 0.09},{0.18 * y + 0.09},{50 * ((x, y) in now)}" for x, y in listed
            ]
            lines += [f"{t},,,"] * (not listed)
            values = np.zeros((33, 44), np.uint8)
            values[[y for _, y in now], [x for x, _ in now]] = 50
            rows.append(("/floor", t, messages.image(t, values, "mono8")))
        before = now
    write(tmp_path, "\n".join(["t,x,y,pressure", *lines]), "tiles.csv")
    room = ROOM % ("topic: /floor" if form == "topic" else "file: tiles.csv")
    room = room if form == "events" else room.replace("threshold", "only_changes: true, threshold")
    bag = messages.write_bag(tmp_path / "bag", rows) if form == "topic" else None
    run = replay(write(tmp_path, room), bag, "floor")
    standing = [tracks for t, tracks in run if 7 < t < 15]
    assert (ids(run), len(standing)) == ({1}, pytest.approx(80, abs=1))
    assert max(miss(tracks, 4, 3) for tracks in standing) < 0.25


def test_no_track_lies_beyond_the_floor():
    turning = [(5, -1, 3), (9, 4, 3), (11, 4, 5.5), (12, 5, 7)]
    places = [
        (k.x, k.y) for seed in range(5) for _, now in watch([turning], 15, seed=seed) for k in now
    ]
    assert len(places) > 200
    assert max(HALL.distance(*place) for place in places) == 0


def test_a_walkers_path_is_smooth_between_footfalls():
    steps = []
    for seed in range(5):
        run = watch([[(5, -1, 3), (13, 9, 3)]], 12, rate=20, seed=seed)
        steps += np.diff([now[0].x for t, now in run if t > 7.5 and now]).tolist()
    assert np.mean(np.abs(np.subtract(steps, 1.25 / 20)) < 0.04) > 0.9


@pytest.mark.parametrize("seed", range(3))
def test_two_wheels_that_roll_stop_and_roll_on_are_one_body(seed):
    path = [(5, 0, 3), (11, 4, 3), (15, 4, 3), (21, 8, 3)]

    def wheels(t):
        return [(state[0], 3 + side) for side in (-0.2, 0.2) if (state := along(t, *path))]

    run = watch([], 21, rate=20, seed=seed, loads=wheels)
    assert len(ids(run)) == 1
    assert max(miss(at(run, t), *along(t, *path)[:2]) for t in (9, 13, 19)) < 0.35


def test_rival_explanations_are_ranked_and_the_best_holds_the_tracks():
    floor, tracker, doubts = FootfallSimulator("f", HALL, seed=1), FloorTracker(), []
    paths = [(1, -1, 2), (9, 9, 4)], [(1, -1, 4), (9, 9, 2)]
    for t in np.arange(0, 7.5, 0.1):
        bodies = {n: state for n, path in enumerate(paths) if (state := along(t, *path))}
        tracks = tracker.update([floor.sense(t, bodies, ())])
        chances = [one.probability for one in tracker.hypotheses]
        assert chances == sorted(chances, reverse=True)
        assert 0.3 < sum(chances) < 1.001
        doubts.append(1 - chances[0])
    walkers = {one.id: one for one in tracker.hypotheses[0].walkers}
    assert len(tracks) == 2
    for track in tracks:
        assert math.dist((track.x, track.y), (walkers[track.id].x, walkers[track.id].y)) < 0.3
    assert max(doubts[40:60]) > 0.2  # as they cross
