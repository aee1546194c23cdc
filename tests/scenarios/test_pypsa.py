import logging
import sys

import numpy as np
import pytest

import scenarios
import simulator
from tests.random_markets import least_cost, random_market, with_bidders, with_built_stores

pypsa = pytest.importorskip("pypsa")
pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning")


def solved(network):
    logging.disable(logging.WARNING)
    try:
        status, _ = network.optimize(solver_name="highs", io_api="direct", solver_options={"output_flag": False})
    finally:
        logging.disable(logging.NOTSET)
    assert status == "ok"
    return network.objective


def cost(scenario):
    return simulator.run(scenario, feedback_path=False).summary["total_cost"]


@pytest.mark.parametrize("seed", range(6))
def test_pypsa_a_round_trip_and_a_plain_lp_give_one_cost(seed):
    document = random_market(seed, stores=2, entrants=1, invest=seed % 2, cap=seed == 4, steps=20)
    document = with_bidders(with_built_stores(document, seed), seed)
    document["generators"][2] |= {"blocks": 1, "last_block_cost": 30} if seed % 2 else {"fixed_cost_per_mw_year": 900}
    document["entrants"][0] |= {"initial_fill": "cyclic", "max_mw": 20}
    for store in document["stores"] + document["entrants"]:
        store |= {"tariff": 0, "self_discharge_per_hour": 0.01 * (store.get("charge_mw") != 0)}
    network = scenarios.from_dict(document).to_pypsa()
    back = scenarios.from_pypsa(network)
    assert not [notice for notice in back.notices if "Left out" in notice]
    assert cost(back) == pytest.approx(least_cost(document), rel=1e-6)
    assert solved(network) == pytest.approx(least_cost(document), rel=1e-6)


def two_buses():
    network = pypsa.Network()
    network.set_snapshots(range(4))
    network.add("Bus", ["north", "south"])
    network.add("Bus", "gas", carrier="gas")
    network.add("Line", "tie", bus0="north", bus1="south", x=0.1, s_nom=1000)
    network.add("Load", ["town", "mill"], bus=["north", "south"], p_set=np.array([[20, 5], [20, 5], [90, 30], [80, 5]]))
    network.add("Generator", "coal", bus="north", p_nom=70, marginal_cost=20, ramp_limit_up=1.0)
    network.add("Generator", "peak", bus="south", p_nom_extendable=True, capital_cost=30, marginal_cost=80)
    network.add("Generator", "well", bus="gas", p_nom=500, marginal_cost=1)
    network.add("Store", "cavern", bus="gas", e_nom=10)
    network.add("StorageUnit", "coal", bus="south", p_nom=15, max_hours=2, efficiency_store=0.9)
    return network


def test_a_network_becomes_one_zone_and_what_is_left_out_is_named():
    scenario = scenarios.from_pypsa(network := two_buses())
    assert cost(scenario) == pytest.approx(solved(network), rel=1e-6)
    for words in ("lines: tie", "stores: cavern", "with a sign: well", "ramp_limit_up of generators: coal", "2 buses"):
        assert words in " ".join(scenario.notices)


def test_what_neither_side_can_hold_is_refused_by_name():
    with pytest.raises(simulator.InputError, match=r"battery\.tariff"):
        scenarios.load("one-day", {"entrants.battery.tariff": 3}).to_pypsa()
    network = two_buses()
    network.snapshot_weightings.iloc[0] = 3
    with pytest.raises(simulator.InputError, match="snapshot_weightings vary"):
        scenarios.from_pypsa(network)


def test_a_missing_extra_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "pypsa", None)
    monkeypatch.delitem(sys.modules, "scenarios.pypsa_export", raising=False)
    with pytest.raises(ImportError, match=r"flatspread\[pypsa\]"):
        scenarios.load("one-day").to_pypsa()
