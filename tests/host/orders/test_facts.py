"""The record keeps what the files said, so that no ordinary mistake ends in a wrong "met"."""

import re
import shutil
import subprocess
import sys
import zipfile
from dataclasses import replace

import pytest
import stemwise
from stemwise.formats.machine.writer import machine_toml
from stemwise.model.heads.head import Head
from stemwise.services.controller import load_onto

from tests.conftest import ROOT, STANFORD, needs_stanford, run, run_json
from tests.direct import feed, machine, pull
from tests.host.formats.test_pri import pri
from tests.host.orders.conftest import ORDER, notes, verdict
from tests.host.orders.office import (
    GOOD_HEAD,
    as_stm,
    doubts,
    of_another_object,
    outcome,
    rebooked,
    thicker,
)

SOUTH_STEMS, EAST_STEMS = 50, 166


def test_a_calibrated_order_with_all_its_files_is_green(office):
    office.calibrate()
    done = office.finish()
    assert (done.stems, verdict(done)) == (SOUTH_STEMS + EAST_STEMS, "The order was met.")
    assert done.verdict.green and done.verdict.chance > 0.9 and not done.warnings
    assert '<h1 class="good">' in done.report.read_text("utf-8")


def test_a_file_at_the_wrong_site_costs_the_right_one_nothing(office):
    office.update("south", office.east[1])
    assert office.update("east", office.east, finished=True).so_far.stems[1] == EAST_STEMS
    done = office.update("south", office.south, anew=True, finished=True)
    assert done.so_far.stems.tolist() == [SOUTH_STEMS, EAST_STEMS] and done.constraints_met


def test_a_file_that_only_the_wrong_site_has_counts_with_its_object(office):
    done = office.finish([*office.south, office.east[1]], office.east[::2])
    assert (
        done.so_far.stems.tolist() == [SOUTH_STEMS, EAST_STEMS] and doubts(done)[0] == "wrong site"
    )
    label = re.search('--admit "(.*)"', done.warnings[0])[1]
    shared = office.update("south", admit=label)
    assert shared.stems == done.stems and shared.so_far.stems[0] > SOUTH_STEMS


def test_a_file_is_listed_moved_and_taken_back(office):
    right = outcome(office.fresh().finish())
    stray = office.copy(office.east[0], of_another_object)
    office.finish([*office.south, office.east[1]], [*office.east[::2], stray])
    files = run_json("order", "files", office.order)["files"]
    assert [file["site"] for file in files] == ["south"] * 4 + ["east"] * 3
    assert (files[-1]["objects"], files[-1]["counted_stems"]) == (["77"], 0)
    assert "copy.hpr" in run("order", "files", office.order).stdout
    unclear = run("order", "take-back", office.order, office.east[0].name, status=2).stderr
    assert "could be any of 1 (south/" in unclear
    assert "no file 'x.hpr'" in run("order", "take-back", office.order, "x.hpr", status=2).stderr
    run("order", "move", office.order, office.east[1], "--site", "East")
    assert "Taken back" in run("order", "take-back", office.order, files[-1]["number"]).stdout
    assert outcome(office.plan()) == right
    assert stemwise.move_order_file(office.order, office.folder / "south", None).stems == EAST_STEMS


@pytest.mark.parametrize(
    ("file", "old", "new", "met"),
    [
        ("market.toml", "length_m = 12.1", "length_m = 12.1\nmax_butt_diameter_cm = 40", False),
        ("market.toml", "length_m = 12.1", "length_m = 11.9", False),
        ("market.toml", "price = 44", "price = 88", True),
        ("market.toml", 'scale = "solid"', 'scale = "top"', True),
        ("order.toml", "area_ha = 0.35", "area_ha = 0.35\ngrades = { 1 = 3, 3 = 1 }", False),
    ],
)
@pytest.mark.slow
def test_an_edit_after_intake_gives_what_a_fresh_folder_does(office, file, old, new, met):
    before = office.finish()
    office.edit(file, old, new)
    after = office.plan()
    assert before.constraints_met and after.constraints_met == met and after.value != before.value
    assert outcome(after) == outcome(office.fresh().finish())


@pytest.mark.parametrize(("year", "doubt"), [(2125, "earlier object"), (2126, "unclear source")])
def test_another_object_is_left_out_and_named_until_it_is_admitted(office, year, doubt):
    stray = office.copy(office.east[0], lambda text: of_another_object(text, year))
    done = office.finish(east=[stray, *office.east])
    assert done.stems == SOUTH_STEMS + EAST_STEMS and doubts(done)[0] == doubt
    assert "Object 77" in done.warnings[0] and done.constraints_met == (year == 2125)
    settled = office.update("east", leave_out=["77"])
    assert settled.constraints_met and doubts(settled) == ["uncalibrated"]
    assert run_json("order", "update", office.order, "--site", "east", "--admit", 77)["new_stems"]
    with pytest.raises(stemwise.InputError, match="no object or job '78'; those handed in: 1, 77"):
        office.update("east", admit="78")


def test_a_later_object_does_not_take_a_sites_place_in_silence(office):
    stray = office.copy(office.east[0], lambda text: of_another_object(text, 2127))
    done = office.finish(east=[*office.east, stray])
    assert doubts(done)[0] == "unclear source" and "was met" not in verdict(done)


@pytest.mark.parametrize(
    ("ids", "counts", "doubt"),
    [
        (("A", "A"), True, None),
        (("", ""), True, "several objects"),
        (("A", "B"), False, "unclear source"),
    ],
)
def test_a_second_machine_counts_if_its_object_has_the_same_name(office, ids, counts, doubt):
    def named(text, name):
        return re.sub("<ObjectUserID.*", f"<ObjectUserID>{name}</ObjectUserID>", text)

    first = office.copy(office.east[0], lambda text: named(text, ids[0]), "a.hpr")
    done = office.update("east", [first, office.copy(office.south[0], lambda t: named(t, ids[1]))])
    assert len(done.so_far.machines) == 1 + counts
    assert [own for own in doubts(done) if own != "at risk"] == ([doubt] if doubt else [])


def test_a_lone_object_from_long_ago_is_in_doubt(office):
    stray = office.copy(office.east[0], lambda text: of_another_object(text, 2020))
    assert "cut before the plan" in doubts(office.update("east", stray))
    assert "cut before the plan" not in doubts(office.update("east", confirm=True))


def test_a_stem_is_known_by_its_key_and_the_later_account_counts(office):
    first = office.finish()
    again = office.update("east", office.copy(office.east[0], thicker))
    assert (again.stems, again.new_stems) == (first.stems, 0)
    corrected = office.update("east", office.copy(office.east[0], rebooked, "later.hpr"))
    assert corrected.stems == first.stems and corrected.value < 0.9 * first.value
    assert "The later counts, office/later.hpr" in notes(corrected)
    assert office.update("east", office.east).value == corrected.value  # a repeat changes nothing
    assert stemwise.move_order_file(office.order, "later.hpr", None).value == first.value


def test_an_older_file_that_comes_last_is_in_doubt(office):
    office.update("east", office.copy(office.east[0], rebooked))
    assert "unclear correction" in doubts(office.update("east", office.east[0]))


def test_a_file_is_replaced_only_by_another_version_of_itself(office):
    def today(text):
        return office.update("east", office.write("today.hpr", text))

    one, two = (file.read_text("utf-8") for file in office.east[:2])
    first, both = today(one).stems, today(two).stems
    without_its_last = today(two[: two.rindex("<Stem>")] + two[two.index("</Machine>") :])
    assert first < both == without_its_last.stems and "shorter version" in doubts(without_its_last)
    edited = today(re.sub("<Stem>.*?</Stem>", "", two, count=1, flags=re.S))
    assert edited.stems == both - 1 and "shorter version" not in doubts(edited)
    other_trees = one.replace("<HarvestDate>2126-01", "<HarvestDate>2126-02").replace(
        "0</LogL", "1</LogL"
    )
    assert today(other_trees).stems == both - 1 + first


def test_stems_that_one_site_leaves_out_still_count_with_their_object(office):
    office.update("south", [*office.south, office.east[2]], finished=True)
    label = stemwise.order_files(office.order)[-1].objects[0]
    assert office.update("south", leave_out=label).stems == SOUTH_STEMS
    done = office.update("east", office.east[:2], finished=True)
    assert done.so_far.stems.tolist() == [SOUTH_STEMS, EAST_STEMS] and "wrong site" in doubts(done)


def test_a_day_of_another_species_leaves_no_gap(office):
    text = (
        (office.folder / "market.toml")
        .read_text("utf-8")
        .replace("\nscale", '\nspecies = "pine"\nscale')
    )
    office.write("market.toml", text + '[[species]]\nname = "pine"')
    office.plan()
    birch = office.copy(office.east[1], lambda own: own.replace("Name>Unspecified", "Name>Birch"))
    birch.write_text(
        birch.read_text("utf-8")
        .replace("stemwise", "other")
        .replace("<ProductName>", "<ProductName>B"),
        "utf-8",
    )
    with pytest.raises(stemwise.InputError, match="only Birch"):
        office.update("east", birch)
    done = office.update("east", [birch, *office.east[::2]])
    assert "gap" not in doubts(done) and "of other species" in notes(done)


def test_a_folder_passes_over_no_production(office):
    office.east[1].rename(office.east[1].with_suffix(".xml"))
    office.write("east/settings.xml", "<settings/>")
    assert office.update("east", office.folder / "east").stems == EAST_STEMS


@pytest.mark.parametrize("stm_first", [False, True])
def test_the_same_stems_in_two_formats_count_once(office, stm_first):
    files = [office.east[:2], [office.write("a.stm", as_stm(*office.east[1:]))]]
    for own in files[:: -1 if stm_first else 1]:
        done = office.update("east", own)
    assert done.stems == EAST_STEMS and "gap" not in doubts(done)


def test_an_archive_is_taken_file_by_file(office):
    with zipfile.ZipFile(office.folder / "week.zip", "w") as archive:
        for file in office.east:
            archive.write(file, file.name)
    assert office.update("east", office.folder / "week.zip").stems == EAST_STEMS
    gap = stemwise.move_order_file(office.order, f"week.zip/{office.east[1].name}", None)
    assert "gap" in doubts(gap) and len(stemwise.order_files(office.order)) == 2


def test_one_sites_numbers_do_not_fill_anothers_gap(office):
    south = [office.write(f"{n}.stm", as_stm(office.south[n])) for n in (0, 2)]
    done = office.finish(south, [office.write("east.stm", as_stm(*office.east))])
    assert (doubts(done)[0], done.verdict.doubts[0].site) == ("gap", "south")
    assert not done.constraints_met and "was met" not in verdict(done)
    assert doubts(office.update("south", confirm=True)) == ["uncalibrated"]


def test_numbers_that_start_again_are_asked_about(office):
    files = [
        office.write(f"{n}.stm", as_stm(own[0]))
        for n, own in enumerate([office.south, office.east])
    ]
    assert "repeated numbers" in doubts(office.update("east", files))


def test_a_key_that_two_trees_have_loses_neither_in_silence(office):
    text = re.sub(r"<StemKey>\d+", "<StemKey>1", office.east[1].read_text("utf-8"), count=1)
    done = office.update("east", [office.east[0], office.write("b.hpr", text), office.east[2]])
    assert done.stems == EAST_STEMS and doubts(done)[0] == "repeated numbers"


def test_a_missing_last_file_is_in_doubt(office):
    office.calibrate()
    done = office.finish(east=office.east[:2])
    assert doubts(done)[0] == "few stems" and verdict(done) != "The order was met."


def test_a_product_is_known_by_its_id(office):
    def renamed(text):
        return text.replace("<ProductName>saw-large<", "<ProductName>export-short<")

    files = [office.copy(file, renamed, file.name) for file in office.east]
    assert outcome(office.finish(east=files)) == outcome(office.fresh().finish())


def test_unknown_products_that_fit_ordered_types_are_in_doubt(office):
    office.calibrate()
    files = [office.copy(f, lambda t: t.replace("saw-large", "saw"), f.name) for f in office.east]
    assert doubts(office.finish(east=files))[0] == "guessed products"


def capped(office, market, log, m3):
    office.write("market.toml", f"{market}\n[[constraint]]\nlog = '{log}'\nmax_volume_m3 = {m3}\n")
    office.write("order.toml", ORDER.replace("thesis:m6p1", "market.toml"))
    return office.fresh()


@needs_stanford
def test_bunched_logs_count(office):
    file = STANFORD / "komatsu-v3.3-multitree.hpr"
    stemwise.import_market(file, office.folder / "m.toml")
    market = (office.folder / "m.toml").read_text("utf-8")
    office.write("stand.hpr", file.read_text("utf-8-sig"))
    office.write(
        "market.toml", f"{market}\n[[constraint]]\nlog = 'MASSE FRISK'\nmax_volume_m3 = 0.01\n"
    )
    office.write(
        "order.toml",
        'market = "market.toml"\n[[site]]\nname = "a"\nstand = "stand.hpr"\narea_ha = 1\n'
        'machine = "stanford"',
    )
    done = office.fresh().update("a", file, finished=True)
    report = run_json("report", file, "--market", "market.toml", cwd=office.folder)
    assert verdict(done).startswith("The order was not met") and done.stems == 4
    assert done.forecast.constraints[0].actual == report["constraints"][0]["actual"]
    assert report["constraints"][0]["actual"] == pytest.approx(0.025, abs=0.006)


@pytest.mark.parametrize(
    ("table", "m3"),
    [
        ("256 2 1 2 201 301 500 501 421~257 2 2 1 70 400 1 1 200 2 1 70 400 2 1 200~", 0.04),
        ("256 3 1 220 303 428 510 511~257 3 2 102 400 400 1 1~", 0.04),
        ("256 2 1 77~257 2 2 400~", None),
    ],
)
def test_a_pris_bunched_logs_count(office, table, m3):
    market = '[[log]]\nname = "Pulp"\nlength_m = [3, 4]\nmin_diameter_cm = 4\nscale = "solid"\n'
    market += "price = 30"
    office = capped(office, market, "Pulp", 0.01)
    (office.folder / "a.pri").write_bytes(pri([(0, 1, 260, 492, 1, 1, 0, 3100)]) + table.encode())
    done = office.update("south", office.folder / "a.pri", confirm=True)
    assert not done.constraints_met and ("unread logs" in doubts(done)) == (m3 is None)
    assert done.so_far.production.mix.constraints[0].actual == pytest.approx(m3 or 0, rel=0.05)


def test_a_commercial_head_that_reads_thick_is_judged_as_a_report_would(office):
    office.calibrate(diameter_bias_mm=48)
    done = office.finish(south=[])
    machine_file, market = (
        office.folder / "head.toml",
        stemwise.read_market(office.folder / "market.toml"),
    )
    report = stemwise.write_report(
        office.folder / "east", office.folder / "r.html", against=market, machine=machine_file
    )
    assert done.verdict.missed == report.production.verdict.missed
    assert done.verdict.chance == report.production.chance
    whole = office.update("south", office.south)
    assert whole.chance == whole.verdict.chance < 0.01 and "probably not at the mill" in verdict(
        whole
    )


def test_another_order_does_not_inherit_a_folders_production(office):
    office.finish()
    office.edit("order.toml", "update_stems", 'name = "March"\nupdate_stems')
    arguments = "order", "plan", office.folder / "order.toml", "-o", office.order
    assert "but this one is 'March'" in run(*arguments, status=2).stderr
    assert run_json(*arguments, "--rename")["constraints_met"]


def test_a_trials_folder_refuses_real_files(office):
    with pytest.raises(stemwise.InputError, match="is real production"):
        stemwise.update_order(office.folder / "trial", "east", office.east[0])
    done = office.update("east", office.folder / "trial/simulated/east")
    assert "simulated" in doubts(done)


def test_of_two_updates_at_once_one_waits(office):
    command = sys.executable, "-m", "stemwise", "order", "update", office.order, "--json", "--site"
    both = [
        subprocess.Popen([*command, site, files[0]], stdout=subprocess.PIPE, text=True)
        for site, files in (("south", office.south), ("east", office.east))
    ]
    revisions = [re.search(r'"revision": (\d+)', own.communicate()[0])[1] for own in both]
    assert sorted(revisions) == ["2", "3"]
    assert "revision 3" in (office.order / "report.html").read_text("utf-8")


def test_a_machine_that_keeps_an_older_instruction_is_named(planned, cut_south, tmp_path):
    pin = tmp_path / "o/south.pin"
    first = pin.read_bytes()
    assert doubts(stemwise.update_order(tmp_path / "o", "south", cut_south(10))) == ["simulated"]
    pin.write_bytes(first)
    stale = stemwise.update_order(tmp_path / "o", "south", cut_south(10))
    assert doubts(stale) == ["old instruction", "simulated"] and "revision 2" in stale.warnings[0]
    assert doubts(stemwise.update_order(tmp_path / "o", "south", cut_south(10))) == ["simulated"]


def pulled(client, tmp_path):
    pull(client, tmp_path / "production.sqlite")
    return stemwise.update_order(tmp_path / "o", "north", tmp_path / "production.sqlite")


def test_last_months_job_is_left_out(planned, plan, tmp_path):
    _, client = machine(tmp_path / "store", plan)
    feed(client, plan, 6)
    before = pulled(client, tmp_path)
    assert before.stems == 0 and doubts(before) == ["unclear source"]
    own = stemwise.read_plan(tmp_path / "o/north.json")
    load_onto(client, own, "priced")
    feed(client, own, 4)
    after = pulled(client, tmp_path)
    assert after.stems == 4 and not after.warnings and "Job 1 of" in notes(after)
    assert stemwise.update_order(tmp_path / "o", "north", admit="1").stems == 10


@pytest.mark.slow
def test_a_job_counts_where_it_was_loaded_for_and_only_in_its_order(planned, order_file, tmp_path):
    own, folder = stemwise.read_plan(tmp_path / "o/north.json"), tmp_path / "o"
    _, client = machine(tmp_path / "store", own, "priced")
    feed(client, own, 4)
    pulled(client, tmp_path)
    moved = stemwise.move_order_file(folder, 1, "south")
    assert moved.so_far.stems.tolist() == [4, 0] and "loaded for the site north" in notes(moved)
    assert stemwise.update_order(folder, "south", admit="1").so_far.stems.tolist() == [0, 4]
    stemwise.move_order_file(folder, 1, None)
    order_file.write_text(f'name = "Next month"{ORDER}', "utf-8")
    stemwise.plan_order(order_file, folder)
    assert pulled(client, tmp_path).stems == 0


def test_a_controllers_logs_follow_todays_terms(office, tmp_path):
    office.write("order.toml", ORDER.replace("thesis:m6p1", "market.toml"))
    office.order = tmp_path / "o"
    office.plan()
    own = stemwise.read_plan(tmp_path / "o/north.json")
    _, client = machine(tmp_path / "store", own, "priced")
    feed(client, own, 25, length=2, overrides=0.2)
    first = pulled(client, tmp_path).so_far.production.mix
    job = stemwise.write_report(tmp_path).production.mix
    assert [own.volume for own in first.logs] == [own.volume for own in job.logs]
    assert first.value == pytest.approx(job.value)
    office.edit("market.toml", "price = 44", "price = 88")
    assert office.plan().so_far.production.mix.logs[0].value == pytest.approx(
        2 * first.logs[0].value
    )
    office.edit("market.toml", "length_m = 12.1", "length_m = 12.1\nmax_butt_diameter_cm = 40")
    assert office.plan().so_far.production.off_grade > 5


def test_a_calibration_that_came_after_the_cutting_was_not_applied(order_file, tmp_path):
    order_file.write_text(ORDER[: ORDER.rindex("[[site]]")].replace("0.6", "0.4"), "utf-8")
    stemwise.plan_order(order_file, tmp_path / "o")
    own = stemwise.read_plan(tmp_path / "o/north.json")
    _, client = machine(tmp_path / "store", own, "priced")
    feed(client, own, own.share.stems, bias=20)
    pulled(client, tmp_path)
    assert stemwise.update_order(tmp_path / "o", "north", finished=True).constraints_met
    calibration = replace(GOOD_HEAD, diameter_bias_mm=20)
    (tmp_path / "head.toml").write_text(machine_toml(Head(calibration=calibration)), "utf-8")
    order_file.write_text(order_file.read_text("utf-8") + 'machine_file = "head.toml"', "utf-8")
    done = stemwise.plan_order(order_file, tmp_path / "o")
    assert done.verdict.chance < 0.01 and "probably not at the mill" in verdict(done)


def test_a_record_of_format_1_asks_for_its_files_again(tmp_path):
    folder = shutil.copytree(ROOT / "tests/formats/3/order", tmp_path / "o")
    stemwise.update_order(folder, "north", finished=True)
    done = stemwise.update_order(folder, "south", finished=True, confirm=True)
    assert doubts(done)[0] == "old record" and "Hand in the site's files again" in done.warnings[0]
    assert not done.constraints_met and "was met" not in verdict(done)
