"""The same stems under several markets."""

from datetime import UTC, datetime

import numpy as np
import pytest
import stemwise
from stemwise.analysis.machine_cuts import starts_cm
from stemwise.bucking.grading import Starts, grade
from stemwise.bucking.optimal.between_cuts import buck_parts
from stemwise.formats.harvest import read_harvest
from stemwise.formats.market.reader import market_from
from stemwise.formats.stanford.steering.writer import PinTerms, steering_instruction
from stemwise.model.trees.profiles import Profiles
from stemwise.model.trees.variation import draw_stems
from stemwise.simulation.commercial_harvester.harvester import CommercialHarvester
from stemwise.views.market_comparison import comparison_answer

from tests.conftest import run, run_json, seeds
from tests.generators import random_market, rough_stems
from tests.harvester_files import hpr, stem_xml
from tests.productions import PULP, SAW, saw_market

STEMS = draw_stems(stemwise.read_stand("thesis:20"), 60, 1, stemwise.Variation())
STAND = stemwise.Stand.from_stems("few", STEMS)
MARKET = """name = "<b>Mill</b>"
[[log]]
name = "saw"
length_m = [4, 5, 6]
min_diameter_cm = 14
scale = "top"
price = {saw}
[[log]]
name = "pulp"
length_m = 3
min_diameter_cm = 6
scale = "solid"
price = 30
"""


def changed(made):
    return made.changed[made.markets[1]]


@pytest.fixture
def markets(tmp_path):
    for name, price in ("now", 90), ("new", 40):
        (tmp_path / f"{name}.toml").write_text(MARKET.format(saw=price), "utf-8")
    return ["--market", "now.toml", "--market", "new.toml"]


@seeds(12, quick=3)
def test_a_part_of_a_stem_is_bucked_as_well_as_by_trying_every_way(seed):
    market, stems = random_market(seed, rich=True), rough_stems(seed, 3)
    profiles, random = Profiles(stems, market), np.random.default_rng(seed)
    start = random.integers(0, 300, len(stems))
    end = start + random.integers(-50, 1300, len(stems))
    logs = buck_parts(profiles, np.arange(len(stems)), start, end)
    step = int(np.gcd.reduce([10, *(cm for kind in market.logs for cm in kind.cuts_cm)]))
    for place in range(len(stems)):
        places = np.arange(start[place], max(end[place], start[place] + 1), step)
        starts = Starts(profiles, np.full(len(places), place), places)
        ways = [
            (cm // step, *grade(starts, number, index))
            for number, kind in enumerate(market.logs)
            for index, cm in enumerate(kind.cuts_cm)
        ]
        best = np.zeros(len(places) + 1)
        for row in reversed(range(len(places))):
            fitting = [way for way in ways if way[2][row] and way[1].end_cm[row] <= end[place]]
            totals = [own.value[row] + best[row + steps] for steps, own, _ in fitting]
            best[row] = max([best[row + 1], *totals])
        own = logs[logs.stem == place]
        assert own.value.sum() == pytest.approx(best[0], abs=1e-5)
        assert (np.append(own.start_cm, end[place])[1:] >= own.end_cm).all()


def test_each_market_is_worth_what_its_lp_plan_is():
    long = {"log": "saw", "length_m": [6, 6], "min_volume_share": 0.7}
    markets = [saw_market(), saw_market(long)]
    made = stemwise.compare(STAND, markets)
    for own, market in zip(made.markets, markets, strict=True):
        assert own.value == pytest.approx(stemwise.plan(STAND, market, method="lp").value)
    assert made.markets[1].mix.met and made.markets[1].value < made.markets[0].value
    assert 0 < len(changed(made)) < len(STEMS)
    assert made.names == ("1: market", "2: market")


def test_equal_ways_to_cut_a_stem_are_no_change():
    def at(times, lengths):
        pulp = PULP | {"length_m": lengths, "price": 30 * times}
        return market_from({"log": [SAW | {"scale": "solid", "price": 90 * times}, pulp]}, "m.toml")

    made = stemwise.compare(STAND, [at(1, [3, 4]), at(1.1, [3, 4]), at(1, [2, 3, 4])])
    first, dearer, shorter = made.markets
    assert dearer.value == pytest.approx(1.1 * first.value)
    assert dearer.cuts != first.cuts and changed(made) == []
    gains = (shorter.stem_values - first.stem_values)[made.changed[shorter]]
    assert gains.sum() == pytest.approx(shorter.value - first.value) and gains[0] == gains.max() > 0


def test_operators_logs_stay_where_they_were(tmp_path):
    now, new = saw_market(), saw_market(saw={"price": [200, 90, 90]})
    date = datetime(2026, 3, 1, tzinfo=UTC)
    machine = CommercialHarvester("one", now.species, overrides=0.4)
    machine.load(steering_instruction(now, STEMS, PinTerms(prices=(), date=date))[0])
    machine.cut(STEMS, [date] * len(STEMS))
    path = tmp_path / "site.hpr"
    path.write_text(machine.report(), "utf-8")
    manual = {
        (place, start)
        for place, stem in enumerate(read_harvest(path).stems)
        for log, start in zip(stem.logs, starts_cm(stem), strict=True)
        if log.reason.manual and log.product
    }
    kept, free = (stemwise.compare(path, [now, new], keep_manual=own) for own in (True, False))
    assert kept.kept_manual_logs >= len(manual) > 20
    lengths = []
    for own in kept.markets:
        by_place = {(stem, start): cm for _, stem, start, cm in own.cuts}
        lengths.append([by_place[place] for place in sorted(manual)])
        same = own.logs.stem[1:] == own.logs.stem[:-1]
        assert (own.logs.start_cm[1:] >= own.logs.end_cm[:-1])[same].all()
    assert lengths[0] == lengths[1]
    assert 0 < len(changed(kept)) < len(changed(free))
    assert kept.markets[1].value < free.markets[1].value


def test_the_command_names_markets_by_their_files_and_draws_the_stems(tmp_path, markets):
    found = run_json("compare", "thesis:20", *markets, "-o", "a.html", cwd=tmp_path)
    now, new = found["markets"]
    assert (now["name"], new["name"], found["basis"]) == ("now.toml", "new.toml", "hectare")
    assert now["changed_stems"] == [] != new["changed_stems"]
    assert sum(own["value"] for own in new["mix"]) == pytest.approx(new["value"])
    assert sum(own["count"] for own in new["lengths"]) == pytest.approx(
        sum(own["count"] for own in new["mix"])
    )
    page = (tmp_path / "a.html").read_text("utf-8")
    assert f"({new['value'] / now['value'] - 1:+.1%})" in page and page.count("<svg") == 12
    page = run("compare", "thesis:20", *markets[:3], "thesis:m6p1", "-o", "a.html", cwd=tmp_path)
    assert "The base is <b>Mill</b>" in page.stdout
    assert "<b>Mill" not in (tmp_path / "a.html").read_text("utf-8")


def test_it_says_why_a_market_earns_little():
    thick = saw_market({"log": "saw", "min_mean_diameter_cm": 90}, name="thick")
    capped = saw_market({"log": "saw", "max_volume_m3": 5}, name="capped", currency="usd")
    made = stemwise.compare(STAND, [saw_market(currency="USD"), thick, capped], job_stems=60)
    answer = comparison_answer(made)
    assert made.markets[2].mix.logs[0].volume == pytest.approx(5, abs=0.01)
    assert answer.warnings == ["thick: It orders saw, but no such log is cut."]
    assert "currency" not in answer.headline and "for 60 stems" in " ".join(answer.details)
    assert "The plan cuts none of the logs" in " ".join(answer.all_notes)


def test_what_cannot_be_compared_is_refused(tmp_path, markets):
    (tmp_path / "a.hpr").write_text(hpr(stem_xml(1)), "utf-8")
    for arguments, cause in (
        (["thesis:20", *markets[:2]], "two or more markets"),
        (["thesis:20", *markets, "--keep-manual"], "needs a harvester's files"),
        (["a.hpr", *markets, "--keep-manual"], "does not say who chose each cut"),
        (["thesis:20", *markets, "-o", "a.pdf"], "written as .html"),
    ):
        assert cause in run("compare", *arguments, cwd=tmp_path, status=2).stderr
