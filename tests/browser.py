"""The system's Chromium, through Playwright."""

import contextlib
import shutil

from playwright.sync_api import sync_playwright

# The browser talks to the test's own daemon and to nothing else.
_QUIET = ["--disable-background-networking", "--disable-component-update", "--no-proxy-server"]


def find_chromium():
    names = ("chromium", "chromium-browser", "google-chrome", "msedge")
    return next(filter(None, map(shutil.which, names)), None)


@contextlib.contextmanager
def chromium():
    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=find_chromium(), args=_QUIET) as browser,
    ):
        yield browser
