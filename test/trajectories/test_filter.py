import csv
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from roomtrack_core import InputError
from trajectory_filter import (
    TrajectoryFilter,
    TrajectorySettings,
    filter_trajectories,
    fit_settings,
)


def zigzag(t, seed=0, axes=2):
    """Truth and points: a sharp turn every 25 s, noise of 0.4, and every 17th point far out."""
    generator = np.random.default_rng(seed)
    truth = np.column_stack([t, np.abs(t % 50 - 25), 0.2 * t])[:, :axes]
    points = truth + generator.normal(0, 0.4, truth.shape)
    points[10::17, 1] += 12
    return truth, points


def error(t, truth, points, **settings):
    return np.mean(
        (filter_trajectories(t, points, settings=TrajectorySettings(**settings)).positions - truth)
        ** 2
    )


T = np.arange(200.0)


@pytest.mark.parametrize("axes", [2, 3])
def test_it_follows_turns_flags_outliers_and_finds_the_noise(axes):
    truth, points = zigzag(T, axes=axes)
    result = filter_trajectories(T, points)
    assert np.median((result.positions - truth) ** 2) < 0.04
    assert result.outliers[10::17].mean() > 0.8
    assert result.outliers.sum() < 20
    assert 0.2 < np.median(result.observation_scales) < 0.6
    assert error(T, truth, points, lag=5) < min(0.08, 0.6 * error(T, truth, points))


@pytest.mark.parametrize(
    ("scale", "shift", "seconds"), [(1e3, 0, 1), (1e-3, 0, 1), (1, 1e6, 1), (1, 0, 1e-3)]
)
def test_the_unit_does_not_matter(scale, shift, seconds):
    truth, points = zigzag(T)
    moved = (
        error(T * seconds, truth * scale + shift, points * scale + shift, lag=5 * seconds)
        / scale**2
    )
    assert moved == pytest.approx(error(T, truth, points, lag=5), rel=0.1)


@pytest.mark.long
def test_after_100000_steps_it_adapts_as_fast_as_after_100():
    def error_after(steps):
        generator = np.random.default_rng(0)
        cleaner = TrajectoryFilter(TrajectorySettings(500))
        errors = []
        for t in range(steps):
            cleaner.update(t, generator.normal((t - steps, 25), 0.4))
        truth, points = zigzag(np.arange(400.0))
        for t, point in enumerate(points):
            errors.append(cleaner.update(steps + t, point)[0].position - truth[t])
        return np.mean(np.abs(errors[:60])), np.mean(np.abs(errors))

    assert np.all(np.less(error_after(100_000), np.multiply(error_after(100), 1.25)))


def test_uneven_steps_gaps_and_shuffled_ids():
    generator = np.random.default_rng(1)
    t = np.cumsum(generator.uniform(0.2, 1.8, 200))
    truth, points = zigzag(t)
    points[[0, 60, 61, 62]] = np.nan
    order = generator.permutation(400)
    both = filter_trajectories(
        np.tile(t, 2)[order],
        np.vstack([points, -points])[order],
        (order // 200).tolist(),
        TrajectorySettings(lag=5),
    )
    found = both.positions[np.argsort(order)]
    assert np.isnan(found[0]).all()
    assert np.mean(np.abs(found[1:200] - truth[1:])) < 0.25
    assert found[261] == pytest.approx(-truth[61], abs=0.7)


def test_an_online_estimate_uses_nothing_later():
    _, points = zigzag(T)
    assert np.array_equal(
        filter_trajectories(T[:50], points[:50]).positions,
        filter_trajectories(T, points).positions[:50],
    )


@pytest.mark.long
def test_the_fit_lets_the_noise_scale_move_only_when_it_does():
    generator = np.random.default_rng(0)
    line = np.column_stack([T, T])
    steady, bursts = (
        line + generator.normal(0, 1, line.shape) * size[:, None]
        for size in (np.ones(200), 0.01 + T // 20 % 2)
    )
    assert fit_settings(T, bursts).observation_walk > fit_settings(T, steady).observation_walk


numbers = st.one_of(st.floats(-10, 10), st.just(0.0), st.floats(-1e12, 1e12), st.just(np.nan))


@given(
    st.lists(st.tuples(st.sampled_from([0, 1e-6, 1, 1e6]), numbers, numbers), max_size=30),
    st.sampled_from([0, 3]),
)
def test_no_points_make_it_raise_or_lose_a_row(rows, lag):
    rows = np.array([(1, 0, 0), *rows], float)
    result = filter_trajectories(
        np.cumsum(rows[:, 0]), rows[:, 1:], settings=TrajectorySettings(64, lag)
    )
    assert np.isfinite(result.positions).all()


def test_points_out_of_order_are_refused():
    cleaner = TrajectoryFilter()
    cleaner.update(1, (0, 0))
    with pytest.raises(InputError, match="in order"):
        cleaner.update(0, (0, 0))


def test_the_shared_paths(data):
    cases = [
        [
            np.loadtxt(folder / f"{name}.csv", delimiter=",", skiprows=1)
            for name in ("points", "truth")
        ]
        for folder in sorted((data / "trajectories").iterdir())
    ]
    for lag, bound in ((0, 0.12), (5, 0.05)):
        assert (
            np.mean(
                [
                    error(points[:, 0], truth[:, 1:], points[:, 1:], lag=lag)
                    for points, truth in cases
                ]
            )
            < bound
        )


def test_real_uwb_whose_errors_persist(data):
    errors = []
    for folder in sorted((data / "uwb").iterdir()):
        points, truth = (
            np.loadtxt(folder / f"{name}.csv", delimiter=",", skiprows=1)
            for name in ("points", "truth")
        )
        errors.append(np.sqrt(2 * error(points[:, 0], truth[:, 1:], points[:, 1:])))
    assert np.mean(errors) < 0.66


def test_a_run_of_outliers_is_flagged_and_not_followed_but_a_real_jump_is():
    generator = np.random.default_rng(0)
    truth = np.column_stack([0.1 * T, 20.0 * (T >= 150)])
    noise = np.zeros(truth.shape)
    for step in range(1, len(T)):
        noise[step] = 0.7 * noise[step - 1] + generator.normal(0, 0.1, 2)
    noise[80:86, 1] += [2, 4, 7, 8, 8, 5]
    result = filter_trajectories(T, truth + noise)
    off = np.linalg.norm(result.positions - truth, axis=1)
    assert off[10:150].max() < 1.0
    assert result.outliers[81:86].all()
    assert off[195:].max() < 1.0


@pytest.mark.parametrize("points", [12, 30])
@pytest.mark.parametrize("metres", [15, 60])
@pytest.mark.parametrize("rise", [1, 4])
def test_a_fix_that_is_far_off_for_seconds_is_not_followed(points, metres, rise):
    times = np.arange(300.0)
    truth = np.column_stack([0.1 * times, 0 * times])
    fixes = truth + np.random.default_rng(0).normal(0, 0.1, truth.shape)
    edges = np.minimum(np.arange(1, points + 1), np.arange(points, 0, -1))
    for start in (100, 200):
        fixes[start : start + points, 1] += metres * np.minimum(edges / rise, 1)
    assert (
        np.linalg.norm(filter_trajectories(times, fixes).positions - truth, axis=1)[10:].max()
        < rise
    )


def test_it_keeps_up_with_something_that_sets_off_from_rest():
    truth = np.column_stack([np.maximum(T - 100, 0), 0 * T])
    points = truth + np.random.default_rng(0).normal(0, 0.02, truth.shape)
    assert np.abs(filter_trajectories(T, points).positions - truth)[104:].max() < 0.2


def test_the_command_keeps_rows_and_names(roomtrack, tmp_path):
    (tmp_path / "in.csv").write_text("id;x;y;time\n007;0,5;1;2\n=A1;5;5;0\n007;;;3\n007;0;1;1\n")
    roomtrack(
        "filter", tmp_path / "in.csv", "-o", tmp_path / "out.csv", "--plot", tmp_path / "out.png"
    )
    rows = list(csv.DictReader((tmp_path / "out.csv").read_text().splitlines()))
    assert [(row["id"], float(row["t"])) for row in rows] == [
        ("007", 2),
        ("'=A1", 0),
        ("007", 3),
        ("007", 1),
    ]
    assert 0.5 < float(rows[2]["x"]) < 1.2
    assert (tmp_path / "out.png").stat().st_size > 1000
    (tmp_path / "in.csv").write_text("t,x,y\n0,1,1\n1,one,1\n")
    assert (
        "line 3"
        in roomtrack("filter", tmp_path / "in.csv", "-o", tmp_path / "out.csv", status=2).stderr
    )


def test_a_real_log_as_exported(data, roomtrack, tmp_path):
    roomtrack("filter", data / "misc/uwb_tag.csv", "-o", tmp_path / "out.csv")
    raw = np.loadtxt(data / "misc/uwb_tag.csv", delimiter=";", skiprows=1, usecols=(1, 2, 3))
    clean = np.loadtxt(tmp_path / "out.csv", delimiter=",", skiprows=1, usecols=(2, 3, 4))
    assert np.abs(np.diff(clean, axis=0)).mean() < 0.7 * np.abs(np.diff(raw, axis=0)).mean()
    assert np.median(np.abs(clean - raw)) < 150


def test_the_example(data, tmp_path):
    script = Path(__file__).parents[2] / "examples/feature_tracks.py"
    subprocess.run(
        [sys.executable, script, data / "pets/view1.avi", tmp_path / "out.png"], check=True
    )
    assert (tmp_path / "out.png").stat().st_size > 1000
