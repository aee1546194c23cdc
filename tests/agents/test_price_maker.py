import itertools

import numpy as np
import pytest

from markets.errors import NoAnswerError
from tests.agents.policy_markets import BATTERY, HYDRO, play, town
from tests.random_markets import random_market


def three_plants(load, **store):
    plants = [{"name": f"at_{cost}", "capacity_mw": 4, "variable_cost": cost} for cost in (10, 35, 90)]
    market = {"load": load, "value_of_lost_load": 200}
    return {"market": market, "generators": plants, "stores": [{"name": "store", **store}]}


def test_it_sells_only_what_leaves_the_peaker_setting_the_price():
    record = play(three_plants([0, 11], power_mw=6, energy_mwh=6), "price_maker")
    assert record.net_mw["store"] == pytest.approx([-3, 3])
    assert record.price.tolist() == [10, 90]


@pytest.mark.parametrize("seed", range(25))
def test_it_earns_what_brute_force_finds(seed):
    rng = np.random.default_rng(seed)
    load, power, energy = rng.integers(0, 14, 5), int(rng.integers(1, 5)), int(rng.integers(1, 8))
    opening = int(rng.integers(energy + 1))
    sold = np.array(list(itertools.product(range(-power, power + 1), repeat=5)))
    stock, output = opening - sold.cumsum(axis=1), load - sold
    feasible = ((stock >= 0) & (stock <= energy) & (output >= 0) & (sold >= -12)).all(axis=1) & (
        stock[:, -1] >= opening
    )
    price = np.array([10, 35, 90, 200])[np.clip(np.where(sold > 0, output, output - 1) // 4, 0, 3)]
    document = three_plants(load, power_mw=power, energy_mwh=energy, initial_fill=opening / energy)
    assert play(document, "price_maker").profit["store"] == pytest.approx((price * sold).sum(axis=1)[feasible].max())


@pytest.mark.parametrize("seed", range(60))
def test_one_store_earns_at_least_what_foresight_earns_and_costs_the_system_no_less(seed):
    document = random_market(seed, stores=1, negative=seed % 3 == 0)
    try:
        taker = play(document, "foresight")
    except NoAnswerError:
        with pytest.raises(NoAnswerError):
            play(document, "price_maker")
        return
    maker = play(document, "price_maker")
    assert maker.profit["store_0"] >= taker.profit["store_0"] - 1e-6
    assert maker.system_cost >= taker.system_cost - 1e-6
    assert maker.stock_used_mwh("store_0") == 0


def test_two_rivals_withhold_less_than_one_owner():
    halves = [{**HYDRO, "name": name, "power_mw": 20, "energy_mwh": 200} for name in "ab"]
    owner = play(town(3, [{**HYDRO, "power_mw": 40, "energy_mwh": 400}]), "price_maker")
    rivals, takers = play(town(3, halves), "price_maker"), play(town(3, halves), "foresight")
    assert takers.system_cost < rivals.system_cost < owner.system_cost
    assert rivals.profit["a"] + rivals.profit["b"] < owner.profit["hydro"]


def test_it_gains_by_withholding_beside_a_price_taker():
    large = {**HYDRO, "power_mw": 40, "energy_mwh": 400}
    competing, withholding = (play(town(3, [BATTERY, large | {"policy": p}])) for p in ("foresight", "price_maker"))
    assert withholding.profit["hydro"] > 1.2 * competing.profit["hydro"]
