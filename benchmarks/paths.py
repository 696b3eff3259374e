"""Scores `roomtrack predict` on real paths, beside constant velocity."""

import tempfile
from pathlib import Path

import numpy as np
from cases import DATA, require_data, row, table

from roomtrack_cli.tracking._predict import run_predict

HORIZONS = 1.0, 2.0, 4.8
HEADINGS = [f"{what} at {one:g} s" for one in HORIZONS for what in ("Ratio", "Inside")]
_BEHIND = 2.8
"""Seconds of path that a row must have behind it to be scored."""


def _table(path):
    return np.loadtxt(path, delimiter=",", skiprows=1)


def scores(folder, learn=()):
    """For each horizon, the mean error over that of constant velocity, and the share in the 95% ellipse.

    The peer's velocity is measured over 0.4 or 0.8 s, whichever is better on the case.
    """
    with tempfile.TemporaryDirectory() as scratch:
        out, earlier = Path(scratch, "out.csv"), [one / "truth.csv" for one in learn]
        run_predict(folder / "truth.csv", out, ",".join(map(str, HORIZONS)), earlier, None)
        predicted = _table(out).reshape(-1, len(HORIZONS), 8)
    truth, parts = _table(folder / "truth.csv"), []
    for name in np.unique(truth[:, 1]):
        t, _, x, y = truth[truth[:, 1] == name].T
        scored = (t - t[0] > _BEHIND - 0.01) & (t[-1] - t > HORIZONS[-1] - 0.01)
        offsets = np.array([0, -0.4, -0.8, *HORIZONS])
        places = np.interp(t[scored, None] + offsets, t, x + 1j * y)
        parts.append((places, predicted[predicted[:, 0, 1] == name][scored]))
    places, predicted = map(np.concatenate, zip(*parts, strict=True))
    here, result = places[:, 0], []
    for at, ahead in enumerate(HORIZONS):
        true, (x, y, xx, xy, yy) = places[:, 3 + at], predicted[:, at, 3:].T
        u, v = true.real - x, true.imag - y
        velocities = (here - places[:, 1]) / 0.4, (here - places[:, 2]) / 0.8
        plain = min(np.abs(here + ahead * one - true).mean() for one in velocities)
        inside = yy * u * u - 2 * xy * u * v + xx * v * v < 5.991 * (xx * yy - xy * xy)
        result += [np.hypot(u, v).mean() / plain, inside.mean()]
    return result


def main():
    require_data()
    folders = {one.name: one for one in sorted((DATA / "paths").iterdir())}
    rows = {name: scores(folder) for name, folder in folders.items()}
    rows["station_late, after station_early"] = scores(
        folders["station_late"], [folders["station_early"]]
    )
    table("Paths", *HEADINGS)
    for name, own in rows.items():
        row(name, *own)


if __name__ == "__main__":
    main()
