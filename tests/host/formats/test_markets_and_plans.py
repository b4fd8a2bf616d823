import json
import tomllib
from dataclasses import replace

import pytest
import stemwise
from stemwise.controller.jobs.decoding import decode_job
from stemwise.controller.jobs.encoding import encode_job
from stemwise.formats.market.reader import market_from
from stemwise.formats.market.writer import market_toml

from tests.conftest import THREE_BUYERS
from tests.generators import (
    plan_of,
    random_market,
    random_rules,
    random_stand,
    rough_stems,
    rows_of,
)

TEXT = THREE_BUYERS.read_text().replace("Three buyers", "Tre kjøpere €")


@pytest.fixture
def read(tmp_path):
    def reading(content):
        (tmp_path / "market.toml").write_bytes(
            content if isinstance(content, bytes) else content.encode()
        )
        return stemwise.read_market(tmp_path / "market.toml")

    return reading


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_market_saved_by_notepad(read, encoding):
    assert read(TEXT.replace("\n", "\r\n").encode(encoding)) == read(TEXT)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "price = 56",
            "prise = 56",
            r"log 1 \(japan-long\): unknown key 'prise'; did you mean 'price'",
        ),
        ("currency", "colour", "unknown key 'colour'"),
        ("min_volume_share = 0.6", "min_share = 0.6", "constraint 2: unknown key"),
        ('log = "japan-long"', 'log = "japan-lang"', "constraint 2: unknown log 'japan-lang'"),
        ('log = "japan-long"', 'log = "pulp"', "not in the group"),
        ("min_volume_share = 0.6", "min_volume_share = 60", "min_volume_share.*1"),
        ("min_volume_share = 0.6", "", "sets no limit"),
        ("length_m = 12.1", "length_m = 12,1", "line 8.*with a point"),
        ("length_m = 12.1", "length_m = 1210", "length_m.*30"),
        ("length_m = 12.1", "length_m = 12.105", "multiple of 0.01"),
        ("length_m = 12.1\n", "", "'length_m' is missing"),
        ("price = 56", "price = -56", "price"),
        ("price = 56", "price = nan", "price"),
        ("price = 56", 'price = "56"', "price"),
        ("price = 56", "price = 56\nunder_bark = true", "bark"),
        ('"jas"', '"hoppus"', "unknown scale 'hoppus'"),
        ('"jas"', "“jas”", "straight quotes"),
        ("2 = 0.95", "16 = 0.95", "quality class '16'"),
        ('name = "korea-long"', 'name = "japan-long"', "same name"),
        ("currency", "format = 99\ncurrency", "format 99"),
    ],
)
def test_a_bad_market_is_refused_with_the_place_and_the_cause(read, old, new, message):
    with pytest.raises(stemwise.InputError, match="market.toml: .*" + message):
        read(TEXT.replace(old, new, 1))


def test_what_a_share_is_taken_of(read):
    logs = TEXT[: TEXT.index("[[constraint]]")].replace("length_m = 6.1", "length_m = [5.5, 6.1]")
    labels = {
        'group = "korea"': "korea: share of all logs",
        'log = "saw"': "saw: share of all logs",
        'group = "mill"\nlength_m = [4.9, 6]': "mill of 4.9 to 6 m: share of mill",
        'log = "mill-long"\nlength_m = [6, 7]': "mill-long of 6 to 7 m: share of mill-long",
        'group = "mill"\nlog = ["mill-long", "mill-short"]': "mill-long + mill-short: share of mill",  # noqa: E501
    }
    for keys, label in labels.items():
        market = read(f"{logs}[[constraint]]\n{keys}\nmax_volume_share = 0.5")
        assert market.label(market.constraints[0]) == label
        assert read(market_toml(market)) == market


@pytest.mark.parametrize("seed", range(20))
def test_a_market_survives_toml_and_the_wire(seed):
    market = random_market(seed, rich=seed > 4, search=seed % 2 == 0)
    assert market_from(tomllib.loads(market_toml(market)), "") == market
    plan = plan_of(rough_stems(seed, 10), market, random_rules(seed, market))
    order = decode_job(encode_job(plan, "fixed"))
    expected = [replace(kind, search=None, species=set(kind.species)) for kind in market.logs]
    assert [replace(kind, species=set(kind.species)) for kind in order.market.logs] == expected
    assert (order.market.constraints, order.rule_sets) == (market.constraints, (plan.rules,))
    assert order.forecast.mix.value * 10 == pytest.approx(plan.value, abs=0.01)


@pytest.mark.parametrize("method", ["tabu", "lp", "ip"])
@pytest.mark.parametrize("measured", [False, True])
def test_a_plan_file_stands_on_its_own(tmp_path, method, measured):
    stand = (
        stemwise.Stand.from_stems("rough", rough_stems(1, 12), 0.05)
        if measured
        else random_stand(1)
    )
    plan = stemwise.plan(stand, random_market(3, rich=measured), method=method, evaluations=40)
    stemwise.save_plan(plan, tmp_path / "a.json")
    again = stemwise.read_plan(tmp_path / "a.json")
    assert rows_of(again.patterns.logs) == rows_of(plan.patterns.logs)
    assert (again.rules, again.steering, again.market, again.notes) == (
        plan.rules,
        plan.steering,
        plan.market,
        plan.notes,
    )
    assert encode_job(again, "priced") == encode_job(plan, "priced")


def test_an_edited_plan_is_recounted_or_refused(plan, plan_file):
    original = plan_file.read_text()

    def edited(change):
        document = json.loads(original)
        change(document)
        plan_file.write_text(json.dumps(document), "utf-16")
        return stemwise.read_plan(plan_file)

    fewer = edited(lambda d: d["rules"][0].update(max_count=0))
    assert fewer.mix.logs[0].count == 0 and "edited" in fewer.notes[-1] and not fewer.proven
    for change, message in (
        (lambda d: d["rules"][0].update(min_diameter_cm=10), "beyond the market"),
        (lambda d: d["rules"].pop(), "every log type"),
        (lambda d: d["market"]["constraint"].pop(), "plan again"),
        (lambda d: d.update(format=99), "format 99"),
        (lambda d: d.pop("stand"), "'stand' is missing"),
    ):
        with pytest.raises(stemwise.InputError, match=message):
            edited(change)
