"""How far a room's metres can be trusted."""

import enum
import math


class Trust(enum.Enum):
    """By the share that nine distances in ten are off at the most."""

    MEASURED = 0.15
    ROUGH = 0.5
    NOT_AT_ALL = math.inf

    @classmethod
    def of(cls, error: float) -> "Trust":
        """The best that holds."""
        return next(one for one in cls if error <= one.value)


def about_metres(error: float) -> str:
    """What a user is told, to follow "the" or "its"."""
    if (trust := Trust.of(error)) is Trust.NOT_AT_ALL:
        return f"metres are not at all to be trusted: distances may be off by over {Trust.ROUGH.value:.0%}"
    return f"metres are {trust.name.lower()}: nine in ten distances are within {error:.0%}"
