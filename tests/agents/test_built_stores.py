"""Stores with separate efficiencies, a tariff, an inflow or no pump: by hand, and against a plain LP."""

import numpy as np
import pytest

import scenarios
import simulator
from agents.policies import POLICIES
from markets.solvers.lp import dispatch
from markets.solvers.one_store.hindsight import best_profit_ending_at
from tests.random_markets import efficiencies, least_cost, random_market, with_built_stores

RESERVOIR = {"charge_mw": 0, "discharge_mw": 40, "energy_mwh": 25, "inflow_mw": [30, 10]}
BATTERY = {"power_mw": 10, "energy_mwh": 10}


def two_plants(store, load=(50, 150), table="stores"):
    plants = [{"name": name, "capacity_mw": 100, "variable_cost": cost} for name, cost in (("cheap", 20), ("dear", 50))]
    return scenarios.from_dict({"market": {"load": list(load)}, "generators": plants, table: [{"name": "s", **store}]})


def play(document, **options):
    return simulator.run(scenarios.from_dict(document), feedback_path=False, **options)


def assert_physics(document, record):
    h = record.market.step_hours
    for table in document["stores"]:
        name, (eta_in, eta_out) = table["name"], efficiencies(table)
        net, stock, spill = record.net_mw[name], record.stock_mwh[name], record.spill_mw(record.market.assets[name])
        carried = np.r_[record.initial_stock_mwh[name], stock[:-1]] * (1 - table["self_discharge_per_hour"]) ** h
        inflow = np.array(table.get("inflow_mw", 0))
        gain = inflow - spill - np.where(net > 0, net / eta_out, net * eta_in)
        np.testing.assert_allclose(stock, carried + h * gain, atol=1e-6)
        assert (spill <= inflow).all()
        assert 0 <= stock.min() <= stock.max() <= table["energy_mwh"]
        assert -table["charge_mw"] - 1e-9 <= net.min() <= net.max() <= table["discharge_mw"] + 1e-9
        outlay = h * np.where(net > 0, table["variable_cost"] * net, -table["tariff"] * net).sum()
        assert record.profit[name] == pytest.approx(h * record.price @ net - outlay, abs=1e-6)


def checked_against_lp(document, one_way=False):
    optimum = least_cost(document, one_way)
    if optimum is None:
        with pytest.raises(simulator.NoAnswerError):
            play(document)
        return
    result = play(document)
    assert result.summary["total_cost"] + result.record.tariff_paid() == pytest.approx(optimum, rel=1e-7, abs=1e-4)
    assert one_way or result.summary["checks"]["largest_regret"] <= 1e-7 * (optimum + 100)
    assert result.summary["checks"]["profit_left_share"] <= 1e-4
    assert_physics(document, result.record)


@pytest.mark.parametrize("policy", ["foresight", "rolling", "price_maker"])
def test_a_reservoir_sells_what_it_cannot_hold_and_keeps_the_rest_for_the_peak(policy):
    result = simulator.run(two_plants(RESERVOIR), policy=policy)
    assert result.hourly.s_mw.tolist() == pytest.approx([5, 35])
    assert result.summary["system_cost"] == pytest.approx(3650)


@pytest.mark.parametrize(("tariff", "profit", "cost"), [(25, 50, 5200), (35, 0, 5500)])
def test_a_tariff_is_paid_from_profit_and_is_no_cost_to_the_system(tariff, profit, cost):
    summary = simulator.run(two_plants(BATTERY | {"tariff": tariff})).summary
    assert (summary["agents"]["s"]["profit"], summary["system_cost"]) == pytest.approx((profit, cost))


@pytest.mark.parametrize(("key", "sold_mw"), [("charge_efficiency", 5), ("discharge_efficiency", 2.5)])
def test_a_small_store_delivers_more_if_its_loss_is_on_charging(key, sold_mw):
    hourly = simulator.run(two_plants({"power_mw": 10, "energy_mwh": 5, key: 0.5})).hourly
    assert hourly.s_mw[1] == pytest.approx(sold_mw)


@pytest.mark.parametrize("seed", range(40))
def test_the_compiled_solvers_reach_the_least_cost_of_the_offers(seed, monkeypatch):
    document = with_built_stores(random_market(seed, stores=1 + seed % 3), seed)
    if least_cost(document) is not None and not any(s["self_discharge_per_hour"] for s in document["stores"]):
        monkeypatch.delattr(dispatch, "solve_dispatch")
    checked_against_lp(document)


@pytest.mark.parametrize("seed", range(12))
def test_investors_plan_against_the_tariff(seed):
    checked_against_lp(with_built_stores(random_market(seed, stores=1, entrants=2, cap=seed % 4 == 0), seed))


@pytest.mark.parametrize("seed", range(20))
def test_one_reservoir_at_negative_prices_equals_the_integer_program(seed):
    checked_against_lp(with_built_stores(random_market(seed, stores=1, negative=True, steps=12), seed), one_way=True)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("policy", POLICIES)
def test_every_policy_keeps_the_physics_and_earns_no_more_than_hindsight(policy, seed):
    document = with_built_stores(random_market(seed, stores=2, negative=seed % 2 == 1, steps=60), seed)
    document["market"]["step_minutes"] = 60
    for table in document["stores"]:
        table |= {"self_discharge_per_hour": 0.0, "horizon_hours": 6}
    record = play(document, policy=policy).record
    assert_physics(document, record)
    for store in record.market.trading_stores:
        if not store.cyclic:
            end_mwh = min(record.stock_mwh[store.name][-1], store.initial_stock_mwh)
            best = best_profit_ending_at(store, record.price, record.market.step_hours, end_mwh)
            assert record.profit[store.name] <= best + 1e-5


@pytest.mark.parametrize("seed", range(10))
def test_the_planner_reaches_the_least_cost_without_tariffs(seed):
    document = with_built_stores(random_market(seed, stores=2, entrants=seed % 2), seed)
    for table in document["stores"]:
        table["self_discharge_per_hour"] = 0.0
    planned = simulator.plan(scenarios.from_dict(document)).summary["total_cost"]
    for table in document["stores"] + document["entrants"]:
        table["tariff"] = 0.0
    assert planned == pytest.approx(least_cost(document), rel=1e-7, abs=1e-4)


@pytest.mark.parametrize("job", [simulator.run, simulator.plan])
def test_a_flood_is_spilled_only_once_the_reservoir_is_full(job):
    hourly = job(two_plants(RESERVOIR | {"inflow_mw": 50}, [150] * 4)).tables["hourly"]
    assert hourly.s_spill_mwh.tolist() == pytest.approx([0, 0, 5, 10])


def test_a_store_with_no_pump_sells_its_opening_stock_and_the_run_says_so():
    scenario = two_plants({"charge_mw": 0, "discharge_mw": 10, "energy_mwh": 100, "initial_fill": 1, "sell_above": 30})
    sold, kept = (simulator.run(scenario, policy=policy) for policy in ("threshold", "foresight"))
    assert (sold.summary["system_cost"], kept.summary["system_cost"]) == pytest.approx((5000, 5500))
    assert any("used up 10 MWh of opening stock" in notice for notice in sold.notices)
    assert any("s sold nothing" in notice for notice in kept.notices)


def test_representative_weeks_say_when_they_miss_the_flood():
    scenario = two_plants(RESERVOIR | {"inflow_mw": [0] * 168 + [30] * 168}, [190] + [150] * 335)
    notices = simulator.plan(
        scenarios.from_dict(scenario.spec.model_dump(exclude_unset=True) | {"planning": {"weeks": 1}})
    ).notices
    assert any("misstate the inflow of s by -100%" in notice.replace("−", "-") for notice in notices)


@pytest.mark.parametrize(
    ("store", "message"),
    [
        (RESERVOIR | {"inflow_mw": [3, -1]}, r"stores\.s\.inflow_mw: must be at least 0, but is -1 in step 2"),
        (RESERVOIR | {"inflow_mw": [1, 2, 3]}, r"stores\.s\.inflow_mw"),
        (
            BATTERY | {"round_trip_efficiency": 1, "charge_efficiency": 0.9},
            "round_trip_efficiency or charge_efficiency",
        ),
        (BATTERY | {"discharge_efficiency": 90}, "discharge_efficiency"),
        (BATTERY | {"tariff": -1}, "tariff"),
    ],
)
def test_bad_keys_are_named(store, message):
    with pytest.raises(simulator.InputError, match=message):
        two_plants(store)


@pytest.mark.parametrize("key", ["inflow_mw", "tariff", "charge_efficiency"])
def test_the_markov_command_refuses_by_name_what_it_cannot_honour(key):
    with pytest.raises(simulator.InputError, match=f"stores.s: markov cannot honour {key}"):
        simulator.markov(two_plants(BATTERY | {key: 0.5}, [50, 150] * 30))
