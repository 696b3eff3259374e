import math
from collections import Counter

import messages
import numpy as np
import pytest
import scenes
from replay import replay, write

from robot_mode_tracker import ModeDetector, RobotModeSettings, RobotModeTracker
from roomtrack_core import Announcement, Image, InputError, Mode, Robot, Room
from roomtrack_sim import MoverFilm


def follow(seed, seconds, robots, say=lambda t, mode: mode, cover=lambda t: False):
    """By frame, each robot's distance from its mover, and its confidence. Robot n is mover n."""
    tracker = RobotModeTracker(room=Room(robots=robots))
    history = []
    for t, pixels, places, modes in MoverFilm(5, seed).frames(seconds):
        said = [
            Announcement(t, robot.name, mode)
            for n, robot in enumerate(robots)
            if (mode := say(t, modes[n]))
        ]
        picture = MoverFilm(0, seed).frames(1).__next__()[1] if cover(t) else pixels
        tracks = tracker.update([*said, Image(t, "c", None, picture)])
        history.append(
            {
                track.name: (math.dist(track.pixel, places[track.id - 1]), track.confidence)
                for track in tracks
            }
        )
    return history


def found(moment, name="a"):
    return name in moment and moment[name][0] < 22


@pytest.mark.long
def test_with_no_start_it_finds_two_robots_among_look_alikes():
    ends = [follow(seed, 16, (Robot("a"), Robot("b")))[-1] for seed in range(100, 105)]
    assert sum(found(end, name) for end in ends for name in "ab") >= 8


@pytest.mark.long
def test_modes_that_drop_out_or_are_wrong_for_a_moment_do_not_lose_it():
    def say(t, mode):
        return None if 14 < t < 15 else Mode.STOP if 17 < t < 17.5 else mode

    assert sum(found(follow(seed, 20, (Robot("a"),), say)[-1]) for seed in range(100, 105)) >= 4


def test_confidence_falls_while_it_is_hidden_and_it_is_found_again():
    history = follow(101, 32, (Robot("a"),), cover=lambda t: 14 < t < 19)
    assert history[138]["a"][1] > 0.7
    assert history[188]["a"][1] < 0.2
    assert found(history[-1])
    assert history[-1]["a"][1] > 0.7


def test_two_calibrated_cameras_give_one_pose_with_a_heading():
    cameras = {
        "n": scenes.camera_at([0, -6, 3], [0, 0, 0.5]),
        "e": scenes.camera_at([6, 0, 3], [0, 0, 0.5]),
    }
    robot = Robot("a", 0.3, start_position=(-1.4, -1.4), radius=0.45)
    tracker = RobotModeTracker(room=Room(robots=(robot,)))
    for step in range(40):
        t = step / 10
        place = -1.5 + step / 20
        images = []
        for name, camera in cameras.items():
            images.append(Image(t, name, camera, scenes.room_picture()))
            if step:
                scenes.paint(images[-1].pixels, camera, place, place, (20, 20, 200))
        tracks = tracker.update([Announcement(t, "a", Mode.STRAIGHT), *images])
    assert [(track.camera, track.sources, track.kind) for track in tracks] == [
        (name, ("n", "e"), "robot") for name in "ne"
    ]
    assert (tracks[0].x, tracks[0].y, tracks[0].yaw) == pytest.approx(
        (place, place, math.pi / 4), abs=0.3
    )
    assert scenes.miss(tracks, place, place) < 3 * tracks[0].sigma < 1
    assert tracks[0].semi_axes == (0.45, 0.45)


@pytest.mark.parametrize("fault", ["dies", "loses sight"])
def test_the_best_camera_has_the_robot_for_all_and_another_takes_over(fault):
    cameras = {
        "near": scenes.camera_at([0, -5, 3], [0, 0, 0.5]),
        "far": scenes.camera_at([1, 8, 3], [0, 0, 0.5]),
        "next_room": scenes.camera_at([20, -6, 3], [20, 0, 0.5]),
    }
    tracker = RobotModeTracker(room=Room(robots=(Robot("a", 0.3, start_position=(-1.4, 0)),)))
    looks = Counter()
    for step in range(90):
        for number, (name, camera) in enumerate(cameras.items()):
            t, is_lost = step / 15 + number / 50, name == "near" and step >= 60
            if is_lost and fault == "dies":
                continue
            image, x = Image(t, name, camera, scenes.room_picture()), -1.5 + t / 2
            if step and name != "next_room" and not is_lost:
                scenes.paint(image.pixels, camera, x, 0, (20, 20, 200))
            tracks = tracker.update([Announcement(t, "a", Mode.STRAIGHT), image])
            looks[name] += 30 <= step < 60 and tracker._watchers[name].frames.t == t
            if 30 <= step < 60 or step >= 85:
                assert scenes.miss(tracks, x, 0) < 0.4
    assert looks == {"near": 30, "far": 10, "next_room": 10}


def test_modes_have_hysteresis():
    detector = ModeDetector()
    motion = [
        (0, 0),
        (0.06, 0),
        (0.3, 0.2),
        (0.06, 0.3),
        (0.3, 0.15),
        (0.3, -0.3),
        (math.nan, 0),
        (0.01, 1),
    ]
    modes = [
        [detector.update(n + step / 10, *now) for step in range(10)][-1].value
        for n, now in enumerate(motion)
    ]
    assert modes == [
        "stop",
        "stop",
        "straight",
        "curve_left",
        "curve_left",
        "curve_right",
        "curve_right",
        "stop",
    ]
    assert detector.update(8, 1, 0) == detector.update(8.1, 0, 0) == Mode.STOP


@pytest.mark.parametrize("stream", ["mode", "odometry"])
def test_from_a_bag_with_no_calibration(tmp_path, stream):
    rows, place = messages.robot_film(stream)
    room = write(tmp_path, messages.ROBOT_ROOM.replace("mode: {", f"{stream}: {{"))
    (track,) = replay(room, messages.write_bag(tmp_path / "bag", rows), "robot_mode")[-1][1]
    assert math.dist(track.pixel, place) < 22
    assert math.isnan(track.x)


def test_an_unknown_mode_is_named(tmp_path):
    write(tmp_path, "t,mode\n100,Curve Left\n101,reverse\n", "modes.csv")
    room = write(tmp_path, messages.ROBOT_ROOM.replace("topic: /porter/motion", "file: modes.csv"))
    with pytest.raises(
        InputError, match="line 3: the mode 'reverse' is unknown; use one of straight"
    ):
        replay(
            room,
            messages.write_bag(tmp_path / "bag", messages.robot_film("mode", 2)[0]),
            "robot_mode",
        )


@pytest.mark.long
def test_a_real_walker_through_the_command(data, roomtrack, tmp_path):
    roomtrack("track", data / "pets_robot/walker13.yaml", "-o", tmp_path)
    found = np.genfromtxt(
        tmp_path / "robot_mode.csv", delimiter=",", names=True, dtype=None, encoding="utf-8"
    )
    truth = np.loadtxt(data / "pets_robot/walker13_truth.csv", delimiter=",", skiprows=1)
    assert (found["id"][0], found["camera"][0]) == ("robot", "view1")
    u, v = (np.interp(truth[:, 0], found["t"], found[axis]) for axis in "uv")
    assert np.mean(np.hypot(u - truth[:, 1], v - truth[:, 2]) < truth[:, 3]) > 0.95


def by_stamp(tracks_by_moment, name):
    return {round(t, 2): k for t, tracks in tracks_by_moment for k in tracks if k.name == name}


@pytest.mark.long
def test_real_robots_that_start_parked_are_followed_and_not_their_ghosts(data):
    room = data / "five_robots/room.yaml"
    runs = [replay(room, tracker="robot_mode", seed=seed, end=12) for seed in range(2)]
    for number in range(1, 6):
        truth = np.loadtxt(
            data / f"five_robots/robot{number}_truth.csv", delimiter=",", skiprows=1, usecols=(0, 2, 3, 4)
        )  # fmt: skip
        hits = [
            math.dist(found[round(t, 2)].pixel, uv) < r
            for found in (by_stamp(run, f"robot{number}") for run in runs)
            for t, *uv, r in truth
            if t < 12
        ]
        assert np.mean(hits) > 0.9


def test_two_robots_that_say_the_same_never_share_a_body():
    """Only one of them is in the picture."""
    tracker = RobotModeTracker(room=Room(robots=(Robot("a"), Robot("b"))))
    reported = 0
    for t, pixels, _, (mode,) in MoverFilm(1, 3).frames(20):
        said = [Announcement(t, "a", mode), Announcement(t, "b", mode if t < 8 else Mode.STOP)]
        tracks = tracker.update([*said, Image(t, "c", None, pixels)])
        sure = [track.name for track in tracks if track.confidence > 0.5]
        assert sure in ([], ["a"])
        reported += len(sure)
    assert reported > 30


@pytest.mark.long
def test_with_odometry_and_no_start_it_is_found_and_handed_between_cameras(data):
    folder = data / "depth/rendered"
    run = replay(folder / "room.yaml", folder / "bag", "robot_mode")
    found = by_stamp(run, "husky")
    truth = np.loadtxt(folder / "everyone_truth.csv", delimiter=",", skiprows=1)
    places = [(found.get(round(t, 2)), x, y) for t, number, x, y in truth if number == 9]
    assert np.mean([bool(k) and math.dist((k.x, k.y), place) < 0.5 for k, *place in places]) > 0.85
    assert len({name for track in found.values() for name in track.sources}) > 2


def test_its_particles_lie_around_the_robot_in_the_picture_and_on_the_floor():
    camera = scenes.camera_at([0, -6, 3], [0, 0, 0.7])
    start = tuple(camera.project(np.array([[-1.0, 0, 0.8]]))[0])
    tracker = RobotModeTracker(room=Room(robots=(Robot("a", 0.5, start_pixels={"c": start}),)))
    for step in range(25):
        t, pixels = step / 10, scenes.room_picture()
        if step > 2:
            scenes.paint(pixels, camera, -1.25 + t / 2, 0, (1, 20, 200))
        tracks = tracker.update(
            [Announcement(t, "a", Mode.STRAIGHT), Image(t, "c", camera, pixels)]
        )
    (track,), (own,) = tracks, tracker.particles()
    assert (own.robot, own.camera, len(own.pixels)) == ("a", "c", RobotModeSettings().particles)
    assert np.median(own.pixels, axis=0) == pytest.approx(track.pixel, abs=10)
    assert np.median(own.places, axis=0) == pytest.approx((-0.05, 0), abs=0.4)
    assert own.pixels.std(axis=0).min() > 0


def test_one_that_drives_from_the_first_frame_is_not_drawn_to_a_neighbour():
    camera = scenes.camera_at([0, -6, 3], [0, 0, 0.7])

    def middle(t):
        return camera.project(np.array([[-1.5 + 0.6 * t, 0, 0.85]]))[0]

    tracker = RobotModeTracker(
        room=Room(robots=(Robot("a", start_pixels={"c": tuple(middle(0))}),))
    )
    for t in (np.arange(40) / 10).tolist():
        pixels = scenes.room_picture()
        scenes.paint(pixels, camera, -2.2 - 0.3 * t, 0, (200, 20, 1))
        scenes.paint(pixels, camera, -1.5 + 0.6 * t, 0, (1, 20, 200))
        (track,) = tracker.update(
            [Announcement(t, "a", Mode.STRAIGHT), Image(t, "c", None, pixels)]
        )
    assert track.pixel == pytest.approx(middle(t), abs=10)
