from pathlib import Path

import messages
import pytest
from replay import LASER_ROOM, write

from roomtrack_core import InputError
from roomtrack_ros._planned import in_groups
from roomtrack_ros.plan import RECORDED_TF, plan_nodes, plan_replay, plan_simulation, play_command

EXAMPLE = Path(__file__).parents[2] / "config/example_room.yaml"


def test_each_host_gets_its_own_nodes():
    names = {
        host: [node.name for node in plan_nodes(EXAMPLE, host)] for host in ("", "main", "north-pi")
    }
    assert names["main"] == ["occlusion_tracker", "door_front_end"]
    assert names["north-pi"] == ["north_front_end"]
    assert sorted(names[""]) == sorted(names["main"] + names["north-pi"])
    with pytest.raises(InputError, match="its hosts are main, north-pi"):
        plan_nodes(EXAMPLE, "south")


def test_any_name_makes_a_valid_node(tmp_path):
    node = plan_nodes(write(tmp_path, LASER_ROOM.replace("door", "1. Tür/left")))[1]
    assert (node.name, node.parameters["sensor"]) == ("sensor_1_T_r_left_front_end", "1. Tür/left")


def test_files_cannot_be_read_live(tmp_path):
    with pytest.raises(InputError, match="live nodes read topics"):
        plan_nodes(
            write(
                tmp_path,
                "viewpoints: {v: {position: [0, 0], angles: {file: v.csv}}}\ntrackers: {occlusion: }",
            )
        )


def test_a_bag_is_played_with_its_clock(tmp_path):
    assert play_command(tmp_path, loop=True)[:5] == [
        "ros2",
        "bag",
        "play",
        str(tmp_path),
        "--clock",
    ]


def test_a_replay_plays_only_the_inputs_and_none_of_an_earlier_runs_people(tmp_path):
    recorded = [
        ("/tf", 100, messages.tf(100, "map", "person_1", [0, 0, 0])),
        ("/clock", 100, messages.built("rosgraph_msgs/Clock")),
        ("/diagnostics", 100, messages.built("diagnostic_msgs/DiagnosticArray")),
        ("/lab/fused/tracks", 100, messages.built("roomtrack/TrackArray")),
        ("/lab/door/visual_angles", 100, messages.built("roomtrack/VisualAngleArray")),
        *messages.walk_past(),
    ]
    bag = messages.write_bag(tmp_path / "bag", recorded)
    nodes, command = plan_replay(write(tmp_path, LASER_ROOM), bag)
    assert command[command.index("--topics") :] == ["--topics", "/scan", "/tf"]
    fused = write(tmp_path, LASER_ROOM.replace("{occlusion: {}}", "{occlusion: {}, fused: {}}"))
    nodes, command = plan_replay(fused, bag)
    assert (nodes[-1].executable, command[-2:]) == (
        "recorded_tf",
        ["--remap", f"/tf:={RECORDED_TF}"],
    )
    with pytest.raises(InputError, match="no messages on /laser"):
        plan_replay(write(tmp_path, LASER_ROOM.replace("/scan", "/laser")), bag)


def test_a_replay_plays_topics_that_are_stored_without_a_leading_slash(tmp_path):
    recorded = [("/tf", 100, messages.tf(100, "map", "base", [0, 0, 0])), *messages.walk_past()]
    bag = messages.write_bag(tmp_path / "bag", [(topic[1:], *rest) for topic, *rest in recorded])
    fused = write(tmp_path, LASER_ROOM.replace("{occlusion: {}}", "{occlusion: {}, fused: {}}"))
    _, command = plan_replay(fused, bag)
    assert command[command.index("--regex") + 1] == "^(scan|tf)$"
    assert command[-2:] == ["--remap", f"/tf:={RECORDED_TF}"]


def test_the_town_is_grouped_into_four_processes_and_its_simulator(tmp_path):
    groups = in_groups(plan_simulation("town", folder=tmp_path))
    assert [[node.executable for node in group] for group in groups] == [
        ["occlusion_tracker"],
        ["floor_tracker", "track_fusion", "front_end", "front_end"],
        ["robot_mode_tracker"],
        ["head_tracker", *["front_end"] * 4],
        ["simulator"],
    ]
