"""Cameras that are not in step share an update, offline and live alike."""

import threading

import numpy as np
import pytest
import yaml
from replay import LASER_ROOM, write
from scenes import camera_at, camera_section, detections

from roomtrack_core import Track, TrackList
from roomtrack_io import Pipeline, load_room_file
from roomtrack_io.streams.readings import Reading
from roomtrack_wiring.graph import Graph
from roomtrack_wiring.live.inbox import Inbox
from roomtrack_wiring.live.load import Load
from roomtrack_wiring.stages.site import Site
from roomtrack_wiring.stages.window import Gathered

CAMERAS = {
    name: camera_at([x, -6, 2.6], [0, 0, 0.8]) for name, x in zip("abc", (-3, 0, 3), strict=True)
}
STAMPS = [
    *((0.0, "a"), (0.008, "b"), (0.016, "c")),
    *((0.25, "a"), (0.266, "c")),  # a frame is lost
    *((0.5, "a"), (0.54, "b"), (0.56, "c")),  # one is too late for the window
    *((0.75, "a"), (0.76, "b"), (0.77, "a"), (0.78, "c")),  # one reads twice
]
WINDOWS = [(0.016, "abc"), (0.266, "ac"), (0.54, "ab"), (0.56, "c"), (0.76, "ab"), (0.78, "ac")]


def pipeline(folder, **settings):
    cameras = {
        name: {**camera_section(camera), "detections": {"topic": f"/{name}"}}
        for name, camera in CAMERAS.items()
    }
    room = {"cameras": cameras, "trackers": {"occlusion": settings}}
    return Pipeline(load_room_file(write(folder, yaml.safe_dump(room))))


def moments():
    return [[detections(t, name, CAMERAS[name], [(0, 0)])] for t, name in STAMPS]


def test_a_replay_gathers_each_window_into_its_last_step(tmp_path):
    steps = list(pipeline(tmp_path).run(moments()))
    assert [step.t for step in steps] == [t for t, _ in STAMPS]
    updates = [step for step in steps if step.tracks]
    assert [(step.t, "".join(one.sensor for one in step.angles)) for step in updates] == WINDOWS
    assert [track.t for step in updates for track in step.tracks["occlusion"]] == [
        t for t, _ in WINDOWS
    ]


def test_no_window_and_single_updates_give_tracks_at_every_stamp(tmp_path):
    assert all(step.tracks for step in pipeline(tmp_path, window=0).run(moments()))
    assert all(step.tracks for step in map(pipeline(tmp_path).update, moments()))


def test_a_node_takes_the_same_windows():
    inbox = Inbox(pytest.fail)
    for t, name in STAMPS:
        inbox.put(Reading(t, name, None))
    taken = [inbox.take(0.05) for _ in WINDOWS]
    assert [(each[-1].t, "".join(one.stream for one in each)) for each in taken] == WINDOWS


def test_a_node_waits_for_a_camera_that_is_due_but_not_for_ever():
    inbox = Inbox(pytest.fail)
    for t in (0.0, 0.5):
        inbox.put(Reading(t, "a", None))
        inbox.put(Reading(t + 0.01, "b", None))
        inbox.take(0.25)
    inbox.put(Reading(1.0, "a", None))
    threading.Timer(0.01, inbox.put, [Reading(1.01, "b", None)]).start()
    assert [one.stream for one in inbox.take(0.25)] == ["a", "b"]
    inbox.put(Reading(1.5, "a", None))
    assert [one.stream for one in inbox.take(0.25)] == ["a"]


@pytest.mark.parametrize("window", [0.0, 0.05])
def test_stamps_that_wait_out_of_order_do_not_end_a_nodes_work(window):
    inbox = Inbox(pytest.fail)
    for t in (0.2, 0.1, 0.3):
        inbox.put(Reading(t, "a", None))
    assert [[one.t for one in inbox.take(window)] for _ in range(3)] == [[0.2], [0.1], [0.3]]


def test_fusion_gives_every_stamp_its_tracks_with_few_updates(tmp_path):
    room = load_room_file(write(tmp_path, LASER_ROOM.replace("{}}", "{}, fused: {}}")))
    stage = Graph(Site(room)).trackers["fused"]
    stage.start()
    fused = []

    def at(t):
        walker = Track(t, 4, 2 + t, 0, 0, 0, 1, 0, 0.01 * np.eye(2), 0.01 * np.eye(2), 0.1, True)
        (listed,) = stage.update([Gathered(t, "fused", [TrackList(t, "occlusion", [walker])])], t)
        fused.append(stage.tracker._t)
        return [(track.t, track.id, round(track.x - t, 6)) for track in listed.tracks]

    assert all(at(step / 125) == [(step / 125, 1, 2)] for step in range(100))
    assert len(set(fused)) == 25
    stage.reset()
    assert at(0.79) == [(0.79, 2, 2)]


def test_one_stall_is_no_overload_and_an_overload_ends():
    load = Load()
    for now in np.linspace(100, 100.9, 50):
        load.note_drop(now)
    assert not load.is_too_high(101)
    load.note_drop(102)
    load.note_drop(104)
    assert load.is_too_high(105)
    assert not load.is_too_high(111)
