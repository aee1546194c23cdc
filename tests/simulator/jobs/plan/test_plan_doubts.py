"""Inputs on which a plan could be wrong while it sounds sure."""

import numpy as np
import pytest

import scenarios
import simulator
from markets.solvers.planner import one_way
from tests.random_markets import least_cost
from tests.simulator.jobs.plan.test_plan import investor, plan

BATTERY = {"name": "battery", "round_trip_efficiency": 0.64, "fixed_cost_per_mw_year": 8760 * 3}
BATTERY |= {"initial_fill": 0.0, "variable_cost": 0.0, "self_discharge_per_hour": 0.0}
SURPLUS = {
    "market": {"load": [30] * 8, "value_of_lost_load": 1000},
    "generators": [{"name": "solar", "available_mw": 90, "variable_cost": -25}],
}
DAYS = np.tile(100 + 20 * np.sin(np.arange(24) * np.pi / 12), 7)


def with_battery(mw):
    store = BATTERY | {"charge_mw": mw, "discharge_mw": mw, "energy_mwh": mw}
    return least_cost(SURPLUS | {"stores": [store]}, one_way=True) + (mw - 1) * 3 * 8  # the oracle pays for one MW


def test_the_planner_builds_no_storage_to_burn_energy():
    document = SURPLUS | {"entrants": [BATTERY | {"hours": 1}]}
    summary = plan(document).summary
    assert (summary["status"], summary["burned_mwh"]) == ("optimal", 0)
    assert summary["total_cost"] == pytest.approx(with_battery(summary["capacity_mw"]["battery"]))
    assert least_cost(document) + 100 < summary["total_cost"] <= min(map(with_battery, range(10, 100, 10))) + 1e-6


def test_where_turns_are_not_searched_the_doubt_is_sized_in_both_commands(monkeypatch):
    scenario = scenarios.from_dict(SURPLUS | {"entrants": [BATTERY | {"hours": 1}]})
    least = simulator.plan(scenario).summary["total_cost"]
    monkeypatch.setattr(one_way, "FEW_CHOICES", 0)
    result = simulator.plan(scenario)
    cost, gap = result.summary["total_cost"], result.summary["gap"]
    assert result.summary["status"] == "approximate"
    assert cost - gap * abs(cost) <= least <= cost + 1e-6
    assert "could save up to" in result.notices[-1]
    assert simulator.run(scenario, against_planner=True).summary["planner"]["own_gap"] == gap


@pytest.mark.parametrize("relaxed", [False, True])
def test_a_store_is_no_dump_for_the_minimum_output_of_a_plant(relaxed):
    coal = {"name": "coal", "capacity_mw": 100, "variable_cost": 10}
    coal["commitment"] = {"unit_mw": 100, "min_output_mw": 60, "start_cost": 9000}
    oil = {"name": "oil", "capacity_mw": 100, "variable_cost": 200}
    store = {"name": "s", "power_mw": 100, "energy_mwh": 1, "round_trip_efficiency": 0.5}
    result = plan({"market": {"load": [90, 40]}, "generators": [coal, oil], "stores": [store]}, relaxed=relaxed)
    assert result.summary["burned_mwh"] == 0
    if not relaxed:
        assert result.summary["total_cost"] == pytest.approx(9000 + 900 + 40 * 200, rel=0.01)


@pytest.mark.parametrize(
    "keys",
    [
        {"variable_cost": np.repeat([20, 20, 20, 20, 140, 140], 168)},
        {"variable_cost": 20, "last_block_cost": np.repeat([30, 400, 30, 30, 30, 400], 168), "blocks": 4},
        {"variable_cost": 40, "availability": np.repeat([1, 1, 1, 0.3, 0.3, 1], 168)},
    ],
)
def test_weeks_stand_for_costs_and_outages_too(keys):
    generators = [{"name": "gas", "capacity_mw": 150, **keys}, investor("hydro", 5, 50)]
    document = {"market": {"load": np.tile(DAYS, 6)}, "generators": generators}
    weeks = plan(document | {"planning": {"weeks": 2}}).summary
    assert weeks["total_cost"] == pytest.approx(plan(document).summary["total_cost"])
    assert weeks["weeks"]["missed_cost"] == pytest.approx(0, abs=1e-3)


def test_a_week_that_cannot_stand_for_the_costs_says_how_far_off_it_is():
    gas = {"name": "gas", "capacity_mw": 150, "variable_cost": np.repeat([20, 80], 168)}
    result = plan({"market": {"load": np.tile(DAYS, 2)}, "generators": [gas], "planning": {"weeks": 1}})
    assert result.summary["weeks"]["cost_error"] == pytest.approx(0.6)
    assert result.summary["total_cost"] + result.summary["weeks"]["missed_cost"] == pytest.approx(336 * 100 * 50)
    assert result.finding.endswith("the same system costs about 1.68 million.")


def test_a_store_that_fills_slowly_is_said_to_be_undervalued_by_weeks():
    generators = [{"name": "base", "capacity_mw": 110, "variable_cost": 5}]
    generators += [{"name": "peak", "capacity_mw": 200, "variable_cost": 250}]
    store = {"name": "cavern", "charge_mw": 8, "discharge_mw": 90, "energy_mwh": 2500}
    document = {"market": {"load": np.repeat([60, 60, 130], 168)}, "generators": generators, "stores": [store]}
    result = plan(document | {"planning": {"weeks": 2}})
    assert "may undervalue cavern" in " ".join(result.notices)
    assert result.summary["weeks"]["missed_cost"] == pytest.approx(-2500 * 245)


@pytest.mark.parametrize(("per_mw_hour", "told"), [(900, True), (1, False)])
def test_a_contingency_that_is_not_built_is_named(flatspread, per_mw_hour, told):
    generators = [investor("engine", 60, 5, commitment={"unit_mw": 10})]
    generators += [investor("reactor", 5, per_mw_hour, commitment={"unit_mw": 80})]
    result = plan({"market": {"load": [100] * 3}, "generators": generators, "planning": {"reserves": True}})
    assert ("reactor plant of 80 MW, though none is built" in " ".join(result.notices)) == told
    assert ("reserve_contingency_mw=10." in " ".join(result.notices)) == told


def test_a_reservoir_that_the_plan_cannot_use_is_named():
    lake = {"name": "lake", "charge_mw": 0, "discharge_mw": 5, "energy_mwh": 50, "initial_fill": 1.0}
    gas = {"name": "gas", "capacity_mw": 50, "variable_cost": 40}
    result = simulator.plan(scenarios.from_dict({"market": {"load": [30, 20]}, "generators": [gas], "stores": [lake]}))
    assert result.summary["total_cost"] == pytest.approx(50 * 40)
    assert any("lake can sell nothing" in notice for notice in result.notices)
