"""The simulated commercial harvester, and how near a steering .pin brings it to the LP."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
import stemwise
from stemwise.analysis.appraisal import appraise
from stemwise.bucking.optimal.longest_path import Network
from stemwise.bucking.optimal.near_optimal import buck_near_optimally
from stemwise.formats.stanford.hpr.reader import read_stanford
from stemwise.formats.stanford.steering.writer import PinTerms, steering_instruction
from stemwise.model.messages import MachineError
from stemwise.model.mix import Mix
from stemwise.model.trees.stems import Stem
from stemwise.model.trees.variation import Variation, draw_stems
from stemwise.production.job import JobTerms
from stemwise.simulation.commercial_harvester.forecast import buck_to_instruction
from stemwise.simulation.commercial_harvester.harvester import CommercialHarvester

from tests.conftest import seeds
from tests.generators import random_market, rough_stems, rows_of
from tests.pins import check_valid, imported, mill_pin
from tests.productions import saw_market

START = datetime(2026, 3, 2, 7)
STEMS = draw_stems(stemwise.read_stand("thesis:20"), 200, 1, Variation())
TARGET = {"distribution": [{"from_cm": 14, "shares": [10, 20, 70]}]}


def pin_for(market, prices=None, stems=STEMS, day=1, **terms):
    prices = tuple(np.zeros(len(market.constraints)) if prices is None else prices)
    date = datetime(2026, 3, day, tzinfo=UTC)
    return steering_instruction(market, stems, PinTerms(prices=prices, date=date, **terms))[0]


def cut(machine, stems):
    machine.cut(stems, [START + timedelta(minutes=place) for place in range(len(stems))])


def harvested(market, pin, stems, **options):
    machine = CommercialHarvester("one", market.species, **options)
    machine.load(pin)
    cut(machine, stems)
    return machine.report()


def read(hpr):
    return read_stanford(hpr.encode(), "a.hpr")


def appraised(market, hpr):
    return appraise("", read(hpr).stems, JobTerms(market, "", (), None), None)


def share_of_the_optimum(logs, stems, market, prices):
    network = Network(stems, market, keep=True)
    best = network.best_logs(network.cuts.pricing(market, np.array(prices)))
    own, most = (each.terms(market).sum(axis=0) @ [1, *prices] for each in (logs, best))
    return own / most


def test_at_the_thesis_market_it_cuts_what_the_lp_does():
    market, prices = stemwise.read_market("thesis:m6p4"), (0.125, 5.8e-5, 1.7e-4)
    pin = pin_for(market, prices)
    whole = buck_to_instruction(pin, STEMS, market, {})
    assert share_of_the_optimum(whole, STEMS, market, prices) == pytest.approx(1, abs=1e-4)
    live = appraised(market, harvested(market, pin, STEMS)).production.logs
    assert 0.98 < share_of_the_optimum(live, STEMS, market, prices) < 0.9999


@seeds(8, quick=3)
def test_in_any_market_it_comes_near_and_every_log_meets_its_specification(seed):
    market, stems = random_market(seed, rich=True), rough_stems(seed, 40)
    slacks = np.abs(Network(stems, market).best_logs().terms(market)).sum(axis=0)
    prices = 0.1 * slacks[0] / np.maximum(slacks[1:], 1e4)
    pin = pin_for(market, prices, stems)
    whole = buck_to_instruction(pin, stems, market, {})
    assert 0.99 < share_of_the_optimum(whole, stems, market, prices) < 1.0001
    hpr = harvested(market, pin, stems, overrides=0.3 * (seed % 2))
    check_valid(hpr)
    appraisal = appraised(market, hpr)
    assert appraisal.obeys.all() and len(appraisal.production.logs) > len(whole) / 2


def test_it_does_not_see_above_what_it_has_measured():
    market = saw_market()
    for stem, back in zip(
        STEMS, read(harvested(market, pin_for(market), STEMS[:5])).stems, strict=False
    ):
        samples = len(back.stem.diameters_mm)
        assert samples < len(stem.diameters_mm)
        assert (back.stem.diameters_mm == stem.diameters_mm[:samples]).all()
    # Known whole, these would start with other logs, to end just below the bad grade.
    pin = pin_for(market := saw_market(saw={"quality": {"1": 1}, "price": [90, 90, 91]}))
    sound = Stem(np.linspace(400, 300, 101).astype(np.int16), ((0, 1),))
    stems = [replace(sound, qualities=((0, 1), (at, 2))) for at in (80, 99)]
    firsts = {read(harvested(market, pin, [stem])).stems[0].logs[0].length_cm for stem in stems}
    known = {buck_to_instruction(pin, [stem], market, {}).end_cm[1] for stem in stems}
    assert len(firsts) == 1 and known == {800, 900}


def test_reports_are_partial_or_cumulative_and_a_new_date_gives_new_keys():
    market = saw_market({"log": "saw", "max_volume_share": 0.5})
    machine = CommercialHarvester("<one>", ())
    with pytest.raises(MachineError, match=r"load a \.pin"):
        cut(machine, STEMS[:1])
    saw_logs = []
    for prices, day in ((0,), 1), ((1,), 1), ((1,), 2):
        machine.load(pin_for(market, prices, day=day))
        cut(machine, STEMS[:4])
        harvest = read(machine.report())
        saw_logs.append(any(log.product == "saw" for stem in harvest.stems for log in stem.logs))
    assert saw_logs == [True, True, False] and harvest.products == 2 and harvest.simulated
    assert [(s.machine, s.key, s.time) for s in harvest.stems][-1] == (
        "<one>",
        "12",
        START + timedelta(minutes=3),
    )
    check_valid(everything := machine.report(cumulative=True))
    assert (len(read(everything).stems), read(everything).products) == (12, 4)
    assert not read(machine.report()).stems


def test_its_files_have_its_own_grades_and_their_prices_are_not_money(tmp_path):
    added = '[[constraint]]\nlog = "saw"\nlength_m = 4.3\nmin_volume_share = 0.5'
    market = imported(tmp_path, mill_pin(), added=added)
    stems = [replace(stem, qualities=((0, 4), (50, 5), (90, 6))) for stem in STEMS[:5]]
    hpr = harvested(market, pin_for(market, (1e-3,)), stems, grades={4: 2, 5: 2, 6: 3})
    check_valid(hpr)
    assert {stem.stem.qualities for stem in read(hpr).stems} == {((0, 2), (90, 3))}
    assert appraised(market, hpr).obeys.all()
    with pytest.raises(stemwise.InputError, match="steering prices"):
        imported(tmp_path, hpr, name="a.hpr")


def test_mapped_grades_give_the_same_logs():
    market, grades = stemwise.read_market("thesis:m1p1"), {1: 2, 2: 5, 5: 1}
    plain = buck_to_instruction(pin_for(market), STEMS, market, {})
    mapped = buck_to_instruction(pin_for(market, grades=grades), STEMS, market, grades)
    assert rows_of(mapped) == rows_of(plain) and len(plain) > len(STEMS)
    with pytest.raises(stemwise.InputError, match="its product 'saw' is not in"):
        buck_to_instruction(pin_for(saw_market()), STEMS, market, {})


def test_it_follows_a_distribution():
    market = saw_market(saw=TARGET, max_distribution_loss=0.08)
    pin = pin_for(market)
    known = Mix.of(market, buck_near_optimally(STEMS, market, 0.08)).apportionment
    whole = Mix.of(market, buck_to_instruction(pin, STEMS, market, {})).apportionment
    live = appraised(market, harvested(market, pin, STEMS)).production.mix.apportionment
    for_value = Mix.of(market, buck_near_optimally(STEMS, market, 0)).apportionment
    assert [whole, live] == pytest.approx([known] * 2, abs=0.07) and live > for_value + 0.2


@pytest.mark.parametrize("scale", ["top", "jas"])
def test_it_stops_at_a_limitation_until_the_product_is_replaced(scale):
    market = saw_market({"log": "saw", "max_volume_m3": 500}, saw={"scale": scale})
    machine = CommercialHarvester("one", (), overrides=0.1)
    for day, least, most in (1, 23, 30), (1, 0, 0), (2, 23, 30):
        machine.load(pin_for(market, day=day, caps_m3={0: 30}))
        cut(machine, STEMS[:80])
        logs = appraised(market, machine.report()).production.logs
        assert least <= logs.volume_cl[logs.kind == 0].sum() / 1e5 <= most


def test_the_operator_overrides_that_share_and_a_seed_repeats():
    pin = pin_for(market := saw_market())
    first, again, other = (harvested(market, pin, STEMS, overrides=0.2, seed=n) for n in (1, 1, 2))
    stems = [hpr[hpr.index("<Stem>") :] for hpr in (first, again, other)]
    assert stems[0] == stems[1] != stems[2]
    cuts = first.count("<Log>") - first.count("<ProductKey>999999") + 1
    assert 0.13 < 1 - first.count(">Automatic<") / cuts < 0.22


def test_stems_that_give_nothing_are_reported():
    stems = [Stem(np.full(size, 40, dtype=np.int16), ((0, 1),), "oak") for size in (1, 90)]
    pin = pin_for(market := saw_market())
    check_valid(hpr := harvested(market, pin, stems))
    assert [[log.product for log in stem.logs] for stem in read(hpr).stems] == [[], [""]]
    assert [len(buck_to_instruction(pin, own, market, {})) for own in ([], stems)] == [0, 0]
