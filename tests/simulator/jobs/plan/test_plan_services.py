"""The planner buys services too."""

import pytest

import scenarios
import simulator
from tests.agents.test_services import small
from tests.random_markets import least_cost, random_market, with_services


@pytest.mark.parametrize("seed", range(10))
def test_a_plan_costs_what_a_plain_lp_does(seed):
    document = with_services(random_market(seed, stores=1, entrants=2, invest=seed % 2), seed)
    summary = simulator.plan(scenarios.from_dict(document)).summary
    assert summary["total_cost"] == pytest.approx(least_cost(document), rel=1e-8)


def test_a_week_stands_for_the_services_of_weeks_like_it():
    document = small([50, 150] * 168, {"initial_fill": "cyclic"}, price=[10, 10, 30, 30] * 84, product_hours=2)
    whole, weeks = (
        simulator.plan(scenarios.from_dict(document | more)).summary for more in ({}, {"planning": {"weeks": 1}})
    )
    assert weeks["total_cost"] == pytest.approx(whole["total_cost"])
    assert weeks["services"]["up"]["providers_cost"] == pytest.approx(whole["services"]["up"]["providers_cost"])
    assert weeks["weeks"]["missed_cost"] == pytest.approx(0, abs=1e-4)


def test_power_that_covers_the_planners_reserve_is_not_sold_again():
    planning = {"reserves": True, "reserve_load_share": 0, "reserve_contingency_mw": 170}
    summary = simulator.plan(scenarios.from_dict(small() | {"planning": planning})).summary
    assert summary["services"]["up"]["storage_share"] == pytest.approx(0.15)  # plants hold 150 MW, so the store 20
