"""The best generation mix of the Markov model, under the optimal policy or a rule, by the surest search that fits."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from markets.assets import Floats
from markets.solvers.markov_mix.policy import Model, Operation, Solver
from markets.solvers.markov_mix.search import Found, Space, cut_planes, try_all, try_neighbours

EXHAUSTIVE_MIXES = 2_000
EXHAUSTIVE_STATES = 4_000_000
"""Every mix is tried where there are no more mixes, and no more mixes × states, than this."""
DOUBLE_MOVES_UP_TO = 6
"""Generators. The number of double moves grows with the fourth power."""

Tick = Callable[[], None]
"""Called for each mix tried."""


def mix_space(model: Model, peak_mw: float, covers_peak: bool = False) -> Space:
    """Once the first blocks of a mix cover the peak without the dearest of them, that one is never needed."""
    fleet = model.fleet
    firm = fleet.firm_share[fleet.investing]
    size = firm / np.bincount(fleet.block_owner, minlength=len(fleet.names))[fleet.investing]
    most = max(peak_mw, 0.0) / model.step_mw + (size.max(initial=0.0) or 1.0) * (1 - 1e-4)
    least = (peak_mw - fleet.firm_share @ fleet.held_mw) / model.step_mw if covers_peak else 0.0
    _, first_block = np.unique(fleet.block_owner, return_index=True)
    merit_order = np.argsort(first_block[fleet.investing])
    return Space(np.where(size > 0, size, 2 * most), most, firm, max(float(least), 0.0), merit_order)


def optimal_mix(model: Model, tick: Tick = lambda: None, covers_peak: bool = False) -> tuple[Operation, Found]:
    """The cheapest mix and its policy. With `covers_peak`, among those whose generators alone can serve any load."""
    solver, space = Solver(model), mix_space(model, model.peak_mw, covers_peak)

    def cost(mix: Floats, ceiling: float) -> float:
        tick()
        return solver.cost(mix * model.step_mw, ceiling)

    def cut(mix: Floats) -> tuple[float, Floats]:
        tick()
        amount, slope = solver.cut(mix * model.step_mw)
        return amount, slope * model.step_mw

    start = _first_mix(model, space, covers_peak)
    if not len(start):
        found = Found(start, cost(start, np.inf), "held", 1)
    elif mixes := _few_mixes(model, space):
        found = try_all(mixes, cost, start)
    else:
        found = cut_planes(space, cut, start)
        if found.method != "bounds" or not model.is_convex:
            nearby = try_neighbours(space, cost, found.mix, depth=2 if len(start) <= DOUBLE_MOVES_UP_TO else 1)
            found = replace(nearby, tried=found.tried + nearby.tried - 1)
    return solver.optimal(found.mix * model.step_mw), found


def arbitrage_mix(
    model: Model, start_mw: Floats, reserve_mwh: Floats | float = 0.0, tick: Tick = lambda: None
) -> tuple[Operation, Found]:
    """The cheapest mix beside a store that follows `Solver.arbitrage`. That cost is not convex, so no bound holds."""
    solver, space = Solver(model), mix_space(model, model.peak_mw)

    def cost(mix: Floats, ceiling: float) -> float:
        tick()
        if (least := optimal.cost(mix * model.step_mw, ceiling)) > ceiling:  # no rule beats the optimal policy
            return least
        return solver.arbitrage(mix * model.step_mw, reserve_mwh).total_cost

    optimal, start = Solver(model), np.round(start_mw / model.step_mw)
    if not len(start):
        found = Found(start, cost(start, np.inf), "held", 1)
    elif mixes := _few_mixes(model, space):
        found = try_all(mixes, cost, start)
    else:
        found = try_neighbours(space, cost, start)
    return solver.arbitrage(found.mix * model.step_mw, reserve_mwh), found


def _few_mixes(model: Model, space: Space) -> list[Floats] | None:
    return space.listed(min(EXHAUSTIVE_MIXES, EXHAUSTIVE_STATES // model.states))


def _first_mix(model: Model, space: Space, covers_peak: bool) -> Floats:
    """The best mix with no store; for that one, the firmest generator alone."""
    start = np.zeros(len(space.size))
    if len(start) and model.cells:
        return optimal_mix(model.without_store(), covers_peak=covers_peak)[1].mix
    if space.firm.any():
        start[np.argmax(space.firm)] = np.ceil(space.least / space.firm.max() - 1e-9) + 0.0
    return start
