"""Storage under uncertainty: the best policy when only the odds of the next hour are known, with the best mix."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from markets.errors import InputError, naming
from markets.solvers.chain import History, market_history, rounded, utc_offset_hours
from markets.solvers.markov_mix.model import build_model, hold_renewables
from markets.solvers.markov_mix.policy import Model, Operation
from scenarios import Scenario
from scenarios.scenario import check_scenario
from simulator.jobs.markov import tables as markov_tables
from simulator.jobs.markov.cases import Case, Comparer, chosen_comparisons
from simulator.output.currency import in_its_currency
from simulator.output.result import Result
from simulator.output.wording import figure, money, percent
from simulator.progress import Progress, silent
from simulator.seeds import check_seed

MAX_DRAWS = 1_000
NOTABLE_ROUNDING = 0.1


@dataclass(frozen=True, eq=False, kw_only=True)
class MarkovResult(Result):
    """Its tables are `cases`, `mix`, `policy`, `stock`, `thresholds` and `duration`."""

    command = "markov"


@in_its_currency
def markov(
    scenario: Scenario,
    *,
    compare: str | Iterable[str] = (),
    reserve_mwh: float | None = None,
    quantile: float = 0.01,
    draws: int = 8,
    seed: int = 0,
    progress: Progress = silent,
) -> MarkovResult:
    """The storage policy and generation mix of least expected cost, when residual load is a Markov chain.

    `compare` adds cases: `arbitrage`, `reserve`, `no_lost_load`, `foresight`, `foresight_rounded`, `foresight_draws`,
    or `all`. `reserve_mwh` adds arbitrage above that fixed reserve. The precautionary threshold is the stock that is
    undercut no more than `quantile` of the time. `draws` series are drawn from the chain with `seed`.
    """
    check_scenario(scenario)
    check_seed(seed)
    _check_options(reserve_mwh, quantile, draws)
    names, strict = chosen_comparisons(compare)
    market = scenario.market
    with naming(scenario.source):
        model, notices = build_model(market)
    if reserve_mwh is not None and reserve_mwh > model.store.energy_mwh:
        raise InputError(
            f"--reserve-mwh: {reserve_mwh:g} is more than the store holds, {model.store.energy_mwh:g} MWh."
        )
    history = market_history(hold_renewables(market), model.chain.period_hours) if market.steps else None
    data = history if history is not None and len(history.load_mw) > 1 else None
    comparer = Comparer(model, data, quantile, draws, seed, progress)
    cases, remarks = comparer.cases(names, strict, reserve_mwh)
    operation = comparer.optimal
    summary = _summary(operation, cases, quantile) | {"chain": _chain_summary(model, data, utc_offset_hours(market))}
    return MarkovResult(
        name=scenario.name,
        finding=_finding(summary),
        summary=summary,
        tables=markov_tables.tables(operation, cases, data, quantile),
        notices=(*scenario.notices, *notices, *_rounding_notice(model, data), *_peak_notice(operation, data), *remarks),
        arguments={
            "scenario": scenario,
            "compare": sorted(strict),
            "reserve_mwh": reserve_mwh,
            "quantile": quantile,
            "draws": draws,
            "seed": seed,
        },
    )


def _check_options(reserve_mwh: float | None, quantile: float, draws: int) -> None:
    if not 0 < quantile <= 0.5:
        raise InputError(f"--quantile: must be a fraction above 0 and at most 0.5, but is {quantile:g}.")
    if not 1 <= draws <= MAX_DRAWS:
        raise InputError(f"--draws: must be from 1 to {MAX_DRAWS:,}, but is {draws}.")
    if reserve_mwh is not None and not 0 <= reserve_mwh < math.inf:
        raise InputError(f"--reserve-mwh: must be a number of at least 0, but is {reserve_mwh:g}.")


def _rounding_notice(model: Model, data: History | None) -> list[str]:
    """Says so if the grid is so coarse that the model's load is no longer the user's."""
    if data is None or model.chain.visits is None:
        return []
    load_mw, step_mw = data.load_mw, model.step_mw
    moved_mw = np.abs(load_mw - rounded(load_mw, step_mw)).mean()
    if moved_mw <= NOTABLE_ROUNDING * np.abs(load_mw).mean():
        return []
    return [
        f"Rounding to the grid of {step_mw:g} MW moves the load by {percent(moved_mw / np.abs(load_mw).mean())} on "
        "average, so these results are rough. Lower uncertainty.step_mw."
    ]


def _peak_notice(operation: Operation, data: History | None) -> list[str]:
    """Says so if the generators cover the chain's peak but not the series'."""
    model, fleet = operation.model, operation.model.fleet
    firm_mw, slack_mw = float(fleet.firm_share @ fleet.capacity_mw(operation.mix_mw)), 1e-6 * model.step_mw
    if data is None or not model.peak_mw <= firm_mw + slack_mw < data.load_mw.max():
        return []
    return [
        f"The chain peaks at {figure(model.peak_mw)} MW, but the series at {figure(data.load_mw.max())} MW, which is "
        f"above the generators' {figure(firm_mw)} MW. The chain therefore understates the risk of lost load."
    ]


def _summary(operation: Operation, cases: dict[str, Case], quantile: float) -> dict[str, Any]:
    model, optimal, store = operation.model, cases["optimal"], operation.model.store
    value = {name: case.storage_value_per_kwh_year for name, case in cases.items()}
    stock, threshold_mwh = operation.probability.sum(axis=(0, 1, 2)), operation.threshold_mwh(quantile)
    return {
        **optimal.as_dict(),
        "generator_fixed_cost": model.fleet.fixed_cost(operation.mix_mw),
        "storage_saving": optimal.storage_saving,
        "storage_value_split": {"operation": value["mix_held"], "mix_adjustment": value["optimal"] - value["mix_held"]},
        "foresight_gap": _foresight_gap(value),
        "store": {
            "charge_mw": store.charge_mw,
            "discharge_mw": store.discharge_mw,
            "energy_mwh": store.energy_mwh,
            "round_trip_efficiency": store.round_trip_efficiency,
            "mean_stock_mwh": stock @ model.stock_mwh,
            "share_full": stock[-1] if model.cells else None,
            "share_empty": stock[0] if model.cells else None,
        },
        "threshold": {"quantile": quantile, "lowest_mwh": threshold_mwh.min(), "highest_mwh": threshold_mwh.max()},
        "cases": {name: case.as_dict() for name, case in cases.items()},
    }


def _foresight_gap(value: dict[str, float]) -> dict[str, float]:
    """The steps from the value of storage with foresight of the data to its value under uncertainty."""
    steps = {
        "rounding": ("foresight", "foresight_rounded"),
        "chain_bias": ("foresight_rounded", "foresight_draws"),
        "uncertainty": ("foresight_draws", "optimal"),
    }
    return {
        name: value[after] - value[before] for name, (before, after) in steps.items() if {before, after} <= {*value}
    }


def _chain_summary(model: Model, data: History | None, offset_hours: float) -> dict[str, Any]:
    chain = model.chain
    return {
        "learned": chain.visits is not None,
        "step_mw": model.step_mw,
        "levels": len(chain.levels_mw),
        "seasons": chain.seasons,
        "periods_per_day": chain.periods,
        "utc_offset_hours": offset_hours,
        "states": model.states,
        "mean_load_mw": model.load_chance @ chain.levels_mw,
        "peak_load_mw": model.peak_mw,
        "data_mean_load_mw": None if data is None else data.load_mw.mean(),
        "data_peak_load_mw": None if data is None else data.load_mw.max(),
    }


def _finding(summary: dict[str, Any]) -> str:
    chance = summary["loss_of_load_probability"]
    risk = "load is never lost" if chance == 0 else f"load is lost {chance_in_words(chance)} of the time"
    cost = f"If load follows the chain, the system costs {money(summary['total_cost'])} a year, and {risk}."
    if not summary["store"]["energy_mwh"]:
        return cost
    value = figure(summary["storage_value_per_kwh_year"])
    saves = f"saves {money(summary['storage_saving'])} a year, or {value} per kWh"
    return f"Without foresight, storage {saves}, before its own fixed cost. {cost}"


def chance_in_words(chance: float) -> str:
    return "under 0.0001%" if 0 < chance < 1e-6 else percent(chance)
