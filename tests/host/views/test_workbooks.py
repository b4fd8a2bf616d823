import io
import json
import shutil
from dataclasses import replace
from pathlib import Path

import openpyxl
import pytest
import stemwise
from stemwise.model.plan import Sale
from stemwise.views.json_summaries import job_summary
from stemwise.views.order.terminal import order_summary
from stemwise.views.verdicts import plan_answer
from stemwise.views.workbook.plan import plan_workbook

from tests.conftest import ROOT, run, run_json
from tests.host.orders.conftest import ORDER

ACRE_HA = 0.40468564224


def opened(source):
    return openpyxl.load_workbook(io.BytesIO(source) if isinstance(source, bytes) else source)


def table(book, name):
    """Its rows by their headers, without the notes below."""
    header, *rows = book[name].values
    return [dict(zip(header, row, strict=True)) for row in rows if any(row[1:])]


def figures(book):
    return {name: own for name, own in book["Summary"].values if isinstance(own, int | float)}


def words(book, name):
    return [cell for row in book[name].values for cell in row if isinstance(cell, str)]


def amounts(row):
    return {
        key: own or 0 for key, own in row.items() if key.startswith(("Logs", "Volume", "Value"))
    }


def check_yields_add_up(book, state=None):
    """To their own total, and to each log type's row in the sheet before."""
    rows = [row for row in table(book, "Yields") if row.get("State", state) == state]
    by_type = [row for row in table(book, "Log types") if row.get("State", state) == state]
    cells = [row for row in rows if row["Log type"] != "Total"]
    assert len(cells) > 3 and amounts(rows[-1]) == pytest.approx(amounts(by_type[-1]))
    for total in by_type:
        own = [row for row in cells if total["Log type"] in (row["Log type"], "Total")]
        for key, figure in amounts(total).items():
            if not ("Site" in rows[0] and " per " in key):  # each site has its own area
                assert sum(row[key] or 0 for row in own) == pytest.approx(figure), key


def test_a_plan_in_acres_equals_its_json_and_keeps_its_scales_apart(tmp_path):
    run("init", "--region", "us-west", cwd=tmp_path)
    summary = run_json(
        "plan", "stand.csv", "--market", "market.toml", "--taper", "taper.toml", "--job-area",
        "40ac", "-o", "plan.json", "--workbook", "sale.XLSX", cwd=tmp_path,
    )  # fmt: skip
    book, expected = opened((tmp_path / "sale.XLSX").read_bytes()), summary["expected"]
    assert book.sheetnames == ["Summary", "Log types", "Yields", "Constraints", "Assumptions"]
    assert words(book, "Summary")[1] == summary["verdict"]
    assert expected["value_per_ha"] != pytest.approx(summary["value_per_ha"])
    an_acre = expected["value_per_ha"] * ACRE_HA
    assert figures(book)["Value per acre (USD)"] == pytest.approx(an_acre)
    assert figures(book)["Value for the sale (USD)"] == pytest.approx(40 * an_acre)
    assert figures(book)["Area of the sale (acres)"] == pytest.approx(40)
    for row, total in zip(table(book, "Log types")[:-1], expected["mix"], strict=True):
        volumes = {k: own for k, own in row.items() if k.startswith("Volume per") and own}
        own = pytest.approx(total["volume"] * ACRE_HA, abs=1e-4)
        assert volumes == {f"Volume per acre ({total['measure']})": own}
    check_yields_add_up(book)
    export = [row for row in table(book, "Yields") if row["Log type"] == "export"]
    assert {row["Length (ft)"] for row in export} <= {26, 36, 40}
    assert (export[0]["Top from (in)"], export[0]["Top below (in)"]) == (12, 16)
    length = table(book, "Constraints")[0]
    assert (length["Unit"], length["Limit"]) == ("ft", pytest.approx(30))
    assert length["Planned"] == pytest.approx(expected["constraints"][0]["actual"] / 0.3048)
    assumed = {row["What"]: row["Taken as"] for row in table(book, "Assumptions")}
    assert "kozak-2002" in assumed["Taper of Douglas-fir"] and assumed["Stump height (ft)"] > 0
    assert set(summary["notes"]) <= set(words(book, "Assumptions"))

    run("report", "plan.json", "-o", "again.xlsx", cwd=tmp_path)
    again = opened(tmp_path / "again.xlsx")
    assert figures(again) == pytest.approx(figures(book))
    assert table(again, "Yields") == table(book, "Yields")


def test_it_is_laid_out_for_reading_and_printing(plan):
    page = opened(plan_workbook(plan))["Yields"]
    last = len(plan.outlook.yields) + 1
    assert page.freeze_panes == "A2" and page.print_title_rows == "$1:$1"
    assert page.auto_filter.ref.endswith(str(last)) and page.cell(last + 1, 1).value is None
    assert page.sheet_properties.pageSetUpPr.fitToPage and page.page_setup.fitToHeight == 0
    assert page.cell(2, page.max_column).number_format == "#,##0.00"
    assert page.column_dimensions["A"].width > len("export-intermediate")


def test_the_usual_size_of_a_job_is_not_passed_off_as_the_sale(plan):
    book = opened(plan_workbook(plan))
    assert not [name for name in [*figures(book), *table(book, "Yields")[0]] if "sale" in name]
    assert "--job-area" in words(book, "Summary")[-1]
    book = opened(plan_workbook(replace(plan, sale=Sale(1000))))
    assert figures(book)["Area of the sale (ha)"] == pytest.approx(1000 / plan.stand.trees)
    assert "the job's 1,000 stems" in words(book, "Summary")[-1]


def test_a_stand_with_no_area_has_no_figures_for_a_hectare(plan):
    sample = replace(plan, stand=replace(plan.stand, per_hectare=False), sale=Sale(2000))
    book = opened(plan_workbook(sample))
    names = [*figures(book), *table(book, "Yields")[0]]
    assert not [name for name in names if "hectare" in name or "(ha)" in name]
    value = next(own for name, own in figures(book).items() if name.startswith("Value for the"))
    assert value == pytest.approx(plan.expected.value * 2000 / plan.stand.trees)


def test_an_older_plan_says_what_its_yields_rest_on():
    old = stemwise.read_plan(ROOT / "tests/formats/4/plan.json")
    book = opened(plan_workbook(old))
    *cells, total = table(book, "Yields")
    key = next(name for name in total if name.startswith("Value"))
    assert sum(row[key] for row in cells) == pytest.approx(total[key])
    assert total[key] == pytest.approx(old.on_basis(old.value))
    assert figures(book)[key] == pytest.approx(old.on_basis(old.expected.value))
    for name in ("Summary", "Yields"):
        assert any("those of the plan's own" in text for text in words(book, name))


def test_it_opens_with_the_verdict_and_the_warnings(plan_file):
    document = json.loads(plan_file.read_text("utf-8"))
    document["rules"][0]["max_count"] = 0
    plan_file.write_text(json.dumps(document), "utf-8")
    answer = plan_answer(edited := stemwise.read_plan(plan_file))
    first = words(opened(plan_workbook(edited)), "Summary")[1 : 2 + len(answer.warnings)]
    assert answer.warnings and first == [answer.headline, *answer.warnings]


def test_a_users_text_stays_text(plan):
    notes = ("=1+1", "+1", "-1", "@SUM(A1)", "#N/A", "bell\x07 and \ud800", "long " * 10_000)
    logs = (replace(plan.market.logs[0], name="=A1"), *plan.market.logs[1:])
    market = replace(plan.market, logs=logs, name="#REF!", currency="=B2")
    book = opened(
        plan_workbook(replace(plan, market=market, stand=replace(plan.stand, notes=notes)))
    )
    cells = [cell for page in book for row in page.rows for cell in row if cell.value is not None]
    assert {cell.data_type for cell in cells} == {"s", "n"}
    quoted = {cell.value for cell in cells if cell.quotePrefix}
    assert quoted >= {*notes[:5], "=A1", "#REF!"}
    assert "bell  and  " in words(book, "Assumptions")


def test_a_job_equals_its_json_with_its_unclassified_pieces(plan, tmp_path):
    stemwise.simulate(
        plan, tmp_path, stems=60, faults=stemwise.Faults(overrides=0.3), link="direct"
    )
    report = stemwise.write_report(tmp_path, tmp_path / "job.xlsx")
    book, summary = opened(report.path), job_summary(report.production)
    assert words(book, "Summary")[1] == summary["verdict"] and summary["rejects"]
    total = next(row for row in table(book, "Yields") if row["Log type"] == "Total")
    assert total["Logs in all"] == figures(book)["Logs"] == summary["logs"]
    assert next(iter(figures(book).values())) == pytest.approx(summary["value"])
    assert figures(book)["Area (ha)"] == pytest.approx(60 / plan.stand.trees, rel=1e-4)
    check_yields_add_up(book, "Realized")
    for row, own in zip(table(book, "Constraints"), summary["constraints"], strict=True):
        assert (row["Constraint"], row["Outcome"] == "met") == (own["constraint"], own["met"])


@pytest.mark.slow
def test_an_order_from_its_plan_to_its_end(tmp_path):
    (tmp_path / "order.toml").write_text(ORDER.replace("0.6", "0.3"), "utf-8")
    run("order", "simulate", "order.toml", "-o", "trial", "--workbook", "t.xlsx", cwd=tmp_path)
    assert {row["State"] for row in table(opened(tmp_path / "t.xlsx"), "Log types")} == {"Cut"}
    first = run_json("order", "plan", "order.toml", "-o", "o", "--workbook", "o.xlsx", cwd=tmp_path)
    assert first["workbook"] == "o.xlsx"
    check_yields_add_up(opened(tmp_path / "o.xlsx"), "Still to cut")

    day = min((tmp_path / "trial/simulated/south").glob("*.hpr"))
    summary = run_json(
        "order", "update", "o", "--site", "south", day, "--workbook", "o.xlsx", cwd=tmp_path
    )
    book = opened(tmp_path / "o.xlsx")
    assert words(book, "Summary")[1:][: 1 + len(summary["warnings"])] == [
        summary["verdict"],
        *summary["warnings"],
    ]
    check_yields_add_up(book, "Cut")
    check_yields_add_up(book, "Still to cut")
    value, a_hectare = (name for name in table(book, "Sites")[0] if name.startswith("Value"))
    totals = {row["State"]: row[value] for row in table(book, "Log types")[-3:]}
    assert totals["Cut"] == pytest.approx(summary["value_so_far"])
    assert totals["Forecast at its end"] == pytest.approx(summary["value"])
    left = [row for row in table(book, "Sites") if row["State"] == "Still to cut"]
    for row, site in zip(left[:-1], summary["sites"], strict=True):
        assert (row["Site"], row["Stems"]) == (site["name"], site["stems_left"])
        assert [row[value], row[a_hectare] * 0.3] == pytest.approx([site["value"]] * 2)

    before = {file: file.read_bytes() for file in (tmp_path / "o").iterdir()}
    report = stemwise.write_report(tmp_path / "o", tmp_path / "later.xlsx")
    assert before == {file: file.read_bytes() for file in (tmp_path / "o").iterdir()}
    assert order_summary(report.order)["doubts"] == summary["doubts"]
    assert figures(opened(report.path)) == pytest.approx(figures(book))
    assert "-o names a workbook" in run("report", "o", cwd=tmp_path, status=2).stderr


def test_a_workbook_is_not_an_orders_folder(tmp_path):
    (tmp_path / "order.toml").write_text(ORDER, "utf-8")
    for step in ("plan", "simulate"):
        done = run("order", step, "order.toml", "-o", "x.xlsx", cwd=tmp_path, status=2)
        assert "--workbook" in done.stderr and not (tmp_path / "x.xlsx").exists()


@pytest.mark.parametrize("name", ["x.xls", "x.ODS", "x.xlsm"])
def test_other_spreadsheets_are_refused(plan, tmp_path, name):
    for write in (stemwise.save_plan, stemwise.write_report):
        with pytest.raises(stemwise.InputError, match=r"name it x\.xlsx"):
            write(plan, tmp_path / name)
    with pytest.raises(stemwise.InputError, match=r"name it x\.xlsx"):
        stemwise.plan("thesis:20", "thesis:m6p1", workbook=tmp_path / "x.json")
    assert not list(tmp_path.iterdir())


def test_only_an_untouched_workbook_of_results_is_replaced(plan, tmp_path):
    ours, market, text = (tmp_path / f"{name}.xlsx" for name in ("ours", "market", "text"))
    stemwise.save_plan(plan, ours)
    stemwise.write_report(plan, ours)
    book = opened(ours)
    book.properties.lastModifiedBy = "A planner"  # as Excel saves it
    book.save(ours)
    shutil.copy(ROOT / "tests/formats/4/market.xlsx", market)
    text.write_text("dbh,height\n")
    for path in (ours, market, text):
        before = path.read_bytes()
        with pytest.raises(stemwise.InputError, match=r"is not a workbook of results.*--force"):
            stemwise.save_plan(plan, path)
        assert path.read_bytes() == before
        stemwise.save_plan(plan, path, force=True)
        assert opened(path).sheetnames[0] == "Summary"


def test_a_workbook_that_is_open_is_left_alone(plan, tmp_path, mocker):
    stemwise.save_plan(plan, path := tmp_path / "sale.xlsx")
    (tmp_path / "~$sale.xlsx").touch()
    with pytest.raises(stemwise.InputError, match="is open in Excel"):
        stemwise.plan("thesis:20", "thesis:m6p1", output=tmp_path / "p.json", workbook=path)
    assert not (tmp_path / "p.json").exists()

    def as_on_windows(file, mode="r"):
        if mode != "rb":
            raise PermissionError
        return open(file, mode)

    mocker.patch.object(Path, "open", as_on_windows)
    with pytest.raises(stemwise.InputError, match="close it if it is open in Excel"):
        stemwise.save_plan(plan, path, force=True)
