from dataclasses import replace

import numpy as np
import pytest

from markets.assets import Store
from markets.supply import flat_supply
from markets.valuation.durations import DurationCurve, profit_threshold_hours
from markets.valuation.finance import Costs
from markets.valuation.price_taker import Frontier, PriceTaker
from markets.valuation.sizing import Sizing
from tests.markets.solvers.one_store_oracle import least_cost, random_prices, random_store

SEEDS = range(40)


def convex_taker(seed, **changes):
    """In the paper's steady state: cyclic, with positive prices."""
    rng = np.random.default_rng(seed)
    store = replace(random_store(rng, (0.6, 0.8, 0.95)), cyclic=True, **changes)
    return PriceTaker(store, rng.uniform(1, 100, 48), 1.0)


def profit_with(taker, **ratings):
    return replace(taker, store=replace(taker.store, **ratings)).operate().accounts.profit


@pytest.mark.parametrize("convex", [True, False])
def test_a_limit_is_met_exactly_if_convex_and_else_within_the_stated_gap(convex):
    for seed in SEEDS:
        rng = np.random.default_rng(seed)
        store = random_store(rng, (0.6, 0.9, 1.0)) if convex else random_store(rng)
        store = replace(store, initial_fill=0.0)
        taker = PriceTaker(store, random_prices(rng, 16, lowest=1 if convex else -60), rng.choice([0.25, 1.0]))
        limit_mwh = rng.choice([0, 0.3, 0.7]) * taker.operate().accounts.discharged_mwh
        limit = {"max_cycles": limit_mwh / taker.cycle_mwh / taker.years}
        limit = limit if seed % 2 else {"max_discharge_hours": limit_mwh / store.discharge_mw / taker.years}
        operation = replace(taker, **limit).operate()
        supply = flat_supply(taker.price)
        best = -least_cost(store, supply, taker.step_hours, integer=not convex, max_discharge_mwh=limit_mwh)
        assert best - operation.gap - 1e-4 <= operation.accounts.profit <= best + 1e-4, seed
        assert operation.accounts.discharged_mwh <= limit_mwh + 1e-9
        assert not (operation.plan.charge_mw * operation.plan.discharge_mw).any()
        assert not (convex and operation.gap)


def test_a_limit_that_no_toll_meets_exactly_has_a_gap():
    for seed in (22, 170, 236):
        rng = np.random.default_rng(seed)
        store = replace(random_store(rng, (0.5, 1.5)), initial_fill=0.0)
        taker = PriceTaker(store, random_prices(rng, 12, lowest=-200), 1.0)
        limit_mwh = rng.choice([0.3, 0.8, 0.95]) * taker.operate().accounts.discharged_mwh
        operation = replace(taker, max_discharge_hours=limit_mwh / store.discharge_mw / taker.years).operate()
        best = -least_cost(store, flat_supply(taker.price), 1, integer=True, max_discharge_mwh=limit_mwh)
        assert 0 < operation.gap < 0.002 * best
        assert -1e-4 <= best - operation.accounts.profit <= operation.gap + 1e-4


def test_a_window_on_the_stock_acts_as_a_smaller_store():
    taker = convex_taker(3, self_discharge_per_hour=0.0, energy_mwh=5.0)
    narrow = replace(taker, min_fill=0.1, max_fill=0.9).operate()
    assert narrow.accounts.profit == pytest.approx(profit_with(taker, energy_mwh=4.0))
    assert (narrow.plan.stock_mwh.min(), narrow.plan.stock_mwh.max()) == pytest.approx((0.5, 4.5))


def test_a_tariff_falls_on_each_mwh_charged():
    taker = PriceTaker(Store("s", 2, 1, 9, 0.81, variable_cost=3), np.array([10.0, 100.0]), 1.0, tariff=5)
    assert taker.operate().accounts.profit == pytest.approx(97 - 15 / 0.81)


def test_every_point_of_the_curve_is_optimal_for_its_own_discharge():
    taker = convex_taker(5)
    frontier = Frontier(taker)
    curve = frontier.curve(8)
    assert len(curve) >= 6
    for point in curve:
        best = -least_cost(
            taker.store, flat_supply(taker.price), 1, integer=False, max_discharge_mwh=point.discharged_mwh
        )
        assert point.profit == pytest.approx(best)
    fixed_cost = 0.6 * frontier.free.profit
    least_mwh = frontier.break_even_mwh(fixed_cost)
    at_break_even = -least_cost(taker.store, flat_supply(taker.price), 1, integer=False, max_discharge_mwh=least_mwh)
    assert at_break_even == pytest.approx(fixed_cost)
    assert frontier.break_even_mwh(1.01 * frontier.free.profit) is None


def test_proposition_1_the_store_trades_flat_out_beyond_its_thresholds_and_rests_between():
    for seed in SEEDS:
        taker = replace(convex_taker(seed), tariff=2.0, max_discharge_hours=1500.0 if seed % 2 else np.inf)
        operation, store = taker.operate(), taker.store
        for flow, rating, margin in (
            (operation.plan.charge_mw, store.charge_mw, operation.buy_below - taker.price),
            (operation.plan.discharge_mw, store.discharge_mw, taker.price - operation.sell_above),
        ):
            assert flow[margin > 1e-7] == pytest.approx(rating), seed
            assert flow[margin < -1e-7] == pytest.approx(0), seed


def test_corollary_1_the_reserve_value_rises_only_when_full_and_falls_only_when_empty():
    for seed in SEEDS:
        taker = convex_taker(seed, self_discharge_per_hour=0.0)
        plan = taker.operate().plan
        rise = np.roll(plan.reserve_value, -1) - plan.reserve_value
        assert plan.stock_mwh[rise > 1e-9] == pytest.approx(taker.store.energy_mwh)
        assert plan.stock_mwh[rise < -1e-9] == pytest.approx(0)


def test_a_lossless_store_that_never_fills_values_its_stock_at_the_median_price():
    price = np.random.default_rng(0).uniform(0, 100, 101)
    plan = PriceTaker(Store("s", 1, 1, 51, cyclic=True), price, 1.0).operate().plan
    assert plan.reserve_value == pytest.approx(np.median(price))


def test_proposition_2_profit_is_homogeneous_rising_and_concave():
    for seed in SEEDS:
        taker = convex_taker(seed)
        assert replace(taker, store=taker.store.scaled(3)).operate().accounts.profit == pytest.approx(
            3 * profit_with(taker)
        )
        for rating in ("charge_mw", "discharge_mw", "energy_mwh"):
            gains = np.diff([profit_with(taker, **{rating: size}) for size in (0.0, 1.0, 2.0, 3.0, 4.0)])
            assert (gains >= -1e-9).all()
            assert (np.diff(gains) <= 1e-9).all()


def test_proposition_3_energy_earns_the_rises_of_the_reserve_value():
    for seed in SEEDS:
        taker = convex_taker(seed, self_discharge_per_hour=0.0)
        operation = taker.operate()
        rises = np.maximum(np.roll(operation.plan.reserve_value, -1) - operation.plan.reserve_value, 0)
        assert operation.profit_split.energy == pytest.approx(taker.store.energy_mwh * rises.sum(), abs=1e-8)


@pytest.mark.parametrize("limit", [{}, {"max_discharge_hours": 900.0}, {"max_cycles": 300.0}])
def test_each_marginal_value_lies_between_the_gains_from_a_little_less_and_a_little_more(limit):
    for seed in range(12):
        taker = replace(convex_taker(seed), tariff=1.0, **limit)
        for rating, marginal in zip(
            ("charge_mw", "discharge_mw", "energy_mwh"), taker.operate().marginal_values(), strict=True
        ):
            size = getattr(taker.store, rating)
            before, after = np.diff([profit_with(taker, **{rating: size + step}) for step in (-1e-3, 0, 1e-3)]) / 1e-3
            assert after - 1e-5 <= marginal * taker.years <= before + 1e-5, (seed, rating)


def test_proposition_4_the_value_of_energy_falls_as_energy_grows():
    for seed in SEEDS:
        values = [
            convex_taker(seed, energy_mwh=energy).operate().marginal_values()[2] for energy in (0.5, 1.5, 4.0, 9.0)
        ]
        assert (np.diff(values) <= 1e-6).all()


def test_active_periods_can_fall_as_energy_grows_against_the_papers_claim():
    price, active = np.array([54.0, 25, 91, 56, 33, 99]), []
    for energy_mwh in (1, 2):  # the paper puts all losses on charging
        plan = PriceTaker(Store("s", 1, 1, energy_mwh / 0.8**0.5, 0.8, cyclic=True), price, 1.0).operate().plan
        active.append(int((np.abs(plan.net_mw) > 1e-9).sum()))
    assert active == [6, 5]


def test_the_durations_that_pay_match_a_closed_form():
    """Twelve cheap and twelve dear hours a day: each hour of duration, up to 12, earns 365 × 40 a year."""
    taker = PriceTaker(Store("s", 1, 1, 3), np.tile(np.repeat([10.0, 50.0], 12), 5), 1.0)
    terms = {"lifetime_years": 1, "discount_rate": 0}
    deep = DurationCurve(taker, Costs(investment_per_discharge_kw=48, investment_per_kwh=5, **terms))
    shallow = DurationCurve(taker, Costs(investment_per_discharge_kw=6, investment_per_kwh=11, **terms))
    assert deep.paying_range() == pytest.approx((48 / 9.6, (12 * 14.6 - 48) / 5), rel=2e-3)
    assert deep.best().hours == pytest.approx(12)
    assert profit_threshold_hours(deep, shallow) == pytest.approx(7, rel=2e-3)
    assert DurationCurve(taker, Costs(investment_per_kwh=15, **terms)).paying_range() is None
    assert DurationCurve(taker, Costs(investment_per_charge_kw=73, **terms)).paying_range() == (
        pytest.approx(5),
        np.inf,
    )


def test_the_best_duration_beats_a_fine_grid():
    taker = replace(convex_taker(1), price=np.random.default_rng(2).uniform(0, 100, 500))
    curve = DurationCurve(taker, Costs(investment_per_kwh=40, lifetime_years=10, discount_rate=0.05))
    found = curve.best().net_profit
    assert found >= max(map(curve.net_profit, np.linspace(0.1, 20, 200))) * (1 - 1e-4)


def test_the_pruned_search_finds_the_best_of_all_shapes():
    costs = Costs(
        investment_per_charge_kw=250,
        investment_per_discharge_kw=250,
        investment_per_kwh=50,
        lifetime_years=30,
        discount_rate=0.1,
    )
    for seed in range(4):
        price = np.random.default_rng(seed).uniform(-20, 150, 100)
        sizing = Sizing(PriceTaker(Store("s", 1, 1, 1, 1.5, variable_cost=20), price, 1.0), costs, 1e6, (1, 2, 4, 8))
        assert sizing.best().net_profit == max(sizing.shape(*pair).net_profit for pair in sizing.pairs())
