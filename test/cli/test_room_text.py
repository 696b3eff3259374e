"""Rewriting a room file's text, as `autocalibrate` does."""

import yaml

from roomtrack_cli.autocalibration._room_text import RoomText


def test_relative_paths_follow_the_file_to_another_folder(tmp_path):
    room = tmp_path / "room.yaml"
    room.write_text("map: lab.yaml\nhabits: habits.npz\nmqtt: {certificate: ca.pem}\n")
    assert yaml.safe_load(RoomText(room).text(tmp_path / "new")) == {
        "map": "../lab.yaml",
        "habits": "../habits.npz",
        "mqtt": {"certificate": "../ca.pem"},
    }
