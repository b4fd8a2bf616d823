import re
import shutil
import subprocess

import openpyxl
import pytest
import stemwise
from stemwise.services.starter_files import REGIONS, StarterRequest

from tests.conftest import MARKETS, ROOT, STANFORD, needs_stanford, run, run_json

EVERYTHING = ROOT / "tests/formats/4/market.toml"


@pytest.fixture
def edited(tmp_path):
    """Reads the workbook of EVERYTHING after a change to it."""

    def reading(change):
        stemwise.export(EVERYTHING, tmp_path / "m.xlsx", force=True)
        book = openpyxl.load_workbook(tmp_path / "m.xlsx")
        change(book)
        book.save(tmp_path / "m.xlsx")
        return stemwise.read_market(tmp_path / "m.xlsx")

    return reading


@pytest.mark.parametrize(
    "source", [EVERYTHING, *sorted(MARKETS.glob("*.toml")), "thesis:m6p4"], ids=str
)
def test_a_market_is_the_same_in_both_forms(source, tmp_path):
    stemwise.export(source, tmp_path / "m.xlsx")
    stemwise.export(tmp_path / "m.xlsx", tmp_path / "m.toml")
    markets = map(stemwise.read_market, (source, tmp_path / "m.xlsx", tmp_path / "m.toml"))
    assert len(set(markets)) == 1


@pytest.mark.parametrize("region", ["", *REGIONS])
def test_init_writes_the_same_market_as_a_workbook(region, tmp_path):
    toml, book = (
        StarterRequest(tmp_path / str(own), region, own).run()["market"] for own in (False, True)
    )
    assert stemwise.read_market(book) == stemwise.read_market(toml)


def test_every_command_reads_one_and_plans_alike(tmp_path):
    run("init", "--xlsx", cwd=tmp_path)
    run("export", "market.xlsx", "-o", "market.toml", cwd=tmp_path)
    plans = [
        run_json("plan", "stand.csv", "--market", own, cwd=tmp_path)
        for own in ("market.xlsx", "market.toml")
    ]
    assert plans[0] == plans[1]
    assert run_json("inspect", "market.xlsx", cwd=tmp_path)["kind"] == "market"
    run("export", "market.xlsx", "-o", "m.pin", cwd=tmp_path)
    assert (
        "already exists"
        in run("import", "m.pin", "-o", "market.xlsx", cwd=tmp_path, status=2).stderr
    )


@needs_stanford
def test_an_import_is_the_same_in_both_forms(tmp_path):
    for name in ("m.xlsx", "m.toml"):
        stemwise.import_market(STANFORD / "komatsu-v3.3.hpr", tmp_path / name)
    assert stemwise.read_market(tmp_path / "m.xlsx") == stemwise.read_market(tmp_path / "m.toml")


def cells(book):
    return (cell for sheet in book for row in sheet.iter_rows() for cell in row)


def as_text(book, mark="."):
    for cell in cells(book):
        if isinstance(cell.value, int | float):
            cell.value = f" {cell.value}\xa0".replace(".", mark)


def moved(book):
    for sheet in book:
        sheet.insert_rows(1, 2)
        sheet.insert_cols(1)
        sheet["A1"] = "Week 12 prices"
        sheet.title = sheet.title.upper() + " "


def annotated(book):
    sheet = book["Logs"]
    for cell in sheet[1]:
        cell.value = re.sub("_(ft|in)$", r" (\1)", cell.value).capitalize()
    sheet.cell(1, 40, "Notes"), sheet.cell(2, 40, "ask Monday")
    sheet.insert_rows(3, 2)
    sheet["A4"], sheet["B4"] = "# old", 16
    book.create_sheet("Freight").append(["km", "price"])
    book.copy_worksheet(sheet).title = "# Logs last week"


def commas(book):
    for cell in cells(book):
        if isinstance(cell.value, str) and not cell.value.startswith(("#", "=")):
            cell.value = cell.value.replace("; ", ", ").replace("=0.9", " = 90%")


def grids_rearranged(book):
    sheet = book["Prices"]
    for row in range(1, 4):
        sheet.cell(row, 3).value, sheet.cell(row, 4).value = (
            sheet.cell(row, 4).value,
            sheet.cell(row, 3).value,
        )
    sheet["C1"] = f"{sheet['C1'].value} ft"
    sheet.merge_cells("A1:A3")


@pytest.mark.parametrize(
    "change", [as_text, lambda book: as_text(book, ","), moved, annotated, commas, grids_rearranged]
)
def test_it_reads_alike_as_people_lay_it_out(edited, change):
    assert edited(change) == stemwise.read_market(EVERYTHING)


@pytest.mark.skipif(not shutil.which("soffice"), reason="no LibreOffice here")
def test_it_reads_alike_once_a_spreadsheet_has_saved_it(edited, tmp_path):
    with pytest.raises(stemwise.InputError, match="no stored result"):
        edited(lambda book: book["Prices"].__setitem__("C2", "=400*2"))
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = [
        "soffice",
        profile,
        "--headless",
        "--convert-to",
        "xlsx",
        "--outdir",
        "out",
        "m.xlsx",
    ]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    assert stemwise.read_market(tmp_path / "out/m.xlsx") == stemwise.read_market(EVERYTHING)


@pytest.mark.parametrize(
    ("sheet", "place", "value", "cause"),
    [
        ("Logs", "length_ft", "40; 32", "must go from least|lengths must be those"),
        ("Logs", "min_diameter_in", "ten", "'ten' is not a number"),
        ("Logs", "min_diameter_in", 300, "less than or equal"),
        ("Logs", "scale", "scribbner", "did you mean 'scribner'"),
        ("Logs", "scale", "Scribner Decimal C", "did you mean 'scribner'"),
        ("Logs", "B1", "buyer", "unknown key 'buyer'"),
        ("Logs", "scale", None, "'scale' is missing"),
        ("Logs", "quality", "clear; knoty", "did you mean 'knotty'"),
        ("Logs", "length_ft", "32,40", "could be one figure or two"),
        ("Logs", "name", "#REF!", "holds #REF!"),
        ("Constraints", "log", "sow", "unknown log 'sow'"),
        ("Prices", "D3", -5, "greater than or equal"),
        ("Prices", "D3", None, "write x"),
        ("Prices", "C2", "=1+1", "no stored result"),
        ("Prices", "F2", 700, "outside the grid"),
        ("Prices", "D1", 38, "lengths must be those"),
        ("Prices", "A1", "expert", "names no log"),
        ("Market", "B3", "=A1", "no stored result"),
    ],
)
def test_an_error_names_the_sheet_and_the_cell(edited, sheet, place, value, cause):
    found = []

    def change(book):
        headed = [cell.offset(1) for cell in book[sheet][1] if cell.value == place]
        cell = headed[0] if headed else book[sheet][place]
        cell.value = value
        found.append(cell.coordinate)

    with pytest.raises(stemwise.InputError, match=cause) as refusal:
        edited(change)
    assert f"m.xlsx: sheet {sheet!r}, cell {found[0]}: " in str(refusal.value)


@pytest.mark.parametrize(
    ("sheet", "title", "cause"),
    [
        ("Constraints", "Rules", "has a market's keys"),
        ("Constraints", "Logs (2)", "second sheet"),
        ("Market", "General", "has a market's keys"),
    ],
)
def test_no_sheet_of_limits_is_passed_over_silently(edited, sheet, title, cause):
    with pytest.raises(stemwise.InputError, match=cause):
        edited(lambda book: setattr(book[sheet], "title", title))


def test_a_name_stays_text(tmp_path):
    stemwise.export(EVERYTHING, tmp_path / "m.xlsx")
    kinds = {
        cell.data_type
        for cell in cells(openpyxl.load_workbook(tmp_path / "m.xlsx"))
        if cell.value == "=pulp"
    }
    assert kinds == {"s"}


@pytest.mark.parametrize("share", ["30%", 0.3])
def test_a_percentage_among_plain_shares_is_refused(tmp_path, share):
    book = openpyxl.Workbook()
    book.active.title = "Logs"
    for row in (["name", "min_diameter_cm", "scale", "price"], ["saw", 15, "top", 60]):
        book.active.append(row)
    grid = book.create_sheet("Distributions")
    for row in (["saw", "from_cm", 4.3, 4.9, 5.5], [None, 15, 40, share, 30]):
        grid.append(row)
    book.save(tmp_path / "m.xlsx")
    with pytest.raises(stemwise.InputError, match=r"cell D2: is a percentage among plain"):
        stemwise.read_market(tmp_path / "m.xlsx")
