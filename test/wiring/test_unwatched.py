"""A sensor that fails loses nobody, is named, and leaves its floor marked as unwatched."""

import dataclasses
import math

import driving
import messages
import numpy as np
import pytest
import scenes
import two_rooms
import yaml
from replay import replay, write
from scenes import miss
from two_rooms import BEHIND_THE_WALL, PACED, STANDS_AT, cell

from roomtrack_cli.tracking._track import run_track
from roomtrack_core import (
    Depth,
    Floor,
    Grid,
    Image,
    InputError,
    Pressure,
    Room,
    Scan,
    Track,
    TrackList,
)
from roomtrack_core.watched import Sight, WatchedFloor, survey
from roomtrack_io import Pipeline, Recording, load_room_file
from roomtrack_io.messages.transforms import Transforms
from roomtrack_io.recordings.bags import Bag
from roomtrack_sim import FootfallSimulator
from roomtrack_wiring.outputs import Outputs
from roomtrack_wiring.stages.watch import Watch
from track_fusion import TrackFusion

FAULTS = {
    "b at 103.9 s fell silent": lambda t, ranges: None,
    "b is blind over": lambda t, ranges: (t, np.where(abs(scenes.BEAMS) < 0.7, np.nan, ranges)),
    "b is blind: it shows nothing": lambda t, ranges: (t, ranges * np.nan),
    "b at 103.9 s fell": lambda t, ranges: (3.9, ranges),
}


def tracked(folder, rows, room=None):
    """By topic, the result bag's messages."""
    bag = messages.write_bag(folder / "bag", rows)
    run_track(room or two_rooms.room(folder), bag, folder / "out", report=False)
    results, topics = Bag(folder / "out/bag"), {}
    for topic, _, message in results.messages(list(results.topics)):
        topics.setdefault(topic.removeprefix("/roomtrack/"), []).append(message)
    return topics


def stamp(message):
    return message.header.stamp.sec + 1e-9 * message.header.stamp.nanosec


def places(array):
    return {t.id: (t.pose.pose.position.x, t.pose.pose.position.y) for t in array.tracks}


@pytest.mark.parametrize("warning", FAULTS)
def test_a_failed_laser_holds_its_person_and_shows_within_a_second(tmp_path, capsys, warning):
    def spoil(t, ranges):
        return FAULTS[warning](t, ranges) if t >= 4 else (t, ranges)

    topics = tracked(tmp_path, two_rooms.rows(9, spoil))
    assert warning in capsys.readouterr().out
    for array in (one for one in topics["fused/tracks"] if stamp(one) > 103):
        assert sorted(places(array)) == [1, 2]
        assert min(math.dist(place, STANDS_AT) for place in places(array).values()) < 0.3
    for grid in (one for one in topics["people/unwatched"] if stamp(one) > 103):
        assert (cell(grid, *PACED), cell(grid, *BEHIND_THE_WALL)) == (0, -1)
        assert 103.9 < stamp(grid) < 105.3 or cell(grid, *STANDS_AT) == 100 * (stamp(grid) > 104)
    assert topics["people/unwatched"][-1].info == topics["people/grid"][-1].info
    assert "unwatched" in {marker.ns for marker in topics["fused/markers"][-1].markers}


def test_a_pause_of_every_sensor_is_unwatched_in_the_result_bag(tmp_path):
    rows = [row for row in two_rooms.rows(9) if not 104 <= row[1] < 107]
    values = {
        round(stamp(g), 1): cell(g, *PACED) for g in tracked(tmp_path, rows)["people/unwatched"]
    }
    assert [values[t] for t in (103.9, 104.8, 106.5, 107.5)] == [0, 100, 100, 0]


def test_floor_that_a_sensor_never_heard_from_may_cover_is_unwatched(tmp_path):
    rows = two_rooms.rows(4, lambda t, ranges: (t, ranges) if t > 3 else None)
    grids = tracked(tmp_path, rows)["people/unwatched"]
    assert (cell(grids[20], *PACED), cell(grids[20], 21, 0), cell(grids[-1], 21, 0)) == (0, 100, 0)


@pytest.mark.parametrize("step", [-0.7, -1.3, -3, -100, 1.3, 3600])
@pytest.mark.parametrize("lasts", [2, math.inf])
def test_a_step_of_one_clock_changes_no_track(tmp_path, capsys, step, lasts):
    rows = two_rooms.rows(8, lambda t, ranges: (t + step * (4 <= t < 4 + lasts), ranges))
    arrays = tracked(tmp_path, rows)["occlusion/tracks"]
    assert [round(stamp(one), 1) for one in arrays] == [round(100 + n / 10, 1) for n in range(80)]
    assert all(
        [(t.id, t.observed) for t in one.tracks] == [(1, True), (2, True)] for one in arrays[15:]
    )
    said = capsys.readouterr().out
    assert ("lasers.b.scan: its clock stepped" in said) == (lasts > 2)
    assert "lasers.a.scan:" not in said


@pytest.mark.parametrize("how", ["stops", "freezes", "is nan"])
def test_odometry_that_stops_is_named_and_makes_no_ghost(tmp_path, caplog, how):
    rows, last = [], None
    for topic, t, message in driving.rows(9):
        is_odometry = topic == "/tf" and message.transforms[0].child_frame_id == "base_link"
        if is_odometry and t > 105:
            garbled = messages.tf(t, "odom", "base_link", (math.nan, 0.0, 0.0))
            message = {"stops": None, "freezes": last, "is nan": garbled}[how]
        last = message if is_odometry else last
        rows += [(topic, t, message)] * (message is not None)
    room = "frame: odom\nlasers: {own: {scan: {topic: /scan}}}\ntrackers: {occlusion: {}}"
    run = replay(write(tmp_path, room), messages.write_bag(tmp_path / "bag", rows))
    assert "the transform from 'odom' to 'base_link' stopped at 105.0 s" in caplog.text
    assert run[-1][1]
    for t, tracks in run:
        walker, _ = driving.crossing(t - 100)
        assert all(abs(complex(track.x, track.y) - walker) < 0.5 for track in tracks)


def test_someone_who_comes_to_where_a_robots_transform_stopped_is_a_person(tmp_path, caplog):
    room = two_rooms.room(tmp_path)
    write(tmp_path, room.read_text() + yaml.safe_dump({"robots": {"porter": {"frame": "base"}}}))
    rows = list(two_rooms.rows(6))
    for t in (100 + n / 10 for n in range(6)):
        rows.append(("/tf", t, messages.tf(t, "map", "base", (t - 77.5, 1.0, 0.0))))
    bag = messages.write_bag(tmp_path / "bag", sorted(rows, key=lambda row: row[1]))
    _, tracks = replay(room, bag, "fused")[-1]
    assert "the transform from 'map' to 'base' stopped" in caplog.text
    assert [track.kind for track in tracks] == ["person"] * 2


def square(left):
    return [np.array([[left, 0], [left + 2, 0], [left + 2, 2], [left, 2]], float)]


def standing(t, x, **more):
    return Track(t, 1, x, 1, 0, 0, 0, 0, 0.01 * np.eye(2), 0.01 * np.eye(2), 1, True, **more)


def test_a_tracker_that_restarts_removes_nobody_until_it_watches_their_place():
    fusion, counts = TrackFusion(), []
    for t in np.arange(0, 12, 0.1):
        now = square(0) if t < 2 or t > 9 else square(2)
        own = [
            survey(t, "a", [Sight(now, now)], None),
            TrackList(t, "a", [standing(t, 1)] * int(t < 2)),
        ]
        counts.append(len(fusion.update([TrackList(t, "b", []), *own * int(not 2 <= t < 4)])))
    assert (set(counts[:90]), counts[-1]) == ({1}, 0)


def test_one_of_two_floors_that_falls_silent_holds_whoever_stood_on_it():
    floors = {"east": Floor((2, 0), 0.2, (10, 10)), "west": Floor((0, 0), 0.2, (10, 10))}
    watch, counts = Watch("floor", None, floors, Room()), []
    for t in np.arange(0, 12, 0.1):
        heard = [name for name in floors if name == "east" or not 2 <= t < 9]
        frames = [Pressure(t, name, floors[name], np.empty((0, 2), int)) for name in heard]
        counts.append(
            len(watch.update(frames, [standing(t, 1, sources=("west",))] * int(t < 3))[0])
        )
        assert not 3 < t < 9 or (watch.account.at(1, 1), watch.account.at(3, 1)) == (100, 0)
    assert (set(counts[:90]), counts[-1]) == ({1}, 0)


@pytest.mark.parametrize("yaw", [0.0, 0.7, -2.5])
def test_the_account_is_drawn_on_a_map_that_is_turned(yaw):
    floor = WatchedFloor(1.0)
    floor.hear(survey(0.0, "a", [Sight(square(0), square(0) + square(2))], None))
    corner = 2 + 1j - (5 + 5j) * np.exp(1j * yaw)
    cells = floor.cells(Grid((corner.real, corner.imag, yaw), 0.05, (200, 200)))
    for place, value in (
        (0.2 + 1.8j, 0),
        (1.8 + 0.2j, 0),
        (2.3 + 1j, 100),
        (4.3 + 1j, -1),
        (1 - 0.3j, -1),
    ):
        at = (place - corner) * np.exp(-1j * yaw) / 0.05
        assert cells[int(at.imag), int(at.real)] == value


def spoilt(seen, how, first, share):
    """`first` is the reading at which the fault began, and `share` where its bad half starts."""
    if how == "frozen":
        return dataclasses.replace(first, t=seen.t)
    if how == "silent":
        return None
    if isinstance(seen, Pressure | Image):
        return (
            dataclasses.replace(seen, pixels=seen.pixels * 0) if isinstance(seen, Image) else None
        )
    name = "ranges" if isinstance(seen, Scan) else "metres"
    values = getattr(seen, name).copy()
    start = int(share * values.shape[-1] / 2)
    part = np.s_[...] if how == "blind" else np.s_[..., start : start + values.shape[-1] // 2]
    values[part] = 0.05 if how == "half covered" else np.nan
    return dataclasses.replace(seen, **{name: values})


@pytest.fixture(scope="module")
def town_moments(town):
    room_file = load_room_file(town / "room.yaml")
    with Recording(room_file, town / "bag") as recording:
        moments = list(recording.moments())
    truth = np.genfromtxt(
        town / "truth.csv", delimiter=",", names=True, dtype=None, encoding="utf-8"
    )
    return room_file, moments, truth[truth["kind"] == "person"]


@pytest.mark.parametrize(
    "seed", [0, 1, 2, *(pytest.param(n, marks=pytest.mark.long) for n in range(3, 40))]
)
def test_whatever_fails_each_person_is_reported_or_on_unwatched_floor(town_moments, seed):
    room_file, moments, truth = town_moments
    random, faults, firsts = np.random.default_rng(seed), {}, {}
    for sensor in [*room_file.cameras, *room_file.lasers, *room_file.floors]:
        how = random.choice(["silent", "frozen", "blind", "half nan", "half covered"])
        if random.random() < 0.8:
            start = random.uniform(1002, 1005)
            faults[sensor] = start, start + random.uniform(1, 6), how, random.random()

    def heard(seen):
        start, end, how, share = faults.get(seen.sensor, (0, 0, "", 0))
        if not (start < seen.t < end and isinstance(seen, Image | Depth | Scan | Pressure)):
            return seen
        return spoilt(seen, how, firsts.setdefault((seen.sensor, type(seen)), seen), share)

    pipeline = Pipeline(room_file)
    outputs, grid, tracks = Outputs(pipeline), pipeline.room.grid, []
    last_safe, checked = {}, 0
    for moment in moments:
        t = moment[0].t
        step = pipeline.update(list(filter(None, map(heard, moment))))
        tracks = [one for one in step.tracks.get("fused", tracks) if one.kind == "person"]
        wanted = "people/unwatched".__eq__
        for _, _, message in outputs.results(step, wanted):
            for row in truth[abs(truth["t"] - t) < 1 / 60]:
                column, line = (
                    (np.array([row["x"], row["y"]]) - grid.origin[:2]) // grid.resolution
                ).astype(int)
                if miss(tracks, row["x"], row["y"]) < 0.75 or message["data"][line, column] != 0:
                    last_safe[row["id"]] = t
                assert t - last_safe.setdefault(row["id"], t) < 1, (faults, row)
                checked += 1
    assert checked > 100


def test_a_held_track_is_not_left_as_a_second_person_when_another_tracker_sees_them_go():
    fusion, counts = TrackFusion(), []
    for t in np.arange(0, 6, 0.1):
        is_seen, both = bool(t < 2), square(0) + square(2)
        held = dataclasses.replace(standing(t, 1), observed=is_seen)
        lists = [
            TrackList(t, "a", [held]),
            TrackList(t, "b", [standing(t, 1 + 0.6 * max(t - 3, 0))]),
        ]
        accounts = [
            survey(t, "a", [Sight(both * is_seen, both)], None),
            survey(t, "b", [Sight(both, both)], None),
        ]
        counts.append(len(fusion.update([*accounts, *lists])))
    assert set(counts) == {1}


def test_floor_tiles_that_give_nan_are_named_and_hold_whoever_stood_on_them(tmp_path, capsys):
    feet, rows = FootfallSimulator("hall", Floor((0, 0), 0.18, (44, 33))), []
    for t in (np.arange(110) / 10).tolist():
        values, x = np.zeros((33, 44), np.float32), min(1.2 * t - 1, 4)
        values[tuple(feet.sense(t, {0: (x, 3, 1.2 * (x < 4), 0)}).pressed.T[::-1])] = 1
        values[:, 15:] *= np.nan if t > 7 else 1
        fields = {
            "header": messages.header(100 + t),
            "width": 44,
            "height": 33,
            "pressure": values.ravel(),
        }
        rows.append(("/floor", 100 + t, messages.make("roomtrack/FloorPressure", **fields)))
    room = {
        "area": [[0, 0], [8, 0], [8, 6], [0, 6]],
        "floors": {"hall": {"tile": 0.18, "tiles": [44, 33], "pressed": {"topic": "/floor"}}},
        "trackers": {"floor": {}, "fused": {}},
    }
    topics = tracked(tmp_path, rows, write(tmp_path, yaml.safe_dump(room)))
    assert "hall is blind: 957 of its tiles give NaN" in capsys.readouterr().out
    assert list(places(topics["fused/tracks"][-1])) == [1]
    assert [cell(topics["people/unwatched"][-1], x, 3) for x in (1, 4)] == [0, 100]


def test_a_loop_restarts_once_although_one_sensor_begins_late_in_it(tmp_path, capsys):
    once = list(two_rooms.rows(6, lambda t, ranges: (t, ranges) if t > 2.5 else None))
    rows = [*once, *((topic, t + 6, message) for topic, t, message in once)]
    stamps = [stamp(one) for one in tracked(tmp_path, rows)["occlusion/tracks"]]
    assert max(stamps) < 106.6
    assert "stepped" not in capsys.readouterr().out


def test_a_transform_that_stops_for_a_second_time_is_noticed_as_soon():
    transforms = Transforms()
    for t in (*np.arange(100, 102, 0.1), *np.arange(105, 107, 0.1)):
        transforms.add(messages.tf(t, "odom", "base", (t, 0.0, 0.0)), False, t)
    transforms.note_time(107.4)
    with pytest.raises(InputError, match=r"stopped at 106\.9"):
        transforms.lookup("odom", "base", 107.4)
