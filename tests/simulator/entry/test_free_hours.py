import numpy as np
import pytest

import scenarios
import simulator
from tests.agents.policy_markets import town
from tests.random_markets import least_cost, random_market

FREE = {"name": "new", "hours": "free", "fixed_cost_per_mw_year": 6000, "fixed_cost_per_mwh_year": 5000}
FREE["round_trip_efficiency"] = 0.85


def run(document, **options):
    return simulator.run(scenarios.from_dict(document), **options)


@pytest.mark.parametrize("seed", range(16))
def test_run_plan_and_a_plain_lp_choose_one_cost(seed):
    document, rng = (
        random_market(seed, stores=seed % 2, entrants=2, invest=seed % 3 == 0, steps=30),
        np.random.default_rng(seed),
    )
    for entrant in document["entrants"][: 1 + seed % 2]:
        costs = {
            "fixed_cost_per_mw_year": 8760 * rng.uniform(0.2, 6),
            "fixed_cost_per_mwh_year": 8760 * rng.uniform(0.2, 6),
        }
        entrant |= {"hours": "free", **costs} | [{}, {}, {"max_mw": 10}, {"min_mw": 30}][seed % 4]
    summary, least = run(document, feedback_path=False).summary, least_cost(document)
    assert summary["status"] == "equilibrium"
    assert summary["total_cost"] == pytest.approx(least, rel=1e-6)
    assert simulator.plan(scenarios.from_dict(document)).summary["total_cost"] == pytest.approx(least, rel=1e-6)


def test_the_marginal_mw_and_mwh_earn_their_cost_and_no_fixed_duration_does_better():
    result = run(town(6, [], entrants=[FREE]))
    hours = result.summary["entry"]["technologies"]["new"]["hours"]
    assert f"new is built with {hours:.3g} hours" in str(list(result.report.brief()))

    def net(power_mw, energy_mwh):
        """At the final prices. It is zero at the result and nowhere above, so both margins break even."""
        store = {"name": "s", "power_mw": power_mw, "energy_mwh": energy_mwh, "round_trip_efficiency": 0.85}
        plant = {"name": "g", "capacity_mw": 100, "variable_cost": result.hourly.price.tolist()}
        summary = run({"market": {"load": [50] * 144}, "generators": [plant], "stores": [store]}).summary
        return summary["agents"]["s"]["profit"] * 8760 / 144 - 6000 * power_mw - 5000 * energy_mwh

    assert net(1, hours) == pytest.approx(0, abs=0.1)
    for share in (0.5, 0.98, 1.02, 2):
        assert max(net(share, hours), net(1, share * hours)) < 0.1
        fixed = run(town(6, [], entrants=[FREE | {"hours": share * hours}]), feedback_path=False)
        assert fixed.summary["total_cost"] >= result.summary["total_cost"] * (1 - 1e-10)


@pytest.mark.parametrize("policy", ["markov", "rolling", "threshold"])
def test_a_store_without_foresight_gets_a_duration_and_zero_profit(policy):
    summary = run(town(6, [], entrants=[FREE]), policy=policy, feedback_path=False).summary
    entered = summary["entry"]["technologies"]["new"]
    assert entered["fixed_cost_per_mw_year"] == pytest.approx(6000 + 5000 * entered["hours"])
    assert entered["energy_mwh"] == pytest.approx(entered["hours"] * entered["power_mw"])
    assert entered["power_mw"] > 0
    assert abs(entered["net_profit_per_mw_year"]) < 0.02 * entered["fixed_cost_per_mw_year"]


def test_free_hours_need_both_costs_and_no_services():
    with pytest.raises(simulator.InputError, match="a cost of power and one of energy"):
        run(town(1, [], entrants=[FREE | {"fixed_cost_per_mwh_year": 0}]))
    service = {"name": "fcr", "direction": "both", "requirement_mw": 5, "price": 10}
    with pytest.raises(simulator.InputError, match=r"entrants\.new: .* sells services"):
        run(town(1, [], entrants=[FREE], services=[service]))
