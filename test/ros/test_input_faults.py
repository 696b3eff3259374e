"""Nodes run the checks of `check`: they say each fault once, show it, and carry on."""

import live
import mistaken

from roomtrack_wiring.live.diagnostics import WARN


def shown(statuses, name, text):
    def found():
        status = statuses().get(f"/roomtrack/{name}")
        return status if status and text in status.message else None

    return live.wait_for(found, 5, f"'{text}' in {name}")


def test_wrong_boxes_are_mended_or_shown(site, tmp_path):
    cameras = {"percent": mistaken.box_camera(), "other": mistaken.box_camera("/other")}
    process = site.start_live(mistaken.room(tmp_path, cameras=cameras))
    heard, statuses = site.tracks(), site.diagnostics()
    rows = mistaken.box_rows(lambda boxes: boxes / [768, 576, 768, 576, 0.01])
    rows += mistaken.box_rows(label="1", topic="/other")
    site.play(sorted(rows, key=lambda row: row[1]))
    status = shown(statuses, "other_front_end: cameras.other.detections", "it gave '1'")
    assert status.level == bytes([WARN])
    shown(statuses, "percent_front_end: cameras.percent.detections", "percentages")
    shown(statuses, "occlusion_tracker: cameras.other.angles", "has seen nobody")
    assert live.ids(heard) == {1}
    assert process.output.count("it gave '1'") == 1
    assert process.popen.poll() is None


def test_a_clock_far_off_is_shown_and_drops_no_sensor(site, tmp_path):
    process = site.start_live(mistaken.two_lasers(tmp_path))
    heard, statuses = site.tracks(), site.diagnostics()
    site.play(mistaken.laser_rows(ahead=-4300, seconds=5))
    live.wait_for(lambda: "chrony" in process.output, 5, "the clock's warning")
    own = [statuses()[f"/roomtrack/occlusion_tracker: lasers.{name}.angles"] for name in "ab"]
    assert sum("chrony" in status.message for status in own) == 1
    assert len(live.ids(heard)) == 1
    assert set(heard[-1].tracks[0].sources) == {"a", "b"}


def test_float_depth_in_millimetres_is_mended_and_shown(site, tmp_path):
    site.start_live(mistaken.room(tmp_path, "head", cameras={"door": mistaken.depth_camera()}))
    heard, statuses = site.tracks("head"), site.diagnostics()
    site.play(mistaken.depth_rows(1e-3, "32FC1", frames=40))
    shown(statuses, "head_tracker: cameras.door.depth", "taken for millimetres")
    assert len(live.ids(heard)) == 1
