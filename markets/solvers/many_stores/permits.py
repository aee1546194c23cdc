"""The permit price that holds emissions to a CO2 cap.

The least cost with permits at price μ, less μ · cap, is concave and piecewise linear in μ, and its slope is the excess
of emissions over the cap. Its peak is the permit price. There the cheapest dispatch is not unique, and the blend of a
dirtier and a cleaner one meets the cap exactly.
"""

import math
from dataclasses import replace

from markets.errors import NoAnswerError
from markets.market import Market
from markets.schedule import StoreDirections
from markets.solvers.many_stores.dispatch import Solved, solve_convex

MAX_TRIALS = 200


def keeps_cap(co2_t: float, cap_t: float) -> bool:
    """Up to rounding."""
    return co2_t <= cap_t * (1 + 1e-12) + 1e-9


def solve_within_cap(
    market: Market, allowed: StoreDirections, start: Solved | None = None, ceiling: float = math.inf
) -> Solved:
    """The least-cost dispatch within the market's cap, if it has one.

    The search stops early, with a dispatch that misses the cap, once its `bound` proves the cost to exceed `ceiling`.
    """
    cap_t = market.co2_cap_t
    if cap_t is None:
        return solve_convex(market, 0.0, allowed, start)
    permit_price = start.schedule.permit_price if start else 0.0
    stride = 0.02 * permit_price or 20.0
    dirty = clean = None
    for _ in range(MAX_TRIALS):
        start = trial = solve_convex(market, permit_price, allowed, start)
        within = keeps_cap(trial.co2_t, cap_t)
        if trial.bound > ceiling or (within and permit_price == 0):
            return trial
        if dirty and clean:
            peak = dirty.schedule.cost + permit_price * (dirty.co2_t - cap_t)
            if trial.bound >= peak - 1e-14 * (abs(peak) + permit_price * dirty.co2_t):
                return _blend(dirty, clean, trial, cap_t)
        dirty, clean = (dirty, trial) if within else (trial, clean)
        if dirty and clean:
            crossing = (clean.schedule.cost - dirty.schedule.cost) / (dirty.co2_t - clean.co2_t)
            if not dirty.schedule.permit_price < crossing < clean.schedule.permit_price:
                return _blend(dirty, clean, clean if crossing >= clean.schedule.permit_price else dirty, cap_t)
            permit_price = crossing
        else:
            permit_price, stride = max(permit_price + (-stride if within else stride), 0.0), 4 * stride
            if permit_price > 1e12:
                break
    raise NoAnswerError(f"no permit price holds emissions to the cap of {cap_t:,.0f} t. Raise co2_cap_t_per_gwh.")


def _blend(dirty: Solved, clean: Solved, priced: Solved, cap_t: float) -> Solved:
    share = min((dirty.co2_t - cap_t) / (dirty.co2_t - clean.co2_t), 1.0)
    plans = {
        name: plan.between(dirty.schedule.plans[name], clean.schedule.plans[name], share)
        for name, plan in priced.schedule.plans.items()
    }
    output_mw = dirty.output_mw + share * (clean.output_mw - dirty.output_mw)
    cost = dirty.schedule.cost + share * (clean.schedule.cost - dirty.schedule.cost)
    return Solved(priced.market, replace(priced.schedule, plans=plans, cost=cost), output_mw)
