"""Log types that may only be, or never be, the butt log."""

from dataclasses import replace

import numpy as np
import pytest
from stemwise.bucking.priority_list import buck_by_rules
from stemwise.formats.market.reader import market_from
from stemwise.model.logs import add_by
from stemwise.model.markets.market import ONLY
from stemwise.model.markets.rules import open_rule
from stemwise.model.trees.stems import Stem
from stemwise.planning.rule_search.problem import Problem

from tests.generators import random_market, random_stand
from tests.host.planning.contracts import PULP, SAW, with_butt_rules, with_contract

FIVE = SAW | {"length_m": 5}
SHORT = PULP | {"length_m": 2.55, "window_cm": [0, 0]}
SOUND = {"quality": {"1": 1}}


@pytest.mark.parametrize(
    ("logs", "qualities", "starts"),
    [
        ([FIVE | {"butt_log": "only"}, SHORT], [(0, 1)], [(0, 0), (1, 500), (1, 755)]),
        ([FIVE | {"butt_log": "never"}, SHORT], [(0, 1)], [(1, 0), (0, 255), (1, 755)]),
        # Nothing can be cut at the butt, so the next try is where the butt log would end.
        ([FIVE | {"butt_log": "never"}, SHORT | {"min_diameter_cm": 90}], [(0, 1)], [(0, 255)]),
        # A change of quality below that comes first, and the log above it is still the butt log.
        (
            [FIVE | SOUND | {"butt_log": "never"}, SHORT | SOUND],
            [(0, 2), (20, 1)],
            [(1, 200), (0, 455)],
        ),
        (
            [FIVE | SOUND | {"butt_log": "only"}, SHORT | SOUND],
            [(0, 2), (26, 1)],
            [(1, 260), (1, 515), (1, 770)],
        ),
    ],
)
def test_the_priority_list_keeps_to_the_rule(logs, qualities, starts):
    market = market_from({"log": logs}, "test")
    stem = Stem((400 - np.arange(110)).astype(np.int16), tuple(qualities))
    cut = buck_by_rules([stem], market, tuple(map(open_rule, market.logs)))
    assert list(zip(cut.kind.tolist(), cut.start_cm.tolist(), strict=True)) == starts


@pytest.mark.parametrize("seed", range(16))
def test_a_search_sees_the_plain_walks_totals(seed):
    market = with_butt_rules(with_contract(random_market(seed), seed), seed)
    if seed % 2:  # such a market can be looked up in the chains' tables
        kinds = (replace(kind, butt_log=kind.butt_log and ONLY) for kind in market.logs)
        market = replace(market, logs=tuple(kinds))
    stand = random_stand(seed)
    problem = Problem(stand, market)
    assert problem.walked == any(kind.butt_log == "never" for kind in market.logs)
    choices = problem.space.random(np.random.default_rng(seed), 8)
    for choice, terms in zip(choices, problem.per_stem(choices).transpose(1, 0, 2), strict=True):
        logs = buck_by_rules(stand.stems, market, problem.space.rule_set(choice))
        assert terms == pytest.approx(add_by(logs.stem, logs.terms(market), 8), abs=1e-6)


def test_types_that_are_cut_by_hand_do_not_move_the_butt_logs_end():
    market = market_from({"log": [FIVE, PULP], "by_hand": [SHORT]}, "test")
    assert replace(market, logs=market.logs + market.by_hand).butt_end_cm == 300
