import gc
import runpy
import weakref
from pathlib import Path

import mesa
import numpy as np
import pytest

import scenarios
import simulator
from tests.agents.policy_markets import HYDRO, town

EXAMPLES = Path(__file__).parents[2] / "examples"


def test_the_datacollector_holds_the_hourly_table_whenever_it_is_read():
    scenario = scenarios.from_dict(town(2))
    model = simulator.MarketModel(scenario)
    for _ in range(5):
        model.step()
    assert len(model.datacollector.get_model_vars_dataframe()) == 5
    model.play()
    collected, hourly = model.datacollector.get_model_vars_dataframe(), simulator.run(scenario).hourly
    assert {"price", "fleet_mw", "battery_stock_mwh"} <= set(collected)
    assert np.array_equal(collected, hourly[collected.columns])


def test_a_users_own_datacollector_is_kept():
    model = simulator.MarketModel("one-day")
    model.datacollector = own = mesa.DataCollector({"steps": "steps_played"})
    assert model.datacollector is own


def test_batch_run_plays_names_and_scenarios_with_and_without_entry():
    runs = {"scenario": ["one-day", scenarios.from_dict(town(1))], "entry": [False, True]}
    rows = mesa.batch_run(simulator.MarketModel, runs, data_collection_period=1, display_progress=False)
    for entry in (False, True):
        prices = [row["price"] for row in rows if row["scenario"] == "one-day" and row["entry"] == entry]
        assert prices == simulator.run(scenarios.load("one-day"), entry=entry).hourly.price.tolist()


@pytest.mark.parametrize("policy", ["foresight", "rolling"])
def test_stepping_by_hand_after_entry_plays_the_run(policy):
    entrant = {"name": "new", "hours": 3, "round_trip_efficiency": 0.9, "fixed_cost_per_mw_year": 20_000}
    scenario = scenarios.from_dict(town(3, [], entrants=[entrant]))
    model = simulator.MarketModel(scenario, policy=policy, entry=True)
    while model.running:
        model.step()
    assert model.investors[0].capacity_mw > 0
    assert model.operator.price == pytest.approx(simulator.run(scenario, policy=policy).hourly.price.to_numpy())


def test_a_model_is_freed_and_its_agents_have_ids_of_their_own():
    model = simulator.MarketModel("one-day", entry=True)
    assert len({agent.unique_id for agent in model.agents}) == len(model.agents)
    alive = weakref.ref(model)
    del model
    gc.collect()
    assert alive() is None


def test_a_scenario_comes_back_from_its_dictionary_in_another_folder(tmp_path):
    (tmp_path / "load.csv").write_text("load\n50\n150\n")
    (tmp_path / "m.toml").write_text('market.load.file = "load.csv"\ngenerators = [{name = "g", capacity_mw = 120}]')
    scenario = scenarios.load(tmp_path / "m.toml", ["stores.new={power_mw=10, energy_mwh=10}", "stores.new.power_mw=8"])
    again = scenarios.from_dict(scenario.to_dict())
    assert again.to_dict()["stores"] == [{"name": "new", "power_mw": 8, "energy_mwh": 10}]
    assert simulator.run(again).summary["lost_load_mwh"] == pytest.approx(22)


@pytest.mark.filterwarnings("ignore:.*render modes")
def test_the_environment_passes_gymnasiums_checks_and_pays_the_auctions_profit():
    checker = pytest.importorskip("gymnasium.utils.env_checker")
    checker.check_env(simulator.StorageEnv(scenarios.from_dict(town(2, [HYDRO, HYDRO | {"name": "b"}])), "hydro"))
    plants = [
        {"name": "a", "capacity_mw": 100, "variable_cost": 20},
        {"name": "b", "capacity_mw": 100, "variable_cost": 50},
    ]
    store = {"name": "s", "power_mw": 10, "energy_mwh": 8}
    env = simulator.StorageEnv(
        scenarios.from_dict({"market": {"load": [50, 150]}, "generators": plants, "stores": [store]}), "s"
    )
    env.reset()
    assert [env.step([share])[1:3] for share in (-1, 1)] == [(-160, False), (400, True)]


def test_the_learner_beats_the_threshold_rule_out_of_sample(capsys):
    pytest.importorskip("gymnasium")
    runpy.run_path(str(EXAMPLES / "learning_store.py"), run_name="__main__")
    learned, rule = (float(line.split()[-1].replace(",", "")) for line in capsys.readouterr().out.splitlines())
    assert learned > max(rule, 0)


def test_the_live_pages_slider_flattens_prices():
    pytest.importorskip("solara")
    market = runpy.run_path(str(EXAMPLES / "live_page.py"))["Market"]
    assert market(30).play().price.std() < market(0).play().price.std()
