"""The real command, and a browser on it."""

import re
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

WAIT_MS = 60_000
expect.set_options(timeout=WAIT_MS)


class Server(NamedTuple):
    address: str  # with its key
    folder: Path
    process: subprocess.Popen

    @property
    def origin(self):
        return self.address.partition("/?")[0]


@contextmanager
def running(folder):
    command = [sys.executable, "-m", "stemwise", "app", str(folder), "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield Server(re.search(r"http://\S+", process.stdout.readline())[0], folder, process)
        finally:
            process.terminate()


class App:
    def __init__(self, server, browser):
        self.server, self.folder, self.faults = server, server.folder, []
        context = browser.new_context(viewport={"width": 1366, "height": 768})
        context.grant_permissions(["clipboard-read", "clipboard-write"])
        context.set_default_timeout(WAIT_MS)
        self.page = page = context.new_page()
        page.on("pageerror", lambda error: self.faults.append(str(error)))
        page.on("console", self._hear)
        page.on("request", self._see)
        page.goto(server.address)
        self.ready()

    def _hear(self, message):
        if message.type == "error" and "Failed to load resource" not in message.text:
            self.faults.append(message.text)

    def _see(self, request):
        if not request.url.startswith(self.server.origin):
            self.faults.append(request.url)

    def ready(self):
        self.page.locator("body[data-ready]").wait_for()

    @contextmanager
    def leaving(self):
        self.page.evaluate("delete document.body.dataset.ready")
        yield
        self.ready()

    def go(self, path):
        self.page.goto(self.server.origin + path)
        self.ready()

    def control(self, name):
        button, link = (self.page.get_by_role(role, name=name) for role in ("button", "link"))
        return button.or_(link).first

    def click(self, name):
        self.control(name).click()

    def open(self, name):
        """Clicks what leads to another page."""
        with self.leaving():
            self.click(name)

    def field(self, name):
        return self.page.get_by_label(name, exact=True)

    def choose(self, *files):
        self.page.locator("input[type=file]").first.set_input_files(files)

    def drop(self, *files):
        with self.leaving():
            self.choose(*files)

    def download(self, name):
        with self.page.expect_download() as started:
            self.click(name)
        path = self.folder.parent / started.value.suggested_filename
        started.value.save_as(path)
        return path

    def shows(self, text, within="body"):
        expect(self.page.locator(within)).to_contain_text(text)

    def cell(self, row, column, grid="Prices"):
        rows = self.page.get_by_role("grid", name=grid).locator("tr")
        return rows.nth(row).locator("td, th").nth(column)

    def paste(self, text):
        self.page.evaluate("text => navigator.clipboard.writeText(text)", text)
        self.page.keyboard.press("Control+v")

    def check(self):
        """It is accessible, fits the screen's width, and names no flag of the command."""
        found = Axe().run(self.page).response["violations"]
        grave = [own for own in found if own["impact"] in ("serious", "critical")]
        assert not [(own["id"], own["nodes"][0]["html"]) for own in grave]
        assert self.page.evaluate("document.documentElement.scrollWidth <= innerWidth")
        assert not re.search(r" --[a-z]|'stemwise ", self.page.locator("main").text_content())
