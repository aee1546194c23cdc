"""A store that learns to trade from random trials, by fitted Q-iteration. It needs the extra `rl`."""

from collections import deque

import numpy as np

import scenarios
import simulator

ACTIONS, STATES = (0.0, -1.0, 1.0), (8, 6, 8, 4)  # rest, buy or sell


def trials(env: simulator.StorageEnv, choose):
    """Each step of an episode, as (state, action, reward, next state)."""

    recent = deque(maxlen=24)

    def state(seen: np.ndarray) -> int:
        fill, time, residual, _ = seen.tolist()
        recent.append(residual)
        bins = (7 * fill + 0.5, 6 * time, 12 * (residual - sum(recent) / len(recent)) + 4, 5 * residual + 1)
        return np.ravel_multi_index(tuple(map(int, bins)), STATES, "clip")

    now, over = state(env.reset()[0]), False
    while not over:
        seen, reward, over, _, _ = env.step([ACTIONS[action := choose(now)]])
        yield now, action, reward, (now := state(seen))


if __name__ == "__main__":
    past, rng = simulator.StorageEnv("default", "pumped_hydro"), np.random.default_rng(0)
    steps, worth = [], np.zeros((np.prod(STATES), 3))
    for daring in np.linspace(1, 0.1, 10):
        steps += trials(
            past, lambda state, d=daring, w=worth: rng.integers(3) if rng.random() < d else w[state].argmax()
        )
        state, action, reward, then = map(np.array, zip(*steps, strict=True))
        visits = np.bincount(3 * state + action, minlength=worth.size).clip(1)
        for _ in range(60):
            sums = np.bincount(3 * state + action, reward + 0.99 * worth.max(axis=1)[then], worth.size)
            worth = (sums / visits).reshape(-1, 3)

    weather = ("market.load", "generators.wind.availability", "generators.solar.availability")
    future = scenarios.load("default", {f"{key}.seed": 1 for key in weather})
    played = trials(simulator.StorageEnv(future, "pumped_hydro"), lambda state: worth[state].argmax())
    rule = simulator.run(future, entry=False, policy="threshold").summary["agents"]["pumped_hydro"]["profit"]
    print(f"In a year that it has not seen, the learner earns {sum(step[2] for step in played):,.0f}")
    print(f"The threshold rule earns {rule:,.0f}")
