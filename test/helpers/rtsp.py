"""A camera on loopback: H.264 from PyAV, served by MediaMTX. It can stall, die and change size."""

import os
import shutil
import signal
import subprocess
import threading
import time
from contextlib import suppress
from fractions import Fraction
from pathlib import Path
from urllib.parse import quote

import av
import cv2
import pytest
import yaml
from ports import free_port, is_listening, wait_until

PASSWORD = "s3c@r#et"
_INSTALLED = Path(__file__).parents[2] / ".venv/rtsp/bin"


class RtspCamera:
    def __init__(self, folder, picture, rate=10):
        """`picture` gives the frame at a time in seconds."""
        self._program = shutil.which("mediamtx", path=f"{os.environ['PATH']}:{_INSTALLED}")
        if not self._program:
            stop = pytest.fail if os.environ.get("CI") else pytest.skip
            stop("MediaMTX is not installed; run scripts/install-rtsp-server")
        self.port, self._file = free_port(), folder / "mediamtx.yml"
        self._picture, self._rate, self.size = picture, rate, None
        rights = [{"action": "publish"}, {"action": "read"}]
        settings = dict.fromkeys(("rtmp", "hls", "webrtc", "srt"), False) | {
            "rtspAddress": f"127.0.0.1:{self.port}",
            "rtspTransports": ["tcp"],
            "authInternalUsers": [{"user": "ann", "pass": PASSWORD, "permissions": rights}],
            "paths": {"eye": None},
        }
        self._file.write_text(yaml.safe_dump(settings))

    def url(self, password=None):
        return f"rtsp://ann:{password or quote(PASSWORD)}@127.0.0.1:{self.port}/eye"

    def __enter__(self):
        self._began = time.monotonic()
        self.start()
        return self

    def __exit__(self, *_):
        self.die()

    def start(self):
        self._process = subprocess.Popen([self._program, self._file], stdout=subprocess.DEVNULL)
        wait_until(lambda: is_listening(self.port))
        self._sent, self._dead = threading.Event(), threading.Event()
        self._thread = threading.Thread(target=self._publish, daemon=True)
        self._thread.start()
        assert self._sent.wait(20)

    def stall(self, is_stalled=True):
        self._process.send_signal(signal.SIGSTOP if is_stalled else signal.SIGCONT)

    def die(self):
        self._dead.set()
        self._process.kill()
        self._process.wait()
        self._thread.join()

    def _publish(self):
        while not self._dead.wait(0.01):
            options = {"rtsp_transport": "tcp"}
            with suppress(av.FFmpegError), av.open(self.url(), "w", "rtsp", options) as output:
                self._send(output)

    def _send(self, output):
        """A new size goes into the same session, as some cameras do it."""
        stream, encoder, first = output.add_stream("h264", self._rate), None, time.monotonic()
        while not self._dead.wait(-(time.monotonic() - first) % (1 / self._rate)):
            pixels = self._picture(time.monotonic() - self._began)
            frame = av.VideoFrame.from_ndarray(
                cv2.resize(pixels, self.size) if self.size else pixels, "bgr24"
            )
            if not encoder:
                stream.width, stream.height = frame.width, frame.height
                stream.options = {"preset": "ultrafast", "tune": "zerolatency"}
            if not encoder or encoder.width != frame.width:
                encoder = self._encoder_for(frame)
            frame.pts = round(1000 * (time.monotonic() - first))
            for packet in encoder.encode(frame.reformat(format="yuv420p")):
                packet.stream = stream
                output.mux(packet)
            self._sent.set()

    def _encoder_for(self, frame):
        encoder = av.CodecContext.create("libx264", "w")
        encoder.width, encoder.height, encoder.pix_fmt = frame.width, frame.height, "yuv420p"
        encoder.time_base, encoder.framerate = Fraction(1, 1000), self._rate
        encoder.gop_size, encoder.thread_count = self._rate // 2, 1
        encoder.options = {"preset": "ultrafast", "tune": "zerolatency", "crf": "20"}
        return encoder
