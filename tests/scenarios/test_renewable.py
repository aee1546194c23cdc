import numpy as np
import pytest

import simulator
from scenarios import from_dict

SERIES = {"capacity_mw": 10, "availability": [1, 0.5]}


@pytest.mark.parametrize(
    ("keys", "renewable", "sign"),
    [
        (SERIES | {"variable_cost": 10}, True, None),
        ({"available_mw": [5, 6], "variable_cost": 60}, True, None),
        (SERIES | {"variable_cost": [5, 16]}, False, "costs over 10"),
        ({"available_mw": [5, 6], "co2_t_per_mwh": 0.4}, False, "emits CO2"),
        (SERIES | {"commitment": {"unit_mw": 5}}, False, "has a commitment"),
        (SERIES | {"variable_cost": 60, "renewable": True}, True, None),
        (SERIES | {"renewable": False}, False, None),
        ({"capacity_mw": 10, "availability": 0.5}, False, None),
    ],
)
def test_a_series_makes_a_plant_renewable_unless_it_shows_a_sign_of_fuel(keys, renewable, sign):
    scenario = from_dict({"market": {"load": [4, 4]}, "generators": [{"name": "unit", **keys}]})
    assert scenario.market.plants[0].renewable is renewable
    assert [f"unit ({sign}" in notice for notice in scenario.notices] == ([True] if sign else [])


def with_outages(availability, **tables):
    hours = np.arange(24 * 8)
    load = 60 + 25 * np.sin(hours * np.pi / 12) + np.random.default_rng(3).normal(0, 4, len(hours))
    share = availability if np.isscalar(availability) else np.resize(availability, len(hours)).tolist()
    plants = [
        {"name": name, "variable_cost": cost, "capacity_mw": 80, "availability": share}
        for name, cost in (("lignite", 15), ("oil", 120))
    ]
    store = {"name": "battery", "power_mw": 10, "energy_mwh": 30, "round_trip_efficiency": 0.9, "policy": "markov"}
    return from_dict({"market": {"load": load.tolist()}, "generators": plants, "stores": [store], **tables})


@pytest.mark.parametrize("command", [simulator.run, simulator.markov, simulator.plan])
def test_a_steady_outage_series_is_the_same_market_as_its_number(command):
    number, series = (command(with_outages(share)).summary for share in (0.8, [0.8]))
    assert series["total_cost"] == pytest.approx(number["total_cost"], rel=1e-9)
    assert not series.get("curtailed_mwh")


def test_a_plant_with_outages_holds_reserves():
    gas = {"name": "gas", "variable_cost": 40, "capacity_mw": 100, "availability": [1, 0.6, 1]}
    scenario = from_dict({"market": {"load": [50] * 3}, "generators": [gas], "planning": {"reserves": True}})
    assert simulator.plan(scenario).summary["total_cost"] == pytest.approx(3 * 50 * 40)
