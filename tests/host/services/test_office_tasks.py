"""The tasks that were made for the app."""

import shutil

import pytest
import stemwise
from stemwise.analysis.audit.trial import tried
from stemwise.analysis.machine_cuts import Products
from stemwise.formats.answers import answers_path
from stemwise.services.answers import AnswerRequest
from stemwise.services.examples import ExampleRequest
from stemwise.services.office_files import Holds, entries_in
from stemwise.services.order.matching import Clue, MatchRequest
from stemwise.services.order.updating import OrderIntakeRequest


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    return ExampleRequest(tmp_path_factory.mktemp("example"), "us-west").run().parent


def test_each_file_is_known_by_what_it_holds(example):
    found = {entry.name.rpartition("/")[2]: entry.holds for entry in entries_in(example)}
    assert found == {
        "stand.csv": Holds.CRUISE,
        "market.toml": Holds.MARKET,
        "taper.toml": Holds.TAPER,
        "plan.json": Holds.PLAN,
        "simulated shift.hpr": Holds.HARVEST,
    }


def test_an_audit_warns_that_exported_prices_may_not_be_money(example):
    own, given = (
        stemwise.audit(example / "simulated shift.hpr", market)
        for market in (None, example / "market.toml")
    )
    assert own.value > 50 * given.value
    assert [any("multiplied" in note for note in audit.notes) for audit in (own, given)] == [
        True,
        False,
    ]


def test_cuts_that_are_tried_give_the_best_value_at_the_best_heights_and_never_less_than_as_cut(
    example,
):
    audit = stemwise.audit(example / "simulated shift.hpr", example / "market.toml")
    products = Products(audit.judged_by)
    for stem in audit.stems[:30]:
        best = audit.best_logs[audit.best_logs.stem == stem.place]
        heights = (
            [*best.start_cm.tolist(), *best.end_cm.tolist()],
            [cut.end_cm for cut in stem.cuts],
        )
        at_best, as_cut = (
            sum(p.value for p in tried(stem.record, products, own)) for own in heights
        )
        assert at_best == pytest.approx(stem.optimum, rel=1e-4) and as_cut >= stem.value - 1e-6


def test_an_answer_keeps_the_comments_and_the_answers_before_it(tmp_path):
    (cruise := tmp_path / "c.csv").write_text("dbh_cm,height_m,quality\n30,25,1\n", "utf-8")
    AnswerRequest(cruise, {"area_ha": 0.01}).run()
    saved = answers_path(cruise)
    saved.write_text(saved.read_text("utf-8").replace("area_ha", "# paced out\narea_ha"), "utf-8")
    AnswerRequest(cruise, {"stump": "0.2 m"}).run()
    stand = stemwise.read_stand(cruise)
    assert (stand.trees, stand.inventory.taper.stump_m) == (100, 0.2)
    assert "# paced out" in saved.read_text("utf-8")


@pytest.mark.slow
def test_files_find_their_sites_and_are_taken_in_all_or_none(example, tmp_path):
    site = '[[site]]\nname = "{}"\nstand = "stand.csv"\narea_ha = 2\nmachine = "stanford"\n'
    folder = shutil.copytree(example, tmp_path / "own")
    text = 'market = "market.toml"\n' + "".join(map(site.format, ("Lot 1", "Lot 1 b", "Lot 12")))
    (folder / "o.toml").write_text(text, "utf-8")
    stemwise.plan_order(folder / "o.toml", order := folder / "o")
    names = "lot_1_b.hpr", "LOT12-monday.hpr", "lot 13.hpr"
    files = [shutil.copy(folder / "simulated shift.hpr", folder / name) for name in names]
    assert [own.site for own in MatchRequest(order, files).run()] == ["Lot 1 b", "Lot 12", None]

    with pytest.raises(stemwise.InputError):
        OrderIntakeRequest(order, {"Lot 1": files[:1], "Lot 12": [folder / "stand.csv"]}).run()
    assert stemwise.order_files(order) == []
    assert OrderIntakeRequest(order, {"Lot 1": files[:1]}).run().new_stems == 200
    (again,) = MatchRequest(order, files[1:2]).run()
    assert (again.site, again.clue, again.known_at) == ("Lot 1", Clue.OBJECT, "Lot 1")
