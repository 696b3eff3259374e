"""Pages in a real Chromium, which reaches no host but loopback."""

import os
import re
import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import sync_playwright

_QUIET = ["--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]


@contextmanager
def opened(url, width=1280, height=800, **options):
    """A Playwright page. An error in its scripts fails the test."""
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if not program:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not installed")
    with sync_playwright() as playwright:
        browser, errors = playwright.chromium.launch(executable_path=program, args=_QUIET), []
        page = browser.new_page(viewport={"width": width, "height": height}, **options)
        page.on("pageerror", errors.append)
        page.goto(url)
        yield page
        browser.close()
    assert errors == []


def rendered(path, condition="true"):
    """A file's elements, once its scripts have made the condition true."""
    with opened(path.as_uri()) as page:
        page.wait_for_function(f"() => {condition}")
        return re.sub(r"(?s)<script.*?</script>", "", page.content())
