"""Reports in a real browser, with the network off."""

import json
from dataclasses import dataclass, field

import numpy as np
import pytest

from simulator.output.charts import timeline
from tests.simulator.output.examples import BOLD, ENTITY, FIELD, HOSTILE, SCRIPT, example

PAGES = ("run", "long_run", "one_step", "markov", "plan", "value", "size", "calibrate", "sweep", "compare", "reproduce")
MARKS = ".js-line, .js-fill, .point, .hm image"


@dataclass
class Visit:
    page: object
    complaints: list = field(default_factory=list)

    def chart(self, name):
        return self.page.locator(f"[id={json.dumps(f'chart-{name}', ensure_ascii=False)}]")

    def trace(self, chart, name, key):
        script = "(plot, [name, key]) => Array.from(plot._fullData.find((trace) => trace.name === name)[key])"
        return self.chart(chart).locator(".chart").evaluate(script, [name, key])

    def tooltip(self, chart, across=0.5, down=0.5):
        area = self.chart(chart).locator(".nsewdrag").first
        box = area.bounding_box()
        area.hover(position={"x": across * box["width"], "y": down * box["height"]}, force=True)
        self.chart(chart).locator(".hoverlayer text").first.wait_for(state="attached")
        return self.chart(chart).locator(".hoverlayer").text_content()


@pytest.fixture(scope="module")
def visit(browser, tmp_path_factory):
    """Open a result's report, far from UTC. The page stays open for the next test that asks for the same one."""
    context = browser.new_context(offline=True, timezone_id="Pacific/Auckland")
    visits = {}

    def opened(name, document=None):
        if name not in visits:
            path = tmp_path_factory.mktemp(name) / "report.html"
            path.write_bytes(document or example(name).files()["report.html"])
            seen = visits[name] = Visit(context.new_page())
            seen.page.on("console", lambda message: seen.complaints.append(message.text))
            seen.page.on("pageerror", lambda error: seen.complaints.append(str(error)))
            seen.page.on("request", lambda r: r.url.startswith(("http", "ws")) and seen.complaints.append(r.url))
            seen.page.goto(path.as_uri())
            if document is None:
                seen.page.wait_for_selector("body[data-drawn]", timeout=120_000)
        return visits[name]

    yield opened
    context.close()
    assert not [complaint for seen in visits.values() for complaint in seen.complaints]


@pytest.mark.parametrize("name", PAGES)
def test_every_chart_is_drawn_offline_with_no_console_error(visit, name):
    seen, charts = visit(name), list(example(name).report.charts())
    assert seen.page.locator("h1").text_content() == example(name).finding
    assert seen.page.locator(".chart").count() == len(charts) > 0
    for chart in charts:
        assert seen.chart(chart.name).locator(MARKS).count() > 0, chart.name
    assert seen.complaints == []


@pytest.mark.parametrize("name", ["run", "markov", "sweep"])
def test_a_page_fits_a_phone(visit, name):
    page = visit(name).page
    page.set_viewport_size({"width": 390, "height": 800})
    page.wait_for_function("() => [...document.querySelectorAll('.main-svg')].every((svg) => svg.clientWidth < 390)")
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    page.set_viewport_size({"width": 1280, "height": 720})
    page.wait_for_function("() => [...document.querySelectorAll('.main-svg')].every((svg) => svg.clientWidth > 390)")


def test_names_show_as_typed_in_tables_legends_axes_and_tooltips(visit):
    seen = visit("run")
    assert seen.page.title().startswith(BOLD)
    assert set(HOSTILE) <= set(seen.page.locator("td").all_text_contents())
    assert set(HOSTILE) <= set(seen.chart("dispatch").locator(".legend button").all_text_contents())
    assert set(HOSTILE) <= set(seen.chart("welfare").locator(".ytick").all_text_contents())
    assert all(f"{name}: " in seen.tooltip("dispatch") for name in HOSTILE)
    assert ENTITY in seen.tooltip("price_taker", across=0.1, down=0.3)


def test_a_saved_image_has_the_title_and_the_names_as_typed(visit):
    seen = visit("run")
    with seen.page.expect_download() as svg:
        seen.chart("dispatch").get_by_role("button", name="SVG").click()
    parse = "(svg) => [...new DOMParser().parseFromString(svg, 'image/svg+xml').querySelectorAll('text')].map((t) => t.textContent)"  # noqa: E501
    texts = seen.page.evaluate(parse, svg.value.path().read_text(encoding="utf-8"))
    assert {*HOSTILE, "Dispatch, price and stock, step by step", "Power, MW"} <= set(texts)
    with seen.page.expect_download() as png:
        seen.chart("price_feedback").get_by_role("button", name="PNG").click()
    assert png.value.suggested_filename == "price_feedback.png"
    assert png.value.path().read_bytes().startswith(b"\x89PNG")


def test_the_week_moves_through_the_run_and_shows_its_prices_in_utc(visit):
    seen, hourly = visit("run"), example("run").hourly
    times, chart = hourly["time"].dt.strftime("%Y-%m-%dT%H:%M:%S").tolist(), seen.chart("dispatch")
    chart.get_by_role("slider").fill("0")
    chart.get_by_label("Later").click()
    assert seen.trace("dispatch", "Price", "x") == times[168:337]
    assert seen.trace("dispatch", "Price", "y") == pytest.approx(hourly["price"][168:337], rel=1e-6)
    chart.get_by_label("Length shown").select_option("Day")
    chart.get_by_role("button", name="Highest price").click()
    assert len(seen.trace("dispatch", "Price", "y")) == 25
    assert max(seen.trace("dispatch", "Price", "y")) == pytest.approx(hourly["price"].max())


def test_dragging_zooms_the_week(visit):
    seen = visit("run")
    plot, span = seen.chart("dispatch").locator(".chart"), "(plot) => plot._fullLayout.xaxis._m"
    before, area = plot.evaluate(span), plot.locator(".nsewdrag").first
    area.drag_to(area, source_position={"x": 200, "y": 50}, target_position={"x": 400, "y": 50}, force=True)
    assert plot.evaluate(span) > 3 * before


def test_a_click_on_the_legend_hides_all_of_that_store(visit):
    seen = visit("run")
    seen.chart("dispatch").get_by_role("button", name=FIELD, exact=True).click()
    hidden = "(plot) => plot.data.filter((trace) => trace.visible === false).length"
    assert seen.chart("dispatch").locator(".chart").evaluate(hidden) == 3  # discharge, charge and stock


def test_the_policy_map_shows_the_chosen_hour(visit):
    seen, policy = visit("markov"), example("markov").tables["policy"]
    seen.chart("policy").get_by_label("View").select_option("18:00")
    shown = seen.chart("policy").locator(".chart").evaluate("(plot) => plot._fullData[0].z.map((r) => Array.from(r))")
    grid = policy[policy["hour"] == 18].pivot(index="stock_mwh", columns="load_mw", values="store_mw")
    expected = grid.reindex(columns=np.unique(policy["load_mw"])).to_numpy()
    np.testing.assert_allclose(np.array(shown, dtype=float), expected, rtol=1e-6)


def test_a_thinned_run_still_shows_its_highest_price(visit, monkeypatch):
    monkeypatch.setattr(timeline, "VALUES_PER_YEAR", 3000)
    seen = visit("thinned", example.__wrapped__("run").files()["report.html"])
    seen.page.wait_for_selector("body[data-drawn]", timeout=120_000)
    assert "of 504 steps are drawn" in seen.chart("dispatch").locator(".caption").text_content()
    seen.chart("dispatch").get_by_role("button", name="Highest price").click()
    assert max(seen.trace("dispatch", "Price", "y")) == pytest.approx(example("run").hourly["price"].max())


def test_a_notebook_shows_the_report_in_a_frame_of_its_own(visit):
    seen = visit("notebook", f"<meta charset=utf-8><h1>Notebook</h1>{example('run')._repr_html_()}".encode())
    frame = seen.page.frame_locator("iframe")
    frame.locator("body[data-drawn]").wait_for(timeout=120_000)
    assert SCRIPT in frame.locator("td").all_text_contents()
    assert seen.page.locator("h1").all_text_contents() == ["Notebook"]
