import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st
from replay import LASER_ROOM, write

from roomtrack_core import FreeSpace, Grid, Robot, Track, TrackList
from roomtrack_io import load_room_file
from roomtrack_products.ahead import rings_ahead
from roomtrack_products.occupancy import occupancy
from roomtrack_wiring.stages.giving_way import GIVE_WAY
from roomtrack_wiring.topics.people import grid_message
from track_fusion import FusionSettings, TrackFusion, rings


def one(t, number, x, y, vx=0.0, sigma=0.1, **more):
    spread = sigma**2 * np.eye(2)
    return Track(
        t, number, x, y, more.pop("z", 0.0), 0.0, vx, 0.0, spread, spread, 1.0, True, **more
    )


def fuse(seconds, **trackers):
    """Each tracker is a function from the time to its tracks, or to None while it is dead."""
    fusion = TrackFusion()
    history = []
    for step in range(round(seconds * 10)):
        t = step / 10
        history.append(
            fusion.update(
                [
                    TrackList(t, name, found)
                    for name, at in trackers.items()
                    if (found := at(t)) is not None
                ]
            )
        )
    return history, fusion


def test_the_same_evidence_twice_is_no_surer_and_the_head_attaches():
    alone = fuse(1, a=lambda t: [one(t, 1, 0, 0)])[0][-1][0]
    (both,) = fuse(
        1,
        a=lambda t: [one(t, 1, 0, 0)],
        head=lambda t: [one(t, 7, 0.1, 0, z=1.6, height=1.7, facing=2.0)],
    )[0][-1]
    assert both.sigma == pytest.approx(alone.sigma)
    assert (both.x, both.height, both.facing, both.sources) == (
        pytest.approx(0.05),
        1.7,
        2.0,
        ("a", "head"),
    )


def test_an_id_passes_from_camera_to_floor_to_laser_over_a_gap():
    def between(start, end):
        return lambda t: [one(t, 1, t, 0, 1.0)] * (start <= t < end)

    history, _ = fuse(12, camera=between(0, 4), floor=between(3, 7), laser=between(7.6, 12))
    assert {track.id for tracks in history for track in tracks} == {1}
    assert [history[step][0].sources for step in (20, 35, 50, 110)] == [
        ("camera",),
        ("camera", "floor"),
        ("floor",),
        ("laser",),
    ]


def test_a_late_list_is_moved_on():
    fusion = TrackFusion()
    for step in range(10):
        t = step / 10
        fusion.update([TrackList(t, "quick", [one(t, 1, t, 0, 1.0)])])
        tracks = fusion.update(
            [TrackList(t - 0.3, "slow", [one(t - 0.3, 1, t - 0.3, 0, 1.0, 0.02)])]
        )
    assert [(track.x, track.sources) for track in tracks] == [
        (pytest.approx(0.9), ("quick", "slow"))
    ]


PORTER = {"kind": "robot", "name": "porter", "camera": "c"}


def kinds(history):
    return [tracks[0].kind for tracks in history]


def test_a_robot_outlasts_its_tracker_for_a_while_and_is_then_presumed_a_person():
    history, _ = fuse(
        20,
        occlusion=lambda t: [one(t, 1, 0, 0), one(t, 2, 2, 0)],
        robot_mode=lambda t: [one(t, 1, 0.1, 0, **PORTER)] if t < 10 else None,
    )
    named = [(track.kind, track.name) for track in history[140]]
    assert named == [("robot", "porter"), ("person", "")]
    assert set(kinds(history[:140])) == {"robot"}
    assert (history[-1][0].kind, history[-1][0].id) == ("person", history[0][0].id)


@pytest.mark.parametrize("afterwards", [None, [], "elsewhere"])
def test_someone_whom_a_mode_track_joins_for_a_second_is_soon_a_person_again(afterwards):
    def robot_mode(t):
        if t < 3:
            return [one(t, 1, 0.1, 0, **PORTER)] * (t >= 2)
        return [one(t, 1, 0.9, 0, **PORTER)] if afterwards == "elsewhere" else afterwards

    history, _ = fuse(8, occlusion=lambda t: [one(t, 1, 0, 0)], robot_mode=robot_mode)
    assert set(kinds(history[32 if afterwards else 46 :])) == {"person"}


def test_someone_with_a_head_is_never_taken_for_the_robot():
    history, _ = fuse(
        5,
        head=lambda t: [one(t, 1, 0, 0, z=1.6)],
        robot_mode=lambda t: [one(t, 1, 0.1, 0, **PORTER)] * (t > 1),
    )
    assert set(kinds(history)) == {"person"}


def test_a_tracker_that_reports_nonsense_is_named_and_ignored():
    generator = np.random.default_rng(0)

    def sane(t):
        return [one(t, 1, 0.2 * t, 0, 0.2)]

    def mad(t):
        return (
            sane(t)
            if t < 8
            else [one(t, n, *generator.uniform(1, 9, 2)) for n in range(3)]
            + [one(t, 9, math.nan, 0)]
        )

    history, fusion = fuse(16, a=sane, b=sane, mad=mad)
    assert all(
        [(track.id, track.sources) for track in tracks] == [(1, ("a", "b"))]
        for tracks in history[90:]
    )
    assert set(fusion.warnings) == {"mad"}


numbers = st.one_of(st.floats(-2, 2), st.floats())


@given(
    st.lists(
        st.tuples(
            st.floats(-0.3, 1),
            st.sampled_from("abc"),
            st.lists(st.tuples(numbers, numbers, numbers, st.floats(0, 9)), max_size=4),
        ),
        max_size=20,
    )
)
def test_no_tracks_make_it_raise_or_report_nan(lists):
    fusion = TrackFusion()
    t = 0.0
    for seconds, name, rows in lists:
        t += seconds
        tracks = fusion.update(
            [TrackList(t, name, [one(t, n, *row) for n, row in enumerate(rows)])]
        )
        assert all(np.isfinite([track.x, track.y, track.vx, track.sigma]).all() for track in tracks)
        assert occupancy(tracks, Grid((-1, -1, 0.3), 0.1, (20, 20)), FusionSettings()).max() <= 100


def test_the_grid_is_lethal_now_graded_and_wider_ahead_and_has_no_robot():
    tracks = [one(0, 1, 2, 3, 1.0), one(0, 2, 6, 1, kind="robot")]
    costs = occupancy(tracks, Grid((1, 0, 0), 0.1, (70, 60)), FusionSettings())
    assert costs[30, 10] == 100 > costs[30, 20] > costs[30, 28] > 0 == costs[30, 3] == costs[10, 50]
    assert np.count_nonzero(costs[:, 24]) > np.count_nonzero(costs[:, 10])
    assert (
        occupancy(tracks, Grid((5, 0, math.pi / 2), 0.1, (60, 60)), FusionSettings())[30, 30] == 100
    )
    assert rings(tracks, FusionSettings()).mean(axis=0) == pytest.approx((2, 3, 0.3))


@pytest.mark.parametrize("away", [0, 0.1, 0.2, 0.35, 0.42])
def test_the_cloud_trips_the_stock_collision_monitor_from_any_direction(away):
    points = rings([one(0, 1, 2, 3)], FusionSettings())[:, :2] @ [1, 1j] - (2 + 3j)
    robots = away * np.exp(1j * np.radians(np.arange(360)))
    inscribed = 0.22 * math.cos(math.pi / 16)  # Nav2's round footprint has 16 corners
    assert (np.abs(points - robots[:, None]) < inscribed).sum(axis=1).min() >= 6
    assert np.abs(points).max() == pytest.approx(0.3)


def test_only_walkers_have_points_ahead_of_them():
    tracks = [one(0, 1, 2, 3, 1.0), one(0, 2, 9, 9, 0.1), one(0, 3, 6, 1, 1.0, kind="robot")]
    points = rings_ahead(tracks, FusionSettings())
    assert (*points.min(axis=0), *points.max(axis=0)) == pytest.approx(
        (2.1, 2.7, 0.3, 3.5, 3.3, 0.3), abs=0.01
    )


def test_someone_who_crawls_has_their_whole_length_ahead_of_them():
    crawling = one(0, 1, 2, 3, 0.5, semi_axes=(0.85, 0.2), height=0.4)
    assert np.ptp(rings_ahead([crawling], FusionSettings())[:, 0]) > 2.3


def test_the_published_grid_is_unknown_where_nobody_is():
    grid = Grid((1, 0, 0), 0.1, (70, 60))
    data = grid_message({}, [one(0, 1, 2, 3, 1.0)], grid, FusionSettings())["data"]
    assert (data[30, 10], data[10, 50], np.count_nonzero(data == 0)) == (100, -1, 0)


def test_nav2s_parameters_have_zones_for_the_cloud_and_let_no_unknown_hide_an_obstacle():
    given = yaml.safe_load((Path(__file__).parents[2] / "config/nav2_people.yaml").read_text())
    monitor = given["collision_monitor"]["ros__parameters"]
    zone = monitor[monitor["polygons"][0]]
    assert (zone["action_type"], zone["radius"]) == ("approach", Robot.radius)
    assert monitor[zone["sources_names"][1]]["topic"] == GIVE_WAY
    height = rings([one(0, 1, 0, 0)], FusionSettings())[0, 2]
    assert monitor["people"]["min_height"] < height < monitor["people"]["max_height"]
    rolling = given["local_costmap"]["local_costmap"]["ros__parameters"]
    assert (rolling["plugins"][0], rolling["use_maximum"]) == ("people_layer", False)


def test_the_grid_is_that_of_a_real_nav2_map(data, tmp_path):
    room = load_room_file(write(tmp_path, f"{LASER_ROOM}map: {data / 'misc/depot.yaml'}")).to_room()
    assert room.grid == Grid((0, 0, 0), 0.05, (604, 307))
    assert len(room.obstacles) > 10


def test_someone_whose_tracker_falls_silent_is_kept_until_it_says_that_they_have_gone():
    def camera(t):
        return [one(t, 1, 0, 0)] if t < 2 or 9 <= t < 11 else None if t < 9 else []

    history, _ = fuse(13, camera=camera, floor=lambda t: [])
    assert {tuple(track.id for track in tracks) for tracks in history[5:110]} == {(1,)}
    assert (history[60][0].observed, history[-1]) == (False, [])


@pytest.mark.parametrize("height", [1.7, 1.05, 0.3, math.nan])
def test_silence_denies_nobody_and_delays_nobody(height):
    def bodies(t):
        return [one(t, 1, 0.2, 0.2), *[one(t, 2, 1.2, 1.2, height=height)] * (t >= 8)]

    history, fusion = fuse(20, bodies=bodies, heads=lambda t: [one(t, 1, 0.2, 0.2, z=1.6)])
    assert [len(tracks) for tracks in history] == [1] * 80 + [2] * 120
    assert not fusion.warnings


def test_a_child_who_comes_to_take_a_hand_is_no_part_of_the_adult():
    def bodies(t):
        return [one(t, 1, 0, 0), one(t, 2, max(2 - t, 0.4), 0)]

    history, _ = fuse(5, laser=bodies, heads=lambda t: [one(t, 1, 0, 0, z=1.6)])
    assert {len(tracks) for tracks in history} == {2}


def test_only_a_place_that_depth_sees_through_is_empty():
    empty = np.ones((40, 40), bool)
    empty[:, 20:] = False
    places = {"seen through": (1, 1), "hidden": (3, 1), "seen by depth": (1, 3)}
    fusion = TrackFusion()
    for step in range(30):
        t = step / 10
        tracks = [
            one(t, number, *place, sources=("camera",) * (name == "seen by depth"))
            for number, (name, place) in enumerate(places.items())
        ]
        free = [FreeSpace(t, "camera", Grid((0, 0, 0), 0.1, (40, 40)), empty)] * (t < 2)
        found = {(k.x, k.y) for k in fusion.update([*free, TrackList(t, "a", tracks)])}
        assert t >= 2 or found == {(3, 1), (1, 3)}
    assert len(found) == 3  # a camera that has fallen silent refutes nobody


def test_a_head_that_bends_forward_does_not_move_the_body():
    history, _ = fuse(
        1, a=lambda t: [one(t, 1, 0, 0)], head=lambda t: [one(t, 1, 0.5, 0, sigma=0.01, z=1.0)]
    )
    assert [track.x for track in history[-1]] == [0]


def test_someone_whom_a_tracker_knows_again_gets_their_fused_id_back():
    def bodies(t):
        return [one(t, 7, 0, 0)] * (t < 1) + [one(t, 8, 5, 0), one(t, 7, 3, 3)] * (t > 9)

    history, _ = fuse(10, bodies=bodies)
    assert history[80] == []
    assert [(track.id, track.x) for track in history[-1]] == [(1, 3), (2, 5)]


def test_someone_whose_head_sinks_away_from_their_feet_stays_one_person():
    def heads(t):
        down = min(max(t - 1, 0), 1)
        return [one(t, 1, 1.3 * down, 0, sigma=0.02, z=1.6 - 1.3 * down)]

    history, _ = fuse(3, bodies=lambda t: [one(t, 1, 0, 0)], heads=heads)
    assert {tuple(track.id for track in tracks) for tracks in history[5:]} == {(1,)}


@pytest.mark.parametrize("late", ["a", "b", None])
@pytest.mark.parametrize(
    ("sigma", "apart", "people"), [(0.02, 0.55, 2), (0.02, 0.2, 1), (0.64, 0.65, 1), (0.64, 2.5, 2)]
)
def test_two_tracks_are_one_person_as_far_as_their_covariances_allow(sigma, apart, people, late):
    history, _ = fuse(
        3,
        a=lambda t: [one(t, 1, 0, 0, sigma=0.02)] * (late != "a" or t > 1),
        b=lambda t: [one(t, 1, apart, 0, sigma=sigma)] * (late != "b" or t > 1),
    )
    assert {len(tracks) for tracks in history[15:]} == {people}


def test_a_track_that_is_vague_in_range_joins_the_person_on_its_line_of_sight():
    def camera(t):
        return [replace(one(t, 1, 0, 0, height=1.8), position_covariance=np.diag([0.5, 0.003]))]

    history, _ = fuse(1, laser=lambda t: [one(t, 1, 0.8, 0), one(t, 2, 0, 0.55)], camera=camera)
    assert [len(track.sources) for track in history[-1]] == [2, 1]
