"""Consumers, must-run output, markups, subsidies and tariffs: by hand, and against a plain LP."""

import copy

import numpy as np
import pytest
from pytest import approx

import scenarios
import simulator
from agents.policies import POLICIES
from tests.random_markets import least_cost, random_market, with_bidders, with_services

BUYER = {"name": "buyer", "max_mw": 50, "value": 35}
STORE = {"name": "store", "power_mw": 10, "energy_mwh": 10, "round_trip_efficiency": 1}


def two_plants(load, cheap=(), dear=(), market=(), **tables):
    plants = [
        {"name": "cheap", "capacity_mw": 100, "variable_cost": 20, **dict(cheap)},
        {"name": "dear", "capacity_mw": 100, "variable_cost": 50, **dict(dear)},
    ]
    return scenarios.from_dict({"market": {"load": load, **dict(market)}, "generators": plants, **tables})


def gains(welfare):
    groups = ("generators", "stores", "flexible_consumers", "traders")
    purses = ("consumers", "permit_revenue", "subsidy_payer", "tariff_revenue", "service_providers")
    return sum(sum(welfare.get(key, {}).values()) for key in groups) + sum(welfare.get(key, 0) for key in purses)


@pytest.mark.parametrize("job", [simulator.run, simulator.plan])
def test_a_consumer_buys_what_is_cheaper_than_its_value(job):
    result = job(two_plants([80], consumers=[BUYER]))
    assert result.tables["hourly"].loc[0, ["buyer_mw", "price"]].tolist() == approx([-20, 35])
    assert result.summary["system_cost"] == approx(1300)


@pytest.mark.parametrize("job", [simulator.run, simulator.plan])
def test_must_run_output_is_sold_first_and_costs_what_it_costs(job):
    result = job(two_plants([80], dear={"must_run_mw": 30}))
    assert (result.tables["hourly"].price[0], result.summary["system_cost"]) == approx((20, 2500))


def test_a_committed_plant_must_run_too():
    scenario = two_plants([80], dear={"must_run_mw": 30, "commitment": {"unit_mw": 50, "min_output_mw": 10}})
    assert simulator.plan(scenario).summary["system_cost"] == approx(2500)


def test_a_markup_moves_the_price_and_is_no_cost():
    summary = simulator.run(two_plants([150], dear={"markup": 10})).summary
    assert (summary["price"]["mean"], summary["system_cost"]) == approx((60, 4500))
    assert (summary["agents"]["dear"]["profit"], summary["agents"]["dear"]["markup"]) == approx((500, 500))


def test_a_subsidy_at_the_margin_goes_to_the_load():
    wind = {"name": "wind", "capacity_mw": 100, "subsidy_per_mwh": 30}
    summary = simulator.run(scenarios.from_dict({"market": {"load": [40]}, "generators": [wind]})).summary
    assert (summary["price"]["mean"], summary["system_cost"], summary["agents"]["wind"]["profit"]) == approx(
        (-30, 0, 0)
    )
    assert (summary["payments"]["load"], summary["payments"]["subsidy_payer"]) == approx((1200, -1200))


@pytest.mark.parametrize(("tariff", "profit", "cost", "lost"), [(25, 50, 5200, 0), (35, 0, 5500, 300)])
def test_a_tariff_costs_the_system_only_the_trades_that_it_stops(tariff, profit, cost, lost):
    scenario = two_plants([50, 150], stores=[STORE | {"tariff": tariff}])
    summary = simulator.run(scenario, against_planner=True).summary
    assert (summary["agents"]["store"]["profit"], summary["system_cost"]) == approx((profit, cost))
    assert summary["planner"]["excess_cost"] == approx(lost, abs=1e-6)
    assert summary["planner"]["distortions"] == {"tariff": ["store"]}
    assert gains(summary["welfare"]) == approx(5500 - cost)


@pytest.mark.parametrize(
    ("market", "cheap", "price"),
    [({}, {}, -500), ({"price_floor": -50}, {}, -50), ({}, {"subsidy_per_mwh": 700}, -681)],
)
def test_output_that_must_run_gives_way_at_the_floor(market, cheap, price):
    result = simulator.run(two_plants([10], cheap, {"must_run_mw": 30, "co2_t_per_mwh": 1}, {"co2_price": 9, **market}))
    assert (result.hourly.price[0], result.hourly.dear_mw[0]) == approx((price, 10))
    assert "20 MWh of must_run_mw found no buyer" in result.notices[0]


def test_the_floor_is_no_limit_on_prices():
    scenario = two_plants([50], {"variable_cost": -90}, {"must_run_mw": 30}, {"price_floor": -50})
    assert simulator.run(scenario).hourly.price[0] == -90


def test_a_changing_co2_price_pays_a_plant_that_removes_co2():
    result = simulator.run(two_plants([50, 50], dear={"co2_t_per_mwh": -1}, market={"co2_price": [0, 40]}))
    assert result.hourly.price.tolist() == approx([20, 10])
    assert (result.summary["co2_t"], result.summary["system_cost"]) == approx((-50, 1500))


def test_a_consumer_bids_no_more_than_the_price_cap_and_gives_way_before_the_load():
    scenario = two_plants([180], consumers=[BUYER | {"value": 900}], regulation={"price_cap": 300})
    assert simulator.run(scenario).hourly.loc[0, ["price", "buyer_mw", "lost_load_mw"]].tolist() == approx(
        [300, -20, 0]
    )


def on_offers(document, result):
    """Total cost with the transfers that move offers, from the hourly table alone."""
    hours, cost = document["market"]["step_minutes"] / 60, result.summary["total_cost"]
    for plant in document["generators"]:
        shift = np.subtract(plant.get("markup", 0), plant.get("subsidy_per_mwh", 0))
        cost += hours * (shift * result.hourly[f"{plant['name']}_mw"]).sum()
    for store in document["stores"] + document["entrants"]:
        cost -= hours * store.get("tariff", 0) * result.hourly[f"{store['name']}_mw"].clip(upper=0).sum()
    return cost


def undistorted(document):
    document = copy.deepcopy(document)
    for table in document["generators"] + document["stores"] + document["entrants"]:
        table |= dict.fromkeys(table.keys() & {"markup", "subsidy_per_mwh", "tariff"}, 0)
    return document


def random_cast(seed):
    options = {"entrants": seed % 3, "invest": seed % 4 == 3, "cap": seed % 5 == 4}
    document = with_bidders(random_market(seed, **options), seed, distorted=seed % 2)
    for store in document["stores"] + document["entrants"]:
        store["self_discharge_per_hour"] = min(store["self_discharge_per_hour"], 0.001)
    return with_services(document, seed) if seed % 7 == 6 else document


@pytest.mark.parametrize("seed", range(28))
def test_run_is_the_lp_on_offers_and_plan_the_lp_on_costs(seed):
    document = random_cast(seed)
    scenario, least = scenarios.from_dict(document), least_cost(undistorted(document))
    result = simulator.run(scenario, feedback_path=False, against_planner=True)
    summary, near = result.summary, {"rel": 1e-6, "abs": 1e-4}
    if summary["price"]["min"] < 0:
        pytest.skip("at a negative price the LP burns energy")
    assert on_offers(document, result) == approx(least_cost(document), **near)
    assert summary["total_cost"] >= least - 1e-6 * abs(least)
    if "services" not in document:
        assert summary["planner"]["total_cost"] == approx(least, **near)
    assert sum(summary["payments"].values()) == approx(0, abs=1e-6)
    if "welfare" in summary:
        assert gains(summary["welfare"]) == approx(summary["welfare"]["total"], **near)


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("seed", [6, 9])
def test_every_policy_balances_the_books(policy, seed):
    document = with_bidders(random_market(seed, stores=2, steps=24 * 15, cap=seed == 9), seed, distorted=True)
    document["market"]["step_minutes"] = 60
    for store in document["stores"]:
        store["initial_fill"] = 0.0
    result = simulator.run(scenarios.from_dict(document), policy=policy)
    summary = result.summary
    assert summary["checks"]["largest_imbalance_mw"] < 1e-8
    assert sum(summary["payments"].values()) == approx(0, abs=1e-5)
    assert gains(summary["welfare"]) == approx(summary["welfare"]["total"], abs=1e-5)
    assert on_offers(document, result) >= least_cost(document) - 1e-3


def test_compare_and_sweep_see_a_consumer():
    scenario = two_plants([50, 80], stores=[STORE], consumers=[BUYER | {"max_mw": [0, 50]}])
    assert simulator.compare(scenario).summary["policies"]["foresight"]["saving"] == approx(10 * (35 - 20))
    swept = simulator.sweep(scenario, vary={"consumers.buyer.value": [10, 35]}, workers=1)
    assert swept.tables["sweep"]["system_cost"].tolist() == approx([2600, 1000 + 1300 - 150])


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        (["generators.chp.must_run_mw=9000"], "must_run_mw (9,000) is above what is available (capacity_mw"),
        (["generators.solar.must_run_mw=1"], "is above what is available in step 1"),
        (["generators.chp.must_run_mw=-1"], "generators.chp.must_run_mw: must be at least 0"),
        (["generators.chp.invest=true", "generators.chp.fixed_cost_per_mw_year=9"], "cannot go with invest"),
        (["consumers.exports.max_mw=-1"], "consumers.exports.max_mw: must be at least 0"),
        (["consumers.exports.last_block_value=1"], "last_block_value needs blocks"),
        (["consumers.exports.value=none"], "consumers.exports.value"),
        (["consumers.exports.name=wind"], "duplicate name 'wind'"),
        (["consumers.exports.policy=mine"], "exports.policy: there is no policy 'mine'"),
        (["generators.chp.policy=rolling"], "must be a subclass of agents.OrderPolicy"),
        (["market.co2_price=-1"], "market.co2_price: must be at least 0"),
    ],
)
def test_bad_keys_are_named(flatspread, settings, words):
    done = flatspread("run", "full-cast", *(word for setting in settings for word in ("--set", setting)))
    assert done.status == 2
    assert words in " ".join(done.err.split())


def test_markov_refuses_what_it_cannot_honour(flatspread):
    done = flatspread("markov", "full-cast")
    assert done.status == 2
    assert "consumers.exports" in done.err
