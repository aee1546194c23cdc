"""The schedule of stores that foresee the prices with all storage in them, and never charge and discharge at once.

Where energy has a negative price, the convex problem burns it by doing both. Then each store's exact recursion, taken
store after store, picks a direction for those steps, and the convex problem is solved again within these directions.
For one store that is the optimum. For several it is a local one, and `Schedule.lower_bound` says how far off it can be.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from markets.assets import Flags, Store
from markets.errors import NoAnswerError
from markets.inflow import spilling_late
from markets.market import Market
from markets.schedule import CHARGE_ONLY, DISCHARGE_ONLY, EITHER, Directions, StoreDirections, StorePlan, net_demand_mw
from markets.solvers.many_stores.dispatch import Solved, has_sellers, solve_with_services, supply_within_reach
from markets.solvers.many_stores.permits import solve_within_cap
from markets.solvers.one_store.plans import best_profit, plan_convex, plan_exact
from markets.supply import flat_supply

MAX_ATTEMPTS = 200
BOTH_WAYS = "no schedule was found in which each store goes one way in each step."
RETHINKS = 3
"""How often directions that were already fixed may be chosen afresh."""


def foresee(market: Market, start: Solved | None = None) -> Solved:
    """The joint least-cost schedule of the market's stores, and the prices that clear it."""
    solved = one_way(lambda allowed, earlier: solve_within_cap(market, allowed, earlier or start))
    return solved.at_prices(*solved.schedule.prices)


def one_way(solve: Callable[[StoreDirections, Solved | None], Solved], entrants: Sequence[Store] = ()) -> Solved:
    """Call a convex solver, `solve(allowed, start)`, until no store in its answer goes both ways in one step."""
    allowed: StoreDirections = {}
    relaxed = solved = solve(allowed, None)
    for attempt in range(MAX_ATTEMPTS):
        solved, directions = review(solved, relaxed, allowed, entrants, attempt)
        if directions is None:
            return solved
        solved = solve(allowed := directions, solved)
    raise NoAnswerError(BOTH_WAYS)


def review(
    solved: Solved, relaxed: Solved, allowed: StoreDirections, entrants: Sequence[Store], attempt: int
) -> tuple[Solved, StoreDirections | None]:
    """The answer and None, if each store goes one way at a time. Else a start and directions for the next attempt.

    `solved` is the convex answer within `allowed`, and `relaxed` the one with no direction fixed.
    """
    market, schedule = solved.market, solved.schedule
    plans = {
        s.name: spilling_late(s, schedule.plans[s.name].netted(s), market.step_hours) for s in market.trading_stores
    }
    burning = _burning(solved, plans)
    answer = replace(solved, schedule=replace(schedule, plans=plans))
    if not allowed and not burning.any():
        return answer, None
    rethink = attempt <= RETHINKS
    exact = _exact_in_turn(solved, plans) if rethink else answer
    gain = _with_permits(solved) - _with_permits(exact)
    content = gain <= 1e-9 * abs(schedule.cost) and not (rethink and _held_out(solved, entrants, allowed))
    if content and not burning.any():
        bound = relaxed.schedule.cost + relaxed.market.fixed_cost - market.fixed_cost
        return replace(answer, schedule=replace(answer.schedule, lower_bound=min(bound, schedule.cost))), None
    return exact, _choose_directions(exact, entrants, burning | (schedule.price < 0), allowed, rethink)


def _with_permits(solved: Solved) -> float:
    return solved.schedule.cost + solved.schedule.permit_price * solved.co2_t


def _held_out(solved: Solved, entrants: Sequence[Store], allowed: StoreDirections) -> bool:
    """Whether its directions cost an entrant that has not entered some of a first MW's profit."""
    price, step_hours = solved.schedule.price, solved.market.step_hours
    for unit in entrants:
        if unit.name not in solved.schedule.plans:
            plan = plan_convex(unit, flat_supply(price), step_hours, directions=allowed.get(unit.name))
            held = plan.profit(price, unit, step_hours)
            if best_profit(unit, price, step_hours) > held + 1e-4 * abs(held):
                return True
    return False


def _burning(solved: Solved, netted: Mapping[str, StorePlan]) -> Flags:
    """The steps in which stores go both ways for a gain, and not merely because it costs nothing."""
    before_mw, after_mw = solved.schedule.demand_mw, net_demand_mw(netted.values(), solved.market.steps)
    changed = before_mw - after_mw > 1e-12 * np.abs(before_mw).max(initial=1.0)
    if not changed.any():
        return changed
    supply = supply_within_reach(solved.market, solved.schedule.permit_price)
    dearer = supply.cost_per_hour(after_mw) - supply.cost_per_hour(before_mw) > 1e-9 * (before_mw - after_mw)
    return changed & (dearer | ~supply.allows(after_mw))


def _exact_in_turn(solved: Solved, netted: Mapping[str, StorePlan]) -> Solved:
    """Give each store in turn its exact best plan against the others'."""
    market, permit_price = solved.market, solved.schedule.permit_price
    if has_sellers(market):  # the recursion knows no services
        return solve_with_services(market, permit_price, None, solved)
    supply = supply_within_reach(market, permit_price)
    plans = dict(netted) if supply.allows(net_demand_mw(netted.values(), market.steps)).all() else {}
    demand_mw = net_demand_mw(plans.values(), market.steps)
    for store in market.trading_stores:
        others_mw = demand_mw + plans[store.name].net_mw if store.name in plans else demand_mw
        plans[store.name] = plan_exact(store, supply, market.step_hours, others_mw)
        demand_mw = others_mw - plans[store.name].net_mw
    return Solved.of(market, plans, solved.schedule.price, permit_price)


def _choose_directions(
    exact: Solved, entrants: Sequence[Store], steps: Flags, fixed: StoreDirections, rethink: bool
) -> dict[str, Directions]:
    """Fix each store's direction in these steps: the one it takes, or if it rests, the one it is nearer to taking."""
    market, price, allowed = exact.market, exact.schedule.price, {}
    plans = exact.schedule.plans
    for store in (*market.trading_stores, *(unit for unit in entrants if unit.name not in plans)):
        plan = plans.get(store.name) or plan_exact(store, flat_supply(price), market.step_hours)  # a first MW's
        nearer_selling = 2 * price > store.buy_price(plan.reserve_value) + store.sell_price(plan.reserve_value)
        sells = np.where(plan.net_mw == 0, nearer_selling, plan.net_mw > 0)
        earlier = fixed.get(store.name, np.full(market.steps, EITHER))
        chosen = (steps | (earlier != EITHER)) if rethink else (steps & (earlier == EITHER))
        allowed[store.name] = np.where(chosen, np.where(sells, DISCHARGE_ONLY, CHARGE_ONLY), earlier).astype(np.int8)
    return allowed
