"""Make the README's pictures from the product as it is: python docs/pictures.py. It needs the extra `test`."""

import shutil
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

import scenarios
import simulator

DOCS = Path(__file__).resolve().parent
sys.path.insert(0, str(DOCS.parent))

from tests.simulator.game.live import Server, bearer  # noqa: E402


def report(page, folder):
    simulator.run(scenarios.load("default")).save(folder)
    page.goto((folder / "report.html").as_uri())
    page.wait_for_selector("body[data-drawn]")
    page.screenshot(path=DOCS / "report.png")


def game(page, folder):
    with Server(folder, "--rounds", "entry,entry,entry,entry") as server, server.client() as client:

        def teach(**command):
            return client.post("/api/teacher", json=command, headers=bearer(server.secret)).raise_for_status().json()

        view = teach(action="bots", count=12)
        for _ in range(6):
            view = teach(action="advance", step=view["step"])
        page.set_viewport_size({"width": 1200, "height": 675})
        page.goto(f"{server.address}/projector#{server.class_key}")
        page.wait_for_selector("#figures >> text=Price spread")
        page.screenshot(path=DOCS / "game.png")


if __name__ == "__main__":
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as scratch:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        for picture in (report, game):
            picture(browser.new_page(viewport={"width": 1200, "height": 900}, reduced_motion="reduce"), Path(scratch))
