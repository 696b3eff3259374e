"""Fits the numbers of `occlusion_tracker/reporting/_lasting.py`, and scores each case left out in turn."""

from multiprocessing import get_context
from unittest.mock import patch

import numpy as np
import real_cases
import variations
from cases import require_data, row, table
from scipy.optimize import minimize

from occlusion_tracker.reporting import _lasting

CASES = real_cases.CAMERA_CASES
_MARGIN = 1.25
"""A factor on the maximum-likelihood variances: an ellipse that is too small is the worse mistake."""


def samples(name):
    """Rows of a matched track's error, its filter's covariance, and the sensors' two variances."""
    case, parts = real_cases.CASES[name], {}

    def noting(filtered, bias, angular):
        own = filtered.copy()
        parts[id(own)] = own, (*own[0], own[1, 1], bias, angular)
        return own

    with patch.object(_lasting, "weighted", noting):
        pairs = case.matches(*variations.run(case, case.read(), "plain"))
        rows = [(a.x - b.x, a.y - b.y, *parts[id(b.position_covariance)][1]) for a, b in pairs]
    return np.array(rows)


def judged(rows, weights):
    """The mean log loss, the share inside the 95% ellipse, and the median sigma over the mean error."""
    (x, y), lasting = rows[:, :2].T, rows[:, 5:] @ weights[1:]
    xx, xy, yy = weights[0] * rows[:, 2:5].T + np.outer((1, 0, 1), lasting)
    determinant = xx * yy - xy * xy
    squared = (yy * x * x - 2 * xy * x * y + xx * y * y) / determinant
    sigma = np.median(np.sqrt((xx + yy) / 2 + np.hypot((xx - yy) / 2, xy)))
    loss = np.mean(np.log(determinant) + squared) / 2
    return loss, np.mean(squared < real_cases.IN_95_PERCENT), sigma / np.hypot(x, y).mean()


def fitted(cases):
    logs = minimize(lambda x: sum(judged(rows, np.exp(x))[0] for rows in cases), np.zeros(3)).x
    return _MARGIN * np.exp(logs)


def main():
    require_data()
    with get_context("spawn").Pool(2) as pool:
        cases = dict(zip(CASES, pool.map(samples, CASES, 1), strict=True))
    table("Case left out", "Inside the 95% ellipse", "Sigma over error")
    for name, rows in cases.items():
        row(name, *judged(rows, fitted([own for k, own in cases.items() if k != name]))[1:])
    print(f"\n{tuple(fitted(cases.values()).round(2).tolist())}")


if __name__ == "__main__":
    main()
