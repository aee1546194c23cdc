"""Small markets for the policies' tests."""

import numpy as np

import scenarios
from simulator import MarketModel

BATTERY = {"name": "battery", "power_mw": 15, "energy_mwh": 45, "round_trip_efficiency": 0.88}
HYDRO = {"name": "hydro", "power_mw": 10, "energy_mwh": 100, "round_trip_efficiency": 0.76}


def noisy_load(days, seed, per_hour=1):
    """A daily wave and weather that lasts for hours."""
    rng, weather = np.random.default_rng(seed), [0.0]
    for draw in rng.normal(0, 3, 24 * days):
        weather.append(0.92 * weather[-1] + draw)
    hours = np.arange(24 * days * per_hour) / per_hour
    return 100 - 35 * np.cos(2 * np.pi * hours / 24) + np.interp(hours, np.arange(len(weather)), weather)


def town(days=10, stores=(BATTERY,), per_hour=1, **tables):
    fleet = {"name": "fleet", "capacity_mw": 200, "variable_cost": 5, "last_block_cost": 200, "blocks": 40}
    return {
        "market": {"load": noisy_load(days, 1, per_hour), "value_of_lost_load": 2000, "step_minutes": 60 / per_hour},
        "generators": [fleet],
        "stores": list(stores),
        **tables,
    }


def play(document, policy=None, **options):
    return MarketModel(scenarios.from_dict(document), policy=policy, **options).play()


def kept(document, policy=None):
    """The share of foresight's saving."""
    without = play({**document, "stores": []}).system_cost
    return (without - play(document, policy).system_cost) / (without - play(document, "foresight").system_cost)
