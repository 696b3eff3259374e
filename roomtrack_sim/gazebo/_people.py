"""A person: a weightless, jointed body that is steered by its velocity and three angles.

Gazebo's own <actor> collides with nothing and publishes no pose, so it serves only as a skin that
follows such a body.
"""

import json
import math
from pathlib import Path
from xml.etree.ElementTree import Element, tostring

import numpy as np

from roomtrack_core import Pose
from roomtrack_io.formats.text import require_file
from roomtrack_sim._actors import Person, head_size
from roomtrack_sim._shapes import limb_scale
from roomtrack_sim.gazebo import _sdf
from roomtrack_sim.gazebo._media import BALL, CLOTH, LIMB
from roomtrack_sim.gazebo._topics import ANGLE, TWIST, Entry, actor_topic, actor_topics, to_gazebo
from roomtrack_sim.gazebo._wings import Wings, add_cue, model_name

_JOINTS = {
    "swing": ["left_thigh", "right_thigh", "left_arm", "right_arm"],
    "sit": ["hips", "left_shin", "right_shin"],
    "glance": ["head"],
}
"""The links that each angle turns. Their axes give each its direction."""
_LIGHT = {"gravity": False, "inertial": _sdf.inertial(0.01, 0.1)}
"""Link properties of a nearly massless limb, whose swing does not turn the body."""
_CHASE = 4.0
"""Speed in m/s at which a skin follows its body."""
_LEAP = 30.0
"""Metres per physics step by which a skin follows a body that was teleported."""
_SKIN_CYCLE = 4.15
"""Seconds of a skin's animation for each metre, as Gazebo's stock walk has it."""


def angles_of(person: Person) -> dict[str, float]:
    """The joint angles in radians, by the last part of their topics."""
    return {"swing": person.swing, "sit": math.acos(1 - person.seated), "glance": person.glance}


def body_pose(person: Person) -> Pose:
    """Where the model's origin belongs. Upright, that is on the floor."""
    level = Pose.from_yaw((0, 0, 0), person.yaw).rotation
    sunk = person.bob - 0.26 * person.spec.height * person.seated
    origin = np.array([person.place.real, person.place.imag, sunk])
    return Pose(person.tilted(origin), person.leaning @ level)


def head_centre(person: Person) -> tuple[float, float, float]:
    """The x, y and z of the head's centre in the model's frame, in metres."""
    return 0.02, 0.0, person.spec.height - 0.115 * head_size(person.spec.height)


def add_person(world: Element, person: Person, wings: Wings, step: float) -> list[Entry]:
    """Adds a person's model, and returns its bridge entries. `step` is the physics step in seconds."""
    model = _sdf.add(world, "model", {"pose": wings.first_pose(person)}, name=model_name(person))
    heavy = {"gravity": False, "inertial": _sdf.inertial(70, 0.8)}
    body = _sdf.add(model, "link", heavy, name="body")
    height = person.spec.height
    solid = {"cylinder": {"radius": 0.2 * height / 1.72, "length": height}}
    _sdf.collision(body, solid, _sdf.at((0, 0, height / 2)), _surface(len(world)))
    _add_limbs(model, body, person)
    steer = actor_topics(person.name)[0]
    _sdf.plugin(model, "velocity-control", {"topic": steer})
    bridge = [to_gazebo(steer, TWIST), *wings.connect(model, person)]
    for angle, links in _JOINTS.items():
        topic = actor_topic(person.name, angle)
        joints = {"joint_name": [f"{link}_joint" for link in links], "topic": topic}
        exact = {"use_velocity_commands": True, "cmd_max": 8}
        _sdf.plugin(model, "joint-position-controller", {**joints, **exact})
        bridge.append(to_gazebo(topic, ANGLE))
    if person.spec.model:
        _add_skin(world, model, person, person.spec.model, step)
    return bridge


def _surface(number: int) -> _sdf.Content:
    """Shapes collide if their masks share a bit. By default they have eight; the building has the first."""
    return {"contact": {"collide_bitmask": 2 << number % 7}}


def _add_limbs(model: Element, body: Element, person: Person) -> None:
    spec, scale, limb = person.spec, person.spec.height / 1.72, limb_scale(person.spec.height)
    hip, size = 0.52 * spec.height, head_size(spec.height)
    shoulder, bone = hip + 0.46 * scale, hip / 2

    def hinged(name: str, parent: str, axis: tuple[int, int, int], *place: float) -> Element:
        _sdf.joint(model, parent, name, axis)
        return _sdf.add(model, "link", {**_LIGHT, "pose": _sdf.at(place)}, name=name)

    def show(link: Element, mesh: str, colour: str, *numbers: float) -> None:
        """The numbers are its centre and its radii."""
        is_cloth = colour in (spec.shirt, spec.trousers)
        shape = {"mesh": {"uri": mesh, "scale": numbers[3:]}}
        _sdf.visual(link, shape, _sdf.at(numbers[:3]), colour, CLOTH if is_cloth else "")

    chest = hip + 0.25 * scale
    show(body, LIMB, spec.shirt, 0, 0, chest, 0.115 * scale, 0.18 * scale, 0.29 * scale)
    show(body, BALL, spec.skin, 0, 0, head_centre(person)[2] - 0.13, 0.05, 0.05, 0.09)
    head = hinged("head", "body", (0, 0, 1), *head_centre(person))
    show(head, BALL, spec.skin, 0, 0, 0, 0.098 * size, 0.078 * size, 0.115 * size)
    show(head, BALL, spec.hair, -0.014, 0, 0.014, 0.095 * size, 0.081 * size, 0.105 * size)
    hips = hinged("hips", "body", (0, -1, 0), 0, 0, hip)
    show(hips, BALL, spec.trousers, 0, 0, 0, 0.11 * scale, 0.18 * scale, 0.12 * scale)
    for name, side in (("left", 1), ("right", -1)):
        y = 0.09 * side * limb
        thigh = hinged(f"{name}_thigh", "hips", (0, -side, 0), 0, y, hip)
        show(thigh, LIMB, spec.trousers, 0, 0, -bone / 2, 0.08 * limb, 0.08 * limb, 0.57 * bone)
        shin = hinged(f"{name}_shin", f"{name}_thigh", (0, 1, 0), 0, y, bone)
        show(shin, LIMB, spec.trousers, 0, 0, -0.44 * bone, 0.06 * limb, 0.06 * limb, 0.52 * bone)
        show(shin, BALL, "#202020", 0.05, 0, 0.04 - bone, 0.13 * limb, 0.05 * limb, 0.05)
        arm = hinged(f"{name}_arm", "body", (0, side, 0), 0, 0.21 * side * scale, shoulder)
        show(arm, LIMB, spec.shirt, 0, 0, -0.25 * limb, 0.05 * limb, 0.045 * limb, 0.3 * limb)
        show(arm, BALL, spec.skin, 0, 0, -0.6 * limb, 0.04, 0.025, 0.08 * limb)


def _add_skin(world: Element, model: Element, person: Person, mesh: Path, step: float) -> None:
    """Replaces the body's visuals with a skinned mesh. No service moves one, so it is spawned on entry."""
    require_file(mesh)
    for link in model.findall("link"):
        link[:] = [child for child in link if child.tag != "visual"]
    name = f"skin_{person.name}"
    file = {"filename": mesh.resolve()}
    # A turn here would turn its whole path about the origin.
    pose = _sdf.at((*person.spec.start, person.spec.model_lift))
    skin = _sdf.add(root := _sdf.document(), "actor", {"pose": pose, "skin": file}, name=name)
    _sdf.add(skin, "animation", file, name="walk")
    for speed, least, most in ((_CHASE, _CHASE * step, 10), (_LEAP / step, _LEAP, 1e9)):
        chase = {"velocity": speed, "min_distance": least, "max_distance": most}
        walk = {"target": model_name(person), "animation_x_vel": _SKIN_CYCLE}
        _sdf.plugin(skin, "follow-actor", {**walk, **chase})
    text = json.dumps(tostring(root, encoding="us-ascii").decode())
    add_cue(model, person, True, "create", "EntityFactory", f"sdf: {text}")
    if not person.spec.enter:
        world.append(skin)
