"""Where a chain's load spends its time in the long run."""

from dataclasses import dataclass
from functools import reduce

import numpy as np
from scipy.sparse.csgraph import connected_components

from markets.assets import Floats
from markets.solvers.chain import Chain


@dataclass(frozen=True, eq=False)
class Regime:
    """A set of load states that is never left: a season, or a closed class of a given chain."""

    season: int
    weight: float
    """Its share of the year."""
    chance: Floats
    """The long-run distribution of the level in each period, by (period, level)."""


def find_regimes(chain: Chain) -> tuple[Regime, ...]:
    """Where a chain has several closed classes, each weighs its chance of being reached from a random first level."""
    regimes = []
    for season in np.flatnonzero(chain.season_share):
        day = chain.transitions[season]
        for weight, midnight in _closed_classes(reduce(np.matmul, day)):
            chance = [midnight]
            for transitions in day[:-1]:
                chance.append(chance[-1] @ transitions)
            regimes.append(Regime(int(season), weight * float(chain.season_share[season]), np.array(chance)))
    return tuple(regimes)


def _closed_classes(moves: Floats) -> list[tuple[float, Floats]]:
    _, label = connected_components(moves > 0, connection="strong")
    leaks = ((moves > 0) & (label[:, None] != label)).any(axis=1)
    passing = np.isin(label, label[leaks])
    arrivals, onward = np.full(len(moves), 1 / len(moves)), moves.copy()
    for level in np.flatnonzero(passing):  # send all that reaches a passing level straight on
        onward[level, level] = 0.0
        exits = onward[level] / onward[level].sum()
        arrivals += arrivals[level] * exits
        onward += np.outer(onward[:, level], exits)
        onward[:, level] = 0.0
    classes = []
    for number in np.unique(label[~passing]):
        inside, distribution = label == number, np.zeros(len(moves))
        distribution[inside] = _stationary(moves[np.ix_(inside, inside)])
        classes.append((float(arrivals[inside].sum()), distribution))
    return classes


def _stationary(moves: Floats) -> Floats:
    """The Grassmann-Taksar-Heyman elimination. It never subtracts, so the rarest levels keep their digits."""
    for last in range(len(moves) - 1, 0, -1):
        moves[:last, last] /= moves[last, :last].sum()
        moves[:last, :last] += np.outer(moves[:last, last], moves[last, :last])
    weight = np.ones(len(moves))
    for level in range(1, len(moves)):
        weight[level] = weight[:level] @ moves[:level, level]
        weight[: level + 1] /= weight[: level + 1].sum()
    return weight
