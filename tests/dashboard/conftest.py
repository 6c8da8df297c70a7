import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from harness.processes import DEADLINE_S

_OFFLINE_FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]


@pytest.fixture
def page():
    """A tab in headless Chromium. Its `errors` are all that it wrote to the console.

    It ends with the test, because Playwright's event loop is in the way of any other.
    """

    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("Chromium is not installed")
    expect.set_options(timeout=DEADLINE_S * 1000)
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=chromium, args=_OFFLINE_FLAGS)
        tab = browser.new_page(viewport={"width": 1360, "height": 850})
        tab.errors = []
        tab.on("console", lambda message: tab.errors.append(message.text))
        tab.on("pageerror", lambda error: tab.errors.append(error.stack))
        yield tab
        browser.close()
