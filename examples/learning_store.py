"""A store that learns to trade from random trials, by fitted Q-iteration. It needs the extra `rl`."""

import numpy as np

import scenarios
import simulator

ACTIONS, STATES = (0.0, -1.0, 1.0), (9, 8, 16)  # rest, buy or sell; by fill, time of day and residual load


def trials(env: simulator.StorageEnv, choose):
    """Each step of an episode, as (state, action, reward, next state)."""

    def state(seen: np.ndarray) -> int:
        return np.ravel_multi_index((int(8 * seen[0] + 0.5), int(8 * seen[1]), int(12 * seen[2] + 4)), STATES, "clip")

    now, over = state(env.reset()[0]), False
    while not over:
        seen, reward, over, _, _ = env.step([ACTIONS[action := choose(now)]])
        yield now, action, reward, (now := state(seen))


if __name__ == "__main__":
    past, rng = simulator.StorageEnv("default", "pumped_hydro"), np.random.default_rng(0)
    steps = [step for _ in range(10) for step in trials(past, lambda state: rng.integers(3))]
    state, action, reward, then = map(np.array, zip(*steps, strict=True))
    cell, worth = 3 * state + action, np.zeros((np.prod(STATES), 3))
    for _ in range(300):
        sums = np.bincount(cell, reward + 0.995 * worth.max(axis=1)[then], worth.size)
        worth = (sums / np.bincount(cell, minlength=worth.size).clip(1)).reshape(-1, 3)

    weather = ("market.load", "generators.wind.availability", "generators.solar.availability")
    future = scenarios.load("default", {f"{key}.seed": 1 for key in weather})
    played = trials(simulator.StorageEnv(future, "pumped_hydro"), lambda state: worth[state].argmax())
    rule = simulator.run(future, entry=False, policy="threshold").summary["agents"]["pumped_hydro"]["profit"]
    print(f"In a year that it has not seen, the learner earns {sum(step[2] for step in played):,.0f}")
    print(f"The threshold rule earns {rule:,.0f}")
