"""A market that is tried on the way, and has no answer, does not take the result with it."""

import pytest

import scenarios
import simulator


def leaking_market(stores=(), **entry):
    """K MW that start full and lose half a step need 0.75 K to refill, from 1 MW. So 1 MW pays, and 4/3 is the most."""
    unit = {"hours": 1, "round_trip_efficiency": 1, "initial_fill": 1, "self_discharge_per_hour": 0.5}
    entrants = [{"name": name, "fixed_cost_per_mw_year": cost, **unit} for name, cost in (("a", 1000), ("b", 2000))]
    return scenarios.from_dict(
        {
            "market": {"load": [10, 0], "value_of_lost_load": 1000},
            "generators": [{"name": "sun", "available_mw": [0, 1]}],
            "stores": stores,
            "entrants": entrants,
            "entry": entry,
        }
    )


def test_a_point_of_the_path_that_cannot_refill_is_left_out_with_a_notice():
    result = simulator.run(leaking_market())
    assert result.summary["entry"]["technologies"]["a"]["power_mw"] == pytest.approx(1)
    assert result.entry["power_mw"].max() == pytest.approx(1.25)
    assert sum("leaves out 1.5 MW" in notice for notice in result.notices) == 1


def test_firms_pass_over_a_capacity_that_cannot_refill():
    """At a loss of 90%, 1% more than the capacity that pays is too much."""
    leaks = {f"entrants.{name}.self_discharge_per_hour": 0.9 for name in "ab"}
    built = simulator.run(leaking_market(firms=1).with_settings(leaks)).summary["entry"]["technologies"]
    assert built["a"]["power_mw"] + built["b"]["power_mw"] == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize("command", [simulator.run, simulator.plan])
def test_a_store_that_cannot_refill_is_named(command):
    store = {"name": "tank", "power_mw": 5, "energy_mwh": 5, "initial_fill": 1, "self_discharge_per_hour": 0.5}
    with pytest.raises(simulator.NoAnswerError, match="'tank'"):
        command(leaking_market([store]))


def test_missing_money_is_left_out_if_only_the_uncapped_market_does_not_converge():
    peaker = {"name": "peaker", "invest": True, "variable_cost": 50, "fixed_cost_per_mw_year": 100 * 8760}
    tables = {
        "market": {"load": [100, 100], "value_of_lost_load": 1000},
        "generators": [peaker],
        "regulation": {"price_cap": 60},
        "entry": {"rule": "myopic", "step_mw": 1, "max_rounds": 5},
    }
    result = simulator.run(scenarios.from_dict(tables))
    assert (result.summary["lost_load_mwh"], "regulation" in result.summary) == (200, False)
    assert any(notice.startswith("Missing money is left out") for notice in result.notices)
