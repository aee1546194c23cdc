"""How far the agents' outcome lies from the central planner's."""

from dataclasses import replace
from typing import Any

from scenarios import Scenario
from simulator.entry.blend import Blend
from simulator.progress import Progress


def against_plan(scenario: Scenario, blend: Blend, entry: bool, progress: Progress) -> dict[str, Any]:
    """The least-cost system of the same convex problem. With no entry, the planner may not build either."""
    from simulator.jobs.plan.study import plan

    market = scenario.market
    if not entry:
        market = replace(market, entrants=tuple(unit for unit in market.entrants if unit.investment.min_mw)).built({})
        market = replace(market, plants=tuple(replace(plant, invest=False) for plant in market.plants))
    planned = plan(replace(scenario, market=market), convex=True, progress=progress).summary
    excess = blend.mean(lambda run: run.total_cost) - planned["total_cost"]
    chosen_mw = {asset.name: planned["capacity_mw"][asset.name] for asset in market.candidates}
    return {
        "total_cost": planned["total_cost"],
        "excess_cost": excess,
        "gap": excess / abs(planned["total_cost"]) if planned["total_cost"] else 0.0,
        **({"distortions": market.distortions} if market.distortions else {}),
        "own_gap": None if planned["burned_mwh"] else planned["gap"],
        "capacity_mw": chosen_mw,
        "excess_capacity_mw": {name: blend.capacity_mw(name) - mw for name, mw in chosen_mw.items()},
    }
