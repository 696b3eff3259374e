"""The inputs that break other trackers, live. Best effort and looping are in the other files."""

import os
import time

import awkward
import live
import messages
import numpy as np
import pytest
from replay import LASER_ROOM, write

from roomtrack_ros.plan import plan_nodes

QUICK = awkward.lasers, awkward.pictures, awkward.unsynchronised_cameras
"""The other buildings run live with the long tests, and offline with every test."""
BUILDINGS = [
    pytest.param(*row, marks=[] if row[0] in QUICK else [pytest.mark.long])
    for row in awkward.BUILDINGS
]


@pytest.mark.parametrize(("build", "tracker", "within"), BUILDINGS)
def test_each_bay_has_its_one_person(site, tmp_path, build, tracker, within):
    building = build(100.0)
    site.start_live(building.write(tmp_path))
    heard = site.tracks(tracker)
    statuses = site.diagnostics()
    site.play(building.rows, speed=20 if build is awkward.long_stand else 1)
    building.check(live.positions(heard), within)
    if build is awkward.unsynchronised_cameras:
        assert "silent" in statuses()["/roomtrack/camera2_front_end: cameras.camera2.image"].message
        assert statuses()["/roomtrack/camera0_front_end: cameras.camera0.image"].message == "ok"


def test_zero_stamps_give_way_to_the_time_of_receipt(site, tmp_path):
    process = site.start_live(write(tmp_path, LASER_ROOM))
    heard = site.tracks()
    site.play((topic, t, messages.laser_scan(0, s.ranges)) for topic, t, s in messages.walk_past())
    assert live.ids(heard) == {1}
    assert live.stamp(heard[-1]) == pytest.approx(time.time(), abs=5)
    assert heard[-1].tracks[0].twist.twist.linear.y == pytest.approx(1, abs=0.25)
    assert process.output.count("stamps of zero") == 1


def test_a_grid_of_four_million_cells_is_published_while_tracking_goes_on(site, tmp_path):
    area = "area: [[-50, -50], [50, -50], [50, 50], [-50, 50]]"
    site.start_live(write(tmp_path, area + LASER_ROOM.replace("{}}", "{}, fused: {}}")))
    heard = site.tracks("fused")
    site.play(messages.walk_past(), 2)
    grids = site.listen("/roomtrack/people/grid", "nav_msgs/msg/OccupancyGrid", latched=True)
    costs = np.frombuffer(live.wait_for(lambda: grids)[0].data, np.int8).reshape(2000, 2000)
    assert costs[1028, 1060] == 100
    assert live.ids(heard) == {1}


@pytest.mark.long
def test_a_node_starts_with_no_home_to_keep_its_kernels_in(site, tmp_path):
    env = {**os.environ, "HOME": os.devnull, "XDG_CACHE_HOME": "", "NUMBA_CACHE_DIR": ""}
    (node,) = plan_nodes(write(tmp_path, messages.FLOOR_ROOM))
    site.start(live.command_for(node), env=env | {"TMPDIR": str(tmp_path)}).wait_until_ready()
    assert list(tmp_path.glob("roomtrack-*/*/floor_tracker.*-*"))
