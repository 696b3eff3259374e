import json

import messages
import replay
from browser import opened
from live import command_for, wait_for
from playwright.sync_api import expect
from ports import free_port
from rtsp import RtspCamera
from watching import fetch, pacing, room_of

from roomtrack_ros.plan import plan_nodes, web_node

PATIENCE = {"timeout": 30_000}


def test_live_serves_the_page_beside_the_nodes(site, tmp_path):
    room = replay.write(tmp_path, replay.LASER_ROOM + "lines: {door: {from: [2, 0], to: [4, 0]}}")
    url = f"http://127.0.0.1:{(port := free_port())}/"
    process = site.start_live(room, "--web", str(port))
    wait_for(lambda: "page is at" in process.output)
    with opened(url) as page:
        expect(page.locator("#warnings")).to_contain_text("/scan has no publisher", **PATIENCE)
        site.play(messages.walk_past())
        expect(page.locator("#events")).to_contain_text("1 went in at door", **PATIENCE)
    assert [one["id"] for one in json.loads(fetch(url + "tracks"))["tracks"]] == [1]
    assert process.stop() == 0


def test_nodes_read_a_stream_and_the_page_has_its_own_process(site, tmp_path):
    with RtspCamera(tmp_path, pacing) as camera:
        room, port = room_of(tmp_path, {"url": camera.url()}), free_port()
        nodes = site.start_room(room)
        viewer = site.start(command_for(web_node(plan_nodes(room), port, "127.0.0.1", "blurred")))
        wait_for(lambda: "page is at" in viewer.output)
        with opened(f"http://127.0.0.1:{port}/") as page:
            expect(page.locator("#state")).to_contain_text("1 person", **PATIENCE)
            expect(page.locator("#layers")).to_contain_text("predicted paths", **PATIENCE)
            page.wait_for_function("() => cameras[0].size")
            camera.die()
            expect(page.locator("#warnings")).to_contain_text("does not answer", **PATIENCE)
            expect(page.locator("#state")).to_contain_text("No sensor can see", **PATIENCE)
    processes = [viewer, *nodes.values()]
    assert {one.stop() for one in processes} == {0}
    assert "s3c" not in "".join(one.output for one in processes)
