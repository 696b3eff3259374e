"""Where the instances of a tracker report people, and the floor that they leave out."""

import shapely

from roomtrack_wiring.room.room_file import RoomFile
from roomtrack_wiring.room.trackers import kind_of

REPORTED = 0.75
"""Metres beyond its area in which an instance still reports people. Two instances then both track
someone in a doorway for about a second, and fusion joins the two tracks."""
_BODY = 0.25
"""Metres: a gap that holds no circle of this radius holds no person."""


def gaps(room_file: RoomFile) -> list[str]:
    """A warning if part of the room's area is in no instance's area, so that nobody is reported there."""
    kinds = {name: kind_of(name) for name in room_file.tracker_settings}
    names = [
        name for name, kind in kinds.items() if not kind.reads_trackers and kind.finds != "robot"
    ]
    outlines = [room_file._area_of(name) for name in names]
    if not (room_file.area and outlines and all(outlines)):
        return []
    reported = [shapely.Polygon(one).buffer(REPORTED, join_style="mitre") for one in outlines]
    solid = [obstacle.footprint for obstacle in room_file.to_room().obstacles]
    free = shapely.Polygon(room_file.area).difference(shapely.union_all([*reported, *solid]))
    if (centres := free.buffer(-_BODY)).is_empty:
        return []
    place = max(shapely.get_parts(centres), key=shapely.area).representative_point()
    return [
        f"{free.area:.1f} square metres of it, such as at ({place.x:.1f}, {place.y:.1f}), are in no "
        "instance's `area`, so nobody is reported there; enlarge an instance's `area`"
    ]
