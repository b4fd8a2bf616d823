import io
import time
import zipfile

import openpyxl
import pytest
import stemwise

from tests.stands import counts, lines, notes

TREES = "dbh,h / 24,22 / 30,25 / 27,23 / 33,26 / "
TABLE = "dbh,h,q1,q2 / 20,20,10,5 / 24,22,30,10 / 28,24,20,5 / "


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("1.4,2.1", "a sapling"),
        ("2.5,1.4", "a sapling"),
        ("NA,NA / 0,0", "empty"),
        ("-9,-9", "empty"),
        ("999,999", "empty"),
        ("NaN,20", "without a DBH"),
        ("dead,12", "without a DBH"),
        ("310,25", "implausible in size"),
        ("60,3", "implausible in size"),
    ],
)
def test_a_row_that_cannot_be_a_tree_is_skipped_and_named(read, row, cause):
    stand = read(TREES + row)
    assert stand.trees == 4 and f"({cause})" in notes(stand) and " 6" in notes(stand)


@pytest.mark.parametrize("code", ["-9", "0", "999", "NA", "#N/A", "n.d."])
def test_a_tree_with_a_code_for_its_height_gets_one_from_the_curve(read, code):
    stand = read(TREES + f"28,{code}")
    assert stand.trees == 5 and "height of 1 row comes from Näslund" in notes(stand)
    assert 23 < stand.inventory.classes[2].height_m < 25


def test_many_such_rows_are_refused(asks):
    content = TREES + "1,2 / 1.2,2 / 1.4,2 / 1.6,2.2"
    assert counts(asks(content, "row 6.*4 of 8 rows cannot be", "--unit dbh=cm")) == [4]
    asks(TREES + "70,3 / 80,3 / 60,2 / 90,4", "row 6.*4 of 8 rows", units={"dbh": "cm"})


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (TREES + "2b,22", "row 6.*not a number"),
        (TREES + "28,2.2.", "row 6.*not a number"),
        ("sp,dbh,h / P,24,22 / P,2b,", "row 3.*not a number"),
        (TABLE + "1,2,400,0", "row 5.*implausible"),
        (TABLE + ",25,7,0 / 32,26,1,1", "row 5.*blank"),
        ("dbh,h,trees / 20,20,10 / 24,22,30 / 28,24,20 / 320,25,90", "row 5.*counts 90 trees"),
        (TREES + "h,dbh / 22,24", "row 6.*other columns"),
        ("dbh_cm,h_m / 24,22 / dbh_in,h_ft / 12,30", "row 3.*other units"),
    ],
)
def test_a_slip_or_a_real_count_never_vanishes(read, content, message):
    with pytest.raises(stemwise.InputError, match=message):
        read(content)


@pytest.mark.parametrize(
    ("title", "live", "dead"),
    [
        ("status", "Live", "Dead"),
        ("status", "L", "D"),
        ("STATUSCD", 1, 2),
        ("dead", "FALSE", "TRUE"),
    ],
)
def test_dead_trees(read, title, live, dead):
    rows = [(20 + n, 20, live) for n in range(5)] + [(30, 20, dead)] * 4
    stand = read(lines(f"dbh,h,{title}", rows[:6]))
    assert stand.trees == 5 and "row 7 (dead)" in notes(stand)
    assert read(lines(f"dbh,h,{title}", rows)).trees == 5
    assert read(lines(f"dbh,h,{title}", rows), columns={"status": ""}).trees == 9


def test_unknown_codes_are_not_taken_for_death(asks):
    answers = "--only status=N", "--column status="
    assert counts(asks("dbh,h,status / 24,22,N / 30,25,D", r"\(D, N\) are not", *answers)) == [1, 2]


@pytest.mark.parametrize(
    "rows",
    [
        "24.2,22.1,60,20",
        "Summe,,60,20",
        "Promedio,22,20,7",
        ",,60,20 / 32,26,0,0",
        "Yhteensä,,60,20",
    ],
)
def test_a_total_under_any_label(read, rows):
    stand = read(TABLE + rows)
    assert stand.trees == 80 and "totals or means: row 5" in notes(stand)


def test_a_block_of_totals(read):
    content = "sp,dbh,h,q1 / P,20,20,10 / F,24,22,30 / Total,20,20,10 / Total,24,22,30"
    assert read(content).trees == 40


def test_rows_that_only_look_like_totals(read):
    assert read(TABLE + "32,26,60,20").trees == 160
    assert read("sp,dbh,h / SUM,20,18 / SUM,22,19 / OAK,30,25").trees == 3


@pytest.mark.parametrize(
    "rows",
    [
        "pine,30,25,100 / ,34,27,100 / fir,28,24,60 / ,30,25,9",
        "pine,,, / ,30,25,100 / ,34,27,100 / fir,,, / ,28,24,60",
    ],
)
def test_a_label_written_once_for_its_group(read, rows):
    stand = read("species,dbh,h,q1 / " + rows, species="pine")
    assert stand.trees == 200 and "first row only" in notes(stand)


def workbook(rows, merged=(), hidden=(), xml=(), sheets=1):
    """`xml` changes the sheet's text, to what other programs than openpyxl write."""
    book = openpyxl.Workbook()
    for sheet in [book.active, *(book.create_sheet() for _ in range(1, sheets))]:
        for row in rows:
            sheet.append(row)
    for cells in merged:
        book.active.merge_cells(cells)
    for number in hidden:
        book.active.row_dimensions[number].hidden = True
    saved, changed = io.BytesIO(), io.BytesIO()
    book.save(saved)
    with zipfile.ZipFile(saved) as source, zipfile.ZipFile(changed, "w") as target:
        for name in source.namelist():
            text = source.read(name).decode().replace("<v/>", "<v></v>").replace("<v />", "<v></v>")
            for old, new in xml if "worksheets/" in name else ():
                assert old in text
                text = text.replace(old, new)
            target.writestr(name, text)
    return changed.getvalue()


HEAD = ["dbh", "h", "q1"]


def test_merged_cells(read):
    rows = [["tree", "dbh", "h", "from", "to", "q"], [1, 45, 30, 0, 6, 1], [None] * 3 + [6, 30, 2]]
    (only,) = read(workbook(rows, ["A2:A3", "B2:B3", "C2:C3"])).inventory.classes
    assert (only.trees, only.sections) == (1, ((6, 2),))
    rows = [["dbh", "h", "q", "trees"], [30, 25, 1, 10], [None, None, 2, 5]]
    assert read(workbook(rows, ["A2:A3", "B2:B3"])).trees == 15
    rows = [["dbh", "h", "remarks"], [30, 25, "forked"], [None, None, "leans"]]
    assert read(workbook(rows, ["A2:A3", "B2:B3"])).trees == 1
    rows = [["dbh", "h", "Trees by class"], [None, None, 1, 2], [30, 25, 10, 5], [32, 26, 7]]
    assert read(workbook(rows, ["A1:A2", "B1:B2", "C1:D1", "C4:D4"])).trees == 22
    with pytest.raises(stemwise.InputError, match=r"row 3.*one count is merged"):
        read(workbook([HEAD, [30, 25, 10], [32, 26]], ["C2:C3"]))


@pytest.mark.parametrize(
    ("rows", "xml"),
    [
        ([HEAD, [30, 25, 5], [32, 26, '=IF(A3="","",8)']], ()),
        ([HEAD, [30, 25, 5], [32, 26, "=4*2"]], [("<v></v>", "<v>0</v>")]),
        ([HEAD[:2], [30, 25], ["=A2+2", "=B2+1"]], ()),
        ([["dbh", "h", "sp"], [30, 25, "P"], [32, 26, "=C2"]], ()),
    ],
)
def test_a_formula_that_was_never_worked_out(read, rows, xml):
    with pytest.raises(stemwise.InputError, match=r"row 3.*no stored result"):
        read(workbook(rows, xml=xml))


def test_formulas_that_were(read):
    rows = [HEAD, [30, 25, 5], [32, 26, '=IF(A3>0,"",8)']]
    assert read(workbook(rows, xml=[('<c r="C3"', '<c r="C3" t="str"')])).trees == 5
    rows = [HEAD, [30, 25, 5], [32, 26, 7], [31, 25.5, "=SUM(C2:C3)"]]
    stand = read(workbook(rows, hidden=[3, 4], xml=[("<v></v>", "<v>12</v>")]))
    assert stand.trees == 12
    assert "totals or means: row 4. Hidden in the workbook, but read: row 3." in notes(stand)


def test_two_sheets_of_trees_are_a_doubt(read):
    content = workbook([HEAD[:2], [30, 25]], sheets=2)
    with pytest.raises(stemwise.InputError, match="--sheet"):
        read(content)
    assert read(content, sheet="Sheet1").trees == 1


@pytest.mark.slow
def test_the_time_grows_in_step_with_the_rows(read):
    def seconds(count):
        rows = [
            (
                n // 40,
                n // 2,
                f"s{n // 2 % 300}",
                20 + n // 2 % 9,
                n // 2 % 7 and 20 + n // 2 % 9 / 2,
                9,
                n % 2,
            )
            for n in range(count)
        ]
        content = lines("plot,tree,sp,dbh,h,tph,hi", rows)
        start = time.process_time()
        assert read(content, plots=count // 40).trees == pytest.approx(180)
        return time.process_time() - start

    assert seconds(32_000) < 20 * seconds(4_000)
