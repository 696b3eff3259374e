"""Writing SDFormat, Gazebo's XML."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from xml.etree.ElementTree import Element, ElementTree, SubElement, indent

import numpy as np
from scipy.spatial.transform import Rotation

from roomtrack_core import Pose
from roomtrack_sim._shapes import bgr

WORLD = "roomtrack"
"""The name of an exported world, which is part of its services' names."""
_GAMMA = 2.2
"""Gazebo's colours are linear, and those that people write are not."""
Content = Mapping[str, object]


def document() -> Element:
    """An empty root."""
    return Element("sdf", version="1.9")


def save(root: Element, path: Path) -> None:
    """Writes the XML, indented for people to edit."""
    indent(root)
    ElementTree(root).write(path, encoding="utf-8", xml_declaration=True)


def add(parent: Element, tag: str, content: Content | None = None, /, **attributes: str) -> Element:
    """A child. In `content`, a mapping is nested, a list repeats its tag, and a tuple is a vector."""
    element = SubElement(parent, tag, attributes)
    for key, given in (content or {}).items():
        for value in given if isinstance(given, list) else [given]:
            if isinstance(value, Mapping):
                add(element, key, value)
            else:
                SubElement(element, key).text = _text(value)
    return element


def _text(value: object) -> str:
    if isinstance(value, tuple | np.ndarray):
        return " ".join(map(_text, value))
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def numbers(pose: Pose) -> tuple[float, ...]:
    """The content of a <pose>."""
    return (*pose.position, *Rotation.from_matrix(pose.rotation).as_euler("xyz"))


def at(place: Iterable[float], yaw: float = 0.0) -> tuple[float, ...]:
    """The content of a level <pose>."""
    return (*place, 0, 0, yaw)


def plugin(parent: Element, name: str, content: Content | None = None) -> Element:
    """One of Gazebo's stock systems, named as its library is: `diff-drive`."""
    kind = f"gz::sim::systems::{name.title().replace('-', '')}"
    return add(parent, "plugin", content, filename=f"gz-sim-{name}-system", name=kind)


def inertial(mass: float, radius: float) -> Content:
    """The <inertial> of a solid sphere."""
    moment = 0.4 * mass * radius**2
    return {"mass": mass, "inertia": dict.fromkeys(("ixx", "iyy", "izz"), moment)}


def visual(
    link: Element, geometry: Content, pose: tuple[float, ...], colour: str, texture: str = ""
) -> None:
    """A matt shape. The colour tints its texture."""
    shade = (*((value / 255) ** _GAMMA for value in bgr(colour)[::-1]), 1)
    surface = {"metalness": 0, "roughness": 1} | ({"albedo_map": texture} if texture else {})
    material = {"ambient": shade, "diffuse": shade, "pbr": {"metal": surface}}
    content = {"geometry": geometry, "pose": pose, "material": material}
    add(link, "visual", content, name=f"visual{len(link)}")


def collision(link: Element, geometry: Content, pose: tuple[float, ...], surface: Content) -> None:
    """A solid shape."""
    content = {"geometry": geometry, "pose": pose, "surface": surface}
    add(link, "collision", content, name=f"collision{len(link)}")


def joint(model: Element, parent: str, child: str, axis: tuple[float, float, float]) -> None:
    """A hinge at the child's origin."""
    content = {"parent": parent, "child": child, "axis": {"xyz": axis}}
    add(model, "joint", content, name=f"{child}_joint", type="revolute")
