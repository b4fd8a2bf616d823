import csv
import re
from concurrent.futures import ThreadPoolExecutor

import pytest
import stemwise
from stemwise.cli import options
from stemwise.formats.market.reader import market_from
from stemwise.services.starter_files import StarterRequest
from typer import BadParameter

from tests.conftest import run, run_json
from tests.productions import SAW

METRIC = re.compile(r"\d ?(cm|m|m³|ha)\b|hectare|metres")


@pytest.mark.slow
def test_a_market_in_feet_shows_nothing_metric(tmp_path):
    StarterRequest(tmp_path, "us-west").run()
    site = 'name = "a"\nstand = "stand.csv"\ntaper = "taper.toml"\narea_acres = 0.5\n'
    site += 'machine = "StanForD"'
    (tmp_path / "order.toml").write_text(
        f'market = "market.toml"\n[[site]]\n{site}\ngrades = {{ A = 2, B = 1 }}'
    )
    commands = (
        "plan stand.csv --market market.toml --taper taper.toml --job-area 5ac -o plan.json",
        "report plan.json",
        "simulate plan.json -o run --stems 25",
        "report run",
        "order simulate order.toml -o order",
    )
    shown = [run(*command.split(), cwd=tmp_path).stdout for command in commands]
    pages = [
        re.sub("<style.*?</style>|<[^>]*>", " ", p.read_text("utf-8"), flags=re.S)
        for p in tmp_path.rglob("*.html")
    ]
    assert len(pages) == 3 and not [
        found[0] for text in shown + pages if (found := METRIC.search(text))
    ]
    assert "26-40 ft" in shown[0] and "USD per acre" in shown[0] and "MBF" in shown[3]
    stand = stemwise.read_plan(tmp_path / "plan.json").stand
    assert stand.job_stems == round(5 * 0.404686 * stand.trees)
    with (tmp_path / "run/logs.csv").open(encoding="utf-8") as file:
        logs = [row for row in csv.DictReader(file) if row["log"] == "export"]
    assert {(row["unit"], row["volume_m3"], row["quality_name"]) for row in logs} == {
        ("mbf", "", "A")
    }
    assert {float(row["length_ft"]) for row in logs} <= {26, 36, 40}


def test_inspect_and_batch_speak_of_acres(tmp_path):
    StarterRequest(tmp_path, "us-west").run()
    facts = run_json("inspect", tmp_path / "stand.csv")
    assert facts["trees_per_acre"] == pytest.approx(facts["trees"] * 0.404686, abs=0.01)
    assert facts["mean_dbh_in"] == pytest.approx(facts["mean_dbh_cm"] / 2.54, abs=0.01)
    table, stands = tmp_path / "batch.csv", [tmp_path / "stand.csv"]
    with ThreadPoolExecutor(1) as pool:
        (metric,) = stemwise.batch(["thesis:1"], ["thesis:m1p1"], table, executor=pool)
        (row,) = stemwise.batch(stands, [tmp_path / "market.toml"], table, executor=pool)
        (again,) = stemwise.batch(["thesis:1"], ["thesis:m1p1"], table, executor=pool)
    assert "volumes" not in metric and metric.items() < again.items()
    assert float(row["value_per_acre"]) == pytest.approx(
        float(row["value_per_ha"]) * 0.404686, rel=1e-5
    )
    assert "MBF/acre" in row["volumes"] and "MBF/acre" in table.read_text("utf-8")


@pytest.mark.parametrize(
    ("last", "mm", "shown"), [(11, 304, "11.9"), (11.9, 304, "11.9"), (11.5, 294, "11.5")]
)
def test_a_range_of_inches_takes_in_all_of_its_last(last, mm, shown):
    limit = {"log": SAW["name"], "diameter_in": [8, last], "max_volume_share": 0.5}
    terms = market_from({"units": "imperial", "log": [SAW], "constraint": [limit]}, "m")
    (constraint,) = terms.constraints
    assert constraint.tops_mm == (204, mm) and f"8 to {shown} in" in terms.label(constraint)


def test_options_take_feet_and_a_plot_needs_its_unit():
    assert (options.metres("1ft"), options.metres("0.2"), options.centimetres("2 in")) == (
        pytest.approx((0.3048, 0.2, 5.08))
    )
    assert options.area_with_unit("1/10ac") == pytest.approx(0.0404686)
    for parser, text in ((options.area_with_unit, "0.1"), (options.metres, "1yd")):
        with pytest.raises(BadParameter):
            parser(text)
