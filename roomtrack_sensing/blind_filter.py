"""Drops blind frames before a tracker that reads pixels itself, so that it reports nothing from them."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from roomtrack_core import Depth, Image
from roomtrack_sensing._blindness import Blindness
from roomtrack_sensing.segmented import GivenBackgrounds


class BlindFilter:
    """If a camera's depth is blind its colour is dropped too, since colour alone finds nobody."""

    def __init__(self, given: GivenBackgrounds | None = None) -> None:
        """A frame that has been judged for the `given` backgrounds is not judged again."""
        self._given = given or GivenBackgrounds()
        self._streams: dict[tuple[str, type], Blindness] = defaultdict(Blindness)
        self._why: dict[tuple[str, type], str] = {}

    @property
    def warnings(self) -> dict[str, str]:
        """By sensor, why it is blind at present."""
        return {sensor: why for (sensor, _), why in list(self._why.items()) if why}

    def seeing(self, observations: Sequence[Any]) -> list[Any]:
        """The observations that are not blind."""
        for one in observations:
            key = one.sensor, type(one)
            if isinstance(one, Image | Depth) and (why := self._given.blindness(one)) is not None:
                self._why[key] = why
            elif isinstance(one, Image):
                self._why[key] = self._streams[key].of_picture(one.t, one.pixels)
            elif isinstance(one, Depth):
                self._why[key] = self._streams[key].of_ranges(one.t, one.metres)
        return [
            one
            for one in observations
            if not (self._why.get((one.sensor, type(one))) or self._why.get((one.sensor, Depth)))
        ]
