"""Start the simplex method from the answer to a similar market.

A year takes some eight pivots for each step from scratch, and few from such an answer. So its basis is kept in parts
that still fit when capacities, plants or the set of stores change.
"""

from collections.abc import Mapping

import highspy
import numpy as np

from markets.assets import Floats, Ints
from markets.schedule import Basis
from markets.solvers.lp.program import Program, Solution, Solver
from markets.supply import ResidualSupply

AT_LOWER, BASIC, AT_UPPER = range(3)
STATUSES = np.array([highspy.HighsBasisStatus(code) for code in (AT_LOWER, BASIC, AT_UPPER)], dtype=object)
DEVEX = 1


class HotSolver(Solver):
    """For a program that opens with the supply's stairs. `ends` has the columns and rows up to the end of each part."""

    def __init__(self, program: Program, supply: ResidualSupply, ends: Mapping[str, tuple[int, int]]) -> None:
        super().__init__(program)
        self.configure(
            presolve="off", simplex_dual_edge_weight_strategy=DEVEX
        )  # exact weights cost more than they save
        self._supply, self._size = supply, program.size
        edges = zip(ends, [(len(supply.price), 0), *ends.values()], ends.values(), strict=False)
        self._parts = {name: (slice(a[0], b[0]), slice(a[1], b[1])) for name, a, b in edges}

    def start_from(self, start: Basis) -> None:
        """A part that is new has its columns at zero and its rows slack. HiGHS mends what then does not fit."""
        columns, rows = np.full(self._size[0], AT_LOWER), np.full(self._size[1], BASIC)
        for name, (c, r) in self._parts.items():
            if name in start.parts and tuple(map(len, start.parts[name])) == (c.stop - c.start, r.stop - r.start):
                columns[c], rows[r] = start.parts[name]
        if len(start.price) == self._supply.steps:
            columns[: len(self._supply.price)] = self._stairs(start)
        basis = highspy.HighsBasis()
        basis.col_status, basis.row_status = STATUSES[columns].tolist(), STATUSES[rows].tolist()
        self._highs.setBasis(basis)

    def _stairs(self, start: Basis) -> Ints:
        """Stairs below the price are full. Where a stair set the price, the first that is not below it does so now."""
        first, end = self._supply.start[:-1], self._supply.start[1:]
        below = self._supply.price < np.repeat(start.price - 1e-7 * (1 + np.abs(start.price)), end - first)
        status = np.where(below, AT_UPPER, AT_LOWER)
        status[np.minimum(first + np.add.reduceat(below.astype(np.int64), first), end - 1)[start.marginal]] = BASIC
        return status

    def basis(self, solution: Solution, price: Floats) -> Basis:
        columns = np.where(solution.values > self.lower, AT_UPPER, AT_LOWER).astype(np.int8)
        rows, basic = np.full(self._size[1], AT_UPPER, np.int8), self._highs.getBasicVariables()[1]
        columns[basic[basic >= 0]], rows[-1 - basic[basic < 0]] = BASIC, BASIC
        marginal = np.logical_or.reduceat(columns[: len(self._supply.price)] == BASIC, self._supply.start[:-1])
        return Basis(price, marginal, {name: (columns[c], rows[r]) for name, (c, r) in self._parts.items()})
