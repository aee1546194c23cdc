"""A limit on discharge that holds in each of several years, which the stock at New Year ties together.

Each year has its own toll. The tie is weak, so all tolls are bisected at once, and the plans on either side are blended
year by year. Where that falls short of the bound, a small program mixes the plans and proposes tolls (Dantzig-Wolfe).
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from markets.assets import Floats
from markets.schedule import StorePlan

if TYPE_CHECKING:
    from markets.valuation.price_taker import PriceTaker

MAX_ROUNDS = 60


class _Tried(NamedTuple):
    plan: Callable[[], StorePlan]
    """Made again when wanted, since many years of many plans would fill the memory."""
    profit: float
    excess_mwh: Floats


class YearlyLimits:
    def __init__(self, taker: "PriceTaker", noise: float) -> None:
        self._taker, self._noise = taker, noise
        self._starts = np.array([0, *taker.new_years])
        self._steps = np.diff(self._starts, append=len(taker.price))
        self._limits_mwh = min(taker.limits_mwh) * self._steps / len(taker.price)
        self._tried: list[_Tried] = []
        self._bound, self._tolls = np.inf, np.zeros(len(self._steps))

    def excess_mwh(self, plan: StorePlan) -> Floats:
        return np.add.reduceat(plan.discharge_mw, self._starts) * self._taker.step_hours - self._limits_mwh

    def solve(self, idle_toll: float) -> tuple[StorePlan, Floats, float]:
        """The best plan found, each step's toll, and a profit that no plan within the limits exceeds."""
        self._add(partial(self._blend, *self._bisect(idle_toll)))
        for _ in range(MAX_ROUNDS):
            weights, profit, tolls = self._mix()
            if self._bound - profit <= 10 * self._noise:
                break
            self._try(tolls)
        plan, total = self._plan(self._tolls), 0.0
        for tried, weight in zip(self._tried, weights, strict=False):
            if weight > 1e-14:
                total += weight
                plan = plan.between(plan, tried.plan(), weight / total)
        return plan.netted(self._taker.store), np.repeat(self._tolls, self._steps), self._bound

    def _plan(self, tolls: Floats) -> StorePlan:
        return self._taker.plan(np.repeat(tolls, self._steps))

    def _add(self, make: Callable[[], StorePlan]) -> _Tried:
        plan = make()
        self._tried.append(_Tried(make, self._taker.accounts(plan).profit, self.excess_mwh(plan)))
        return self._tried[-1]

    def _try(self, tolls: Floats) -> Floats:
        tried = self._add(partial(self._plan, tolls))
        if (bound := tried.profit - float(tolls @ tried.excess_mwh)) < self._bound:
            self._bound, self._tolls = bound, tolls
        return tried.excess_mwh

    def _bisect(self, idle_toll: float) -> tuple[Floats, Floats]:
        """For each year, a toll at which it discharges too much, unless that is zero, and one at which it does not."""
        low, high = np.zeros(len(self._steps)), np.full(len(self._steps), idle_toll)
        more_mwh, less_mwh = self._try(low), self._try(high)
        high = np.where(more_mwh > 0, high, 0.0)
        for _ in range(MAX_ROUNDS):
            if (high - low) @ (more_mwh - less_mwh) <= self._noise:
                break
            middle = (low + high) / 2
            excess_mwh = self._try(middle)
            low, more_mwh = np.where(excess_mwh > 0, (middle, excess_mwh), (low, more_mwh))
            high, less_mwh = np.where(excess_mwh > 0, (high, less_mwh), (middle, excess_mwh))
        return low, high

    def _blend(self, low: Floats, high: Floats) -> StorePlan:
        """Years share a weight where the two plans hand on different stocks between them."""
        more, less = self._plan(low), self._plan(high)
        room_mwh, step_mwh = -self.excess_mwh(less), self.excess_mwh(more) - self.excess_mwh(less)
        weights = np.clip(np.divide(room_mwh, step_mwh, out=np.ones(len(low)), where=step_mwh > 0), 0.0, 1.0)
        apart = np.abs(more.stock_mwh - less.stock_mwh)[self._starts - 1] > 1e-12 * self._taker.store.energy_mwh
        if self._taker.store.cyclic and apart[0]:
            weights[:] = weights.min()
        groups = np.cumsum(~apart)
        weights = np.array([weights[groups == group].min() for group in groups])
        blend = less.between(less, more, np.repeat(weights, self._steps))  # type: ignore[arg-type]
        return replace(blend, initial_stock_mwh=less.between(less, more, weights[0]).initial_stock_mwh)

    def _mix(self) -> tuple[Floats, float, Floats]:
        """The most profitable weights on the plans tried that keep every limit, that profit, and the limits' worth."""
        from markets.solvers.lp.program import Program, Solver

        program = Program()
        weights = program.columns(len(self._tried), cost=[-tried.profit for tried in self._tried])
        excess_mwh = np.array([tried.excess_mwh for tried in self._tried])
        limits = program.rows(len(self._steps), (excess_mwh, weights[:, None]), upper=0.0)
        program.rows(1, (1.0, weights), lower=1.0, upper=1.0)
        solution = Solver(program).solve()
        assert solution.duals is not None
        return solution.values, -solution.cost, np.maximum(-solution.duals[limits], 0.0)
