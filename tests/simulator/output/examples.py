"""Small results of every command, each made once."""

import functools
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import scenarios
import simulator

BOLD, SCRIPT, FIELD, ENTITY = HOSTILE = ("<b>Süd & Co</b>", "</script><!--", "%{x} $y$ <extra>", '&lt; "it\'s" <br>')


def market(days=21, names=("wind", "gas", "pumped_hydro", "battery"), **tables):
    wind, gas, store, entrant = names
    thermal = {"name": gas, "capacity_mw": 900, "variable_cost": 30, "last_block_cost": 200, "blocks": 12}
    document = {
        "market": {"load": {"synthetic": "load", "scale": 1000, "days": days}, "value_of_lost_load": 3000},
        "generators": [
            {"name": wind, "capacity_mw": 700, "availability": {"synthetic": "wind"}, "variable_cost": 0},
            {**thermal, "co2_t_per_mwh": 0.4},
        ],
        "stores": [{"name": store, "power_mw": 20, "energy_mwh": 120, "round_trip_efficiency": 0.8}],
        "entrants": [{"name": entrant, "hours": 4, "round_trip_efficiency": 0.9, "fixed_cost_per_mw_year": 30000}],
    }
    return scenarios.from_dict(document | tables, name=names[0] if names == HOSTILE else "small")


def prices(days=30):
    hours = np.arange(24 * days)
    values = 60 + 40 * np.sin(hours * np.pi / 12) + np.random.default_rng(1).normal(0, 15, len(hours))
    return pd.Series(values, pd.date_range("2024-03-20", periods=len(hours), freq="h", tz="UTC"))


def write_prices(folder):
    price = prices()
    table = pd.DataFrame({"price": price, "load_mw": 5000 + 20 * price + 300 * np.cos(np.arange(len(price)))})
    table.rename_axis("time").to_csv(path := Path(folder, "prices.csv"))
    return path


def _calibrated():
    with tempfile.TemporaryDirectory() as folder:
        return simulator.calibrate(write_prices(folder), price="price", load="load_mw")


def _long_run():
    peaker = {"name": "peaker", "invest": True, "variable_cost": 120, "fixed_cost_per_mw_year": 50000}
    base = {"name": "coal", "invest": True, "variable_cost": 30, "fixed_cost_per_mw_year": 200000, "co2_t_per_mwh": 1}
    rules = {"price_cap": 500, "capacity_payment_per_mw_year": 10000, "co2_cap_t_per_gwh": 850}
    return simulator.run(market(7, generators=[base, peaker], stores=[], regulation=rules))


def _one_step():
    generators = [{"name": "gas", "capacity_mw": 10, "variable_cost": 50}]
    return simulator.run(scenarios.from_dict({"market": {"load": [20]}, "generators": generators}))


def _hostile(days=21, **tables):
    return market(days, HOSTILE, **tables)


_MAKERS = {
    "run": lambda: simulator.run(_hostile()),
    "firms": lambda: simulator.run(scenarios.load("one-day", {"entry.firms": 3})),
    "myopic": lambda: simulator.run(scenarios.load("one-day", {"entry.rule": "myopic"})),
    "none_enters": lambda: simulator.run(scenarios.load("one-day", {"entrants.battery.fixed_cost_per_mw_year": 1e6})),
    "no_entry": lambda: simulator.run(market(3), entry=False),
    "long_run": _long_run,
    "one_step": _one_step,
    "markov": lambda: simulator.markov(_hostile(uncertainty={"step_mw": 20}, entrants=[]), compare="arbitrage"),
    "markov_without_store": lambda: simulator.markov(scenarios.load("markov-toy", {"stores.store": "none"})),
    "plan": lambda: simulator.plan(_hostile(planning={"weeks": 2}), co2_caps=[300], storage_steps=1),
    "value": lambda: simulator.value(prices(), energy_mwh=4, technology="pumped_hydro", compare=["caes"]),
    "value_without_trade": lambda: simulator.value([50.0] * 48, efficiency=0.8),
    "size": lambda: simulator.size(prices(10), hours=[2, 4, 8]),
    "calibrate": _calibrated,
    "reproduce": lambda: simulator.reproduce("durations"),
    "compare": lambda: simulator.compare(_hostile(4), entry=False),
    "sweep": lambda: simulator.sweep(_hostile(2), {"market.co2_price": [0, 50, -1], "entry.firms": [1, 2]}, workers=1),
}
NAMES = tuple(_MAKERS)


@functools.cache
def example(name):
    return _MAKERS[name]()
