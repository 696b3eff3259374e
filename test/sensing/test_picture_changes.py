"""One person stands and another walks, while something happens to the whole picture."""

import cv2
import numpy as np
import pytest
from scenes import camera_at, miss, paint

from occlusion_tracker import FrontEnd, OcclusionTracker
from roomtrack_core import Image

CAMERA = camera_at([0, -6, 3], [0, 0, 0.7])
ROOM = cv2.GaussianBlur(
    cv2.resize(
        np.random.default_rng(0).integers(90, 190, (15, 20, 3)).astype(np.uint8),
        (320, 240),
        interpolation=cv2.INTER_NEAREST,
    ),
    (3, 3),
    0,
)
ACROSS = np.linspace(0, 1, 320)[:, None]


def walker(t):
    return 1.2 + 0.9 * np.sin(t), 1.0


def film(change, seconds=9, clothes=(20, 20, 130)):
    """By frame at 10 Hz, the tracks and the warning. `change` is of the time and the picture."""
    front_end, tracker, noise = FrontEnd(), OcclusionTracker(), np.random.default_rng(0)
    history = []
    for t in np.arange(10 * seconds) / 10:
        picture = ROOM.copy()
        if t > 1.2:
            paint(picture, CAMERA, *walker(t), (60, 15, 10))
            paint(picture, CAMERA, min(t - 3.7, -1.5), 0, clothes)
        noisy = picture + noise.normal(0, 1.5, picture.shape).astype(np.float32)
        pixels = np.clip(change(t, noisy), 0, 255).astype(np.uint8)
        tracks = tracker.update([front_end.update(Image(t, "c", CAMERA, pixels))])
        history.append((tracks, front_end.warnings.get("c", "")))
    return history


def assert_both_are_tracked(history, since):
    for step, (tracks, _) in list(enumerate(history))[10 * since :]:
        assert len(tracks) == 2, step
        assert max(miss(tracks, -1.5, 0), miss(tracks, *walker(step / 10))) < 0.5, step


def shifted(picture, x, y, degrees=0.0):
    move = cv2.getRotationMatrix2D((160, 120), degrees, 1) + np.array([[0, 0, x], [0, 0, y]])
    return cv2.warpAffine(picture, move, (320, 240), borderMode=cv2.BORDER_REFLECT)


CHANGES = {
    "exposure that clips": lambda p: p * 1.7,
    "colour temperature": lambda p: p * [0.6, 0.95, 1.35],
    "night mode": lambda p: np.dstack([p.mean(axis=2)] * 3),
    "gamma": lambda p: 255 * (p.clip(0) / 255) ** 2.5,
    "a lamp on one side": lambda p: p * (0.3 + 1.1 * ACROSS),
    "lights nearly off": lambda p: p * 0.25,
}


@pytest.mark.parametrize("name", CHANGES)
def test_it_recovers_from_a_change_of_light_and_from_its_undoing(name):
    history = film(lambda t, p: CHANGES[name](p) if 4 <= t < 8 else p, 12)
    assert_both_are_tracked(history[:80], 6)
    assert_both_are_tracked(history, 10)
    assert history[-1][1] == ""


@pytest.mark.parametrize(
    "start",
    [
        lambda t, p: p * 0,
        lambda t, p: p * 0 + [0, 135, 0],
        lambda t, p: p * (0.02 + t),
        lambda t, p: p[::-1, ::-1, ::-1],
    ],
    ids=["black", "green", "fading in", "garbage"],
)
def test_nothing_rests_on_the_first_frames(start):
    history = film(lambda t, p: start(t, p) if t < 0.75 else p, 5)
    assert_both_are_tracked(history, 3)
    assert history[-1][1] == ""


@pytest.mark.parametrize("move", [(6, 4, 0), (-14, 2, 1.5)])
def test_a_bump_is_followed_and_named(move):
    history = film(lambda t, p: shifted(p, *move) if t >= 4 else p)
    assert_both_are_tracked(history, 4)
    assert (history[39][1], history[-1][1][:10]) == ("", "was bumped")


def test_a_camera_that_looks_elsewhere_says_so():
    assert "calibrate it again" in film(lambda t, p: shifted(p, 70, 40, 30) if t >= 4 else p)[-1][1]


@pytest.mark.parametrize("how", ["black", "covered", "frozen"])
def test_a_blind_camera_is_named_and_ends_no_track(how):
    last = {}

    def change(t, picture):
        if not 4 <= t < 19:
            last["seen"] = picture
            return picture
        cloth = 70 + 40 * ACROSS + 0.03 * picture
        return {"black": picture * 0.03, "covered": cloth, "frozen": last["seen"]}[how]

    history = film(change, 23)
    stander = min(history[39][0], key=lambda track: track.x).id
    for tracks, warning in history[52:190]:
        assert (len(tracks), "is blind" in warning) == (2, True)
        assert not any(track.observed for track in tracks)
    assert_both_are_tracked(history, 22)
    assert (min(history[-1][0], key=lambda track: track.x).id, history[-1][1]) == (stander, "")


def test_a_plain_room_is_not_taken_for_a_cover_once_people_have_shown_against_it():
    front_end, tracker = FrontEnd(), OcclusionTracker()
    for step in range(60):
        picture = np.full((240, 320, 3), 128, np.uint8)
        if 5 <= step < 30:
            paint(picture, CAMERA, step / 10 - 2, 0, (20, 20, 130))
        tracks = tracker.update([front_end.update(Image(step / 10, "c", CAMERA, picture))])
        assert step != 25 or len(tracks) == 1
    assert (tracks, front_end.warnings) == ([], {})


def test_a_lamp_that_shows_first_in_a_dark_start_does_not_make_darkness_normal():
    def change(t, picture):
        dark = picture * 0
        dark[80:170, 140:170] = 200 * (0.2 < t < 1)
        return picture if 1 <= t < 4 else dark

    assert "is blind" in film(change, 5)[-1][1]


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("kind", ["flicker", "bands", "glare at the start"])
def test_unsteady_light_hides_nobody_and_adds_nobody(kind, seed):
    depth, pace, rows = np.random.default_rng(seed).uniform([0.1, 5, 50], [0.25, 25, 150])
    down = np.arange(240)[:, None, None] / rows * (kind == "bands")

    def change(t, picture):
        if kind == "glare at the start":
            return picture * max(1.0, 2 + 8 * depth - 4 * t)
        return picture * (1 + depth * np.sin(pace * t + 2 * np.pi * down))

    history = film(change, 6)
    assert_both_are_tracked(history, 3)
    assert history[-1][1] == ""


def test_a_background_that_has_gone_wrong_by_degrees_is_learnt_again():
    def change(t, picture):
        width = int(np.clip(t - 3, 0, 2) * 90)
        picture[:, 320 - width :] = 255 - ROOM[::-1, 320 - width :] * [1.3, 0.4, 1]
        return picture

    front_end = FrontEnd()
    for t in np.arange(120) / 10:
        pixels = change(t, ROOM.astype(float)).clip(0, 255).astype(np.uint8)
        angles = front_end.update(Image(t, "c", CAMERA, pixels))
    assert angles.view.farthest.any()
    assert not len(angles.edges)


@pytest.mark.parametrize("copies", [2, 4])
def test_frames_that_are_written_several_times_keep_a_walkers_speed(copies):
    front_end, tracker, speeds = FrontEnd(), OcclusionTracker(), []
    for step in range(35 * copies):
        picture, taken = ROOM.copy(), step // copies / 7
        if taken > 1:
            paint(picture, CAMERA, taken - 3, 0, (20, 20, 130))
        t = step / copies / 7
        tracks = tracker.update([front_end.update(Image(t, "c", CAMERA, picture))])
        speeds += [(track.t - t, track.vx) for track in tracks if t > 3]
    assert speeds == pytest.approx(np.tile((0, 1), (2 * 7 * copies - 1, 1)), abs=0.15)


def test_plain_walls_that_lose_their_grain_are_no_cover():
    walls = cv2.resize(np.uint8([[70, 150, 90], [170, 60, 130]]), (320, 240), interpolation=0)
    front_end, noise = FrontEnd(), np.random.default_rng(0)
    for t in np.arange(60) / 10:
        picture = walls + noise.normal(0, 6 if t < 4 else 0.5, walls.shape)
        front_end.update(Image(t, "c", CAMERA, picture.astype(np.uint8)))
    assert not front_end.warnings
