import csv
import io

import openpyxl
import pytest
import stemwise
import stemwise_data

CLEAN = stemwise_data.stand_csv(1)
HEADER, *ROWS = list(csv.reader(io.StringIO(CLEAN)))
EXPECTED = stemwise.read_stand("thesis:1").inventory


def table(header=HEADER, rows=ROWS, separator=",", decimal=".", above=(), below=()):
    rows = [[cell.replace(".", decimal) for cell in row] for row in rows]
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows([*above, header, *rows, *below])
    return text.getvalue()


@pytest.fixture
def read(tmp_path):
    def reading(content, name="stand.csv", **options):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return stemwise.read_stand(tmp_path / name, **options)

    return reading


TOTALS = [str(sum(int(row[i]) for row in ROWS)) for i in range(2, 7)]
SAME = {
    "semicolons and decimal commas": table(separator=";", decimal=","),
    "quoted decimal commas": table(decimal=","),
    "tabs": table(separator="\t"),
    "aligned with spaces": CLEAN.replace(",", "   "),
    "sep line": "sep=;\n" + table(separator=";"),
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": table(separator="\t").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-le"),
    "cp1252 title": table(above=[["Fundo Ñielol, årsplan; 2024"], []]).encode("cp1252"),
    "old mac newlines": CLEAN.replace("\n", "\r"),
    "empty rows": CLEAN.replace("\n", "\n,,,,,,\n\n"),
    "totals": table(below=[["Total", "31.5", *TOTALS]]),
    "totals with no label": table(below=[["", "", *TOTALS]]),
    "subtotal": table(
        ["Plot", *HEADER], [*(["A", *r] for r in ROWS), ["A total", "38", "31", *TOTALS]]
    ),
    "footnote": table(below=[[], ["Cruised in May"]]),
    "extra columns": table(
        ["Row", *HEADER, "Total", "Notes"], [["7", *r, "9", "a, b"] for r in ROWS]
    ),
    "blanks for zero": table(rows=[["" if c == "0" else c for c in row] for row in ROWS]),
    "blanks left off": "\n".join(
        ",".join("" if c == "0" else c for c in r).rstrip(",") for r in [HEADER, *ROWS]
    ),
    "units and case": table(
        ["DBH [cm]", "Height (m)", "Q1", "Q 2", "3", "Quality 4", "q5 (trees/ha)"]
    ),
    "a row of units": table(["DBH", "Height", *HEADER[2:]], [["cm", "m", *["/ha"] * 5], *ROWS]),
    "the units again": table(rows=[["cm", "m", *"-----"], *ROWS]),
    "two header rows": table(["DBH", "Height", "Trees by class"], [["", "", *"12345"], *ROWS]),
    "millimetres": table(["dbh_mm", *HEADER[1:]], [[row[0] + "0", *row[1:]] for row in ROWS]),
    "columns reversed": table(HEADER[::-1], [row[::-1] for row in ROWS[::-1]]),
    "long form": table(
        ["dbh", "height", "quality", "trees/ha"],
        [[*row[:2], str(q), row[q + 1]] for row in ROWS for q in range(1, 6)],
    ),
}


@pytest.mark.parametrize("form", SAME)
def test_a_file_as_people_save_it_reads_like_the_clean_one(read, form):
    assert read(SAME[form]).inventory == EXPECTED


def test_inches_feet_and_acres(read):
    stand = read("DBH (in),Height (ft),1 (trees/acre)\n10,100,10\n")
    (only,) = stand.inventory.classes
    assert (only.dbh_cm, only.height_m, only.trees) == pytest.approx((25.4, 30.48, 24.710538))


def workbook(*sheets):
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    for rows in sheets:
        sheet = book.create_sheet()
        for row in [
            ["Stand 1"],
            [],
            [None, *HEADER[:2], 1, 2, 3, 4, 5],
            *([None, *r] for r in rows),
        ]:
            sheet.append(row)
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()


def test_xlsx(read):
    numbers = [[float(cell) or None for cell in row] for row in ROWS]
    assert read(workbook([*numbers, ["Sum", None, "=SUM(D4:D20)"]]), "a.xlsx").inventory == EXPECTED
    assert read(workbook(numbers[:3], ROWS), "a.xlsx", sheet="sheet2").inventory == EXPECTED
    for content, message in (
        (workbook(numbers, numbers), "--sheet"),
        (workbook([[22, 25.2, "=1+1"]]), "row 4.*formula"),
        (workbook(numbers)[:900], "damaged"),
    ):
        with pytest.raises(stemwise.InputError, match=message):
            read(content, "a.xlsx")


def test_a_tree_list_with_some_heights(read):
    trees = [(r[0], r[1], q) for r in ROWS for q in range(1, 6) for _ in range(int(r[q + 1]))]
    rows = [[str(n), d, h if n % 3 == 0 else "", str(q)] for n, (d, h, q) in enumerate(trees)]
    content = table(["Tree", "DBH", "Height", "Quality"], rows)
    sample, hectare = read(content), read(content, area_ha=0.5)
    assert (sample.per_hectare, sample.trees, hectare.per_hectare, hectare.trees) == (
        False,
        291,
        True,
        582,
    )
    assert "Näslund" in sample.notes[-1]
    heights = {float(row[0]): float(row[1]) for row in ROWS}
    assert max(abs(c.height_m - heights[c.dbh_cm]) for c in sample.inventory.classes) < 1
    assert sample.inventory.class_width_cm == 0


def changed(row, column, cell, **options):
    rows = [list(own) for own in ROWS]
    rows[row][column] = cell
    return table(rows=rows, **options)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (table(HEADER[:1] + HEADER[2:], [r[:1] + r[2:] for r in ROWS]), "height_m is missing"),
        (table(HEADER[:2], [r[:2] for r in ROWS]), "q1.*missing"),
        (table([*HEADER[:4], "qq3", *HEADER[5:]]), "q3 is missing"),
        (table([*HEADER[:6], "Q1"]), "mean the same"),
        (changed(2, 3, "-4"), "row 4: column 'q2'.*negative"),
        (changed(2, 0, "260"), "row 4.*implausible"),
        (changed(2, 0, "10"), "row 4.*implausible"),
        (changed(2, 0, ""), "row 4.*blank"),
        (changed(2, 0, "2b"), "row 4.*not a number"),
        (changed(2, 2, "nan"), "row 4.*not a number"),
        (changed(2, 2, "1e99"), "row 4.*implausible"),
        ("dbh;height;q1\n20;25;1.234\n", "decimal or thousands"),
        (CLEAN.replace(".", ","), "row 2.*decimal commas"),
        (CLEAN[:-5], "row 18.*cut short"),
        (CLEAN.replace("24,26.3", '24,"26.3'), "row 3"),
        (
            table(["Stand", *HEADER], [[str(n % 2), *r] for n, r in enumerate(ROWS)]),
            "several stands",
        ),
        ("DBH,Height,Trees/ha,Q1,Q2\n20,22,200,80,20\n", "row 2.*not shares"),
        (CLEAN + "Stand B\n" + CLEAN, "row 21.*second table"),
        ("Trees per acre\n" + CLEAN, "acres"),
        (changed(2, 0, "24-28"), "its middle"),
        (table(rows=[]), "no trees"),
        ("", "empty"),
        (b"\x89PNG\0\0\0\1\2", "not a text file"),
        (b"x" * 20_000_001, "limit of 20 MB"),
    ],
    ids=lambda value: value if len(value) < 36 and isinstance(value, str) else "",
)
def test_a_bad_file_is_refused_with_the_place_and_the_cause(read, content, message):
    with pytest.raises(stemwise.InputError, match="stand.csv: .*" + message):
        read(content)


def test_another_taper_and_stump():
    usual = stemwise.read_stand("thesis:1").stems[0].diameters_mm
    assert usual[0] == int(
        0.9458
        * 220
        * ((1 - 0.3 / 25.2) * (1 + 0.55 * (0.3 / 25.2) ** 2) + 0.19 * (1 - 0.3 / 25.2) ** 20)
    )
    higher = (
        stemwise.read_stand("thesis:1", taper=stemwise.Taper(stump_m=0.5)).stems[0].diameters_mm
    )
    assert higher.tolist() == usual[2:].tolist()
    cone = (
        stemwise.read_stand("thesis:1", taper=stemwise.Taper(1, 0, 0, 1, 0)).stems[0].diameters_mm
    )
    assert (cone[0], cone[100]) == (220, int(220 * (1 - 10 / 25.2)))
