"""Generators, consumers and traders with a policy of the user's own."""

import re
import runpy
from pathlib import Path

import pytest
from pytest import approx

import scenarios
import simulator
from agents import Buy, OrderPolicy, Sell
from tests.agents.test_bidders import BUYER, STORE, gains, two_plants
from tests.random_markets import random_market, with_bidders

EXAMPLES = Path(__file__).parents[2] / "examples"


def bidding(rule):
    return {"mine": type("Mine", (OrderPolicy,), {"bid": lambda self, notice, usual: rule(notice, usual)})}


def marked_up(by):
    return bidding(lambda notice, usual: [Sell(mw, price + by) for mw, price in usual])


@pytest.mark.parametrize("seed", range(10))
def test_a_policy_that_adds_a_markup_is_the_markup(seed):
    keyed = with_bidders(random_market(seed, stores=2, cap=seed > 5), seed)
    for store in keyed["stores"]:
        store["initial_fill"] = 0.0
    scenario = scenarios.from_dict(keyed)
    expected = simulator.run(scenario.with_settings({"generators.mid.markup": 17}))
    own = {"generators.mid.policy": "mine", "consumers.industry.policy": "usual"}
    policies = marked_up(17) | {"usual": bidding(lambda notice, usual: usual)["mine"]}
    found = simulator.run(scenario.with_settings(own), policies=policies)
    assert found.record.offered_cost == approx(expected.record.offered_cost, rel=1e-6)
    assert found.summary["status"] == expected.summary["status"]


def test_storage_enters_against_a_generators_own_offers():
    """Without the markup a MW earns 30 of a cost of 40; with it, 60, until the dear plant's 50 MW are replaced."""
    battery = {"name": "battery", "hours": 1, "round_trip_efficiency": 1, "fixed_cost_per_mw_year": 40 * 8760 / 2}
    scenario = two_plants([20, 150], dear={"policy": "mine"}, entrants=[battery])
    for by, mw in ((0, 0), (30, 50)):
        summary = simulator.run(scenario, policies=marked_up(by)).summary
        assert summary["entry"]["technologies"]["battery"]["power_mw"] == approx(mw, abs=0.5)


def test_a_generator_that_would_never_sell_does_not_enter():
    cheap = {"invest": True, "capacity_mw": None, "fixed_cost_per_mw_year": 8760, "policy": "mine"}
    summary = simulator.run(two_plants([80], cheap), policies=marked_up(100)).summary
    assert summary["entry"]["technologies"]["cheap"]["power_mw"] == 0
    assert summary["entry"]["technologies"]["cheap"]["net_profit_per_mw_year"] == approx(-8760)


class Neighbour(OrderPolicy):
    def bid(self, notice, usual):
        yield from (Buy(20, 30), Sell(20, 30))

    def settle(self, step, price, net_mw):
        self.cost += 30 * net_mw


def with_neighbour():
    trader = {"name": "abroad", "policy": "mine", "sell_mw": 20, "buy_mw": 20}
    return two_plants([50, 150], traders=[trader], stores=[STORE])


def test_a_traders_own_costs_enter_the_accounts():
    result = simulator.run(with_neighbour(), policies={"mine": Neighbour})
    assert result.hourly.abroad_mw.tolist() == approx([-20, 20])
    assert result.summary["agents"]["abroad"]["profit"] == approx(20 * 10 + 20 * 20)
    assert result.summary["system_cost"] == approx(5500 - 30 * 30)
    assert gains(result.summary["welfare"]) == approx(300)
    assert b"abroad" in result.files()["report.html"]


def test_compare_plays_a_trader_and_plan_refuses_it():
    compared = simulator.compare(with_neighbour(), policies={"mine": Neighbour}).summary
    assert compared["policies"]["foresight"]["saving"] == approx(300)
    assert "mine" not in [*compared["policies"], *compared["left_out"]]
    with pytest.raises(simulator.InputError, match=r"traders\.abroad"):
        simulator.plan(with_neighbour())


@pytest.mark.parametrize(
    ("orders", "words"),
    [
        (None, "returned None, not a list"),
        (Sell(1, 1), "not a list of Sell and Buy"),
        ([(1, 1)], "not a list of Sell and Buy"),
        ([Sell(float("nan"), 1)], "must be numbers"),
        ([Sell(1, "dear")], "must be numbers"),
        ([Sell(-1, 1)], "not negative"),
        ([Sell(60, 1), Sell(60, 2)], "would sell 120 MW, but what is available is 100"),
        ([Buy(1, 1)], "would buy 1 MW"),
        ([Sell(0.1, 1)] * 200, "past the limit"),
    ],
)
def test_nonsense_names_the_agent_the_policy_and_the_step(orders, words):
    with pytest.raises(simulator.InputError, match=f"generator 'dear': its policy Mine .*{words}.*in step 1"):
        simulator.run(two_plants([80], dear={"policy": "mine"}), policies=bidding(lambda *_: orders))


def test_a_crash_in_a_policy_names_its_agent():
    with pytest.raises(ZeroDivisionError) as crash:
        simulator.run(two_plants([80], consumers=[BUYER | {"policy": "mine"}]), policies=bidding(lambda *_: 1 / 0))
    assert crash.value.__notes__ == ["In consumer 'buyer': its policy Mine."]


def printed(example, capsys):
    runpy.run_path(str(EXAMPLES / example), run_name="__main__")
    return [float(number.replace(",", "")) for number in re.findall(r"-?\d[\d,]*", capsys.readouterr().out)]


def test_withheld_gas_draws_more_batteries(capsys):
    at_cost_mw, withheld_mw = printed("own_generator.py", capsys)
    assert withheld_mw > at_cost_mw + 100


def test_the_electrolyser_fills_its_daily_order(capsys):
    usual_mwh, _, ordered_mwh, _ = printed("own_consumer.py", capsys)
    assert usual_mwh < ordered_mwh == 28 * 24_000


def test_the_cold_stores_earn_at_least_the_gap_between_their_prices(capsys):
    shifted_mwh, profit = printed("own_trader.py", capsys)
    assert profit >= (150 - 100 - 5) * shifted_mwh > 0
