import os
import re
import shutil
import subprocess

import messages
import pytest
from replay import LASER_ROOM, write

from roomtrack_cli.in_pictures._video import Video
from roomtrack_cli.report._report import _Thinned
from roomtrack_core import Room

PLAY = """<script>
slider.value = 10; slider.oninput(); const before = canvas.toDataURL(); $("play").click();
setTimeout(() => { $("title").textContent = `${slider.value > 15} ${canvas.toDataURL() != before}`; }, 2000);
</script></body>"""


def rendered(page, folder):
    """The page's elements after its scripts have run in a browser."""
    browser = shutil.which("chromium") or shutil.which("chromium-browser")
    if not browser and not os.environ.get("CI"):
        pytest.skip("Chromium is not installed")
    quiet = [
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
    ]
    options = [
        "--headless",
        "--host-resolver-rules=MAP * ~NOTFOUND",
        f"--user-data-dir={folder}/profile",
        "--virtual-time-budget=4000",
    ]
    options += ["--no-sandbox"] * (os.geteuid() == 0)
    result = subprocess.run(
        [browser, *quiet, *options, "--dump-dom", page.as_uri()],
        capture_output=True,
        text=True,
        timeout=120,
    )
    return re.sub(r"(?s)<script.*?</script>", "", result.stdout)


def test_it_shows_the_town_and_plays(town, tmp_path):
    page = (town / "out/report.html").read_text(encoding="utf-8")
    assert "http" not in re.sub(r'(?s)<script id="data".*?</script>|http-equiv', "", page)
    dom = rendered(write(tmp_path, page.replace("</body>", PLAY), "page.html"), tmp_path)
    assert '<span id="title">true true</span>' in dom
    assert dom.count('src="data:image/jpeg') == 2
    assert "<td>fused</td>" in dom
    assert "<td>cameras.southwest.depth</td>" in dom


def test_names_stay_text(roomtrack, tmp_path):
    name = "</script><img src=x> [red]/*DATA*/"
    room = write(tmp_path, LASER_ROOM.replace("door", f'"{name}"'))
    roomtrack(
        "track", room, messages.write_bag(tmp_path / "in", messages.walk_past()), "-o", tmp_path
    )
    dom = rendered(tmp_path / "report.html", tmp_path)
    assert "lasers.&lt;/script&gt;&lt;img src=x&gt; [red]/*DATA*/.scan" in dom
    assert "<img" not in dom


def test_an_hour_is_thinned_to_its_budget_and_still_covered():
    frames = _Thinned(0.09, 10_000_000)
    for step in range(36_000):
        if frames.is_due(step / 10):
            frames.add(step / 10, "x" * 3000)
    assert 5e6 < 3000 * len(frames.items) < 1e7
    assert frames.items[0][0] == 0
    assert frames.items[-1][0] > 3595


def test_the_video_plays_in_a_browser(tmp_path):
    video = Video(Room(), [])
    video.open(tmp_path)
    for t in (0.0, 0.5):
        video.show(t, [])
    video.close()
    page = """<video src="tracks.mp4" onloadeddata="this.title = `width ${this.videoWidth}`"></video>"""
    assert "width 480" in rendered(write(tmp_path, page, "page.html"), tmp_path)
