"""Faults of the machine, and of recordings, lose nothing that can be saved."""

import os
import resource
import signal
import subprocess
import sys
import time

import messages
import numpy as np
import pytest
from replay import LASER_ROOM, ids, replay, write

from roomtrack_io.results.track_csv import COLUMNS


@pytest.fixture
def earlier(tmp_path):
    """The arguments of a long run, into a folder with an earlier result."""
    (tmp_path / "out").mkdir()
    (tmp_path / "out/occlusion.csv").write_text(table := ",".join(COLUMNS) + "\nearlier")
    bag = messages.write_bag(tmp_path / "bag", messages.walk_past(60))
    yield ["track", write(tmp_path, LASER_ROOM), bag, "-o", tmp_path / "out"]
    assert (tmp_path / "out/occlusion.csv").read_text() == table


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
def test_a_stopped_run_is_marked_as_partial(earlier, tmp_path, how):
    command = [sys.executable, "-m", "roomtrack_cli", *earlier]
    with subprocess.Popen(
        command,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as run:
        while not list(tmp_path.glob("out/partial-*/bag/*")) and run.poll() is None:
            time.sleep(0.01)
        run.send_signal(how)
        assert "Traceback" not in run.stderr.read()
    assert run.returncode != 0
    assert sorted(entry.name[:8] for entry in (tmp_path / "out").iterdir()) == [
        "occlusio",
        "partial-",
    ]


def test_a_disk_that_takes_no_more_is_named(earlier, roomtrack):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))

    assert "File too large" in roomtrack(*earlier, status=1, preexec_fn=limit).stderr


@pytest.mark.parametrize("metadata", [True, False])
def test_a_bag_cut_off_mid_write_is_tracked_as_far_as_it_goes(tmp_path, caplog, metadata):
    filler = messages.image(0, np.zeros((300, 300), np.uint8), "mono8")
    rows = [row for scan in messages.walk_past() for row in (scan, ("/other", scan[1], filler))]
    bag = messages.write_bag(tmp_path / "bag", rows)
    room = write(tmp_path, LASER_ROOM)
    whole = replay(room, bag)
    (file,) = bag.glob("*.mcap")
    os.truncate(file, int(0.9 * file.stat().st_size))
    if not metadata:
        (bag / "metadata.yaml").unlink()
    size = file.stat().st_size
    cut = replay(room, bag)
    assert "was cut off" in caplog.text
    assert len(whole) / 2 < len(cut) < len(whole)
    assert ids(cut) == ids(whole)
    assert file.stat().st_size == size
