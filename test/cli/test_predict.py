import csv

import numpy as np
import pytest


def write(path, rows, heading="t,id,x,y"):
    path.write_text("\n".join([heading, *(",".join(map(str, row)) for row in rows)]) + "\n")
    return path


def read(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def corner(name, start, seconds=10):
    return [(start + t / 2, name, min(t / 2, 5), max(t / 2 - 5, 0)) for t in range(2 * seconds + 1)]


def test_every_row_gets_every_horizon_from_nothing_later(roomtrack, tmp_path):
    rows, out = corner("007", 1.7e9 + 0.123456), tmp_path / "out.csv"
    roomtrack("predict", write(tmp_path / "all.csv", rows[::-1]), "-o", out, "--ahead", "1,4.8")
    whole = read(out)
    assert list(whole[0]) == ["t", "id", "ahead", "x", "y", "var_x", "cov_xy", "var_y"]
    assert [(float(one["t"]), one["id"]) for one in whole[::2]] == [row[:2] for row in rows]
    roomtrack("predict", write(tmp_path / "some.csv", rows[:9]), "-o", out, "--ahead", "1,4.8")
    assert read(out) == whole[:18]


def test_it_learns_from_earlier_tracks_and_knows_the_rooms_walls(roomtrack, tmp_path):
    earlier = write(tmp_path / "early.csv", [row for n in range(9) for row in corner(n, 20 * n)])
    (room := tmp_path / "room.yaml").write_text(
        "obstacles: [{polygon: [[6, -9], [7, -9], [7, 9], [6, 9]]}]\n"
        "lasers: {a: {scan: {topic: /scan}}}\ntrackers: {occlusion: {}}"
    )
    source, out = write(tmp_path / "now.csv", corner("a", 0, 4)), tmp_path / "out.csv"
    for more, end in (["--learn", earlier], (5, 3)), (["--room", room], (5.75, 0)), ([], (8, 0)):
        roomtrack("predict", source, "-o", out, "--ahead", "4", *more)
        assert [float(read(out)[-1][axis]) for axis in "xy"] == pytest.approx(end, abs=0.5)


@pytest.mark.parametrize(
    ("rows", "ahead", "cause"),
    [
        ([(0, 1, 0, 0)], "1,soon", "--ahead is '1,soon'"),
        ([(0, 1, 0, 0), (0, 1, 1, 1)], "1", "line 3: the id '1' stands twice"),
        ([(0, 1, "", 0)], "1", "line 2: a row needs an id, and x and y"),
        ([], "1", "has no rows"),
    ],
)
def test_bad_input_is_named(roomtrack, tmp_path, rows, ahead, cause):
    source, out = write(tmp_path / "in.csv", rows), tmp_path / "out.csv"
    assert cause in roomtrack("predict", source, "-o", out, "--ahead", ahead, status=2).stderr
    assert not out.exists()


def test_real_walkers_are_predicted_better_than_by_constant_velocity(roomtrack, data, tmp_path):
    truth = np.loadtxt(source := data / "paths/zara01/truth.csv", delimiter=",", skiprows=1)
    roomtrack("predict", source, "-o", tmp_path / "out.csv", "--ahead", "4.8")
    places = {(round(t * 100), name): complex(x, y) for t, name, x, y in truth}
    ours, plain, inside = [], [], []
    for t, name, _, x, y, xx, xy, yy in np.loadtxt(tmp_path / "out.csv", delimiter=",", skiprows=1):
        before, now, then = (places.get((round(t * 100) + step, name)) for step in (-40, 0, 480))
        if before is not None and then is not None:
            error = then - complex(x, y)
            ours.append(abs(error))
            plain.append(abs(then - now - 12 * (now - before)))
            u, v = error.real, error.imag
            inside.append(yy * u * u - 2 * xy * u * v + xx * v * v < 5.991 * (xx * yy - xy * xy))
    assert np.mean(ours) < 0.95 * np.mean(plain)
    assert 0.9 < np.mean(inside) < 0.98
