import json
import os
import shutil
import signal
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from simulator.cli import main

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell starts a background job with Ctrl-C ignored

DATA = Path(os.environ["FLATSPREAD_DATA"]).resolve() if os.environ.get("FLATSPREAD_DATA") else None


@pytest.fixture(scope="session")
def shared():
    """The folder of real series and reference cases; tests that need it skip without it."""
    if DATA is None:
        pytest.skip("FLATSPREAD_DATA is not set")
    return DATA


@dataclass
class Finished:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)


@pytest.fixture
def flatspread(capsys, tmp_path, monkeypatch):
    """Run the command in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("COLUMNS", raising=False)

    def command(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Finished(stop.value.code or 0, *capsys.readouterr())

    return command


@pytest.fixture(scope="module")
def browser():
    """Chromium from FLATSPREAD_CHROMIUM, the PATH or Playwright's own download.

    It lasts one module, since Playwright's event loop would be in the way of other tests' own.
    """
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        names = ("chromium", "chromium-browser", "google-chrome", "chrome", playwright.chromium.executable_path)
        path = os.environ.get("FLATSPREAD_CHROMIUM") or next(filter(None, map(shutil.which, names)), None)
        if path is None:
            stop = pytest.fail if os.environ.get("CI") else pytest.skip
            stop("No Chromium: put it on the PATH, set FLATSPREAD_CHROMIUM, or run `playwright install chromium`")
        chromium = playwright.chromium.launch(executable_path=path)
        yield chromium
        chromium.close()
