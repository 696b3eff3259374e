"""What passes between the head tracker and cameras on other computers, and its markers."""

from functools import partial
from typing import Any

import numpy as np

from head_tracker import HeadQuery, HeadTracker
from roomtrack_io.messages.encoding import Fields, point
from roomtrack_io.messages.head_weights import WEIGHTS_TYPE as WEIGHTS_TYPE
from roomtrack_io.messages.head_weights import weights_from_message as weights_from_message
from roomtrack_io.messages.head_weights import weights_message as weights_message
from roomtrack_io.messages.markers import CUBE_LIST, marker, markers_message
from roomtrack_io.messages.transforms import stamp_of
from roomtrack_wiring.topics._lazy_messages import LazyMessages, TrackerUpdate

PARTICLES_TYPE = "roomtrack/msg/HeadParticles"
MODEL_TOPIC = "head/room_model"
_MOST_CUBES = 3000


def particles_message(tracker: HeadTracker, stamped: Fields) -> Fields:
    """A roomtrack/HeadParticles: the particles that remote cameras are to weigh."""
    query = tracker.query()
    return {
        "header": stamped,
        "serial": query.serial,
        "velocities": query.velocities,
        "particles": query.particles,
    }


def query_from_message(message: Any) -> HeadQuery:
    """The query in a roomtrack/HeadParticles."""
    velocities = np.array(message.velocities, float).reshape(-1, 3)
    particles = np.array(message.particles, float)
    shape = len(velocities), len(particles) // max(4 * len(velocities), 1), 4
    return HeadQuery(stamp_of(message.header), message.serial, particles.reshape(shape), velocities)


def model_offers(now: TrackerUpdate) -> LazyMessages:
    """The room model, once."""
    if now.first:
        yield MODEL_TOPIC, partial(markers_message, now.stamped, model_markers(now.tracker))


def model_markers(tracker: HeadTracker) -> list[Fields]:
    """Cubes that show the top surface of the room model's height maps."""
    markers = []
    grey = {"r": 0.6, "g": 0.65, "b": 0.7, "a": 0.8}
    for number, one in enumerate(tracker.model.maps):
        rows, columns = np.nonzero(one.heights)
        places = (np.column_stack([columns, rows]) + 0.5) * one.cell + one.origin
        tops = np.column_stack([places, one.heights[rows, columns].clip(max=2.2)])
        cubes = [point(*top) for top in tops[:: 1 + len(tops) // _MOST_CUBES].tolist()]
        size = point(one.cell, one.cell, 0.02)
        markers.append(
            marker("room_model", number, CUBE_LIST, grey, size, points=cubes, lifetime={})
        )
    return markers
