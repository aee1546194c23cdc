import os
from dataclasses import replace

import numpy as np
import pytest

from markets.assets import Store
from markets.errors import NoAnswerError
from markets.solvers.one_store import one_way
from markets.solvers.one_store.plans import best_profit, plan_convex, plan_exact, profit_ceiling
from markets.supply import flat_supply
from tests.markets.solvers.one_store_oracle import cost_of, least_cost, random_prices, random_stairs, random_store

UNIT = Store("unit", 1, 1, 1)
CASES = int(os.environ.get("FLATSPREAD_CASES", "80"))


def check_physics(plan, store, hours, min_fill=0.0):
    before = np.append(plan.initial_stock_mwh, plan.stock_mwh[:-1])
    change = hours * (plan.charge_mw * store.efficiency - plan.discharge_mw / store.efficiency)
    np.testing.assert_allclose(plan.stock_mwh, store.retention(hours) * before + change, atol=1e-8, rtol=0)
    assert 0 <= plan.charge_mw.min() <= plan.charge_mw.max() <= store.charge_mw
    assert 0 <= plan.discharge_mw.min() <= plan.discharge_mw.max() <= store.discharge_mw
    assert min_fill * store.energy_mwh <= plan.stock_mwh.min() <= plan.stock_mwh.max() <= store.energy_mwh
    assert plan.stock_mwh[-1] >= plan.initial_stock_mwh - 1e-8
    assert np.isfinite(plan.reserve_value).all()


def check_duals(plan, store, supply, hours, others=0.0):
    """Some clearing price makes the bids yield the plan, and λ jumps only at the stock's limits."""
    low, high = supply.price_range(others - plan.net_mw, 1e-8)
    buy, sell = store.buy_price(plan.reserve_value), store.sell_price(plan.reserve_value)
    high = np.minimum(high, np.where(plan.charge_mw > 1e-8, buy, np.inf))
    low = np.maximum(low, np.where(plan.charge_mw < store.charge_mw - 1e-8, buy, -np.inf))
    low = np.maximum(low, np.where(plan.discharge_mw > 1e-8, sell, -np.inf))
    high = np.minimum(high, np.where(plan.discharge_mw < store.discharge_mw - 1e-8, sell, np.inf))
    assert (low <= high + 1e-6).all()
    later = np.append(plan.reserve_value[1:], plan.reserve_value[0] * store.cyclic)
    rent = store.retention(hours) * later - plan.reserve_value
    floor = np.zeros(supply.steps)
    floor[-1] = 0 if store.cyclic else store.initial_stock_mwh
    noise = 1e-6 + 1e-11 * np.abs(plan.reserve_value)
    assert (rent <= noise)[plan.stock_mwh < store.energy_mwh - 1e-8].all()
    assert (rent >= -noise)[plan.stock_mwh > floor + 1e-8].all()


@pytest.mark.parametrize(
    ("prices", "hours", "changes", "profit"),
    [
        ([10, 20, 100, 100], 1, {}, 90),
        ([10] * 4 + [50] * 4, 0.25, {}, 40),
        ([0, 100], 1, {"self_discharge_per_hour": 0.1}, 90),
        ([0, 100], 1, {"self_discharge_per_hour": 1.0}, 0),
        ([-50, -50], 1, {"initial_fill": 1, "round_trip_efficiency": 0.81}, 9.5),
        ([100, 10], 1, {"cyclic": True}, 90),
        ([-50, 80], 1, {"energy_mwh": 0, "round_trip_efficiency": 0.81}, 0),
        ([-50, 80], 1, {"energy_mwh": 0, "round_trip_efficiency": 0.81, "cyclic": True}, 0),
        ([-50, 80], 1, {"charge_mw": 0, "discharge_mw": 0, "cyclic": True}, 0),
        ([], 1, {}, 0),
    ],
)
def test_small_markets_earn_what_arithmetic_says(prices, hours, changes, profit):
    assert best_profit(replace(UNIT, **changes), np.array(prices, float), hours) == pytest.approx(profit, abs=1e-9)


@pytest.mark.parametrize("cyclic", [False, True])
@pytest.mark.parametrize(("prices", "round_trip"), [([30.0] * 6, 1), ([0.0] * 6, 0.8), ([81.0, 100.0] * 3, 0.81)])
def test_a_store_rests_at_a_tie(prices, round_trip, cyclic):
    store = replace(UNIT, round_trip_efficiency=round_trip, initial_fill=0.5, cyclic=cyclic)
    plan = plan_convex(store, flat_supply(np.array(prices)), 1)
    assert not plan.charge_mw.any()
    assert not plan.discharge_mw.any()


def test_a_store_that_leaks_faster_than_it_charges_cannot_end_full():
    leaky = Store("leaky", 1, 1, 100, initial_fill=1, self_discharge_per_hour=0.5)
    with pytest.raises(NoAnswerError, match="'leaky' cannot end with the 100 MWh"):
        plan_exact(leaky, flat_supply(np.ones(5)), 1)


@pytest.mark.parametrize("stairs", [False, True])
def test_the_convex_plan_equals_the_linear_program_and_its_duals_support_it(stairs):
    for seed in range(CASES):
        rng = np.random.default_rng(seed)
        steps, hours = int(rng.integers(1, 40)), rng.choice([0.25, 1.0, 2.0])
        store = random_store(rng, (0.5, 0.9, 1.0)) if stairs else random_store(rng)
        supply = random_stairs(rng, steps, lowest=1) if stairs else flat_supply(random_prices(rng, steps))
        others = rng.uniform(-1.5, 1.5, steps)
        expected = least_cost(store, supply, hours, others, integer=False)
        if expected is None:
            with pytest.raises(NoAnswerError):
                plan_convex(store, supply, hours, others)
            continue
        plan = plan_convex(store, supply, hours, others)
        assert cost_of(plan, store, supply, hours, others) == pytest.approx(expected, abs=1e-6), seed
        check_physics(plan, store, hours)
        check_duals(plan, store, supply, hours, others)


def test_directions_limit_each_step_to_one_side():
    for seed in range(CASES // 2):
        rng = np.random.default_rng(seed)
        store, supply = replace(random_store(rng), initial_fill=0), random_stairs(rng, 20)
        directions = rng.choice([-1, 1], 20).astype(np.int8)
        plan = plan_convex(store, supply, 1, directions=directions)
        assert (plan.net_mw * directions >= 0).all()
        expected = least_cost(store, supply, 1, integer=False, directions=directions)
        assert cost_of(plan, store, supply, 1) == pytest.approx(expected, abs=1e-6), seed


def test_a_store_absorbs_what_others_push_off_the_stairs():
    supply = random_stairs(np.random.default_rng(0), 3, lowest=1)
    plan = plan_exact(replace(UNIT, variable_cost=500), supply, 1, np.array([-2.5, 2 + 1e-9, 2.25]))
    np.testing.assert_allclose(plan.net_mw, [-0.5, 0, 0.25], atol=1e-12)


@pytest.mark.parametrize("stairs", [False, True])
def test_the_exact_plan_equals_the_integer_program(stairs, monkeypatch):
    for seed in range(CASES):
        monkeypatch.setattr(one_way, "LONG_STRETCH", seed % 2 * 100)
        rng = np.random.default_rng(seed)
        steps, hours, store = int(rng.integers(1, 20)), rng.choice([0.25, 1.0]), random_store(rng)
        supply = random_stairs(rng, steps) if stairs else flat_supply(random_prices(rng, steps))
        others, min_fill = rng.uniform(-1.5, 1.5, steps), rng.choice([0, 0, 0.1])
        expected = least_cost(store, supply, hours, others, integer=True, min_fill=min_fill)
        if expected is None:
            with pytest.raises(NoAnswerError):
                plan_exact(store, supply, hours, others, min_fill=min_fill)
            continue
        plan = plan_exact(store, supply, hours, others, min_fill=min_fill)
        # HiGHS lets an integer be 1e-6 off, which is worth up to 1e-4 here.
        assert cost_of(plan, store, supply, hours, others) == pytest.approx(expected, abs=1e-4), seed
        assert not (plan.charge_mw * plan.discharge_mw).any()
        check_physics(plan, store, hours, min_fill)


@pytest.mark.parametrize("leak", [0.0, 0.02])
def test_a_cycle_that_is_never_firmly_full_or_empty_equals_the_integer_program(leak):
    for seed in range(CASES // 6):
        rng = np.random.default_rng(seed)
        store = replace(random_store(rng, (0.6,)), cyclic=True, self_discharge_per_hour=leak, variable_cost=0)
        price = -50 + rng.choice([0, 5]) * rng.normal(size=rng.integers(2, 10))
        expected = -least_cost(store, flat_supply(price), 1, integer=True)
        assert best_profit(store, price, 1) == pytest.approx(expected, abs=1e-4), seed


def test_a_search_that_outgrows_its_memory_stops_with_no_answer(monkeypatch):
    monkeypatch.setattr(one_way, "MAX_CORNERS", 10)
    with pytest.raises(NoAnswerError, match="never firmly full or empty"):
        best_profit(Store("s", 1, 1, 3, 0.6), np.full(50, -50.0), 1)


def test_a_week_of_stretches_joins_into_the_integer_programs_optimum():
    for seed in range(CASES // 10):
        rng = np.random.default_rng(seed)
        store = replace(random_store(rng, (0.6, 0.9)), initial_fill=0)
        price = 25 + 40 * np.sin(np.arange(168) * np.pi / 12) + rng.normal(0, 10, 168)
        expected = -least_cost(store, flat_supply(price), 1, integer=True)
        assert best_profit(store, price, 1) == pytest.approx(expected, abs=1e-4), seed
        linear = -least_cost(store, flat_supply(price), 1, integer=False)
        assert expected - 1e-4 <= profit_ceiling(store, price, 1) <= linear + 1e-4


@pytest.mark.parametrize(("leak", "energy_mwh"), [(0.0, 1e6), (1e-4, 1e6), (0.02, 4), (0.9, 4)])
def test_ten_years_of_quarter_hours_stay_optimal_at_any_size_and_leak(leak, energy_mwh):
    supply = flat_supply(np.random.default_rng(1).normal(50, 30, 350_000))
    store = Store("long", 1, 1, energy_mwh, 0.85, self_discharge_per_hour=leak)
    plan = plan_convex(store, supply, 0.25)
    check_physics(plan, store, 0.25)
    check_duals(plan, store, supply, 0.25)
