"""Fits a model's numbers on the recorded cases, and scores it on each case left out in turn.

    fit.py MODEL [WITHOUT]

A model is a module `fit_MODEL.py` with `CASES` and `samples(case)`. A logistic model has a `PRIOR`, and
its numbers are printed. A perceptron has `UNITS`, and its numbers are written to its `FILE`. `WITHOUT`
is a case that is never used, so that a whole tracker can then be scored on it.
"""

import importlib
import sys
import textwrap
from multiprocessing import get_context
from pathlib import Path

import numpy as np
from cases import require_data, row, table
from scipy.optimize import minimize
from scipy.special import expit

from roomtrack_core.estimation.classifier import Classifier

_DECAY = 10.0
"""The precision of a perceptron's weights before any sample, on features of unit variance."""
_WRITTEN = '''"""Written by `benchmarks/fit.py {model}`."""

from roomtrack_core.estimation.classifier import Classifier

# fmt: off
{name} = Classifier({bias}, [
{units}
])
# fmt: on
'''


def loss(odds, labels, weights):
    return weights @ np.logaddexp(0, np.where(labels, -odds, odds))


def strongest(features, numbers):
    """A sample may have several rows of features. It then counts by the one with the best odds."""
    if features.ndim == 2:
        return features
    return features[np.arange(len(features)), (features @ numbers).argmax(axis=1)]


def logistic(features, labels, weights, prior):
    """Each weight has a normal prior of unit variance, which holds where the cases say nothing."""

    def cost(numbers):
        chosen, off = strongest(features, numbers), numbers - prior
        odds = chosen @ numbers
        slope = chosen.T @ (weights * (expit(odds) - labels)) + off
        return loss(odds, labels, weights) + off @ off / 2, slope

    return minimize(cost, prior, jac=True, method="L-BFGS-B").x


def perceptron(features, labels, weights, count):
    """The arguments of a `Classifier` with `count` hidden units."""
    middle, spread = features.mean(axis=0), features.std(axis=0) + 1e-6
    inputs = np.column_stack([np.ones(len(labels)), (features - middle) / spread])

    def cost(numbers):
        units = numbers[1:].reshape(count, -1)
        hidden = np.tanh(inputs @ units[:, 1:].T)
        odds = numbers[0] + hidden @ units[:, 0]
        error = weights * (expit(odds) - labels)
        inner = (1 - hidden * hidden).T @ (inputs * error[:, None]) * units[:, :1]
        slope = np.append(error.sum(), np.column_stack([error @ hidden, inner])) + _DECAY * numbers
        return loss(odds, labels, weights) + _DECAY * numbers @ numbers / 2, slope

    start = np.random.default_rng(0).normal(0, 0.3, 1 + count * (1 + inputs.shape[1]))
    numbers = minimize(cost, start, jac=True, method="L-BFGS-B", options={"maxiter": 300}).x
    units = numbers[1:].reshape(count, -1)
    units[:, 2:] /= spread
    units[:, 1] -= units[:, 2:] @ middle
    return round(float(numbers[0]), 3), units.round(3).tolist()


def fitted(name, cases):
    model = importlib.import_module(f"fit_{name}")
    samples = [np.concatenate(parts) for parts in zip(*cases, strict=True)]
    if hasattr(model, "PRIOR"):
        return logistic(*samples, np.array(model.PRIOR, float))
    return perceptron(*samples, model.UNITS)


def main(name, without=None):
    require_data()
    model = importlib.import_module(f"fit_{name}")
    is_logistic, names = hasattr(model, "PRIOR"), [one for one in model.CASES if one != without]
    with get_context("spawn").Pool(2) as pool:
        cases = dict(zip(names, pool.map(model.samples, names, 1), strict=True))
        cases = {case: samples for case, samples in cases.items() if len(samples[1])}
        folds = [None] if without else [None, *cases]
        jobs = [(name, [one for case, one in cases.items() if case != out]) for out in folds]
        whole, *others = pool.starmap(fitted, jobs, 1)
    table("Case left out", "True", "False", "Found", "Wrongly", "Log loss")
    for (case, (features, labels, weights)), own in zip(cases.items(), others, strict=False):
        odds = strongest(features, own) @ own if is_logistic else Classifier(*own).odds(features)
        counts = labels, ~labels, labels & (odds > 0), ~labels & (odds > 0)
        mean = loss(odds, labels, weights) / weights.sum()
        row(case, *(round(weights @ one) for one in counts), mean)
    if is_logistic:
        print(f"\n{tuple(whole.round(2).tolist())}")
        return
    indents = {"initial_indent": " " * 4, "subsequent_indent": " " * 5}
    units = "\n".join(textwrap.fill(f"{one},", 100, **indents) for one in whole[1])
    text = _WRITTEN.format(model=name, name=model.NAME, bias=whole[0], units=units)
    (Path(__file__).parents[1] / model.FILE).write_text(text)


if __name__ == "__main__":
    main(*sys.argv[1:])
