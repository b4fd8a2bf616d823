import pytest
import stemwise
from stemwise.views.json_summaries import job_summary
from stemwise.views.pages import job_page, plan_page
from stemwise.views.verdicts import job_verdict

from tests.answers import job_warnings
from tests.direct import run_job
from tests.generators import varied
from tests.productions import production_of, saw_market

PULP_ONLY = [[(1, 300, 80, 1)]]
PULP_MEAN = {"log": "pulp", "min_mean_diameter_cm": 7}


@pytest.mark.parametrize("top_mm", [30, 170])
def test_an_order_of_which_nothing_is_cut_is_not_met(plan, top_mm):
    stems = varied(plan, 3)
    for stem in stems:  # too thin for anything, or for all but the logs that nobody ordered
        stem.diameters_mm.clip(max=top_mm, out=stem.diameters_mm)
    production, _ = run_job(plan, stems, "adaptive")
    assert production.mix.met and bool(production.mix.count) == (top_mm > 30)
    assert job_verdict(production) == "The order was not met: none of its logs were cut."
    assert not production.met


@pytest.mark.parametrize(
    ("keys", "met"),
    [
        ({"length_m": [4, 4], "min_volume_share": 0.2}, False),
        ({"length_m": [4, 4], "min_number_share": 0.2}, False),
        ({"min_mean_diameter_cm": 20}, False),
        ({"max_mean_length_m": 5}, False),
        ({"length_m": [4, 4], "min_volume_share": 0}, True),
        ({"length_m": [4, 4], "max_volume_share": 0.2}, True),
        ({"max_volume_m3": 5}, True),
    ],
)
def test_one_buyer_with_no_logs_is_a_miss_if_it_ordered_some(keys, met):
    job = production_of(saw_market({"log": "saw", **keys}, PULP_MEAN), PULP_ONLY)
    summary = job_summary(job)
    assert summary["constraints_met"] == met == ("NOT MET" not in job_page(job))
    assert [row["met"] for row in summary["constraints"]] == [met, True]
    missed = "The order was not met: no logs of saw were cut."
    assert job_verdict(job) == ("The order was met." if met else missed)


def test_an_empty_range_of_a_log_type_that_was_cut_is_harmless():
    thick = {"within_diameter_cm": [40, 60], "length_m": [4, 4], "min_volume_share": 0.2}
    job = production_of(saw_market({"log": "saw", **thick}), [[(0, 500, 200, 1)]])
    assert job.mix.constraints[0].actual is None and job_verdict(job) == "The order was met."


def test_a_buyer_of_a_species_that_did_not_come_is_named():
    mean, pine = {"log": "saw", "min_mean_diameter_cm": 20}, {"species": "pine"}
    species = [{"name": "pine"}, {"name": "fir"}]
    job = production_of(saw_market(mean, PULP_MEAN, saw=pine, species=species), PULP_ONLY)
    assert job.met and "No stem was of a species for saw" in job_warnings(job)[0]
    alone = production_of(saw_market(mean, saw=pine, species=species), PULP_ONLY)
    assert job_verdict(alone) == "The order was not met: none of its logs were cut."


def test_a_verdict_names_the_first_of_many_misses():
    limits = [{"log": "pulp", "min_volume_m3": 2 + n} for n in range(20)]
    verdict = job_verdict(production_of(saw_market(*limits), PULP_ONLY))
    assert verdict.count("pulp") == 4 and verdict.endswith("; and 16 more.")


def test_a_plan_that_cuts_nothing_for_a_buyer_is_not_green():
    market = saw_market({"log": "saw", "min_mean_length_m": 4}, saw={"min_diameter_cm": 150})
    page = plan_page(stemwise.plan("thesis:20", market, method="mc1", evaluations=3))
    assert '<h1 class="bad">' in page and "It cuts no logs of saw, so a job" in page
