"""The investors' model of all years: planes below each year's cost, and the vintages at which their sum is least.

A year's cost is convex in what stands that year, and that is linear in the vintages. So one small LP finds the least.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from markets.assets import Floats
from markets.schedule import Prices
from markets.solvers.lp.program import Program, Solver
from simulator.vintages.technology import Technology


@dataclass(frozen=True, eq=False)
class Plane:
    """One year at some capacities, scaled to 8,760 hours. Arrays go by technology."""

    standing_mw: Floats
    cost: float
    """Of running the system, less what a capacity payment gives the entrants."""
    profit: Floats
    """Of one more MW, and so minus the slope of the cost."""
    prices: Prices


@dataclass(frozen=True, eq=False)
class Proposal:
    built_mw: Floats
    """By (vintage, technology)."""
    saving: float
    """In present cost, as the planes promise."""
    weights: list[Floats]
    """Of each year's planes. Blended with them, the planes' prices leave no vintage a gain."""


def standing(technologies: Sequence[Technology], built_mw: Floats) -> Floats:
    """By (year, technology)."""
    return np.column_stack([each.share @ mw for each, mw in zip(technologies, built_mw.T, strict=True)])


def lowest(
    technologies: Sequence[Technology],
    planes: Sequence[Sequence[Plane]],
    built_mw: Floats,
    costs: Floats,
    radius_mw: float,
    length_mw: float,
) -> Proposal:
    """The least present cost within `radius_mw` of what stands at `built_mw`, where the years have these `costs`.

    Everything is measured from there, and in units of `length_mw`, to keep every digit.
    """
    program, discount, centre = Program(), technologies[0].discount, standing(technologies, built_mw)
    slope = float(np.mean([each.yardstick[-1] / discount[-1] for each in technologies]))
    years, added, moved = len(discount), [], []
    for each, mw, stands in zip(technologies, built_mw.T, centre.T, strict=True):
        room = np.array([-mw, each.term("max_mw_per_year") - mw]) / length_mw
        added.append(program.columns(years, each.present_cost / slope, *room))
        low, high = (
            np.clip(each.term("min_mw") - stands, -radius_mw, 0),
            np.clip(each.term("max_mw") - stands, 0, radius_mw),
        )
        moved.append(program.columns(years, 0.0, low / length_mw, high / length_mw))
        program.rows(years, (each.share.T, added[-1][:, None]), (-1.0, moved[-1]), lower=0.0, upper=0.0)
    heights, rows = program.columns(years, discount, -np.inf), []
    for year, own in enumerate(planes):
        above = np.array([p.cost - costs[year] - p.profit @ (centre[year] - p.standing_mw) for p in own])
        slopes = np.array([plane.profit for plane in own]).T / slope, np.array(moved)[:, year, None]
        rows.append(program.rows(len(own), (1.0, heights[year]), slopes, lower=above / (slope * length_mw)))

    solver = Solver(program)
    solver.configure(presolve="off", primal_feasibility_tolerance=1e-10, dual_feasibility_tolerance=1e-10)
    solution = solver.solve()
    assert solution.duals is not None
    weights = [np.maximum(solution.duals[own], 0.0) for own in rows]
    weights = [own / own.sum() if own.any() else np.eye(len(own))[-1] for own in weights]
    most_mw = np.column_stack([each.term("max_mw_per_year") for each in technologies])
    proposed = np.clip(built_mw + solution.values[np.array(added).T] * length_mw, 0.0, most_mw)
    proposed[proposed < 1e-7 * length_mw] = 0.0
    return Proposal(proposed, -solution.cost * slope * length_mw, weights)
