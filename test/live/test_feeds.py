"""Live cameras in the room file and the commands that set it up. No password may show."""

import os
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import cv2
import pytest
import yaml
from ports import free_port
from replay import write
from rtsp import PASSWORD, RtspCamera
from watching import pacing, room_of

from roomtrack_core import InputError
from roomtrack_io import load_room_file
from roomtrack_io.formats.addresses import redacted, resolved, without_passwords
from roomtrack_io.sensors import StreamSpec
from roomtrack_io.streams.feed import delay_after, first_frames
from roomtrack_wiring.live.runner import Runner
from roomtrack_wiring.stages.events import Answers


class MotionJpeg(BaseHTTPRequestHandler):
    def do_GET(self):
        self.send_response(200)
        self.send_header("Content-Type", "multipart/x-mixed-replace; boundary=frame")
        self.end_headers()
        for at in range(100):
            data = cv2.imencode(".jpg", pacing(at / 20))[1].tobytes()
            head = b"--frame\r\nContent-Type: image/jpeg\r\nContent-Length: %d\r\n\r\n" % len(data)
            try:
                self.wfile.write(head + data + b"\r\n")
            except OSError:
                return
            time.sleep(0.05)


def test_an_http_stream_is_read():
    with ThreadingHTTPServer(("127.0.0.1", 0), MotionJpeg) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        frames = first_frames("eye", StreamSpec(url=f"http://127.0.0.1:{server.server_port}/"), 3)
        server.shutdown()
    assert [pixels.shape for _, pixels in frames] == [(240, 320, 3)] * 3


def test_the_delay_grows_to_a_limit():
    assert [delay_after(count) for count in (1, 2, 3, 6, 10_000)] == [0.25, 0.5, 1, 8, 8]


def test_a_webcam_that_is_not_there_is_named():
    with pytest.raises(InputError, match="eye: its device cannot be opened"):
        first_frames("eye", StreamSpec(device=97), 1)


@pytest.mark.parametrize(
    "address",
    [
        "rtsp://ann:hunter2@cam/1",
        "http://cam/video?user=ann&password=hunter2&size=1",
        "rtsp://cam/user=ann_password=hunter2_channel=1",
        "http://cam/v?password=top_hunter2",
        "http://ann:hunter2@cam/v?pwd=hunter2",
        "rtsp://ann@example.org:hunter2@cam:554/1",
        "http://cam:81/v?loginuse=ann&loginpas=hunter2",
        "http://ann:other@cam:81/v?token=p%40hunter2",
    ],
)
def test_a_password_moves_to_the_environment_and_back(monkeypatch, address):
    monkeypatch.setattr(os, "environ", {})
    written, variables = without_passwords(address, "SECRET")
    assert ("hunter2" in redacted(f"{address} is wrong"), list(os.environ)) == (False, variables)
    assert ("hunter2" in written, resolved(written, "url")) == (False, address)


def test_init_and_check_ask_the_camera_and_write_no_password(roomtrack, tmp_path):
    room, picture = tmp_path / "new.yaml", tmp_path / "coverage.png"
    with RtspCamera(tmp_path, pacing) as camera:
        results = [roomtrack("init", camera.url(), "-o", room)]
        (spec,) = load_room_file(room).cameras.values()
        assert (spec.size, spec.image.url) == ((320, 240), camera.url("${CAMERA1_PASSWORD}"))
        results.append(roomtrack("init", camera.url("s3c-wrong"), "-o", picture, status=2))
        assert "refuses the login" in results[-1].stderr
        results.append(roomtrack("check", room_of(tmp_path, {"url": camera.url()}), "-o", picture))
        assert "cameras.eye.image: ok" in results[-1].stdout
    assert "s3c" not in room.read_text() + "".join(one.stdout + one.stderr for one in results)


@pytest.mark.parametrize(
    ("command", "image", "said"),
    [
        ("live", {"url": "rtsp://ann:${NO_SUCH}@127.0.0.1/"}, "NO_SUCH is not set"),
        ("live", {"url": "ann:hunter2@127.0.0.1/"}, "must start with rtsp://"),
        ("live", {"file": "rtsp://ann:hunter2@127.0.0.1/"}, "give that as `url`"),
        ("live", "rtsp://ann:hunter2@127.0.0.1/", "cameras.eye.image"),
        ("live", {"url": "rtsp://ann:hunter2@127.0.0.1/", "fps": 3}, "fps is for files"),
        ("track", {"url": "rtsp://ann:hunter2@127.0.0.1/"}, "is a live camera"),
        ("autocalibrate", {"url": "rtsp://ann:hunter2@127.0.0.1:PORT/"}, "does not answer"),
    ],
)
def test_faults_are_named_without_the_password(roomtrack, tmp_path, command, image, said):
    room = room_of(tmp_path, image)
    room.write_text(room.read_text().replace("PORT", str(free_port())))
    result = roomtrack(command, room, *["-o", tmp_path / "out"] * (command != "live"), status=2)
    assert said in result.stderr
    assert "hunter2" not in result.stdout + result.stderr


@pytest.mark.parametrize("before", [[], ["schema"]])
def test_a_usage_error_shows_no_password(roomtrack, before):
    result = roomtrack(*before, "rtsp://ann:hunter2@127.0.0.1/", status=2)
    assert ("rtsp://***" in result.stderr, "hunter2" in result.stderr) == (True, False)


def test_only_an_image_can_be_a_feed(tmp_path):
    room = {"cameras": {"eye": {"mask": {"device": 0}}}, "trackers": {"occlusion": {}}}
    with pytest.raises(InputError, match="only a camera's `image`"):
        load_room_file(write(tmp_path, yaml.safe_dump(room)))


@pytest.mark.long
def test_autocalibrate_records_its_minute(roomtrack, data, tmp_path, monkeypatch):
    monkeypatch.setenv("EYE", PASSWORD)
    video = cv2.VideoCapture(
        str(load_room_file(data / "pets/one_video.yaml").streams[0].source.file)
    )
    frames = [video.read()[1] for _ in range(400)]
    with RtspCamera(tmp_path, lambda t: frames[round(7 * t) % 400], 7) as camera:
        url = camera.url("${EYE}")
        roomtrack(
            "init",
            url,
            "-o",
            tmp_path / "room.yaml",
        )
        arguments = tmp_path / "room.yaml", "-o", tmp_path / "new.yaml", "--seconds", 45
        roomtrack("autocalibrate", *arguments)
    (spec,) = load_room_file(tmp_path / "new.yaml").cameras.values()
    assert (spec.image.url, spec.pose.position[2]) == (url, pytest.approx(7.1, rel=0.3))


def test_a_camera_whose_stamps_lag_is_not_taken_for_silent(tmp_path):
    zones = {"all": {"polygon": [[-3, -1], [3, -1], [3, 1], [-3, 1]], "capacity": 0}}
    with RtspCamera(tmp_path, pacing) as camera:
        file = load_room_file(room_of(tmp_path, {"url": camera.url()}, zones=zones))
        file.cameras["eye"] = file.cameras["eye"].model_copy(update={"time_offset": -1.2})
        events, end = [], time.monotonic() + 60

        def show(items):
            events.extend(o.event for one in items if isinstance(one, Answers) for o in one.events)

        Runner(file, 0, show).run(lambda: "too_full" in events or time.monotonic() > end, len)
    assert ("too_full" in events, events.count("unwatched") <= 1) == (True, True)
