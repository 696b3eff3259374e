"""A replay's processes: where stages go, what passes between them, and that none of it shows."""

import gc
from collections import Counter
from itertools import chain

import numpy as np
import pytest
import replay
import scenes
import yaml
from buildings import Building

import roomtrack_wiring.replay
from roomtrack_core import Image
from roomtrack_io import Pipeline, Recording, load_room_file
from roomtrack_wiring.workers._parcels import Post
from roomtrack_wiring.workers._placement import place

CAMERA = scenes.camera_at([0, -6, 3], [0, 0, 0.7])


def picture(level):
    return Image(level, "north", CAMERA, np.full((240, 320, 3), level, np.uint8))


def places(runs):
    return {name: [(t, [(o.id, o.x, o.y) for o in now]) for t, now in run] for name, run in runs}


@pytest.fixture(scope="module")
def in_one_process(town):
    with Recording(room_file := load_room_file(town / "room.yaml"), town / "bag") as recording:
        return list(Pipeline(room_file).run(recording.moments(end=1003)))


@pytest.mark.parametrize("cores", [1, 2, 16])
def test_any_number_of_cores_gives_the_same_tracks(town, in_one_process, monkeypatch, cores):
    monkeypatch.setattr(roomtrack_wiring.replay, "usable_cores", lambda: cores)
    pipeline = Pipeline(room_file := load_room_file(town / "room.yaml"))
    replayed = roomtrack_wiring.replay.Replay(pipeline, len)
    with replayed.running(lambda: Recording(room_file, town / "bag"), None, 1003) as moments:
        steps = [moment.step for moment in moments]
    found, expected = (
        places((name, [(s.t, s.tracks.get(name, [])) for s in run]) for name in pipeline.trackers)
        for run in (steps, in_one_process)
    )
    assert any(now for _, now in expected["fused"])
    assert found == expected


def test_more_cores_shorten_the_costliest_process(tmp_path):
    text = yaml.safe_dump(Building(10, 1, 0).room_file(lambda name: {"topic": f"/{name}"}))
    stages = Pipeline(load_room_file(replay.write(tmp_path, text)))._stages
    rows = [place(stages, 0.4, cores) for cores in (1, 2, 4)]
    costs = [max(sum(stage.cost for stage in own) for own in row) for row in rows]
    assert costs[0] > 2 * costs[1] > 3 * costs[2]
    assert all(Counter(chain(*row)) == Counter(stages) for row in rows)


def test_a_shared_picture_stays_until_each_taker_has_let_go():
    post = Post(3, shares_memory=True)
    first = post.pack(picture(1), 0, (1, 2))
    assert len(first.content) < 2000
    part = post.unpack(first, 1).pixels[10:20]
    post.unpack(first, 2)
    for level in range(2, 9):
        assert post.unpack(post.pack(picture(level), 0, (1,)), 1).pixels.max() == level
    assert (part == 1).all()
    del part
    gc.collect()
    assert post.pack(picture(9), 0, (1,)).slots == first.slots


@pytest.mark.parametrize("shares_memory", [True, False])
def test_a_camera_arrives_as_one_object(shares_memory):
    post = Post(2, shares_memory)
    one, other = (post.unpack(post.pack(picture(level), 0, (1,)), 1) for level in (1, 2))
    assert one.camera is other.camera
    assert (one.pixels.max(), other.pixels.min()) == (1, 2)
