"""Debian's Chromium, driven by Playwright."""

import pytest
from playwright.sync_api import sync_playwright

from .needs import program


# Not for the session: Playwright's event loop would keep later tests from running their own.
@pytest.fixture(scope="module")
def browser():
    path = program("chromium")
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=path, timeout=120_000)
        yield chromium
        chromium.close()
