"""What `plan` says about its answer."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from markets.market import Market
from markets.solvers.lp.commitment import fitted_unit
from markets.solvers.planner.planner import Expansion
from markets.solvers.planner.weeks import Weeks
from simulator.output.wording import figure, money, percent

NOTABLE_SHEDDING = 1e-3
NOTABLE_WEEKS_ERROR = 0.05
LONG_STORE_HOURS = 48


def finding(summary: Mapping[str, Any]) -> str:
    costs = f"costs {money(summary['total_cost'])}"
    if summary["load_mwh"]:
        costs += f", or {figure(summary['average_system_cost'])} per MWh of load"
    emits = f", and emits {figure(summary['co2_t_per_gwh'])} t of CO2 per GWh" if summary["co2_t"] > 0 else ""
    if not np.isfinite(summary["gap"]):
        sentence = f"Time ran out before any plan of whole plants. With plants divisible, the system {costs}{emits}."
    elif summary["status"] == "optimal":
        sentence = f"The least-cost system{' with plants divisible' if summary['relaxed'] else ''} {costs}{emits}."
    else:
        found = "at the time limit" if summary["status"] == "time_limit" else "found"
        sentence = f"The best system {found} {costs}{emits}. It is within {percent(summary['gap'])} of the least cost."
    if summary["shed_for_cap_mwh"]:
        share = percent(summary["lost_load_mwh"] / summary["load_mwh"])
        sentence += f" The CO2 cap can be met only by shedding load: {share} of it goes unserved."
    return sentence


def about_inputs(market: Market, weeks: Weeks | None) -> Iterator[str]:
    if market.regulation.price_cap is not None or market.regulation.capacity_payment_per_mw_year:
        yield "The planner values lost load at its true value, and ignores the price cap and the capacity payment."
    for plant in market.plants:
        if plant.commitment and abs((unit_mw := fitted_unit(plant).unit_mw) / plant.commitment.unit_mw - 1) > 1e-9:
            yield (
                f"{plant.name}: capacity_mw is no whole multiple of unit_mw, so its plants are rescaled to "
                f"{figure(unit_mw)} MW each."
            )
    if weeks is None:
        return
    if (error := max(weeks.duration_error, weeks.cycled_power_error)) > NOTABLE_WEEKS_ERROR:
        yield f"These weeks misstate net load by up to {percent(error)}. Raise planning.weeks for a better fit."
    stores = (*market.stores, *market.entrants)
    if names := [s.name for s in stores if s.can_trade and s.energy_mwh > LONG_STORE_HOURS * s.discharge_mw]:
        yield f"No stock passes between representative weeks, which undervalues {', '.join(names)}."


def about_answer(plan: Expansion, summary: Mapping[str, Any], gap: float) -> Iterator[str]:
    if summary["status"] == "time_limit":
        yield f"The time limit came before the gap of {percent(gap)} was reached, so a better plan may exist."
    if plan.shed_for_cap_mwh:
        yield (
            f"The CO2 cap cannot be met without shedding at least {figure(plan.shed_for_cap_mwh)} MWh of load. "
            "Raise the cap, or let a cleaner generator invest."
        )
    elif summary["lost_load_mwh"] > NOTABLE_SHEDDING * summary["load_mwh"]:
        yield f"The plan sheds {percent(summary['lost_load_mwh'] / summary['load_mwh'])} of the load."
    for name, overlap_mwh in plan.overlap_mwh.items():
        if overlap_mwh > 0:
            yield (
                f"{name} charges and discharges at once ({figure(overlap_mwh)} MWh), to burn energy in its losses. "
                "One real store cannot, so the true cost may be a little higher."
            )


def about_cases(cases: pd.DataFrame) -> Iterator[str]:
    for count, what in (
        ((cases.status == "infeasible").sum(), "no plan meets the constraints"),
        ((cases.status == "time_limit").sum(), "the time limit came first"),
        ((cases.shed_for_cap_mwh > 0).sum(), "the CO2 cap can be met only by shedding load"),
    ):
        if count:
            yield f"In {count} of the {len(cases)} cases {what}."
