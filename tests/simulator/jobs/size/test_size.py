import numpy as np
import pytest

import simulator

DAY = np.repeat([10.0, 90.0], [20, 4])
LOSSLESS = {"round_trip_efficiency": 1, "investment_per_kw": 200, "investment_per_kwh": 100, "upkeep_per_kw_year": 2}


def test_the_best_and_worst_pumped_hydro_in_belgium(flatspread, shared):
    options = "--technology", "pumped_hydro", "--budget", "100e6", "--tariff", 5, "--json"
    summary = flatspread("size", shared / "data/be_prices_2015.csv", *options).json
    for name, hours, net_profit, roic in (("best", (12, 12), 2_265_735, 0.2136), ("worst", (1, 12), 349_241, 0.0329)):
        assert (summary[name]["charge_hours"], summary[name]["discharge_hours"]) == hours
        assert summary[name]["net_profit"] == pytest.approx(net_profit, abs=0.5)
        assert summary[name]["roic"] == pytest.approx(roic, abs=5e-5)


def test_a_short_peak_calls_for_slow_charging_and_discharge_as_long_as_the_peak():
    result = simulator.size(np.tile(DAY, 7), technology=LOSSLESS, budget=1e6, initial_fill=0)
    energy_mwh = 1e6 / (100_000 * (1 + 1 / 12 + 1 / 4))
    net_profit = energy_mwh * (365 * 80 - 1000 * (1 / 12 + 1 / 4))
    best = result.summary["best"]
    assert (best["charge_hours"], best["discharge_hours"]) == (12, 4)
    assert (best["net_profit"], best["roic"]) == pytest.approx((net_profit, net_profit * (1 - 1.1**-30) / 0.1 / 1e6))
    assert len(result.shapes) == 64
    assert result.shapes.eval("1e5 * (charge_mw + discharge_mw + energy_mwh)").to_numpy() == pytest.approx(1e6)


def test_each_sensitivity_equals_a_run_with_that_option():
    prices, hours = np.random.default_rng(0).uniform(0, 150, 96), [1, 3, 8]
    options = {"tariff": "tariff", "round_trip_efficiency": "efficiency", "variable_cost": "variable_cost"}
    rows = simulator.size(prices, technology="caes", hours=hours).summary["sensitivity"]
    assert {row["varied"] for row in rows} == set(options)
    for row in rows:
        best = simulator.size(prices, technology="caes", hours=hours, **{options[row["varied"]]: row["value"]}).summary[
            "best"
        ]
        assert {key: row[key] for key in best} == pytest.approx(best)


def test_several_years_give_a_row_each():
    prices = np.r_[np.tile([10.0, 10, 10, 90], 365), np.tile([10.0, 90, 90, 90], 365)]
    result = simulator.size(prices, step_minutes=360, technology=LOSSLESS, hours=[6, 18], initial_fill=0)
    assert result.tables["years"][["year", "charge_hours", "discharge_hours"]].to_numpy().tolist() == [
        [1, 18, 6],
        [2, 6, 18],
    ]


def test_the_screen_marks_the_best_shape_and_out_saves_the_tables(flatspread, tmp_path):
    done = flatspread("size", "synthetic", "--hours", "4,8", "--out", "out")
    assert done.out.count("*") == 1
    assert "generated" in done.err
    assert "flatspread run" in done.err
    assert {path.stem for path in (tmp_path / "out").iterdir()} >= {"shapes", "sensitivity", "schedule", "summary"}


@pytest.mark.parametrize(
    ("options", "file", "message"),
    [
        ("--budget -5", "", "--budget: must be greater than 0"),
        ("--efficiency 75", "", "--efficiency: must be at most 2"),
        ("--lifetime 0", "", "--lifetime-years: must be at least"),
        ("--hours 2,x", "", "--hours: must be numbers"),
        ("--hours 2,0", "", "--hours: must be at least"),
        ("--technology absent.toml", "", "absent.toml: cannot be read"),
        ("--technology t.toml", "round_trip_efficiency = 75", "t.toml: round_trip_efficiency: must be at most 2"),
        ("--technology t.toml", "investment_per_kwhr = 5", "Did you mean 'investment_per_kwh'?"),
        ("--technology t.toml", "round_trip_efficiency = 0.8", "t costs nothing"),
        ("--technology t.toml", "format = 2", "reads format 1"),
    ],
)
def test_bad_input_is_named(flatspread, tmp_path, options, file, message):
    (tmp_path / "t.toml").write_text(file)
    done = flatspread("size", "synthetic", *options.split())
    assert done.status == 2
    assert message in done.err
