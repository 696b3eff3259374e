"""The habits that each release since 0.3.0 learnt still open, whole, and still predict."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from roomtrack_io.room.habits_file import read_habits

STORED = sorted(Path(__file__).parent.glob("*/habits.npz"))
each_release = pytest.mark.parametrize("habits", STORED, ids=lambda path: path.parent.name)


def test_the_first_habits_are_recorded():
    assert STORED[0].parent.name == "0.3.0"


@each_release
def test_nothing_is_lost(habits):
    now = read_habits(habits, "map").arrays()
    with np.load(habits) as stored:
        assert len(stored["precedents"]) > 10
        for name in stored.keys() - {"version", "frame"}:
            np.testing.assert_array_equal(np.sort(now[name], None), np.sort(stored[name], None))


@each_release
def test_they_foresee_the_turn(habits, roomtrack, tmp_path):
    walk, ahead = tmp_path / "walk.csv", tmp_path / "ahead.csv"
    walk.write_text("t,id,x,y\n" + "".join(f"{n / 10},1,{n / 10},0\n" for n in range(36)))
    roomtrack("predict", walk, "-o", ahead, "--ahead", 4, "--room", habits.with_name("room.yaml"))
    last = pd.read_csv(ahead).iloc[-1]
    assert (last.x, last.y) == pytest.approx((5, 2.5), abs=1)
