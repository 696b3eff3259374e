"""Finds, from the room file alone, robots that would be reported as people and so block themselves."""

from roomtrack_wiring.room.room_file import RoomFile
from roomtrack_wiring.room.trackers import kind_of

_EFFECT = "so it is a person to Nav2 and blocks itself"
NO_ROBOT = (
    f"Nav2 is fed, but the room file has no robot, {_EFFECT} wherever a sensor sees it; "
    "add `robots: {NAME: {frame: base_link}}`"
)


def unidentified_robots(room_file: RoomFile) -> list[str]:
    """A warning for each robot that fusion, if it runs, has no way to name."""
    if not any(kind_of(name).feeds_nav2 for name in room_file.tracker_settings):
        return []
    by_mode = any(kind_of(name).finds == "robot" for name in room_file.fused_trackers)
    return [
        f"the robot '{name}' cannot be identified, {_EFFECT}; "
        "give it `frame: base_link` or `pose: {topic: /amcl_pose}`"
        for name, robot in room_file.robots.items()
        if not (robot.is_localised or (by_mode and robot.announces_mode))
    ]


def rides_alone(room_file: RoomFile) -> bool:
    """Whether all sensors are marked `moving`, so that none sees the robot that carries them."""
    return all(getattr(spec, "moving", False) for spec in room_file.sensors.values())
