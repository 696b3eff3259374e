"""A room of 5 by 4 m that Gazebo renders quickly, with one of everything."""

import yaml
from scenes import camera_at

from roomtrack_io.formats.schema import PoseSpec

WALLS = [
    [-0.1, -0.1], [5.1, -0.1], [5.1, 4.1], [-0.1, 4.1], [-0.1, 2.7], [0, 2.7], [0, 4], [5, 4],
    [5, 0], [0, 0], [0, 1.3], [-0.1, 1.3],
]  # fmt: skip
BALLS = [[3.9, 0.5, 2.3], [2.5, 3.7, 2.2], [4.7, 3.0, 2.6]]
PEOPLE = [
    {
        "start": [-1.2, 2], "enter": 0.6, "shirt": "#b03030",
        "route": [{"go": [0.8, 2]}, {"go": [2.8, 2.1]}, {"fall": 9}],
    },
    {
        "start": [-0.6, 2], "enter": 3, "shirt": "#3c7a50", "height": 1.8,
        "route": [{"go": [0.6, 2.1]}, {"go": [1.6, 3.1]}, {"sit": 9}],
    },
]  # fmt: skip
ROBOT = {"start": [1.0, 0.7], "route": [{"stand": 1}, {"go": [3.2, 0.7]}, {"go": [4.4, 1.2]}]}


def camera(name, place, target, lens, *streams):
    pose = PoseSpec._of(camera_at(place, target).pose).model_dump(mode="json", exclude_none=True)
    fx, fy, cx, cy = lens
    keys = {"size": [320, 240], "K": [fx, 0, cx, 0, fy, cy, 0, 0, 1], "pose": pose}
    return keys | {stream: {"topic": f"/{name}/{stream}"} for stream in streams}


def small_world(folder, change=lambda world: None):
    """As a scenario file. The lenses are off centre, and their pixels are not square."""
    both = "image", "depth"
    world = {
        "area": [[0, 0], [5, 0], [5, 4], [0, 4]],
        "obstacles": [
            {"polygon": WALLS},
            {"polygon": [[3.8, 3.3], [4.8, 3.3], [4.8, 3.9], [3.8, 3.9]], "height": 0.7},
        ],
        "cameras": {
            "west": camera("west", [0.2, 0.2, 2.6], [2.7, 2, 0.9], (190, 200, 170, 112), *both),
            "east": camera("east", [4.8, 3.8, 2.6], [2.3, 1.8, 0.7], (190, 190, 159.5, 119.5), *both),
            "plain": camera("plain", [0.2, 3.8, 2.6], [3, 1.8, 1.2], (205, 190, 150, 126), "image"),
        },
        "lasers": {
            "wall": {"pose": {"position": [2.4, 3.9, 0.35], "yaw": -1.4}, "scan": {"topic": "/scan"}},
            "nose": {"scan": {"topic": "/porter/scan"}},
        },
        "floors": {
            "mat": {"origin": [0, 0], "tile": 0.2, "tiles": [25, 14], "pressed": {"topic": "/mat"}}
        },
        "robots": {"porter": {"mode": {"topic": "/porter/mode"}, "frame": "porter/base_link"}},
        "trackers": {"occlusion": {}, "floor": {}, "head": {}, "fused": {}},
        "simulation": {
            "camera_rate": 10,
            "props": [{"position": place, "radius": 0.1, "colour": "#0000ff"} for place in BALLS],
            "people": PEOPLE,
            "robots": {"porter": ROBOT},
            "carried_lasers": {"nose": "porter"},
        },
    }  # fmt: skip
    world = yaml.safe_load(yaml.safe_dump(world))
    change(world)
    (folder / "small.yaml").write_text(yaml.safe_dump(world))
    return folder / "small.yaml"


def without_cameras(world):
    """For what needs no pictures."""
    world |= {"cameras": {}, "trackers": {"occlusion": {}, "fused": {}}}
