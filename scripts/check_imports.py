"""Checks with import-linter which package may import which.

Every package whose name does not start with `roomtrack_` is a method, so a new one needs no entry.
"""

import ast
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from importlinter.cli import lint_imports

ROOT = Path(__file__).resolve().parents[1]
PACKAGES = sorted(marker.parent.name for marker in ROOT.glob("*/py.typed"))
METHODS = [name for name in PACKAGES if not name.startswith("roomtrack_")]
LAYER = " | ".join(METHODS)
RULES = f"""
[tool.importlinter]
root_packages = {PACKAGES}
include_external_packages = true

[[tool.importlinter.contracts]]
name = "Data flows one way, and no tracker knows another"
type = "layers"
layers = [
    "roomtrack_cli", "roomtrack_ros", "roomtrack_sim | roomtrack_view", "roomtrack_wiring", "roomtrack_io",
    "{LAYER}", "roomtrack_sensing | roomtrack_products", "roomtrack_core",
]
# Only for type checkers: released names that are offered there, and imported when asked for.
ignore_imports = ["roomtrack_io -> roomtrack_wiring.**", "roomtrack_core -> roomtrack_sensing.**"]

[[tool.importlinter.contracts]]
name = "Reading and writing know no tracker"
type = "forbidden"
source_modules = ["roomtrack_io"]
forbidden_modules = {METHODS}
ignore_imports = ["roomtrack_io -> roomtrack_wiring.**"]

[[tool.importlinter.contracts]]
name = "Reading and writing are built in layers"
type = "layers"
containers = ["roomtrack_io"]
layers = ["recordings", "room", "results", "sensors", "streams",
    "calibration | detectors", "messages", "formats"]
exhaustive = true

[[tool.importlinter.contracts]]
name = "A stage of the occlusion tracker knows no later one"
type = "layers"
containers = ["occlusion_tracker"]
layers = [
    "tracker", "_inference | _outcome | reporting", "reduction", "weighting",
    "assignment | birth", "explanation", "prediction", "sensors", "model | _samples",
    "cells | hypotheses | settings",
]
exhaustive = true

[[tool.importlinter.contracts]]
name = "No modules import each other in a circle"
type = "acyclic_siblings"
ancestors = {PACKAGES}

[[tool.importlinter.contracts]]
name = "Trackers read no file, message or clock"
type = "forbidden"
source_modules = {[*METHODS, "roomtrack_sensing", "roomtrack_products", "roomtrack_core"]}
forbidden_modules = ["csv", "datetime", "rosbags", "time", "yaml"]

[[tool.importlinter.contracts]]
name = "Only the nodes need ROS"
type = "forbidden"
source_modules = {[name for name in PACKAGES if name != "roomtrack_ros"]}
forbidden_modules = ["launch", "launch_ros", "rclpy", "roomtrack"]
allow_indirect_imports = true

[[tool.importlinter.contracts]]
name = "The simulator shares no model with the trackers"
type = "forbidden"
source_modules = ["roomtrack_sim"]
forbidden_modules = {METHODS}
allow_indirect_imports = true
"""


def private_imports(package: str) -> Iterator[str]:
    """Each place where it imports a name of another package that starts with an underscore."""
    for path in sorted((ROOT / package).rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import | ast.ImportFrom):
                start = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                for name in (start + alias.name for alias in node.names):
                    if "._" in name and name.partition(".")[0] in set(PACKAGES) - {package}:
                        yield f"{path.relative_to(ROOT)}:{node.lineno}: {name} is private"


if private := [place for package in PACKAGES for place in private_imports(package)]:
    sys.exit("\n".join(private))
sys.path.insert(0, str(ROOT))
with tempfile.TemporaryDirectory() as folder:
    rules = Path(folder, "rules.toml")
    rules.write_text(RULES, encoding="utf-8")
    sys.exit(lint_imports(str(rules), no_cache=True))
