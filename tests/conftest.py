import shutil

import pytest


@pytest.fixture(scope="module")
def browser():
    path = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if path is None:
        pytest.skip("needs Chromium on the PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        launched = playwright.chromium.launch(executable_path=path, args=["--disable-gpu", "--disable-quic"])
        yield launched
        launched.close()


@pytest.fixture
def page(browser):
    """A page with no network, which records anything that a report must never do."""
    context = browser.new_context(offline=True)
    opened = context.new_page()
    opened.mishaps = []
    opened.on("dialog", lambda dialog: (opened.mishaps.append("dialog"), dialog.dismiss()))
    opened.on("pageerror", lambda error: opened.mishaps.append(str(error)))
    opened.on("request", lambda sent: sent.url.startswith(("file:", "data:")) or opened.mishaps.append(sent.url))
    yield opened
    context.close()
