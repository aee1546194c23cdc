"""Redraw `price-feedback.svg`: the first chart of the default scenario's report, saved by its own button.

    python docs/price_feedback.py

It needs Playwright, and Chromium on the PATH, in FLATSPREAD_CHROMIUM or from `playwright install chromium`.
"""

import os
import shutil
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

import scenarios
import simulator

with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
    simulator.run(scenarios.load()).save(folder)
    chromium = os.environ.get("FLATSPREAD_CHROMIUM") or shutil.which("chromium")
    page = playwright.chromium.launch(executable_path=chromium).new_page()
    page.goto(Path(folder, "report.html").as_uri())
    page.wait_for_selector("body[data-drawn]", timeout=120_000)
    with page.expect_download() as image:
        page.locator("#chart-price_feedback").get_by_role("button", name="SVG").click()
    image.value.save_as(Path(__file__).with_name("price-feedback.svg"))
