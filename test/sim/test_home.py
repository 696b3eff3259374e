"""A fall, someone who lies and a child, from the simulator's pictures through to Nav2's outputs."""

import math

import numpy as np
import pandas as pd
import pytest
from replay import ids, positions, replay

from roomtrack_cli.evaluation import evaluate, read_positions
from roomtrack_sim import Simulation, load_scenario
from roomtrack_sim.world import World
from track_fusion import FusionSettings, occupancy, rings

HOME = load_scenario("home")
SECONDS = 11


@pytest.fixture(scope="module")
def world():
    world = World(HOME, np.random.default_rng(0))
    world.advance(SECONDS - 0.5)
    return world


def test_those_who_fell_or_lay_down_are_flat_on_the_floor(world):
    for person in world.actors[:2]:
        x, y, z, _ = person.head
        assert z < 0.2
        ahead = (complex(x, y) - person.place) * np.exp(-1j * person.yaw)
        assert ahead == pytest.approx(person.spec.height / 2 - 0.115, abs=0.03)
    heights = world.parts()[:, 2]
    assert 0 < heights.min() < heights.max() < 1.1  # the child's head


@pytest.mark.long
def test_all_three_are_followed_and_nav2_is_kept_off_the_whole_of_those_who_lie(tmp_path):
    Simulation(HOME).write(tmp_path, SECONDS)
    run = replay(tmp_path / "room.yaml", tmp_path / "bag", "fused")
    room, settings = HOME.to_room(), FusionSettings()
    scores = evaluate(positions(run), read_positions(tmp_path / "truth.csv"), 0.5, room.area)
    assert (len(ids(run)), scores.mota > 0.9) == (3, True)
    truth = pd.read_csv(tmp_path / "truth.csv")
    t, tracks = min(run, key=lambda step: abs(step[0] - 1000 - SECONDS + 0.7))
    now = truth[truth["t"] == truth["t"][abs(truth["t"] - t).argmin()]]
    lying = now[now["head_z"] < 0.3]
    assert len(lying) == sum(track.height < 0.6 for track in tracks) == 2
    costs, cloud = occupancy(tracks, room.grid, settings), rings(tracks, settings)
    for _, body in lying.iterrows():
        middle, head = np.array([body["x"], body["y"]]), np.array([body["head_x"], body["head_y"]])
        for place in np.linspace(2 * middle - head, head, 9):
            column, row = ((place - room.grid.origin[:2]) / room.grid.resolution).astype(int)
            assert costs[row, column] == 100
            assert min(math.dist(place, point) for point in cloud[:, :2]) < 0.06
