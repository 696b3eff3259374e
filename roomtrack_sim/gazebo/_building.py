"""The floor, the walls, the furniture and the light."""

import cmath
import itertools
from pathlib import Path
from xml.etree.ElementTree import Element

import shapely
from shapely.geometry.polygon import orient

from roomtrack_core.room import Obstacle
from roomtrack_sim._render import CEILING
from roomtrack_sim.gazebo import _sdf
from roomtrack_sim.gazebo._media import MEDIA, PLANKS, PLASTER, write_faces
from roomtrack_sim.scenario import Scenario
from roomtrack_sim.world import World

_SOLID = {"contact": {"collide_bitmask": 1}}
"""The building's collision mask. People lack this bit, so that the floor does not brake them."""
_SKIN = 0.02
"""Metres of thickness of the solid panel behind each side of an obstacle."""
_APRON = 20.0
"""Metres by which the visible floor reaches beyond all that stands on it."""


def extent(world: World) -> tuple[float, float, float, float]:
    """The left, bottom, right and top of all that a scenario places."""
    scenario: Scenario = world.scenario
    specs = [actor.spec for actor in world.actors]
    places = [spec.start for spec in specs] + [a.go for s in specs for a in s.route if a.go]
    places += [tuple(s.given_pose.position[:2]) for s in scenario.streams if s.given_pose]
    shapes = [*(one.footprint for one in world.room.obstacles), world.room.area]
    bounds = shapely.total_bounds([*shapes, *map(shapely.Point, places or [(0, 0)])])
    return tuple(bounds.tolist())


def add_building(parent: Element, world: World, folder: Path) -> None:
    """Adds the floor, obstacles, props and light to `parent`, and writes their meshes into `folder`."""
    _sdf.add(parent, "scene", {"ambient": (1, 1, 1, 1), "background": (0.3, 0.3, 0.3, 1)})
    sun = {"direction": (-0.3, 0.1, -0.9), "diffuse": (1, 1, 1, 1)}
    _sdf.add(parent, "light", sun, name="sun", type="directional")
    link = _sdf.add(_sdf.add(parent, "model", {"static": True}, name="room"), "link", name="link")
    origin = _sdf.at((0, 0, 0))
    _sdf.collision(link, {"plane": {"normal": (0, 0, 1)}}, origin, _SOLID)
    apron = shapely.box(*extent(world)).buffer(_APRON, join_style="mitre").envelope
    faces = {"floor": [[(x, y, 0.0) for x, y in orient(apron).exterior.coords[:4]]]}
    for obstacle in world.room.obstacles:
        kind = "furniture" if obstacle.height < CEILING else "walls"
        faces.setdefault(kind, []).extend(_add_sides(link, obstacle))
        _add_top(link, obstacle)
    looks = {
        "floor": ("#b0a28e", PLANKS),
        "walls": ("#e2e8ec", PLASTER),
        "furniture": ("#a06e46", PLASTER),
    }
    for kind, quads in faces.items():
        write_faces(folder / (uri := f"{MEDIA}/{kind}.obj"), quads)
        _sdf.visual(link, {"mesh": {"uri": uri}}, origin, *looks[kind])
    for prop in world.scenario.simulation.props:
        ball = {"sphere": {"radius": prop.radius}}
        _sdf.visual(link, ball, _sdf.at(prop.position), prop.colour)
        _sdf.collision(link, ball, _sdf.at(prop.position), _SOLID)


def _add_sides(link: Element, obstacle: Obstacle) -> list[list[tuple[float, float, float]]]:
    """Adds a collision box for each side of an obstacle, and returns the sides' faces."""
    height = min(obstacle.height, CEILING)
    faces = []
    for ring in shapely.get_rings(orient(obstacle.footprint)):
        for start, end in itertools.pairwise(complex(*corner) for corner in ring.coords):
            if length := abs(end - start):
                middle = (start + end) / 2 + 0.5j * _SKIN * (end - start) / length
                pose = _sdf.at((middle.real, middle.imag, height / 2), cmath.phase(end - start))
                _sdf.collision(link, {"box": {"size": (length, _SKIN, height)}}, pose, _SOLID)
                corners = (start, 0.0), (end, 0.0), (end, height), (start, height)
                faces.append([(place.real, place.imag, z) for place, z in corners])
    return faces


def _add_top(link: Element, obstacle: Obstacle) -> None:
    rings = [
        {"height": _SKIN, "point": list(ring.coords)}
        for ring in shapely.get_rings(obstacle.footprint)
    ]
    pose = _sdf.at((0, 0, min(obstacle.height, CEILING) - _SKIN))
    is_furniture = obstacle.height < CEILING
    _sdf.visual(link, {"polyline": rings}, pose, "#a06e46" if is_furniture else "#505458")
    if is_furniture:
        _sdf.collision(link, {"polyline": rings}, pose, _SOLID)
