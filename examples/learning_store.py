"""A store that learns when to buy and sell, by an evolution strategy. It needs the extra `rl`."""

import numpy as np

import scenarios
import simulator

WEATHER = ("market.load.seed", "generators.wind.availability.seed", "generators.solar.availability.seed")


def profit(env: simulator.StorageEnv, weights: np.ndarray) -> float:
    """The store weighs its fill, the last price and the time of day, and rests unless they speak clearly."""
    seen, total, over, usual = env.reset()[0], 0.0, False, 0.02
    while not over:
        fill, time, _, price = seen.tolist()
        usual += (price - usual) / 48
        angle = 2 * np.pi * time
        urge = weights @ [
            1,
            2 * fill - 1,
            3 * (price - usual) / (usual + 1e-3),
            np.sin(angle),
            np.cos(angle),
            np.sin(2 * angle),
            np.cos(2 * angle),
        ]
        seen, reward, over, _, _ = env.step([urge * (abs(urge) > 0.5)])
        total += reward
    return total


if __name__ == "__main__":
    spans = ({"market.since": f"2030-{month:02}-01", "market.until": f"2030-{month:02}-20"} for month in (2, 5, 8, 11))
    past = [
        simulator.StorageEnv(scenarios.load("default", dict.fromkeys(WEATHER, 1) | span), "pumped_hydro")
        for span in spans
    ]
    rng, weights = np.random.default_rng(0), np.zeros(7)
    for spread in 0.6 * 0.87 ** np.arange(12):
        tried = sorted(rng.normal(weights, spread, (16, 7)), key=lambda each: -sum(profit(env, each) for env in past))
        weights = np.mean(tried[:4], axis=0)

    learned = profit(simulator.StorageEnv("default", "pumped_hydro"), weights)
    rule = simulator.run(scenarios.load("default"), entry=False, policy="threshold").summary["agents"]["pumped_hydro"]
    print(f"In a year that it has not seen, the learner earns {learned:,.0f}")
    print(f"The threshold rule earns {rule['profit']:,.0f}")
