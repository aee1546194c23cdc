"""What a run claims, in the markets where that is hardest to get right."""

from collections import Counter

import numpy as np
import pytest

import scenarios
import simulator
from tests.agents.policy_markets import BATTERY, HYDRO, town
from tests.random_markets import scarce_market


def run(document, **options):
    return simulator.run(scenarios.from_dict(document), **{"feedback_path": False, **options})


def shown(result):
    return f"{result.finding} {list(result.report.brief())}"


def one_short_hour(fixed_cost):
    """The first 20 MW end the only hour of scarcity, and with it nearly all their profit."""
    document = town(4, [], entrants=[{"name": "new", "hours": 3, "fixed_cost_per_mw_year": fixed_cost}])
    document["market"]["load"][60] = 220
    return document


def test_nearly_every_market_with_scarcity_settles_and_none_is_said_to_that_does_not():
    statuses = Counter()
    for seed in range(100):
        policy = ("foresight", "markov", "rolling", "threshold")[seed % 4]
        summary = run(scarce_market(seed if policy != "markov" or seed % 3 else seed + 100), policy=policy).summary
        statuses[summary["status"]] += 1
        for entry in summary["entry"]["technologies"].values() if summary["status"] != "approximate" else ():
            share = entry["net_profit_per_mw_year"] / entry["fixed_cost_per_mw_year"]
            assert (abs(share) if entry["power_mw"] else share) <= 0.02, seed
    assert statuses["approximate"] <= 2
    assert statuses["blended"] >= 10


@pytest.mark.parametrize("policy", ["markov", "rolling"])
def test_at_a_jump_the_figures_move_smoothly_with_cost(policy):
    one, other = (run(one_short_hour(cost), policy=policy).summary for cost in (120_000, 120_120))
    assert one["status"] == other["status"] == "blended"
    assert one["price"]["mean_daily_spread"] == pytest.approx(other["price"]["mean_daily_spread"], rel=0.02)
    assert one["welfare"]["consumers"] == pytest.approx(other["welfare"]["consumers"], rel=0.02)
    assert sum(each["weight"] * each["mean_price"] for each in one["blend"]) == pytest.approx(one["price"]["mean"])


def test_a_price_maker_builds_what_earns_it_most():
    result = run(document := one_short_hour(60_000), policy="price_maker")
    assert result.summary["status"] == "equilibrium"
    assert result.finding.startswith("A monopoly builds")

    def net_profit(mw):
        store = {"name": "new", "power_mw": mw, "energy_mwh": 3 * mw, "fixed_cost_per_mw_year": 60_000}
        summary = run(document | {"entrants": [], "stores": [store]}, policy="price_maker").summary
        return summary["agents"]["new"]["net_profit"]

    assert result.summary["agents"]["new"]["net_profit"] >= 0.99 * max(map(net_profit, np.arange(5.0, 80, 5)))


def test_a_firms_profit_is_the_finding_and_no_failed_check():
    result = simulator.run(scenarios.load("one-day", {"entry.firms": 1}))
    assert result.summary["market_power"]["firms_net_profit"] > 0
    assert (result.summary["status"], result.summary["checks"]["profit_left_share"]) == ("equilibrium", 0)
    assert "Most that an owner would gain" in shown(result)


@pytest.mark.parametrize("policy", ["rolling", "markov", "threshold"])
def test_a_store_with_foresight_has_little_regret_beside_one_without(policy):
    summary = run(town(10, [BATTERY, HYDRO | {"policy": policy}])).summary
    assert summary["agents"]["battery"]["regret"] <= 0.05 * summary["agents"]["battery"]["profit"]
    assert summary["status"] == "equilibrium"


def test_an_approximate_run_claims_neither_zero_profit_nor_a_gain():
    solar = {"name": "solar", "capacity_mw": 200, "variable_cost": -40, "availability": [0, 1, 1, 1, 1, 0]}
    gas = {"name": "gas", "capacity_mw": 100, "variable_cost": 30}
    entrant = {"name": "new", "hours": 1, "round_trip_efficiency": 0.6, "fixed_cost_per_mw_year": 25_000}
    result = run({"market": {"load": [90] * 6}, "generators": [solar, gas], "entrants": [entrant]}, feedback_path=True)
    assert result.summary["status"] == "approximate"
    assert result.finding.startswith("Approximate")
    assert "Who gains is not known" in shown(result)
    assert "welfare" not in result.figures()


def test_price_impact_is_shown_apart_from_the_cost_of_not_knowing():
    entrant = {"name": "new", "hours": 6, "round_trip_efficiency": 0.85, "fixed_cost_per_mw_year": 15_000}
    document = town(10, [], entrants=[entrant])
    result, seeing = run(document, policy="threshold"), run(document).summary["welfare"]["price_taker"]["new"]
    blind = result.summary["welfare"]["price_taker"]["new"]
    total = blind["estimate_per_mw_year"] + blind["cost_of_not_knowing_per_mw_year"]
    assert total == pytest.approx(seeing["estimate_per_mw_year"])
    assert blind["overstatement"] < seeing["overstatement"]
    assert "not knowing prices costs a first MW" in shown(result)


def test_a_credit_that_overpays_storage_is_said_to():
    document = town(5, [], entrants=[{"name": "new", "hours": 4, "fixed_cost_per_mw_year": 70_000}])
    document["generators"] = [
        {"name": "base", "invest": True, "variable_cost": 20, "fixed_cost_per_mw_year": 250_000},
        {"name": "peak", "invest": True, "variable_cost": 90, "fixed_cost_per_mw_year": 50_000},
    ]
    result = run(document | {"regulation": {"price_cap": 300, "capacity_payment_per_mw_year": 45_000}})
    excess = 1 - result.summary["long_run"]["thermal_mw_displaced_per_mw"]
    assert result.summary["regulation"]["storage_credit_excess"] == pytest.approx(excess)
    assert any("overpays storage" in notice for notice in result.notices)
    assert not any("overpays" in notice for notice in run(document).notices)


def test_solar_that_moves_the_peak_into_the_night_loses_its_credit():
    solar = {"name": "solar", "invest": True, "availability": [0, 1, 0.5], "fixed_cost_per_mw_year": 100_000}
    gas = {"name": "gas", "invest": True, "variable_cost": 60, "fixed_cost_per_mw_year": 60_000}
    rules = {"price_cap": 400, "capacity_payment_per_mw_year": 50_000}
    summary = run({"market": {"load": [80, 100, 60]}, "generators": [solar, gas], "regulation": rules}).summary
    assert summary["regulation"]["capacity_credit"]["solar"] == 0
    assert summary["entry"]["technologies"]["solar"]["power_mw"] == pytest.approx(100)  # unpaid, 87,600 is too little


@pytest.mark.parametrize("job", [simulator.run, simulator.plan])
def test_the_offer_that_makes_building_endless_is_named(job):
    wind = {"name": "wind", "invest": True, "variable_cost": -45, "availability": 0.4, "fixed_cost_per_mw_year": 90_000}
    store = {"name": "sink", "hours": 1, "round_trip_efficiency": 0.4, "fixed_cost_per_mw_year": 2000}
    with pytest.raises(simulator.NoAnswerError, match=r"negative offer of wind \(-45 per MWh\).* sink"):
        job(scenarios.from_dict({"market": {"load": [70] * 12}, "generators": [wind], "entrants": [store]}))


def test_a_step_in_profit_is_drawn_as_a_step():
    path = simulator.run(scenarios.load("one-day")).entry
    falls = -path.profit_per_mw_year.diff() > 0.15 * path.profit_per_mw_year.max()
    assert falls.any()
    assert (path.power_mw.diff()[falls] < 0.01 * 30).all()
