"""`regime serve` as a user starts it, on a free port of this machine; and the system's Chromium."""

import os
import re
import shutil
import signal
import subprocess
import sys
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import pytest

_QUIET = ("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking")
_QUIET += ("--disable-component-update", "--disable-sync")


@dataclass
class Server:
    address: str
    folder: Path
    log: Path


@contextmanager
def served(folder, *words):
    """`folder` is its working directory."""
    command = [sys.executable, "-c", "import sys; from regime.cli import main; sys.exit(main())"]
    command += ["serve", *map(str, words), "--port", "0", "--no-browser"]
    # NiceGUI behaves otherwise when it sees that pytest is running.
    env = {name: value for name, value in os.environ.items() if not name.startswith(("PYTEST", "REGIME"))}
    env |= {"REGIME_DEBUG": "1"}
    log = Path(folder) / "server.log"
    with (
        log.open("w") as errors,
        subprocess.Popen(command, cwd=folder, env=env, stdout=subprocess.PIPE, stderr=errors, text=True) as process,
    ):
        try:
            address = re.search(r"http://127\.0\.0\.1:\d+", process.stdout.readline())
            assert address, log.read_text()
            yield Server(address[0], Path(folder), log)
        finally:
            process.send_signal(signal.SIGINT)
            try:
                process.wait(30)
            finally:
                process.kill()


def chromium():
    found = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if found is None:
        give_up = pytest.fail if os.environ.get("REGIME_REQUIRE_BROWSER") == "1" else pytest.skip
        give_up("needs Chromium on the PATH")
    return found


@contextmanager
def browsing():
    path = chromium()
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=path, args=_QUIET) as browser:
        yield browser
