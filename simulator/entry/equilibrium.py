"""Free entry under foresight, by cutting planes.

Operating cost is convex in capacity, and its slope is minus the profit of one more MW. So each round, in which the
investors propose capacities and appraise them at the prices that follow, gives a plane below total cost. The next
proposal is the lowest point of these planes within a trust region.

The equilibrium usually sits on a kink, where profit jumps over zero. The rounds' prices, blended with the weights of
the planes that meet there, clear the market too, and at them profit is zero. They become the operator's forecast.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from agents import Investor
from markets.assets import Floats
from markets.endless import explaining_endless_entry
from markets.errors import NoAnswerError
from markets.market import Market
from markets.schedule import Prices, StoreDirections
from markets.settlement import rating_mw
from markets.solvers.cutting_planes import Planes
from markets.solvers.many_stores.dispatch import Solved
from markets.solvers.many_stores.foresight import foresee, one_way
from markets.solvers.many_stores.permits import solve_within_cap
from markets.solvers.taker import Earnings
from simulator.entry.base import Outcome, Search, gain_left
from simulator.model import MarketModel
from simulator.progress import Progress

COST_TOLERANCE = 1e-12
"""The gap between the cost and its lower bound, as a share of the cost, below which the prices are blended."""
PROFIT_TOLERANCE = 1e-6
"""The net profit that may be left, as a share of fixed cost."""
PATIENCE = 30
"""After this many blends, when rounding allows no better one, a hundred times as much may be left."""
RETREATS = 10
"""How often a step is halved if the market cannot run at its end."""


@dataclass(frozen=True, eq=False)
class Round:
    capacity_mw: Floats
    cost: float
    solved: Solved


class Experience:
    """The planes of all rounds so far, each with its prices. They hold for stores that keep to `allowed`."""

    def __init__(self, length_mw: float, slope: float, allowed: StoreDirections) -> None:
        self.allowed = allowed
        self.planes = Planes(length_mw, slope)
        self.prices: list[Prices] = []


class CuttingPlanes(Search):
    """The search for a market in which every store has foresight."""

    def __init__(self, model: MarketModel, max_rounds: int, progress: Progress) -> None:
        super().__init__(model, max_rounds, progress)
        self._hurdle = np.array([investor.hurdle_per_mw_year for investor in model.investors]) * model.base.years
        self._experience = self._no_experience({})
        self._last: Solved | None = None
        self.costly_rounds = any(not investor.builds_storage for investor in model.investors)

    def settle(self, held_mw: Mapping[str, float], rough: bool = False) -> Outcome:
        base = self.model.base
        if all(name in held_mw for name in self._names):
            self.count_round(held_mw)
            solved = foresee(base.built(held_mw), self._last)
        else:
            solved = self.solve(held_mw)
        return self.outcome(solved)

    def solve(self, held_mw: Mapping[str, float]) -> Solved:
        base = self.model.base
        with explaining_endless_entry(base):
            return one_way(lambda allowed, start: self._descend(held_mw, allowed, start or self._last), base.entrants)

    def outcome(self, solved: Solved) -> Outcome:
        self._last, capacity_mw = solved, self._capacity_mw(solved)
        profits = {investor.name: _expected(investor, solved) for investor in self.model.investors}
        cost = solved.schedule.cost + float(self._hurdle @ capacity_mw)
        return Outcome(dict(zip(self._names, capacity_mw.tolist(), strict=True)), profits, cost, solved.schedule)

    def _descend(self, held_mw: Mapping[str, float], allowed: StoreDirections, start: Solved | None) -> Solved:
        """Run rounds until the blended prices leave no profit."""
        experience = self._no_experience(allowed) if allowed else self._experience
        floor, roof = self.limits(held_mw)
        proposal = np.clip(self._capacity_mw(start) if start else self._start(), floor, roof)
        best = self._try(proposal, experience, start)
        radius, blends = self.peak_mw * (0.001 if allowed else 0.05), 0
        for _ in range(self.max_rounds):
            centre, noise = best.capacity_mw, self._noise(best)
            box = np.maximum(centre - radius, floor), np.minimum(centre + radius, roof)
            lowest = experience.planes.minimum(centre, *box)
            promised, stride = best.cost - lowest.value, float(np.abs(lowest.point - centre).max())
            if promised <= noise:
                blends += 1
                prices = Prices.blend(experience.prices, lowest.weights)
                blended = self._rounded(best, floor, roof, experience).at_prices(*prices)
                if self._left(blended, allowed, floor, roof) <= PROFIT_TOLERANCE * (100 if blends > PATIENCE else 1):
                    return blended
                if blends > 3 * PATIENCE:
                    raise NoAnswerError("entry did not converge: no prices were found that leave every profit at zero.")
            tried = self._try_towards(lowest.point, experience, best)
            gained = best.cost - tried.cost
            if gained > -noise / 10:
                best = tried
            if stride > 0.99 * radius and (gained > promised / 2 or promised <= noise):
                radius *= 2
            elif -gained > promised > noise:
                radius = max(stride / 2, 1e-7 * self.peak_mw)
        raise self.unconverged()

    def _left(self, solved: Solved, allowed: StoreDirections, floor: Floats, roof: Floats) -> float:
        """The most that an investor could still gain, as a share of its fixed cost."""
        share = self._appraisals(solved, allowed) / (self._yardstick * solved.market.years)
        return float(gain_left(share, self._capacity_mw(solved), floor, roof).max())

    def _noise(self, best: Round) -> float:
        """A difference in cost that rounding could explain."""
        lost_peak = self.peak_mw * self.model.base.scarcity_price * self.model.base.step_hours
        return COST_TOLERANCE * (abs(best.cost) + float(np.abs(self._hurdle) @ best.capacity_mw) + 10 * lost_peak)

    def _rounded(self, best: Round, floor: Floats, roof: Floats, experience: Experience) -> Solved:
        """The best round, with capacities that are at a limit but for rounding at that limit."""
        rounded = best.capacity_mw
        for limit in (floor, roof):
            rounded = np.where(np.abs(rounded - limit) < 1e-10 * self.peak_mw, limit, rounded)
        if np.array_equal(rounded, best.capacity_mw):
            return best.solved
        return solve_within_cap(self._built(rounded), experience.allowed, best.solved)

    def _try_towards(self, proposal: Floats, experience: Experience, best: Round) -> Round:
        ceiling = best.cost + self._noise(best)
        for _ in range(RETREATS):
            try:
                return self._try(proposal, experience, best.solved, ceiling)
            except NoAnswerError:  # too little is built to refill a store: go only half way
                proposal = (proposal + best.capacity_mw) / 2
        return self._try(proposal, experience, best.solved, ceiling)

    def _try(self, proposal: Floats, experience: Experience, start: Solved | None, ceiling: float = math.inf) -> Round:
        """One round: foresee the year at these capacities, and let each investor appraise its prices."""
        self.count_round(dict(zip(self._names, proposal.tolist(), strict=False)))
        outlay = self._outlay(proposal)
        solved = solve_within_cap(self._built(proposal), experience.allowed, start, ceiling - outlay)
        experience.planes.add(proposal, solved.bound + outlay, -self._slopes(proposal, solved, experience.allowed))
        experience.prices.append(solved.schedule.prices)
        return Round(proposal, solved.bound + outlay, solved)

    def _built(self, proposal: Floats) -> Market:
        return self.model.base.built(dict(zip(self._names, proposal.tolist(), strict=True)))

    def _outlay(self, proposal: Floats) -> float:
        return float(self._hurdle @ proposal)

    def _slopes(self, proposal: Floats, solved: Solved, allowed: StoreDirections) -> Floats:
        """What a little more along each axis of the proposal would save."""
        return self._appraisals(solved, allowed)

    def _appraisals(self, solved: Solved, allowed: StoreDirections) -> Floats:
        """The net profit of one more MW of each technology, over the run."""
        return np.array([i.appraise_at(solved, allowed) for i in self.model.investors]) * solved.market.years

    def _capacity_mw(self, solved: Solved) -> Floats:
        return np.array([rating_mw(solved.market.assets[name]) for name in self._names])

    def _start(self) -> Floats:
        return first_proposal(self.model)

    def _no_experience(self, allowed: StoreDirections) -> Experience:
        slope = float(self._yardstick.mean()) * self.model.base.years if self._names else 1.0
        return Experience(1e-3 * self.peak_mw, slope, allowed)


def first_proposal(model: MarketModel) -> Floats:
    """No storage, and enough generators, in equal shares, to cover the peak."""
    base = model.base
    standing_mw = sum((plant.available_mw for plant in base.plants if not plant.invest), np.zeros(1))
    short_mw = max(float((base.load_mw - standing_mw).max()), 0.0)
    firm = sum(plant.invest and not plant.renewable for plant in base.plants)
    return np.array([0.0 if i.builds_storage else short_mw / max(firm, 1) for i in model.investors])


def _expected(investor: Investor, solved: Solved) -> float:
    """The net profit per MW and year that the schedule promises."""
    market, schedule = solved.market, solved.schedule
    plan = schedule.plans.get(investor.name)
    if plan is None:
        return investor.appraise_at(solved)
    store = next(store for store in market.stores if store.name == investor.name)
    profit = Earnings.of(plan, store, schedule.prices, market.step_hours).profit
    return profit / store.discharge_mw / market.years - investor.hurdle_per_mw_year
