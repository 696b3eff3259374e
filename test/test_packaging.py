import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
LITTER = shutil.ignore_patterns(".*", "__pycache__", "*.egg-info", "build", "demo")


def test_the_wheel_is_whole_and_runs_elsewhere_with_no_home(tmp_path):
    source, site = tmp_path / "source", tmp_path / "site"
    shutil.copytree(ROOT, source, ignore=LITTER)
    packages = [marker.parent for marker in source.glob("*/py.typed")]
    wanted = {file.relative_to(source) for package in packages for file in package.rglob("*.*")}
    wanted |= {"roomtrack_io" / file.relative_to(source) for file in source.glob("msg/*")}
    install = ["install", "--quiet", "--no-deps", "--no-compile", "--target", site, source]
    subprocess.run([sys.executable, "-m", "pip", *install], check=True)
    assert {file for file in wanted if not (site / file).is_file()} == set()

    shutil.rmtree(source)
    env = {"PYTHONPATH": str(site), "HOME": os.devnull, "TMPDIR": str(tmp_path)}
    walk = "".join(f"{step / 10},{step / 10},1\n" for step in range(30))
    (tmp_path / "walk.csv").write_text("t,x,y\n" + walk)
    for command in ("filter walk.csv -o clean.csv", "gazebo town -o world"):
        subprocess.run(
            [site / "bin/roomtrack", *command.split()], cwd=tmp_path, env=env, check=True
        )
    assert len((tmp_path / "clean.csv").read_text().splitlines()) == 31
    assert list(tmp_path.glob("world/*"))
    assert list(tmp_path.glob("roomtrack-*/*/*.*-*"))


@pytest.mark.long
def test_it_builds_beside_the_old_packaging_that_ubuntu_2204s_pip_lets_in(tmp_path):
    shutil.copytree(ROOT, tmp_path / "source", ignore=LITTER)
    requires = re.search(r"(?m)^requires = (.*)", (ROOT / "pyproject.toml").read_text())[1]
    subprocess.run([sys.executable, "-m", "venv", tmp_path / "env"], check=True)
    pip = [tmp_path / "env/bin/python", "-m", "pip", "install", "--quiet", "--no-compile"]
    old_pip = ["pip==22.0.2"] * (sys.version_info < (3, 12))  # it runs on no later Python
    leaked = ["packaging==21.3", "wheel<0.46"]
    subprocess.run([*pip, "--upgrade", *json.loads(requires), *leaked, *old_pip], check=True)
    subprocess.run([*pip, "--no-deps", "--no-build-isolation", tmp_path / "source"], check=True)
    (metadata,) = tmp_path.glob("env/lib/*/site-packages/roomtrack-*/METADATA")
    assert "License: Apache-2.0" in metadata.read_text()
