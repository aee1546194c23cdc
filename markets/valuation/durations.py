"""A price taker's value by discharge duration, at fixed power ratings, and the durations over which it pays."""

import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

from markets.errors import NoAnswerError
from markets.valuation.finance import Accounts, Costs, crossing_hours
from markets.valuation.price_taker import Frontier, PriceTaker

HOURS = (0.0, 0.5, 1.0, 2.0, 4.0, 6.0, 8.0, 12.0, 24.0, 48.0, 168.0)
PRECISION = 1e-3
"""Of a duration that is searched for, as a share of it."""


class Point(NamedTuple):
    """One duration. Money is per year, but for the accounts, which cover the series."""

    hours: float
    energy_mwh: float
    accounts: Accounts
    profit: float
    energy_value: float | None
    """Of one more MWh of energy."""
    fixed_cost: float

    @property
    def net_profit(self) -> float:
        return self.profit - self.fixed_cost


class DurationCurve:
    """Profit is concave in duration and cost is affine, so the durations that pay form one interval round the best.

    Where a store would like to charge and discharge at once, profit is only nearly concave.
    """

    def __init__(self, taker: PriceTaker, costs: Costs | None) -> None:
        self.taker, self.costs = taker, costs
        self._points: dict[float, Point | None] = {}
        for hours in (*HOURS, taker.discharge_duration_hours or 0.0):
            self.at(hours)
        hours = self.points[-1].hours
        while costs and hours < len(taker.price) * taker.step_hours and self._worth_extending(hours):
            self.at(hours := 3 * hours)

    @property
    def points(self) -> list[Point]:
        """Every duration tried, in order, but for those at which the store cannot make up for its self-discharge."""
        return [point for _, point in sorted(self._points.items()) if point]

    def at(self, hours: float) -> Point | None:
        if hours not in self._points:
            taker = self.taker.with_duration(hours)
            try:
                operation = Frontier(taker, tolerance=1e-6).operate()
            except NoAnswerError:
                self._points[hours] = None
            else:
                accounts, energy_value = operation.accounts, operation.marginal_values()[2]
                profit, fixed_cost = accounts.profit / taker.years, self.fixed_cost(hours)
                self._points[hours] = Point(hours, taker.store.energy_mwh, accounts, profit, energy_value, fixed_cost)
        return self._points[hours]

    def fixed_cost(self, hours: float) -> float:
        store = self.taker.with_duration(hours).store
        return self.costs.fixed_cost(store.charge_mw, store.discharge_mw, store.energy_mwh) if self.costs else math.nan

    @property
    def cost_line(self) -> tuple[float, float]:
        """The yearly cost at no duration, and that of each hour of it."""
        return self.fixed_cost(0.0), self.fixed_cost(1.0) - self.fixed_cost(0.0)

    def net_profit(self, hours: float) -> float:
        point = self.at(hours)
        return point.net_profit if point else -math.inf

    def best(self) -> Point:
        """The duration with the highest net profit: where the tangents on either side of the peak cross."""
        for _ in range(12):
            points = self.points
            peak = max(range(len(points)), key=lambda i: points[i].net_profit)
            first = peak if self._slope(points[peak]) > 0 else peak - 1
            if not 0 <= first < len(points) - 1:
                break
            left, right = points[first], points[first + 1]
            rise, fall = self._slope(left), self._slope(right)
            if rise == math.inf:  # at no duration
                hours = right.hours / 4
            else:
                lines = [(p.net_profit - slope * p.hours, slope) for p, slope in ((left, rise), (right, fall))]
                hours = crossing_hours(*lines) or 0.0
            if not max(left.hours * (1 + PRECISION), 0.01) < hours < right.hours * (1 - PRECISION):
                break
            self.at(hours)
        return max(self.points, key=lambda point: point.net_profit)

    def paying_range(self) -> tuple[float, float] | None:
        """The shortest and longest duration that pay, the longest perhaps infinite; None if none does."""
        if self.best().net_profit <= 0:
            return None
        hours = sorted(self._points)
        paying = [i for i, duration in enumerate(hours) if self.net_profit(duration) >= 0]
        first, last = paying[0], paying[-1]
        shortest = _root(self.net_profit, hours[first], hours[first - 1]) if first else 0.0
        if last + 1 < len(hours):
            return shortest, _root(self.net_profit, hours[last], hours[last + 1])
        # The store no longer fills, so only its cost still grows.
        per_hour = self.cost_line[1]
        return shortest, hours[last] + self.net_profit(hours[last]) / per_hour if per_hour else math.inf

    def _slope(self, point: Point) -> float:
        if point.energy_value is None:
            return math.inf
        return point.energy_value * point.energy_mwh / point.hours - self.cost_line[1]

    def _worth_extending(self, hours: float) -> bool:
        point = self.at(hours)
        return bool(point and hours and (point.net_profit > 0 or self._slope(point) > 0))


def profit_threshold_hours(one: DurationCurve, other: DurationCurve) -> float | None:
    """The first duration at which the technology with the higher net profit changes; None if it never does."""

    def lead(hours: float) -> float:
        return one.net_profit(hours) - other.net_profit(hours)

    tried = {point.hours for point in one.points} & {point.hours for point in other.points}
    for shorter, longer in itertools.pairwise(sorted(hours for hours in tried if lead(hours))):
        if lead(shorter) * lead(longer) < 0:
            return _root(lead, shorter, longer) if lead(shorter) > 0 else _root(lead, longer, shorter)
    return None


def _root(function: Callable[[float], float], inside: float, outside: float) -> float:
    """Where a function that is not negative at `inside` turns negative, by false position (the Illinois rule)."""
    above, below, guess, last_side = function(inside), function(outside), math.inf, None
    for _ in range(40):
        previous, guess = guess, inside + (outside - inside) * (above / (above - below) if below > -math.inf else 0.5)
        if abs(guess - previous) <= PRECISION * guess / 4:
            break
        value = function(guess)
        if value >= 0:
            inside, above, below = guess, value, below / 2 if last_side else below
        else:
            outside, below, above = guess, value, above / 2 if last_side is False else above
        last_side = value >= 0
    return guess
