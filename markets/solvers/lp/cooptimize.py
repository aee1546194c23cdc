"""Stores that weigh energy against services. Services break the network form, so this is a linear program."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np

from markets.assets import Floats, Store
from markets.errors import CannotRefillError, InputError, NoAnswerError
from markets.schedule import Basis, StoreDirections, StorePlan
from markets.services import ByService, Service
from markets.solvers.lp.dispatch import cannot_refill
from markets.solvers.lp.hot_start import HotSolver
from markets.solvers.lp.parts import Horizon, add_store, add_supply
from markets.solvers.lp.program import InfeasibleError, Program, Solution, Solver
from markets.solvers.lp.services import Services
from markets.solvers.planner.one_way import FEW_CHOICES, FEW_NODES, burns, by_turns, direct
from markets.supply import ResidualSupply

MAX_STORE_STEPS = 400_000


class Optimum(NamedTuple):
    plans: list[StorePlan]
    service_price: ByService
    basis: Basis
    gap: float
    """What the plans' directions may have cost."""


class Cooptimization:
    """The least cost of these stores' net demand along the stairs, and of the services' requirements.

    With `service_price` they sell any amount at those prices instead. They may end as low as `end_mwh`, and
    never hold less than `floor_mwh`.
    """

    def __init__(
        self,
        stores: Sequence[Store],
        supply: ResidualSupply,
        step_hours: float,
        services: Sequence[Service],
        allowed: StoreDirections,
        service_price: ByService | None = None,
        end_mwh: float | None = None,
        floor_mwh: float = 0.0,
    ) -> None:
        if len(stores) * supply.steps > MAX_STORE_STEPS:
            raise InputError(
                f"services: {len(stores):,} kinds of store in {supply.steps:,} steps are past the limit of "
                f"{MAX_STORE_STEPS:,} store-steps that can be planned with services. Use fewer steps or stores."
            )
        self.program, self._horizon, self._supply = Program(), Horizon.whole(supply.steps, step_hours), supply
        self._balance, _ = add_supply(self.program, self._horizon, supply)
        self._services = Services(self.program, self._horizon, services, service_price)
        self._ends, self.stores = {"": self.program.size}, []
        for store in stores:
            limits = {"directions": allowed.get(store.name), "end_mwh": end_mwh}
            self.stores.append(add_store(self.program, self._horizon, self._balance, store, **limits))  # type: ignore[arg-type]
            self._services.from_store(self.stores[-1], floor_mwh)
            self._ends[store.name] = self.program.size

    @classmethod
    def at_prices(
        cls,
        store: Store,
        price: Floats,
        step_hours: float,
        services: Sequence[Service],
        service_price: ByService,
        allowed: StoreDirections | None = None,
        end_mwh: float | None = None,
        floor_mwh: float = 0.0,
    ) -> Self:
        """The problem of a price taker: one stair in each step, which reaches past its ratings."""
        reach_mw = np.full(len(price), 2.0 * (store.charge_mw + store.discharge_mw))
        supply = ResidualSupply(np.arange(len(price) + 1), price, reach_mw, -reach_mw)
        return cls([store], supply, step_hours, services, allowed or {}, service_price, end_mwh, floor_mwh)

    def solve(self, start: Basis | None = None, *, one_way: bool = False) -> Optimum:
        """Stores may charge and discharge at once, unless `one_way` asks for the best plans found that do not."""
        if one_way:
            self._take_turns_within_steps()
        solver = HotSolver(self.program, self._supply, self._ends)
        if start:
            solver.start_from(start)
        try:
            solution = solver.solve()
        except InfeasibleError:
            raise CannotRefillError(cannot_refill(columns.store for columns in self.stores)) from None
        if one_way and burns(self.stores, solution):
            solution = self._one_way(solver, solution)
        assert solution.duals is not None
        plans = [self._services.plan(columns, solution) for columns in self.stores]
        basis = solver.basis(solution, solution.duals[self._balance] / self._horizon.step_hours)
        return Optimum(plans, self._services.price(solution), basis, max(solution.cost - solution.bound, 0.0))

    def _take_turns_within_steps(self) -> None:
        """A tighter bound: where going both ways can pay, charge and discharge share the step's time."""
        supply = self._supply
        for c in self.stores:
            pays = (
                supply.price - c.store.variable_cost
            ) * c.store.round_trip_efficiency > supply.price + c.store.tariff
            steps = np.flatnonzero(np.logical_or.reduceat(pays, supply.start[:-1]))
            shares = (c.store.discharge_mw, c.charge[steps]), (c.store.charge_mw, c.discharge[steps])
            self.program.rows(len(steps), *shares, upper=c.store.charge_mw * c.store.discharge_mw)

    def _one_way(self, solver: Solver, burning: Solution) -> Solution:
        """A small problem is searched by branch and bound. In a large one, stores take turns."""
        steps, bound = self._supply.steps, burning.cost
        if len(self.stores) * steps <= FEW_CHOICES:
            charges = self.program.columns((len(self.stores), steps), upper=1.0)
            for c, charging in zip(self.stores, charges, strict=True):
                most_mw = c.store.discharge_mw
                self.program.rows(steps, (1.0, c.charge), (-c.store.charge_mw, charging), upper=0.0)
                self.program.rows(steps, (1.0, c.discharge), (most_mw, charging), upper=most_mw)
            with suppress(NoAnswerError):
                found = Solver(self.program).solve_whole(charges.ravel(), 0.0, None, FEW_NODES)
                for c, charging in zip(self.stores, charges, strict=True):
                    direct(solver, c, np.ones(steps, dtype=bool), found.values[charging] > 0.5)
                burning, bound = solver.solve(), max(found.bound, bound)
        return replace(by_turns(self.stores, solver, burning), bound=bound)
