"""A check of representative weeks: run the system that was planned on them through the whole series."""

from dataclasses import dataclass, replace

from markets.market import Market, Regulation
from markets.solvers.many_stores.dispatch import solve_convex
from markets.solvers.planner.weeks import Weeks


@dataclass(frozen=True)
class Replay:
    """What the whole series adds to the weighted weeks. Both are run without commitment and reserves."""

    missed_cost: float
    missed_lost_load_mwh: float


def replay(built: Market, weeks: Weeks, permit_price: float) -> Replay:
    """`built` has every step. Under a CO2 cap, tonnes count at its shadow price, since the cap is the whole year's."""
    built = replace(built.with_permits(permit_price), regulation=Regulation())
    alone = (replace(weeks, first_steps=first[None]).cut(built) for first in weeks.first_steps)
    cost = lost_mwh = 0.0
    for market, weight in ((built, 1.0), *zip(alone, -weeks.weights, strict=True)):
        solved = solve_convex(market, 0.0, {})
        cost += weight * (solved.schedule.cost - float(market.idle_cost.sum()) * market.step_hours)
        lost_mwh += weight * float(solved.output_mw[-1].sum()) * market.step_hours
    return Replay(float(cost), float(lost_mwh))
