import pytest

import scenarios
import simulator
from tests.random_markets import least_cost, random_market, with_services


@pytest.mark.parametrize("seed", range(10))
def test_entry_on_the_whole_revenue_reaches_the_cost_of_a_plain_lp(seed):
    document = with_services(random_market(seed, stores=seed % 2, entrants=2, invest=seed % 3 == 0, steps=24), seed)
    summary = simulator.run(scenarios.from_dict(document), feedback_path=False).summary
    assert summary["total_cost"] == pytest.approx(least_cost(document), rel=1e-6)
    assert summary["status"] == "equilibrium"


def test_a_service_saturates_where_its_price_has_halved():
    """Providers offer 100 MW at 0.2, 0.4, ... 20, and energy pays nothing: each MW that enters takes 0.2 off."""
    service = {"name": "up", "direction": "up", "requirement_mw": 100, "price": 20, "blocks": 100}
    entrant = {"name": "new", "hours": 1, "initial_fill": 1, "fixed_cost_per_mw_year": 8760 * 4.1}
    plant = {"name": "gas", "capacity_mw": 500, "variable_cost": 30}
    document = {"market": {"load": [200] * 4}, "generators": [plant], "services": [service], "entrants": [entrant]}
    result = simulator.run(scenarios.from_dict(document))
    summary, path = result.summary, result.entry
    assert summary["agents"]["new"]["power_mw"] == pytest.approx(80)
    assert summary["services"]["up"]["saturates_at_mw"] == pytest.approx(50, abs=1)
    assert path["services.up.revenue_per_mw_year"].to_numpy() == pytest.approx(path.profit_per_mw_year.to_numpy())
    assert result.hourly["services.up.new_mw"].to_numpy() == pytest.approx(80)
    welfare = summary["welfare"]
    assert welfare["consumers"] + welfare["service_providers"] == pytest.approx(welfare["total"])
    assert {"Energy", "up", "up saturates"} <= {trace.name for trace in result.figures()["price_feedback"].data}


def test_germanys_services_have_the_reference_cost_and_markov_keeps_most_of_a_first_mw(shared):
    scenario = scenarios.load(shared / "cases/germany-services.toml")
    summary = simulator.run(scenario, feedback_path=False).summary
    assert summary["total_cost"] == pytest.approx(19_298_607_573, rel=1e-6)
    assert abs(summary["entry"]["technologies"]["battery_2h"]["net_profit_per_mw_year"]) < 60
    assert summary["before"]["services"]["fcr"]["mean_price"] == pytest.approx(16.27, abs=0.01)
    blind = simulator.run(scenario, entry=False, policy="markov").summary["entry"]["technologies"]["battery_2h"]
    first_mw = summary["welfare"]["price_taker"]["battery_2h"]["estimate_per_mw_year"]
    assert blind["net_profit_per_mw_year"] + 60_000 >= 0.8 * first_mw


def test_a_price_takers_mix_in_germany_lies_just_under_the_lps(shared):
    store = {"column": "price", "power_mw": 1, "energy_mwh": 2, "efficiency": 0.9}
    found = simulator.value(shared / "data/de_2024.csv", **store, services=shared / "cases/germany-services.toml")
    assert 0.995 * 219_339 < found.summary["profit"] <= 219_339.5


def test_the_markov_command_refuses_services_by_name():
    with pytest.raises(simulator.InputError, match=r"markov cannot honour services\.frequency"):
        simulator.markov(scenarios.load("reserves"))
