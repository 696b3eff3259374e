"""Keeps the module paths and names of earlier releases importable, after their code has moved."""

import importlib
import sys
from collections.abc import Callable
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

_MOVED = {
    "occlusion_tracker.front_ends": "roomtrack_sensing.front_end",
    "roomtrack_core.background": "roomtrack_sensing.colour.background",
    "roomtrack_core.gaussians": "roomtrack_core.estimation.gaussians",
    "roomtrack_core.particles": "roomtrack_core.estimation.particles",
    "roomtrack_io._definitions": "roomtrack_io.messages.definitions",
    "roomtrack_io.angle_messages": "roomtrack_io.messages.angle_messages",
    "roomtrack_io.bag_writer": "roomtrack_io.results.bag_writer",
    "roomtrack_io.bags": "roomtrack_io.recordings.bags",
    "roomtrack_io.clock": "roomtrack_io.streams.clock",
    "roomtrack_io.encoding": "roomtrack_io.messages.encoding",
    "roomtrack_io.head_messages": "roomtrack_wiring.topics.heads",
    "roomtrack_io.health": "roomtrack_io.streams.health",
    "roomtrack_io.images": "roomtrack_io.messages.images",
    "roomtrack_io.inputs": "roomtrack_io.recordings.inputs",
    "roomtrack_io.markers": "roomtrack_io.messages.markers",
    "roomtrack_io.messages.head_messages": "roomtrack_wiring.topics.heads",
    "roomtrack_io.model_file": "roomtrack_io.room.model_file",
    "roomtrack_io.nav_map": "roomtrack_io.room.nav_map",
    "roomtrack_io.outputs": "roomtrack_wiring.outputs",
    "roomtrack_io.pipeline": "roomtrack_wiring.pipeline",
    "roomtrack_io.recording": "roomtrack_wiring.recordings.recording",
    "roomtrack_io.recordings.recording": "roomtrack_wiring.recordings.recording",
    "roomtrack_io.room.room_file": "roomtrack_wiring.room.room_file",
    "roomtrack_io.room.trackers": "roomtrack_wiring.room.trackers",
    "roomtrack_io.room_file": "roomtrack_wiring.room.room_file",
    "roomtrack_io.sampling": "roomtrack_io.recordings.sampling",
    "roomtrack_io.staging": "roomtrack_io.results.staging",
    "roomtrack_io.tables": "roomtrack_io.formats.tables",
    "roomtrack_io.track_csv": "roomtrack_io.results.track_csv",
    "roomtrack_io.track_messages": "roomtrack_io.messages.track_messages",
    "roomtrack_io.trackers": "roomtrack_wiring.room.trackers",
    "roomtrack_io.transforms": "roomtrack_io.messages.transforms",
}
"""By former path, the module that now has its names."""


def moved_names(package: str, **homes: str) -> Callable[[str], Any]:
    """Makes a package's `__getattr__`. `homes` maps each moved name to its module, which is
    imported on demand because it imports the package."""

    def find(name: str) -> Any:
        if name in homes:
            return getattr(importlib.import_module(homes[name]), name)
        if home := _MOVED.get(f"{package}.{name}"):
            return importlib.import_module(home)
        raise AttributeError(f"module {package!r} has no attribute {name!r}")

    return find


class _FormerPaths(MetaPathFinder, Loader):
    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in _MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        """Puts the real module in the empty one's place, where `import` then picks it up."""
        sys.modules[module.__name__] = importlib.import_module(_MOVED[module.__name__])


# First, or an old folder that an upgrade left behind would be imported instead.
sys.meta_path.insert(0, _FormerPaths())
