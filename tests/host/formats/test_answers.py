import shutil

import openpyxl
import pytest
import stemwise

from tests.conftest import ROOT, run, run_json
from tests.stands import notes

CRUISE = "Stand,Nr,dbh,Lengde tre\nA,1,30,24\nA,2,33,25\nB,3,41,28\n"
ANSWERS = "--column", "height=Lengde tre", "--only", "stand=A", "--quality", 2, "--area", 0.01


@pytest.fixture
def cruise(tmp_path):
    (tmp_path / "woods").mkdir()
    (file := tmp_path / "woods" / "cruise.csv").write_text(CRUISE)
    return file


def test_saved_answers_serve_every_later_use_from_any_folder(cruise, tmp_path):
    shutil.copy(ROOT / "tests/formats/4/taper.toml", tmp_path / "t.toml")
    run("inspect", "woods/cruise.csv", *ANSWERS, "--taper", "t.toml", "--save", cwd=tmp_path)
    stand = stemwise.read_stand(cruise)
    assert stand.trees == 200 and "cruise.csv.answers.toml are used" in notes(stand)
    assert stand.inventory.taper == stemwise.read_taper(tmp_path / "t.toml")
    site = '[[site]]\nname = "n"\nstand = "woods/cruise.csv"\narea_ha = 1\nonly = { stand = "B" }'
    (order := tmp_path / "order.toml").write_text(f'market = "thesis:m1p1"\n{site}')
    assert stemwise.plan_order(order, tmp_path / "o").so_far.left.tolist() == [100]


def test_a_later_answer_goes_first_and_keeps_the_others(cruise):
    run("inspect", cruise, *ANSWERS, "--save")
    assert stemwise.read_stand(cruise, plot_area_ha=0.02).trees == 100
    run("inspect", cruise, "--quality", 3, "--save")
    assert run_json("inspect", cruise)["trees_by_quality"] == {"3": 200}


def test_nothing_is_saved_while_a_question_is_open(cruise):
    run("inspect", cruise, "--quality", 1, "--save", status=2)
    assert [path.name for path in cruise.parent.iterdir()] == ["cruise.csv"]


def test_a_table_that_has_changed_is_pointed_out(cruise):
    run("inspect", cruise, *ANSWERS, "--save")
    cruise.write_text(CRUISE + "A,4,28,22\n")
    assert "had 3 rows then and has 4 now" in notes(stemwise.read_stand(cruise))
    cruise.write_text(CRUISE.replace("Lengde tre", "h"))
    with pytest.raises(stemwise.InputError, match=r"answers in cruise\.csv\.answers\.toml"):
        stemwise.read_stand(cruise)


def test_each_sheet_has_its_own_answers(tmp_path):
    book, file = openpyxl.Workbook(), tmp_path / "c.xlsx"
    for name in ("north", "south"):
        sheet = book.create_sheet(name)
        sheet.append(["dbh", "h"])
        sheet.append([30, 25])
    book.save(file)
    for quality, name in enumerate(("north", "south"), 1):
        run("inspect", file, "--sheet", name, "--quality", quality, "--save")
    stands = (stemwise.read_stand(file, sheet=name) for name in ("North", "south"))
    assert [stand.inventory.classes[0].quality for stand in stands] == [1, 2]
    with pytest.raises(stemwise.InputError, match="all hold inventories"):
        stemwise.read_stand(file)


@pytest.mark.parametrize(
    ("text", "cause"),
    [("format = 2", "update Stemwise"), ("format = 1\n[[table]]\nplot = 3", "did you mean")],
)
def test_a_bad_file_of_answers_is_named(cruise, text, cause):
    cruise.with_name("cruise.csv.answers.toml").write_text(text)
    with pytest.raises(stemwise.InputError, match=rf"answers\.toml: .*{cause}"):
        stemwise.read_stand(cruise)
