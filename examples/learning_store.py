"""A store that learns when to buy and sell, by the cross-entropy method. It needs the extra `rl`."""

import numpy as np

import scenarios
import simulator


def profit(env: simulator.StorageEnv, weights: np.ndarray) -> float:
    """The store sells when a weighted sum of what it sees passes 1, and buys when it falls below −1."""
    seen, total, over = env.reset()[0], 0.0, False
    usual, before = 0.02, seen[2]
    while not over:
        fill, time, residual, price = seen.tolist()
        usual += (price - usual) / 48
        clues = [
            1,
            2 * fill - 1,
            3 * (price - usual) / (usual + 1e-3),
            20 * (residual - before),
            np.cos(2 * np.pi * time),
        ]
        before = residual
        seen, reward, over, _, _ = env.step(np.trunc([weights @ clues]))
        total += reward
    return total


if __name__ == "__main__":
    weather = {
        f"{key}.seed": 1 for key in ("market.load", "generators.wind.availability", "generators.solar.availability")
    }
    spans = ({"market.since": f"2030-{month:02}-01", "market.until": f"2030-{month:02}-20"} for month in (2, 5, 8, 11))
    past = [simulator.StorageEnv(scenarios.load("default", weather | span), "pumped_hydro") for span in spans]
    rng, mean, spread = np.random.default_rng(0), np.zeros(5), np.ones(5)
    for _ in range(8):
        best = sorted(rng.normal(mean, spread, (20, 5)), key=lambda tried: -sum(profit(env, tried) for env in past))[:5]
        mean, spread = np.mean(best, axis=0), np.std(best, axis=0) + 0.2

    learned = profit(simulator.StorageEnv("default", "pumped_hydro"), mean)
    rule = simulator.run(scenarios.load("default"), entry=False, policy="threshold").summary["agents"]["pumped_hydro"]
    print(f"In a year that it has not seen, the learner earns {learned:,.0f}")
    print(f"The threshold rule earns {rule['profit']:,.0f}")
