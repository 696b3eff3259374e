"""People from a 3D lidar's clouds."""

from dataclasses import replace

import numpy as np
import pytest
import ranging
import replay
from hypothesis import given
from hypothesis.extra.numpy import arrays

from roomtrack_cli.evaluation import evaluate, read_positions
from roomtrack_core import Cloud, Pose
from roomtrack_core.blind_views import is_blind
from roomtrack_io import Pipeline, Recording, load_room_file
from roomtrack_sensing.front_end import FrontEnd
from roomtrack_sensing.lidar._range_image import SphereGrid

HIGH = ranging.placed([0.2, 0.2, 2.4], pitch=20, yaw=37)
FALLER = {
    "start": [-0.5, 3],
    "height": 1.8,
    "route": [{"go": [1, 3]}, {"go": [4, 3]}, {"fall": 20}],
}
STANDER = {"start": [3.4, 4.4], "route": [{"stand": 5}, {"go": [2.6, 4.8]}, {"fall": 9}]}


def only(*people, seconds=10):
    def change(town):
        town["robots"] = {}
        town["simulation"] |= {"people": list(people), "robots": {}, "seconds": seconds}

    return change


@pytest.fixture(scope="module")
def hall(tmp_path_factory):
    """Its room file and its clouds."""
    folder = tmp_path_factory.mktemp("hall")
    room = ranging.town_with(folder, *ranging.lidar(HIGH), change=only(FALLER, STANDER))
    with Recording(room_file := load_room_file(room), folder / "bag") as recording:
        return room_file, [cloud for (cloud,) in recording.moments()]


def tracked(room_file, clouds):
    pipeline = Pipeline(room_file)
    steps = pipeline.run([cloud] for cloud in clouds)
    return [(step.t, step.tracks.get("occlusion", [])) for step in steps], pipeline


@pytest.mark.parametrize(
    ("name", "mota"), [("lab_one", 0.97), ("lab_two", 0.8), ("yard", 0.94), ("factory", 0.95)]
)
def test_real_lidars(data, name, mota):
    folder = data / "lidars" / name
    found = replay.positions(replay.replay(folder / "room.yaml", folder / "bag"))
    area = load_room_file(folder / "room.yaml").to_room().area
    assert evaluate(found, read_positions(folder / "truth.csv"), 0.5, area).mota > mota


def test_someone_who_stands_from_the_start_is_found_and_fallers_stay_whole(hall):
    steps, _ = tracked(*hall)
    assert len(replay.ids(steps)) == 2
    assert any(abs(complex(one.x, one.y) - (3.4 + 4.4j)) < 0.25 for one in steps[8][1])
    (_, upright), (near, far) = steps[35][1], steps[-1][1]
    assert upright.height == pytest.approx(1.8, abs=0.15)
    assert (far.height < 0.9, near.height < 0.6, near.semi_axes[0] > 0.6) == (True, True, True)


def test_floor_that_it_sees_over_is_free_and_that_under_people_is_not(hall):
    front_end = FrontEnd(None, hall[0].to_room())
    for cloud in hall[1][:20]:
        _, free = front_end.read([cloud])

    def is_empty(x, y):
        column, row = (np.subtract((x, y), free.grid.origin[:2]) / free.grid.resolution).astype(int)
        return free.empty[row, column]

    assert (is_empty(4.2, 2.6), is_empty(3.4, 4.4), is_empty(6.2, 2.05)) == (True, False, False)


@pytest.mark.parametrize("lost", [np.nan, 0.0])
def test_a_covered_sector_is_unwatched_and_its_people_are_kept(hall, lost):
    def covered(cloud):
        return replace(
            cloud, points=np.where(cloud.points[:, 1:2] > 0.3, np.float32(lost), cloud.points)
        )

    steps, pipeline = tracked(hall[0], [*hall[1][:20], *map(covered, hall[1][20:48])])
    assert "is blind over" in pipeline.warnings["top"]
    (held,) = (one for one in steps[-1][1] if one.y > 3.7)
    assert not held.observed


def test_empty_clouds_are_blind_and_a_bump_is_named(hall):
    front_end, clouds = FrontEnd(), hall[1]
    nothing = replace(clouds[0], points=np.empty((0, 3), np.float32))
    assert is_blind(front_end.update(nothing).view)
    for cloud in clouds[1:45]:
        angles = front_end.update(cloud)
    assert (len(angles.edges), front_end.warnings) == (2, {})
    turn = np.float32(Pose.from_yaw([0, 0, 0], 0.3).rotation)
    for cloud in clouds[45:60]:
        angles = front_end.update(replace(cloud, points=cloud.points @ turn))
    assert "moved" in front_end.warnings["top"]


def test_a_turning_lidars_sweep_is_undone_by_its_points_times():
    bearings = np.linspace(-np.pi, np.pi, 2000, endpoint=False)
    delays, rate = np.float32(np.linspace(0, 0.1, 2000)), 1.5
    ranges = np.where(np.abs(bearings + rate * delays - 2) < 0.05, 2.0, 5.0)
    points = np.float32(
        np.column_stack([np.cos(bearings), np.sin(bearings), 0 * ranges]) * ranges[:, None]
    )
    cloud = Cloud(0, "", Pose.from_yaw([0, 0, 1]), points, delays=delays, moving=True)
    grid = SphereGrid(cloud)
    x, y, _ = grid.rays[np.abs(grid.image(cloud, np.array([0, 0, rate])).metres - 2) < 0.1].mean(
        axis=0
    )
    assert np.arctan2(y, x) == pytest.approx(2, abs=0.01)


@pytest.mark.parametrize("name", ["scattering", "carried"])
def test_other_set_ups_find_a_walker_and_nothing_else(tmp_path, name):
    def change(town):
        route = [{"go": [6.5, 3]}, {"go": [4.5, 3.2]}, {"stand": 9}]
        town["simulation"] |= {"people": [{"start": [8.5, 3], "route": route}], "seconds": 7}

    room = ranging.town_with(tmp_path, *ranging.SET_UPS[name], change=change)
    steps = replay.replay(room, tmp_path / "bag", "fused")
    people = [(t, [one for one in now if one.kind == "person"]) for t, now in steps if t > 1002]
    assert ranging.scores(room, people, "person").mota > 0.9


@given(arrays(np.float32, (3, 30, 3)))
def test_no_points_make_it_raise(clouds):
    for moving in (False, True):
        front_end = FrontEnd()
        for step, points in enumerate(clouds):
            seen = Cloud(step, "", Pose.from_yaw([0, 0, 1]), points, moving=moving)
            assert np.isfinite(front_end.read([seen])[0].edges).all()
