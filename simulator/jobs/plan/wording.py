"""What `plan` says about its answer."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from markets.assets import Store
from markets.market import Market
from markets.solvers.lp.commitment import fitted_unit
from markets.solvers.planner.planner import Expansion
from markets.solvers.planner.weeks import Weeks
from simulator.output.wording import figure, money, percent, rent, some_of

NOTABLE_SHEDDING = 1e-3
NOTABLE_WEEKS_ERROR = 0.05
LONG_STORE_HOURS = 48


def finding(summary: Mapping[str, Any]) -> str:
    costs = f"costs {money(summary['total_cost'])}"
    if summary["load_mwh"]:
        costs += f", or {figure(summary['average_system_cost'])} per MWh of load"
    emits = f", and emits {figure(summary['co2_t_per_gwh'])} t of CO2 per GWh" if summary["co2_t"] > 0 else ""
    divisible = " with plants divisible" if summary["relaxed"] else ""
    if not np.isfinite(summary["gap"]):
        sentence = f"Time ran out before any plan of whole plants. With plants divisible, the system {costs}{emits}."
    elif summary["burned_mwh"]:
        sentence = f"No plan was found that real stores could follow. One in which they burn energy {costs}{emits}."
    elif summary["status"] == "optimal":
        chosen = " for the representative weeks" if "weeks" in summary else ""
        sentence = f"The least-cost system{chosen}{divisible} {costs}{emits}."
    else:
        found = ("at the time limit" if summary["status"] == "time_limit" else "found") + divisible
        sentence = f"The best system {found} {costs}{emits}. It is within {percent(summary['gap'])} of the least cost"
        sentence += " in the representative weeks." if "weeks" in summary else "."
    if summary["shed_for_cap_mwh"]:
        share = percent(summary["lost_load_mwh"] / summary["load_mwh"])
        sentence += f" The CO2 cap can be met only by shedding load: {share} of it goes unserved."
    if _weeks_mislead(summary):
        whole = money(summary["total_cost"] + summary["weeks"]["missed_cost"])
        sentence += f" That holds for the weeks alone: through every step, the same system costs about {whole}."
    return sentence


def _weeks_mislead(summary: Mapping[str, Any]) -> bool:
    missed = summary["weeks"]["missed_cost"] if "weeks" in summary else 0.0
    return abs(missed) > max(NOTABLE_WEEKS_ERROR * abs(summary["total_cost"]), 1e-6)


def about_inputs(market: Market, weeks: Weeks | None) -> Iterator[str]:
    if market.regulation.price_cap is not None or market.regulation.capacity_payment_per_mw_year:
        yield "The planner values lost load at its true value, and ignores the price cap and the capacity payment."
    for plant in market.plants:
        if plant.commitment and abs((unit_mw := fitted_unit(plant).unit_mw) / plant.commitment.unit_mw - 1) > 1e-9:
            yield (
                f"{plant.name}: capacity_mw is no whole multiple of unit_mw, so its plants are rescaled to "
                f"{figure(unit_mw)} MW each."
            )
    unfed = (store for store in market.trading_stores if store.charge_mw == 0 and store.inflow_mw is None)
    if names := [store.name for store in unfed]:
        yield (
            f"A plan ends with its opening stock, so with no pump and no inflow_mw {some_of(names)} can sell nothing. "
            "To give it water to spend, set inflow_mw."
        )
    if weeks is None:
        return
    of_load = max(weeks.duration_error, weeks.cycled_power_error)
    for what, error in (("net load", of_load), ("the plants' costs or availability", weeks.cost_error)):
        if error > NOTABLE_WEEKS_ERROR:
            yield f"These weeks misstate {what} by up to {percent(error)}. Raise planning.weeks for a better fit."
    for store in market.stores:
        if store.inflow_mw is not None:
            by_week = market.per_step(store.inflow_mw)[weeks.steps].reshape(len(weeks.weights), -1).mean(axis=1)
            error = np.average(by_week, weights=weeks.weights) / store.inflow_mw.mean() - 1
            if abs(error) > NOTABLE_WEEKS_ERROR:
                yield f"These weeks misstate the inflow of {store.name} by {percent(error, signed=True)}."
    if names := [store.name for store in (*market.stores, *market.entrants) if _is_slow(store)]:
        yield f"No stock passes between representative weeks, which may undervalue {', '.join(names)}."


def about_distortions(market: Market) -> Iterator[str]:
    for key, names in market.distortions.items():
        what = "moves offers and is" if key == "policy" else "is a transfer and"
        yield f"A {key} {what} no cost, so the planner leaves out that of {some_of(names)}."


def _is_slow(store: Store) -> bool:
    """Whether it takes days to fill or to empty."""
    inflow_mw = 0.0 if store.inflow_mw is None else float(store.inflow_mw.mean())
    slowest_mw = min(
        store.charge_mw * store.charge_efficiency + inflow_mw, store.discharge_mw / store.discharge_efficiency
    )
    return store.can_trade and store.energy_mwh > LONG_STORE_HOURS * slowest_mw


def about_replay(summary: Mapping[str, Any]) -> Iterator[str]:
    if _weeks_mislead(summary):
        cost, lost_mwh = summary["weeks"]["missed_cost"], summary["weeks"]["missed_lost_load_mwh"]
        sheds = f", and sheds {figure(lost_mwh)} MWh more load" if min(cost, lost_mwh) >= 0.5 else ""
        yield (
            f"Run through every step, the planned system costs {money(abs(cost))} {'more' if cost > 0 else 'less'} "
            f"than in the weighted weeks{sheds}. Raise planning.weeks, or leave it out."
        )


def about_contingency(built: Market, contingency_mw: float) -> Iterator[str]:
    """Where the plant whose loss the reserves cover by default is not built."""
    units = [(fitted_unit(plant).unit_mw, plant) for plant in built.plants if plant.commitment]
    largest_mw = max((unit_mw for unit_mw, plant in units if plant.capacity_mw > 1e-6 * unit_mw), default=0.0)
    if largest_mw < contingency_mw:
        name = next(plant.name for unit_mw, plant in units if unit_mw == contingency_mw)
        yield (
            f"Reserves cover the loss of a {name} plant of {figure(contingency_mw)} MW, though none is built. To cover "
            f"only the largest plant that stands, add --set planning.reserve_contingency_mw={largest_mw:g}."
        )


def about_answer(plan: Expansion, summary: Mapping[str, Any], gap: float) -> Iterator[str]:
    if summary["status"] == "time_limit":
        yield f"The time limit came before the gap of {percent(gap)} was reached, so a better plan may exist."
    if summary["status"] == "approximate" and not summary["burned_mwh"]:
        yield (
            "Stores would gain by charging and discharging at once, which no real one can. They were made to take "
            f"turns, and a better order of turns could save up to {money(plan.gap * abs(summary['total_cost']))}."
        )
    yield from (rent(name, each) for name, each in plan.relaxed_rents.items())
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
                "One real store cannot, so the true cost is higher by an unknown amount, or there is no plan."
            )


def about_cases(cases: pd.DataFrame) -> Iterator[str]:
    for count, what in (
        ((cases.status == "infeasible").sum(), "no plan meets the constraints"),
        ((cases.status == "time_limit").sum(), "the time limit came first"),
        ((cases.status == "approximate").sum(), "stores would burn energy, and the gap was not reached without that"),
        ((cases.shed_for_cap_mwh > 0).sum(), "the CO2 cap can be met only by shedding load"),
    ):
        if count:
            yield f"In {count} of the {len(cases)} cases {what}."
