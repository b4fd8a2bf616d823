import io
import os
import re

import pytest
import stemwise
from playwright.sync_api import sync_playwright
from rich.console import Console
from stemwise.controller.jobs.encoding import encode_job
from stemwise.controller.link.status import StatusReader
from stemwise.simulation.feed import Feed, FeedOptions
from stemwise.views.job.live import show_status
from stemwise.views.job.tables import difference_table

from tests.conftest import CHROMIUM, QUIET_CHROMIUM


@pytest.mark.skipif(not CHROMIUM and not os.environ.get("CI"), reason="no chromium here")
def test_the_reports_in_a_real_browser(plan, tmp_path):
    faults = stemwise.Faults(quality=0.3, overrides=0.05)
    pages = {
        stemwise.simulate(
            plan, tmp_path, stems=60, faults=faults, link="direct"
        ).report: "The order was",
        stemwise.write_report(plan, tmp_path / "plan.html").path: "The plan meets",
    }
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET_CHROMIUM).new_page()
        heard = []
        page.on("request", lambda request: heard.append(request.url))
        page.on("console", lambda message: heard.append(message.text))
        page.on("pageerror", heard.append)
        for path, answer in pages.items():
            for width in (1280, 360):
                heard.clear()
                page.set_viewport_size({"width": width, "height": 800})
                page.goto(path.as_uri())
                assert heard == [path.as_uri()]
                assert page.inner_text("h1").startswith(answer)
                assert page.evaluate("document.documentElement.scrollWidth") <= width
                assert page.locator("figure > svg").count() > 15


def test_thin_trees_show_as_stems_that_differed_not_as_bucking(plan, tmp_path):
    thin = stemwise.Variation(dbh_bias=0.9)
    run = stemwise.simulate(
        plan, tmp_path, stems=200, variation=thin, strategy="priced", sensing="scan", link="direct"
    )
    rows = difference_table(run.production).rows
    planned, stems, bucking, realized = (float(row[1].split()[0].replace(",", "")) for row in rows)
    assert planned + stems + bucking == pytest.approx(realized, abs=2)
    assert stems < -0.1 * planned and abs(bucking) < 0.02 * planned


def test_the_live_view_shows_the_stem_the_next_cut_and_the_mix(plan, client):
    client.load(encode_job(plan, "fixed"))
    reader, console = StatusReader(client), Console(record=True, file=io.StringIO())
    feed = Feed(
        client,
        plan.market,
        FeedOptions(),
        watch=lambda *_: console.print(show_status(reader.read())),
    )
    list(feed.run([plan.stand.stems[-1]]))
    text = console.export_text()
    for shown in (
        "Stem 1: 12.1 m measured",
        "feed for export-long",
        "SAW export-long, 0.00 to 12.10 m",
    ):
        assert shown in text
    assert re.search(r"export-long +m³ JAS +1 ", text)
