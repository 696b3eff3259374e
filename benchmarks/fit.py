"""Fits the numbers of a logistic model on the recorded cases, and scores it on each case left out.

    fit.py MODEL

A model is a module `fit_MODEL.py` with `CASES`, `PRIOR` and `samples(case)`. The last line printed is
what the model's own file should say.
"""

import importlib
import sys
from multiprocessing import get_context

import numpy as np
from cases import require_data, row, table
from scipy.optimize import minimize
from scipy.special import expit


def loss(odds, labels, weights):
    return weights @ np.logaddexp(0, np.where(labels, -odds, odds))


def fitted(cases, prior):
    """Each weight has a normal prior of unit variance, which holds where the cases say nothing."""
    features, labels, weights = (np.concatenate(parts) for parts in zip(*cases, strict=True))

    def cost(numbers):
        odds, off = features @ numbers, numbers - prior
        slope = features.T @ (weights * (expit(odds) - labels)) + off
        return loss(odds, labels, weights) + off @ off / 2, slope

    return minimize(cost, prior, jac=True, method="L-BFGS-B").x


def main(name):
    require_data()
    model = importlib.import_module(f"fit_{name}")
    with get_context("spawn").Pool(2) as pool:
        cases = dict(zip(model.CASES, pool.map(model.samples, model.CASES, 1), strict=True))
    cases, prior = {k: v for k, v in cases.items() if len(v[1])}, np.array(model.PRIOR, float)
    table("Case left out", "True", "False", "Found", "Wrongly", "Log loss")
    for case, (features, labels, weights) in cases.items():
        odds = features @ fitted([v for k, v in cases.items() if k != case], prior)
        counts = labels, ~labels, labels & (odds > 0), ~labels & (odds > 0)
        row(
            case,
            *(round(weights @ one) for one in counts),
            loss(odds, labels, weights) / weights.sum(),
        )
    print(f"\n{tuple(fitted(cases.values(), prior).round(2).tolist())}")


if __name__ == "__main__":
    main(*sys.argv[1:])
