"""The trajectory filter on real UWB and simulated paths, beside Kalman filters and `particles`."""

import functools
import itertools
import time

import numpy as np
import particles
from cases import DATA, require_data, row, table
from filterpy.kalman import KalmanFilter

from trajectory_filter import TrajectorySettings, filter_trajectories

COUNT = 10_000


class SelfOrganising(particles.FeynmanKac):
    """The paper's model as a bootstrap filter: x and y, their last values, and two log variances."""

    def __init__(self, points):
        super().__init__(len(points))
        self.points = points
        self.generator = np.random.default_rng(0)

    def M0(self, count):
        places = np.tile(self.points[0], 2) + self.generator.normal(0, 3, (count, 4))
        return np.hstack([places, self.generator.uniform(-8, 8, (count, 2))])

    def M(self, t, before):
        noise = self.generator.standard_cauchy((len(before), 4))
        logs = np.clip(before[:, 4:] + noise[:, 2:] * [0.077, 0.184], -20, 20)
        places = 2 * before[:, :2] - before[:, 2:4] + noise[:, :2] * np.exp(logs[:, :1] / 2)
        return np.hstack([places, before[:, :2], logs])

    def logG(self, t, before, now):
        return now[:, 5] - np.log((self.points[t] - now[:, :2]) ** 2 + np.exp(now[:, 5:])).sum(
            axis=1
        )


def kalman(points, system, observation):
    one = KalmanFilter(2, 1)
    one.F = np.array([[1, 1], [0, 1.0]])
    one.H = np.array([[1, 0.0]])
    one.Q = np.full((2, 2), system)
    one.R = observation
    path, likelihood = [], 0.0
    for axis in points.T:
        one.x = np.array([axis[0], 0.0])
        one.P = 10 * np.eye(2)
        for value in axis:
            one.predict()
            one.update(value)
            path.append(one.x[0])
            likelihood -= (one.y.item() ** 2 / one.S.item() + np.log(one.S.item())) / 2
    return likelihood, np.reshape(path, (2, -1)).T


def gated_kalman(points, system, observation, gate, patience):
    """Constant velocity. It skips points beyond `gate` sigmas, until `patience` in a row restart it."""
    place, velocity = complex(*points[0, 1:]), 0j
    pp, pv, vv, skipped, path = observation, 0.0, 1.0, 0, [place]
    for dt, (x, y) in zip(np.diff(points[:, 0]).tolist(), points[1:, 1:].tolist(), strict=True):
        place += dt * velocity
        pp += dt * (2 * pv + dt * vv) + system * dt**3 / 3
        pv += dt * vv + system * dt**2 / 2
        vv += system * dt
        miss, spread = complex(x, y) - place, pp + observation
        skipped = skipped + 1 if abs(miss) ** 2 > gate**2 * spread else 0
        if skipped > patience:
            place, velocity, pp, pv, vv, skipped = complex(x, y), 0j, observation, 0.0, 1.0, 0
        elif not skipped:
            place, velocity = place + pp / spread * miss, velocity + pv / spread * miss
            pp, pv, vv = pp - pp * pp / spread, pv - pp * pv / spread, vv - pv * pv / spread
        path.append(place)
    return np.column_stack([np.real(path), np.imag(path)])


def log_in(folder):
    """Its points and their truth, as rows of t, x and y."""
    return [
        np.loadtxt(folder / f"{kind}.csv", delimiter=",", skiprows=1)
        for kind in ("points", "truth")
    ]


def load(name):
    return [log_in(one) for one in sorted((DATA / name).iterdir())]


def rmse(cases, estimate):
    return np.mean([np.sqrt(2 * np.mean((estimate(p) - t[:, 1:]) ** 2)) for p, t in cases])


def tuned_kalman(cases):
    """The gated Kalman filter that is best on these cases, as a function of points."""
    grid = itertools.product((0.03, 0.1, 0.3, 1, 3), (0.03, 0.1, 0.3, 1), (2, 3, 4, 6), (5, 10, 20))
    filters = [lambda p, given=given: gated_kalman(p, *given) for given in grid]
    return min(filters, key=functools.partial(rmse, cases))


def uwb():
    cases = load("uwb")
    error = functools.partial(rmse, cases)

    def ours(lag, seed):
        settings = TrajectorySettings(lag=lag)
        return error(
            lambda p: filter_trajectories(p[:, 0], p[:, 1:], None, settings, seed).positions
        )

    table("Real UWB", "Mean RMSE (m)")
    row("the points as they are", error(lambda p: p[:, 1:]))
    row("roomtrack, online", np.mean([ours(0, seed) for seed in range(3)]))
    row("roomtrack, with a lag of 1 s", np.mean([ours(1, seed) for seed in range(3)]))
    row("a gated Kalman filter, online, tuned on these logs", error(tuned_kalman(cases)))
    print()


def main():
    require_data()
    uwb()
    cases = load("trajectories")

    def error(scale=1.0, shift=0.0, lag=0.0):
        runs = itertools.product(cases, range(3))
        return np.mean(
            [
                (
                    (
                        filter_trajectories(
                            p[:, 0],
                            p[:, 1:] * scale + shift,
                            None,
                            TrajectorySettings(lag=lag),
                            seed,
                        ).positions
                        - shift
                    )
                    / scale
                    - t[:, 1:]
                )
                ** 2
                for (p, t), seed in runs
            ]
        )

    table("Estimator", "Mean squared error")
    row("roomtrack, online", error())
    row("the same, scaled by 1000", error(1e3))
    row("the same, scaled by 0.001", error(1e-3))
    row("the same, shifted by 1e6", error(shift=1e6))
    row("roomtrack, with a lag of 5", error(lag=5))
    grid = list(itertools.product(np.geomspace(0.01, 1, 7), np.geomspace(0.5, 16, 6)))
    best = [
        max((kalman(p[:, 1:], *noise) for noise in grid), key=lambda run: run[0])[1] - t[:, 1:]
        for p, t in cases
    ]
    row("Kalman filter, with each path's most likely noise", np.mean(np.square(best)))

    points = np.vstack([points[:, 1:] for points, _ in cases])
    runs = {
        "roomtrack": lambda: filter_trajectories(
            np.arange(len(points)), points, None, TrajectorySettings(COUNT)
        ),
        "particles 0.4": lambda: particles.SMC(
            SelfOrganising(points), N=COUNT, ESSrmin=1.0, collect="off"
        ).run(),
    }
    print()
    table("Filter", "ns a particle-step, with 10,000")
    for name, run in runs.items():
        seconds = []
        for _ in range(3):
            began = time.perf_counter()
            run()
            seconds.append(time.perf_counter() - began)
        row(name, round(min(seconds) / len(points) / COUNT * 1e9, 1))


if __name__ == "__main__":
    main()
