"""A camera's weights for the head tracker, to and from roomtrack/HeadWeights."""

from typing import Any

import numpy as np

from roomtrack_core.errors import InputError
from roomtrack_core.observations import HeadWeights
from roomtrack_io.messages.encoding import Fields, header

WEIGHTS_TYPE = "roomtrack/msg/HeadWeights"


def weights_message(weights: HeadWeights, frame: str) -> Fields:
    """A roomtrack/HeadWeights: one camera's reply to a query of the head tracker."""
    arrays = {"depth": weights.depth, "colour": weights.colour, "candidates": weights.candidates}
    return {
        "header": header(weights.t, frame),
        "serial": weights.serial,
        "heads": len(weights.depth),
        **arrays,
    }


def weights_from_message(message: Any, t: float, sensor: str) -> HeadWeights:
    """The reverse of `weights_message`."""
    shape = message.heads, len(message.depth) // max(message.heads, 1)
    try:
        depth, colour = (
            np.array(values, float).reshape(shape) for values in (message.depth, message.colour)
        )
        return HeadWeights(
            t,
            sensor,
            message.serial,
            depth,
            colour,
            np.array(message.candidates, float).reshape(-1, 3),
        )
    except ValueError:
        raise InputError(
            "the lengths of the arrays in a HeadWeights message do not agree"
        ) from None
