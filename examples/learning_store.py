"""A store that learns when to buy and sell, by the cross-entropy method. It needs the extra `rl`."""

import numpy as np

import scenarios
import simulator


def profit(env: simulator.StorageEnv, weights: np.ndarray) -> float:
    """The store sells when a weighted sum of what it sees passes 1, and buys when it falls below −1."""
    seen, total, over = env.reset()[0], 0.0, False
    usual = seen[2]
    while not over:
        fill, time, residual, _ = seen.tolist()
        usual += (residual - usual) / 24
        clues = [1, fill - 0.5, 10 * (residual - usual), np.sin(2 * np.pi * time), np.cos(2 * np.pi * time)]
        seen, reward, over, _, _ = env.step(np.trunc([weights @ clues]))
        total += reward
    return total


if __name__ == "__main__":
    past = simulator.StorageEnv(
        scenarios.load("default", {"market.since": "2030-04-15", "market.until": "2030-05-31"}), "pumped_hydro"
    )
    rng, mean, spread = np.random.default_rng(0), np.zeros(5), np.ones(5)
    for _ in range(10):
        best = sorted(rng.normal(mean, spread, (24, 5)), key=lambda weights: -profit(past, weights))[:6]
        mean, spread = np.mean(best, axis=0), np.std(best, axis=0) + 0.05

    future = scenarios.load("default", {"market.since": "2030-06-01"})
    learned = profit(simulator.StorageEnv(future, "pumped_hydro"), mean)
    rule = simulator.run(future, entry=False, policy="threshold").summary["agents"]["pumped_hydro"]["profit"]
    print(f"In months that it has not seen, the learner earns {learned:,.0f}\nThe threshold rule earns {rule:,.0f}")
