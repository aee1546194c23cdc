"""The least-cost plan of one store, along a staircase of prices or as a price taker."""

import numpy as np

from markets.assets import Flags, Floats, Store
from markets.errors import NoAnswerError
from markets.schedule import CHARGE_ONLY, DISCHARGE_ONLY, Directions, StorePlan
from markets.solvers.one_store import one_way
from markets.solvers.one_store.convex import Reservoir, cheapest_path
from markets.solvers.one_store.kernel import Moves
from markets.solvers.one_store.moves import Inflow, moves_of
from markets.supply import ResidualSupply, flat_supply


def plan_convex(
    store: Store,
    supply: ResidualSupply,
    step_hours: float,
    others_mw: Floats | None = None,
    directions: Directions | None = None,
    *,
    min_fill: float = 0.0,
) -> StorePlan:
    """Minimize the cost of the store's net demand along the stairs, plus its own outlay, as a linear program.

    The store starts each step at `others_mw`, the other stores' net demand; if that lies off the stairs, the store
    must bring the total back. `directions` limits steps to one side. At a tie the store does not trade.

    It charges and discharges at once only where that strictly pays: at negative prices, or with a round trip above 1.
    Such a step's charge climbs the stairs from `others_mw` and its discharge descends them from there. At flat prices
    that is the plain LP. On a staircase it lies between the LP on net demand and the integer program, so it is still
    a lower bound, and a plan that never does both is optimal among those that do not.

    `reserve_value` is a dual of the stock balance: the plan is a best response to `store.buy_price` and `sell_price`.
    """
    moves, inflow = moves_of(store, supply, step_hours, others_mw, directions)
    return _plan(store, step_hours, moves, inflow, _reservoir(store, step_hours, min_fill))


def plan_exact(
    store: Store, supply: ResidualSupply, step_hours: float, others_mw: Floats | None = None, *, min_fill: float = 0.0
) -> StorePlan:
    """The least-cost plan that never charges and discharges at once, nor holds less than `min_fill` of its energy.

    In a step where doing both would pay, no reserve value supports both sides' bids: there it supports the side taken,
    and charging if the store rests. The plan is proved best but for one case: a cyclic store that is never firmly full
    or empty, over more than `one_way.SHORT_CYCLE` steps or leaking, may get only the best cycle found.
    """
    reservoir = _reservoir(store, step_hours, min_fill)
    moves, inflow = moves_of(store, supply, step_hours, others_mw)
    if (both_pay := _both_pay(moves)).any():
        changes = one_way.best_changes(moves, reservoir)
        if changes is None:
            raise _stranded(store, reservoir)
        discharges = changes < 1e-12 * moves.least_mwh
        directions = (both_pay * np.where(discharges, DISCHARGE_ONLY, CHARGE_ONLY)).astype(np.int8)
        moves, inflow = moves_of(store, supply, step_hours, others_mw, directions)
    return _plan(store, step_hours, moves, inflow, reservoir)


def best_profit(store: Store, price: Floats, step_hours: float) -> float:
    """The most that a price taker with foresight can earn: revenue less variable cost and tariff."""
    return plan_exact(store, flat_supply(price), step_hours).profit(price, store, step_hours)


def profit_ceiling(store: Store, price: Floats, step_hours: float) -> float:
    """A close upper bound on `best_profit` at the cost of one convex plan, from the convex hull of each step."""
    reservoir = _reservoir(store, step_hours)
    relaxed = one_way.relax(moves_of(store, flat_supply(price), step_hours)[0], reservoir)
    if relaxed is None:
        raise _stranded(store, reservoir)
    return -relaxed.bound


def _reservoir(store: Store, step_hours: float, min_fill: float = 0.0) -> Reservoir:
    retention = max(float(store.retention(step_hours)), 1e-30)
    opening_mwh = None if store.cyclic else float(max(store.initial_fill, min_fill) * store.energy_mwh)
    return Reservoir(retention, float(min_fill * store.energy_mwh), float(store.energy_mwh), opening_mwh)


def _both_pay(moves: Moves) -> Flags:
    """The steps in which the first MWh drawn from stock earns more than the first MWh put in costs."""
    both = (moves.start[:-1] < moves.turn) & (moves.turn < moves.start[1:])
    turns = moves.turn[both]
    both[both] = moves.slope[turns - 1] > moves.slope[turns]
    return both


def _plan(store: Store, step_hours: float, moves: Moves, inflow: Inflow | None, reservoir: Reservoir) -> StorePlan:
    if not len(moves.turn):
        nothing = np.zeros(0)
        return StorePlan(nothing, nothing, nothing, reservoir.opening_mwh or 0.0, nothing)
    path = cheapest_path(moves, reservoir)
    if path is None:
        raise _stranded(store, reservoir)
    stored_mwh, drawn_mwh = path.stored_mwh, path.drawn_mwh
    if inflow:
        stored_mwh, drawn_mwh = inflow.traded_mwh(stored_mwh, drawn_mwh, moves.forced_mwh)
    return StorePlan(
        charge_mw=_within(stored_mwh / (step_hours * store.charge_efficiency), store.charge_mw),
        discharge_mw=_within(drawn_mwh * (store.discharge_efficiency / step_hours), store.discharge_mw),
        stock_mwh=path.stock_mwh,
        initial_stock_mwh=float(path.stock_mwh[-1]) if reservoir.opening_mwh is None else reservoir.opening_mwh,
        reserve_value=path.reserve_value,
    )


def _within(flow_mw: Floats, rating_mw: float) -> Floats:
    """Flows that are at the rating but for rounding become exactly the rating."""
    return np.where(flow_mw > rating_mw * (1 - 1e-14), float(rating_mw), flow_mw)


def _stranded(store: Store, reservoir: Reservoir) -> NoAnswerError:
    duty = f"end with the {reservoir.opening_mwh:g} MWh it starts with" if reservoir.opening_mwh else "keep its stock"
    return NoAnswerError(
        f"Store {store.name!r} cannot {duty} within its limits: it cannot charge enough to make up for its "
        "self-discharge. Lower its initial fill or its self-discharge, or raise its charge rating."
    )
