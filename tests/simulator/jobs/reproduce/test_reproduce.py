from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import simulator
from scenarios import synthetic
from simulator.jobs.reproduce import decarbonization
from simulator.jobs.reproduce.data import read_system
from simulator.jobs.reproduce.figures import UNKNOWN, Reason, claim, number, numbers
from simulator.jobs.reproduce.study import PAPERS
from simulator.jobs.sweep.task import Outcome

UNNAMED = {"load": [], "wind": [], "solar": []}
HOURS = 4 * 168


@pytest.fixture(scope="module")
def figures():
    return simulator.reproduce().table


def ours(table, text):
    return table[table["label"].str.contains(text, regex=False)]["our_value"].item()


def write(path, hours=HOURS, step="h", **columns):
    times = pd.date_range("2030-01-01", periods=hours, freq=step, tz="UTC")
    pd.DataFrame({"time": times, **columns}).to_csv(path, index=False)
    return path


def weather(load_mw, wind=1.0, solar=1.0):
    sizes = {"load": load_mw, "wind": wind, "solar": solar}
    return {kind: size * synthetic.series(kind, HOURS) for kind, size in sizes.items()}


@pytest.mark.parametrize(
    ("printed", "value", "agrees", "difference"),
    [
        ("4.1", 4.14, True, 0.04),
        ("4.1", 4.16, False, 0.06),
        ("4.10", 4.14, False, 0.04),
        ("25,899", 25_994.3, False, 95.3),
        ("7 to 11", 9.0, True, 0.0),
        ("7 to 11", 13.0, False, 2.0),
        ("-2", -1.4, False, 0.6),
    ],
)
def test_a_figure_agrees_only_to_the_last_printed_digit(printed, value, agrees, difference):
    figure = number("", "", printed, value)
    assert (figure.agrees, figure.difference) == (agrees, pytest.approx(difference))


def test_a_list_agrees_only_if_every_member_does():
    figure = numbers("", "", "30/5/15", [30, 10, 14])
    assert (figure.agrees, figure.ours, figure.difference) == (False, "30/10/14", 5)


@pytest.mark.parametrize(
    ("value", "reason", "unexplained"),
    [
        (103, Reason("why", within=3), False),
        (96.9, Reason("why", within=3), True),
        (109, Reason("why", share=0.1), False),
        (111, Reason("why", share=0.1), True),
        (10.2, Reason("why", corrected=10), False),
        (50, Reason("why", corrected=10), True),
        (101, Reason("why"), True),
        (None, Reason("why", within=1e9), True),
    ],
)
def test_a_reason_excuses_only_the_size_that_it_states(value, reason, unexplained):
    figure = number("", "", "100", value, reason)
    assert (figure.unexplained, figure.reason.startswith(UNKNOWN)) == (unexplained, unexplained)


def test_a_list_is_unexplained_if_any_member_is():
    assert numbers("", "", "100/10", [109, 12], Reason("why", share=0.1)).unexplained


def test_a_claim_is_excused_only_by_a_reason_that_was_shown():
    given = [claim("", "", True, reason="why"), claim("", "", False, "", "why"), claim("", "", False, "", "why", True)]
    assert [figure.reason for figure in given] == ["", f"{UNKNOWN} why", "why"]


def test_arithmetic_is_counted_apart_from_models(figures):
    modelled = figures[figures["kind"] == "modelled"]
    assert set(modelled["paper"]) == {"durations", "levelized-cost", "uncertainty"}
    assert not modelled["label"].str.contains("annuity|Break-even|RADP").any()
    result = simulator.reproduce("levelized-cost")
    assert result.summary["kinds"]["arithmetic"] == {"figures": 11, "agree": 5, "explained": 6, "unexplained": 0}
    assert result.finding.startswith("Of 2 figures from our models, 2 agree. Of 11 figures of arithmetic")


def test_without_data_only_the_known_slips_of_the_papers_differ(figures):
    different = figures[~figures["agrees"]]
    assert {paper: sorted(set(rows["source"])) for paper, rows in different.groupby("paper")} == {
        "durations": ["Footnote 46", "Proposition 4", "Section 3.2"],
        "levelized-cost": [f"Equation {number}" for number in (10, 11, 12, 14, 16, 9)],
        "uncertainty": ["Abstract", "Section 4", "Table 5", "Table 6"],
        "decarbonization": ["Footnote 3", "Footnote 6", "Table A.1", "Table A.3"],
        "dimensioning": ["Section 4.1", "Section 4.2", "Table 4"],
    }
    assert not figures["unexplained"].any()
    assert figures[figures["label"].str.match("Optimal|Profit|Steps off|The swings")]["agrees"].all()


@pytest.mark.parametrize(
    ("label", "value"),
    [
        ("Gas turbine replaced", 50.24),
        ("Battery annuity", 207.207),
        ("RADP per MWh", 55),
        ("Slope of RADP in ACC", 1 / 0.8),
        ("No store: cost of 100 hours", 637.872),
        ("Optimal: change in cost", 100 * (622.816 / 637.872 - 1)),
        ("Break-even coal/CCGT", 100 * 60_000 / 17 / 8760),
        ("pumped hydro at 250", 26.52),
        ("Compressed air, France, best: ROIC", 7.608027 * sum(1.1**-year for year in range(1, 31))),
    ],
)
def test_our_figures_match_independent_values(figures, label, value):
    assert ours(figures, label) == pytest.approx(value, rel=1e-4)


def test_the_command_lists_what_needs_a_file_and_writes_nothing(flatspread):
    done = flatspread("reproduce", "decarbonization")
    assert "A misprint: the two annuities" in done.out
    assert "flatspread reproduce decarbonization --data FILE" in done.out
    assert not list(Path().iterdir())


def test_a_claim_fails_on_prices_that_do_not_bear_it_out(flatspread):
    """The store earns 10 × (√0.8 × 30 − 20 / √0.8) a day, which is 16,323 a year."""
    write("prices.csv", 240, load=1.0, price=np.tile(np.repeat([20.0, 30.0], 12), 10))
    found = flatspread("reproduce", "levelized-cost", "--data", "prices.csv", "--json").json
    rows = [row for row in found["figures"] if row["source"] == "Figure 13"]
    assert [row["ours"] for row in rows] == [f"{verdict} (earns 16,323)" for verdict in ("yes", "no", "yes", "yes")]
    assert "Belgium" in rows[1]["reason"]
    assert found["papers"]["levelized-cost"]["needs"] is None


@pytest.mark.parametrize("seed", range(3))
def test_the_propositions_hold_on_random_prices(tmp_path, seed):
    file = write(tmp_path / "prices.csv", 201, "15min", price=np.random.default_rng(seed).normal(40, 30, 201))
    table = simulator.reproduce("durations", data=file).table
    assert table[table["from_data"]]["agrees"].tolist() == 7 * [True]


@pytest.mark.parametrize("paper", ["durations", "levelized-cost", "dimensioning"])
def test_prices_with_no_spread_give_a_table(tmp_path, paper):
    assert simulator.reproduce(paper, data=write(tmp_path / "flat.csv", 24, price=0.0)).table["from_data"].any()


def test_sizing_figures_are_those_of_the_size_command(tmp_path):
    file = write(tmp_path / "prices.csv", 72, price=synthetic.series("price", 72))
    table = simulator.reproduce("dimensioning", data=file).table
    best = simulator.size(file, technology="caes", tariff=20).summary["best"]
    assert ours(table, "tariff 20: net profit") == pytest.approx(best["net_profit"])


def test_the_cost_of_no_store_is_that_of_the_screening_curve(tmp_path, monkeypatch):
    monkeypatch.setattr("simulator.jobs.reproduce.uncertainty.DRAWS", 2)
    series = weather(30_000, 8000, 6000)
    table = simulator.reproduce("uncertainty", data=write(tmp_path / "system.csv", **series)).table
    residual_mw = 5000 * np.round((series["load"] - series["wind"] - series["solar"]) / 5000)
    hours = [8760 * np.mean(residual_mw >= level) for level in range(5000, 40_000, 5000)]
    costs = ((387e3, 14), (189e3, 38), (163e3, 42), (103e3, 59), (55e3, 94), (0, 18_000))
    expected = sum(5000 * min(fixed + variable * used for fixed, variable in costs) for used in hours)
    assert ours(table, "No store: cost, million") == pytest.approx(expected / 1e6)


@pytest.mark.parametrize(("slope", "shed_if_strict"), [(-0.01, 0.02), (0.0, 0.0), (0.01, 0.0)])
def test_the_claims_on_storage_follow_from_the_plans(tmp_path, monkeypatch, slope, shed_if_strict):
    """With stand-in plans in which each kWh of storage saves 10 + slope × cap a year."""

    def plan(task):
        market = task.scenario.market
        assert market.load_mw.max() == pytest.approx(97_100)
        each = {plant.name: 0.1 for plant in market.plants}
        saving = 10 + slope * (market.regulation.co2_cap_t_per_gwh or 400)
        cost = market.years * (40e9 - 1000 * saving * market.stores[0].energy_mwh)
        shed = shed_if_strict * (task.scenario.spec.planning.reserve_renewable_share > 0.1)
        rest = {"shed_for_cap_mwh": shed, "load_mwh": 1.0, "curtailment": 0.0}
        return task.number, Outcome({"generation_cost": cost, "capacity_mw": each, "energy_share": each, **rest})

    monkeypatch.setattr(decarbonization, "perform_locally", lambda tasks, workers: (plan(task) for task in tasks))
    table = simulator.reproduce("decarbonization", data=write(tmp_path / "system.csv", **weather(500))).table
    for cap in (200, 50):
        worth = sum((10 + slope * cap) / 1.1**year for year in range(1, 21))
        assert ours(table, f"Cap {cap}, 2 h at 10 GW, 20 years") == pytest.approx(worth)
    assert ours(table, "Cap 100, 30 GW of 10 h: fall in cost") == pytest.approx(7.5 + 75 * slope)
    assert table[table["label"].str.contains("cap tightens|every step")]["agrees"].tolist() == 2 * [slope < 0]
    assert table[table["label"].str.contains("cannot be met")]["unexplained"].item() == (not shed_if_strict)


def test_columns_are_found_by_name_added_up_and_averaged_to_hours(tmp_path):
    columns = {"Residual load": 1.0, "Demand [GW]": 2.0, "Wind on": 3.0, "Wind off": 4.0, "PV [%]": 50.0}
    file = write(tmp_path / "system.csv", 4 * HOURS, "15min", **columns)
    system = read_system(file, UNNAMED | {"wind": ["Wind on", "Wind off"]}, {})
    assert system.load_mw.tolist() == HOURS * [2000]
    assert (system.renewables["wind"][0], system.renewables["solar"][0]) == (7, 0.5)
    assert (system.availability("wind")[0], system.output_mw("solar", 26_000)[0]) == (1, 26_000)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["uncertainity"], "Did you mean 'uncertainty'?"),
        (["--data", "short.csv"], "name the paper"),
        (["uncertainty", "--wind", "x"], "needs --data FILE"),
        (["uncertainty", "--data", "absent.csv"], "absent.csv: no such file"),
        (["uncertainty", "--data", "short.csv"], "short.csv: covers 24 hours"),
        (["uncertainty", "--data", "short.csv", "--column", "load"], "needs three columns"),
        (["uncertainty", "--data", "two.csv"], "two.csv: wind could be 'wind_on', 'wind_off'"),
        (["uncertainty", "--data", "two.csv", "--wind", "wind_on"], "no column is named for solar"),
        (["decarbonization", "--data", "negative.csv"], "negative.csv: wind is negative (-1) in hour 1"),
        (["dimensioning", "--data", "short.csv"], "several columns hold numbers"),
        (["dimensioning", "--data", "short.csv", "--load", "load"], "reads only prices"),
    ],
)
def test_bad_input_is_named(flatspread, arguments, message):
    write("short.csv", 24, load=1.0, wind=1.0, solar=1.0)
    write("two.csv", load=1.0, wind_on=1.0, wind_off=1.0)
    write("negative.csv", load=1.0, wind=-1.0, solar=1.0)
    done = flatspread("reproduce", *arguments)
    assert (done.status, done.out) == (2, "")
    assert message in done.err


def test_every_paper_has_figures_that_need_no_data(figures):
    assert list(figures["paper"].unique()) == list(PAPERS)


def test_belgian_prices_bear_out_every_claim_on_levelized_cost(shared):
    table = simulator.reproduce("levelized-cost", data=shared / "data" / "be_prices_2015.csv").table
    assert table[table["from_data"]]["agrees"].all()
    assert "yes (earns 44,667)" in set(table["ours"])
