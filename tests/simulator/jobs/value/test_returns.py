"""`value` as an investor reads it, against sums by hand."""

import numpy as np
import pytest
from scipy.optimize import brentq

import simulator
from markets.errors import InputError
from markets.valuation.returns import CashFlows

PRICES = np.tile(np.repeat([20.0, 120.0], 12), 365)
PROFIT = 365 * 100
TERMS = {"lifetime_years": 10, "discount_rate": 0.07}


def worth(flows, rate):
    return sum(flow / (1 + rate) ** year for year, flow in enumerate(flows))


def test_returns_are_those_of_the_cash_flows_by_hand():
    found = simulator.value(PRICES, investment_per_kw=200, upkeep_per_kw_year=2, fade_per_year=0.03, **TERMS).summary
    flows = [-200_000, *(PROFIT * 0.97**age - 2000 for age in range(10))]
    assert found["net_present_value"] == pytest.approx(worth(flows, 0.07))
    assert found["internal_rate_of_return"] == pytest.approx(brentq(lambda rate: worth(flows, rate), 0, 1))
    assert found["payback_years"] == pytest.approx(6 - sum(flows[:7]) / flows[7])


def test_a_bare_fixed_cost_has_a_present_value_and_no_rate_of_return():
    found = simulator.value(PRICES, fixed_cost=30_000, fade_per_year=0.1, **TERMS).summary
    assert found["net_present_value"] == pytest.approx(worth([0, *(PROFIT * 0.9**a - 30_000 for a in range(10))], 0.07))
    assert (found["internal_rate_of_return"], found["payback_years"]) == (None, None)
    assert found["fixed_cost_per_year"] == pytest.approx(30_000)
    assert found["profit_per_year"] > 30_000 and not found["pays"]


@pytest.mark.parametrize("seed", range(12))
def test_a_store_that_just_pays_is_worth_zero_and_returns_the_discount_rate(seed):
    draw = np.random.default_rng(seed)
    terms = {
        "lifetime_years": draw.uniform(2, 30),
        "discount_rate": draw.uniform(0.01, 0.2),
        "fade_per_year": draw.uniform(0, 0.1),
        "tax_rate": draw.uniform(0, 0.4),
        "tax_credit": draw.uniform(0, 0.3),
        "depreciation_years": draw.uniform(1, 35),
        "construction_years": draw.uniform(0, 4),
    }
    first = simulator.value(PRICES[:48], investment_per_kw=100, **terms).summary
    even = 100 * first["profit_per_year"] / first["required_profit_per_year"]
    found = simulator.value(PRICES[:48], investment_per_kw=even, **terms).summary
    assert first["pays"] == (first["net_present_value"] > 0)
    assert found["net_present_value"] == pytest.approx(0, abs=1e-4)
    assert found["internal_rate_of_return"] == pytest.approx(terms["discount_rate"])


@pytest.mark.parametrize("earnings", [[-1.0, -1.0], [230.0, -132.0]], ids=["never gains", "10% and 20% both fit"])
def test_a_rate_of_return_that_is_not_one_number_is_undefined(earnings):
    assert CashFlows(100.0, np.array(earnings), np.zeros(2)).internal_rate_of_return() is None


def test_the_built_in_battery_says_which_of_its_costs_are_assumed():
    result = simulator.value(PRICES[:48], technology="battery", energy_mwh=2, investment_per_kwh=100)
    (notice,) = (notice for notice in result.notices if "costs of battery are assumed" in notice)
    assert "--investment-per-kw 150" in notice and "kwh" not in notice


def test_fade_scales_what_a_sized_store_earns():
    level, faded = (simulator.size(PRICES[:48], hours=[4], fade_per_year=f, **TERMS).summary["best"] for f in (0, 0.05))
    kept = worth([0, *(0.95**age for age in range(10))], 0.07) / worth([0, *[1] * 10], 0.07)
    assert faded["gross_profit"] == pytest.approx(kept * level["gross_profit"])


def test_fade_without_a_cost_is_refused():
    with pytest.raises(InputError, match="--fade-per-year: needs a cost"):
        simulator.value(PRICES[:48], fade_per_year=0.02)
