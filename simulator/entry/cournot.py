"""Market power in investment: N equal firms choose storage capacity as Cournot rivals, and dispatch stays competitive.

A firm builds until net profit per MW equals what its own capacity, X / N, loses to one more MW. Those are the
first-order conditions of one maximum, of (1 − 1/N) · welfare + (1/N) · the firms' profit. With a stepped supply curve
profit is a sawtooth in capacity, so the search uses no slopes: it bounds along a ray, shifts the mix, and bounds again.
"""

import heapq
from collections.abc import Mapping
from itertools import permutations

import numpy as np

from markets.assets import Floats
from markets.errors import CannotRefillError
from simulator.entry.base import Outcome, Search

TOLERANCE = 1e-5
"""A ray is done when no point on it can beat the best by this share."""
SMALLEST_SHIFT = 0.005
"""Of the free-entry capacity."""


class Rivals:
    def __init__(self, search: Search, firms: int, free_entry: Outcome) -> None:
        self._search, self._own = search, 1 / firms
        self._names = [investor.name for investor in search.model.investors if investor.builds_storage]
        storage = [investor.builds_storage for investor in search.model.investors]
        self._floor, self._roof = (limit[storage] for limit in search.limits({}))
        self._free_mw = self._vector(free_entry.capacity_mw) - self._floor
        """Capacities in this search are those on top of `min_mw`."""
        self._tried: dict[tuple[float, ...], tuple[float, Floats]] = {}
        self._none = self._best = search.settle(dict(zip(self._names, self._floor.tolist(), strict=True)))
        self._best_value = -np.inf
        self._rounds = 12 if search.costly_rounds else 120

    def equilibrium(self) -> Outcome:
        if self._free_mw.sum() == 0:
            return self._none
        if len(self._names) > 1:
            self._along(self._free_mw, self._rounds // 6 + 2)
            self._shift_mix(self._rounds)
        ray = self._vector(self._best.capacity_mw) - self._floor
        self._along(ray * (self._free_mw.sum() / ray.sum()) if ray.any() else self._free_mw, self._rounds)
        return self._best

    def _vector(self, by_name: Mapping[str, float]) -> Floats:
        return np.array([by_name[name] for name in self._names])

    def _try(self, added_mw: Floats) -> tuple[float, Floats]:
        """The objective at these capacities, and each technology's net profit per MW over the run."""
        capacity_mw = np.clip(self._floor + added_mw, self._floor, self._roof)
        key = tuple(capacity_mw.tolist())
        if key not in self._tried:
            try:
                held_mw = dict(zip(self._names, key, strict=True))
                outcome = self._search.settle(held_mw) if (capacity_mw > self._floor).any() else self._none
            except CannotRefillError:  # no firm can hold so much
                return self._tried.setdefault(key, (-np.inf, np.zeros(len(key))))
            margin = self._vector(outcome.net_profit_per_mw_year) * self._search.model.base.years
            value = (1 - self._own) * (self._none.cost - outcome.cost) + self._own * float(margin @ capacity_mw)
            self._tried[key] = value, margin
            if value > self._best_value:
                self._best, self._best_value = outcome, value
        return self._tried[key]

    def _along(self, ray: Floats, rounds: int) -> None:
        """Branch and bound on the share of `ray`. Profit per MW only falls, which bounds what an interval can add."""

        def interval(low: float, high: float) -> tuple[float, float, float]:
            value, margin = self._try(low * ray)
            return -(value + max(float(margin @ ray), 0.0) * (high - low)), low, high

        self._try(ray)
        intervals = [interval(0.0, 1.0)]
        for _ in range(rounds):
            negated_bound, low, high = heapq.heappop(intervals)
            if -negated_bound <= self._best_value + TOLERANCE * abs(self._best_value):
                return
            middle = (low + high) / 2
            heapq.heappush(intervals, interval(low, middle))
            heapq.heappush(intervals, interval(middle, high))

    def _shift_mix(self, rounds: int) -> None:
        """Compass search: add, remove or swap a step of capacity, and halve the step when nothing helps."""
        axes = np.eye(len(self._names))
        moves = [*(one - other for one, other in permutations(axes, 2)), *axes, *-axes]
        step_mw, limit = self._free_mw.sum() / 8, len(self._tried) + rounds
        while step_mw >= SMALLEST_SHIFT * self._free_mw.sum() and len(self._tried) < limit:
            before = self._best
            for move in moves:
                if len(self._tried) < limit:
                    self._try(self._vector(self._best.capacity_mw) - self._floor + step_mw * move)
            if self._best is before:
                step_mw /= 2
