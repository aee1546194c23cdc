import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import simulator

DAY = np.repeat([10.0, 50.0], 12)
CAES = "--charge-mw 100 --discharge-mw 200 --energy-mwh 800 --variable-cost 30 --tariff 5 --efficiency " + repr(
    1 / 0.65
)
TEN_HOURS = "--power-mw 1 --energy-mwh 10 --efficiency 0.8"
BATTERY = "--power-mw 1 --energy-mwh 2 --efficiency 0.9"


@pytest.fixture
def week(tmp_path):
    path = tmp_path / "week.csv"
    times = pd.date_range("2024-01-01", periods=168, freq="h", tz="UTC")
    pd.DataFrame({"time": times, "price": np.tile(DAY, 7)}).to_csv(path, index=False)
    return path


@pytest.mark.parametrize(
    ("file", "options", "profit"),
    [
        ("be_prices_2015", TEN_HOURS, 44_666.84),
        ("be_prices_2015", f"{TEN_HOURS} --max-discharge-hours 250", 18_957.72),
        ("be_prices_2015", f"{TEN_HOURS} --max-discharge-hours 500", 26_583.64),
        ("be_prices_2015", f"{TEN_HOURS} --max-discharge-hours 1000", 36_511.08),
        ("be_prices_2015", f"{TEN_HOURS} --max-discharge-hours 2000", 44_508.81),
        ("de_2024", BATTERY, 82_227.68),
        ("fi_prices_2025q4_15min", BATTERY, 13_552.41),
        ("be_prices_2015", CAES, 3_380_259.72),
        ("de_2024", CAES, 24_909_052.92),
    ],
)
def test_profit_on_real_prices_is_right_to_the_cent(flatspread, shared, file, options, profit):
    summary = flatspread("value", shared / "data" / f"{file}.csv", "--column", "price", *options.split(), "--json").json
    assert summary["profit"] == pytest.approx(profit, abs=0.005)
    assert summary["profit_gap"] == 0


@pytest.mark.parametrize(("fixed_cost", "pays"), [(10_000, True), (30_000, True), (50_000, False)])
def test_figure_13_of_the_levelized_cost_paper(shared, fixed_cost, pays):
    result = simulator.value(shared / "data/be_prices_2015.csv", energy_mwh=10, efficiency=0.8, fixed_cost=fixed_cost)
    summary, curve = result.summary, result.tables["curve"]
    assert (summary["aadp"], summary["acc"]) == pytest.approx((60.1, 31.7), abs=0.06)
    assert summary["pays"] == pays
    beyond = curve["discharge_hours"] >= (summary["break_even_discharge_hours"] or np.inf) - 1e-6
    assert list(curve["aaop"] >= curve["raop"]) == list(beyond)


def test_the_metrics_of_a_day_and_night_pattern_follow_by_hand():
    summary = simulator.value(
        np.tile(DAY, 365), energy_mwh=4.5, efficiency=0.81, tariff=2, variable_cost=1, fixed_cost=30_000
    ).summary
    sold, bought = 365 * 4.05, 365 * 5
    expected = {
        "profit": 49 * sold - 12 * bought,
        "discharged_mwh": sold,
        "cycles": 365,
        "acc": 12,
        "aadp": 50,
        "aaps": 38,
    }
    expected |= {"raop": 30_000 / sold, "radp": (30_000 + 12 * bought + sold) / sold}
    expected |= {"break_even_discharge_hours": 30_000 / (49 - 12 / 0.81)}
    assert {key: summary[key] for key in expected} == pytest.approx(expected)
    assert (summary["store"]["charge_duration_hours"], summary["store"]["discharge_duration_hours"]) == pytest.approx(
        (5, 4.05)
    )


def test_a_store_that_never_trades_has_no_profit_and_undefined_metrics(flatspread, week):
    arguments = "value", week, "--efficiency", 0.1, "--fixed-cost", 100
    summary = flatspread(*arguments, "--json", "--out", "out").json
    assert summary["profit"] == 0
    assert [summary[key] for key in ("acc", "aadp", "aaps", "aaop", "radp", "raps", "raop")] == [None] * 7
    assert "never trades" in (screen := flatspread(*arguments).out)
    assert "undefined" in screen


@pytest.mark.parametrize("rating", ["--power-mw", "--energy-mwh", "--max-cycles", "--max-discharge-hours"])
def test_a_rating_or_limit_of_zero_earns_nothing(flatspread, week, rating):
    arguments = "value", week, rating, 0, "--investment-per-kw", 100, "--investment-per-kwh", 10
    assert flatspread(*arguments, "--json", "--out", "out").json["profit"] == 0
    assert flatspread(*arguments).status == 0


def test_part_of_a_year_is_scaled_with_a_notice(flatspread, week):
    done = flatspread("value", week, "--fixed-cost", 7300, "--json")
    assert (done.json["profit"], done.json["profit_per_year"], done.json["raop"]) == pytest.approx((280, 365 * 40, 20))
    assert "cover 7 days, not a year" in done.err
    assert "scaled from 7 days" in simulator.value(week).finding
    assert "flatspread calibrate" in done.err


def test_several_years_each_get_a_row_and_a_curve_in_local_time():
    times = pd.date_range("2022-01-01", "2023-12-31 12:00", freq="12h", tz="Etc/GMT-9")
    prices = pd.Series(np.tile([10.0, 50.0], 730) * np.where(times.year == 2022, 1, 2), times)
    result = simulator.value(prices, energy_mwh=1, efficiency=1, fixed_cost=20_000)
    years = result.tables["years"]
    assert years[["year", "hours", "aaop"]].to_numpy() == pytest.approx(np.array([[2022, 8760, 40], [2023, 8760, 80]]))
    assert "1 of 2 years" in result.finding
    assert set(result.tables["curves"].query("varied == 'year'")["value"]) == {2022, 2023}
    assert list(result.schedule["time"]) == list(times)


def test_two_technologies_are_compared_by_duration(flatspread, week, tmp_path):
    terms = "round_trip_efficiency = 1\nlifetime_years = 1\ndiscount_rate = 0\n"
    (tmp_path / "deep.toml").write_text(terms + "investment_per_kw = 48\ninvestment_per_kwh = 5\n")
    (tmp_path / "shallow.toml").write_text(terms + "investment_per_kw = 6\ninvestment_per_kwh = 11\n")
    arguments = "value", week, "--energy-mwh", 2, "--technology", "deep.toml", "--compare", "shallow.toml"
    summary = flatspread(*arguments, "--json").json
    assert summary["fixed_cost_per_year"] == pytest.approx(58_000)
    assert summary["durations"]["shallow"]["equal_cost_hours"] == pytest.approx(7)
    assert "pays from 5 h to 25.4 h, and nets most at 12 h" in flatspread(*arguments).out


def test_out_saves_a_schedule_that_earns_the_profit(flatspread, week, tmp_path):
    profit = flatspread("value", week, "--min-fill", 0.1, "--max-fill", 0.9, "--out", "out", "--json").json["profit"]
    schedule = pd.read_csv(tmp_path / "out/schedule.csv")
    assert profit == pytest.approx(7 * 0.8 * 40)
    assert schedule.eval("price * (discharge_mw - charge_mw)").sum() == pytest.approx(profit)
    assert {path.stem for path in (tmp_path / "out").iterdir()} >= {"curve", "curves", "durations", "efficiencies"}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--efficiency 80", "--efficiency: must be at most 2, not 80.0. It is a fraction: for 80%, write 0.8."),
        ("--efficiency nan", "--efficiency: must be a finite number"),
        ("--investment-per-kw 5 --lifetime-years 0", "--lifetime-years: must be at least"),
        ("--investment-per-kw 5 --discount-rate 7", "--discount-rate: must be less than 1, not 7.0. It is a fraction"),
        ("--energy-mwh -1", "--energy-mwh: must be at least 0"),
        ("--initial-fill 50", "--initial-fill: must be a share from 0 to 1"),
        ("--initial-fill full", "--initial-fill: must be a share from 0 to 1"),
        ("--min-fill 0.5 --max-fill 0.4", "--min-fill: must be below --max-fill"),
        ("--min-fill 0.2 --initial-fill 0", "--initial-fill: must be from --min-fill"),
        ("--charge-mw 5", "--charge-mw: rates one side only"),
        ("--fixed-cost 5 --investment-per-kwh 5", "--investment-per-kwh: has no effect beside --fixed-cost"),
        ("--lifetime-years 20", "--lifetime-years: needs a cost"),
        ("--compare caes", "--compare:"),
        ("--technology cas", "Did you mean 'caes'?"),
    ],
)
def test_bad_options_are_named(flatspread, week, options, message):
    done = flatspread("value", week, *options.split())
    assert done.status == 2
    assert message in done.err


@pytest.mark.parametrize(
    ("prices", "options", "message"),
    [
        ([1.0, np.nan], {}, "position 1 is nan"),
        ([], {}, "one row of 1 to"),
        ([1, "a"], {}, "sequence of numbers"),
        (pd.Series(1.0, pd.to_datetime(["2024-01-01", "2024-01-02", "2024-01-04"])), {}, "2024-01-04 00:00:00 follows"),
        (pd.Series(1.0, pd.date_range("2024", periods=3, freq="h")), {"step_minutes": 15}, "60 minutes apart"),
        ([1.0], {"column": "price"}, "column is not an option"),
        ([1.0], {"eficiency": 0.9}, "Did you mean 'efficiency'"),
    ],
)
def test_bad_prices_from_python_are_refused(prices, options, message):
    with pytest.raises(simulator.InputError, match=message):
        simulator.value(prices, **options)


@pytest.mark.parametrize(("unit", "low", "factor"), [("EUR/kWh", 0.01, "1,000"), ("ct/kWh", 1, "10 ")])
def test_prices_per_kwh_are_converted(tmp_path, unit, low, factor):
    (tmp_path / "kwh.csv").write_text(f"time,Price [{unit}]\n2024-01-01T00:00Z,{low}\n2024-01-01T01:00Z,{5 * low}\n")
    result = simulator.value(tmp_path / "kwh.csv")
    assert result.summary["profit"] == pytest.approx(40)
    assert any(f"multiplied by {factor}" in notice for notice in result.notices)


def test_a_result_survives_pickling():
    result = pickle.loads(pickle.dumps(simulator.value([10] * 4 + [50] * 4, step_minutes=15)))
    assert result.schedule["discharge_mw"].sum() == 4


def test_the_command_imports_neither_mesa_nor_pandas(week):
    code = "import sys, simulator.cli as cli\ntry: cli.main(sys.argv[1:])\n"
    code += "finally: print({'mesa', 'pandas'} & set(sys.modules))"
    done = subprocess.run([sys.executable, "-c", code, "value", week], capture_output=True, text=True, check=True)
    assert done.stdout.endswith("set()\n")
