"""The central planner's least-cost system."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from markets.errors import InputError
from markets.market import Market
from markets.settlement import rating_mw
from markets.solvers.lp.commitment import fitted_unit
from markets.solvers.lp.program import InfeasibleError, OutOfTimeError
from markets.solvers.lp.reserves import ReserveRule
from markets.solvers.planner.planner import Expansion, least_cost_system
from markets.solvers.planner.weeks import Weeks, choose_weeks
from scenarios import Scenario
from scenarios.limits import MAX_MAGNITUDE
from scenarios.scenario import check_scenario
from scenarios.schema import PlanningTable
from simulator.jobs import services
from simulator.jobs.must_run import unsold_notice
from simulator.jobs.plan import measures as plan_measures
from simulator.jobs.plan import wording as plan_wording
from simulator.jobs.plan.cases import Case, case_tables, variants
from simulator.output.currency import in_its_currency
from simulator.output.result import Result
from simulator.progress import Progress, silent
from simulator.seeds import check_seed

MAX_CASES = 200


@dataclass(frozen=True, eq=False, kw_only=True)
class PlanResult(Result):
    """Tables: `mix` and `hourly`; with representative weeks, `weeks` and `net_load_duration`; with several cases,
    `cases`, `case_mix` and, for steps of storage, `storage_value`."""

    command = "plan"


@in_its_currency
def plan(
    scenario: Scenario,
    *,
    relaxed: bool = False,
    convex: bool = False,
    gap: float = 0.005,
    time_limit_seconds: float | None = None,
    co2_caps: Sequence[float | None] = (),
    storage_steps: int = 0,
    seed: int = 0,
    progress: Progress = silent,
) -> PlanResult:
    """Choose the capacity of generators with `invest` and of entrants, and run everything, at the least total cost.

    `relaxed` lets plants and commitments be fractions. `convex` ignores `commitment` and `[planning]`, which leaves
    the problem that `run` solves by free entry. The search for whole plants stops within `gap` of the least cost,
    or at the time limit, which holds for each case. With no limit given, that search ends after ten minutes.

    `co2_caps` adds a case for each cap in t/GWh, where None is no cap. `storage_steps` adds the cases that build up
    the given stores from nothing in that many equal steps, and with them the marginal value of storage.
    `seed` starts the search for representative weeks.
    """
    check_scenario(scenario)
    check_seed(seed)
    if not isinstance(co2_caps, Iterable) or isinstance(co2_caps, str):
        raise InputError(f"co2_caps: needs a list of caps, as in [None, 200, 50], not {co2_caps!r:.60}.")
    market, planning = scenario.market.undistorted(), scenario.spec.planning
    if convex:
        planning = planning.model_copy(update={"weeks": None, "reserves": False})
        market = replace(market, plants=tuple(replace(plant, commitment=None) for plant in market.plants))
    _check(scenario, gap, time_limit_seconds, co2_caps, storage_steps)
    reserves = _reserve_rule(market, planning)
    try:
        weeks = _weeks(market, planning, seed, progress)
        seconds = np.inf if time_limit_seconds is None else time_limit_seconds
        solve = partial(
            least_cost_system, weeks=weeks, reserves=reserves, relaxed=relaxed, gap=gap, time_limit_seconds=seconds
        )
        best = solve(market, progress=progress)
    except InputError as error:
        raise InputError(f"{scenario.source}: {error}") from None
    except OutOfTimeError:
        raise OutOfTimeError("the time limit came before any plan was found. Raise it, or plan fewer weeks.") from None
    summary = {"scenario": scenario.name, **plan_measures.measures(best, gap)}
    tables = {"mix": plan_measures.mix(best), "hourly": plan_measures.hourly(best, market, weeks)}
    notices = [*scenario.notices, *plan_wording.about_inputs(market, weeks)]
    notices += plan_wording.about_distortions(scenario.market)
    notices += unsold_notice(best.market, best.output_mw, best.horizon.hours)
    notices += plan_wording.about_answer(best, summary, gap)
    notices += services.left_out(market)
    if reserves:
        summary["reserves"] = vars(reserves)
        if planning.reserve_contingency_mw is None:
            notices += plan_wording.about_contingency(best.market, reserves.contingency_mw)
    if weeks:
        progress("Running the planned system through every step")
        summary["weeks"] = _about(weeks, market, best)
        notices += plan_wording.about_replay(summary)
        tables |= plan_measures.week_tables(best, market, weeks)
    if len(markets := variants(market, co2_caps, storage_steps)) > 1:
        cases = _solve_cases(Case(market, best), markets, solve, progress)
        tables |= case_tables(cases, gap, planning)
        summary |= {name: tables[name].to_dict("records") for name in ("cases", "storage_value") if name in tables}
        notices += plan_wording.about_cases(tables["cases"])
    finding = plan_wording.finding(summary)
    arguments = {"scenario": scenario, "relaxed": relaxed, "convex": convex, "gap": gap, "co2_caps": co2_caps}
    arguments |= {"time_limit": time_limit_seconds, "storage_steps": storage_steps or None, "seed": seed or None}
    return PlanResult(
        name=scenario.name, finding=finding, summary=summary, tables=tables, notices=tuple(notices), arguments=arguments
    )


def _check(scenario: Scenario, gap: float, seconds: float | None, caps: Sequence[float | None], steps: int) -> None:
    if scenario.market.steps == 0:
        raise InputError(f"{scenario.source}: market.load: is required by plan. Only markov can do without it.")
    for trader in scenario.market.traders:
        raise InputError(
            f"{scenario.source}: traders.{trader.name}: only its policy knows its costs, so no planner can."
        )
    if not 0 <= gap < 1:
        raise InputError(f"--gap: must be a fraction from 0 to below 1, not {gap:g}. For 0.5%, write 0.005.")
    if seconds is not None and not seconds > 0:
        raise InputError(f"--time-limit: must be above zero, not {seconds:g}.")
    for cap in caps:
        if cap is not None and not 0 <= cap <= MAX_MAGNITUDE:
            raise InputError(f"--co2-caps: each must be from 0 to {MAX_MAGNITUDE:g} t/GWh, or none, not {cap:g}.")
    if steps < 0:
        raise InputError(f"--storage-steps: must be at least 0, not {steps}.")
    if steps and not any(store.can_trade for store in scenario.market.stores):
        raise InputError(
            f"--storage-steps: {scenario.source} has no store with power and energy to value. "
            "Give one in [[stores]], at the largest size of interest."
        )
    if (cases := len({scenario.market.regulation.co2_cap_t_per_gwh, *caps}) * (steps + 1)) > MAX_CASES:
        raise InputError(f"--co2-caps and --storage-steps make {cases:,} cases, past the limit of {MAX_CASES}.")


def _reserve_rule(market: Market, planning: PlanningTable) -> ReserveRule | None:
    if not planning.reserves:
        return None
    contingency_mw = planning.reserve_contingency_mw
    if contingency_mw is None:
        listed = (plant for plant in market.plants if plant.commitment and (plant.invest or plant.capacity_mw > 0))
        contingency_mw = max((fitted_unit(plant).unit_mw for plant in listed), default=0.0)
    return ReserveRule(planning.reserve_load_share, planning.reserve_renewable_share, contingency_mw)


def _weeks(market: Market, planning: PlanningTable, seed: int, progress: Progress) -> Weeks | None:
    if planning.weeks is None:
        return None
    progress("Choosing representative weeks")
    return choose_weeks(market, planning.weeks, seed=seed)


def _about(weeks: Weeks, market: Market, best: Expansion) -> dict[str, Any]:
    from markets.solvers.planner.replay import replay

    chosen = (store for store in best.market.stores if store.investment.free_hours and store.discharge_mw)
    market = market.with_hours({store.name: store.energy_mwh / store.discharge_mw for store in chosen})
    built = market.built({asset.name: rating_mw(best.market.assets[asset.name]) for asset in market.candidates})
    errors = {key: getattr(weeks, key) for key in ("duration_error", "cycled_power_error", "cost_error")}
    missed = vars(replay(built, weeks, best.relaxed_permit_price or 0.0))
    return {"numbers": weeks.numbers, "weights": weeks.weights, **errors, **missed}


def _solve_cases(solved: Case, markets: Sequence[Market], solve: partial, progress: Progress) -> list[Case]:
    """A case that has no answer is kept with its reason, and the rest go on."""

    def one(number: int, market: Market) -> Case:
        try:
            return Case(market, solve(market, progress=lambda line: progress(f"Case {number}/{len(markets)}. {line}")))
        except InfeasibleError:
            return Case(market, None, "infeasible")
        except OutOfTimeError:
            return Case(market, None, "time_limit")

    return [solved if market is solved.market else one(number, market) for number, market in enumerate(markets, 1)]
