"""The joint least-cost operation of a market's stores, as a linear program."""

from collections.abc import Iterable, Mapping

import numpy as np

from markets.assets import Floats, Store
from markets.errors import CannotRefillError
from markets.market import Market
from markets.schedule import Directions, Schedule, StorePlan
from markets.solvers.lp.parts import Horizon, add_store, add_supply, without_idle_overlap
from markets.solvers.lp.program import InfeasibleError, Program, Solver
from markets.supply import MeritOrder


def cannot_refill(stores: Iterable[Store]) -> str:
    """Why dispatch is infeasible: nothing else makes it so, since load can be shed."""
    leaking = (s for s in stores if s.initial_fill and s.self_discharge_per_hour)
    names = " or ".join(dict.fromkeys(repr(store.name) for store in leaking if not store.cyclic))
    return (
        f"store {names:.300} cannot end as full as it starts, because it loses more to self-discharge than it can "
        "charge. Lower its initial_fill or self_discharge_per_hour."
    )


def solve_dispatch(
    market: Market, permit_price: float = 0.0, directions: Mapping[str, Directions] | None = None
) -> Schedule:
    """Minimize variable costs, permits and lost load at `market.scarcity_price`, with every capacity given.

    Prices are the duals of each step's balance, and reserve values those of each stock equation. A store may charge
    and discharge at once unless `directions` forbids it, but does so only where that lowers the cost.
    """
    trading = [store for store in market.stores if store.can_trade]
    horizon, merit_order = Horizon.whole(market.steps, market.step_hours), MeritOrder(market, permit_price)
    reach = sum(store.charge_mw for store in trading), sum(store.discharge_mw for store in trading)
    program = Program()
    balance, _ = add_supply(program, horizon, merit_order.residual_supply(*reach))
    stores = [add_store(program, horizon, balance, s, directions=(directions or {}).get(s.name)) for s in trading]
    solver = Solver(program)
    solver.configure(presolve="off")  # it finds little to remove here, and doubles the time
    try:
        solution = without_idle_overlap(solver, solver.solve(), stores)
    except InfeasibleError:
        raise CannotRefillError(cannot_refill(market.stores)) from None
    assert solution.duals is not None
    price = solution.duals[balance] / market.step_hours
    traded = {columns.store.name: columns.plan(solution, horizon) for columns in stores}
    plans = {store.name: traded.get(store.name) or _idle(store, market, price) for store in market.stores}
    return Schedule(plans, price, _cost(market, merit_order, plans), permit_price)


def _idle(store: Store, market: Market, price: Floats) -> StorePlan:
    initial_mwh = 0.0 if store.cyclic else store.initial_stock_mwh
    stock_mwh = initial_mwh * store.retention(market.step_hours) ** np.arange(1.0, market.steps + 1)
    return StorePlan(np.zeros(market.steps), np.zeros(market.steps), stock_mwh, initial_mwh, price.copy())


def _cost(market: Market, merit_order: MeritOrder, plans: Mapping[str, StorePlan]) -> float:
    *output_mw, lost_mw = merit_order.output_mw(-sum((plan.net_mw for plan in plans.values()), np.zeros(market.steps)))
    plants = sum(p.running_cost(mw, market.co2_price).sum() for p, mw in zip(market.offered, output_mw, strict=True))
    stores = sum(plans[store.name].outlay(store) for store in market.stores)
    return float(plants + stores + market.scarcity_price * lost_mw.sum()) * market.step_hours
