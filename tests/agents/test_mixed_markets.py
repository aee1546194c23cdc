import numpy as np
import pytest

import scenarios
import simulator
from agents.policies import POLICIES
from markets.errors import NoAnswerError
from tests.agents.policy_markets import BATTERY, HYDRO, play, town
from tests.random_markets import random_market


def mixed(seed, **options):
    document = random_market(seed, stores=3, steps=60, negative=seed % 4 == 0, **options)
    document["market"]["step_minutes"] = 60
    for store, policy in zip(document["stores"], np.random.default_rng(seed).choice(list(POLICIES), 3), strict=True):
        store |= {"policy": str(policy), "self_discharge_per_hour": min(store["self_discharge_per_hour"], 0.001)}
    return document


@pytest.mark.parametrize("seed", range(20))
def test_any_mix_of_policies_balances_and_planners_end_no_lower(seed):
    record = play(mixed(seed))
    assert sum(record.net_mw.values(), record.lost_load_mw) == pytest.approx(record.market.load_mw, abs=1e-8)
    assert record.price.max() <= 1000
    for store in record.market.stores:
        opening = np.append(record.initial_stock_mwh[store.name], record.stock_mwh[store.name][:-1])
        plan = record.plan(store.name)
        change = plan.charge_mw * store.efficiency - plan.discharge_mw / store.efficiency
        assert opening * store.retention(1) + change == pytest.approx(plan.stock_mwh, abs=1e-8)
        if store.policy in ("foresight", "price_maker"):
            assert record.stock_used_mwh(store.name) == 0


def test_foresight_beside_a_store_that_never_trades_does_as_it_would_alone():
    idle = {**HYDRO, "policy": "threshold", "buy_below": -1000, "sell_above": 5000}
    alone, beside = play(town(5)), play(town(5, [BATTERY, idle]))
    assert beside.system_cost == pytest.approx(alone.system_cost, rel=1e-12)
    assert beside.profit["battery"] == pytest.approx(alone.profit["battery"], rel=1e-9)


def test_stepping_a_mixed_market_by_hand_gives_the_run():
    scenario = scenarios.from_dict(town(4, [BATTERY, HYDRO | {"policy": "markov"}]))
    model = simulator.MarketModel(scenario)
    for _ in range(96):
        model.step()
    assert np.array_equal(model.operator.price, simulator.run(scenario).hourly["price"])


def test_a_cyclic_store_without_foresight_starts_empty():
    assert play(town(3, [BATTERY | {"initial_fill": "cyclic"}]), "markov").initial_stock_mwh["battery"] == 0


@pytest.mark.parametrize("policy", ["markov", "rolling", "threshold", "price_maker"])
def test_a_co2_cap_holds_and_binds_under_every_policy(policy):
    document = town(4, regulation={"co2_cap_t_per_gwh": 600})
    coal = {"name": "coal", "capacity_mw": 90, "variable_cost": 20, "co2_t_per_mwh": 1.0}
    gas = {"name": "gas", "capacity_mw": 110, "variable_cost": 50, "co2_t_per_mwh": 0.4}
    document["generators"] = [coal, gas, {"name": "oil", "capacity_mw": 60, "variable_cost": 150, "co2_t_per_mwh": 0.7}]
    record = play(document, policy)
    assert record.permit_price == pytest.approx(30 / 0.6)
    assert 0.999 < record.co2_t / record.market.co2_cap_t <= 1 + 1e-12


@pytest.mark.parametrize("seed", range(6))
def test_a_co2_cap_holds_in_any_mix_or_there_is_no_answer(seed):
    try:
        record = play(mixed(seed, cap=True))
    except NoAnswerError as error:
        assert "Raise co2_cap_t_per_gwh" in str(error)
    else:
        assert record.co2_t <= record.market.co2_cap_t * (1 + 1e-12) + 1e-9


def test_a_blind_store_that_could_never_refill_does_not_stop_the_others_planning():
    leaking = HYDRO | {"policy": "threshold", "initial_fill": 1.0, "self_discharge_per_hour": 0.5}
    assert play(town(2, [BATTERY, leaking])).profit["battery"] > 0


@pytest.mark.parametrize("policy", POLICIES)
def test_a_market_with_no_plant_or_no_load_leaves_every_policy_idle(policy):
    no_load = town(3)
    no_load["market"]["load"] = [0] * 72
    for document in (town(3, generators=[]), no_load):
        assert play(document, policy).profit["battery"] <= 1e-9
        assert play(document, policy).discharged_mwh("battery") == pytest.approx(0)
