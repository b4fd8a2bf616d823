"""Each cut's charge against brute force, and the test of a difference between operators."""

import random
from dataclasses import replace
from math import fsum

import numpy as np
import pytest
from stemwise.analysis.appraisal import appraise
from stemwise.analysis.audit.chance import operator_differences
from stemwise.analysis.audit.charges import audit_stems
from stemwise.analysis.audit.result import SPLITS, Audit, AuditedStem, Basis, Cause
from stemwise.bucking.grading import Starts, grade
from stemwise.model.harvest import CutReason, HarvestedLog, HarvestedStem
from stemwise.model.logs import Logs
from stemwise.model.trees.profiles import Profiles
from stemwise.production.job import OWN_CUTS, JobTerms

from tests.conftest import seeds
from tests.generators import random_market, rough_stems


def every_log(stem, market):
    """For each cm, the ends and values of all logs that may start there."""
    at = np.arange(stem.length_cm + 1)
    starts, found = Starts(Profiles([stem], market), 0 * at, at), [[] for _ in at]
    for number, kind in enumerate(market.logs):
        for index, length in enumerate(kind.lengths_cm):
            for cm in range(length + kind.window_cm[0], length + kind.window_cm[1] + 1):
                if kind.length_index(cm) == index:
                    logs, fits = grade(starts, number, index, cm)
                    for start in np.flatnonzero(fits).tolist():
                        found[start].append((start + cm, logs.value[start]))
    return found


def cut_anyhow(rng, key, stem, market):
    logs, room = [], stem.length_cm - rng.choice([0, 0, 500])
    while True:
        kind = rng.choice(market.logs + market.by_hand)
        length = rng.choice(kind.cuts_cm) + rng.choice([0, 0, 1, -7, 13])
        name, length = rng.choice([(kind.name, length)] * 4 + [("", 33), ("other", length)])
        if (room := room - length) < 0:
            return HarvestedStem("m", str(key), stem.species, tuple(logs), stem)
        logs.append(HarvestedLog(name, length, reason=rng.choice(list(CutReason))))


@seeds(60, 4)
def test_charges_against_brute_force(seed):
    rng, market = random.Random(seed), random_market(seed, rich=True, german=seed % 2 == 1)
    dear = market.logs[0].with_prices(market.logs[0].price_table * 3)
    market = replace(market, by_hand=(replace(dear, name="by hand"),))
    stems = [own for own in rough_stems(seed, 5) if market.buys(own.species)]
    harvested = [cut_anyhow(rng, key, stem, market) for key, stem in enumerate(stems)]
    audit = audit_stems("", harvested, market)
    assert audit.optimum > 0
    for shape, stem in zip(stems, audit.stems, strict=True):
        logs, best = every_log(shape, market), [0.0] * (shape.length_cm + 2)
        for cm in reversed(range(shape.length_cm + 1)):
            best[cm] = max([best[cm + 1], *(value + best[end] for end, value in logs[cm])])
        ends = [0, *(cut.end_cm for cut in stem.cuts)]
        worth = [max(best[cm], sum(c.value for c in stem.cuts[n:])) for n, cm in enumerate(ends)]
        near = {"abs": 1e-4 * max(worth[0], 1)}
        for n, cut in enumerate(stem.cuts):
            assert cut.loss == pytest.approx(worth[n] - cut.value - worth[n + 1], **near)
            assert (cut.loss < 0) == (cut.cause is Cause.BEYOND_RULES)
            assert cut.loss >= 0 or (cut.end_cm, cut.value) not in logs[cut.start_cm]
        assert (stem.left, stem.optimum) == pytest.approx((worth[-1], worth[0]), **near)
        charges = [stem.left, *(cut.loss for cut in stem.cuts)]
        assert fsum(charges) == pytest.approx(stem.loss, abs=1e-10)
    for split in (*SPLITS, "cause", "basis"):
        assert fsum(own.loss for own in audit.totals(split).values()) == pytest.approx(audit.loss)
    reported = appraise("", harvested, JobTerms(market, OWN_CUTS, (), None), None)
    assert (audit.value, audit.mix.value) == pytest.approx([reported.machine_values.sum()] * 2)
    bound = np.maximum(reported.machine_values, reported.optimal_values).sum()
    assert (audit.optimum, audit.best_mix.value) == pytest.approx([bound] * 2, rel=1e-5)


def within_chance(seed, extra):
    """Two operators in turn, on a site where a stem's loss is much like its neighbour's."""
    rng, level, stems = np.random.default_rng(seed), 0.0, []
    for place, step in enumerate(rng.normal(size=400).tolist()):
        level, second = 0.8 * level + step, place >= 200
        record = HarvestedStem("m", "", "", (), None, operator="ab"[second])
        loss = 10 + level + extra * second
        stems.append(AuditedStem(place, record, Basis.MEASURED, (), loss, 100 - loss, loss, 0))
    audit = Audit("", None, tuple(stems), Logs.join([]), Logs.join([]))
    return operator_differences(audit)["b"].within_chance


def test_like_neighbours_are_not_taken_for_a_difference_but_a_real_one_is_found():
    assert sum(within_chance(seed, 0) for seed in range(60)) >= 54
    assert not any(within_chance(seed, 3) for seed in range(10))
