"""Time the Markov model: one policy beside the paper's linear program for it, and the whole mix search.

    python benchmarks/markov.py [SCENARIO]

Without a scenario it takes the paper's size (5 GW steps, 300 GWh, five technologies) on the default scenario's
generated series. Times are CPU seconds, after compilation.
"""

import sys
import time
import tracemalloc
from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

import scenarios
import simulator
from markets.assets import HOURS_PER_YEAR, Floats
from markets.solvers.markov_mix.mix import optimal_mix
from markets.solvers.markov_mix.model import build_model
from markets.solvers.markov_mix.policy import Model, Solver

Answer = TypeVar("Answer")

TECHNOLOGIES = {"nuclear": (14, 387), "lignite": (38, 189), "coal": (42, 163), "ccgt": (59, 103), "turbine": (94, 55)}
"""Per MWh and per kW-year, from the paper's Table 6."""
LP_CELLS = 4
LP_SECONDS = 120


def paper_sized() -> scenarios.Scenario:
    default = scenarios.load().market
    generators = [
        {"name": name, "invest": True, "variable_cost": running, "fixed_cost_per_mw_year": 1000 * fixed}
        for name, (running, fixed) in TECHNOLOGIES.items()
    ]
    document = {
        "market": {"load": np.maximum(1.5 * default.residual_load_mw, 0), "value_of_lost_load": 18_000},
        "uncertainty": {"step_mw": 5000},
        "generators": generators,
        "stores": [{"name": "store", "power_mw": 30_000, "energy_mwh": 300_000}],
    }
    return scenarios.from_dict(document)


def lp_cost(model: Model, mix_mw: Floats) -> float:
    """The least cost over the long-run share of time in each (state, action); NaN if the solver runs out of time."""
    chain, store, step_mw = model.chain, model.store, model.step_mw
    shape = (chain.periods, len(chain.levels_mw), model.cells + 1)
    period, level, stock, after = np.indices((*shape, shape[2])).reshape(4, -1)
    flow_mw = (after - stock) * step_mw
    allowed = (
        (-store.discharge_mw <= flow_mw) & (flow_mw <= store.charge_mw) & (model.regimes[0].chance[period, level] > 0)
    )
    period, level, stock, after, flow_mw = (values[allowed] for values in (period, level, stock, after, flow_mw))
    moves = sparse.coo_array(chain.transitions[0, period, level])
    arrive = np.ravel_multi_index(((period[moves.row] + 1) % shape[0], moves.col, after[moves.row]), shape)
    leave, size = np.ravel_multi_index((period, level, stock), shape), (np.prod(shape), len(level))
    balance = sparse.coo_array((np.ones(size[1]), (leave, np.arange(size[1]))), size)
    balance -= sparse.coo_array((moves.data, (arrive, moves.row)), size)
    hourly = model.stairs(mix_mw).cost_per_hour(chain.levels_mw[level] + flow_mw)
    hourly -= store.variable_cost * np.minimum(flow_mw, 0)
    rows, totals = sparse.vstack([balance, np.ones((1, size[1]))]), np.append(np.zeros(size[0]), size[0])
    solved = linprog(hourly / step_mw, A_eq=rows, b_eq=totals, method="highs-ds", options={"time_limit": LP_SECONDS})
    return model.fixed_cost(mix_mw) + HOURS_PER_YEAR * step_mw * solved.fun / size[0] if solved.success else np.nan


def timed(job: Callable[[], Answer]) -> tuple[Answer, float]:
    start = time.process_time()
    return job(), time.process_time() - start


def main() -> None:
    scenario = scenarios.load(sys.argv[1]) if sys.argv[1:] else paper_sized()
    model, _ = build_model(scenario.market)
    simulator.markov(scenario)  # compile
    tracemalloc.start()
    simulator.markov(scenario)
    peak_mb = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    (best, found), search_seconds = timed(lambda: optimal_mix(model))
    _, policy_seconds = timed(lambda: Solver(model).optimal(best.mix_mw))
    print(f"{model.states:,} states; the study allocates at most {peak_mb:.0f} MB")
    print(f"one policy  {policy_seconds:7.3f} s  (target 1 s)")
    print(f"mix search  {search_seconds:7.3f} s  (target 30 s), {found.tried} mixes, {found.method}")
    if model.whole_steps and len(model.regimes) == 1:
        race_the_lp(model, best.mix_mw)


def race_the_lp(model: Model, mix_mw: Floats) -> None:
    """On a smaller store, since the LP takes minutes for the paper's."""
    cells = min(model.cells, LP_CELLS)
    store = replace(model.store, energy_mwh=model.store.energy_mwh * cells / model.cells)
    small = replace(model, store=store, cells=cells)
    policy, ours = timed(lambda: Solver(small).optimal(mix_mw))
    cost, seconds = timed(lambda: lp_cost(small, mix_mw))
    if np.isnan(cost):
        sys.exit(f"the paper's LP found no answer within {LP_SECONDS} s")
    print(
        f"paper's LP  {seconds:7.3f} s  for one policy on {small.states:,} states: {seconds / ours:,.0f} times as long"
    )
    print(f"the two costs differ by a fraction of {abs(cost / policy.total_cost - 1):.0e}")


if __name__ == "__main__":
    main()
