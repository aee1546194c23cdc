"""Whether a run's figures are those of an equilibrium."""

from collections.abc import Mapping, Sequence
from typing import Any

from agents import Policy
from agents.policies.foresight import Foresight
from simulator.entry.blend import Blend
from simulator.jobs.run.findings.totals import regret_share
from simulator.output.wording import percent, some_of

EQUILIBRIUM, BLENDED, APPROXIMATE = "equilibrium", "blended", "approximate"
MEANINGS = {EQUILIBRIUM: "its checks hold", BLENDED: "a mean of runs around a jump", APPROXIMATE: "see the notices"}
REGRET_TOLERANCE = 0.05
"""What a store with foresight may miss in an equilibrium, as a share of its profit."""


def status(blend: Blend, doubts: Sequence[str]) -> str:
    return APPROXIMATE if doubts else BLENDED if len(blend.runs) > 1 else EQUILIBRIUM


def regret_doubts(
    summary: Mapping[str, Any], policies: Mapping[str, type[Policy]], own: Sequence[str] = ()
) -> list[str]:
    """Names the stores that were meant to foresee the prices, and would trade otherwise at those that came."""
    seers = (name for name, policy in policies.items() if issubclass(policy, Foresight))
    shares = {name: regret_share(summary["agents"][name], summary["total_cost"]) for name in seers}
    ranked = sorted((name for name in shares if shares[name] > REGRET_TOLERANCE), key=lambda name: -shares[name])
    if not ranked:
        return []
    answering = f"The orders of {some_of(list(own))}" if own else "Stores with other policies"
    cause = (
        "At negative prices no price need support the plan of a store that goes one way at a time."
        if "gap_to_lp" in summary["checks"]
        else f"{answering} answer its plan, and the search for one that allows for them fell short."
    )
    missed = some_of([f"{name} {percent(shares[name])}" for name in ranked])
    return [f"At the final prices a store with foresight could add to its profit: {missed}. {cause}"]


def listed(blend: Blend, names: Sequence[str]) -> list[dict[str, Any]]:
    """The runs of a blend, for the summary."""
    return [
        {
            "weight": weight,
            "power_mw": {name: run.capacity_mw(name) for name in names},
            "mean_price": run.price.mean(),
            "mean_daily_spread": run.mean_daily_spread,
            "lost_load_mwh": run.lost_load_mwh,
            "total_cost": run.total_cost,
        }
        for run, weight in zip(blend.runs, blend.weights, strict=True)
    ]


def blend_notice(blend: Blend) -> list[str]:
    if len(blend.runs) == 1:
        return []
    return [
        f"Profit jumps, so no single capacity leaves it at zero. The figures are weighted means of {len(blend.runs)} "
        f"runs around the jump; single steps are shown from the one that weighs {percent(blend.weights[0])}."
    ]
