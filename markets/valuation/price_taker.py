"""A store too small to move the price: its best operation, also under a limit on how much it may discharge.

A limit is met by a *toll* on each MWh discharged. The best plan under any toll is also the best plan for the MWh that
it happens to discharge, so tolls trace the concave frontier of profit against discharge, one corner at a time.
"""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from markets.assets import HOURS_PER_YEAR, Floats, Store
from markets.schedule import CHARGE_ONLY, DISCHARGE_ONLY, Directions, StorePlan
from markets.solvers.one_store.plans import plan_convex, plan_exact, profit_ceiling
from markets.supply import ResidualSupply, flat_supply
from markets.valuation.finance import Accounts
from markets.valuation.yearly_limits import YearlyLimits

EXACT = 1e-12
"""The share of turnover within which two profits count as equal."""
ENOUGH_BY_YEAR = 1e-10


@dataclass(frozen=True, eq=False)
class PriceTaker:
    """A store at given prices. Fills are shares of its energy rating, and limits are per year."""

    store: Store
    price: Floats
    step_hours: float
    tariff: float = 0.0
    """Per MWh charged."""
    min_fill: float = 0.0
    max_fill: float = 1.0
    max_discharge_hours: float = math.inf
    max_cycles: float = math.inf
    new_years: tuple[int, ...] = ()
    """The steps at which a year turns. The limits hold in each year, pro rata in a partial one."""

    @property
    def years(self) -> float:
        return len(self.price) * self.step_hours / HOURS_PER_YEAR

    @property
    def cycle_mwh(self) -> float:
        """What one full discharge delivers to the grid."""
        return self.store.energy_mwh * (self.max_fill - self.min_fill) * self.store.efficiency

    @property
    def discharge_duration_hours(self) -> float | None:
        """The time to empty a full store at its rating."""
        return _ratio(self.cycle_mwh, self.store.discharge_mw)

    @property
    def charge_duration_hours(self) -> float | None:
        return _ratio(self.cycle_mwh, self.store.round_trip_efficiency * self.store.charge_mw)

    @property
    def limits_mwh(self) -> tuple[float, float]:
        """The discharge over the whole series that the limit on hours allows, and that the limit on cycles does."""
        pairs = (self.max_discharge_hours, self.store.discharge_mw), (self.max_cycles, self.cycle_mwh)
        hours, cycles = (limit * unit * self.years if limit < math.inf else limit for limit, unit in pairs)
        return hours, cycles

    def with_duration(self, hours: float) -> Self:
        """The same power ratings, with the energy that gives this discharge duration."""
        energy_mwh = hours * self.store.discharge_mw / self.store.efficiency / (self.max_fill - self.min_fill)
        return replace(self, store=replace(self.store, energy_mwh=energy_mwh))

    def in_one_year(self, price: Floats) -> Self:
        return replace(self, price=price, new_years=())

    def accounts(self, plan: StorePlan) -> Accounts:
        charged, discharged = plan.charge_mw * self.step_hours, plan.discharge_mw * self.step_hours
        sold_mwh = float(discharged.sum())
        cost, revenue = float((charged * (self.price + self.tariff)).sum()), float((discharged * self.price).sum())
        return Accounts(float(charged.sum()), sold_mwh, cost, revenue, self.store.variable_cost * sold_mwh)

    def plan(self, toll: float | Floats = 0.0, directions: Directions | None = None) -> StorePlan:
        """The best plan with no limit, if each MWh discharged costs `toll` more. Tolls by step take no directions."""
        min_fill = self.min_fill / self.max_fill
        if isinstance(toll, np.ndarray):
            return plan_exact(self._as_planned(0.0), self._tolled(toll), self.step_hours, min_fill=min_fill)
        store = self._as_planned(toll)
        if directions is None:
            return plan_exact(store, self._supply, self.step_hours, min_fill=min_fill)
        return plan_convex(store, self._supply, self.step_hours, directions=directions, min_fill=min_fill)

    def profit_ceiling(self) -> float:
        """A quick upper bound on profit."""
        return profit_ceiling(self._as_planned(0.0), self._supply.price, self.step_hours)

    def operate(self) -> "Operation":
        """The best operation within the limits."""
        return Frontier(self).operate()

    @cached_property
    def _supply(self) -> ResidualSupply:
        return flat_supply(self.price + self.tariff)

    def _tolled(self, toll: Floats) -> ResidualSupply:
        """Two stairs in each step: the store sells for `toll` less than it buys."""
        flat = self._supply
        price, upper_mw = np.column_stack([flat.price - toll, flat.price]), np.tile([0.0, np.inf], flat.steps)
        return ResidualSupply(2 * flat.start, price.ravel(), upper_mw, flat.floor_mw)

    def _as_planned(self, toll: float) -> Store:
        """The tariff is added to the price, and taken back from each MWh discharged as a variable cost."""
        store = self.store
        return replace(
            store,
            energy_mwh=store.energy_mwh * self.max_fill,
            initial_fill=store.initial_fill / self.max_fill,
            variable_cost=store.variable_cost + self.tariff + toll,
        )


class ByRating(NamedTuple):
    charge_power: float
    discharge_power: float
    energy: float


@dataclass(frozen=True, eq=False)
class Operation:
    """A price taker's plan, and what its duals say about the store."""

    taker: PriceTaker
    plan: StorePlan
    toll: float | Floats = 0.0
    """What one more MWh of the limit on discharge is worth; over several years, by step."""
    gap: float = 0.0
    """No plan earns more than this on top. It is zero unless a limit binds, and seldom above zero then."""

    @cached_property
    def accounts(self) -> Accounts:
        return self.taker.accounts(self.plan)

    @property
    def buy_below(self) -> Floats:
        return self.plan.reserve_value * self.taker.store.efficiency - self.taker.tariff

    @property
    def sell_above(self) -> Floats:
        store = self.taker.store
        return self.plan.reserve_value / store.efficiency + store.variable_cost + self.toll

    @cached_property
    def profit_split(self) -> ByRating:
        """Profit as the rent of each rating, which is that rating times its marginal value.

        Charge power earns the margin of the buy threshold over the price, and discharge power that of the price over
        the sell threshold. Energy earns the rest: the rise in the reserve value while the store is full. The rent of
        a limit goes to the rating that sets it.
        """
        taker, plan = self.taker, self.plan
        charging = taker.step_hours * float((plan.charge_mw * (self.buy_below - taker.price)).sum())
        discharging = taker.step_hours * float((plan.discharge_mw * (taker.price - self.sell_above)).sum())
        by_hours, by_cycles = taker.limits_mwh
        if by_hours <= by_cycles:
            discharging += taker.step_hours * float((self.toll * plan.discharge_mw).sum())
        return ByRating(charging, discharging, self.accounts.profit - charging - discharging)

    def marginal_values(self) -> tuple[float | None, ...]:
        """What one more MW of charge, MW of discharge and MWh of energy earn in a year; None for a rating of zero."""
        store = self.taker.store
        ratings = store.charge_mw, store.discharge_mw, store.energy_mwh
        return tuple(
            _ratio(rent / self.taker.years, size) for rent, size in zip(self.profit_split, ratings, strict=True)
        )


class Corner(NamedTuple):
    toll: float
    accounts: Accounts

    def profit_after(self, toll: float) -> float:
        return self.accounts.profit - toll * self.accounts.discharged_mwh


class Frontier:
    """The best profit for each amount discharged, found corner by corner as it is asked for."""

    def __init__(self, taker: PriceTaker, directions: Directions | None = None, tolerance: float = EXACT) -> None:
        self.taker, self._directions, self._tolerance = taker, directions, tolerance
        self._free_plan = taker.plan(0.0, directions)
        self.free = free = taker.accounts(self._free_plan)
        self._corners = [Corner(0.0, free)]
        self._noise = tolerance * (abs(free.revenue) + abs(free.charging_cost) + free.variable_cost)

    def operate(self) -> Operation:
        """The best operation within the limits: a blend of the corners on either side.

        Where the two go opposite ways in a step the blend loses something. It is then improved with its directions
        fixed, and what it may still fall short by is the operation's gap.
        """
        taker, limit_mwh = self.taker, min(self.taker.limits_mwh)
        if taker.new_years and limit_mwh < math.inf:
            return self._operate_by_year()
        if self.free.discharged_mwh <= limit_mwh:
            return Operation(taker, self._free_plan)
        more, less, tangent = self._bracket(lambda accounts: accounts.discharged_mwh > limit_mwh)
        weight = _share(limit_mwh, less.accounts.discharged_mwh, more.accounts.discharged_mwh)
        plans = [taker.plan(corner.toll, self._directions) for corner in (less, more, tangent)]
        blend = plans[2].between(plans[0], plans[1], weight).netted(taker.store)
        operation, bound = (
            Operation(taker, blend, tangent.toll),
            tangent.profit_after(tangent.toll) + tangent.toll * limit_mwh,
        )
        if self._directions is None and bound - operation.accounts.profit > 2 * self._noise:
            operation = Frontier(taker, self._directions_of(blend), self._tolerance).operate()
        gap = bound - operation.accounts.profit
        return replace(operation, gap=gap if gap > 100 * self._noise else 0.0)

    def _operate_by_year(self) -> Operation:
        noise = self._noise * max(ENOUGH_BY_YEAR / self._tolerance, 1.0)
        limits = YearlyLimits(self.taker, noise)
        if (limits.excess_mwh(self._free_plan) <= 0).all():
            return Operation(self.taker, self._free_plan)
        plan, toll, bound = limits.solve(self._with_idle_corner()[-1].toll)
        gap = bound - self.taker.accounts(plan).profit
        return Operation(self.taker, plan, toll, gap if gap > 100 * noise else 0.0)

    def break_even_mwh(self, fixed_cost: float) -> float | None:
        """The least discharge whose profit covers a fixed cost; None if none does."""
        if self.free.profit < fixed_cost:
            return None
        if self._with_idle_corner()[-1].accounts.profit >= fixed_cost:
            return 0.0
        more, less, _ = (corner.accounts for corner in self._bracket(lambda accounts: accounts.profit >= fixed_cost))
        weight = _share(fixed_cost, less.profit, more.profit)
        return less.discharged_mwh + weight * (more.discharged_mwh - less.discharged_mwh)

    def curve(self, points: int) -> list[Accounts]:
        """Corners in order of discharge. The widest gaps are split until there are about `points`, or none can be."""
        straight: set[float] = set()
        for _ in range(2 * points):
            pairs = [pair for pair in itertools.pairwise(self._with_idle_corner()) if pair[0].toll not in straight]
            widest = max(pairs, key=lambda pair: _width(*pair), default=None)
            if widest is None or _width(*widest) <= 1.5 * self.free.discharged_mwh / points:
                break
            if not self._split(*widest)[1]:
                straight.add(widest[0].toll)
        return [corner.accounts for corner in reversed(self._corners) if corner.accounts.discharged_mwh > 0]

    def _with_idle_corner(self) -> list[Corner]:
        if len(self._corners) == 1:
            taker = self.taker
            paid_to_refill = max(0.0, -float(taker.price.min()) - taker.tariff) / taker.store.round_trip_efficiency
            self._corners.append(self._corner(2 * (max(float(taker.price.max()), 0.0) + paid_to_refill) + 1))
        return self._corners

    def _corner(self, toll: float) -> Corner:
        return Corner(toll, self.taker.accounts(self.taker.plan(toll, self._directions)))

    def _split(self, more: Corner, less: Corner) -> tuple[Corner, bool]:
        """The best corner at the toll that makes two others equal, and whether it is a new one between them."""
        toll = (more.accounts.profit - less.accounts.profit) / _width(more, less)
        corner = self._corner(min(max(toll, more.toll), less.toll))
        is_new = more.toll < toll < less.toll and corner.profit_after(toll) > more.profit_after(toll) + self._noise
        if is_new:
            self._corners.insert(self._corners.index(less), corner)
        return corner, is_new

    def _bracket(self, is_past: Callable[[Accounts], bool]) -> tuple[Corner, Corner, Corner]:
        """The neighbouring corners between which `is_past` turns, and the best at the toll that joins them."""
        while True:
            pairs = itertools.pairwise(self._with_idle_corner())
            more, less = next(pair for pair in pairs if not is_past(pair[1].accounts))
            tangent, is_new = self._split(more, less)
            if not is_new:
                return more, less, tangent

    def _directions_of(self, plan: StorePlan) -> Directions:
        """The plan's side in each step where going both ways would pay."""
        taker, store = self.taker, self.taker.store
        both_pay = (taker.price - store.variable_cost) * store.round_trip_efficiency > taker.price + taker.tariff
        return (both_pay * np.where(plan.discharge_mw > 0, DISCHARGE_ONLY, CHARGE_ONLY)).astype(np.int8)


def _width(more: Corner, less: Corner) -> float:
    return more.accounts.discharged_mwh - less.accounts.discharged_mwh


def _share(value: float, low: float, high: float) -> float:
    return (value - low) / (high - low)


def _ratio(amount: float, per: float) -> float | None:
    return amount / per if per > 0 else None
