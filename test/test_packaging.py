import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]


def test_the_wheel_is_whole_and_runs_the_demo_elsewhere_with_no_home(tmp_path):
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
    env = {"PYTHONPATH": str(site), "HOME": os.devnull, "TMPDIR": str(tmp_path)}
    printed = subprocess.check_output(
        [site / "bin/roomtrack", "demo"], cwd=tmp_path, env=env, text=True
    )
    mota, idf1 = map(float, re.search(r"fused +(0\.\d+) +(0\.\d+)", printed).groups())
    assert min(mota, idf1) > 0.95
    assert (tmp_path / "demo/report.html").is_file()
    assert list(tmp_path.glob("roomtrack-*/**/*.nbi"))
    shutil.rmtree(tmp_path / "demo")
