import os

import pytest
from playwright.sync_api import sync_playwright

from tests.conftest import CHROMIUM, QUIET_CHROMIUM
from tests.host.web.app import App, running


@pytest.fixture
def server(tmp_path):
    with running(tmp_path / "office") as found:
        yield found


@pytest.fixture(scope="module")
def browser():
    if not CHROMIUM and not os.environ.get("CI"):
        pytest.skip("no chromium here")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET_CHROMIUM)


@pytest.fixture
def app(server, browser):
    """Any error in a script, and any request to another place, fails the test."""
    found = App(server, browser)
    yield found
    found.page.context.close()
    assert found.faults == []
