import shutil

import pytest
import stemwise
from stemwise.controller.link.status import StatusReader
from stemwise.formats.market.writer import market_toml
from stemwise.model.remarks import Severity
from stemwise.services.controller import load_onto

from tests.conftest import ROOT, run_json
from tests.direct import feed, machine, pull
from tests.host.orders.conftest import ORDER, notes, verdict


def figures(plan):
    return plan.stems, plan.logs, plan.so_far.production.mix


def test_each_stem_counts_once_in_any_order(planned, cut_south, tmp_path):
    first, second, both = cut_south(30), cut_south(20), cut_south(10, cumulative=True)
    other = shutil.copytree(tmp_path / "o", tmp_path / "other")
    once = stemwise.update_order(other, "south", both)
    news = [
        stemwise.update_order(tmp_path / "o", "South", files).new_stems
        for files in (second, [first, second], both)
    ]
    pin = (tmp_path / "o/south.pin").read_text("utf-8").partition("</ProductInstructionHeader>")[2]
    again = stemwise.update_order(tmp_path / "o", "north", both)
    assert news == [20, 30, 10] and figures(again) == figures(once) and again.revision == 4
    assert "north: 60 stems came in for the site south too" in notes(again)
    assert (tmp_path / "o/south.pin").read_text("utf-8").endswith(pin)


def test_a_bad_file_takes_in_nothing(planned, cut_south, tmp_path):
    good, bad = cut_south(5), cut_south(5)
    bad.write_bytes(bad.read_bytes()[:-5000])
    with pytest.raises(stemwise.InputError, match="cut short"):
        stemwise.update_order(tmp_path / "o", "south", [good, bad])
    with pytest.raises(stemwise.InputError, match="did you mean 'south'"):
        stemwise.update_order(tmp_path / "o", "suoth", good)
    assert run_json("order", "update", tmp_path / "o", "--site", "south", good)["new_stems"] == 5


def test_it_plans_from_the_stems_as_they_are(planned, cut_south, tmp_path):
    later = stemwise.update_order(tmp_path / "o", "south", cut_south(150, stand="thesis:3"))
    assert later.prices[0] > planned.prices[0] and later.value < 0.8 * planned.value
    assert verdict(later) == "The order is on course."


def test_it_says_early_that_the_order_is_lost(planned, cut_south, order_file, tmp_path):
    order_file.write_text(order_file.read_text("utf-8").replace("m6p1", "m1p1"), "utf-8")
    stemwise.plan_order(order_file, tmp_path / "o")
    stemwise.update_order(tmp_path / "o", "south", cut_south(280, stand="thesis:3"))
    text = order_file.read_text("utf-8").replace("m1p1", "m6p1").replace("0.6\n\n", "0.05\n\n")
    order_file.write_text(text, "utf-8")
    lost = stemwise.plan_order(order_file, tmp_path / "o")
    assert lost.stems == 280 and not lost.complete and len(lost.remedies) == 2
    assert verdict(lost).startswith("The order can no longer be met: export: mean diameter")


def test_a_site_that_has_cut_stays_in_the_order(planned, cut_south, order_file, tmp_path):
    stemwise.update_order(tmp_path / "o", "south", cut_south(5))
    order_file.write_text(order_file.read_text("utf-8").replace("south", "east"), "utf-8")
    with pytest.raises(stemwise.InputError, match="holds production from south"):
        stemwise.plan_order(order_file, tmp_path / "o")


def slacks(port):
    return port.controller.ledger.running.tally.slacks


def test_a_new_load_keeps_what_is_owed(planned, plan, tmp_path):
    own = stemwise.read_plan(tmp_path / "o/north.json")
    port, client = machine(tmp_path / "store")
    assert load_onto(client, own, "priced").notes == ()
    feed(client, own, 20, overrides=0.5)
    owed = list(slacks(port))
    assert "carries on" in load_onto(client, own, "adaptive").notes[0]
    assert slacks(port) == pytest.approx(owed, abs=3)

    # The order takes over what has been pulled. What is cut after the pull stays with the site.
    pull(client, tmp_path / "production.sqlite")
    updated = stemwise.update_order(tmp_path / "o", "north", tmp_path / "production.sqlite")
    new = stemwise.read_plan(tmp_path / "o/north.json")
    feed(client, own, 5, seed=2, overrides=0.5)
    since = StatusReader(client).read().account.slacks(own.market)
    load_onto(client, new, "priced")
    sums = zip(new.share.in_hand, since, updated.so_far.slacks, new.share.dues, strict=True)
    expected = [hand + now - then - due * 5 / new.share.stems for hand, now, then, due in sums]
    assert slacks(port) == pytest.approx(expected, abs=3)

    feed(client, own, 2)
    assert "job 3 (2 stems) ends here" in load_onto(client, plan, "priced").notes[0]
    assert slacks(port) == [0, 0, 0]


def test_a_pulled_folder_and_its_export_are_the_same_stems(planned, plan, order_file, tmp_path):
    own = stemwise.read_plan(tmp_path / "o/north.json")
    _, client = machine(tmp_path / "store", plan)
    feed(client, plan, 3)
    load_onto(client, own, "priced")
    feed(client, own, 12)
    (site := tmp_path / "site").mkdir()
    pull(client, site / "production.sqlite")
    stemwise.export(site, tmp_path / "site.hpr")
    first = stemwise.update_order(tmp_path / "o", "north", tmp_path / "site.hpr")
    second = stemwise.update_order(tmp_path / "o", "north", site, finished=True)
    assert (first.stems, second.stems, second.logs) == (12, 12, first.logs)
    assert "north: Job 1 of" in notes(second) and 0 not in second.sites
    done = stemwise.update_order(tmp_path / "o", "south", finished=True)
    assert done.complete and "Finished with no stems: south" in " ".join(done.warnings)


@pytest.mark.parametrize("reload", [False, True])
@pytest.mark.slow
def test_what_is_missing_does_not_depend_on_the_order_of_folders(planned, tmp_path, reload):
    own = stemwise.read_plan(tmp_path / "o/north.json")
    _, client = machine(tmp_path / "store", own, "priced")
    mon, tue, wed = days = [tmp_path / f"{day}.sqlite" for day in range(3)]
    for day in days:
        if reload:
            load_onto(client, own, "priced")
        feed(client, own, 4)
        pull(client, day)
    for given in ([wed, mon], mon):
        done = stemwise.update_order(tmp_path / "o", "north", given)
        assert "are missing" in done.warnings[0] and not done.constraints_met
    assert not stemwise.update_order(tmp_path / "o", "north", tue).warnings


def test_a_gap_in_a_machines_numbers_is_named(planned, cut_south, tmp_path):
    first, second, third = cut_south(10), cut_south(10), cut_south(10)
    done = stemwise.update_order(tmp_path / "o", "south", [third, first])
    assert "numbered 11 to 20 were never" in " ".join(done.warnings)
    assert not stemwise.update_order(tmp_path / "o", "south", second).verdict.of_severity(
        Severity.QUESTION
    )


def test_logs_outside_their_specification_fill_no_order(order_file, cut_south, tmp_path):
    order_file.write_text(ORDER.replace("thesis:m6p1", "market.toml"), "utf-8")
    market = market_toml(stemwise.read_market("thesis:m1p1"))
    market += '[[constraint]]\nlog = "export-long"\nmin_volume_m3 = 5\n'
    (tmp_path / "market.toml").write_text(market, "utf-8")
    stemwise.plan_order(order_file, tmp_path / "o")
    file = cut_south(30)
    stemwise.update_order(tmp_path / "o", "north", finished=True)
    assert stemwise.update_order(tmp_path / "o", "south", file, finished=True).constraints_met
    assert not (tmp_path / "o/south.pin").exists()
    file.write_text(
        file.read_text("utf-8").replace("<LogLength>1210<", "<LogLength>1100<"), "utf-8"
    )
    done = stemwise.update_order(tmp_path / "o", "south", file, finished=True, anew=True)
    assert done.stems == 30 and done.so_far.production.mix.met and not done.constraints_met
    assert verdict(done).startswith("The order was not met: export-long")


def test_only_finished_closes_a_site(order_file, cut_south, tmp_path):
    order_file.write_text(ORDER.replace("0.6", "0.05"), "utf-8")
    stemwise.plan_order(order_file, tmp_path / "o")
    stemwise.update_order(tmp_path / "o", "north", finished=True)
    done = stemwise.update_order(tmp_path / "o", "south", cut_south(40))
    assert not done.complete and done.sites[1].instruction.exists()
    assert "Finished with no stems: north" in " ".join(done.warnings)


def test_a_record_of_format_1_opens_whole(tmp_path):
    folder = shutil.copytree(ROOT / "tests/formats/3/order", tmp_path / "o")
    assert stemwise.read_plan(folder / "north.json").share.site == "north"
    done = stemwise.update_order(folder, "south", finished=True)
    assert (done.stems, done.logs) == (9, 58) and list(done.sites) == [0]
    assert stemwise.plan_order(folder / "order.toml", folder).stems == 9
