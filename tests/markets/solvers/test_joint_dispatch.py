"""The network simplex against HiGHS, on series too long for the plain LP of the run tests."""

from dataclasses import replace

import pytest

import scenarios
from markets.solvers.lp import dispatch as lp
from markets.solvers.many_stores import joint
from markets.solvers.many_stores.dispatch import solve_convex
from tests.random_markets import random_market


def market_of(seed, **options):
    return scenarios.from_dict(random_market(seed, stores=6, steps=250, **options)).market


@pytest.mark.parametrize("seed", range(12))
def test_the_network_simplex_equals_highs_from_cold_and_warm(seed, monkeypatch):
    market = market_of(seed, negative=seed % 3 == 0)
    resized = replace(market, stores=tuple(store.scaled(0.5 + i / 5) for i, store in enumerate(market.stores)))
    expected = [lp.solve_dispatch(case).cost for case in (market, resized)]
    monkeypatch.delattr(lp, "solve_dispatch")  # so that it cannot fall back
    cold = solve_convex(market, 0.0, {})
    assert [cold.schedule.cost, solve_convex(resized, 0.0, {}, cold).schedule.cost] == pytest.approx(expected, rel=1e-9)


def test_highs_takes_over_when_the_effort_runs_out(monkeypatch):
    market = market_of(1)
    expected = solve_convex(market, 0.0, {}).schedule.cost
    monkeypatch.setattr(joint, "EFFORT_PER_NODE", 0)
    calls = []
    monkeypatch.setattr(lp, "solve_dispatch", lambda *given, real=lp.solve_dispatch: calls.append(1) or real(*given))
    assert solve_convex(market, 0.0, {}).schedule.cost == pytest.approx(expected, rel=1e-9)
    assert calls


def test_stores_that_differ_only_in_size_share_pro_rata():
    market = market_of(2)
    small, large = market.stores[0], replace(market.stores[0].scaled(3), name="large")
    plans = solve_convex(replace(market, stores=(small, large)), 0.0, {}).schedule.plans
    assert plans[small.name].net_mw.any()
    assert plans["large"].net_mw == pytest.approx(3 * plans[small.name].net_mw)
