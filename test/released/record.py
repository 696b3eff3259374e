"""At a release, writes its names and some of its files into a folder named after the version."""

import ast
import shutil
import subprocess
import sys
import tempfile
from importlib import metadata
from pathlib import Path

from surface import ROOT, surface

from roomtrack_io.room.habits_file import write_habits
from roomtrack_products.prediction import PathPredictor

sys.path.append(str(ROOT / "test/helpers"))
from tracked import follow

HERE = Path(__file__).parent
PROMISED_MODULES = ("roomtrack_cli.evaluation",)
SCENARIO = """\
area: [[0, 0], [4, 0], [4, 3], [0, 3]]
obstacles:
  - {polygon: [[3, 0.2], [3.8, 0.2], [3.8, 1], [3, 1]], height: 0.75}
zones:
  west: {polygon: [[0, 0], [2, 0], [2, 3], [0, 3]], capacity: 2, longest_stay: 60}
lines:
  middle: {from: [2, 0], to: [2, 3]}
falls: {}
lasers:
  door: {pose: {position: [0, 1.5, 1.1], yaw: 0}, scan: {topic: /scan}}
  wall: {pose: {position: [4, 1.5, 1.1], yaw: 3.14}, scan: {topic: /wall}, host: east}
trackers:
  occlusion:
    particles: 64
    instances:
      west: {sensors: [door], area: [[0, 0], [2, 0], [2, 3], [0, 3]]}
      east: {sensors: [wall], area: [[2, 0], [4, 0], [4, 3], [2, 3]], host: east}
  fused: {window: 0.05}
simulation:
  seconds: 2.5
  scanner: {position: [3.4, 0.6, 2.4], topic: /tilting_scan}
  people:
    - {start: [1, 2], enter: 0.3, route: [{go: [3, 2]}]}
"""


def modules():
    """Each promised module that is no top-level package, and the public names that it defines."""
    for module in PROMISED_MODULES:
        source = (ROOT / f"{module.replace('.', '/')}.py").read_text()
        names = (getattr(node, "name", "_") for node in ast.parse(source).body)
        yield " ".join([module, *sorted(name for name in names if name[0] != "_")])


def store_habits(path):
    """Those of a corridor in which everyone turns left at (5, 0)."""
    predictor = PathPredictor()
    for number in range(10):
        follow(predictor, lambda t: min(t, 5) + 1j * max(t - 5, 0), 10, 20 * number, number)
    write_habits(path, predictor.habits.arrays(), "map")


def store(folder, work):
    def run(*arguments):
        subprocess.run([sys.executable, "-m", "roomtrack_cli", *arguments], cwd=work, check=True)

    (folder / "scenario.yaml").write_text(SCENARIO)
    run("simulate", folder / "scenario.yaml", "-o", ".")
    run("scan-room", "room.yaml", "bag", "-o", folder / "room.npz")
    run("track", "room.yaml", "bag", "-o", "out", "--no-report")
    store_habits(folder / "habits.npz")
    stored = "model: room.npz\nhabits: habits.npz\n"
    (folder / "room.yaml").write_text((work / "room.yaml").read_text() + stored)
    shutil.copy(next(work.glob("bag/*.mcap")), folder / "simulated.mcap")
    shutil.copy(next(work.glob("out/bag/*.mcap")), folder / "result.mcap")
    for table in work.glob("out/*.csv"):
        shutil.copy(table, folder)


if __name__ == "__main__":
    (release := HERE.resolve() / metadata.version("roomtrack")).mkdir()
    (release / "surface.txt").write_text("\n".join(surface()) + "\n")
    (release / "modules.txt").write_text("\n".join(modules()) + "\n")
    with tempfile.TemporaryDirectory() as name:
        store(release, Path(name))
