import pytest

import scenarios
import simulator
from agents import Bid, Policy
from tests.agents.policy_markets import BATTERY, HYDRO, noisy_load, play, town


class Dump(Policy):
    def bid(self, notice, stock_mwh):
        return Bid(-1e9, -1e9) if notice.step == 0 else Bid(-1e9, 0)


def test_each_row_is_the_run_of_that_policy():
    document = town(4, [BATTERY, HYDRO])
    result = simulator.compare(scenarios.from_dict(document))
    without, least = play({**document, "stores": []}).system_cost, play(document).system_cost
    assert list(result.summary["policies"]) == [
        "foresight",
        "markov",
        "rolling",
        "threshold",
        "timetable",
        "price_maker",
    ]
    for name, row in result.summary["policies"].items():
        record = play(document, name)
        assert row["profit"] == pytest.approx(record.profit["battery"] + record.profit["hydro"])
        assert row["share_of_foresight_saving"] == pytest.approx((without - record.system_cost) / (without - least))
    assert len(result.tables["stores"]) == 12


def test_selling_the_opening_stock_is_no_saving():
    scenario = scenarios.from_dict(town(2, [HYDRO | {"initial_fill": 1.0}]))
    summary = simulator.compare(scenario, policies={"dump": Dump}).summary
    assert summary["policies"]["dump"]["system_cost"] < summary["no_storage"]["system_cost"]
    assert summary["policies"]["dump"]["saving"] < 0


def test_a_policy_that_cannot_run_is_left_out_with_its_reason(flatspread):
    finished = flatspread("compare", "one-day", "--json")
    assert finished.json["left_out"] == ["markov"]
    assert finished.json["policies"]["foresight"]["saving"] == pytest.approx(9600)
    assert "markov is left out: uncertainty.history" in finished.err


def test_the_command_prints_a_table_and_saves_it(flatspread, tmp_path):
    assert "price_maker" in flatspread("compare", "one-day").out
    assert (tmp_path / "results/one-day-compare/policies.csv").exists()


def test_a_market_without_stores_is_refused(flatspread):
    finished = flatspread("compare", "one-day", "--no-entry")
    assert finished.status == 2
    assert "[[stores]]" in finished.err


def test_a_policy_must_be_a_class_of_policies():
    with pytest.raises(simulator.InputError, match=r"must be a subclass of agents\.Policy"):
        simulator.compare(scenarios.from_dict(town(2)), policies={"mine": print})


def test_a_spike_of_one_hour_is_drawn_one_hour_wide():
    document = town(20, [BATTERY])
    document["market"]["load"][100] = 400
    charts = {chart.name: chart for chart in simulator.compare(scenarios.from_dict(document)).report.charts()}
    top = charts["price_duration"].figure["data"][0]
    assert top["line"]["shape"] == "hv"
    assert min(x for x, y in zip(top["x"], top["y"], strict=True) if y < 2000) == pytest.approx(100 / 480)


@pytest.mark.parametrize("history", [None, noisy_load(5, 2)])
def test_a_chain_learned_from_the_series_played_is_said_to_flatter(history):
    scenario = scenarios.from_dict(town(3, uncertainty={} if history is None else {"history": history}))
    for result in (simulator.compare(scenario), simulator.run(scenario, policy="markov")):
        assert sum("flatters" in notice for notice in result.notices) == (history is None)
    assert not any("flatters" in notice for notice in simulator.run(scenario).notices)


def test_a_policy_that_beats_foresight_is_named():
    """Foresight must keep the reservoir full. The threshold sells it at the peak, and is charged the mean price."""
    reservoir = {"name": "lake", "charge_mw": 0, "discharge_mw": 10, "energy_mwh": 20, "initial_fill": 1.0}
    result = simulator.compare(scenarios.from_dict(town(2, [reservoir | {"sell_above": 120}])))
    assert result.summary["policies"]["threshold"]["saving"] > 0
    assert result.finding == "With foresight, storage saves nothing in this market."
    assert any("no upper bound" in notice and "threshold" in notice for notice in result.notices)
