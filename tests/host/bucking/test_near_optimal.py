from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from stemwise.bucking.optimal import longest_path as optimal
from stemwise.bucking.optimal.cuts import Cuts
from stemwise.bucking.optimal.longest_path import buck_optimally
from stemwise.bucking.optimal.near_optimal import buck_near_optimally
from stemwise.model.mix import Mix
from stemwise.model.trees.stems import Stem

from tests.generators import random_market, rough_stems, rows_of
from tests.host.planning.contracts import every_log, sawmill, with_butt_rules, with_targets

TARGET = [{"from_cm": 14, "shares": [75, 25]}]


@pytest.mark.parametrize("seed", range(6))
def test_with_no_deviation_or_no_target_it_bucks_for_value(seed):
    market, stems = with_butt_rules(random_market(seed, rich=True), seed), rough_stems(seed, 20)
    best = buck_optimally(stems, market).value.sum()
    for own, deviation in (market, 0.2), (with_targets(market, seed, 0.01), 0):
        assert buck_near_optimally(stems, own, deviation).value.sum() == pytest.approx(best)


@pytest.mark.parametrize("seed", range(6))
def test_each_log_starts_a_pattern_within_the_deviation(seed):
    market, stems = with_targets(random_market(seed, rich=True), seed, 0.01), rough_stems(seed, 6)
    possible = every_log(stems, market, Cuts(market).step_cm)
    logs = buck_near_optimally(stems, market, 0.1)
    assert set(map(tuple, rows_of(logs))) <= set(map(tuple, rows_of(possible)))
    for number, stem in enumerate(stems):
        own, cut = possible[possible.stem == number], logs[logs.stem == number]
        best = np.zeros(len(stem.diameters_mm) * 10)  # from each cm upwards
        for row in np.argsort(-own.start_cm):
            below = best[: own.start_cm[row] + 1]
            np.maximum(below, own.value[row] + best[own.end_cm[row]], out=below)
        left = best[np.append(0, cut.end_cm)]
        assert (cut.value + left[1:] >= 0.9 * left[:-1] - 1e-9).all() and left[-1] == 0
        assert (cut.start_cm[1:] >= cut.end_cm[:-1]).all()


@pytest.mark.parametrize(
    ("by", "deviation", "counts"),
    [
        ("number", 0.19, {500: 76}),
        ("number", 0.21, {400: 57, 500: 19}),
        ("volume", 0.21, {400: 60, 500: 16}),
    ],
)
def test_it_cuts_the_length_that_is_furthest_below_its_target(by, deviation, counts):
    # Each stem gives one log, and a 4 m log is worth 20% less than one of 5 m.
    stems = [Stem(np.full(51, 300, dtype=np.int16), ((0, 1),))] * 76
    logs = buck_near_optimally(stems, sawmill(distribution=TARGET, distribution_by=by), deviation)
    assert Counter(logs.class_cm.tolist()) == counts


def test_a_greater_deviation_buys_a_higher_degree_whatever_the_batches(monkeypatch):
    stems = [replace(stem, qualities=((0, 1),)) for stem in rough_stems(1, 120)]
    market = sawmill(distribution=TARGET, price=[85, 95])
    runs = [buck_near_optimally(stems, market, deviation) for deviation in (0, 0.02, 0.08)]
    none, some, much = (Mix.of(market, logs) for logs in runs)
    assert none.apportionment < some.apportionment < much.apportionment
    assert none.value > some.value > much.value
    monkeypatch.setattr(optimal, "_BATCH_CELLS", 1)
    assert rows_of(buck_near_optimally(stems, market, 0.08)) == rows_of(runs[-1])


def test_stems_that_give_nothing():
    stems = [Stem(np.full(size, 40, dtype=np.int16), ((0, 1),)) for size in (1, 90)]
    for own in [], stems:
        assert not len(buck_near_optimally(own, sawmill(distribution=TARGET), 0.1))
