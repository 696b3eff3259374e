import numpy as np
import pytest
import shapely
from scenes import camera_at, detections, miss, nearest, paint, room_picture

from occlusion_tracker import FrontEnd, OcclusionSettings, OcclusionTracker
from occlusion_tracker.sensors._occluders import Occluders
from roomtrack_core import Camera, Image, Mask, Obstacle, Pose, Room

CAMERA = camera_at([0, -6, 3], [0, 0, 0.7])
RED, BLUE = (30, 30, 170), (170, 60, 20)


def film(frames, settings=None, rate=10):
    """Tracks (people, brightness) frames; each person is x, y, colour. Far people are drawn first."""
    front_end = FrontEnd(settings)
    tracker = OcclusionTracker(settings)
    noise = np.random.default_rng(0)
    history = []
    for step, (people, light) in enumerate(frames):
        picture = room_picture()
        for x, y, colour in sorted(people, key=lambda person: -person[1]):
            paint(picture, CAMERA, x, y, colour)
        picture = np.clip(picture * light + noise.normal(0, 2, picture.shape), 0, 255).astype(
            np.uint8
        )
        history.append(tracker.update([front_end.update(Image(step / rate, "c", CAMERA, picture))]))
    return history


@pytest.mark.parametrize("kind", ["mask", "boxes", "upside down"])
def test_one_raised_camera_gives_position_and_height(kind):
    camera = CAMERA
    front_end = FrontEnd()
    tracker = OcclusionTracker()
    if kind == "upside down":
        camera = Camera(CAMERA.lens, CAMERA.pose @ Pose.from_yaw([0, 0, 0], np.pi))
    for step in range(20):
        x = -1 + step / 10
        mask = np.zeros((240, 320), np.uint8)
        paint(mask, camera, x, 0.5, 1)
        seen = (
            detections(step / 10, "c", camera, [(x, 0.5)])
            if kind == "boxes"
            else Mask(step / 10, "c", camera, mask)
        )
        tracks = tracker.update([front_end.update(seen)])
    assert len(tracks) == 1
    assert miss(tracks, x, 0.5) < 0.25
    assert tracks[0].vx == pytest.approx(1, abs=0.15)
    assert tracks[0].height == pytest.approx(1.75, abs=0.15)


@pytest.mark.long
def test_someone_who_stands_for_two_minutes_while_the_lights_change_is_one_track():
    frames = [([], 1.0)] * 5 + [
        ([(min(-2 + step / 5, 0.5), 0, RED)], 0.6 if 200 < step < 400 else 1.0)
        for step in range(620)
    ]
    history = film(frames, rate=5)
    assert all([track.id for track in tracks] == [1] for tracks in history[12:])
    assert miss(history[-1], 0.5, 0) < 0.25


def test_someone_in_the_first_frame_leaves_no_ghost():
    history = film([([(step / 10, 0, RED)] * (step < 45), 1.0) for step in range(70)])
    assert len(history[25]) == 1
    assert miss(history[25], 2.5, 0) < 0.3
    assert history[-1] == []


def test_nor_does_their_shadow():
    tiles = np.random.default_rng(0).integers(130, 190, (40, 54, 1), np.uint8)
    floor = np.kron(tiles, np.ones((6, 6, 3), np.uint8))[:, :320]
    rows, columns = np.mgrid[:240, :320]
    shade = 1 - 0.5 * np.exp(-(((rows - 135) / 45) ** 4) - ((columns - 160) / 25) ** 4)
    front_end, noise = FrontEnd(), np.random.default_rng(0)
    pictures = noise.normal([floor * shade[..., None], *[floor] * 20])
    images = (Image(at / 10, "c", CAMERA, one) for at, one in enumerate(np.uint8(pictures)))
    counts = [len(front_end.update(image).edges) for image in images]
    assert (max(counts), counts[-1]) == (1, 0)


def test_a_shadow_is_nobody():
    front_end = FrontEnd()
    picture = room_picture()
    front_end.update(Image(0, "c", CAMERA, picture))
    shaded, dressed = picture.copy(), picture.copy()
    shaded[80:190, 140:175] = picture[80:190, 140:175] * 0.7
    dressed[80:190, 140:175] = RED
    assert len(front_end.update(Image(0.1, "c", CAMERA, shaded)).edges) == 0
    assert len(front_end.update(Image(0.2, "c", CAMERA, dressed)).edges) == 1


@pytest.mark.parametrize("swap", [False, True])
def test_colour_tells_whether_two_who_met_passed_or_turned_back(swap):
    frames = [([], 1.0)] * 3
    for step in range(70):
        apart = max(abs(step - 35) - 8, 0) / 14 * (-1 if swap and step > 35 else 1)
        frames.append(([(-apart, 0, RED), (apart, 0.5, BLUE)], 1.0))
    history = film(frames, OcclusionSettings())
    assert nearest(history[-1], -apart, 0).id == nearest(history[12], -1.3, 0).id
    assert nearest(history[-1], apart, 0.5).id == nearest(history[12], 1.3, 0.5).id


def test_cameras_behind_a_wall_do_not_crowd_out_the_one_that_sees():
    wall = Obstacle(shapely.box(-20, 3, 20, 3.2))
    cameras = {f"beyond{n:02}": camera_at([n / 10, 9, 3], [0, 0, 0.7]) for n in range(30)}
    cameras["here"] = CAMERA
    front_ends, tracker = (
        {name: FrontEnd() for name in cameras},
        OcclusionTracker(room=Room(obstacles=(wall,))),
    )
    for step in range(10):
        seen = [
            detections(step / 10, name, camera, [(step / 10, 0)] * (name == "here"))
            for name, camera in cameras.items()
        ]
        tracks = tracker.update([front_ends[one.sensor].update(one) for one in seen])
    assert miss(tracks, 0.9, 0) < 0.25


def test_a_table_cuts_the_feet_of_those_behind_it_and_no_others():
    table = Obstacle(shapely.box(-1, -1, 1, 0), 0.72)
    front_end = FrontEnd()
    angles = front_end.update(detections(0, "c", CAMERA, [(0, 0.6), (2.5, 0.6), (0, -2), (0, 4)]))
    lines = Occluders(Room(obstacles=(table,)), 1.72).sight_lines(angles.view)
    assert lines.cut(angles.edges)[:, 2].tolist() == [True, False, False, False]


@pytest.mark.parametrize("form", [np.float32, np.int64, "bgra"])
def test_other_forms_of_a_picture_give_the_same_angles(form):
    front_end, empty, dressed = FrontEnd(), room_picture(), room_picture()
    paint(dressed, CAMERA, 0, 0, RED)
    for step, picture in enumerate([empty, dressed, dressed]):
        pixels = np.dstack([picture, empty[..., 0]]) if form == "bgra" else picture.astype(form)
        angles = front_end.update(Image(step / 5, "c", CAMERA, pixels))
    assert angles.edges[:, :2].mean(axis=1) == pytest.approx([np.pi / 2], abs=0.01)
