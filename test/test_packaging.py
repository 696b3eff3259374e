import os
import shutil
import subprocess
import sys
from pathlib import Path

from replay import write

ROOT = Path(__file__).parents[1]


def test_the_wheel_is_whole_and_runs_elsewhere_with_no_home(tmp_path):
    source, site = tmp_path / "source", tmp_path / "site"
    litter = shutil.ignore_patterns(".*", "__pycache__", "*.egg-info", "build", "demo")
    shutil.copytree(ROOT, source, ignore=litter)
    packages = [marker.parent for marker in source.glob("*/py.typed")]
    wanted = {file.relative_to(source) for package in packages for file in package.rglob("*.*")}
    wanted |= {"roomtrack_io" / file.relative_to(source) for file in source.glob("msg/*")}
    install = ["install", "--quiet", "--no-deps", "--no-compile", "--target", site, source]
    subprocess.run([sys.executable, "-m", "pip", *install], check=True)
    assert {file for file in wanted if not (site / file).is_file()} == set()

    shutil.rmtree(source)
    scenario = """
floors: {hall: {tile: 0.18, tiles: [40, 20], pressed: {topic: /floor}}}
trackers: {floor: {}}
simulation: {seconds: 5, people: [{start: [0.5, 2], route: [{go: [6.5, 2]}]}]}
"""
    env = {"PYTHONPATH": str(site), "HOME": os.devnull, "TMPDIR": str(tmp_path)}
    for command in (
        ["simulate", write(tmp_path, scenario, "walk.yaml"), "-o", "sim"],
        ["track", "sim/room.yaml", "sim/bag", "-o", "out"],
    ):
        subprocess.run([site / "bin/roomtrack", *command], cwd=tmp_path, env=env, check=True)
    assert len((tmp_path / "out/floor.csv").read_text().splitlines()) > 20
    assert (tmp_path / "out/report.html").is_file()
    assert list(tmp_path.glob("roomtrack-*/**/*.nbi"))
