"""From a relaxed plan to whole plants and whole commitments."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from markets.assets import Floats, Ints
from markets.solvers.lp.commitment import Fleet
from markets.solvers.lp.program import InfeasibleError, OutOfTimeError, Solution, Solver

WHOLE = 1e-6
"""A count this near a whole number is one."""
FEW_COUNTS = 300
FEW_NODES = 200


def whole_solution(solver: Solver, fleets: Sequence[Fleet], relaxed: Solution, gap: float) -> Solution:
    """The best whole answer found, with the best bound. The solver is left with its counts fixed.

    Rounding usually comes within `gap` of the relaxed cost, which proves it good enough. Otherwise it starts HiGHS's
    branch and bound. A small problem gets a short search for the exact optimum in any case.
    """
    counts = np.concatenate([np.concatenate([fleet.built, fleet.running]) for fleet in fleets])
    events = np.concatenate([np.concatenate([fleet.starts, fleet.stops]) for fleet in fleets])
    columns = np.concatenate([counts, events])
    try:
        best: Solution | None = replace(_round(solver, fleets, relaxed), bound=relaxed.cost, duals=None)
    except InfeasibleError:
        best = None
    searches = [(0.0, FEW_NODES)] if len(counts) <= FEW_COUNTS else []
    for target, nodes in [*searches, (gap, None)]:
        if best is not None and best.gap <= target:
            continue
        solver.release(columns)
        try:
            found = solver.solve_whole(columns, target, best, nodes)
        except OutOfTimeError:
            continue
        bound = max(found.bound, relaxed.cost if best is None else best.bound)
        best = replace(found if best is None or found.cost < best.cost else best, bound=bound)
    if best is None:
        raise OutOfTimeError("the time limit came before any answer with whole plants was found.")
    best.values[columns] = np.round(best.values[columns])
    solver.bound(columns, best.values[columns], best.values[columns])
    return best


def whole_limits(solver: Solver, columns: Ints) -> tuple[Floats, Floats]:
    """The lowest and the highest whole number within each column's bounds."""
    return np.ceil(solver.lower[columns] - WHOLE), np.floor(solver.upper[columns] + WHOLE)


def _round(solver: Solver, fleets: Sequence[Fleet], solution: Solution) -> Solution:
    """Fix the plants built, the largest first, then raise the counts that run and start until all are whole."""
    fleets = sorted(fleets, key=lambda fleet: -fleet.unit.unit_mw)
    for fleet in fleets:
        count = np.clip(np.round(solution.values[fleet.built]), *whole_limits(solver, fleet.built))
        solver.bound(fleet.built, count, count)
        solution = solver.solve()
    for columns in (np.concatenate([f.running for f in fleets]), np.concatenate([f.starts for f in fleets])):
        solution = _raise_until_whole(solver, columns, solution)
        count = np.round(solution.values[columns])
        solver.bound(columns, count, count)
    return solution


def _raise_until_whole(solver: Solver, columns: Ints, solution: Solution) -> Solution:
    """Each round lifts the counts that are nearest to the next whole number, and lets the others adjust.

    Where the load leaves no room for so many plants, those counts are lowered instead.
    """
    lower, upper = np.zeros(len(columns)), np.full(len(columns), np.inf)
    while True:
        counts = solution.values[columns]
        part = counts - np.floor(counts + WHOLE)
        if not (part > WHOLE).any():
            return solution
        lifted = (part > WHOLE) & (part >= min(np.median(part[part > WHOLE]), 0.5))
        raised = np.where(lifted, np.ceil(counts), lower)
        solver.bound(columns, raised, upper)
        try:
            solution, lower = solver.solve(), raised
        except InfeasibleError:
            upper = np.where(lifted, np.floor(counts), upper)
            solver.bound(columns, lower, upper)
            solution = solver.solve()
