import json
import math
import re

import driving
import messages
from browser import rendered
from replay import LASER_ROOM, write

from roomtrack_cli.in_pictures._video import Video
from roomtrack_cli.report._report import _Thinned
from roomtrack_core import Room

PLAY = """<script>
slider.value = 10; slider.oninput(); const before = canvas.toDataURL(); $("play").click();
setTimeout(() => { $("title").textContent = `${slider.value > 15} ${canvas.toDataURL() != before}`; }, 2000);
</script></body>"""


def test_it_shows_the_town_and_plays(town, tmp_path):
    page = (town / "out/report.html").read_text(encoding="utf-8")
    assert "http" not in re.sub(r'(?s)<script id="data".*?</script>|http-equiv', "", page)
    playing = write(tmp_path, page.replace("</body>", PLAY), "page.html")
    dom = rendered(playing, "/true|false/.test($('title').textContent)")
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
    dom = rendered(tmp_path / "report.html")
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
    dom = rendered(write(tmp_path, page, "page.html"), "document.querySelector('video').title")
    assert "width 480" in dom


def test_a_robots_laser_is_drawn_where_the_robot_is(roomtrack, tmp_path):
    bag = messages.write_bag(tmp_path / "bag", driving.rows(6, True))
    roomtrack("init", bag, "-o", tmp_path / "room.yaml")
    roomtrack("track", tmp_path / "room.yaml", bag, "-o", tmp_path / "out")
    page = (tmp_path / "out/report.html").read_text()
    frames = json.loads(re.search(r'application/json">(.*?)</script>', page)[1])["frames"]
    first, last = (json.loads(frames[at][1])["views"]["scan"][:2] for at in (0, -1))
    assert math.dist(first, last) > 1
