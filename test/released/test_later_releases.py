"""The same promises for each release after 0.1.0, from the folder that `record.py` wrote."""

import importlib
from pathlib import Path

import pytest
from released.surface import surface

from roomtrack_cli.evaluation import read_positions
from roomtrack_io import load_room_file
from roomtrack_io.recordings.bags import Bag
from roomtrack_sim import load_scenario

RELEASES = sorted(listing.parent for listing in Path(__file__).parent.glob("*/surface.txt"))
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)


def rows(path):
    return [line.split() for line in path.read_text().splitlines()]


def test_the_second_release_is_recorded():
    assert RELEASES[0].name == "0.2.0"


@each_release
def test_every_name_is_still_there(release):
    now = {name: parameters for name, *parameters in map(str.split, surface())}
    for name, *parameters in rows(release / "surface.txt"):
        assert now[name][: len(parameters)] == parameters, name
        assert all(added.endswith("?") for added in now[name][len(parameters) :]), name
    for path, *names in rows(release / "modules.txt"):
        module = importlib.import_module(path)
        assert [name for name in names if not hasattr(module, name)] == [], path


@each_release
def test_its_files_open_and_todays_results_have_their_topics_and_columns(
    release, roomtrack, tmp_path
):
    assert load_scenario(release / "scenario.yaml").simulation.people[0].start == (1, 2)
    assert load_room_file(release / "room.yaml").to_room().model.heights.any()
    roomtrack(
        "track", release / "room.yaml", release / "simulated.mcap", "-o", tmp_path, "--no-report"
    )
    old, new = Bag(release / "result.mcap"), Bag(tmp_path / "bag")
    assert len(list(old.messages(old.topics))) == sum(topic.count for topic in old.topics.values())
    assert all(new.topics[name].type == topic.type for name, topic in old.topics.items())
    for table in release.glob("*.csv"):
        assert rows(tmp_path / table.name)[0][0].startswith(rows(table)[0][0])
    for folder in (release, tmp_path):
        assert {name for now in read_positions(folder / "fused.csv").values() for name in now} == {
            "1"
        }
