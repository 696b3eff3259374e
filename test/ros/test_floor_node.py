import live
import messages
import pytest
from replay import write


@pytest.mark.parametrize("as_image", [False, True])
def test_a_walker_is_tracked_past_a_wrongly_sized_frame(site, tmp_path, as_image):
    (node,) = site.start_room(write(tmp_path, messages.FLOOR_ROOM)).values()
    heard = site.tracks("floor")
    statuses = site.diagnostics()
    frames = list(messages.floor_walk(as_image))
    frames[50][2].width = 43
    site.play(frames, 4)
    assert len(live.ids(heard)) == 1
    assert heard[-1].tracks[0].pose.pose.position.x == pytest.approx(7.7, abs=0.4)
    assert "but the floor has 44x33" in node.output
    live.wait_for(lambda: any("4 stuck" in status.message for status in statuses().values()))


def test_someone_stays_while_a_floor_that_reports_only_changes_is_silent(site, tmp_path):
    site.start_room(
        write(tmp_path, messages.FLOOR_ROOM.replace("threshold", "only_changes: true, threshold"))
    )
    heard = site.tracks("floor")
    site.play(list(messages.floor_walk(False))[:60], 4)
    count = len(heard)
    live.wait_for(lambda: len(heard) > count + 25)
    assert [track.observed for track in heard[-1].tracks] == [True]
