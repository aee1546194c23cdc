"""The range, the backtest, the fleet and the warnings: what makes a calibrated answer defensible."""

import numpy as np
import pandas as pd
import pytest

import scenarios
import simulator

COLUMNS = {"price": "price", "load": "load", "minus": "solar"}
BATTERY = {"name": "battery", "hours": 2, "round_trip_efficiency": 0.9, "fixed_cost_per_mw_year": 25_000}


def years(count=1, noise=4.0, days=None):
    """Prices that rise by 3 per GW. Each year has the same weather, and the second half as much solar."""
    time = pd.date_range("2021", periods=24 * (days or 365 * count), freq="h", tz="UTC")
    hour, rng = np.arange(len(time)) % 8760, np.random.default_rng(0)
    load = 50_000 - 9000 * np.cos(hour * np.pi / 12 - 1) + 4000 * np.sin(hour / 50)
    solar = 14_000 * (2 - (time.year - 2021)) * np.maximum(-np.cos(hour * np.pi / 12), 0)
    price = 0.003 * (load - solar) + rng.normal(0, noise, len(time))
    return pd.DataFrame({"time": time, "price": price, "load": load, "solar": solar})


def calibrate(table, folder, **options):
    table.to_csv(folder / "seen.csv", index=False)
    result = simulator.calibrate(folder / "seen.csv", **COLUMNS, **options)
    result.save(folder)
    return result


def short_market(folder, noise=4.0, **settings):
    calibrate(years(noise=noise, days=28), folder)
    return scenarios.load(folder / "scenario.toml", {"entrants": [BATTERY], "curve.warnings": [], **settings})


def test_the_range_holds_the_entry_of_the_market_that_made_the_prices(tmp_path):
    table = years(days=28)
    line = {"name": "all", "capacity_mw": 70_000, "variable_cost": 0.3, "last_block_cost": 209.7, "blocks": 350}
    line["cost_shift"] = (table.price - 0.003 * (table.load - table.solar)).to_numpy()
    truth = {"market": {"load": (table.load - table.solar).to_numpy()}, "generators": [line], "entrants": [BATTERY]}
    true_mw = simulator.run(scenarios.from_dict(truth), feedback_path=False).summary["agents"]["battery"]["power_mw"]
    result = simulator.run(short_market(tmp_path))
    low, high = result.summary["range"]["power_mw"]
    assert 0 < low < true_mw < high < 2 * low
    assert result.summary["agents"]["battery"]["power_mw"] == pytest.approx(true_mw, rel=0.1)
    assert result.finding.startswith("About ")
    path = result.entry
    assert (path.low_profit_per_mw_year <= path.profit_per_mw_year + 1e-6).all()
    assert (path.high_profit_per_mw_year > path.profit_per_mw_year)[1:].all()


def test_the_range_can_be_skipped(tmp_path, flatspread):
    short_market(tmp_path)
    assert "range" in flatspread("run", "scenario.toml", "--json").json
    assert "range" not in flatspread("run", "scenario.toml", "--json", "--no-range").json


def test_a_weak_fit_makes_the_run_approximate(tmp_path):
    calibrate(years(noise=150, days=28), tmp_path)
    result = simulator.run(scenarios.load(tmp_path / "scenario.toml"), feedback_path=False)
    assert result.summary["status"] == "approximate"
    assert result.finding.startswith("Approximate")
    assert sum("too weak" in notice for notice in result.summary["notices"]) == 1


def test_trading_far_outside_the_loads_observed_makes_the_run_approximate(tmp_path):
    settings = {"entrants": [], "stores.big": {"power_mw": 30_000, "energy_mwh": 30_000, "policy": "timetable"}}
    result = simulator.run(short_market(tmp_path, **settings))
    assert result.summary["status"] == "approximate"
    assert any("Trading goes far outside" in notice for notice in result.notices)


def test_taking_the_fleet_away_gives_the_prices_that_there_would_have_been(tmp_path):
    table = years(noise=0, days=28)
    fleet = 2000 * np.sin(np.arange(len(table)) * np.pi / 12 - 2)
    calibrate(table.assign(price=table.price - 0.003 * fleet, fleet=fleet), tmp_path, fleet="fleet")
    scenario = scenarios.load(tmp_path / "scenario.toml", {"curve.fleet_mw.scale": 0})
    assert simulator.run(scenario, entry=False).hourly.price.to_numpy() == pytest.approx(table.price, abs=0.7)


def test_the_backtest_predicts_a_known_change_and_reads_no_later_price(tmp_path):
    table = years(2, noise=0.5)
    (pair,) = calibrate(table, tmp_path, backtest=True).summary["backtest"]["pairs"]
    assert (pair["base_year"], pair["year"]) == (2021, 2022)
    assert pair["predicted"] == pytest.approx(pair["observed"], rel=0.02)
    assert pair["no_change"] != pytest.approx(pair["observed"], rel=0.1)
    table.loc[8760:, "price"] *= 3
    (other,) = calibrate(table, tmp_path, backtest=True).summary["backtest"]["pairs"]
    assert other["predicted"] == pair["predicted"] < other["observed"] / 2


@pytest.mark.parametrize(
    ("options", "words"),
    [({"backtest": True}, "two whole calendar years"), ({"since": 2030}, "2021"), ({"fuel": "gas"}, "above")],
)
def test_what_cannot_be_predicted_is_refused(tmp_path, options, words):
    with pytest.raises(simulator.InputError, match=words):
        calibrate(years(days=40).assign(gas=np.linspace(0, 5, 960)), tmp_path, **options)


@pytest.mark.parametrize("policy", ["markov", "timetable"])
def test_a_store_that_learns_prices_reads_none_ahead(tmp_path, policy):
    table, step = years(noise=15, days=12), 200
    plant = {"name": "all", "capacity_mw": 70_000, "variable_cost": 0, "last_block_cost": 210, "blocks": 70}
    store = {"name": "s", "power_mw": 900, "energy_mwh": 2000, "round_trip_efficiency": 0.9, "policy": policy}

    def played(shift):
        document = {"market": {"load": table.load.to_numpy()}, "generators": [plant | {"cost_shift": shift}]}
        return simulator.MarketModel(scenarios.from_dict(document | {"stores": [store]})).play().net_mw["s"]

    shift = (table.price - 0.003 * table.load).to_numpy()
    one, other = played(shift), played(np.append(shift[:step], -shift[step:]))
    assert np.array_equal(one[:step], other[:step])
    assert not np.array_equal(one[step:], other[step:])


def test_a_timetable_earns_all_there_is_where_every_day_is_alike():
    plant = {"name": "all", "capacity_mw": 100, "variable_cost": ([10] * 6 + [30] * 12 + [80] * 6) * 5}
    document = {
        "market": {"load": [50] * 120},
        "generators": [plant],
        "stores": [{"name": "s", "power_mw": 1, "energy_mwh": 6}],
    }
    compared = simulator.compare(scenarios.from_dict(document)).summary["policies"]
    assert compared["timetable"]["profit"] == pytest.approx(4 * 6 * 70)  # it rests through the first day


def test_rolling_is_said_to_foresee_prices_until_it_has_a_price_error(tmp_path):
    store = {"power_mw": 1, "energy_mwh": 2, "policy": "rolling", "forecast_error": 0.05}
    scenario = short_market(tmp_path, noise=20, **{"entrants": [], "stores.s": store})
    seeing, erring = (simulator.run(scenario.with_settings({"stores.s.price_error": e})) for e in (0, 0.5))
    assert "foresees every price spike" in str(seeing.notices)
    assert "foresees" not in str(erring.notices)
    assert erring.summary["agents"]["s"]["profit"] < 0.97 * seeing.summary["agents"]["s"]["profit"]


GERMANY = {"price": "price", "load": "load_mw", "timezone": "Europe/Berlin"}


def test_germanys_next_year_is_predicted_far_better_than_by_no_change(shared):
    minus = ["wind_mw", "solar_mw", "nuclear_mw"]
    found = simulator.calibrate(
        shared / "data/de_2015_2024.csv", **GERMANY, minus=minus, fuel="fuel_cost", backtest=True
    )
    assert found.summary["backtest"]["mean_error"] < 0.14
    assert found.summary["backtest"]["mean_error_of_no_change"] == pytest.approx(0.32, abs=0.01)


@pytest.mark.parametrize(("year", "share"), [(2024, 0.85), (2021, 0.8)])
def test_a_first_mw_under_markov_keeps_most_of_foresight_in_germany(shared, tmp_path, year, share):
    file = shared / "data/de_2015_2024.csv"
    simulator.calibrate(file, **GERMANY, minus=["wind_mw", "solar_mw"], since=year, until=year).save(tmp_path)
    scenario = scenarios.load(tmp_path / "scenario.toml", {"entrants.battery_4h": None})
    seen, guessed = (
        simulator.run(scenario, entry=False, policy=policy).summary["entry"]["technologies"]["battery_2h"]
        for policy in ("foresight", "markov")
    )
    assert guessed["net_profit_per_mw_year"] + 60_000 >= share * (seen["net_profit_per_mw_year"] + 60_000)


def test_a_store_in_the_place_of_californias_fleet_trades_as_it_did(shared, tmp_path):
    options = GERMANY | {"timezone": "America/Los_Angeles", "minus": ["wind_mw", "solar_mw"], "since": 2024}
    result = simulator.calibrate(shared / "data/caiso_2023_2024.csv", **options, fleet="battery_mw")
    result.save(tmp_path)
    store = {"power_mw": 9867, "energy_mwh": 33_386, "round_trip_efficiency": 0.86}
    scenario = scenarios.load(tmp_path / "scenario.toml", {"curve.fleet_mw.scale": 0, "stores.s": store})
    ours = simulator.run(scenario, entry=False, with_range=False).hourly.s_mw
    assert np.corrcoef(ours, result.series.fleet_mw)[0, 1] > 0.92


def test_a_pathway_sets_the_backtests_error_beside_its_projection(tmp_path):
    scenario = short_market(tmp_path, **{"pathway.first_year": 2030, "pathway.last_year": 2031})
    assert "projection is untested" in str(simulator.pathway(scenario).notices)
    tested = scenario.with_settings({"curve.backtest_errors": [0.12, 0.2]})
    assert "12% at 1, 20% at 2" in str(simulator.pathway(tested).notices)
