"""What the cab's screen costs the controller, and how soon it shows a change."""

import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import stemwise
from playwright.sync_api import sync_playwright
from stemwise.controller.link.client import connect
from stemwise_link import messages as m

from tests.conftest import CHROMIUM, QUIET_CHROMIUM, head
from tests.host.web.test_cab import cab, holding_a_stem

from .measure import Figure

STEMS, FRAMES, CHANGES = 10, 40, 10
PAUSE_S = 0.02  # a fifth of that between frames at 5 m/s
WATCH = """selector => { window.seen = new Promise(resolve => new MutationObserver(() => {
  if (document.querySelector(selector)) resolve(Date.now() / 1000);
}).observe(document.body, {childList: true, subtree: true})); }"""
GONE = ".advice:empty"


def replies_ms(port, plan):
    stemwise.load(plan, port)
    with connect(port) as client:
        ask = client.requester(client.port, version=2).ask
        for stem in range(1, STEMS + 1):
            ask(m.STEM, stem, "", 0, 0)
            for first in range(0, 5 * FRAMES, 5):
                time.sleep(PAUSE_S)
                start = time.perf_counter()
                ask(m.MEASURE, stem, first, 1, [420 - first - n for n in range(5)], 0)
                yield 1000 * (time.perf_counter() - start)
            ask(m.END, stem, m.DROPPED, 0)


def delay_s(page, selector, change):
    page.evaluate(WATCH, selector)
    start = time.time()
    change()
    return page.evaluate("window.seen") - start


def figures():
    if not CHROMIUM:
        return
    plan = stemwise.plan("thesis:20", "thesis:m6p1")
    with TemporaryDirectory() as name, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET_CHROMIUM)
        with head(Path(name, "alone"), "--port", "listen:0") as (port,):
            times = {"no screen": list(replies_ms(port, plan))}
        with cab(Path(name, "watched")) as (process, port, address):
            for page in [browser.new_page(), browser.new_page()]:
                page.goto(address)
            times["two browsers"] = list(replies_ms(port, plan))
            for label, own in times.items():
                yield Figure(f"{label}: a frame's reply, median", np.median(own), "ms")
                yield Figure(f"{label}: 99th percentile", np.percentile(own, 99), "ms")
            delays = []
            for stem in range(STEMS + 1, STEMS + 1 + CHANGES):
                with holding_a_stem(port, stem) as ask:
                    page.locator(".advice .length").wait_for()
                    delays.append(delay_s(page, GONE, lambda: ask(m.END, stem, m.DROPPED, 0)))  # noqa: B023
            yield Figure(f"a change is shown, the slowest of {CHANGES}", max(delays), "s", 0.2)
            with holding_a_stem(port, 100):
                page.locator(".advice .length").wait_for()
                page.evaluate(WATCH, GONE)
                unplugged = time.time()
            gone_s = page.evaluate("window.seen") - unplugged
            yield Figure("advice goes after the cable is out", gone_s, "s", 1)
            with holding_a_stem(port, 100):
                page.locator(".advice .length").wait_for()
                yield Figure(
                    "after the controller is killed", delay_s(page, GONE, process.kill), "s", 1
                )
