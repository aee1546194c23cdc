"""What the charts hold, and what the file does and does not say."""

import html
import re
import shlex
import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import pytest

import scenarios
import simulator
from simulator.output.charts import colours
from simulator.output.parts import Listing
from simulator.output.wording import without_folders
from tests.random_markets import random_market
from tests.simulator.output.examples import NAMES, example, market, write_prices


def charts(result):
    return {chart.name: chart for chart in result.report.charts()}


def traces(result, chart):
    return {trace["name"]: trace for trace in charts(result)[chart].figure["data"] if trace["name"]}


def listing(result, title):
    parts = (part for section in result.report.sections for part in section.shown)
    return next(part.text for part in parts if isinstance(part, Listing) and part.title == title)


@pytest.mark.parametrize("name", NAMES)
def test_every_chart_is_a_valid_plotly_figure_with_a_title_a_caption_and_labelled_axes(name):
    result = example(name)
    figures = result.figures()
    assert list(figures) == list(charts(result)) != []
    for key, chart in charts(result).items():
        layout = figures[key].layout
        assert layout.title.text and chart.caption and figures[key].data, key
        assert layout.xaxis.title.text and (layout.yaxis.title.text or layout.yaxis.ticktext), key
    page = result.files()["report.html"].partition(b"<script")[0].decode()
    assert not re.search(r"\b(nan|None|inf)\b", page)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("run", {"price_feedback", "price_duration", "merit_order", "dispatch"}),
        ("run", {"welfare", "price_taker", "capture_price"}),
        ("long_run", {"profit_by_duration", "displaced", "scarcity_spells"}),
        ("markov", {"policy", "threshold", "stock", "load_duration"}),
        ("plan", {"capacity_by_case", "energy_by_case", "storage_value", "weeks"}),
        ("value", {"required_and_available_price", "value_by_duration", "schedule"}),
        ("size", {"shapes"}),
        ("calibrate", {"supply_curve"}),
        ("sweep", {"total_cost"}),
    ],
)  # fmt: skip
def test_each_command_has_its_charts(name, expected):
    assert expected <= charts(example(name)).keys()


@pytest.mark.parametrize("seed", range(12))
def test_supply_stacks_up_to_the_load_in_any_market(seed):
    document = random_market(seed, negative=seed % 2 == 0, entrants=seed % 3, invest=seed % 4 == 1)
    for store in (*document.get("stores", ()), *document.get("entrants", ())):
        store.pop("self_discharge_per_hour", None)  # it can leave a store unable to refill
    result = simulator.run(scenarios.from_dict(document), feedback_path=False)
    stacked = [t["y"] for t in charts(result)["dispatch"].figure["data"] if t.get("stackgroup", "stock") != "stock"]
    assert sum(stacked)[:-1] == pytest.approx(result.hourly["load_mw"], abs=1e-4)
    assert "report.html" in result.files()


def test_the_signature_chart_marks_where_profit_meets_fixed_cost():
    found = traces(simulator.run(scenarios.load("one-day")), "price_feedback")
    assert (found["Result"]["x"], found["Result"]["y"]) == (pytest.approx([30]), pytest.approx([73_000]))
    assert found["Profit"]["y"][0] == pytest.approx(4 * (100 - 20) * 365)
    assert np.all(np.diff(found["Profit"]["y"]) <= 1e-6)


def test_the_merit_order_of_a_day_is_its_three_plants_side_by_side():
    found = traces(example("firms"), "merit_order")
    steps = {name: [*trace["x"][:2], trace["y"][0]] for name, trace in found.items()}
    assert steps == {"base": [0, 100, 20], "mid": [100, 150, 50], "peaker": [150, 200, 100]}


def test_the_bars_of_welfare_sum_to_the_fall_in_total_cost():
    summary, (bars,) = example("run").summary, charts(example("run"))["welfare"].figure["data"]
    assert bars["x"][:-1].sum() == pytest.approx(bars["x"][-1])
    assert bars["name"] == "Gain, thousands"
    assert 1000 * bars["x"][-1] == pytest.approx(summary["before"]["total_cost"] - summary["total_cost"])


def test_an_entrant_that_pays_has_its_cost_on_its_curve_net_of_the_capacity_payment():
    found = traces(example("long_run"), "profit_by_duration")
    curve, cost = found["battery"], found["battery: fixed cost"]
    assert np.interp(cost["x"], curve["x"], curve["y"]) == pytest.approx(cost["y"], rel=1e-4)


def test_a_sweep_draws_each_run_where_its_row_says():
    result = example("sweep")
    rows = result.table[(result.table["entry.firms"] == 2) & (result.table["status"] == "ok")]
    line = traces(result, "price.mean")["2"]
    assert line["x"].tolist() == [-1, 0, 50]
    assert line["y"] == pytest.approx([np.nan, *rows["price.mean"]], nan_ok=True)


@pytest.fixture(scope="module")
def crowd():
    kinds = ("coal", "gas", "wind", "plant")
    generators = [{"name": f"{kinds[i % 4]}_{i}", "capacity_mw": 4, "variable_cost": i} for i in range(300)]
    stores = [{"name": f"store_{i}", "power_mw": 1 + i, "energy_mwh": 20, "policy": "threshold"} for i in range(12)]
    return simulator.run(market(2, generators=generators, stores=stores, entrants=[]))


def test_hundreds_of_agents_are_grouped_and_still_add_up_to_the_load(crowd):
    data = charts(crowd)["dispatch"].figure["data"]
    stacked = [trace for trace in data if trace.get("stackgroup") in ("supply", "charging")]
    assert len(stacked) <= 17
    assert "coal (75 generators)" in [trace["name"] for trace in stacked]
    assert sum(trace["y"] for trace in stacked)[:-1] == pytest.approx(crowd.hourly["load_mw"], abs=1e-4)
    (bars,) = charts(crowd)["welfare"].figure["data"]
    assert len(bars["x"]) <= 15
    assert bars["x"][:-1].sum() == pytest.approx(bars["x"][-1])


def test_a_technology_has_one_colour_in_every_chart_and_command():
    scenario = market(3)
    run, plan = simulator.run(scenario), simulator.plan(scenario)
    for name, colour in {"wind": colours.SKY, "gas": colours.ORANGE}.items():
        found = [traces(*place)[name]["line"]["color"] for place in ((run, "merit_order"), (run, "dispatch"))]
        for result, chart in ((run, "welfare"), (plan, "capacity")):
            (bars,) = charts(result)[chart].figure["data"]
            found.append(bars["marker"]["color"][bars["hovertext"].index(name)])
        assert found == [colour] * 4


@pytest.mark.parametrize(
    "arguments",
    [
        "run one-day --set entry.firms=2 --set 'generators.mid.name=<b>Süd & Co</b>' --seed 3",
        "run one-day --no-entry --policy threshold",
        "markov markov-toy --compare arbitrage --reserve-mwh 1",
        "plan one-day --co2-caps none,100 --relaxed --time-limit 60",
        "value {prices} --column price --energy-mwh 3 --efficiency 0.8 --fixed-cost 1e4 --initial-fill cyclic",
        "size {prices} --column price --hours 2,4 --technology caes --discount-rate 0.05",
        "calibrate {prices} --price price --load load_mw --timezone UTC",
        "sweep one-day --vary market.co2_price=0,5 --seeds 1,2 --no-entry --workers 1",
        "compare one-day --seed 2",
        "reproduce durations",
    ],
    ids=lambda arguments: arguments.split()[0],
)
def test_the_command_in_a_report_gives_the_same_file_and_names_no_folder(flatspread, tmp_path, arguments):
    words = [word.format(prices=write_prices(tmp_path)) for word in shlex.split(arguments)]
    assert flatspread(*words, "--out", "out").status == 0
    page = Path("out/report.html").read_bytes()
    Path("out/report.html").unlink()
    command = html.unescape(
        re.sub("</?span>", "", re.search(r"The command</h3>.*?<pre>(.*?)</pre>", page.decode(), re.S)[1])
    )
    assert flatspread(*shlex.split(command)[1:], "--out", "out").status == 0
    assert Path("out/report.html").read_bytes() == page
    assert tmp_path.name.encode() not in page


def test_the_scenario_in_a_report_loads_as_the_same_scenario():
    result = example("run")
    assert scenarios.from_dict(tomllib.loads(listing(result, "The scenario in full"))).spec == result.scenario.spec


def test_a_data_file_set_by_its_full_path_is_named_without_its_folder(tmp_path):
    load = {"file": str(write_prices(tmp_path)), "column": "load_mw", "scale": 0.02}
    result = simulator.run(scenarios.load("one-day", {"market.load": load}), entry=False)
    assert "file = 'prices.csv'" in listing(result, "The command")
    assert tmp_path.name.encode() not in result.files()["report.html"]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("/home/ada/My Data/de.csv: 3 gaps were filled.", "de.csv: 3 gaps were filled."),
        (r"load: C:\Users\ada\de.csv has gaps", "load: de.csv has gaps"),
        ("scaled by 8,760 / 52,416 hours, in t/GWh and/or ../data/de.csv", None),
        ("<b>Süd</b> and </script>", None),
    ],
)
def test_only_absolute_paths_lose_their_folders(text, expected):
    assert without_folders(text) == (expected or text)


def test_a_result_with_no_charts_saves_no_page_and_shows_its_tables_in_a_notebook(tmp_path):
    (tmp_path / "prices.csv").write_text("1 < 2\n10\n20\n", encoding="utf-8")
    result = simulator.read(tmp_path / "prices.csv")
    assert [path.name for path in result.save(tmp_path / "out")] == ["summary.json"]
    page = html.unescape(result._repr_html_())
    assert result.figures() == {}
    assert "1 &lt; 2</th>" in page
    assert "<script" not in page


def test_the_terminal_and_the_page_show_the_same_cells(flatspread):
    screen = flatspread("compare", "one-day", "--out", "out").out
    page = html.unescape(Path("out/report.html").read_text(encoding="utf-8"))
    tables = [part for part in simulator.compare(scenarios.load("one-day")).report.brief() if part.kind == "table"]
    cells = {cell for table in tables for row in table.rows for cell in row}
    assert "price_maker" in cells
    assert all(cell in screen and f">{cell}</td>" in page for cell in cells)


def test_another_process_writes_the_same_bytes_without_importing_plotly(tmp_path):
    script = (
        "import sys, scenarios, simulator; simulator.plan(scenarios.load('one-day')).save(sys.argv[1]);"
        "assert 'plotly' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script, tmp_path], check=True)
    assert (tmp_path / "report.html").read_bytes() == simulator.plan(scenarios.load("one-day")).files()["report.html"]
