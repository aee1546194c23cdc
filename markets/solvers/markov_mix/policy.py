"""Storage under uncertainty as a Markov decision process: the policy of least long-run average cost for a given mix.

The state is (period of the day, load level, stock at the start of the period). Costs are per year.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Self

import numpy as np

from markets.assets import HOURS_PER_YEAR, Floats, Store
from markets.errors import NoAnswerError
from markets.solvers.chain import Chain
from markets.solvers.markov_mix.fleet import Fleet, Stairs, is_whole
from markets.solvers.markov_mix.kernel import Physics, find_slopes, iterate, settle
from markets.solvers.markov_mix.regimes import Regime

MAX_UPDATES = 4_000_000_000
"""States × sweeps of one iteration, whatever `max_iterations` allows."""
BURST_UPDATES = 50_000_000
TRACE = 1e-11


@dataclass(frozen=True, eq=False)
class Model:
    chain: Chain
    regimes: tuple[Regime, ...]
    fleet: Fleet
    store: Store
    step_mw: float
    cells: int
    """The stock grid has this many equal intervals; none without a store."""
    whole_steps: bool
    """Stock and flows are multiples of the step. Otherwise flows are free, and values are interpolated in the stock."""
    other_cost: float = 0.0
    """Per year, of the renewables that are netted from load."""
    max_iterations: int = 1_000_000

    @property
    def stock_mwh(self) -> Floats:
        return np.linspace(0.0, self.store.energy_mwh, self.cells + 1)

    @property
    def states(self) -> int:
        return len(self.regimes) * self.chain.periods * len(self.chain.levels_mw) * (self.cells + 1)

    @cached_property
    def load_chance(self) -> Floats:
        """The share of time at each level."""
        return np.sum([regime.weight * regime.chance.mean(axis=0) for regime in self.regimes], axis=0)

    @property
    def peak_mw(self) -> float:
        return float(self.chain.levels_mw[self.load_chance > 0].max())

    @property
    def is_convex(self) -> bool:
        """Whether the cost of a mix is provably convex in it. It is where the grid costs nothing: with every block a
        multiple of the step, a store free to choose any flow would choose multiples too."""
        units = self.fleet.capacity_mw(np.full(len(self.fleet.investing), self.step_mw)) / self.step_mw
        return not self.cells or (self.whole_steps and is_whole(units[self.fleet.block_owner] * self.fleet.block_share))

    @cached_property
    def physics(self) -> Physics:
        store, hours = self.store, self.chain.period_hours
        moves = (hours * store.efficiency, hours / store.efficiency, store.retention(hours))
        cell_mwh = store.energy_mwh / max(self.cells, 1)
        numbers = (store.charge_mw, store.discharge_mw, *moves, store.variable_cost, cell_mwh)
        return Physics._make([*map(float, numbers), False])

    def without_store(self) -> Self:
        return replace(self, store=Store(self.store.name, 0.0, 0.0, 0.0), cells=0)

    def stairs(self, mix_mw: Floats) -> Stairs:
        stairs = self.fleet.stairs(mix_mw)
        return stairs.on_grid(self.step_mw) if self.whole_steps else stairs

    def fixed_cost(self, mix_mw: Floats) -> float:
        """All that does not depend on how the store is run."""
        return self.fleet.fixed_cost(mix_mw) + self.store_cost + self.other_cost

    @property
    def store_cost(self) -> float:
        return self.store.fixed_cost_per_mw_year * self.store.discharge_mw


@dataclass(frozen=True, eq=False)
class Operation:
    """A policy and its long run. Arrays go by (regime, period, level, stock)."""

    model: Model
    mix_mw: Floats
    flow_mw: Floats
    """Into the store, at the grid."""
    probability: Floats
    """The share of all time spent in each state."""
    reserve_value: Floats
    """What one more MWh in stock saves, in the belief of the store."""

    @cached_property
    def net_load_mw(self) -> Floats:
        return self.model.chain.levels_mw[:, None] + self.flow_mw

    @cached_property
    def lost_load_mw(self) -> Floats:
        short_mw = self.net_load_mw - self.model.fleet.stairs(self.mix_mw).capacity_mw
        return np.where(short_mw > 1e-9 * self.model.step_mw, short_mw, 0.0)

    @property
    def loss_of_load_probability(self) -> float:
        return float(self.probability[self.lost_load_mw > 0].sum())

    @property
    def total_cost(self) -> float:
        hourly = self.model.fleet.stairs(self.mix_mw).cost_per_hour(self.net_load_mw)
        hourly -= self.model.store.variable_cost * np.minimum(self.flow_mw, 0.0)
        return self.model.fixed_cost(self.mix_mw) + self.per_year(hourly)

    def per_year(self, per_hour: Floats) -> float:
        return HOURS_PER_YEAR * float(np.sum(self.probability * per_hour))

    @property
    def lost_load_mwh_per_year(self) -> float:
        return self.per_year(self.lost_load_mw)

    def threshold_mwh(self, quantile: float) -> Floats:
        """By (regime, period), the highest stock that is undercut no more than this share of the season's time."""
        seasons = np.array([regime.season for regime in self.model.regimes])
        below = np.tensordot(seasons[:, None] == seasons, self.probability.sum(axis=2).cumsum(axis=2), axes=1)
        return self.model.stock_mwh[np.argmax(below > quantile * below[..., -1:], axis=2)]


class Solver:
    """Solves one model for one mix after another, each from the values of the one before."""

    def __init__(self, model: Model) -> None:
        self.model = model
        shape = (len(model.regimes), model.chain.periods, len(model.chain.levels_mw), model.cells + 1)
        self._value, self._flow_mw = np.zeros(shape), np.zeros(shape)
        self._sweeps = min(model.max_iterations, MAX_UPDATES // self._value[0].size)

    def cost(self, mix_mw: Floats, ceiling: float = np.inf) -> float:
        """The least total cost of the mix, or some number above `ceiling` as soon as it is known to be."""
        fixed = self.model.fixed_cost(mix_mw)
        hourly = self._iterate(self.model.stairs(mix_mw), ceiling=(ceiling - fixed) / HOURS_PER_YEAR)
        return fixed + HOURS_PER_YEAR * hourly

    def cut(self, mix_mw: Floats) -> tuple[float, Floats]:
        """The cost of the mix and its slope in each capacity; a true subgradient where the model `is_convex`.

        The slope is fixed cost less rent at the shadow price. At a kink that price depends on the past, so follow
        the marginal MWh: from each cell of the stock grid it moves to where the next period's expected reserve value
        equals its own, which is a Markov chain on cells.
        """
        model, cost = self.model, self.cost(mix_mw)
        stairs, levels_mw = model.stairs(mix_mw), model.chain.levels_mw
        if not model.cells:
            return cost, model.fleet.cost_slope(stairs.price_at(levels_mw), model.load_chance)
        worth = self._cell_worth()
        wanted = worth / model.physics.retention
        position = np.empty_like(worth)
        for number, regime in enumerate(model.regimes):
            ahead = model.chain.transitions[regime.season] @ np.roll(worth[number], -1, axis=0)
            rows = (ahead.reshape(-1, model.cells), wanted[number].reshape(-1, model.cells))
            position[number] = find_slopes(*rows).reshape(ahead.shape)
        price = stairs.price_with(model.store, levels_mw[:, None], wanted)
        return cost, model.fleet.cost_slope(price, self._settle(position, model.cells // 2))

    def optimal(self, mix_mw: Floats) -> Operation:
        self.cost(mix_mw)
        return self._follow(mix_mw, self._flow_mw.copy())

    def arbitrage(self, mix_mw: Floats, reserve_mwh: Floats | float = 0.0) -> Operation:
        """A store that takes no precaution: it plans as if the dearest generator never ran out.

        It starts each (regime, period) with at least `reserve_mwh`, as far as it can. It draws on that only to prevent
        lost load, and then refills it from any spare capacity.
        """
        model, physics = self.model, self.model.physics
        stairs, costs = model.stairs(mix_mw), model.fleet.block_cost
        dearest = min(costs.max(), stairs.price[-1]) if len(costs) else stairs.price[-1]
        due_mwh = np.roll(np.broadcast_to(reserve_mwh, self._value.shape[:2]), -1, axis=1)
        short_mwh = np.maximum(due_mwh[..., None] - model.stock_mwh - 1e-9 * physics.cell_mwh, 0.0)
        fine = 2 * (np.abs(stairs.price[:-1]).max() + abs(dearest) + 1) / physics.gain_mwh  # beats any price
        self._iterate(stairs.capped(dearest), fine * physics.cell_mwh * np.ceil(short_mwh / (physics.cell_mwh or 1)))
        spare_mw = model.fleet.stairs(mix_mw).capacity_mw - model.chain.levels_mw[:, None]
        if model.whole_steps:
            spare_mw = np.floor(spare_mw / model.step_mw + 1e-9) * model.step_mw
        most_mw = np.minimum(physics.discharge_mw, physics.retention * model.stock_mwh / physics.draw_mwh)
        return self._follow(mix_mw, np.maximum(np.minimum(self._flow_mw, spare_mw), -most_mw))

    def _iterate(self, stairs: Stairs, penalty: Floats | None = None, ceiling: float = np.inf) -> float:
        """The least operating cost per hour. Only arbitrage has a `penalty`, on the stock after each period."""
        model, levels_mw = self.model, self.model.chain.levels_mw
        if not model.cells:
            return float(model.load_chance @ stairs.cost_per_hour(levels_mw))
        physics = model.physics._replace(eager=penalty is not None)
        if penalty is None:
            penalty = np.zeros((len(model.regimes), model.chain.periods, model.cells + 1))
        total = 0.0
        for number, regime in enumerate(model.regimes):
            limit = (ceiling - total) / regime.weight if regime is model.regimes[-1] else np.inf
            setting = (model.chain.transitions[regime.season], regime.chance, levels_mw, stairs, physics)
            arrays = (penalty[number], self._value[number], self._flow_mw[number])
            total += regime.weight * self._converge(partial(iterate, *setting, *arrays, limit), "value iteration")
        return total

    def _cell_worth(self) -> Floats:
        """The reserve value in each cell of the stock grid. Values are sums of costs per hour, one for each period."""
        return -np.diff(self._value, axis=3) * self.model.chain.period_hours / self.model.physics.cell_mwh

    def _follow(self, mix_mw: Floats, flow_mw: Floats) -> Operation:
        model, physics = self.model, self.model.physics
        if not model.cells:
            chance = np.array([regime.weight * regime.chance for regime in model.regimes])[..., None]
            return Operation(model, mix_mw, flow_mw, chance / model.chain.periods, np.zeros_like(flow_mw))
        if model.whole_steps:
            flow_mw = np.round(flow_mw / model.step_mw) * model.step_mw
        change_mwh = flow_mw * np.where(flow_mw > 0, physics.gain_mwh, physics.draw_mwh)
        position = np.round((physics.retention * model.stock_mwh + change_mwh) / physics.cell_mwh, 10)
        probability = self._settle(np.clip(position, 0, model.cells), round(model.store.initial_fill * model.cells))
        worth = self._cell_worth()
        return Operation(model, mix_mw, flow_mw, probability, np.concatenate([worth, worth[..., -1:]], axis=3))

    def _settle(self, position: Floats, first: int) -> Floats:
        share = np.zeros_like(position)
        for number, regime in enumerate(self.model.regimes):
            share[number, 0, :, first] = regime.chance[0]
            arrays = (self.model.chain.transitions[regime.season], position[number], share[number])
            for _ in range(2):  # clear the traces of the start in between; states that are merely rare fill again
                share[number][share[number] < TRACE] = 0.0
                self._converge(partial(settle, *arrays), "the long-run distribution of the stock")
            share[number] *= regime.weight / share[number].sum()
        return share

    def _converge(self, loop: Callable[[int], float], what: str) -> float:
        """Run a compiled loop in bursts, so that Ctrl-C is heard, until it returns a number."""
        burst = max(BURST_UPDATES // self._value[0].size, 20)
        for done in range(0, self._sweeps, burst):
            if not math.isnan(answer := loop(min(burst, self._sweeps - done))):
                return answer
        key = "max_iterations" if self._sweeps == self.model.max_iterations else "step_mw"
        raise NoAnswerError(
            f"{what} did not converge in {self._sweeps:,} iterations. Raise uncertainty.{key}, or check for load "
            "levels that are almost never left, or a store that takes years to fill."
        )
