"""Lidars, radars and tags through the commands."""

import math

import numpy as np
import pandas as pd
import pytest
import ranging
import replay
import yaml

from roomtrack_io import load_room_file


@pytest.fixture(scope="module")
def hall(tmp_path_factory):
    def change(town):
        ranging.with_tags(town)
        town["simulation"]["seconds"] = 10

    sections = ranging.SET_UPS["tilted"][0] | ranging.SET_UPS["radar"][0]
    return ranging.town_with(tmp_path_factory.mktemp("hall"), sections, change=change)


def test_init_check_and_track(roomtrack, hall, tmp_path):
    bag, room = hall.with_name("bag"), tmp_path / "room.yaml"
    roomtrack("init", bag, "-o", room)
    found = load_room_file(room)
    assert [list(one) for one in (found.lidars, found.radars, found.locators)] == [
        ["points"],
        ["mm"],
        ["uwb"],
    ]
    assert set(found.tracker_settings) == {"occlusion", "position", "fused"}
    said = roomtrack("check", room, bag, "-o", tmp_path / "coverage.png").stdout
    assert all(f"{one}: ok" in said for one in ("points.cloud", "mm.cloud", "uwb.positions"))
    roomtrack("track", room, bag, "-o", tmp_path / "out")
    fused = pd.read_csv(tmp_path / "out/fused.csv")
    assert fused[fused.sources == "occlusion+position"].name.isin(["anna", "ben"]).sum() > 100
    assert "mm" in (tmp_path / "out/report.html").read_text().partition("views")[2][:500]


@pytest.mark.parametrize(
    ("position", "said"),
    [([0.2, 0.2, 1.0], "under the floor"), ([0, 0, 0], "at the room's origin")],
)
def test_a_wrong_mounting_is_named(roomtrack, hall, tmp_path, position, said):
    room = yaml.safe_load(hall.read_text())
    room["lidars"]["top"]["pose"]["position"] = position
    file = replay.write(tmp_path, yaml.safe_dump(room))
    result = roomtrack("check", file, hall.with_name("bag"), "-o", tmp_path / "c.png", status=2)
    assert said in " ".join(result.stdout.split())


def test_a_tracker_that_does_not_read_those_clouds_says_so(roomtrack, tmp_path):
    room = replay.write(tmp_path, "radars: {r: {cloud: {topic: /r}}}\ntrackers: {occlusion: {}}")
    assert "cloud (under `lidars`)" in roomtrack("check", room, status=2).stderr


@pytest.mark.long
def test_a_lidar_and_a_radar_are_calibrated_against_another_lidar(roomtrack, tmp_path):
    def change(town):
        town["lidars"]["known"] = ranging.placed([7.7, 5.7, 1.6]) | {"cloud": {"topic": "/known"}}

    sections = ranging.SET_UPS["radar"][0] | {
        "lidars": dict(ranging.SET_UPS["tilted"][0]["lidars"])
    }
    room = ranging.town_with(tmp_path, sections, change=change)
    redo = "--redo", "top", "--redo", "mm"
    roomtrack("autocalibrate", room, tmp_path / "bag", "-o", tmp_path / "new.yaml", *redo)
    true, found = (load_room_file(one).sensors for one in (room, tmp_path / "new.yaml"))
    for name, axes, metres in (("top", 3, 0.12), ("mm", 2, 0.3)):
        one, other = true[name].pose.to_pose(), found[name].pose.to_pose()
        assert math.dist(one.position[:axes], other.position[:axes]) < metres
        assert np.abs(one.rotation - other.rotation).max() < 0.05


@pytest.mark.long
def test_in_the_town_three_tags_are_on_the_right_people(tmp_path):
    cameras = "southwest", "northeast"
    room = ranging.town_with(tmp_path, {}, {"camera_rate": 10}, 0, cameras, ranging.with_tags)
    right, error = ranging.naming(room, replay.replay(room, tmp_path / "bag", "fused"))
    assert right > 0.97
    assert error < 0.1
