import math

import numpy as np
import pytest
from depth_scenes import CAMERA, WALL, frame, lamp, person
from scenes import camera_at, miss, paint, room_picture

from occlusion_tracker import FrontEnd, OcclusionSettings, OcclusionTracker
from occlusion_tracker.settings import BackgroundSettings
from roomtrack_core import Backgrounds, Depth, FreeSpace, Image, VisualAngles


def watch(scene, seconds, front_end=None, **options):
    """The angles at 10 Hz. `scene` gives the shapes at a time."""
    front_end = front_end or FrontEnd()
    return [front_end.update(frame(n / 10, scene(n / 10), **options)) for n in range(10 * seconds)]


def feet(angles):
    """Where the near edges meet the floor."""
    ranges = -angles.view.position[2] / angles.edges[:, 2]
    places = ranges * np.exp(1j * angles.edges[:, :2].mean(axis=1))
    return sorted(((place.real, place.imag) for place in places), key=sum)


def test_people_who_overlap_in_the_picture_come_apart_with_their_ranges():
    table = ("box", (3.6, -1, 0), (4.2, 1, 0.75))
    seen = watch(lambda t: [WALL, table, *(person(2.8, 0) + person(4.6, 0.2)) * (t > 0.5)], 1)
    assert len(seen[4].edges) == 0
    assert np.array(feet(seen[-1])) == pytest.approx(np.array([(2.8, 0), (4.6, 0.2)]), abs=0.15)


def test_someone_who_walks_in_from_beyond_its_reach_is_not_learnt_as_the_room():
    seen = watch(lambda t: person(6.6 - 0.4 * t, 0), 6, reach=6.0)
    assert all(len(angles.edges) == 1 for angles in seen[25:])
    assert seen[-1].edges[0, 3] == pytest.approx((1.75 - 2.3) / 4.24, abs=0.02)


def test_whoever_sat_there_from_the_start_is_found_whole_once_they_stir_and_stays_found():
    desk = ("box", (2.6, -0.8, 0), (3.3, 0.8, 0.73))

    def scene(t):
        body = person(3.5, 0, seated=True)
        return [WALL, desk, *lamp(3, 1.5), *(person(3.5, 0.08, seated=True) if t > 2 else body)]

    seen = watch(scene, 5)
    assert not any(len(angles.edges) for angles in seen[:21])
    assert all(len(angles.edges) == 1 for angles in seen[22:])
    assert 3.5 * (seen[-1].edges[0, 1] - seen[-1].edges[0, 0]) > 0.38


def test_someone_in_the_first_frame_leaves_no_ghost():
    seen = watch(lambda t: [WALL, *person(3.5, min(t, 1.5))], 3)
    assert np.array(feet(seen[-1])) == pytest.approx(np.array([(3.5, 1.5)]), abs=0.15)


def test_a_door_that_opens_away_takes_no_wall_with_it():
    def scene(t):
        walls = [("box", (4, -9, 0), (4.1, -0.4, 3)), ("box", (4, 0.4, 0), (4.1, 9, 3)), WALL]
        return [*walls, *[("box", (4, -0.4, 0), (4.05, 0.4, 2))] * (t < 1)]

    assert not any(len(angles.edges) for angles in watch(scene, 3))


def test_what_is_put_down_becomes_furniture():
    front_end = FrontEnd(OcclusionSettings(background=BackgroundSettings(absorb_after=2)))
    crate = ("box", (3, -0.2, 0), (3.4, 0.2, 0.9))
    seen = watch(lambda t: [WALL, *[crate] * (t > 0.5)], 4, front_end)
    assert (len(seen[15].edges), len(seen[-1].edges)) == (1, 0)


def test_a_camera_that_is_knocked_says_so_and_sees_no_crowd():
    front_end = FrontEnd()
    watch(lambda t: [WALL], 4, front_end)
    knocked = camera_at([0, 0, 2.3], [4, 0, 0.6])
    for t in (4.0, 4.1, 4.2):
        angles = front_end.update(Depth(t, "camera", CAMERA, frame(t, [WALL], knocked).metres))
        assert len(angles.edges) == 0
    assert "calibrate it again" in front_end.warnings["camera"]


def test_the_view_ends_at_a_pillar_that_nobody_listed():
    angles = watch(lambda t: [WALL, ("box", (3, -0.2, 0), (3.4, 0.2, 3))], 1)[-1]
    ahead = int(-angles.view.start / angles.view.span * len(angles.clear))
    assert angles.clear[[ahead, ahead + 25]] == pytest.approx([3, 6.2], abs=0.25)


@pytest.mark.parametrize("height", [2.3, 1.0, 0.4])
def test_depth_alone_follows_an_adult_and_a_child_from_any_height(height):
    camera, tracker = camera_at([0, 0, height], [4, 0, 0.9]), OcclusionTracker()

    def scene(t):
        return [WALL, *(person(4.5, 1.5 - t) + person(3, t / 2 - 1.2, 1.05)) * (t > 0.3)]

    tracks = [tracker.update([angles]) for angles in watch(scene, 2, camera=camera)][-1]
    assert len(tracks) == 2
    assert max(miss(tracks, 4.5, -0.4), miss(tracks, 3, -0.25)) < 0.25


def readings(t, places, reach=8.0):
    picture = room_picture()
    for x, y in places:
        paint(picture, CAMERA, x, y, (20, 20, 200))
    shapes = [part for place in places for part in person(*place)]
    return Image(t, "camera", CAMERA, picture), frame(t, shapes, reach=reach)


def test_colour_and_depth_give_one_reading_and_colour_reaches_further():
    front_end = FrontEnd()
    for step in range(10):
        results = front_end.read(readings(step / 10, [(3, 1), (7, -1)] * (step > 4), 5.5))
    assert [type(one) for one in results] == [VisualAngles, FreeSpace]
    assert np.array(feet(results[0])) == pytest.approx(np.array([(3, 1), (7, -1)]), abs=0.35)
    assert results[0].colours.sum(axis=1) == pytest.approx([1, 1])


@pytest.mark.parametrize("fault", ["covered", "silent"])
def test_colour_takes_over_from_depth_that_fails(fault):
    front_end = FrontEnd()
    for step in range(20):
        image, depth = readings(step / 10, [(3, 1)] * (step > 4))
        depth.metres[:] = np.nan if step > 9 else depth.metres
        results = front_end.read([image] if step > 9 and fault == "silent" else [image, depth])
    (angles,) = results
    assert math.dist(*feet(angles), (3, 1)) < 0.35
    assert ("is blind" in front_end.warnings.get("camera", "")) == (fault == "covered")


def test_free_space_is_only_what_is_seen_through():
    lying = ("ball", (3, 1, 0.12), (0.2, 0.85, 0.12))
    _, free = FrontEnd().read([frame(0, [WALL, lying, *person(3, -1, seated=True)])])

    def is_empty(x, y):
        column, row = (np.subtract((x, y), free.grid.origin[:2]) / free.grid.resolution).astype(int)
        return free.empty[row, column]

    assert is_empty(4, 0)
    assert not any(is_empty(*at) for at in [(3, 1), (3, -1), (3.6, -1.2), (7, 0), (-2, 0)])


def test_those_who_share_backgrounds_get_each_frame_segmented_once():
    backgrounds = Backgrounds(shared=True)
    frames = [readings(t, []) for t in (0.0, 0.1)]
    first = [(backgrounds.of_image(image), backgrounds.of_depth(depth)) for image, depth in frames]
    copy = camera_at([0, 0, 2.3], [4, 0, 0.9])  # as another node has
    assert backgrounds.of_image(Image(0.0, "camera", copy, frames[0][0].pixels)) is first[0][0]
    assert backgrounds.of_depth(Depth(0.1, "camera", copy, frames[1][1].metres)) is first[1][1]
