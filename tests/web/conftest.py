import os
import shutil
from contextlib import ExitStack
from threading import Thread

import pytest
from playwright.sync_api import expect, sync_playwright

from overhaul.web.server import Server
from overhaul.web.source import Source

BROWSERS = ("chromium", "chromium-browser", "google-chrome")


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, BROWSERS)), None)
    if program is None:
        give_up = pytest.fail if os.environ.get("OVERHAUL_REQUIRE_BROWSER") else pytest.skip
        give_up("There is no Chromium on the PATH.")
    expect.set_options(timeout=90_000)  # the first answer may have to wait for the compiler
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture
def page(browser):
    """A tab in which a script error, a breach of policy or a request to elsewhere is a failure."""
    faults = []

    def requested(request):
        if not request.url.startswith(("http://127.0.0.1:", "file:", "blob:", "data:")):
            faults.append(request.url)

    with browser.new_context(viewport={"width": 1366, "height": 768}) as context:
        tab = context.new_page()
        tab.on("pageerror", faults.append)
        tab.on("console", lambda line: "Policy" in line.text and faults.append(line.text))
        tab.on("request", requested)
        yield tab
    assert faults == []


@pytest.fixture
def served():
    """Starts a server on a free loopback port, and gives its address."""
    with ExitStack() as stack:

        def start(given=None):
            server = stack.enter_context(Server(Source(given), 0))
            Thread(target=server.run, daemon=True).start()
            stack.callback(server.stop)
            return server.address

        yield start
