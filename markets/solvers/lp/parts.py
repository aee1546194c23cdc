"""The parts that every least-cost program has: its steps, the supply curve and the stores."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from markets.assets import Floats, Ints, Store
from markets.errors import NoAnswerError
from markets.schedule import CHARGE_ONLY, DISCHARGE_ONLY, Directions, StorePlan
from markets.solvers.lp.program import Program, Solution, Solver, Term
from markets.supply import ResidualSupply

NOISE_MW = 1e-6


@dataclass(frozen=True, eq=False)
class Horizon:
    """Periods of equal length, laid end to end. Each wraps around: its first step follows its last."""

    step_hours: float
    period_steps: int
    repeats: Floats
    """How many times each period counts."""

    @classmethod
    def whole(cls, steps: int, step_hours: float) -> Self:
        return cls(step_hours, steps, np.ones(1))

    @property
    def steps(self) -> int:
        return self.period_steps * len(self.repeats)

    @property
    def hours(self) -> Floats:
        """The hours that each step stands for."""
        return np.repeat(self.repeats * self.step_hours, self.period_steps)

    def earlier(self, series: np.ndarray, lag: int = 1) -> np.ndarray:
        """The series, whose last axis is the steps, as it was `lag` steps before."""
        by_period = series.reshape(*series.shape[:-1], -1, self.period_steps)
        return np.roll(by_period, lag, axis=-1).reshape(series.shape)


def add_supply(program: Program, horizon: Horizon, supply: ResidualSupply) -> tuple[Ints, Ints]:
    """A column for each stair and a balance row for each step, to which the other assets add their net injection."""
    step = np.repeat(np.arange(supply.steps), np.diff(supply.start))
    lower_mw = np.roll(supply.upper_mw, 1)
    lower_mw[supply.start[:-1]] = supply.floor_mw
    stairs = program.columns(len(step), cost=supply.price * horizon.hours[step], upper=supply.upper_mw - lower_mw)
    balance = program.rows(supply.steps, lower=-supply.floor_mw, upper=-supply.floor_mw)
    program.add(balance[step], (1.0, stairs))
    return balance, stairs


def limit(program: Program, steps: int, terms: Sequence[Term], rating: float | Floats, size: Ints | None) -> None:
    """Keep the sum of the terms within a rating, which is per unit of the column `size` where there is one."""
    if size is None:
        program.rows(steps, *terms, upper=rating)
    else:
        program.rows(steps, *terms, (-rating, size), upper=0.0)


@dataclass(frozen=True, eq=False)
class StoreColumns:
    store: Store
    charge: Ints
    discharge: Ints
    stock: Ints
    stock_rows: Ints
    size: Ints | None
    """An entrant's capacity in MW, by which its ratings are multiplied."""
    spill: Ints
    """Empty where there is no inflow."""
    energy_size: Ints | None
    """What multiplies its energy: `size`, unless its hours are free."""

    def plan(self, solution: Solution, horizon: Horizon) -> StorePlan:
        values, stock = solution.values, solution.values[self.stock]
        size = 1.0 if self.energy_size is None else float(values[self.energy_size[0]])
        initial = stock[horizon.period_steps - 1] if self.store.cyclic else size * self.store.initial_stock_mwh
        duals = np.full(horizon.steps, np.nan) if solution.duals is None else solution.duals[self.stock_rows]
        reserve_value = -duals * horizon.step_hours / horizon.hours
        return StorePlan(values[self.charge], values[self.discharge], stock, float(initial), reserve_value)

    def overlap_mw(self, solution: Solution) -> Floats:
        """How much the store charges and discharges at once."""
        both = np.minimum(solution.values[self.charge], solution.values[self.discharge])
        return np.where(both > NOISE_MW, both, 0.0)


def add_store(
    program: Program,
    horizon: Horizon,
    balance: Ints,
    store: Store,
    *,
    size: Ints | None = None,
    energy_size: Ints | None = None,
    directions: Directions | None = None,
    end_mwh: float | None = None,
) -> StoreColumns:
    """A store's flows and stock, tied by the equation of `Store`. Its tariff counts as a cost.

    A store that is not cyclic starts from its initial stock and ends no lower than that, or than `end_mwh`. Its horizon
    has one period.
    """
    steps, hours, retention = horizon.steps, horizon.step_hours, store.retention(horizon.step_hours)
    ratings = (store.charge_mw, store.discharge_mw, store.energy_mwh)
    charge_mw, discharge_mw, energy_mwh = (np.full(steps, rating if size is None else np.inf) for rating in ratings)
    if directions is not None:
        charge_mw[directions == DISCHARGE_ONLY] = 0.0
        discharge_mw[directions == CHARGE_ONLY] = 0.0
    charge = program.columns(steps, cost=store.tariff * horizon.hours, upper=charge_mw)
    discharge = program.columns(steps, cost=store.variable_cost * horizon.hours, upper=discharge_mw)
    stock = program.columns(steps, upper=energy_mwh)
    energy_size = size if energy_size is None else energy_size
    if size is not None:
        for columns, rating, by in zip((charge, discharge, stock), ratings, (size, size, energy_size), strict=True):
            limit(program, steps, [(1.0, columns)], rating, by)
    carried, opening_mwh = np.full(steps, retention), np.zeros(steps)
    if not store.cyclic:
        carried[0], opening_mwh[0] = 0.0, retention * store.initial_stock_mwh
        limit(program, 1, [(-1.0, stock[-1:])], -(store.initial_stock_mwh if end_mwh is None else end_mwh), energy_size)
    flows = ((-hours * store.charge_efficiency, charge), (hours / store.discharge_efficiency, discharge))
    given_mwh = opening_mwh + store.inflow_mwh(steps, hours) if size is None else 0.0
    rows = program.rows(
        steps, (1.0, stock), (-carried, horizon.earlier(stock)), *flows, lower=given_mwh, upper=given_mwh
    )
    if energy_size is not None:
        program.add(rows[:1], (-opening_mwh[0], energy_size))
    spill = stock[:0]
    if store.inflow_mw is not None:
        spill = program.columns(steps, upper=store.inflow_mw)
        program.add(rows, (hours, spill))
    program.add(balance, (1.0, discharge), (-1.0, charge))
    return StoreColumns(store, charge, discharge, stock, rows, size, spill, energy_size)


def without_idle_overlap(solver: Solver, solution: Solution, stores: Sequence[StoreColumns]) -> Solution:
    """An equally cheap solution in which stores charge and discharge at once only where that lowers the cost.

    Where energy is free or a store has no losses, the solver is indifferent. A tiny toll on charging breaks the tie,
    and the first solution's duals, which support every optimum, are kept. Spill is put off in the same way.
    """
    if not any(columns.overlap_mw(solution).any() or solution.values[columns.spill].any() for columns in stores):
        return solution
    cost = solver.cost.copy()
    cost[np.concatenate([columns.charge for columns in stores])] += 1e-5
    for columns in stores:
        cost[columns.spill] += np.linspace(2e-6, 1e-6, len(columns.spill))
    solver.set_cost(cost)
    with suppress(NoAnswerError):
        tolled = solver.solve()
        if tolled.cost <= solution.cost + 1e-11 * float(np.abs(solver.cost) @ solution.values):
            solution = replace(solution, values=tolled.values)
    solver.set_cost(solver.cost)
    return solution
