"""Grades of accuracy for the metric scale of a calibration."""

import enum
import math


class Trust(enum.Enum):
    """Each value is the greatest relative error that nine distances in ten may have."""

    MEASURED = 0.15
    ROUGH = 0.5
    NOT_AT_ALL = math.inf

    @classmethod
    def of(cls, error: float) -> "Trust":
        """The best grade that a relative `error` meets."""
        return next(one for one in cls if error <= one.value)


def about_metres(error: float) -> str:
    """Describes a relative `error` to the user, in a phrase that follows "the" or "its"."""
    if (trust := Trust.of(error)) is Trust.NOT_AT_ALL:
        return f"metres are not at all to be trusted: distances may be off by over {Trust.ROUGH.value:.0%}"
    return f"metres are {trust.name.lower()}: nine in ten distances are within {error:.0%}"
