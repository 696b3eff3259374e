"""Pages in a real Chromium, which reaches no host but loopback."""

import os
import re
import shutil
import subprocess

import pytest


def rendered(page, folder):
    """The page's elements after its scripts have run in a browser."""
    browser = shutil.which("chromium") or shutil.which("chromium-browser")
    if not browser and not os.environ.get("CI"):
        pytest.skip("Chromium is not installed")
    quiet = [
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
    ]
    options = [
        "--headless",
        "--host-resolver-rules=MAP * ~NOTFOUND",
        f"--user-data-dir={folder}/profile",
        "--virtual-time-budget=4000",
    ]
    options += ["--no-sandbox"] * (os.geteuid() == 0)
    result = subprocess.run(
        [browser, *quiet, *options, "--dump-dom", page.as_uri()],
        capture_output=True,
        text=True,
        timeout=120,
    )
    return re.sub(r"(?s)<script.*?</script>", "", result.stdout)
