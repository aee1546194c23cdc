import runpy
from pathlib import Path

import numpy as np
import pytest

import scenarios
import simulator
from tests.agents.policy_markets import HYDRO, play, town

EXAMPLE = Path(__file__).parents[3] / "examples" / "own_policy.py"
OWN = {"own": runpy.run_path(str(EXAMPLE))["LikeYesterday"]}
ENTRANTS = [
    {"name": "short", "hours": 2, "round_trip_efficiency": 0.9, "fixed_cost_per_mw_year": 12_000},
    {"name": "long", "hours": 6, "round_trip_efficiency": 0.85, "fixed_cost_per_mw_year": 30_000},
    {"name": "dear", "hours": 4, "round_trip_efficiency": 0.8, "fixed_cost_per_mw_year": 200_000},
]


def enter(document, policy, **options):
    return simulator.run(scenarios.from_dict(document), policy=policy, policies=OWN, feedback_path=False, **options)


def assert_no_profit_is_left(result):
    for entry in result.summary["entry"]["technologies"].values():
        share = entry["net_profit_per_mw_year"] / entry["fixed_cost_per_mw_year"]
        assert abs(share) <= 0.02 if entry["power_mw"] else share <= 0


@pytest.mark.parametrize("policy", ["markov", "rolling"])
def test_each_entrant_breaks_even_or_stays_out_at_a_loss(policy):
    result = enter(town(6, [HYDRO], entrants=ENTRANTS), policy)
    assert_no_profit_is_left(result)
    built = {name: entry["power_mw"] for name, entry in result.summary["entry"]["technologies"].items()}
    assert built["dear"] == 0 < built["short"] + built["long"]


@pytest.mark.parametrize(("policy", "days"), [("threshold", 10), ("own", 10)])
def test_one_technology_enters_until_it_breaks_even(policy, days):
    result = enter(town(days, [], entrants=[ENTRANTS[1] | {"fixed_cost_per_mw_year": 15_000}]), policy)
    assert result.summary["entry"]["technologies"]["long"]["power_mw"] > 0
    assert_no_profit_is_left(result)


@pytest.mark.parametrize("policy", ["markov", "rolling", "threshold", "own"])
def test_a_first_mw_earns_what_a_tiny_store_of_its_policy_earns_and_changes_nothing(policy):
    unbuilt = play(town(5, [HYDRO], entrants=ENTRANTS[:1]), policy, policies=OWN)
    tiny = {"name": "short", "power_mw": 1e-5, "energy_mwh": 2e-5, "round_trip_efficiency": 0.9}
    built = play(town(5, [HYDRO, tiny]), policy, policies=OWN)
    assert unbuilt.first_mw_profit["short"] == pytest.approx(built.profit["short"] / 1e-5, rel=0.02)
    assert unbuilt.price == pytest.approx(play(town(5, [HYDRO]), policy, policies=OWN).price, rel=1e-12)


def test_profit_that_jumps_over_zero_is_said_to():
    rule = {"entrants.battery.buy_below": 25, "entrants.battery.sell_above": 45}
    result = simulator.run(scenarios.load("one-day", rule), policy="threshold")
    assert result.summary["entry"]["technologies"]["battery"]["power_mw"] == 0  # it sells too early, at 50
    result = simulator.run(scenarios.load("one-day", {**rule, "entrants.battery.sell_above": 60}), policy="threshold")
    assert result.summary["entry"]["technologies"]["battery"]["power_mw"] == pytest.approx(30, abs=0.04)
    assert result.summary["status"] == "blended"
    assert any("no single capacity leaves it at zero" in notice for notice in result.notices)


def test_entry_that_runs_out_of_rounds_has_no_answer():
    with pytest.raises(simulator.NoAnswerError, match=r"did not converge in 2 rounds.*entry\.max_rounds"):
        enter(town(5, [], entrants=ENTRANTS, entry={"max_rounds": 2}), "threshold")


def test_generators_and_storage_enter_together():
    document = town(10, [], entrants=ENTRANTS[1:2])
    document["generators"] += [{"name": "base", "invest": True, "variable_cost": 10, "fixed_cost_per_mw_year": 400_000}]
    result = enter(document, "markov")
    assert all(entry["power_mw"] > 0 for entry in result.summary["entry"]["technologies"].values())
    assert_no_profit_is_left(result)


def test_the_myopic_rule_overshoots_and_a_monopoly_holds_back():
    def built_mw(**rules):
        result = enter(town(5, [], entrants=ENTRANTS[1:2], entry=rules), "markov")
        return result.summary["entry"]["technologies"]["long"]["power_mw"]

    free_mw = built_mw()
    assert built_mw(rule="myopic", step_mw=5) == 5 * np.ceil(free_mw / 5)
    assert 0.3 * free_mw < built_mw(firms=1) < 0.7 * free_mw


def test_entrants_break_even_in_germany(shared):
    scenario = scenarios.load(shared / "cases/germany-entry.toml")
    assert_no_profit_is_left(simulator.run(scenario, policy="markov", feedback_path=False))


def test_the_example_earns_less_than_foresight_and_more_than_nothing(capsys):
    runpy.run_path(str(EXAMPLE), run_name="__main__")
    foresight, own = (float(line.split()[-1].replace(",", "")) for line in capsys.readouterr().out.splitlines())
    assert foresight > own > 0
