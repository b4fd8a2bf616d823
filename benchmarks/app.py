"""How long the app's user waits, in real Chromium, on 2,848 stems and 17 products."""

import shutil
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from playwright.sync_api import sync_playwright

from tests.conftest import CHROMIUM, QUIET_CHROMIUM
from tests.host.web.app import App, running

from .measure import SPRUCES, Figure
from .measured_stems import SEVERAL_SPECIES, imported

TRIES = 10
# From a key's press until that element's text changes, by the browser's own clock
TIMER = """id => { window.waited = new Promise(resolve => addEventListener("keydown", () => {
  const start = performance.now();
  new MutationObserver(() => resolve(performance.now() - start))
    .observe(document.getElementById(id), {childList: true, subtree: true});
}, {once: true, capture: true})); }"""
# From the start of the page's loading until it has its content, or shows progress
PAGE_TIMER = """window.shown = new Promise(resolve => new MutationObserver(() => {
  if (document.querySelector("#screen > *, #work[open]")) resolve(performance.now());
}).observe(document, {childList: true, subtree: true, attributes: true}));"""


def waited_s(page, element, key):
    page.evaluate(TIMER, element)
    page.keyboard.press(key)
    return page.evaluate("window.waited") / 1000


def edits(app):
    app.go(f"/market?file=market.toml&stems={SPRUCES.name}")
    app.shows("The same as the saved market")
    for price in range(700, 700 + TRIES):
        app.cell(1, 1).click()
        app.page.keyboard.type(str(price))
        yield waited_s(app.page, "outcome", "Enter")


def drags(app):
    app.go(f"/audit?file={SPRUCES.name}")
    app.open("Open the costliest stem")
    app.page.get_by_role("slider").first.focus()
    for _ in range(TRIES):
        yield waited_s(app.page, "tried-value", "ArrowLeft")


def clicks(app):
    app.page.add_init_script(PAGE_TIMER)
    own = f"?file={SPRUCES.name}"
    for page in (
        "",
        "stand",
        "market",
        "plan",
        "simulate",
        "order",
        "machines",
        f"stand{own}",
        f"audit{own}",
    ):
        app.go(f"/{page}")
        yield app.page.evaluate("window.shown") / 1000


def figures():
    if not (SPRUCES.exists() and CHROMIUM):
        return
    with TemporaryDirectory() as name, sync_playwright() as playwright:
        folder = Path(name)
        shutil.copy(SPRUCES, folder)
        imported(folder / "market.toml", "komatsu-v3.3.hpr", SEVERAL_SPECIES)
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET_CHROMIUM)
        browser.new_page()  # the user's browser is running already
        start = time.perf_counter()
        with running(folder) as server:
            app = App(server, browser)
            yield Figure("from the command to the first page", time.perf_counter() - start, "s", 2)
            yield Figure(f"a price edit's result, the slowest of {TRIES}", max(edits(app)), "s", 1)
            yield Figure(f"a moved cut's value, the slowest of {TRIES}", max(drags(app)), "s", 0.1)
            yield Figure("another screen or its progress, the slowest", max(clicks(app)), "s", 0.3)
