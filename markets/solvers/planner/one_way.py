"""From a plan in which stores burn energy, by charging and discharging at once, to one that real stores can follow."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from markets.assets import Flags, Floats
from markets.errors import NoAnswerError
from markets.solvers.lp.parts import StoreColumns, limit, without_idle_overlap
from markets.solvers.lp.program import Solution, Solver
from markets.solvers.lp.system import System

FEW_CHOICES, FEW_NODES = 400, 2000
PATIENT_ROUNDS = 8
"""After these, every step gets a direction, and not only those in which a store burns energy."""


def one_way_solution(
    system: System, solver: Solver, burning: Solution, whole: bool, new_solver: Callable[[], Solver]
) -> Solution:
    """The best answer found in which each store goes one way in each step; failing that, `burning` itself.

    Its bound still holds, so the gap says what the directions may have cost. A small problem is also searched.
    """
    if not burns(system.stores, burning):
        return burning
    best = None
    with suppress(NoAnswerError):
        best = replace(by_turns(system.stores, solver, burning), bound=burning.bound)
    if len(system.stores) * system.horizon.steps <= FEW_CHOICES and (best is None or best.gap > 0):
        with suppress(NoAnswerError):
            most_cost = burning.cost + abs(burning.cost) if best is None else best.cost
            found = _search(system, solver, most_cost, whole, new_solver)
            cheaper = found if best is None or found.cost < best.cost else best
            best = replace(cheaper, bound=max(found.bound, burning.bound))
    if best is None:
        return burning
    return replace(best, duals=None) if whole else best


def burns(stores: Sequence[StoreColumns], solution: Solution) -> bool:
    return any(columns.overlap_mw(solution).any() for columns in stores)


def by_turns(stores: Sequence[StoreColumns], solver: Solver, solution: Solution) -> Solution:
    """Where a store goes both ways, let it take turns, and solve again until none does."""
    rounds = 0
    while burns(stores, solution):
        rounds += 1
        for columns in stores:
            charge_mw, discharge_mw = solution.values[columns.charge], solution.values[columns.discharge]
            steps = columns.overlap_mw(solution) > 0
            if rounds > PATIENT_ROUNDS:
                direct(solver, columns, np.ones_like(steps), charge_mw >= discharge_mw)
            else:
                direct(solver, columns, steps, _turns(charge_mw[steps] / (charge_mw + discharge_mw)[steps]))
        solution = without_idle_overlap(solver, solver.solve(), stores)
    return solution


def _turns(share: Floats) -> Flags:
    """In which steps to charge, so that their count keeps up with the sum of these shares."""
    return np.diff(np.floor(np.cumsum(share) + 0.5), prepend=0.0) > 0


def direct(solver: Solver, columns: StoreColumns, steps: Flags, charges: Flags) -> None:
    solver.release(np.concatenate([columns.charge[steps], columns.discharge[steps]]))
    solver.bound(np.where(charges, columns.discharge[steps], columns.charge[steps]), 0.0, 0.0)


def _search(
    system: System, solver: Solver, most_cost: float, whole: bool, new_solver: Callable[[], Solver]
) -> Solution:
    """Branch and bound on a direction for each store and step. It sees every plan that costs at most `most_cost`."""
    program, steps, choices = system.program, system.horizon.steps, []
    for columns, size in zip(system.stores, _largest_sizes(system.stores, new_solver(), most_cost), strict=True):
        charges, store = program.columns(steps, upper=1.0), columns.store
        program.rows(steps, (1.0, columns.charge), (-size * store.charge_mw, charges), upper=0.0)
        most_mw = size * store.discharge_mw
        program.rows(steps, (1.0, columns.discharge), (most_mw, charges), upper=most_mw)
        either = (store.discharge_mw, columns.charge), (store.charge_mw, columns.discharge)
        limit(program, steps, either, store.charge_mw * store.discharge_mw, columns.size)  # tightens the bound
        choices.append(charges)
    counts = [part for f in system.fleets if whole for part in (f.built, f.running, f.starts, f.stops)]
    found = new_solver().solve_whole(np.concatenate([*choices, *counts]), 0.0, None, FEW_NODES)
    for count in counts:
        solver.bound(count, found.values[count], found.values[count])
    for columns, charges in zip(system.stores, choices, strict=True):
        direct(solver, columns, np.ones(steps, dtype=bool), found.values[charges] > 0.5)
    return replace(solver.solve(), bound=min(found.bound, most_cost))


def _largest_sizes(stores: Sequence[StoreColumns], solver: Solver, most_cost: float) -> list[float]:
    """If no plan costs under `least` with entrants at half their fixed cost, that half is at most most_cost − least."""
    cost = solver.cost.copy()
    for columns in stores:
        if columns.size is not None:
            cost[columns.size] /= 2
    solver.set_cost(cost)
    room = most_cost - float(cost @ solver.solve().values)
    return [1.0 if columns.size is None else room / float(cost[columns.size[0]]) for columns in stores]
