import numpy as np
import pytest

from markets.valuation.finance import (
    Accounts,
    Costs,
    annuity,
    crossing_hours,
    peaker_value_per_kw_year,
    required_metrics,
    roic,
)


def test_table_2_of_the_levelized_cost_paper():
    assert required_metrics(30_000, 1000, 0.8, 20) == pytest.approx((55, 35, 30))


def test_only_raop_is_blind_to_the_charging_cost():
    rise = np.subtract(required_metrics(30_000, 1000, 0.8, 21), required_metrics(30_000, 1000, 0.8, 20))
    assert rise == pytest.approx([1 / 0.8, 0.2 / 0.8, 0])


def test_all_three_metrics_give_the_same_margin():
    accounts = Accounts(charged_mwh=130, discharged_mwh=100, charging_cost=2600, revenue=7000, variable_cost=400)
    margins = np.subtract(accounts.available()[1:], accounts.required(3000))
    assert margins == pytest.approx([10, 10, 10])


def test_the_figures_of_the_durations_paper():
    assert peaker_value_per_kw_year(50, 100, 2.4) == pytest.approx(50.24)
    assert peaker_value_per_kw_year(30, 200, 900) == pytest.approx(210)
    assert annuity(1600, 0.05, 10) == pytest.approx(207.2, abs=0.05)
    assert annuity(1600, 0, 10) == 160


def test_the_roic_of_the_dimensioning_paper():
    assert roic(7_608_027, 100e6, 0.1, 30) == pytest.approx(0.72, abs=0.005)


def test_earning_the_fixed_cost_leaves_a_present_value_of_zero_after_tax():
    costs = Costs(
        investment_per_charge_kw=100,
        investment_per_discharge_kw=200,
        investment_per_kwh=50,
        upkeep_per_kw_year=4,
        lifetime_years=20,
        discount_rate=0.07,
        construction_years=3,
        tax_rate=0.3,
        tax_credit=0.1,
        depreciation_years=5,
    )
    tranche = 0.9 * (100_000 + 2 * 200_000 + 8 * 50_000) / 3
    cash = [(year, 0.7 * (costs.fixed_cost(1, 2, 8) - 6000)) for year in range(1, 21)]
    for built in (-2, -1, 0):
        cash += [(built, -tranche)] + [(built + year, 0.3 * tranche / 5) for year in range(1, 6)]
    assert sum(amount / 1.07**year for year, amount in cash) == pytest.approx(0, abs=1e-6)


def test_cost_lines_cross_only_where_cheap_power_meets_cheap_energy():
    assert crossing_hours((100, 2), (20, 22)) == 4
    assert crossing_hours((100, 22), (20, 2)) is None
    assert crossing_hours((100, 2), (20, 2)) is None
