"""A kernel that is first compiled while tracking would stall a live node for seconds."""

import os
import subprocess
import sys

import pytest
from buildings import Building

SCRIPT = """
import gc, sys
from numba.core.dispatcher import Dispatcher
from occlusion_tracker import FrontEnd
from roomtrack_io import Pipeline, Recording, load_room_file
from roomtrack_wiring.outputs import Outputs
from roomtrack_wiring.room.trackers import TRACKERS

def compiled():
    kernels = [one for one in gc.get_objects() if isinstance(one, Dispatcher)]
    return {f"{one.py_func.__name__} {types}" for one in kernels for types in one.signatures}

for kind in (FrontEnd, *TRACKERS.values()):
    kind.warm_up()
before, room = compiled(), load_room_file(sys.argv[1])
pipeline = Pipeline(room)
with Recording(room, *sys.argv[2:]) as recording:
    for moment in recording.moments():
        list(Outputs(pipeline).results(pipeline.update(moment), bool))
print(len(before) > 30, sorted(compiled() - before))
"""
COMPILE = """
from roomtrack_wiring.compiling import Compilation
due, shares = Compilation(["fused"]), []
print(bool(due), due.run(shares.append), shares[-1], bool(Compilation(["fused"])))
"""
TOGETHER = """
from roomtrack_wiring.compiling import Compilation
due, shares = Compilation(["fused"]), []
print(bool(due), flush=True)
input()
print(due.run(shares.append), bool(shares))
"""


def test_warming_up_compiles_all_that_the_town_needs(town):
    command = [sys.executable, "-c", SCRIPT, town / "room.yaml", town / "bag"]
    assert subprocess.check_output(command, text=True) == "True []\n"


def test_and_all_that_boxes_need(tmp_path):
    command = [sys.executable, "-c", SCRIPT, Building(2, 6, 2).write(tmp_path)]
    assert subprocess.check_output(command, text=True) == "True []\n"


def test_compiling_ahead_shows_progress_and_is_due_again_only_after_damage(tmp_path):
    env = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path)}
    said = subprocess.check_output([sys.executable, "-c", COMPILE], env=env, text=True)
    assert said.startswith("True True 1.0 False\n")
    (file,) = tmp_path.glob("**/*occupancy._draw_discs-*")
    size = file.stat().st_size
    file.write_bytes(bytes(size))
    said = subprocess.check_output([sys.executable, "-c", COMPILE], env=env, text=True)
    assert said.startswith("True True ")
    assert said.endswith(" False\n")
    assert any(file.read_bytes())


@pytest.mark.long
def test_of_nodes_that_start_together_one_compiles_and_the_others_wait(tmp_path):
    env = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path)}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    nodes = [subprocess.Popen([sys.executable, "-c", TOGETHER], env=env, **pipes) for _ in range(2)]
    assert [node.stdout.readline() for node in nodes] == ["True\n"] * 2
    for node in nodes:
        print(file=node.stdin, flush=True)
    assert sorted(node.communicate()[0] for node in nodes) == ["True False\n", "True True\n"]
