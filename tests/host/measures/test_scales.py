from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest
import stemwise
from stemwise.bucking.optimal.longest_path import buck_optimally
from stemwise.bucking.priority_list import buck_by_rules
from stemwise.controller.jobs.decoding import decode_job
from stemwise.controller.jobs.encoding import encode_job
from stemwise.controller.link.client import Client
from stemwise.controller.link.status import StatusReader
from stemwise.controller.production_database.reader import read_production
from stemwise.formats.market.reader import market_from
from stemwise.formats.market.writer import market_document
from stemwise.formats.stanford.pin.writer import product_instruction
from stemwise.model.markets import board_feet
from stemwise.model.markets.rules import open_rule
from stemwise.model.trees.stems import Stem
from stemwise.simulation.commercial_harvester.forecast import buck_to_instruction
from stemwise.simulation.feed import Feed, FeedOptions
from stemwise.simulation.local_controller import LocalController
from stemwise_link import messages as m

from tests.conftest import needs_micropython
from tests.direct import machine, pull, run_job
from tests.generators import SPECIES, plan_of, random_rules, rough_stems, rows_of
from tests.pins import check_valid, imported

TABLE = {
    "name": "Mill",
    "unit": "bf",
    "length_ft": [8, 12, 16, 20, 26],
    "table": [
        {"from_in": d, "volumes": [round(d * d * ft / 21) for ft in (8, 12, 16, 20, 26)]}
        for d in (4, 6, 7, 9, 12, 13, 18)
    ],
}
SCALES = {
    "scribner": {},
    "scribner-east": {},
    "doyle": {"round_inches": "down"},
    "international": {},
    "weight": {"density_lb_ft3": 57},
    "estonian-hardwood": {"volume_length": "cut", "round_diameter_mm": 1},
    "jas": {},
    "mill": {},
}


def market_of(*logs, **keys):
    return market_from(
        {"log": [{"name": f"log {n}", **own} for n, own in enumerate(logs)], **keys}, "m"
    )


def scaled(top_mm, **keys):
    """The volume of one log from a cylinder, at a price of 1."""
    market = market_of({"min_diameter_cm": 1, "price": 1, **keys}, scale=[TABLE])
    stem = Stem(np.full(market.logs[0].cuts_cm[0] // 10 + 2, top_mm), ((0, 1),))
    (value,) = buck_by_rules([stem], market, (open_rule(market.logs[0]),)).value
    return value


SIZES = [(6, 16), (9, 20), (10, 16), (16, 16), (30, 16), (8, 32), (12, 40), (20, 40)]


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"scale": "scribner"}, [20, 50, 60, 160, 660, 70, 200, 700]),
        ({"scale": "scribner", "corrected": True}, [20, 40, 60, 160, 660, 70, 200, 700]),
        ({"scale": "scribner-east"}, [20, 40, 60, 160, 660]),
        ({"scale": "doyle"}, [4, 31.25, 36, 144, 676, 32, 160, 640]),
        ({"scale": "international"}, [20, 70, 65, 180, 675, 105, 315, 845]),
    ],
)
def test_published_board_feet(keys, expected):
    found = [scaled(int(d * 25.4) + 1, length_ft=ft, trim_in=10, **keys) for d, ft in SIZES]
    assert [1000 * own for own in found[: len(expected)]] == pytest.approx(expected)


def test_the_west_rounds_down_and_the_east_to_the_nearest_inch():
    west, east = (
        [1000 * scaled(mm, length_ft=16, scale=scale) for mm in (393, 394, 406, 407)]
        for scale in ("scribner", "scribner-east")
    )
    assert (west, east) == (
        pytest.approx([140, 140, 140, 160]),
        pytest.approx([140, 160, 160, 160]),
    )


def test_a_long_log_is_scaled_in_pieces():
    assert [board_feet.pieces(*own) for own in ((34, 20), (41, 40), (42, 20), (20, 20))] == [
        [16, 18], [20, 21], [14, 14, 14], [20],
    ]  # fmt: skip
    both = board_feet.scribner_corrected(12, 16) + board_feet.scribner_corrected(14, 16)
    assert 1000 * scaled(305, length_ft=32, scale="scribner-east") == pytest.approx(both)


def test_the_other_scales():
    assert scaled(200, length_m=5, scale="estonian-pine") == pytest.approx(0.18468)
    spruce = (31**2 * 43 * (0.07995 + 0.00016105 * 43) + 0.04948 * 43**2) / 10_000
    gran = {"scale": "estonian-mid", "species": "Gran"}
    assert (
        market_of({"length_m": 4, "min_diameter_cm": 9, "price": 1, **gran}).logs[0].scale_name
        == "estonian-spruce"
    )
    assert scaled(319, length_m=4.3, scale="estonian-spruce") == pytest.approx(spruce, abs=2e-5)
    solid = scaled(300, length_m=4, scale="solid")
    assert scaled(300, length_m=4, scale="weight", density_kg_m3=850) == pytest.approx(
        0.85 * solid, abs=2e-5
    )
    pounds = solid / 0.3048**3 * 50
    assert scaled(300, length_m=4, scale="weight", density_lb_ft3=50) == pytest.approx(
        pounds / 2000, rel=2e-4
    )
    assert scaled(300, length_ft=12, scale="mill", min_diameter_cm=20) == pytest.approx(0.046)


def test_trim_is_cut_and_not_scaled():
    kind = market_of(
        {"length_ft": [16, 40], "trim_in": 12, "min_diameter_in": 6, "scale": "doyle", "price": 1}
    ).logs[0]
    assert [cm / 30.48 for cm in kind.cuts_cm] == pytest.approx([17.06, 41.01], abs=0.01)
    assert [kind.length_index(cm) for cm in (1225, 1246)] == [0, 1]
    assert scaled(300, length_m=4, trim_cm=10, scale="solid") == scaled(
        300, length_m=4, scale="solid"
    )
    assert scaled(305, length_m=5.9, trim_cm=10, scale="jas") == pytest.approx(0.531)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"scale": "weight"}, "needs the green density"),
        ({"scale": "solid", "density_lb_ft3": 50}, "density_lb_ft3 is for the scale weight"),
        ({"scale": "estonian-mid"}, "depends on the species"),
        ({"scale": "mill", "length_ft": 10}, "no column for item 1 of length_ft"),
        ({"scale": "doyle", "volume_length": "cut"}, "does not apply"),
        ({"scale": "doyle", "length_m": 4}, "has both length_ft and length_m"),
        (
            {"scale": "doyle", "length_ft": 120},
            r"length_ft: .* 98.4 \(it is 120\)",
        ),
        ({"scale": "doyle", "trim_inn": 4}, "did you mean 'trim_in'"),
    ],
)
def test_a_fault_is_told_in_the_files_own_keys(keys, cause):
    with pytest.raises(stemwise.InputError, match=cause):
        market_of({"length_ft": 16, "min_diameter_in": 6, "price": 1, **keys}, scale=[TABLE])


def scaled_market(scale, **keys):
    saw = {"length_ft": [12, 16, 26], "trim_in": 6, "scale": scale, **SCALES[scale]}
    small = saw | {"length_ft": [8, 12], "min_diameter_in": 5, "price": 310.5, "under_bark": False}
    big = saw | {"min_diameter_in": 9, "price": [500, 520, 560], "quality": {"1": 1, "2": 0.9}}
    pulp = {"length_m": 2.5, "min_diameter_cm": 6, "scale": "solid", "price": 20}
    logs = (big | {"group": "mill"}, small | {"group": "mill"}, pulp)
    return market_of(*logs, species=SPECIES, scale=[TABLE], **keys)


@pytest.mark.parametrize(("seed", "scale"), list(enumerate(SCALES)))
def test_planner_and_controller_agree(seed, scale):
    market, stems = scaled_market(scale), rough_stems(seed, 40)
    assert market_from(market_document(market), "m") == market
    rules = tuple(replace(rule, max_count=None) for rule in random_rules(seed, market))
    plan = plan_of(stems, market, rules)
    assert decode_job(encode_job(plan, "fixed")).market.logs == market.logs
    logs = run_job(plan, stems, predict=False)[0].logs
    assert rows_of(logs) == rows_of(plan.patterns.logs) and {0, 1} & set(logs.kind)
    assert logs.value == pytest.approx(plan.patterns.logs.value)
    steered = stemwise.plan(plan.stand, market, method="lp")
    priced = run_job(steered, stems, "priced", sensing="scan")[0].mix.value
    assert priced == pytest.approx(buck_optimally(stems, market).value.sum(), rel=0.01)


@needs_micropython
def test_micropython_agrees_and_tallies_in_the_scales_unit(tmp_path):
    with closing(LocalController("micropython", tmp_path, heap_kib=176)) as local:
        client = Client(local.port, "micropython")
        for seed, scale in enumerate(SCALES):
            market, stems = scaled_market(scale), rough_stems(seed, 15)
            plan = plan_of(stems, market, tuple(map(open_rule, market.logs)))
            client.load(encode_job(plan, "fixed"))
            list(Feed(client, market, FeedOptions(sensing="scan")).run(stems))
            pull(client, tmp_path / "db")
            assert rows_of(read_production(tmp_path / "db").logs) == rows_of(plan.patterns.logs)
            assert StatusReader(client).read().mix.volumes == pytest.approx(plan.mix.volumes)


@pytest.mark.parametrize("scale", ["scribner", "weight"])
def test_a_log_that_the_operator_books_is_scaled_too(scale, tmp_path):
    market = scaled_market(scale)
    stem = Stem(np.full(60, 400), ((0, 3),), "fir")  # of a quality that the type does not take
    port, client = machine(
        tmp_path / "store", plan_of([stem], market, tuple(map(open_rule, market.logs)))
    )
    ask, cut_cm = client.requester(port).ask, market.logs[0].cuts_cm[1]
    ask(m.STEM, 1, "fir", 0)
    ask(m.MEASURE, 1, 0, 3, [400] * 60, 0)
    ask(m.CUT, 1, 0, cut_cm, 0, m.NO_RULE_SET, m.OVERRIDE)
    sound = buck_by_rules(
        [Stem(stem.diameters_mm, ((0, 1),), "fir")], market, tuple(map(open_rule, market.logs))
    )
    assert StatusReader(client).read().mix.logs[0].volume == sound.volume_cl[0] / 100_000


def test_logs_in_different_units_are_never_added_up():
    with pytest.raises(stemwise.InputError, match="different units: log 1 in MBF and log 2 in m³"):
        scaled_market("doyle", constraint=[{"log": "log 0", "min_volume_share": 0.5}])
    with pytest.raises(stemwise.InputError, match="min_volume_m3 is in m³, but"):
        scaled_market("doyle", constraint=[{"group": "mill", "min_volume_m3": 5}])
    market = scaled_market("doyle", constraint=[{"group": "mill", "max_volume_mbf_per_acre": 2}])
    plan = stemwise.plan(stemwise.Stand.from_stems("", rough_stems(1, 40), 1), market, method="lp")
    assert market.constraints[0].shown_limit == "at most 2 MBF/acre"
    assert plan.mix.volumes["MBF doyle"] * 0.404686 == pytest.approx(2, rel=1e-4)
    assert plan.mix.volume_m3 == plan.mix.logs[2].volume and plan.mix.logs[0].volume_m3 is None


@pytest.mark.parametrize("scale", ["scribner", "weight", "mill"])
def test_a_pin_converts_the_prices_to_the_machines_volume(scale):
    market, stems = scaled_market(scale), rough_stems(3, 60)
    text, account = product_instruction(market, None)
    check_valid(text)
    assert any("prices are converted" in line for line in account)
    value = buck_to_instruction(text, stems, market, {}).value.sum()
    assert value > 0.96 * buck_optimally(stems, market).value.sum()


def test_the_estonian_scale_goes_out_and_comes_back(tmp_path):
    log = {
        "length_m": 5,
        "min_diameter_cm": 14,
        "price": 70,
        "species": "Mänd",
        "scale": "estonian-mid",
    }
    text, _ = product_instruction(market_of(log), None)
    check_valid(text)
    assert "Calculated Estonian mid" in text
    assert imported(tmp_path, text).logs[0].scale_name == "estonian-pine"
