"""`roomtrack live --web` with no ROS, in a real browser."""

import json
import threading
import urllib.error

import cv2
import numpy as np
import pytest
import yaml
from browser import opened
from playwright.sync_api import expect
from ports import wait_until
from rtsp import PASSWORD, RtspCamera
from watching import CAMERA, fetch, pacing, room_of, watched

from roomtrack_io import load_room_file

NAME = '<b>"no": #1'
PATIENCE = {"timeout": 40_000}


def click(canvas, shares):
    box = canvas.bounding_box()
    canvas.click(position={"x": shares[0] * box["width"], "y": shares[1] * box["height"]})


def shares_of(x, y):
    return CAMERA.project(np.array([[x, y, 0]]))[0] / CAMERA.lens.size


def test_a_camera_that_stalls_dies_and_changes_size(tmp_path):
    entered = threading.Event()
    with RtspCamera(tmp_path, lambda t: pacing(t, is_there=entered.is_set())) as camera:
        line = {"middle": {"from": [0, -1], "to": [0, 1]}}
        room = room_of(tmp_path, {"url": camera.url("${EYE}")}, lines=line)
        with watched(room, EYE=PASSWORD) as live, opened(live.url) as page:
            state, warnings = page.locator("#state"), page.locator("#warnings")

            def is_tracking():
                expect(state).to_have_text("1 person.", **PATIENCE)
                return [abs(one["y"]) < 0.4 for one in live.tracks()["tracks"]] == [True]

            def expect_unwatched(cure):
                expect(state).to_contain_text("No sensor can see", **PATIENCE)
                expect(warnings).to_contain_text(cure, **PATIENCE)
                assert live.tracks()["unwatched"]

            expect(state).to_have_text("0 people.", **PATIENCE)
            entered.set()
            wait_until(is_tracking)
            expect(page.locator("#events")).to_contain_text("at middle", **PATIENCE)
            camera.stall()
            expect_unwatched("its frames stopped")
            camera.stall(False)
            wait_until(is_tracking)
            camera.die()
            expect_unwatched("its host does not answer")
            expect(page.locator("#doubts")).to_contain_text("middle was unwatched", **PATIENCE)
            camera.start()
            wait_until(is_tracking)
            for size in ((640, 480), (160, 120)):
                camera.size, then = size, live.tracks()["t"]
                wait_until(lambda then=then: live.tracks()["t"] > then + 2)
                wait_until(is_tracking)
            camera.size = 640, 360
            expect_unwatched("the image is 640x360")
            shown = page.content()
        assert "s3c" not in shown + live.said
    assert "its host does not answer" in live.said


@pytest.fixture(scope="module")
def filmed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("film")
    for at in range(50):
        cv2.imwrite(str(folder / f"{at}.png"), pacing(at / 10))
    return {"file": str(folder), "fps": 10}


def test_files_play_in_real_time_and_then_nothing_is_watched(filmed, tmp_path):
    with watched(room_of(tmp_path, filmed), "--pictures", "none") as live:
        answer = wait_until(lambda: (now := live.tracks())["tracks"] and now)
        assert answer["t"] < 4.5
        with pytest.raises(urllib.error.HTTPError, match="404"):
            fetch(live.url + "picture?camera=eye")
        wait_until(lambda: "its file has ended" in live.said)
        assert (live.tracks()["t"], bool(live.tracks()["unwatched"])) == (4.9, True)
        with opened(live.url) as page:
            live.process.terminate()
            expect(page.locator("#state")).to_contain_text("does not answer", **PATIENCE)


@pytest.mark.parametrize("width", [1280, 375])
def test_what_is_drawn_is_yaml_that_the_room_file_takes(filmed, tmp_path, width):
    room = room_of(tmp_path, filmed)
    cv2.imwrite(str(tmp_path / "plan.png"), np.full((400, 600, 3), 220, np.uint8))
    token = "a-long-enough-token"
    with (
        watched(room, ROOMTRACK_WEB_TOKEN=token) as live,
        opened(f"{live.url}?token={token}", width) as page,
    ):
        before = sorted(tmp_path.iterdir()), room.read_text()
        page.wait_for_function("() => cameras[0].size")
        plan, picture = page.locator("#plan"), page.locator("figure canvas")
        page.select_option("#tool", "zone")
        page.fill("#name", NAME)
        for shares in ((0.4, 0.2), (0.6, 0.2), (0.4, 0.4), (0.6, 0.4)):
            click(plan, shares)
        page.click("#finish")
        expect(page.locator("#hint")).to_contain_text("crosses itself")
        page.click("#undo")
        page.click("#finish")
        page.select_option("#tool", "line")
        for x in (-1, 1):
            click(picture, shares_of(x, 0))
        page.select_option("#tool", "ignore")
        for shares in ((0.1, 0.1), (0.3, 0.1), (0.3, 0.3)):
            click(picture, shares)
        page.click("#finish")
        page.select_option("#tool", "match")
        page.set_input_files("#file", tmp_path / "plan.png")
        expect(page.locator("#drawing")).to_be_visible()
        for x, y in ((-2, 0), (2, 0), (0, 1.5)):
            click(picture, shares_of(x, y))
            click(page.locator("#drawing"), (0.5 + x / 6, 0.5 - y / 4))
        drawn = yaml.safe_load(page.input_value("#yaml"))
        assert page.evaluate("() => document.documentElement.scrollWidth") <= width
        assert token not in page.url
        assert (sorted(tmp_path.iterdir()), room.read_text()) == before
    keys = yaml.safe_load(room.read_text())
    keys["cameras"]["eye"] |= drawn.pop("cameras")["eye"]
    room.write_text(json.dumps(keys | drawn))
    file = load_room_file(room)
    (zone,), (line,) = file._laid_places()
    assert (zone.name, zone.area.bounds[0] + zone.area.bounds[2]) == (
        NAME,
        pytest.approx(0, abs=0.1),
    )
    assert np.ravel(line.way.coords) == pytest.approx([-1, 0, 1, 0], abs=0.1)
    assert np.ravel(file.cameras["eye"].ignore) == pytest.approx([32, 24, 96, 24, 96, 72], abs=1)
    assert file._laid_floor_plan().factor == pytest.approx(0.01, abs=0.001)
