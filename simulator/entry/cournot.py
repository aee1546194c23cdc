"""Market power in investment: owners who weigh what their capacity does to their own profit.

N equal firms share all storage as Cournot rivals; or each price-making technology has one owner. Their condition is
that none could earn more with another capacity, given the others'. Everything else enters freely around them.

The firms' first-order conditions are those of one maximum, of (1 − 1/N) · welfare + (1/N) · their profit, so they start
there. With a stepped supply curve profit is a sawtooth in capacity, so no search uses slopes.
"""

import heapq
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import permutations
from typing import NamedTuple

import numpy as np

from agents import Investor
from markets.assets import Flags, Floats
from markets.errors import CannotRefillError
from simulator.entry.base import Outcome, Search
from simulator.entry.condition import TOLERANCE

PRECISION = 1e-5
"""A ray is done when no point on it can beat the best by this share."""
ANSWERS = 6
"""How often each owner may answer the others."""
STEPS_PER_SEARCH, FEWEST_ROUNDS, MOST_ROUNDS = 10_000, 6, 160

Objective = Callable[[Floats], float]


class Point(NamedTuple):
    cost: float
    margin: Floats
    """Each technology's net profit per MW over the run."""


class Rivals:
    """`firms` share every technology of these investors. With None, each technology has an owner of its own."""

    def __init__(self, search: Search, investors: Sequence[Investor], firms: int | None, free_entry: Outcome) -> None:
        self._search, self._share, self._names = search, 1 / (firms or 1), [investor.name for investor in investors]
        among = [investor in investors for investor in search.model.investors]
        self._floor, self._roof = (limit[among] for limit in search.limits({}))
        self._owners = list(np.ones((1, len(investors)), bool) if firms else np.eye(len(investors), dtype=bool))
        self._free_mw, base = self._vector(free_entry.capacity_mw), search.model.base
        self._span_mw = sum(free_entry.capacity_mw[unit.name] for unit in base.entrants) or 0.05 * search.peak_mw
        self._fixed = np.array([investor.yardstick for investor in investors]) * base.years
        self._tried: dict[tuple[float, ...], Point] = {}
        nested = len(investors) < len(search.model.investors)
        affordable = max(STEPS_PER_SEARCH // base.steps // (20 if nested else 1), FEWEST_ROUNDS)
        self._rounds = min(affordable, MOST_ROUNDS) if search.costly_rounds else MOST_ROUNDS

    def equilibrium(self) -> Outcome:
        """Owners answer each other in turn until none gains much; failing that, where they gained least."""
        here, visited = self._start(), []
        for _ in range(ANSWERS):
            start = here
            for owner in self._owners:
                answer = self._best_answer(here, owner)
                visited.append(here)
                here = answer if self._gain(here, owner) > TOLERANCE / 2 else here
            if here is start:
                break
        else:
            here = min(visited, key=self._largest_gain)
        outcome = self._settle(here, rough=False)
        return replace(outcome, owners_gain=self._largest_gain(here))

    def _start(self) -> Floats:
        if len(self._owners) > 1:
            return (self._floor + self._free_mw) / 2
        least_cost = self._at(self._floor).cost

        def potential(capacity_mw: Floats) -> float:
            cost, margin = self._at(capacity_mw)
            return (1 - self._share) * (least_cost - cost) + self._share * float(margin @ capacity_mw)

        return self._maximize(potential, self._floor, self._free_mw - self._floor, self._owners[0])

    def _profit(self, here: Floats, owner: Flags, there: Floats) -> float:
        """What an owner earns if it alone takes the market's capacities from here to there."""
        return float((there - (1 - self._share) * here)[owner] @ self._at(there).margin[owner])

    def _least(self, here: Floats, owner: Flags) -> Floats:
        return here - owner * self._share * (here - self._floor)

    def _best_answer(self, here: Floats, owner: Flags) -> Floats:
        if self._share < 1 or len(self._owners) > 1:  # a monopoly's start is its answer
            least = self._least(here, owner)
            self._maximize(lambda there: self._profit(here, owner, there), least, here - least, owner)
        return self._best_tried(here, owner)

    def _best_tried(self, here: Floats, owner: Flags) -> Floats:
        least, dust = self._least(here, owner), 1e-12 * self._span_mw
        points = (np.array(key) for key in self._tried)
        open_to_it = [p for p in points if np.all(np.where(owner, p >= least - dust, np.abs(p - here) <= dust))]
        return max([here, *open_to_it], key=lambda there: self._profit(here, owner, there))

    def _gain(self, here: Floats, owner: Flags) -> float:
        """What the best capacity tried would add to an owner's profit, as a share of its fixed cost."""
        there = self._best_tried(here, owner)
        held_mw = np.maximum(self._share * here, there - (1 - self._share) * here)
        gain = self._profit(here, owner, there) - self._profit(here, owner, here)
        return gain / float((held_mw * self._fixed)[owner].sum()) if gain > 0 else 0.0

    def _largest_gain(self, here: Floats) -> float:
        return max(self._gain(here, owner) for owner in self._owners)

    def _maximize(self, objective: Objective, least: Floats, ray: Floats, owner: Flags) -> Floats:
        """Bound along a ray that ends at the size of free entry, shift the mix, and bound again."""
        span_mw, best = max(self._span_mw - float(least[owner].sum()), float(ray.sum())), least
        for rounds in (self._rounds // 6 + 2, self._rounds) if owner.sum() > 1 else (self._rounds,):
            ray = ray if ray.any() else np.where(self._at(least).margin > 0, owner, 0.0)
            if ray.any():
                along = self._along(objective, least, ray * (span_mw / ray.sum()), rounds)
                best = self._shifted(objective, max(best, along, key=objective), least, owner, span_mw / 8)
                ray = best - least
        return best

    def _along(self, objective: Objective, least: Floats, ray: Floats, rounds: int) -> Floats:
        """Branch and bound on the share of `ray`. Profit per MW only falls, which bounds what an interval can add."""

        def at(share: float) -> Floats:
            return np.minimum(least + share * ray, self._roof)

        def interval(low: float, high: float) -> tuple[float, float, float]:
            return -(objective(at(low)) + max(float(self._at(at(low)).margin @ ray), 0.0) * (high - low)), low, high

        intervals, best = [interval(0.0, 1.0)], max(least, at(1.0), key=objective)
        for _ in range(rounds):
            negated_bound, low, high = heapq.heappop(intervals)
            if -negated_bound <= objective(best) + PRECISION * abs(objective(best)):
                break
            middle = (low + high) / 2
            best = max(best, at(middle), key=objective)
            heapq.heappush(intervals, interval(low, middle))
            heapq.heappush(intervals, interval(middle, high))
        return best

    def _shifted(self, objective: Objective, best: Floats, least: Floats, owner: Flags, step_mw: float) -> Floats:
        """Compass search: add, remove or swap a step of capacity, and halve the step when nothing helps."""
        axes = np.eye(len(self._names))[owner]
        moves = [*(one - other for one, other in permutations(axes, 2)), *axes, *-axes]
        limit, smallest_mw = len(self._tried) + self._rounds // 2, 8 * step_mw * PRECISION
        while step_mw > smallest_mw and len(self._tried) < limit:
            before = best
            for move in moves:
                if len(self._tried) < limit:
                    best = max(best, np.clip(best + step_mw * move, least, self._roof), key=objective)
            step_mw /= 2 if best is before else 1
        return best

    def _vector(self, by_name: Mapping[str, float]) -> Floats:
        return np.array([by_name[name] for name in self._names])

    def _at(self, capacity_mw: Floats) -> Point:
        key = tuple(capacity_mw.tolist())
        if key not in self._tried:
            try:
                self._settle(capacity_mw, rough=True)
            except CannotRefillError:  # no owner can hold so much
                self._tried[key] = Point(1e300, -1e9 * self._fixed)
        return self._tried[key]

    def _settle(self, capacity_mw: Floats, rough: bool) -> Outcome:
        key = tuple(capacity_mw.tolist())
        outcome = self._search.settle(dict(zip(self._names, key, strict=True)), rough)
        margin = self._vector(outcome.net_profit_per_mw_year) * self._search.model.base.years
        self._tried[key] = Point(outcome.cost, margin)
        return outcome
