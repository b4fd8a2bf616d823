"""`stemwise audit`, from files to its page."""

import io
from datetime import datetime, timedelta

import openpyxl
import pytest
import stemwise
from stemwise.formats.market.reader import market_from
from stemwise.formats.stanford.pin.reader import products_in
from stemwise.views.audit.page import audit_page
from stemwise.views.audit.tables import operators_table
from stemwise.views.audit.terminal import audit_summary
from stemwise.views.workbook.audit import audit_workbook

from tests.conftest import FAULTS, STANFORD, needs_stanford, run, run_json, slow
from tests.harvester_files import hpr, stem_xml, stm
from tests.host.orders.conftest import ORDER

SAW = {"name": "Sagtømmer", "length_m": [4, 5], "min_diameter_cm": 12, "scale": "solid"}
SAW |= {"price": 500, "quality": {"2": 1, "7": 1}}
MARKET = market_from({"currency": "NOK", "log": [SAW]}, "test")


def stem(key, reason="Other manual", operator="", placed=False, **options):
    """A saw log of 5 m, and then a piece of 4 m that is thrown away for that reason."""
    cutting = "<CuttingCategory><CuttingReason>{}</CuttingReason></CuttingCategory></Log>"
    first, second, rest = stem_xml(key, **options).split("</Log>")
    time = datetime(2024, 3, 1) + timedelta(hours=key)
    more = f"<OperatorKey>{operator}</OperatorKey><HarvestDate>{time.isoformat()}</HarvestDate>"
    if placed:
        more += f"<StemCoordinates><Latitude>{60 + key / 1e4}</Latitude>"
        more += f"<Longitude>{11 + key % 7 / 1e4}</Longitude></StemCoordinates>"
    text = first + cutting.format("Automatic") + second + cutting.format(reason) + rest
    return text.replace("<Extension>", more + "<Extension>")


def written(path, *stems):
    path.write_text(hpr(*stems), encoding="utf-8")
    return path


def adds_up(summary):
    assert summary["optimum"] == pytest.approx(summary["value"] + summary["loss"])
    assert set(summary["loss_by"]) == {"cut", "operator", "machine", "product", "species", "day"}
    for parts in (*summary["loss_by"].values(), summary["loss_by_cause"]):
        assert sum(parts.values()) == pytest.approx(summary["loss"], rel=1e-12)


def test_a_cut_is_known_by_what_the_record_says_of_it(tmp_path):
    stems = [stem(n, why) for n, why in enumerate(("Other manual", "Decay", "Automatic", "?"), 1)]
    stems.append(stem(5, grades=((0, 2), (900, 7))))
    audit = stemwise.audit(written(tmp_path / "a.hpr", *stems), MARKET)
    causes = [own.cuts[1].cause for own in audit.stems]
    assert causes == [
        "no log type",
        "stated defect",
        "automatic",
        "not recorded",
        "change of grade",
    ]
    assert all(own.cuts[1].loss > 0.9 * own.loss > 0 for own in audit.stems)
    assert (audit.logs, audit.manual_logs, audit.path) == (10, 3, None)
    one = audit.only(lambda own: own.record.key == "2")
    assert (one.loss, one.best_mix.value) == pytest.approx((audit.loss / 5, audit.optimum / 5))


def test_an_automatic_cut_to_a_cheaper_product_is_kept_apart(tmp_path):
    market = market_from({"log": [SAW, SAW | {"name": "dearer", "price": 900}]}, "test")
    (own,) = stemwise.audit(written(tmp_path / "a.hpr", stem(1)), market).stems
    assert own.cuts[0].cause == "automatic, other product"
    assert (
        own.cuts[0].loss >= 0.8 * own.cuts[0].value > 0
    )  # as the dearer type, it earned that more


def test_every_split_adds_up_with_odd_stems_and_files_that_repeat_them(tmp_path):
    bunched = stem(3, profile=False).replace("SingleTree", "MultiTree")
    felled = "<Stem><StemKey>4</StemKey><SpeciesGroupKey>1</SpeciesGroupKey></Stem>"
    monday = written(tmp_path / "a.hpr", stem(1, operator=7), stem(2, profile=False), bunched)
    tuesday = written(tmp_path / "b.hpr", stem(1, operator=7), felled, stem(30, operator=8))
    audit = stemwise.audit([monday, tuesday], MARKET)
    adds_up(summary := audit_summary(audit))
    assert [own.basis for own in audit.stems] == [
        "measured",
        "rebuilt",
        "rebuilt",
        "none",
        "measured",
    ]
    assert set(summary["loss_by"]["operator"]) == {"7", "8", "(unknown)"}
    assert list(summary["loss_by"]["day"]) == ["(unknown)", "2024-03-01", "2024-03-02"]
    assert [own["within_chance"] for own in summary["operators"].values()] == [None, None]
    assert "2 stems that were rebuilt" in summary["warnings"][0]


@pytest.mark.parametrize(
    ("reason", "within_chance"),
    [("Decay", True), ("Automatic", True), ("Other manual", False)],
)
def test_an_operator_answers_only_for_what_has_no_reason(tmp_path, reason, within_chance):
    stems = [stem(n, "Automatic", operator=1) for n in range(1, 31)]
    stems += [stem(n, reason, operator=2) for n in range(31, 61)]
    summary = audit_summary(stemwise.audit(written(tmp_path / "a.hpr", *stems), MARKET))
    assert summary["operators"]["2"]["within_chance"] is within_chance


def test_an_operator_with_no_reasons_on_record_is_not_compared(tmp_path):
    stems = [stem(n, operator=1) for n in range(1, 31)]
    stems += [stem(n, "?", operator=2).replace("Automatic", "?") for n in range(31, 61)]
    table = operators_table(stemwise.audit(written(tmp_path / "a.hpr", *stems), MARKET))
    assert {(row[0], row[1], row[4]) for row in table.rows} == {
        ("1", "too few stems to tell", "50%"),
        ("2", "too few stems to tell", "-"),
    }


def test_one_measured_stem_does_not_hide_the_causes_of_the_others(tmp_path):
    stems = [stem(n, profile=n == 1) for n in range(1, 6)]
    audit = stemwise.audit(written(tmp_path / "a.hpr", *stems), MARKET)
    assert len(audit.comparable.stems) == 4
    assert "of those stems alone" in audit_summary(audit)["warnings"][0]


def test_prices_that_differ_between_files_are_a_warning(tmp_path):
    text = (FAULTS / "manual-cell.hpr").read_text("utf-8")
    (tmp_path / "a.hpr").write_text(text, "utf-8")
    for second, warned in (text, False), (text.replace("<Price>", "<Price>1"), True):
        (tmp_path / "b.hpr").write_text(second, "utf-8")
        warnings = audit_summary(stemwise.audit(tmp_path))["warnings"]
        assert any("prices differ" in own for own in warnings) == warned


@pytest.mark.slow
def test_all_the_jobs_of_an_order_count_or_are_named(tmp_path):
    (tmp_path / "order.toml").write_text(ORDER.replace("0.6", "0.25"), "utf-8")
    order = stemwise.simulate_order(tmp_path / "order.toml", tmp_path / "trial", every=50)
    north = stemwise.audit(tmp_path / "trial" / "simulated" / "north")
    south = stemwise.audit(tmp_path / "trial", "thesis:m6p1")
    assert len(north.stems) + len(south.stems) == order.stems
    assert "north" in audit_summary(south)["warnings"][0]


def test_the_page_and_the_workbook_keep_text_as_text(tmp_path):
    stems = [stem(n, operator=("=1+1", "&lt;i&gt;")[n % 2], placed=True) for n in range(1, 61)]
    audit = stemwise.audit(written(tmp_path / "a.hpr", *stems), MARKET)
    page = audit_page(audit)
    parts = (
        "gave up",
        "What to do",
        "costliest stems<",
        "beside the best",
        "over time",
        "The site",
    )
    places = [page.index(part) for part in parts]
    assert places == sorted(places)
    assert "within chance" in page and "&lt;i&gt;" in page and "<i><" not in page
    book = openpyxl.load_workbook(io.BytesIO(audit_workbook(audit)))
    assert {cell.data_type for cell in book["Stems"]["C"]} == {"s"}
    assert sum(cell.value for cell in book["Stems"]["J"][1:]) == pytest.approx(audit.loss)


def test_the_page_follows_the_markets_units(tmp_path):
    market = stemwise.read_market(FAULTS / "files" / "us-market.toml")
    text = hpr(*(stem(n, placed=True, grades=((0, 1),)) for n in (1, 2)))
    name = market.species[0].name
    (tmp_path / "a.hpr").write_text(text.replace("BJØRK", name), encoding="utf-8")
    page = audit_page(stemwise.audit(tmp_path / "a.hpr", market))
    assert "ft north" in page and "DBH 12 in" in page and "lengths in feet" in page


def test_one_file_and_one_command_are_enough(tmp_path):
    printed = run("audit", FAULTS / "manual-cell.hpr", cwd=tmp_path).stdout
    assert "Wrote manual-cell-audit.html" in printed
    assert printed.splitlines()[0] in (tmp_path / "manual-cell-audit.html").read_text("utf-8")


def test_a_file_with_no_prices_asks_for_a_market(tmp_path):
    (tmp_path / "a.stm").write_text(stm(1), encoding="utf-8")
    for file in (tmp_path / "a.stm", written(tmp_path / "a.hpr", stem(1))):
        with pytest.raises(stemwise.InputError, match=r"has no price.*--market"):
            stemwise.audit(file)


def test_steering_prices_are_not_audited_as_money(mocker):
    mocker.patch(f"{products_in.__module__}.is_marked", return_value=True)
    with pytest.raises(stemwise.InputError, match=r"not money.*--market"):
        stemwise.audit(FAULTS / "manual-cell.hpr")


def test_a_pulled_folder_has_its_jobs_market_and_overrides(plan, tmp_path):
    faults = stemwise.Faults(overrides=0.3)
    job = stemwise.simulate(plan, tmp_path / "run", stems=15, faults=faults, link="direct")
    adds_up(summary := run_json("audit", tmp_path / "run", tmp_path / "run"))
    assert summary["value"] == pytest.approx(job.value)
    assert summary["optimum"] >= job.hindsight_value and summary["output"] is None
    assert summary["manual_logs"] == job.production.reasons["override"]
    assert summary["loss_by"]["cut"]["manual"] > 0 and summary["simulated"]


@needs_stanford
@pytest.mark.parametrize(
    "name",
    [
        "komatsu-v3.3-multitree.hpr",
        *slow("deere-v3.2.hpr", "komatsu-v3.3.hpr", "deere-v3.0-no-profiles.hpr"),
    ],
)
def test_real_files_agree_with_their_reports(name, tmp_path):
    audit = stemwise.audit(STANFORD / name, output=tmp_path / "audit.html")
    adds_up(audit_summary(audit))
    stemwise.import_market(STANFORD / name, tmp_path / "m.toml")
    market = stemwise.read_market(tmp_path / "m.toml")
    own = stemwise.write_report(STANFORD / name, tmp_path / "r.html", against=market).appraisal
    best = sum(map(max, own.machine_values, own.optimal_values))
    assert (audit.value, audit.optimum) == pytest.approx((own.machine_values.sum(), best))
