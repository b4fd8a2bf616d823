import pytest
import stemwise
from stemwise.formats.harvest import read_harvest
from stemwise.formats.market.reader import market_from

from tests.conftest import STANFORD, needs_stanford, run_json

# product, species, top, length, stem, log, m³ and its decimals
ROWS = [
    (1, 1, 260, 492, 7, 1, 0, 3100),
    (2, 1, 150, 402, 7, 2, 0, 1300),
    (3, 2, 90, 300, 8, 1, 0, 250),
]
MARKET = {
    "log": [
        {
            "name": "Saw",
            "length_m": 4.9,
            "min_diameter_cm": 26,
            "scale": "top",
            "price": 100,
            "quality": {"3": 1},
        },
        {"name": "Pulp", "length_m": [3, 4], "min_diameter_cm": 6, "scale": "top", "price": 30},
    ]
}


def pri(rows=ROWS, count=None):
    records = [
        "1 2 \nPRI", "3 1 \nH7", "116 1 2 1", "120 1 \nGran\nBjörk", "121 1 \nSaw\nPulp\nPulp",
        "256 1 1 2 201 301 500 501 401 1401",
        "257 1 " + " ".join(str(n) for row in rows for n in row),
        "266 1 2 500 740", "267 1 1 7 310 2 8 120 1 9 80", f"290 1 {count or len(rows)}",
    ]  # fmt: skip
    return ("~".join(records) + "~").encode("latin-1")


@pytest.fixture
def file(tmp_path):
    (tmp_path / "a.pri").write_bytes(pri())
    return tmp_path / "a.pri"


@pytest.mark.parametrize("rows", [ROWS, ROWS[::-1], [*ROWS[:2], (1, *ROWS[2][1:])]])
def test_logs_come_with_their_stems_and_products(file, rows):
    file.write_bytes(pri(rows))
    stems = sorted(read_harvest(file).stems, key=lambda stem: stem.key)
    assert [(s.machine, s.species, s.skipped) for s in stems] == [
        ("H7", "Gran", ""),
        ("H7", "Björk", ""),
        ("H7", "Gran", "felled only"),
    ]
    logs = [(log.product, log.length_cm, log.solid_m3) for stem in stems for log in stem.logs]
    assert logs == [("Saw", 492, 0.31), ("Pulp", 402, 0.13), ("Pulp", 300, 0.025)]


@pytest.mark.parametrize(
    "content",
    [pri(count=4), pri()[:-40], pri([*ROWS, (1, 1)]), pri()[:60].rpartition(b"~")[0] + b"~"],
)
def test_a_file_that_is_cut_short_is_refused(file, content):
    file.write_bytes(content)
    with pytest.raises(stemwise.InputError, match=r"cut short|whole rows"):
        read_harvest(file)


def test_a_log_has_the_quality_that_its_product_needs(file, tmp_path):
    production = stemwise.write_report(
        file, tmp_path / "r.html", against=market_from(MARKET, "m")
    ).production
    assert [total.count for total in production.mix.logs] == [1, 2] and not production.outside.any()
    assert production.mix.logs[0].value == pytest.approx(26.0, rel=0.01)


def test_an_order_takes_it_once_and_plans_on_the_cruises_qualities(file, tmp_path):
    (tmp_path / "o.toml").write_text(
        'market = "thesis:m6p1"\n[[site]]\nname = "a"\nstand = "thesis:3"\n'
        'area_ha = 1\nmachine = "stanford"'
    )
    stemwise.plan_order(tmp_path / "o.toml", tmp_path / "o")
    file.write_bytes(
        pri([(1, 1, 260 + n - 30 * k, 410, n, k, 0, 2000) for n in range(10, 50) for k in (1, 2)])
    )
    for new in (43, 0):
        done = stemwise.update_order(tmp_path / "o", "a", file)
        assert done.new_stems == new
    assert len({stem.qualities for stem in done.so_far.recent[0]}) > 1


@needs_stanford
def test_a_real_file():
    facts = run_json("inspect", STANFORD / "komatsu.pri")
    assert (facts["stems"], facts["logs"], facts["profiles"]) == (450, 1424, 0)
    assert list(facts["species"]) == ["Bøg", "EG"]
