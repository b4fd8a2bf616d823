"""The network's tabled arcs, held to grading each log by itself."""

from dataclasses import replace

import numpy as np
import pytest
from stemwise.bucking.grading import Starts, grade
from stemwise.bucking.optimal import longest_path as optimal
from stemwise.bucking.optimal.arcs import adjusted, arcs_of
from stemwise.bucking.optimal.cuts import Cuts
from stemwise.model.trees.profiles import Profiles

from tests.generators import random_market, rough_stems
from tests.host.planning.contracts import with_butt_rules, with_contract


@pytest.mark.parametrize("seed", range(60))
@pytest.mark.parametrize("priced", [False, True])
def test_each_arc_is_worth_what_its_log_is(seed, priced):
    market, stems = (
        random_market(seed, rich=seed % 4 > 0 or seed >= 44, german=seed >= 44),
        rough_stems(seed, 8),
    )
    if seed >= 24:
        market = with_contract(market, seed)
    if seed >= 32:
        market = with_butt_rules(market, seed)
    if seed % 3 == 0:
        stems = [replace(stem, qualities=stem.qualities[:1]) for stem in stems]
    profiles, cuts = Profiles(stems, market), Cuts(market, whole_windows=seed % 8 == 1)
    prices = np.random.default_rng(seed).random(len(market.constraints)) * 1e-3 * priced
    pricing = cuts.pricing(market, prices) if priced else None
    arcs = {arc.cut: arc for arc in arcs_of(profiles, cuts, np.float64, priced)}
    shape = ((profiles.samples - 1) * 10 // cuts.step_cm + 1, len(stems))
    row, stem = np.indices(shape).reshape(2, -1)
    starts = Starts(profiles, stem, row * cuts.step_cm)
    for cut, kind in enumerate(cuts.kind):
        logs, fits = grade(starts, kind, cuts.index[cut], np.full(len(row), cuts.cut_cm[cut]))
        values, allowed = np.full((2, *shape), -np.inf)
        if cut in arcs:
            rows = len(arcs[cut].value)
            values[:rows] = adjusted(arcs[cut], pricing)
            allowed[:rows] = adjusted(arcs[cut], cuts.pricing(market, prices * 0, False))
        assert np.array_equal(values.ravel() > -1e20, fits)
        assert np.array_equal(allowed.ravel() == 0, fits)
        assert np.allclose(values.ravel()[fits], logs[fits].terms(market) @ [1, *prices])


@pytest.mark.parametrize("seed", range(4))
def test_batches_leave_each_stems_value_as_it_is(seed, monkeypatch):
    market, stems = random_market(seed, rich=True), rough_stems(seed, 150)
    together = optimal.buck_optimally(stems, market)
    monkeypatch.setattr(optimal, "_BATCH_CELLS", 1)
    apart = optimal.buck_optimally(stems, market)
    values = [np.bincount(logs.stem, logs.value, len(stems)) for logs in (together, apart)]
    assert values[0] == pytest.approx(values[1], rel=1e-5)
