import json
import math

import pytest
import shapely

from roomtrack_cli.evaluation import evaluate
from roomtrack_core import InputError

TRUTH = {float(t): {"a": (t, 0.0)} for t in range(10)}


def test_a_switch_halfway():
    scores = evaluate({t: {"1" if t < 5 else "2": (t, 0.0)} for t in TRUTH}, TRUTH)
    assert (scores.mota, scores.idf1, scores.hota, scores.switches) == pytest.approx(
        (0.9, 0.5, math.sqrt(0.5), 1)
    )


def test_an_offset_costs_hota_its_strict_thresholds():
    scores = evaluate({t + 0.2: {"1": (t, 0.48)} for t in TRUTH}, TRUTH)
    assert (scores.mota, scores.position_error, scores.hota) == pytest.approx((1, 0.48, 10 / 19))


def test_misses_and_false_tracks_count_only_inside_the_area():
    tracks = {t: {"far": (t, 9.0)} for t in TRUTH}
    assert evaluate(tracks, TRUTH).mota == -1
    scores = evaluate(tracks, TRUTH, area=shapely.box(-1, -1, 4.5, 1))
    assert (scores.misses, scores.false_positives, scores.hota) == (5, 0, 0)


def test_no_tracks_score_zero():
    assert evaluate({}, TRUTH).idf1 == 0


def test_different_clocks_are_named():
    with pytest.raises(InputError, match="one clock"):
        evaluate({1e9: {"1": (0.0, 0.0)}}, TRUTH)


def test_a_kind_leaves_the_others_out(town, roomtrack):
    files = town / "out/head.csv", town / "truth.csv"
    everyone, people = (
        json.loads(roomtrack("evaluate", *files, "--json", *more).stdout)
        for more in ([], ["--kind", "person"])
    )
    assert everyone["misses"] - people["misses"] > 150
