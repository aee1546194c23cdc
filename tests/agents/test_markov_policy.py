import copy

import numpy as np
import pytest
from scipy.optimize import linprog

import scenarios
import simulator
from markets.assets import Store
from markets.solvers.markov_policy.stock_value import Physics, iterate_days
from markets.supply import ResidualSupply
from tests.agents.policy_markets import BATTERY, HYDRO, kept, noisy_load, play, town


def test_reserve_values_are_the_slopes_of_plain_value_iteration():
    rng = np.random.default_rng(0)
    price, transitions = rng.uniform(10, 90, (3, 4)), rng.dirichlet(np.ones(4), (3, 4))
    value = np.zeros((4, 6))
    for period in [2, 1, 0] * 300:
        expected = transitions[period] @ value
        moves = [[(end - stock, end) for end in range(6) if -1 <= end - stock <= 2] for stock in range(6)]
        value = np.array(
            [[min(price[period, lv] * mwh + expected[lv, end] for mwh, end in m) for m in moves] for lv in range(4)]
        )
    supply = ResidualSupply(np.arange(13), price.ravel(), np.full(12, 9.0), np.full(12, -9.0))
    store = Physics.of(Store("s", 2, 1, 5), 1.0)
    closing, converged = iterate_days(supply, transitions, store, np.zeros((3, 4, 5)), 0.0, 1000)
    assert converged
    assert closing[0] == pytest.approx(-np.diff(expected), rel=1e-3)


def test_a_certain_periodic_chain_is_as_good_as_foresight():
    cycle = {"levels_mw": [60, 90, 170, 500], "transitions": [[0, 1, 0, 0], [0, 0, 1, 0], [1, 0, 0, 0], [0, 0, 0, 1]]}
    document = town(uncertainty=cycle, stores=[{**BATTERY, "energy_mwh": 15}])
    document["market"]["load"] = [60, 90, 170] * 30
    assert kept(document, "markov") == pytest.approx(1, abs=0.005)


@pytest.mark.parametrize(("per_hour", "leak"), [(1, 0), (4, 0), (1, 0.02)])
def test_it_keeps_most_of_the_saving_on_load_that_it_did_not_learn_from(per_hour, leak):
    stores = [{**store, "self_discharge_per_hour": leak} for store in (BATTERY, HYDRO)]
    assert 0.85 < kept(town(20, stores, per_hour, uncertainty={"history": noisy_load(130, 2, per_hour)}), "markov") < 1


@pytest.mark.parametrize("changed", ["load", "wind", "sun", "cost"])
@pytest.mark.parametrize("cut", [0, 30, 100])
def test_no_action_depends_on_a_later_step_of_any_series(changed, cut):
    rng = np.random.default_rng(cut)
    series = {"load": noisy_load(8, 1), "wind": rng.uniform(0, 30, 192), "sun": rng.uniform(0, 0.5, 192)}
    series["cost"] = rng.normal(0, 4, 192) if changed == "cost" or cut == 30 else 0.0

    def played(series):
        document = town(8, [BATTERY, HYDRO], uncertainty={"history": noisy_load(125, 2) - 15})
        document["market"]["load"] = series["load"]
        document["generators"][0]["cost_shift"] = series["cost"]
        sun = {"name": "sun", "capacity_mw": 20, "availability": series["sun"], "fixed_cost_per_mw_year": 1}
        document["generators"] += [{"name": "wind", "available_mw": series["wind"]}, sun | {"invest": cut == 100}]
        return play(document, "markov")

    other = copy.deepcopy(series)
    other[changed][cut + 1 :] *= 1.937
    one, two = played(series), played(other)
    assert not np.array_equal(one.net_mw["battery"], two.net_mw["battery"])
    assert np.array_equal(one.price[: cut + 1], two.price[: cut + 1])
    for name in ("battery", "hydro"):
        assert np.array_equal(one.net_mw[name][: cut + 1], two.net_mw[name][: cut + 1])
        assert np.array_equal(one.reserve_value[name][: cut + 1], two.reserve_value[name][: cut + 1])


def test_the_operator_publishes_no_forecast():
    model = simulator.MarketModel(scenarios.from_dict(town(3)), policy="markov")
    assert np.isnan(model.operator.publish(5).forecast_price)


def test_a_store_split_in_three_acts_as_the_whole():
    parts = [{**BATTERY, "name": f"part_{mw}", "power_mw": mw, "energy_mwh": 3 * mw} for mw in (2, 5, 8)]
    whole, split = play(town(), "markov"), play(town(stores=parts), "markov")
    assert split.system_cost == pytest.approx(whole.system_cost, rel=1e-9)
    assert split.profit["part_5"] == pytest.approx(whole.profit["battery"] / 3, rel=1e-6)


@pytest.mark.parametrize("policy", ["markov", "rolling", "threshold", "price_maker"])
def test_the_order_of_the_file_changes_nothing(policy):
    one, other = (play(town(3, stores), policy) for stores in ([BATTERY, HYDRO], [HYDRO, BATTERY]))
    assert np.array_equal(one.net_mw["hydro"], other.net_mw["hydro"])


def test_it_buys_at_a_load_below_any_seen_and_sells_at_one_above():
    document = town(stores=[{**BATTERY, "initial_fill": 0.5}], uncertainty={"history": noisy_load(30, 2)})
    document["market"]["load"] = [1, 900]
    assert play(document, "markov").net_mw["battery"] == pytest.approx([-15, 15])


def test_it_learns_a_daily_pattern_of_costs_that_load_does_not_show():
    document = town(20)
    document["market"]["load"] = [100] * 480
    document["generators"][0]["cost_shift"] = 40 * np.sin(np.arange(480) * np.pi / 12) + np.arange(480) / 10
    learned, foreseen = (play(document, policy) for policy in ("markov", "foresight"))
    middle = slice(48, -24)  # it learns in the first days, and does not know that the last is the last
    assert (learned.price * learned.net_mw["battery"])[middle].sum() == pytest.approx(
        (foreseen.price * foreseen.net_mw["battery"])[middle].sum(), rel=0.03
    )


@pytest.mark.parametrize(
    ("arguments", "status", "remedy"),
    [
        (["one-day"], 2, "Give a history of at least 48 hours"),
        (["default", "--set", "uncertainty.step_mw=1"], 2, "Raise uncertainty.step_mw"),
        (["default", "--set", "uncertainty.max_iterations=1"], 3, "Raise uncertainty.max_iterations"),
    ],
)
def test_what_cannot_be_learned_says_what_to_change(flatspread, arguments, status, remedy):
    finished = flatspread("run", *arguments, "--policy", "markov", "--no-entry", "--json")
    assert (finished.status, finished.out) == (status, "")
    assert remedy in finished.err


def test_regret_lets_the_price_taker_use_up_as_much_stock():
    store = {**BATTERY, "initial_fill": 1.0, "self_discharge_per_hour": 0.01, "variable_cost": 2}
    result = simulator.run(scenarios.from_dict(town(3, [store])), policy="markov")
    price, end_mwh = result.record.price, result.record.stock_mwh["battery"][-1]
    lag = np.arange(72)[:, None] - np.arange(72)
    decay, left = np.tril(0.99**lag), 45 * 0.99 ** np.arange(1, 73)
    stock = np.hstack([decay * 0.88**0.5, -decay / 0.88**0.5])
    floor = np.append(np.zeros(71), end_mwh)
    limits = np.vstack([stock, -stock]), np.append(45 - left, left - floor)
    best = -linprog(np.append(price, 2 - price), *limits, bounds=(0, 15)).fun
    account = result.summary["agents"]["battery"]
    assert account["stock_used_mwh"] == pytest.approx(45 - end_mwh)
    assert account["regret"] == pytest.approx(best - account["profit"], rel=1e-6)


def test_it_keeps_most_of_what_foresight_saves_in_germany(shared):
    scenario = scenarios.load(shared / "cases/germany-dispatch.toml")
    summary = simulator.run(scenario, policy="markov").summary
    without = summary["before"]["system_cost"]
    assert (without - summary["system_cost"]) / (without - 19_118_785_321.47) > 0.85
