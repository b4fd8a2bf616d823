"""One thing has one figure, and nothing passes the bound that it is shown against."""

import re
from dataclasses import replace

import openpyxl
import pytest
import stemwise
from stemwise.formats.market.reader import market_from
from stemwise.formats.market.writer import market_toml
from stemwise.model.heads.head import Head
from stemwise.model.remarks import Kind, Remark
from stemwise.planning.warnings import cautions
from stemwise.views.pages import job_page, plan_page
from stemwise.views.remarks import in_words
from stemwise.views.tables import mix_table, planned_mix_table

from tests.conftest import STANFORD, needs_stanford, run, run_json
from tests.direct import run_job
from tests.generators import varied
from tests.productions import production_of, saw_market

DEERE = STANFORD / "deere-v3.2.hpr"


def test_a_plans_headline_and_mix_are_those_of_the_strategy_that_is_loaded(plan, plan_file):
    loaded = run_job(plan, varied(plan, 2), "auto")[0].order
    carried = loaded.forecast.mix.times(plan.stand.trees)
    assert plan.expected.value == pytest.approx(carried.value, rel=1e-4) != plan.value
    top = plan_page(plan).partition("<h2>")[0]
    assert f"<b>{plan.expected.value:,.0f} USD</b> per hectare with the {loaded.strategy}" in top
    assert planned_mix_table(plan).rows[0][3] == f"{plan.expected.logs[0].volume:,.1f}"
    summary = run_json("report", plan_file)
    assert summary["value_per_ha"] == plan.value and summary["green"]
    assert summary["expected"]["value_per_ha"] == plan.expected.value < summary["expected"]["bound"]


@pytest.mark.parametrize("lengths", [{}, {"length_m": [4, 6]}])
def test_a_planned_volume_is_for_the_stems_that_were_cut(lengths, tmp_path):
    market = saw_market({"log": "saw", "max_volume_m3": 300, **lengths})
    made = stemwise.plan("thesis:20", market, job_stems=400, evaluations=50)
    planned = stemwise.simulate(
        made, tmp_path, stems=20, sensing="scan", link="direct"
    ).production.planned
    assert planned.constraints[0].actual == pytest.approx(planned.logs[0].volume, rel=1e-3)
    assert planned.logs[0].volume < 30  # a tenth of the cap


@pytest.mark.parametrize("machine", [None, Head(kerf_mm=8)])
def test_a_volume_that_is_asked_of_fewer_stems_is_planned_for_them(machine, tmp_path):
    saw = {"name": "saw", "length_m": 4, "min_diameter_cm": 20, "scale": "solid", "price": 90}
    logs = [saw, saw | {"name": "pulp", "min_diameter_cm": 8, "price": 30}]
    market = market_from({"log": logs, "constraint": [{"log": "pulp", "min_volume_m3": 30}]}, "m")
    made = stemwise.plan("thesis:20", market, job_stems=400, evaluations=50)
    options = {"stems": 40, "sensing": "scan", "strategy": "priced", "machine": machine}
    planned = stemwise.simulate(made, tmp_path, link="direct", **options).production.planned
    assert planned.logs[1].volume == pytest.approx(30, rel=0.02)
    assert planned.value < 0.9 * 40 * made.expected.value / made.stand.trees


def test_a_harvesters_file_is_compared_with_the_plans_headline(plan, tmp_path):
    job = stemwise.simulate(
        plan, tmp_path / "run", stems=10, sensing="scan", link="direct"
    ).production
    run("export", tmp_path / "run", "-o", file := tmp_path / "run.hpr")
    own = stemwise.write_report(file, tmp_path / "run.html", against=plan).production
    assert own.planned.value == pytest.approx(job.planned.value, rel=1e-3)
    with pytest.raises(stemwise.InputError, match=r"report one of .*run"):
        stemwise.write_report(tmp_path)


def test_a_plan_that_cuts_none_of_the_ordered_logs_fails_in_every_form(tmp_path):
    text = stemwise.read_market("thesis:m6p1").with_limits([70, 0.7, 0.1])
    (market := tmp_path / "m.toml").write_text(market_toml(text), "utf-8")
    summary = run_json("plan", "thesis:20", "--market", market, status=1)
    assert not summary["green"] and not summary["constraints"][0]["met"]
    assert not any(own["constraints_met"] for own in summary["strategies"].values())


def test_board_feet_over_bark_are_a_doubt_in_a_plan_and_in_its_job(tmp_path):
    saw = {"name": "saw", "length_m": 5, "min_diameter_cm": 15, "scale": "scribner", "price": 500}
    made = stemwise.plan("thesis:20", market_from({"log": [saw]}, "m"))
    job = stemwise.simulate(made, tmp_path, stems=5, sensing="scan", link="direct").production
    for verdict in (made.verdict, job.verdict):
        assert [doubt.kind for doubt in verdict.doubts] == [Kind.BOARD_FEET_OVER_BARK]


@needs_stanford
@pytest.mark.parametrize("limit", ["", "min_mean_length_m = 3.5", "min_mean_diameter_cm = 30"])
def test_a_machines_report_has_one_bound_that_nothing_passes(tmp_path, limit):
    stemwise.import_market(DEERE, market := tmp_path / "m.toml", species="GRAN")
    market.write_text(
        market.read_text("utf-8") + f"\n[[constraint]]\n{limit}" * bool(limit), "utf-8"
    )
    summary = run_json("report", DEERE, "--market", market, cwd=tmp_path)
    page = (tmp_path / "deere-v3.2.html").read_text("utf-8")
    shares = re.findall(r">([\d.]+)%</(?:b|td)>", page.partition("Realized mix")[0])
    assert shares and max(map(float, shares)) <= 100
    if summary["constraints_met"]:
        assert summary["value"] <= summary["hindsight_value"]
    else:
        assert "with no constraints; within them it is" in page
    if not limit:
        assert summary["optimum_value"] <= summary["hindsight_value"]
        assert page.count(f"{summary['hindsight_value']:,.0f} NOK") == 2


@needs_stanford
def test_prices_by_hand_that_were_not_edited_with_the_others_are_a_doubt(tmp_path):
    stemwise.import_market(DEERE, path := tmp_path / "m.xlsx", species="GRAN")
    found = []
    for sheet in ("Prices", "Prices by hand"):
        library, name = openpyxl.load_workbook(path), None
        for first, _, *cells in library[sheet].iter_rows():
            name = first.value or name
            for cell in cells if name == "Massev" and not first.value else ():
                cell.value = (
                    cell.value * 1.05 if isinstance(cell.value, int | float) else cell.value
                )
        library.save(path)
        summary = run_json("report", DEERE, "--market", path, cwd=tmp_path)
        found.append([doubt["kind"] for doubt in summary["doubts"]])
    assert found == [["old hand prices"], []]


def test_volumes_on_different_scales_are_labelled_and_never_added():
    market = saw_market({"min_volume_m3": 1}, saw={"scale": "jas"})
    mix = production_of(market, [[(0, 400, 200, 1), (0, 400, 180, 2), (1, 300, 80, 4)]]).mix
    rows = [row[:2] + row[3:4] for row in mix_table("", market, mix).rows]
    assert rows == [["saw", "m³ JAS", "3.0"], ["pulp", "m³ solid", "4.0"], ["Total", "", "-"]]
    assert mix.volume_m3 == 7
    made = stemwise.plan("thesis:3", market, evaluations=5)
    assert any("different scales: m³ JAS, m³ solid" in note for note in cautions(made, None))


def test_a_page_opens_with_its_three_gravest_warnings():
    kinds = Kind.SIMULATED, Kind.FEW_STEMS, Kind.OTHER_SPECIES, Kind.AT_RISK, Kind.GAP
    remarks = tuple(Remark(kind, names=("<b>",)) for kind in kinds)
    job = production_of(saw_market({"min_volume_m3": 1}), [[(0, 400, 200, 2)]])
    top, _, rest = job_page(replace(job, remarks=remarks)).partition("</header>")
    starts = [text[:12] for text in re.findall('class="warning">(.*?)<', top)]
    assert starts == ["The stems nu", "Finished wit", "It is at ris"]
    assert "<details><summary>More warnings (1)" in rest and "&lt;b&gt;" in rest


@pytest.mark.parametrize("kind", Kind)
def test_every_kind_of_remark_has_words(kind):
    assert in_words(Remark(kind, "east", 3, ("A sentence.", "b.hpr", "2"), "7")).endswith(".")
