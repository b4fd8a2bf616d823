"""The cab's screen in a real browser, with the simulator on the controller's port."""

import re
import socket
import subprocess
import sys
import threading
import urllib.request
from contextlib import contextmanager, suppress
from urllib.error import HTTPError

import pytest
import stemwise
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect
from stemwise.controller.link.client import connect
from stemwise.simulation.feed import Feed, FeedOptions
from stemwise_link import messages as m

from tests.conftest import run
from tests.generators import varied
from tests.host.web.app import WAIT_MS

DIAMETERS = [420 - sample for sample in range(60)]


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


@contextmanager
def cab(store, screen="0"):
    """Yields the process, the controller's port and the screen's address."""
    command = [sys.executable, "-m", "stemwise", "head", "--store", store, "--port", "listen:0"]
    with subprocess.Popen(
        [*command, "--screen", screen], stdout=subprocess.PIPE, text=True
    ) as head:
        try:
            lines = head.stdout.readline(), head.stdout.readline()
            yield head, *(re.search(r"\w+://[^\s,]+", line)[0] for line in lines)
        finally:
            head.kill()


@contextmanager
def holding_a_stem(port, number=1):
    """A harvester that has fed 6 m, and says HELLO while it waits. Leaving pulls its cable."""
    done, turn = threading.Event(), threading.Lock()
    with connect(port) as client:
        requester = client.requester(client.port, patience_s=1, version=2)

        def ask(*request):
            with turn:
                return requester.ask(*request)

        def greet():
            with suppress(Exception):
                while not done.wait(0.2):
                    ask(m.HELLO)

        ask(m.STEM, number, "", 0, 0)
        ask(m.MEASURE, number, 0, 1, DIAMETERS, 0)
        (thread := threading.Thread(target=greet)).start()
        try:
            yield ask
        finally:
            done.set()
            thread.join()


@pytest.fixture
def page(browser):
    page, faults = browser.new_page(viewport={"width": 800, "height": 480}), []
    page.set_default_timeout(WAIT_MS)
    page.on("pageerror", faults.append)
    yield page
    page.close()
    assert not faults


def test_it_shows_the_next_log_a_manual_cuts_cost_and_the_shift(page, plan, tmp_path):
    with cab(tmp_path) as (_, port, address):
        page.goto(address)
        expect(page.get_by_role("alert")).to_have_text("No job is loaded.")
        stemwise.load(plan, port, strategy="priced")
        with holding_a_stem(port) as ask:
            _, log, _, start_cm, end_cm, *_ = ask(m.MEASURE, 1, 0, 1, DIAMETERS, 0)
            expect(page.locator(".product")).to_have_text(plan.market.logs[log].name)
            expect(page.locator(".length")).to_have_text(f"{(end_cm - start_cm) / 100:g} m")
            expect(page.locator(".drawing .predicted")).to_be_visible()
            ask(m.CUT, 1, 0, 150, m.NO_LOG, m.NO_RULE_SET, m.OVERRIDE)
            expect(page.locator(".cost")).to_contain_text("Your last manual cut cost about")
            for _ in ("by day", "by night"):
                found = Axe().run(page).response["violations"]
                assert not [own["id"] for own in found if own["impact"] in ("serious", "critical")]
                page.get_by_role("button", name=re.compile("Day|Night")).click()
            page.get_by_role("button", name="Shift").click()
            expect(page.locator(".totals")).to_contain_text("100%manual cuts")
        assert page.evaluate("document.documentElement.scrollHeight") <= 480


@pytest.mark.slow
def test_advice_goes_with_the_cable_or_the_controller_and_comes_back(page, plan, tmp_path):
    screen = str(free_port())
    with cab(tmp_path, screen) as (head, port, address):
        stemwise.load(plan, port)
        page.goto(address)
        with holding_a_stem(port):
            expect(page.locator(".length")).to_be_visible()
        expect(page.locator(".length")).to_have_count(0)
        expect(page.get_by_role("alert")).to_contain_text("No link to the harvester")
        with holding_a_stem(port):
            expect(page.locator(".length")).to_be_visible()
            head.kill()
            expect(page.get_by_role("alert")).to_have_text("No contact with the controller.")
            expect(page.locator(".length")).to_have_count(0)
    with cab(tmp_path, screen) as (_, port, _), holding_a_stem(port):
        expect(page.locator(".length")).to_be_visible()
        expect(page.get_by_role("alert")).to_be_hidden()


@pytest.mark.slow
def test_browsers_that_watch_or_hang_change_no_cut(page, plan, client, tmp_path):
    stems, options = varied(plan, 25), FeedOptions(faults=stemwise.Faults(overrides=0.2))
    with cab(tmp_path / "watched") as (_, port, address):
        page.goto(address)
        expect(page.get_by_role("alert")).to_have_text("No job is loaded.")
        with socket.create_connection(("127.0.0.1", int(address.split(":")[2][:-1]))) as hung:
            hung.sendall(b"GET /view HTTP/1.1\r\n")
            stemwise.load(plan, port)
            with connect(port) as watched:
                client.load(watched.job(1))
                seen, unseen = (
                    [stem.cuts for stem in Feed(own, plan.market, options).run(stems)]
                    for own in (watched, client)
                )
        page.get_by_role("button", name="Shift").click()
        expect(page.locator(".totals")).to_contain_text("25stems")
    assert seen == unseen


@pytest.mark.slow
def test_for_another_address_it_needs_a_key_that_lasts(tmp_path):
    addresses = []
    for _ in range(2):
        with cab(tmp_path, "127.0.0.2:0") as (_, _, address):
            addresses.append(address.partition("?"))
            assert urllib.request.urlopen(address).status == 200
            with pytest.raises(HTTPError, match="403"):
                urllib.request.urlopen(addresses[-1][0] + "view")
    assert addresses[0][2] == addresses[1][2] != ""
    done = run("head", "--store", tmp_path, "--port", "listen:0", "--screen", "cab", status=2)
    assert "give a port such as 8080" in done.stderr
