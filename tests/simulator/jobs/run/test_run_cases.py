"""Markets whose answers are known by hand, and the real cases."""

import copy

import mesa
import numpy as np
import pytest

import agents
import scenarios
import simulator

UNIT = {"name": "store", "power_mw": 1, "energy_mwh": 1}


def play(market, generators, options=None, **tables):
    scenario = scenarios.from_dict({"market": market, "generators": generators, **tables})
    return simulator.run(scenario, **(options or {}))


def plant(name, capacity_mw, variable_cost, **more):
    return {"name": name, "capacity_mw": capacity_mw, "variable_cost": variable_cost, **more}


@pytest.mark.parametrize(
    ("prices", "minutes", "store", "profit"),
    [
        ([10, 20, 100, 100], 60, {}, 90),
        ([10] * 4 + [50] * 4, 15, {}, 40),
        ([0, 100], 60, {"self_discharge_per_hour": 0.1}, 90),
        ([-50, -50], 60, {"initial_fill": 1, "round_trip_efficiency": 0.81}, 9.5),
        ([100, 10], 60, {"initial_fill": "cyclic"}, 90),
        ([10, 100], 60, {"variable_cost": 15}, 75),
    ],
)
def test_a_small_store_earns_what_the_prices_allow(prices, minutes, store, profit):
    result = play({"load": 100, "step_minutes": minutes}, [plant("grid", 1000, prices)], stores=[UNIT | store])
    assert result.hourly.price.tolist() == prices
    assert result.summary["agents"]["store"]["profit"] == pytest.approx(profit)
    assert result.summary["agents"]["store"]["regret"] == pytest.approx(0, abs=1e-9)


TWO_PLANTS = [plant("cheap", 100, 20), plant("dear", 100, 50)]


def test_the_price_is_the_cost_of_the_last_mw_served():
    assert play({"load": [100, 100.001, 200, 0]}, TWO_PLANTS).hourly.price.tolist() == [20, 50, 50, 20]


def test_lost_load_is_priced_at_its_value():
    summary = play({"load": 250, "value_of_lost_load": 3000}, TWO_PLANTS).summary
    assert (summary["price"]["mean"], summary["lost_load_mwh"], summary["system_cost"]) == (3000, 50, 157_000)


@pytest.mark.parametrize("names", ["ab", "ba"])
def test_equal_plants_share_the_load(names):
    hourly = play({"load": 100}, [plant(name, 100, 20) for name in names]).hourly
    assert (hourly.a_mw[0], hourly.b_mw[0]) == (50, 50)


@pytest.mark.parametrize("nothing", [{"power_mw": 0}, {"energy_mwh": 0}])
def test_a_store_of_no_size_changes_nothing(nothing):
    market = {"load": [50, 100, 150, 200]}
    without = play(market, TWO_PLANTS).hourly
    assert play(market, TWO_PLANTS, stores=[UNIT | nothing]).hourly[without.columns].equals(without)


def test_unsold_wind_is_curtailed_at_its_negative_offer():
    wind = {"name": "wind", "available_mw": [150, 30], "variable_cost": -10}
    result = play({"load": 100}, [wind, *TWO_PLANTS])
    assert result.hourly.price.tolist() == [-10, 20]
    assert result.summary["curtailed_mwh"] == 50


def test_a_co2_price_reorders_the_plants_and_counts_as_a_cost():
    plants = [plant("coal", 100, 20, co2_t_per_mwh=1), plant("gas", 100, 50, co2_t_per_mwh=0.3)]
    summary = play({"load": 100, "co2_price": 100}, plants).summary
    assert (summary["co2_t"], summary["system_cost"]) == pytest.approx((30, 8000))


def test_the_permit_price_is_the_cost_of_switching_fuel():
    plants = [plant("coal", 100, 20, co2_t_per_mwh=1), plant("gas", 100, 50, co2_t_per_mwh=0.4)]
    summary = play({"load": 100}, plants, regulation={"co2_cap_t_per_gwh": 700}).summary
    assert summary["regulation"]["permit_price"] == pytest.approx(30 / 0.6)
    assert (summary["co2_t"], summary["system_cost"]) == pytest.approx((70, 3500))


def test_a_cap_that_only_shedding_meets_says_so():
    result = play({"load": 100}, [plant("coal", 100, 20, co2_t_per_mwh=1)], regulation={"co2_cap_t_per_gwh": 400})
    assert result.summary["lost_load_mwh"] == pytest.approx(60)
    assert any("shedding load" in notice for notice in result.notices)


def test_one_step_of_the_mesa_model_is_one_auction():
    model = simulator.MarketModel(scenarios.load("one-day"))
    assert isinstance(model, mesa.Model)
    cast = {agents.Generator, agents.Storage, agents.SystemOperator, agents.Investor}
    assert {type(agent) for agent in model.agents} == cast
    model.step()
    assert model.operator.price[:2].tolist() == [20, 0]
    while model.running:
        model.step()
    assert model.operator.price.tolist() == [20] * 8 + [50] * 9 + [100] * 4 + [50] * 3


def test_a_copy_of_a_running_model_plays_on_by_itself():
    model = simulator.MarketModel(scenarios.load("one-day"))
    model.build({"battery": 40})
    model.step()
    twin = copy.deepcopy(model)
    prices = twin.play().price
    assert model.steps_played == 1
    assert model.play().price.tolist() == prices.tolist()


def test_entry_stops_at_zero_profit_as_worked_by_hand():
    result = simulator.run(scenarios.load("one-day"), against_planner=True)
    summary = result.summary
    assert summary["entry"]["technologies"]["battery"]["power_mw"] == pytest.approx(30)
    assert (result.hourly.price.max(), summary["total_cost"]) == pytest.approx((70, 72_000))
    assert summary["welfare"]["price_taker"]["battery"]["overstatement"] == pytest.approx(320 / 200 - 1)
    assert summary["welfare"]["consumers"] == pytest.approx(4 * 180 * 30)
    assert summary["planner"]["excess_cost"] == pytest.approx(0, abs=1e-6)


def test_the_myopic_rule_adds_blocks_until_the_last_overshoots():
    result = simulator.run(scenarios.load("one-day", {"entry.rule": "myopic", "entry.step_mw": 8}))
    assert result.entry.power_mw.tolist() == [0, 8, 16, 24, 32]
    assert (result.entry.profit_per_mw_year / 365).tolist() == pytest.approx([320, 320, 320, 320, 120])


def test_entry_erodes_the_spread_of_the_default():
    result = simulator.run(scenarios.load())
    assert result.summary["price"]["mean_daily_spread"] < 0.8 * result.summary["before"]["price"]["mean_daily_spread"]
    assert result.entry.profit_per_mw_year.is_monotonic_decreasing
    assert result.entry.profit_per_mw_year.iloc[-1] < result.entry.fixed_cost_per_mw_year.iloc[-1]
    assert any("synthetic" in notice for notice in result.notices)


def two_periods(firms):
    """Price rises by 0.1 per MW, so the spread is 60 − 0.2 X, and free entry at a cost of 20 builds 200 MW."""
    supply = plant("supply", 1000, 0.025, last_block_cost=99.975, blocks=2000)
    entrant = {"name": "battery", "hours": 1, "fixed_cost_per_mw_year": 20 * 4380}
    return play({"load": [200, 800]}, [supply], entrants=[entrant], entry={"firms": firms}).summary


@pytest.mark.parametrize("firms", [1, 2, 3, 10])
def test_cournot_firms_build_n_over_n_plus_one_of_free_entry(firms):
    power = two_periods(firms)["market_power"]
    assert power["free_entry_mw"] == pytest.approx(200, abs=0.5)
    assert power["installed_mw"] == pytest.approx(200 * firms / (firms + 1), abs=1)
    assert power["welfare_lost"] == pytest.approx(0.1 * (200 / (firms + 1)) ** 2, rel=0.1)


def screening_market(**regulation):
    """Over 1,000 hours base pays above 300 hours of use, and a peaker above 10,000 / 950 = 10.5 hours."""
    plants = [
        {"name": "base", "invest": True, "variable_cost": 10, "fixed_cost_per_mw_year": 22_020 * 8.76},
        {"name": "peaker", "invest": True, "variable_cost": 50, "fixed_cost_per_mw_year": 10_000 * 8.76},
    ]
    market = {"load": list(range(1000, 0, -1)), "value_of_lost_load": 1000}
    return play(market, plants, regulation=regulation).summary


def test_with_no_storage_generators_enter_as_the_screening_curve_says():
    summary = screening_market()
    built = {name: entry["power_mw"] for name, entry in summary["entry"]["technologies"].items()}
    assert built == pytest.approx({"base": 700, "peaker": 290})
    assert summary["long_run"]["scarcity"]["spell_hours"] == [11]
    assert summary["long_run"]["scarcity"]["lost_load_hours"] == 10


def test_a_payment_of_the_missing_money_restores_the_efficient_mix():
    capped = screening_market(price_cap=200)["regulation"]
    assert capped["cases"]["price_cap"]["firm_capacity_mw"] == pytest.approx(1000 - 66)
    assert capped["missing_money_per_mw_year"] == pytest.approx((10_000 - 11 * 150) * 8.76)
    paid = screening_market(price_cap=200, capacity_payment_per_mw_year=capped["missing_money_per_mw_year"] + 1)
    cases = paid["regulation"]["cases"]
    assert cases["with_payment"] == pytest.approx(cases["no_price_cap"])


def test_a_short_store_is_paid_for_part_of_its_rating():
    changes = {"regulation.capacity_payment_per_mw_year": 1000, "entrants.battery.hours": 3}
    summary = simulator.run(
        scenarios.load("one-day", changes | {"entrants.battery.fixed_cost_per_mw_year": 6e4})
    ).summary
    battery = summary["agents"]["battery"]
    assert battery["power_mw"] > 0
    assert battery["capacity_payment"] == pytest.approx(0.75 * 1000 * battery["power_mw"] / 365)
    assert battery["net_profit"] == pytest.approx(0, abs=1e-3)


def real(shared, case, **options):
    return simulator.run(scenarios.load(shared / "cases" / f"{case}.toml"), feedback_path=False, **options).summary


@pytest.mark.parametrize(
    ("case", "cost"), [("germany-dispatch", 19_118_785_321.47), ("national-fleet", 19_250_889_515)]
)
def test_real_dispatch_reaches_the_reference_cost_with_no_regret(shared, case, cost):
    summary = real(shared, case)
    assert summary["total_cost"] == pytest.approx(cost, rel=1e-10)
    assert all(entry["regret"] < 1e-6 * entry["profit"] for entry in summary["agents"].values() if "regret" in entry)


@pytest.mark.parametrize(
    ("case", "cost", "out"), [("germany-entry", 19_120_983_806, ["long_24h"]), ("germany-long-run", 11_805_112_640, [])]
)
def test_real_entry_reaches_the_reference_cost_at_zero_profit(shared, case, cost, out):
    summary = real(shared, case)
    assert summary["total_cost"] == pytest.approx(cost, rel=1e-9)
    for name, entry in summary["entry"]["technologies"].items():
        share = entry["net_profit_per_mw_year"] / entry["fixed_cost_per_mw_year"]
        assert (entry["power_mw"] == 0 and share < 0) if name in out else np.abs(share) < 1e-5
