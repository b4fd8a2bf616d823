import json

import numpy as np
import pytest
import stemwise
from stemwise.model.plan import Sale
from stemwise.model.units import IMPERIAL, METRIC
from stemwise.model.yields import top_classes


def by_type(yields, types):
    sums = np.zeros((types, 3))
    for own in yields:
        sums[own.kind] += own.logs, own.volume, own.value
    return sums


def test_each_strategys_yields_add_up_to_its_mix(plan):
    assert len(plan.steering.outlooks) == 3
    for outlook in plan.steering.outlooks.values():
        totals = np.array([(t.count, t.volume, t.value) for t in outlook.mix.logs])
        assert by_type(outlook.yields, len(totals)) == pytest.approx(totals)


def test_each_log_is_in_the_class_of_its_top(plan):
    logs, trees = plan.patterns.logs, plan.patterns.trees[plan.patterns.logs.stem]
    yields = plan.patterns.yields(plan.market)
    assert sum(own.logs for own in yields) == pytest.approx(plan.mix.count)
    for own in yields:
        inside = (logs.sorting_mm >= own.from_mm) & (logs.sorting_mm < own.below_mm)
        inside &= (logs.kind == own.kind) & (logs.class_cm == own.length_cm)
        assert trees[inside].sum() == pytest.approx(own.logs)


def test_classes_go_on_in_even_steps_of_the_markets_units(plan):
    pulp = plan.market.logs[-1]
    assert top_classes(pulp, METRIC)[:4] == [0, 80, 100, 150]
    assert [IMPERIAL.diameter_of(mm) for mm in top_classes(pulp, IMPERIAL)[2:5]] == [4, 6, 8]


def test_the_file_keeps_the_expected_yields_and_refuses_strange_ones(plan, plan_file):
    assert stemwise.read_plan(plan_file).outlook.yields == plan.outlook.yields
    document = json.loads(plan_file.read_text("utf-8"))
    document["steering"]["outlooks"][plan.strategy()]["yields"][0][0] = 6
    plan_file.write_text(json.dumps(document), "utf-8")
    with pytest.raises(stemwise.InputError, match="plan again"):
        stemwise.read_plan(plan_file)


def test_only_a_size_that_was_given_is_a_sale(plan, tmp_path):
    assert plan.sale is None and plan.stand.job_stems == 1000
    stemwise.plan("thesis:20", "thesis:m6p1", job_stems=1000, output=tmp_path / "p.json")
    assert stemwise.read_plan(tmp_path / "p.json").sale == Sale(1000)
