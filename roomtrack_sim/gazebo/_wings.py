"""Parks absent actors out of sight, and teleports them into and out of the room.

The bridge carries only topics, and only a service can teleport a model. So a TriggeredPublisher
calls that service when a message says that its actor is, or is no longer, present.
"""

import math
from xml.etree.ElementTree import Element

from roomtrack_io.sensors import token
from roomtrack_sim._actors import Actor
from roomtrack_sim.gazebo import _sdf
from roomtrack_sim.gazebo._building import extent
from roomtrack_sim.gazebo._sensors import FARTHEST
from roomtrack_sim.gazebo._topics import (
    FLAG,
    ODOMETRY,
    Entry,
    actor_topic,
    actor_topics,
    to_gazebo,
    to_ros,
)
from roomtrack_sim.world import World

REPORT_RATE = 25.0
"""Hertz at which Gazebo says where each actor is, and at which each is steered."""
_SPACING = 3.0


def model_name(actor: Actor) -> str:
    """The name of an actor's model in the world's file."""
    return f"actor_{token(actor.name)}"


class Wings:
    """A row of parking places for absent actors, beyond the range of every sensor."""

    def __init__(self, world: World) -> None:
        """Takes a world that has not started."""
        _, self._bottom, right, _ = extent(world)
        self._edge = right + FARTHEST
        self._world = world
        self._numbers = {actor.name: number for number, actor in enumerate(world.actors)}

    def holds(self, x: float) -> bool:
        """Whether `x` is in the parking area."""
        return x > self._edge

    def first_pose(self, actor: Actor) -> tuple[float, ...]:
        """An actor's <pose> at time zero."""
        return _sdf.at((*self._place(actor, actor in self._world.present), 0), actor.yaw)

    def connect(self, model: Element, actor: Actor) -> list[Entry]:
        """Adds the plugins that report an actor's pose and teleport it, and returns their bridge entries."""
        told = actor_topics(actor.name)[1]
        frames = {"odom_frame": self._world.scenario.frame, "robot_base_frame": model_name(actor)}
        report = {
            "odom_topic": told,
            "odom_covariance_topic": f"{told}_with_covariance",
            "odom_publish_frequency": REPORT_RATE,
            "dimensions": 3,
        }
        _sdf.plugin(model, "odometry-publisher", {**frames, **report})
        for is_present in (True, False):
            x, y = self._place(actor, is_present)
            turn = f"z: {math.sin(actor.yaw / 2)} w: {math.cos(actor.yaw / 2)}"
            request = (
                f'name: "{model_name(actor)}" position {{x: {x} y: {y}}} orientation {{{turn}}}'
            )
            add_cue(model, actor, is_present, "set_pose", "Pose", request)
        return [to_ros(told, ODOMETRY), to_gazebo(actor_topic(actor.name, "present"), FLAG)]

    def _place(self, actor: Actor, is_present: bool) -> tuple[float, float]:
        waiting = self._edge + 10, self._bottom + _SPACING * self._numbers[actor.name]
        return actor.spec.start if is_present else waiting


def add_cue(
    model: Element, actor: Actor, is_present: bool, service: str, kind: str, request: str
) -> None:
    """Makes Gazebo call a world service whenever the actor's `present` topic says `is_present`.

    `request` is in protobuf's text format.
    """
    match = str(is_present).lower()
    # One publisher makes its calls in order.
    trigger = next((one for one in model if one.findtext("input/match") == match), None)
    if trigger is None:
        # With no delay, its thread can wake before the call is counted, and then makes none.
        trigger = _sdf.plugin(model, "triggered-publisher", {"delay_ms": 1})
        topic = actor_topic(actor.name, "present")
        heard = _sdf.add(trigger, "input", type="gz.msgs.Boolean", topic=topic)
        _sdf.add(heard, "match", field="data").text = match
    types = {"reqType": f"gz.msgs.{kind}", "repType": "gz.msgs.Boolean"}
    name = f"/world/{_sdf.WORLD}/{service}"
    _sdf.add(trigger, "service", None, name=name, timeout="3000", reqMsg=request, **types)
