"""One technology over the years of a pathway. Years count from 0, and a vintage is known by its first year."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from markets.assets import Floats, Ints, Plant, Store
from markets.solvers.lp.program import InfeasibleError, Program, Solver

AT_LIMIT = 1e-7
"""How near to a limit counts as at it, as a share of the capacities in question."""


@dataclass(frozen=True, eq=False)
class Technology:
    units: Sequence[Plant | Store]
    """The technology as each year's scenario states it."""
    discount_rate: float

    @property
    def name(self) -> str:
        return self.units[0].name

    @property
    def is_storage(self) -> bool:
        return isinstance(self.units[0], Store)

    def term(self, key: str) -> Floats:
        """A figure of `Investment`, by year."""
        return np.array([getattr(unit.investment, key) for unit in self.units], dtype=float)

    @cached_property
    def fixed_cost(self) -> Floats:
        """What a MW of each vintage pays in every year of its life, however far it has faded."""
        return np.array([unit.fixed_cost_per_mw_year for unit in self.units])

    @cached_property
    def discount(self) -> Floats:
        return (1 + self.discount_rate) ** -np.arange(float(len(self.units)))

    @cached_property
    def alive(self) -> Floats:
        """By (year, vintage): 1 while it stands."""
        age = np.subtract.outer(*[np.arange(len(self.units))] * 2)
        return ((age >= 0) & (age < self.term("lifetime_years"))).astype(float)

    @cached_property
    def share(self) -> Floats:
        """By (year, vintage): what is left of a MW. Each year's fade holds for all vintages."""
        kept = np.append(0.0, np.cumsum(np.log1p(-self.term("fade_per_year")[1:])))
        return self.alive * np.exp(np.minimum(np.subtract.outer(kept, kept), 0.0))

    @cached_property
    def present_cost(self) -> Floats:
        """Of a MW of each vintage, over the years played and as of the first."""
        return self.fixed_cost * (self.discount @ self.alive)

    @cached_property
    def yardstick(self) -> Floats:
        """What a vintage's gain is measured against: its present cost, or if it is free that of 1,000 a year."""
        return np.where(self.fixed_cost > 0, self.present_cost, 1000.0 * (self.discount @ self.alive))

    def present_gain(self, profit: Floats) -> Floats:
        """Of a MW of each vintage, as of the first year, given each year's profit per MW that stands."""
        return (self.discount * profit) @ self.share - self.present_cost

    def at_own_start(self, present: Floats) -> Floats:
        """Sums by vintage, from the end of the first year to the start of the vintage's own."""
        return present / self.discount / (1 + self.discount_rate)

    def gain_left(self, built_mw: Floats, profit: Floats) -> float:
        """The most that investors could gain by any small change within the limits, as a share of its cost."""
        program, standing_mw = Program(), self.share @ built_mw
        near = AT_LIMIT * built_mw.max()
        gain = self.present_gain(profit) / self.yardstick
        more = program.columns(len(gain), -gain, upper=built_mw < self.term("max_mw_per_year") - near)
        less = program.columns(len(gain), gain, upper=built_mw > near)
        program.rows(1, (1.0, np.append(more, less)[:, None]), upper=1.0)
        moved = self.share.T * (self.yardstick.min() / self.yardstick)[:, None]
        lower = np.where((standing_mw <= self.term("min_mw") + near) & (self.term("min_mw") > 0), 0.0, -np.inf)
        upper = np.where(standing_mw >= self.term("max_mw") - near, 0.0, np.inf)
        program.rows(len(gain), (moved, more[:, None]), (-moved, less[:, None]), lower=lower, upper=upper)
        return max(-Solver(program).solve().cost, 0.0)

    def room(self, earlier_mw: Floats) -> tuple[float, float]:
        """The least and the most that the next vintage can be, if every later year is to keep its limits."""
        year = len(earlier_mw)
        low, high = 0.0, float(self.term("max_mw_per_year")[year])
        if self.term("min_mw").any() or np.isfinite(self.term("max_mw")).any():
            program, built = self._within_limits(earlier_mw)
            solver = Solver(program)
            solver.set_cost(cost := (built == built[year]).astype(float))
            low = float(solver.solve().values[year])
            if np.isfinite(high) or np.isfinite(self.term("max_mw")[self.alive[:, year] > 0]).any():
                solver.set_cost(-cost)
                high = float(solver.solve().values[year])
        return low, max(low, high)

    def covering(self, wanted_mw: Floats) -> Floats:
        """The smallest vintages within the limits at which this much stands in each year, as nearly as can be."""
        program, built = self._within_limits(np.zeros(0), cost=1.0)
        short = program.columns(len(built), 100.0)
        program.rows(len(built), (self.share.T, built[:, None]), (1.0, short), lower=wanted_mw)
        return Solver(program).solve().values[built]

    def first_year_out_of_reach(self) -> int | None:
        """The first year by which no vintages can have kept every limit."""

        def reachable(years: int) -> bool:
            try:
                Technology(self.units[:years], self.discount_rate).covering(np.zeros(years))
            except InfeasibleError:
                return False
            return True

        count = len(self.units)
        return None if reachable(count) else next(year for year in range(count) if not reachable(year + 1))

    def _within_limits(self, earlier_mw: Floats, cost: float = 0.0) -> tuple[Program, Ints]:
        program, count, fixed = Program(), len(self.units), len(earlier_mw)
        lower, upper = (
            np.pad(earlier_mw, (0, count - fixed)),
            np.append(earlier_mw, self.term("max_mw_per_year")[fixed:]),
        )
        built = program.columns(count, cost, lower, upper)
        slack = AT_LIMIT * 1e-3 * earlier_mw.max(initial=0.0)  # earlier vintages keep the limits up to rounding
        limits = {"lower": self.term("min_mw") - slack, "upper": self.term("max_mw") + slack}
        program.rows(count, (self.share.T, built[:, None]), **limits)
        return program, built
