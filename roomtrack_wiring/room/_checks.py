"""What must hold between the sections of a room file. A fault raises `ValueError`, for pydantic."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import shapely

from roomtrack_io.formats.text import suggest
from roomtrack_io.sensors import Stream, token
from roomtrack_wiring.room.trackers import RESERVED_NAMES, TRACKERS, kind_name, kind_of, section_of

MOST_SENSORS = 1000


def check_names(names: list[str]) -> None:
    """Each sensor must have topics of its own."""
    if taken := set(names) & RESERVED_NAMES:
        raise ValueError(f"a sensor cannot be called '{taken.pop()}'; rename it")
    if len(names) > MOST_SENSORS:
        raise ValueError(f"there are {len(names)} sensors; the limit is {MOST_SENSORS}")
    counts = Counter(map(token, names))
    for name in names:
        if counts[token(name)] > 1:
            first, second, *_ = (other for other in names if token(other) == token(name))
            raise ValueError(
                f"the sensors '{first}' and '{second}' would share their topics; rename one"
            )


def check_places(
    zones: Mapping[str, Any], lines: Mapping[str, Any], cameras: Collection[str]
) -> None:
    """Events tell places apart by their names alone."""
    for name in zones.keys() & lines.keys():
        raise ValueError(f"a zone and a line are both called '{name}'; rename one")
    for section, places in (("zones", zones), ("lines", lines)):
        for name, place in places.items():
            if not name.strip():
                raise ValueError(f"{section}: one has no name; give it one")
            if place.camera is not None and place.camera not in cameras:
                hint = suggest(place.camera, cameras) or "Leave it out to give metres."
                raise ValueError(f"{section}.{name}.camera: there is no '{place.camera}'. {hint}")


def check_instances(
    sections: Mapping[str, Any], area: Sequence[tuple[float, float]] | None
) -> None:
    """A sensor's readings must go to one instance of a tracker only, and that must be in the room."""
    for tracker, section in sections.items():
        instances = getattr(section, "instances", None) or {}
        if instances and section.sensors is not None:
            raise ValueError(f"trackers.{tracker}: give `sensors` in each instance, and not here")
        owners: dict[str, str] = {}
        for name, instance in instances.items():
            if (
                area
                and instance.area
                and shapely.Polygon(area).disjoint(shapely.Polygon(instance.area))
            ):
                raise ValueError(
                    f"trackers.{tracker}.instances.{name}.area is outside the room's `area`, so it "
                    "would report nobody; give both in the room's frame"
                )
            for sensor in instance.sensors:
                if (first := owners.setdefault(sensor, name)) != name:
                    raise ValueError(
                        f"trackers.{tracker}.instances: '{first}' and '{name}' both have the "
                        f"sensor '{sensor}'; take it out of one"
                    )


def check_trackers(
    settings: Mapping[str, Any], streams: Sequence[Stream], fused: Sequence[str]
) -> None:
    """Each tracker must have something to read. `fused` are those that fusion listens to."""
    if not settings:
        raise ValueError(f"trackers: name at least one of {', '.join(TRACKERS)}")
    for name, own in settings.items():
        if not kind_of(name).reads_trackers:
            _check_sensors(name, own.sensors, streams)
        elif not fused or set(own.sensors or ()) - {*fused, *map(kind_name, fused)}:
            raise ValueError(
                f"trackers.{name}: it needs other trackers, and its sensors must name some"
            )
    for name, own in settings.items():
        kind_of(name).check([s for s in streams if kind_of(name).uses(s, own.sensors)])


def _check_sensors(tracker: str, chosen: list[str] | None, streams: Sequence[Stream]) -> None:
    kind, key = kind_of(tracker), ".".join(section_of(tracker))
    usable = [stream.sensor for stream in streams if kind.reads(stream.section, stream.kind)]
    for name in chosen or ():
        if name not in usable:
            hint = suggest(name, usable) or f"It can use: {', '.join(usable) or 'none here'}."
            raise ValueError(f"{key}.sensors: it cannot use '{name}'. {hint}")
    if not any(kind.uses(stream, chosen) for stream in streams):
        wanted = kind.requires or ", ".join(kind.streams)
        wanted = wanted.replace("cloud", f"cloud (under `{kind.clouds}`)")
        raise ValueError(f"{key}: add a sensor with one of these streams: {wanted}")
