from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import simulator
from markets.supply import flat_supply
from markets.valuation.price_taker import PriceTaker
from tests.markets.solvers.one_store_oracle import least_cost, random_prices, random_store


@pytest.mark.parametrize("convex", [True, False])
def test_a_limit_holds_in_each_year_while_stock_passes_between_them(convex):
    for seed in range(25):
        rng = np.random.default_rng(seed)
        store = replace(random_store(rng, (0.6, 0.9, 1.0)) if convex else random_store(rng), initial_fill=0.0)
        price = random_prices(rng, 24, lowest=1 if convex else -60) * np.repeat([1, 3, 0.5], 8)
        taker = PriceTaker(store, price, 1.0, new_years=(7, 16))
        limit_mwh = rng.choice([0, 0.3, 0.7, 1.1]) * taker.operate().accounts.discharged_mwh
        operation = replace(taker, max_discharge_hours=limit_mwh / store.discharge_mw / taker.years).operate()
        limits = {"max_discharge_mwh": limit_mwh, "new_years": (7, 16)}
        best, plan = -least_cost(store, flat_supply(price), 1.0, integer=not convex, **limits), operation.plan
        assert best - operation.gap - 1e-4 <= operation.accounts.profit <= best + 1e-4, seed
        assert not (convex and operation.gap), seed
        assert (np.add.reduceat(plan.discharge_mw, [0, 7, 16]) <= limit_mwh * np.array([7, 9, 8]) / 24 + 1e-6).all()
        carried = store.retention(1.0) * np.append(plan.initial_stock_mwh, plan.stock_mwh[:-1])
        flow = plan.charge_mw * store.efficiency - plan.discharge_mw / store.efficiency
        assert plan.stock_mwh == pytest.approx(carried + flow, abs=1e-6), seed


@pytest.mark.parametrize("limit", [{"max_cycles": 50}, {"max_discharge_hours": 300}])
def test_a_rich_year_cannot_spend_the_limit_of_a_poor_one(limit):
    times = pd.date_range("2021-01-01", "2022-12-31 18:00", freq="6h", tz="Europe/Oslo")
    price = pd.Series(np.where(np.arange(len(times)) % 4 == 2, np.where(times.year == 2021, 25, 220), 20), times)
    summary = simulator.value(price, energy_mwh=6, fixed_cost=40_000, **limit).summary
    assert summary["profit_per_year"] == pytest.approx(300 * (5 + 200) / 2)
    assert not summary["pays"]
    own = next(row for row in summary["by_duration"] if row["discharge_duration_hours"] == 6)
    assert own["profit_per_year"] == pytest.approx(summary["profit_per_year"])


@pytest.mark.parametrize("command", [simulator.value, simulator.size])
def test_daily_prices_are_said_to_hide_the_spread_within_days(command):
    result = command(np.tile([30.0, 90.0], 20), step_minutes=1440)
    assert result.finding.endswith("hide the spread within days.")
    assert "Each price holds for 24 hours" in " ".join(result.notices)
