from dataclasses import replace

import pytest
import stemwise
from stemwise.formats.market.reader import market_from
from stemwise.views.verdicts import job_verdict
from stemwise_link import messages as m

from tests.answers import job_notes
from tests.conftest import micropython, needs_micropython
from tests.direct import machine, run_job
from tests.generators import random_stand

SAW = {"name": "saw", "length_m": 4, "min_diameter_cm": 20, "scale": "top", "price": 100}


def plan_for(names, **keys):
    species = [{"name": name, "bark": "skogforsk-spruce"} for name in names]
    constraint = [{"min_mean_diameter_cm": 20}]
    market = market_from({"species": species, "log": [SAW | keys], "constraint": constraint}, "")
    return stemwise.plan(random_stand(1, species=names[0]), market)


@pytest.mark.parametrize(
    ("names", "sent", "known"),
    [
        (["Bjørk", "Gran"], "BJØRK ", True),
        (["Bjørk"], "", True),
        (["Bjørk", "Gran"], "", False),
        (["Bjørk"], "Furu", False),
    ],
)
def test_a_species_is_matched_in_any_case_or_flagged(tmp_path, names, sent, known):
    port, client = machine(tmp_path, plan_for(names, species=names[0]))
    ask = client.requester(port).ask
    ask(m.STEM, 1, sent, 1)
    advice = ask(m.MEASURE, 1, 0, 1, [300] * 50, 1)
    assert (advice[0], advice[-1]) == ((m.SAW, 0) if known else (m.DONE, m.UNKNOWN_SPECIES))


@needs_micropython
def test_capitals_beyond_ascii_on_micropython():
    names = ["MÄNTY", "ŚWIERK", "DĄB", "MODŘÍN", "ЁЛКА", "ΠΕΥΚΟ"]
    assert micropython("folding.py", *names) == [name.lower() for name in names]


def test_an_order_is_not_confirmed_on_logs_whose_bark_is_not_known():
    plan = plan_for(["Gran"], under_bark=True)
    stems = [replace(stem, species="Furu") for stem in plan.stand.stems]
    production, _ = run_job(plan, stems, "priced")
    assert production.mix.met and not production.met
    assert "no bark was deducted from Furu" in job_verdict(production)
    assert "8 stems" in job_notes(production)[0]


def test_trees_with_no_species_are_of_the_markets_only_one_or_it_is_asked():
    one, two = (plan_for(names, under_bark=True) for names in (["Gran"], ["Gran", "Furu"]))
    assert stemwise.plan(random_stand(1, species=""), one.market).value == one.value
    for species, message in (("", "--species"), ("Bok", r"Bok.*\[\[species\]\]")):
        with pytest.raises(stemwise.InputError, match=message):
            stemwise.plan(random_stand(1, species=species), two.market)
