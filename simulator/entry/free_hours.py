"""Free entry under foresight, where investors choose a store's energy apart from its power.

At given prices the net profit of P MW and E MWh is P · net(E / P), with net(h) that of one MW of h hours. It is
concave, so one more MWh earns net′(h) and one more MW earns net(h) − h · net′(h): two slopes for the cutting planes.
"""

import math
from collections.abc import Mapping

import numpy as np
from scipy.optimize import minimize_scalar

from markets.assets import Floats, Store
from markets.market import Market
from markets.schedule import StoreDirections
from markets.settlement import payment_per_mw_year
from markets.solvers.many_stores.dispatch import Solved
from markets.solvers.taker import best_earnings
from simulator.entry.base import gain_left
from simulator.entry.equilibrium import CuttingPlanes, Experience, Round
from simulator.model import MarketModel
from simulator.progress import Progress

AXIS_HOURS = 4.0
"""Energy is measured in MW of this duration, so that all axes have a like scale."""
NUDGES = (1e-3, -1e-3, 1e-5, -1e-5, 1e-7)
"""The shares of a duration over which net′ is measured."""


class FreeHours(CuttingPlanes):
    """A proposal has each technology's MW, and then the energy of each whose hours are free."""

    def __init__(self, model: MarketModel, max_rounds: int, progress: Progress) -> None:
        super().__init__(model, max_rounds, progress)
        self._units = [unit for unit in model.base.entrants if unit.investment.free_hours]
        self._axes = [(self._names.index(unit.name), len(self._names) + n) for n, unit in enumerate(self._units)]
        per_mwh = np.array([unit.investment.fixed_cost_per_mwh_year for unit in self._units]) * model.base.years
        self._hurdle = np.append(self._hurdle, AXIS_HOURS * per_mwh)
        for unit, (power, _) in zip(self._units, self._axes, strict=True):
            self._hurdle[power] = unit.lasting(0.0).fixed_cost_per_mw_year * model.base.years

    def hours(self, solved: Solved, allowed: StoreDirections | None = None) -> dict[str, float]:
        """As built. Where nothing is, the duration that comes nearest to paying."""
        point = self._capacity_mw(solved)
        return {
            unit.name: AXIS_HOURS * point[energy] / point[power] if point[power] else self._best(unit, solved, allowed)
            for unit, (power, energy) in zip(self._units, self._axes, strict=True)
        }

    def limits(self, held_mw: Mapping[str, float]) -> tuple[Floats, Floats]:
        floor, roof = super().limits(held_mw)
        return np.append(floor, np.zeros(len(self._units))), np.append(roof, np.full(len(self._units), np.inf))

    def _start(self) -> Floats:
        return np.append(super()._start(), [unit.investment.min_mw for unit in self._units])

    def _capacity_mw(self, solved: Solved) -> Floats:
        stores = {store.name: store for store in solved.market.stores}
        return np.append(super()._capacity_mw(solved), [stores[u.name].energy_mwh / AXIS_HOURS for u in self._units])

    def _try(self, proposal: Floats, experience: Experience, start: Solved | None, ceiling: float = math.inf) -> Round:
        """Energy past the longest duration is cut off, and a steep plane keeps later proposals from there."""
        within, wall = proposal.copy(), np.zeros(len(proposal))
        for unit, (power, energy) in zip(self._units, self._axes, strict=True):
            if proposal[energy] > (most := self._span(unit)[1] / AXIS_HOURS) * proposal[power]:
                within[energy], wall[power], wall[energy] = most * proposal[power], -most, 1.0
        tried = super()._try(within, experience, start, ceiling)
        if wall.any():
            slopes = self._slopes(within, tried.solved, experience.allowed)
            experience.planes.add(within, tried.cost, 2 * np.abs(slopes).max() * wall - slopes)
            experience.prices.append(tried.solved.schedule.prices)
        return tried

    def _built(self, proposal: Floats) -> Market:
        axes = zip(self._units, self._axes, strict=True)
        hours = {
            u.name: AXIS_HOURS * proposal[energy] / proposal[power] for u, (power, energy) in axes if proposal[power]
        }
        return self.model.base.with_hours(hours).built(dict(zip(self._names, proposal.tolist(), strict=False)))

    def _outlay(self, proposal: Floats) -> float:
        market, names = self._built(proposal), [unit.name for unit in self._units]
        paid = sum(payment_per_mw_year(market, s) * s.discharge_mw for s in market.stores if s.name in names)
        return super()._outlay(proposal) - paid * market.years

    def _slopes(self, proposal: Floats, solved: Solved, allowed: StoreDirections) -> Floats:
        slopes = np.append(self._appraisals(solved, allowed), np.zeros(len(self._units)))
        for unit, (power, energy) in zip(self._units, self._axes, strict=True):
            if proposal[power]:
                hours = max(AXIS_HOURS * proposal[energy] / proposal[power], self._span(unit)[0])
            else:
                hours = self._best(unit, solved, allowed)
            net, per_mwh = self._tangent(unit, hours, solved, allowed)
            slopes[power], slopes[energy] = net - hours * per_mwh, AXIS_HOURS * per_mwh
        return slopes

    def _tangent(self, unit: Store, hours: float, solved: Solved, allowed: StoreDirections) -> tuple[float, float]:
        """net and net′, measured on a side with no kink: across one, the plane would lie above the cost."""
        net = self._net(unit, hours, solved, allowed)
        rounding = 1e-13 * (abs(net) + unit.lasting(hours).fixed_cost_per_mw_year * solved.market.years)
        for nudge in NUDGES:
            middle, end = (self._net(unit, hours * (1 + share * nudge), solved, allowed) for share in (0.5, 1.0))
            if abs(middle - (net + end) / 2) <= rounding:
                break
        return net, (end - net) / (hours * nudge)

    def _left(self, solved: Solved, allowed: StoreDirections, floor: Floats, roof: Floats) -> float:
        """At a kink the slopes are not unique. So ask instead whether any other duration would earn more."""
        net, hours, missed = self._appraisals(solved, allowed), self.hours(solved, allowed), np.zeros(len(self._names))
        for unit, (power, _) in zip(self._units, self._axes, strict=True):
            net[power] = self._net(unit, hours[unit.name], solved, allowed)
            missed[power] = self._net(unit, self._best(unit, solved, allowed), solved, allowed) - net[power]
        powers = (each[: len(net)] for each in (self._capacity_mw(solved), floor, roof))
        return float((np.maximum(gain_left(net, *powers), missed) / (self._yardstick * solved.market.years)).max())

    def _net(self, unit: Store, hours: float, solved: Solved, allowed: StoreDirections | None) -> float:
        """Of one MW over the run."""
        market, unit = self.model.base, unit.lasting(hours)
        earned = best_earnings(market, unit, solved.schedule.prices, allowed).profit if hours else 0.0
        return earned - (unit.fixed_cost_per_mw_year - payment_per_mw_year(market, unit)) * market.years

    def _best(self, unit: Store, solved: Solved, allowed: StoreDirections | None) -> float:
        found = minimize_scalar(
            lambda log_hours: -self._net(unit, float(np.exp(log_hours)), solved, allowed),
            bounds=np.log(self._span(unit)),
            options={"xatol": 1e-7},
        )
        return float(np.exp(found.x))

    def _span(self, unit: Store) -> tuple[float, float]:
        """Below it profit is a straight line. Above it a store outlasts the run, or cannot make up for what leaks."""
        base, leak = self.model.base, unit.self_discharge_per_hour * unit.initial_fill
        longest = base.steps * base.step_hours / unit.discharge_efficiency
        return 0.01 * base.step_hours, min(longest, 0.9 * unit.charge_efficiency / leak) if leak else longest
