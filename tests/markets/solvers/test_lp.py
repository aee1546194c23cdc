"""The dispatch LP against a plain one, and its duals against the conditions of an optimum."""

import numpy as np
import pytest

import scenarios
from markets.assets import Plant, Store, constant
from markets.errors import InputError, NoAnswerError
from markets.market import Market, Regulation
from markets.schedule import CHARGE_ONLY, DISCHARGE_ONLY
from markets.solvers.lp import program as lp_program
from markets.solvers.lp.dispatch import solve_dispatch
from markets.supply import MeritOrder
from tests.random_markets import least_cost, random_market


def at_prices(prices, store):
    return Market(
        np.full(len(prices), 10.0), 1000.0, plants=(Plant("grid", 100.0, np.array(prices, float)),), stores=(store,)
    )


@pytest.mark.parametrize("seed", range(60))
def test_dispatch_costs_what_a_plain_lp_does_and_its_duals_support_it(seed):
    document = random_market(seed, negative=seed % 3 == 0)
    market, optimum = scenarios.from_dict(document).market, least_cost(document)
    if optimum is None:
        with pytest.raises(NoAnswerError, match="self-discharge"):
            solve_dispatch(market)
        return
    schedule = solve_dispatch(market)
    assert schedule.cost == pytest.approx(optimum, rel=1e-9, abs=1e-6)
    demand = -sum((plan.net_mw for plan in schedule.plans.values()), np.zeros(market.steps))
    low, high = MeritOrder(market).residual_supply().price_range(demand, 1e-6)
    assert np.all((low - 1e-6 <= schedule.price) & (schedule.price <= high + 1e-6))
    for store in market.stores:
        plan = schedule.plans[store.name]
        selling = schedule.price - store.sell_price(plan.reserve_value)
        buying = store.buy_price(plan.reserve_value) - schedule.price
        for margin, flow, rating in (
            (selling, plan.discharge_mw, store.discharge_mw),
            (buying, plan.charge_mw, store.charge_mw),
        ):
            np.testing.assert_allclose(flow[margin > 1e-6], rating, atol=1e-6)
            np.testing.assert_allclose(flow[margin < -1e-6], 0, atol=1e-6)


def test_a_store_burns_energy_at_negative_prices_unless_directions_forbid_it():
    market = at_prices([-50, -50], Store("s", 1, 1, 1, round_trip_efficiency=0.81, initial_fill=1.0))
    directions = {"s": np.array([DISCHARGE_ONLY, CHARGE_ONLY], dtype=np.int8)}
    assert solve_dispatch(market).cost == pytest.approx(-1000 - 19)
    assert solve_dispatch(market, directions=directions).cost == pytest.approx(-1000 - 9.5)


@pytest.mark.parametrize("seed", range(30))
def test_a_store_does_not_charge_and_discharge_at_once_for_nothing(seed):
    document = random_market(seed, stores=2)
    for store in document["stores"]:
        store["initial_fill"] = "cyclic"
    for plan in solve_dispatch(scenarios.from_dict(document).market).plans.values():
        assert np.minimum(plan.charge_mw, plan.discharge_mw).max() < 1e-6


def test_a_store_with_no_energy_stays_idle_even_at_negative_prices():
    schedule = solve_dispatch(at_prices([-50, 20], Store("s", 1, 1, 0, round_trip_efficiency=0.5)))
    assert schedule.cost == pytest.approx(-300)
    assert np.isfinite(schedule.plans["s"].reserve_value).all()


def test_permits_and_a_price_cap_set_prices_but_permits_are_no_cost():
    coal = Plant("coal", 100.0, constant(20.0), co2_t_per_mwh=1.0)
    market = Market(np.array([50.0, 150.0]), 3000.0, plants=(coal,), regulation=Regulation(price_cap=500))
    schedule = solve_dispatch(market, permit_price=30)
    assert schedule.price.tolist() == [50, 500]
    assert schedule.cost == 150 * 20 + 50 * 500


def test_a_program_past_the_limit_is_refused_before_it_is_built():
    with pytest.raises(InputError, match="past the limit"):
        lp_program.Program().columns(10**12)


def test_germany_dispatch_costs_what_independent_solvers_find(shared):
    market = scenarios.load(shared / "cases" / "germany-dispatch.toml").market
    assert solve_dispatch(market).cost == pytest.approx(19_118_785_321.47, rel=1e-10)
