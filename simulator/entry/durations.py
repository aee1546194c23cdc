"""How long the stores last whose hours are free."""

import math
from collections.abc import Callable
from dataclasses import replace

from simulator.entry.base import Outcome
from simulator.entry.blend import Blend
from simulator.entry.condition import TOLERANCE
from simulator.entry.equilibrium import CuttingPlanes
from simulator.entry.free_hours import FreeHours
from simulator.entry.guide import is_foreseen, with_foresight
from simulator.model import MarketModel
from simulator.output.wording import figure, percent
from simulator.progress import Progress, prefixed

RIVALS = (0.5, 0.7, 1.4, 2.0)
"""The other durations that are tried, as multiples of a store's own."""
REVISIONS = 4


def foresee(model: MarketModel, max_rounds: int, progress: Progress) -> Outcome | None:
    """Give the model the durations that foresight would choose, and return that equilibrium if it is the model's."""
    exact = is_foreseen(model)
    search = FreeHours(with_foresight(model), max_rounds, prefixed(progress, "Choosing durations"))
    solved = search.solve({})
    model.set_hours(search.hours(solved))
    return CuttingPlanes(model, max_rounds, progress).outcome(solved) if exact else None


def revise(model: MarketModel, settle: Callable[[], Blend]) -> list[str]:
    """Move half way to any duration of which a first MW earns more under the store's policy. Returns any doubts."""
    for left in reversed(range(REVISIONS)):
        better = _better(model, settle())
        if not (better and left):
            break
        own = {unit.name: unit.energy_mwh for unit in model.base.entrants}
        model.set_hours({name: math.sqrt(own[name] * hours) for name, (hours, _) in better.items()})
    return [
        f"The duration of {name} is not settled: a first MW of {figure(hours)} hours would earn more, by "
        f"{percent(gain)} of its fixed cost."
        for name, (hours, gain) in better.items()
    ]


def _better(model: MarketModel, blend: Blend) -> dict[str, tuple[float, float]]:
    """By entrant: the best of the other durations and its gain, where that counts."""
    free = [unit for unit in model.base.entrants if unit.investment.free_hours]
    plain = replace(free[0].investment, min_mw=0.0)
    rivals = {
        unit.name: [
            replace(unit.lasting(share * unit.energy_mwh), name=f"{unit.name} × {share}", investment=plain)
            for share in (1.0, *RIVALS)
        ]
        for unit in free
    }
    trial = model.twin(replace(model.base, entrants=model.base.entrants + sum(map(tuple, rivals.values()), ())))
    nets = dict.fromkeys((investor.name for investor in trial.investors), 0.0)
    for run, weight in zip(blend.runs, blend.weights, strict=True):
        trial.build({investor.name: run.capacity_mw(investor.name) for investor in model.investors})
        record = trial.play()
        nets = {investor.name: nets[investor.name] + weight * investor.observe(record) for investor in trial.investors}
    found = {}
    for name, (same, *others) in rivals.items():
        best = max(others, key=lambda unit: nets[unit.name])
        gain = (nets[best.name] - nets[same.name]) / best.fixed_cost_per_mw_year
        if gain > TOLERANCE and (blend.capacity_mw(name) or nets[best.name] > 0):
            found[name] = best.energy_mwh, gain
    return found
