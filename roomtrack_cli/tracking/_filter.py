"""`roomtrack filter`: cleans the trajectories in a CSV file."""

import csv
import math
from pathlib import Path

import numpy as np

from roomtrack_cli._console import say
from roomtrack_cli._overwriting import PICTURE_METADATA, matching, picture, png_of, protect
from roomtrack_core.arrays import Floats
from roomtrack_core.errors import InputError
from roomtrack_io.formats.tables import Table
from roomtrack_io.results.staging import staged
from roomtrack_io.results.track_csv import as_text
from trajectory_filter import Filtered, TrajectorySettings, filter_trajectories, fit_settings

_MOST_PLOTTED = 10
_TABLE = matching(rb"t,[a-z,]*,system_scale,observation_scale,outlier\r?\n")
_PLOT = picture(rb"(%b|Points, outliers|MediaBox \[ 0 0 864 396 )" % png_of(1200, 550))


def run_filter(
    source: Path, out: Path, settings: TrajectorySettings, seed: int, fit: bool, plot: Path | None
) -> None:
    """Writes one row for each of the input's, in the same order."""
    if plot and plot.resolve() == out.resolve():
        raise InputError(f"{out} is named for both the table and the plot; name another file")
    if plot and plot.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"{plot} must end in .png, .svg or .pdf")
    protect({out: _TABLE} | ({plot: _PLOT} if plot else {}), [source])
    table = Table(source, ("x", "y"), ("z", "id"), text=("id",))
    rows = [values for _, values in table.rows()]
    if not rows:
        raise InputError(f"{source} has no rows under its header")
    axes = "xyz" if any(row[3] is not None for row in rows) else "xy"
    numbers = np.array([row[: 1 + len(axes)] for row in rows], float)
    ids = [row[4] or "" for row in rows]
    t, points = numbers[:, 0], numbers[:, 1:]
    if fit:
        settings = fit_settings(t, points, ids, settings, seed)
        say(
            f"Most likely: system_walk {settings.system_walk}, observation_walk {settings.observation_walk}"
        )
    result = filter_trajectories(t, points, ids, settings, seed)
    with staged(out.parent) as folder:
        _write(folder / out.name, t, ids if table.has("id") else None, result)
    if plot:
        _plot(t, points, np.array(ids), result, plot)
    gaps = np.isnan(points).any(axis=1).sum()
    say(
        f"Rows: {len(rows)}. Ids: {len(set(ids))}. Gaps: {gaps}. "
        f"Outliers: {result.outliers.sum()}. Wrote {out}"
    )


def _write(path: Path, t: Floats, ids: list[str] | None, result: Filtered) -> None:
    axes = "xyz"[: result.positions.shape[1]]
    scales = result.system_scales, result.observation_scales
    numbers = np.column_stack([result.positions, result.velocities, *scales]).tolist()
    headings = [*axes, *(f"v{axis}" for axis in axes), "system_scale", "observation_scale"]
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["t", *(["id"] if ids else []), *headings, "outlier"])
        for row, stamp in enumerate(t.tolist()):
            name = [as_text(ids[row])] if ids else []
            cells = ("" if math.isnan(value) else f"{value:.14g}" for value in numbers[row])
            writer.writerow([stamp, *name, *cells, str(result.outliers[row]).lower()])


def _plot(t: Floats, points: Floats, ids: np.ndarray, result: Filtered, path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(12, 5.5), layout="constrained")
    plan, scales = figure.subplots(1, 2)
    for index, name in enumerate(np.unique(ids)[:_MOST_PLOTTED]):
        rows = np.flatnonzero(ids == name)
        rows = rows[np.argsort(t[rows], kind="stable")]
        colour = f"C{index}"
        plan.plot(*points[rows, :2].T, ".", color=colour, alpha=0.3, markersize=4)
        plan.plot(*points[rows[result.outliers[rows]], :2].T, "x", color=colour)
        plan.plot(*result.positions[rows, :2].T, color=colour)
        rows = rows[result.system_scales[rows] > 0]
        scales.semilogy(t[rows] - t.min(), result.observation_scales[rows], color=colour)
        scales.semilogy(t[rows] - t.min(), result.system_scales[rows], "--", color=colour)
    plan.set(xlabel="x", ylabel="y", title="Points, outliers (x) and the path")
    plan.set_aspect("equal", "datalim")
    scales.set(xlabel="seconds", title="Noise scales: observation (solid) and system (dashed)")
    with staged(path.parent) as folder:
        figure.savefig(folder / path.name, dpi=100, metadata=PICTURE_METADATA)
