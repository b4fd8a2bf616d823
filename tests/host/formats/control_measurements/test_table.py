import io

import openpyxl
import pytest
from stemwise import InputError
from stemwise.formats.control_measurements.columns import TableOptions
from stemwise.formats.control_measurements.table import read_table

HEADER = "stem,machine_diameter_mm,caliper_diameter_mm\n"
ROWS = "1,300,302.5\n1,250,251\n2,280,283\n2,200,199\n"
LENGTHS = HEADER.strip() + ",machine_length_m,caliper_length_m"
CORRECTED = HEADER.strip() + ",diameter_correction_mm\n"
# Two like logs of one type, a stem number in two jobs, and a log that was not calipered
LOGS = (
    "stem,log,start_m,length_m,top_diameter_cm,job,diameter_correction_mm,length_correction_cm,"
    "caliper_diameter_mm,caliper_length_cm\n"
    "1,Min saw,0.0,4.9,29.0,1,10.0,3.0,302.5,491\n1,Min saw,4.9,4.9,24.0,1,10.0,3.0,251,491\n"
    "1,pulp,9.8,3.0,15.0,1,10.0,3.0,,\n"
    "1,saw,0.0,4.3,28.4,2,-4.0,-1.0,283,430\n1,(reject),4.3,3.1,20.4,2,-4.0,-1.0,199,310\n"
)
PAIRS = [("1", 300, -2.5), ("1", 250, -1), ("2", 280, -3), ("2", 200, 1)]


def read(text, encoding="utf-8", **options):
    return read_table(text.encode(encoding), "t.csv", TableOptions(**options))


def pairs(controls):
    return [(pair.stem, round(pair.machine), pair.error) for pair in controls.diameters]


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for name, text in sheets.items():
        sheet = book.create_sheet(name)
        for line in text.splitlines():
            sheet.append([float(c) if c[0].isdigit() else c for c in line.split(",")])
    book.save(file)
    return file.getvalue()


FORMS = {
    "plain": HEADER + ROWS,
    "swedish": "Kontrollmätning\n\nStam;Diameter skördare (mm);Diameter klave (mm)\n"
    + ROWS.replace(",", ";").replace(".", ","),
    "caliper first, in cm": "Tree no,Caliper diameter (cm),Harvester diameter (cm)\n"
    "1,30.25,30\n1,25.1,25\n2,28.3,28\n2,19.9,20\n",
    "two rows of header": ",Diameter (mm),\nStem,Machine,Caliper\n" + ROWS,
    "units below": "stem,machine diameter,caliper diameter\n,mm,mm\n" + ROWS,
    "units again below": HEADER + ",mm,(mm)\n" + ROWS,
    "units in the cells": HEADER + ROWS.replace("\n", " mm\n"),
    "stem named once": HEADER + "1,300,302.5\n,250,251\n2,280,283\n,200,199\n",
    "corrected": CORRECTED + "1,290,302.5,10\n1,250,251,0\n2,284,283,-4\n2,204,199,-4\n",
    "joined files": (HEADER + ROWS).replace("2,280", HEADER + "2,280"),
}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("form", FORMS)
def test_as_people_save_it(form, encoding):
    assert pairs(read(FORMS[form].replace("\n", "\r\n"), encoding)) == PAIRS


@pytest.mark.parametrize(
    ("text", "note"),
    [
        (HEADER + ROWS + "Mean,257.5,258.9\n", "sums or means: row 6"),
        (FORMS["stem named once"] + "\n,258,259\n", "sums or means: row 7"),
        (HEADER + ROWS + "2,180,\n2,170,0\n", "only one of a pair is there: rows 6"),
        (HEADER.strip() + ",distance from top cm\n" + ROWS, "not used: 'distance from top cm'"),
    ],
)
def test_what_is_left_out_is_said(text, note):
    controls = read(text)
    assert pairs(controls) == PAIRS
    assert note in " ".join(controls.notes)


def test_options_name_what_the_header_does_not():
    columns = {"stem": "A", "machine_diameter": "B", "caliper_diameter": "#3"}
    assert pairs(read("A,B,C\n" + ROWS, columns=columns, units={"diameter": "mm"})) == PAIRS


@pytest.mark.parametrize(
    "columns",
    [{}, {"machine_diameter": "top_diameter_cm", "machine_length": "length_m", "log": ""}],
)
def test_a_copy_of_logs_csv_gives_raw_readings(columns):
    controls = read(LOGS, columns=columns)
    assert [[p.error for p in stem.diameters] for stem in controls.stems] == [[-2.5, -1], [-3, 1]]
    assert [pair.error for pair in controls.lengths] == [2, 2, -1, -1]
    assert "Added back to the machine's values: 'diameter_correction_mm', 'l" in controls.notes[-1]


def test_a_copy_of_logs_csv_needs_no_corrections_and_no_taped_lengths():
    controls = read("stem,log,start_m,length_m,top_diameter_cm,caliper_mm\n7,saw,0,4.9,30.0,302\n")
    assert (pairs(controls), controls.lengths) == ([("7", 300, -2)], [])


@pytest.mark.parametrize("second_log", [(100, 300), (590, 790)], ids=["on the log", "on the stem"])
def test_heights_are_from_the_butt_and_a_log_has_one_length(second_log):
    controls = read(
        f"{LENGTHS},log,position_cm\n1,300,302,4.9,4.88,1,100\n1,280,283,4.9,4.88,1,300\n"
        "1,250,251,4.3,4.31,2,{}\n1,200,199,,,2,{}\n".format(*second_log)
    )
    assert [pair.height_cm for pair in controls.diameters] == pytest.approx([100, 300, 590, 790])
    assert [pair.error for pair in controls.lengths] == [2, -1]


@pytest.mark.parametrize(
    ("rows", "heights"),
    [
        ("1,300,302,4.9,4.9,1,100\n1,250,251,,,2,300\n", [100, 790]),
        ("1,300,302,,,1,100\n1,280,281,,,1,300\n1,250,251,,,2,100\n", [100, 300, None]),
    ],
    ids=["known length", "unknown length"],
)
def test_a_lone_diameter_on_a_second_log_is_not_put_on_the_first(rows, heights):
    controls = read(f"{LENGTHS},log,position_cm\n{rows}")
    assert [pair.height_cm for pair in controls.diameters] == pytest.approx(heights)


def test_a_workbook_with_a_sheet_for_each_quantity():
    data = workbook(d=HEADER + ROWS, l="stem,machine_length_cm,tape_length_cm\n1,492,490")
    controls = read_table(data, "t.xlsx", TableOptions())
    assert (pairs(controls), [pair.error for pair in controls.lengths]) == (PAIRS, [2])


def test_one_of_two_like_sheets_must_be_picked():
    data = workbook(May=HEADER + "1,200,230", June=HEADER + ROWS)
    with pytest.raises(InputError, match=r"'May', 'June'.*--sheet"):
        read_table(data, "t.xlsx", TableOptions())
    assert pairs(read_table(data, "t.xlsx", TableOptions(sheet="june"))) == PAIRS


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a,b\n1,2\n", "no header found"),
        (HEADER.replace("_mm", "") + ROWS, "has no unit"),
        (HEADER.replace("_mm", "_cm") + ROWS, "read in cm, a usual diameter is 2,650 mm"),
        (HEADER.replace("stem", "x") + ROWS, "no column tells the stems apart"),
        (HEADER.replace("caliper_d", "x_d") + ROWS, "nothing to be compared with"),
        (HEADER.replace("caliper_", "caliper_ub_") + ROWS, "only one .* is under bark"),
        (HEADER.strip() + ",caliper 2 mm\n" + ROWS, "could each be the caliper_diameter"),
        (CORRECTED + "1,290,302,10\n1,240,251,\n", "row 3: .*the correction is missing"),
        (CORRECTED.replace("n_mm", "n") + "1,290,302,10\n", "'diameter_correction' has no unit"),
        ("stem,top_diameter_cm,caliper_mm\n1,30,302\n", "nothing to be compared with"),
        (HEADER + ROWS + "3,25.1,25.3\n", "row 6: both diameters are too small"),
        (HEADER + ROWS + "3,25100,25300\n", "row 6: both diameters are too large"),
        (HEADER + ROWS + "3,251,25.3 cm\n", "row 6: column 'caliper.*'25.3 cm' is not a number"),
        (HEADER + ROWS + "3,251,-2\n", "row 6: .*-2 cannot be a diameter"),
        (HEADER + ROWS + "3,251,5,253\n", "row 6: has more cells"),
        (HEADER + ROWS + ",180,181\n", "row 6: .*the stem is missing"),
        (f"{LENGTHS}\n1,300,302,4.9,4.9\n1,280,283,4.9,4.9\n", "row 3: .*is it the same log"),
        (f"{LENGTHS},log\n1,300,302,4.9,4.9,1\n1,280,283,4,4,1\n", "row 3: .*other lengths"),
    ],
    ids=lambda text: text[-20:],
)
def test_a_doubt_is_named(text, cause):
    with pytest.raises(InputError, match=f"^t.csv: .*{cause}"):
        read(text)
