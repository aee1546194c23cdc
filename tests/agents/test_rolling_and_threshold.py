import numpy as np
import pytest

import scenarios
import simulator
from agents.policies.rolling import Rolling
from markets.errors import NoAnswerError
from tests.agents.policy_markets import BATTERY, HYDRO, kept, noisy_load, play, town
from tests.random_markets import least_cost, random_market


class Replanning(Rolling):
    """Plans again in every step, even where it sees the whole run."""


@pytest.mark.parametrize("seed", range(30))
def test_replanning_over_the_whole_run_costs_what_the_plain_lp_does(seed):
    document = random_market(seed, stores=1)
    document["stores"][0] |= {"horizon_hours": 100, "initial_fill": 0.0}
    record = play(document, "replanning", policies={"replanning": Replanning})
    assert record.system_cost == pytest.approx(least_cost(document), rel=1e-8, abs=1e-6)


@pytest.mark.parametrize("seed", range(8))
def test_several_stores_that_see_the_whole_run_cost_what_the_plain_lp_does(seed):
    document = random_market(seed, stores=3)
    for store in document["stores"]:
        store["horizon_hours"] = 40
    if (cost := least_cost(document)) is None:
        with pytest.raises(NoAnswerError):
            play(document, "rolling")
    else:
        assert play(document, "rolling").system_cost == pytest.approx(cost, rel=1e-8)


def test_a_longer_and_truer_view_keeps_more_of_the_saving():
    def share(**options):
        return kept(town(10, [BATTERY | options, HYDRO | options]), "rolling")

    assert share(horizon_hours=1) < share(horizon_hours=12) < share(horizon_hours=72) <= 1
    assert share(forecast_error=0.3) < share(forecast_error=0.05) < share()
    assert share() > 0.98


def test_rolling_stores_allow_for_each_other():
    stores = [{**HYDRO, "name": f"hydro_{number}", "energy_mwh": 80 + number} for number in range(8)]
    assert kept(town(5, stores), "rolling") > 0.95


def test_it_sees_nothing_beyond_its_horizon():
    one, other = (town(4, [BATTERY | {"horizon_hours": 6}]) for _ in range(2))
    other["market"]["load"][45:] *= 1.4
    one, other = (play(document, "rolling").reserve_value["battery"] for document in (one, other))
    assert 45 - 5 <= np.flatnonzero(one != other)[0] < 45


def test_the_seed_sets_the_forecast_error():
    document = town(3, [BATTERY | {"forecast_error": 0.1}])
    first, again, other = (play(document, "rolling", seed=seed).system_cost for seed in (1, 1, 2))
    assert first == again != other


def test_a_rolling_store_refills_before_the_end():
    assert play(town(3, [BATTERY | {"initial_fill": 0.8}]), "rolling").stock_mwh["battery"][-1] >= 36 - 1e-9


def priced(prices, **options):
    plant = {"name": "grid", "capacity_mw": 100, "variable_cost": prices}
    store = {"name": "store", "power_mw": 1, "energy_mwh": 2, **options}
    return {"market": {"load": 50}, "generators": [plant], "stores": [store]}


def test_it_buys_below_one_threshold_and_sells_above_the_other():
    record = play(priced([10, 30, 15, 12, 50, 70, 90, 95], buy_below=20, sell_above=60), "threshold")
    assert record.net_mw["store"].tolist() == [-1, 0, -1, 0, 0, 1, 1, 0]


def test_a_missing_threshold_leaves_room_for_the_losses():
    prices = [20, 25, 25, 25, 45]
    record = play(priced(prices, buy_below=21, round_trip_efficiency=0.5), "threshold")
    assert record.net_mw["store"] == pytest.approx([-1, 0, 0, 0, 0.5])
    assert not play(priced(prices, sell_above=30, round_trip_efficiency=0.5), "threshold").net_mw["store"].any()


def test_default_thresholds_pay_and_depend_on_no_later_price():
    prices = noisy_load(10, 3)
    one, other = (play(priced(p), "threshold") for p in (prices, np.append(prices[:100], 5 * prices[100:])))
    assert one.profit["store"] > 0
    assert np.array_equal(one.net_mw["store"][:100], other.net_mw["store"][:100])


def test_default_thresholds_leave_room_for_the_stores_own_effect_on_prices():
    supply = {"name": "supply", "capacity_mw": 100, "last_block_cost": 99, "blocks": 100}
    store = {"name": "store", "power_mw": 10, "energy_mwh": 10}
    scenario = scenarios.from_dict({"market": {"load": [20, 80] * 48}, "generators": [supply], "stores": [store]})
    summary = simulator.run(scenario, policy="threshold").summary
    assert summary["agents"]["store"]["sold_mwh"] >= 46 * 10
