"""Apt's `ros2 launch` runs under the system's Python, which has none of our libraries."""

import ast
import json
import os
import re
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import messages
import pytest
from replay import LASER_ROOM, write

from roomtrack_ros import _planned
from roomtrack_wiring.outputs import NAMESPACE

ROOT = Path(__file__).parents[2]
LAUNCH_FILES = sorted(ROOT.glob("launch/*.launch.py"))
OF_ROS = {"launch", "launch_ros", "ament_index_python"}
ASK = """
import json, sys
from roomtrack_ros._ask_planner import LaunchError, ask_planner
try:
    plan = ask_planner(sys.argv[1], **json.loads(sys.argv[2]))
    print(*(node.executable for node in plan.nodes), *plan.player, *plan.rviz_arguments("layout"))
except LaunchError as error:
    print(error)
"""


@pytest.fixture(scope="module")
def bare(tmp_path_factory):
    """The folder of a Python with the standard library alone."""
    folder = tmp_path_factory.mktemp("bare")
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", folder], check=True)
    assert run(folder / "bin", "import pydantic").returncode
    return folder / "bin"


def run(python, code, *arguments, active=Path(sys.executable).parent):
    env = {**os.environ, "PYTHONPATH": str(ROOT), "PATH": f"{active}:{os.environ['PATH']}"}
    command = [python / "python3", "-c", code, *arguments]
    return subprocess.run(command, env=env, capture_output=True, text=True)


def imports(path):
    """Every import statement that runs under `ros2`, less those of ROS's own libraries."""
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import | ast.ImportFrom):
            module = getattr(node, "module", None) or node.names[0].name
            if module.startswith("roomtrack_ros._launching"):
                yield from imports(ROOT / f"{module.replace('.', '/')}.py")
            elif module.split(".")[0] not in OF_ROS:
                yield ast.unparse(node)


@pytest.mark.parametrize("path", LAUNCH_FILES, ids=lambda path: path.name)
def test_all_that_a_launch_file_imports_is_there(bare, path):
    statements = list(imports(path))
    assert any("ask_planner" in statement for statement in statements)
    assert run(bare, "\n".join(statements)).stderr == ""


def test_each_kind_of_launch_gets_its_plan(bare, tmp_path):
    def ask(kind, **arguments):
        result = run(bare, ASK, kind, json.dumps(arguments, default=str))
        assert result.stderr == ""
        return result.stdout

    room = write(tmp_path, "frame: lab" + LASER_ROOM.replace("{}}", "{}, fused: {}}"))
    nodes = "occlusion_tracker track_fusion front_end"
    assert ask("room", room=room) == f"{nodes} -d layout -f lab\n"
    assert ask("nav2", room=room, map_topic="/map").startswith(nodes)
    (own := tmp_path / "own").mkdir()
    assert ask("robot", scan="/scan", frame="odom", map_topic="", folder=own).endswith("-f odom\n")
    bag = messages.write_bag(tmp_path / "bag", messages.walk_past())
    assert ask("replay", room=room, bag=bag).startswith(f"{nodes} ros2 bag play {bag}")
    assert "simulator" in ask("simulation", scenario="town", gazebo=True, folder=tmp_path)
    assert (tmp_path / "world.sdf").is_file()
    assert "simulator" in ask("gazebo", scenario="robot_town", folder=tmp_path)
    assert "absent.yaml" in ask("room", room=tmp_path / "absent.yaml")


def test_with_no_environment_active_the_cure_is_named(bare, tmp_path):
    said = run(bare, ASK, "room", json.dumps({"room": "lab.yaml"}), active=bare).stdout
    node = run(bare, (ROOT / "scripts/node").read_text())
    assert node.returncode == 2
    for text in (said, node.stderr):
        assert "cannot import roomtrack's libraries" in text
        assert "activate the environment" in text


def test_the_package_declares_what_launch_files_start():
    files = [*LAUNCH_FILES, *ROOT.glob("roomtrack_ros/_launching*.py")]
    source = "".join(path.read_text() for path in files)
    started = set(re.findall(r'package="(\w+)"', source)) - {"roomtrack"}
    declared = {one.text for one in ElementTree.parse(ROOT / "package.xml").iter("exec_depend")}
    assert "rviz2" in started
    assert started | {"ros2bag", "rosbag2_storage_mcap", "ros_gz_sim", "nav2_bringup"} <= declared


def test_launch_files_default_to_the_nodes_own_namespace():
    assert _planned.NAMESPACE == NAMESPACE
