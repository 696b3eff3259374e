"""Events from `roomtrack track`: the table, the bag, the summary, the report and the broker."""

import csv
import json
import re

import messages
import numpy as np
import pytest
import scenes
import yaml
from broker import Broker
from browser import rendered
from ports import free_port, wait_until
from replay import LASER_ROOM, write
from towns import small_town

from roomtrack_core import InputError
from roomtrack_io import Pipeline, load_room_file
from roomtrack_io.recordings.bags import Bag
from roomtrack_products.events import Falls
from roomtrack_sim import load_scenario

NAME = '=1+"<b>[red],küche'
PLACES = f"""
zones:
  {json.dumps(NAME)}: {{polygon: [[2, -1], [4, -1], [4, 0.5], [2, 0.5]], longest_stay: 1}}
lines:
  007: {{from: [2, 0], to: [4, 0]}}
  no: {{from: [-9, 20], to: [-8, 20]}}
"""
JUMP = """<script>$("events").querySelector("li:last-child a").click()</script></body>"""


@pytest.fixture(scope="module")
def tracked(roomtrack, tmp_path_factory):
    folder = tmp_path_factory.mktemp("events")
    bag = messages.write_bag(folder / "in", messages.walk_past())
    with Broker(folder) as broker:
        broker.subscribe()
        mqtt = f"mqtt: {{host: 127.0.0.1, port: {broker.port}}}"
        room = write(folder, LASER_ROOM + PLACES + mqtt)
        roomtrack("track", room, bag, "-o", folder, "--no-report")
        assert broker.heard == []
        said = roomtrack("track", room, bag, "-o", folder, "--mqtt").stdout
        wait_until(lambda: broker.heard[-1:] == [("roomtrack/status", "offline")])
    return folder, " ".join(said.split()), broker.on("roomtrack/events")


def test_the_table_the_bag_and_the_broker_have_the_same_events(tracked):
    folder, _, sent = tracked
    with (folder / "events.csv").open(newline="", encoding="utf-8") as file:
        header, *rows = csv.reader(file)
    assert header == ["t", "event", "id", "place", "x", "y"]
    assert sorted(row[1:4] for row in rows) == [
        *(["enter", "1", f"'{NAME}"], ["in", "1", "007"], ["leave", "1", f"'{NAME}"]),
        *(["too_long", "1", f"'{NAME}"], ["unwatched", "", "no"]),
    ]
    assert next(float(row[0]) for row in rows if row[1] == "in") == pytest.approx(102.5, abs=0.2)
    bag = Bag(folder / "bag")
    recorded = [(one.event, one.place) for *_, one in bag.messages(["/roomtrack/people/events"])]
    assert recorded == [(one["event"], one["place"]) for one in sent]
    assert recorded == [(row[1], row[3].removeprefix("'")) for row in rows]
    *_, (*_, last) = bag.messages(["/roomtrack/people/counts"])
    assert [(one.entered, one.left) for one in last.counts] == [(1, 1), (1, 0), (0, 0)]


def test_the_summary_says_which_count_cannot_be_trusted(tracked):
    assert f"{NAME} 1 1 0" in tracked[1]
    assert "'no' was unwatched for" in tracked[1]


def test_the_report_opens_with_the_answers_and_jumps_to_an_event(tracked, tmp_path):
    page = (tracked[0] / "report.html").read_text(encoding="utf-8")
    dom = rendered(write(tmp_path, page.replace("</body>", JUMP), "page.html"))
    assert re.search(r"&lt;b&gt;\[red\],küche after 1\.\d s", dom)
    assert "At most 1 at once" in dom
    assert "no was unwatched for" in dom
    assert re.search(r'id="clock">(2\.9|3\.\d) s', dom)
    assert ("visual angles" in dom, "pressed tiles" in dom) == (True, False)


def test_a_broker_that_is_not_there_costs_no_result(roomtrack, tracked, tmp_path):
    room = write(tmp_path, f"{LASER_ROOM}{PLACES}mqtt: {{host: 127.0.0.1, port: {free_port()}}}")
    said = roomtrack("track", room, tracked[0] / "in", "-o", tmp_path, "--mqtt", "--no-report")
    assert "5 events are only in events.csv" in " ".join(said.stdout.split())


def test_postures_are_in_the_tables_and_the_bag(town):
    with (town / "out/fused.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert "standing" in {row["posture"] for row in rows if row["kind"] == "person"}
    arrays = Bag(town / "out/bag").messages(["/roomtrack/fused/postures"])
    assert "standing" in {one.posture for *_, array in arrays for one in array.postures}


def test_a_scenarios_places_reach_its_room_file(tmp_path):
    keys = {"lines": {"middle": {"from": [5, 0], "to": [5, 6]}}, "falls": {}}
    scenario = load_scenario(small_town(tmp_path, lambda town: town.update(keys)))
    file = load_room_file(write(tmp_path, scenario.room_yaml()))
    assert (file.lines, file.falls) == (scenario.lines, Falls())


CAMERA = scenes.camera_at([0, -6, 3], [0, 0, 1.5])


def room_with(folder, **keys):
    camera = scenes.camera_section(CAMERA) | {"detections": {"topic": "/boxes"}}
    room = {"cameras": {"eye": camera}, "trackers": {"occlusion": {}}} | keys
    return load_room_file(write(folder, yaml.safe_dump(room)))


def test_pixels_are_laid_on_the_floor(tmp_path):
    corners = np.array([[-1, 0, 0], [1, 0, 0], [1, 3, 0], [-1, 3, 0]])
    pixels = CAMERA.project(corners).tolist()
    (zone,), (line,) = room_with(
        tmp_path,
        zones={"z": {"camera": "eye", "polygon": pixels}},
        lines={"l": {"camera": "eye", "from": pixels[0], "to": pixels[1]}},
    )._laid_places()
    assert (zone.area.area, *line.way.coords[1]) == pytest.approx((6, 1, 0))


LINE = {"from": [10, 200], "to": [300, 200]}
SQUARE = {"polygon": [[0, 0], [1, 0], [1, 1]]}


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"lines": {"l": {"from": [1, 1], "to": [1, 1]}}}, "the same point"),
        ({"lines": {"l": {"form": [0, 0], "to": [1, 1]}}}, "Did you mean 'from'"),
        ({"lines": {"l": LINE | {"camera": "eyes"}}}, "Did you mean 'eye'"),
        ({"lines": {"l": LINE | {"camera": "eye", "to": [9, 2]}}}, "9, 2 is not on the floor"),
        ({"lines": {"a": LINE}, "zones": {"a": SQUARE}}, "both called 'a'"),
        ({"zones": {"": SQUARE}}, "no name"),
        ({"zones": {"z": {"polygon": [[0, 0], [1, 1], [1, 0], [0, 1]]}}}, "crosses itself"),
        ({"falls": {"again": 3}}, "again"),
        ({"mqtt": {"host": "localhost"}}, "nothing to send"),
        ({"falls": None, "mqtt": {"host": "mqtt://localhost"}}, "mqtt.host"),
        ({"falls": {}, "mqtt": {"host": "localhost", "topic": "a/#"}}, "mqtt.topic"),
    ],
)
def test_faults_are_named(tmp_path, keys, said):
    with pytest.raises(InputError, match=said):
        Pipeline(room_with(tmp_path, **keys))
