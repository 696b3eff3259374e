"""Live, whatever dies or goes wrong loses nobody, and its floor is soon shown as unwatched."""

import math
import signal
import threading
import time

import driving
import live
import pytest
import two_rooms
from replay import write
from two_rooms import PACED, STANDS_AT, cell

from roomtrack_ros.plan import plan_nodes

INSTANCES = {"occlusion": {"instances": {name: {"sensors": [name]} for name in "ab"}}, "fused": {}}


def unwatched(site):
    """Each grid, with when it came."""
    grids = []
    site.listen(
        "/roomtrack/people/unwatched",
        "nav_msgs/msg/OccupancyGrid",
        lambda grid: grids.append((time.monotonic(), grid)),
    )
    return grids


def stands(array):
    places = live.positions([array]).popitem()[1].items()
    return [number for number, place in places if math.dist(place, STANDS_AT) < 0.4]


def said(statuses, text):
    return [name for name, status in statuses().items() if text in status.message]


@pytest.mark.parametrize(
    "victims",
    [
        pytest.param(["b_front_end"], marks=pytest.mark.long),
        pytest.param(["occlusion_tracker_b"], marks=pytest.mark.long),
        ["b_front_end", "occlusion_tracker_b"],
    ],
    ids="+".join,
)
def test_what_dies_shows_within_a_second_and_loses_nobody_when_it_restarts(site, tmp_path, victims):
    room = two_rooms.room(tmp_path, INSTANCES)
    processes, fused, grids = site.start_room(room), site.tracks("fused"), unwatched(site)
    rows, done = list(two_rooms.rows(120)), threading.Event()
    site.connect(rows)
    began = time.monotonic()

    def play():
        for topic, t, message in rows:
            if done.wait(max(began + t - 100 - time.monotonic(), 0)):
                return
            site.send(topic, message)

    (player := threading.Thread(target=play)).start()
    try:
        live.wait_for(lambda: fused and live.stamp(fused[-1]) > 104.5)
        known, first = stands(fused[-1]), len(fused)
        assert (len(known), cell(grids[-1][1], 21, 0)) == (1, 0)
        for name in victims:
            processes[name].stop(signal.SIGKILL)
        killed = time.monotonic()
        live.wait_for(lambda: cell(grids[-1][1], 21, 0) == 100)
        came, grid = next(one for one in grids if one[0] > killed and cell(one[1], 21, 0) == 100)
        assert live.stamp(grid) - (100 + killed - began) < 1, came - killed
        assert cell(grid, *PACED) == 0
        for node in (node for node in plan_nodes(room) if node.name in victims):
            site.start(live.command_for(node))
        live.wait_for(lambda: cell(grids[-1][1], 21, 0) == 0, 100)
        time.sleep(2.5)
    finally:
        done.set()
        player.join()
    assert all(stands(array) == known for array in fused[first:])


def test_with_every_sensor_silent_the_whole_floor_is_still_shown_unwatched(site, tmp_path):
    site.start_live(two_rooms.room(tmp_path))
    grids = unwatched(site)
    site.play(two_rooms.rows(2))
    assert any(cell(grid, *PACED) == 0 for _, grid in grids)
    live.wait_for(lambda: cell(grids[-1][1], *PACED) == 100, 5)
    stamps = [live.stamp(grid) for _, grid in grids if cell(grid, *PACED) == 100]
    assert min(t for t in stamps if t > 102) < 102.9


def test_a_clock_that_steps_back_is_named_and_the_sound_sensor_is_not(site, tmp_path):
    site.start_live(two_rooms.room(tmp_path))
    fused, statuses = site.tracks("fused"), site.diagnostics()
    site.play(two_rooms.rows(6, lambda t, ranges: (t - 1.3 * (t >= 3), ranges)))
    named = live.wait_for(lambda: said(statuses, "its clock stepped back by 1."), 5)
    assert all("lasers.b." in name for name in named)
    assert (live.ids(fused), said(statuses, "lag the other")) == ({1, 2}, [])
    assert [track.observed for track in fused[-1].tracks] == [True, True]


def test_a_transform_that_stops_is_named(site, tmp_path):
    room = "frame: odom\nlasers: {own: {scan: {topic: /scan}}}\ntrackers: {occlusion: {}}"
    process = site.start_live(write(tmp_path, room))
    heard = site.tracks()
    site.play(row for row in driving.rows(4.5) if row[0] != "/tf" or row[1] < 102)
    assert "the transform from 'odom' to 'base_link' stopped at 101.9 s" in process.output
    assert 101.5 < live.stamp(heard[-1]) < 102.6
