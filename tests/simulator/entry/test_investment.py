import numpy as np
import pytest

import scenarios
import simulator
from tests.agents.policy_markets import town
from tests.random_markets import least_cost, random_market

BATTERY = {"name": "battery", "hours": 4, "round_trip_efficiency": 0.85}
GAS = {"name": "gas", "invest": True, "variable_cost": 50}


def two_hours(**keys):
    """Each MW of the first 50 moves a MWh from 10 to 70, every two hours: 262,800 a year."""
    generators = [
        {"name": "base", "capacity_mw": 100, "variable_cost": 10},
        {"name": "peak", "capacity_mw": 100, "variable_cost": 70},
    ]
    market = {"load": [20, 150], "value_of_lost_load": 1000}
    return {"market": market, "generators": generators, "entrants": [{"name": "battery", "hours": 1, **keys}]}


def entered(document, **options):
    result = simulator.run(scenarios.from_dict(document), feedback_path=False, **options)
    return result, result.summary["entry"]["technologies"]


def test_an_investment_is_repaid_by_the_textbook_annuity():
    costs = {"investment_per_kw": 200, "lifetime_years": 10, "discount_rate": 0.05, "upkeep_per_kw_year": 3}
    document = town(1, [], entrants=[BATTERY | costs | {"investment_per_kwh": 100}])
    document["generators"].append(GAS | costs)
    gas, battery = scenarios.from_dict(document).market.candidates
    factor = 1 / sum(1.05**-year for year in range(1, 11))
    assert gas.fixed_cost_per_mw_year == pytest.approx(200_000 * factor + 3000)
    assert battery.fixed_cost_per_mw_year == pytest.approx(600_000 * factor + 3000)


def test_a_fixed_cost_of_energy_comes_on_top_and_takes_a_lifetime():
    keys = {"fixed_cost_per_mw_year": 1000, "fixed_cost_per_mwh_year": 500, "lifetime_years": 12}
    (battery,) = scenarios.from_dict(town(1, [], entrants=[BATTERY | keys])).market.entrants
    assert (battery.fixed_cost_per_mw_year, battery.investment.lifetime_years) == (3000, 12)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"fixed_cost_per_mw_year": 5, "min_mw": 9, "max_mw": 3}, r"min_mw \(9\) is above max_mw \(3\)"),
        ({"fixed_cost_per_mw_year": 5, "investment_per_kw": 9}, "investment_per_kw, or fixed_cost_per_mw_year"),
        ({"fixed_cost_per_mw_year": 5, "discount_rate": 0.03}, "discount_rate has no effect"),
        ({}, "or entry would never stop"),
    ],
)
def test_terms_that_disagree_are_refused_by_name(keys, words):
    for document in (two_hours(**keys), two_hours(max_mw=1) | {"generators": [GAS | keys]}):
        with pytest.raises(simulator.InputError, match=words):
            scenarios.from_dict(document)


@pytest.mark.parametrize(
    ("plant", "words"),
    [(GAS | {"investment_per_kwh": 1}, "cost of storage"), ({"name": "g", "capacity_mw": 1, "max_mw": 2}, "invest")],
)
def test_a_generator_refuses_keys_that_it_could_not_honour(plant, words):
    with pytest.raises(simulator.InputError, match=words):
        scenarios.from_dict(two_hours(max_mw=1) | {"generators": [plant]})


@pytest.mark.parametrize("rules", [{}, {"rule": "myopic", "step_mw": 7}, {"firms": 2}])
@pytest.mark.parametrize("policy", ["foresight", "rolling", "price_maker"])
@pytest.mark.parametrize(
    ("keys", "limit", "rent"),
    [
        ({"fixed_cost_per_mw_year": 200_000, "max_mw": 20}, "max_mw", 62_800),
        ({"max_mw": 20}, "max_mw", 262_800),
        ({"fixed_cost_per_mw_year": 300_000, "min_mw": 20}, "min_mw", -37_200),
    ],
)
def test_a_binding_limit_leaves_its_rent(keys, limit, rent, policy, rules):
    document = two_hours(**keys) | {"entry": rules}
    result, technologies = entered(document, policy=policy)
    battery = technologies["battery"]
    assert (battery["power_mw"], battery["rent_per_mw_year"]) == pytest.approx((20, rent))
    assert (battery["limit"], result.summary["status"]) == (limit, "equilibrium")
    assert "profit is gone" not in result.finding
    assert simulator.plan(scenarios.from_dict(document)).summary["rent_per_mw_year"] == pytest.approx({"battery": rent})


def test_what_must_stand_stands_without_entry_too():
    document = two_hours(fixed_cost_per_mw_year=1, min_mw=20)
    document["generators"].append(GAS | {"fixed_cost_per_mw_year": 1, "min_mw": 5})
    result, technologies = entered(document, entry=False, against_planner=True)
    assert [each["power_mw"] for each in technologies.values()] == [5, 20]
    assert result.summary["planner"]["excess_cost"] == pytest.approx(0, abs=1e-6)


def test_a_capacity_that_entry_drops_is_noticed():
    document = two_hours(max_mw=1)
    document["generators"].append(GAS | {"fixed_cost_per_mw_year": 1e6, "capacity_mw": 30})
    assert any("gas" in notice and "min_mw" in notice and "max_mw" in notice for notice in entered(document)[0].notices)


@pytest.mark.parametrize("seed", range(20))
def test_run_plan_and_a_plain_lp_agree_within_limits(seed):
    document, rng = random_market(seed, stores=0, entrants=2, invest=True), np.random.default_rng(seed)
    for table in document["generators"] + document["entrants"]:
        low, high = sorted(rng.uniform(0, 60, 2).round().tolist())
        table |= [{}, {"min_mw": low / 4}, {"max_mw": high}, {"min_mw": low / 4, "max_mw": high}][rng.integers(4)]
    result, cost = entered(document)[0], least_cost(document)
    assert result.summary["status"] == "equilibrium"
    assert result.summary["total_cost"] == pytest.approx(cost, rel=1e-7)
    assert simulator.plan(scenarios.from_dict(document)).summary["total_cost"] == pytest.approx(cost, rel=1e-7)


def test_whole_plants_keep_within_their_limits():
    def planned_mw(**limits):
        plant = GAS | {"fixed_cost_per_mw_year": 1000, "commitment": {"unit_mw": 20}} | limits
        document = two_hours(max_mw=0)
        document["generators"].append(plant)
        return simulator.plan(scenarios.from_dict(document)).summary["capacity_mw"]["gas"]

    assert (planned_mw(max_mw=35), planned_mw(min_mw=65)) == (20, 80)
    with pytest.raises(simulator.InputError, match="no whole number of 20 MW plants"):
        planned_mw(min_mw=25, max_mw=35)


def test_markov_refuses_limits_by_name():
    with pytest.raises(simulator.InputError, match="min_mw and max_mw"):
        simulator.markov(scenarios.from_dict(town(3) | {"generators": [GAS | {"max_mw": 500}]}))
