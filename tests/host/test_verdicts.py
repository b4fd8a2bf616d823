import pytest
from stemwise.report.verdicts import job_verdict

from tests.direct import run_job
from tests.generators import varied


@pytest.mark.parametrize("top_mm", [30, 170])
def test_an_order_of_which_nothing_is_cut_is_not_met(plan, top_mm):
    stems = varied(plan, 3)
    for stem in stems:  # too thin for anything, or for all but the logs that nobody ordered
        stem.diameters_mm.clip(max=top_mm, out=stem.diameters_mm)
    production, _ = run_job(plan, stems, "adaptive")
    assert production.mix.met and bool(production.mix.count) == (top_mm > 30)
    assert job_verdict(production) == "The order was not met: none of its logs were cut."
    assert not production.met
