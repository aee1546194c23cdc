"""What caps and payments did."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from markets.errors import NoAnswerError
from markets.market import Market, Regulation
from markets.settlement import Record, capacity_credit, rating_mw
from simulator.entry.blend import Blend
from simulator.output.wording import figure, some_of

NOTED_EXCESS = 0.05
CASE_TITLES = {"no_price_cap": "No price cap", "price_cap": "Price cap", "with_payment": "Cap and payment"}


def regulation(base: Market, blend: Blend, replay: Callable[[Regulation], Blend]) -> tuple[dict[str, Any], list[str]]:
    """The findings, and any notice. `replay` runs the same scenario, with its entry, under other rules."""
    rules, found = base.regulation, dict[str, Any]()
    if base.co2_cap_t is not None:
        found |= {"co2_cap_t": base.co2_cap_t, "permit_price": blend.mean(lambda run: run.permit_price)}
    if rules.capacity_payment_per_mw_year:
        found |= blend.mean(lambda run: _payments(base, run))
    if base.scarcity_price < base.value_of_lost_load:
        try:
            found |= _missing_money(base, blend, replay)
        except NoAnswerError as error:
            return found, [f"Missing money is left out, since the market to compare with has no answer: {error}"]
    return found, []


def _payments(base: Market, record: Record) -> dict[str, Any]:
    assets = base.assets | {unit.name: unit for unit in base.entrants}
    return {
        "capacity_payments": sum(record.capacity_payment(asset) for asset in record.market.assets.values()),
        "capacity_credit": {name: capacity_credit(record.market, asset) for name, asset in assets.items()},
    }


def _missing_money(base: Market, blend: Blend, replay: Callable[[Regulation], Blend]) -> dict[str, Any]:
    """Missing money is what the cap would take from a firm MW in the market that has no cap and no payment."""
    unpaid = replace(base.regulation, capacity_payment_per_mw_year=0.0)
    cases = {"no_price_cap": replay(replace(unpaid, price_cap=None))}
    cases |= {"price_cap": blend} if unpaid == base.regulation else {"price_cap": replay(unpaid), "with_payment": blend}
    missing = cases["no_price_cap"].mean(lambda run: run.energy_mwh(np.maximum(run.price - base.scarcity_price, 0.0)))
    return {
        "missing_money_per_mw_year": missing / base.years,
        "capacity_payment_per_mw_year": base.regulation.capacity_payment_per_mw_year,
        "cases": {name: case.mean(lambda run: _case(base, run)) for name, case in cases.items()},
    }


def _case(base: Market, record: Record) -> dict[str, float]:
    market = record.market
    return {
        "firm_capacity_mw": sum(rating_mw(asset) * capacity_credit(market, asset) for asset in market.assets.values()),
        "storage_mw": sum(record.capacity_mw(unit.name) for unit in base.entrants),
        "lost_load_mwh": record.lost_load_mwh,
        "total_cost": record.total_cost,
    }


def storage_credit(summary: Mapping[str, Any], rules: Mapping[str, Any]) -> dict[str, float]:
    """The credit of the storage that enters, against the thermal plant that it displaces, where that can enter too."""
    displaced = summary.get("long_run", {}).get("thermal_mw_displaced_per_mw")
    if displaced is None or "capacity_credit" not in rules:
        return {}
    entered = summary["entry"]["technologies"]
    built = {name: entry["power_mw"] for name, entry in entered.items() if summary["agents"][name]["kind"] == "store"}
    credit = sum(rules["capacity_credit"][name] * mw for name, mw in built.items()) / sum(built.values())
    return {"storage_credit": credit, "storage_credit_excess": credit - displaced}


def credit_notice(summary: Mapping[str, Any]) -> list[str]:
    rules = summary.get("regulation", {})
    if (excess := rules.get("storage_credit_excess", 0.0)) < NOTED_EXCESS:
        return []
    found, cases = summary["long_run"], rules.get("cases")
    notice = (
        f"The capacity credit overpays storage by {figure(excess)} per MW: it is credited "
        f"{figure(rules['storage_credit'])}, and a MW displaces "
        f"{figure(found['thermal_mw_displaced_per_mw'])} MW of thermal plant "
        f"({figure(found['peaking_mw_displaced_per_mw'])} of {found['peaker']})."
    )
    if cases:
        paid, free = (figure(cases[case]["storage_mw"]) for case in ("with_payment", "no_price_cap"))
        notice += f" {paid} MW enter, against {free} with no price cap and no payment."
    return [f"{notice} A higher regulation.full_credit_hours lowers the credit."]


def shedding_notice(record: Record) -> list[str]:
    """Says so if permits are so dear that load is shed for the cap's sake rather than for want of plants."""
    market = record.market
    short = record.lost_load_mw > 1e-8 * market.load_mw
    emitters = [plant for plant in market.plants if plant.co2_t_per_mwh > 0]
    if not (record.permit_price > 0 and short.any() and emitters):
        return []
    idle = any(((p.available_mw - record.net_mw[p.name])[short] > 1e-6 * market.load_mw[short]).any() for p in emitters)
    priced_out = record.permit_price * min(plant.co2_t_per_mwh for plant in emitters) > market.scarcity_price / 2
    if not (idle or priced_out):
        return []
    return [
        f"The CO2 cap is met only by shedding load: {figure(record.lost_load_mwh)} MWh are lost, and a permit costs "
        f"{figure(record.permit_price)} per tonne. Raise the cap, or let cleaner plants enter."
    ]


def withholding_notice(record: Record) -> list[str]:
    """Says so if load is lost while plants stand idle, because the highest price would not cover their cost."""
    market = record.market
    short = record.lost_load_mw > 1e-8 * market.load_mw
    names = []
    for plant in market.plants if short.any() else ():
        dearest = plant.variable_cost if plant.last_block_cost is None else plant.last_block_cost
        too_dear = dearest + plant.offer_shift + market.co2_price * plant.co2_t_per_mwh > market.scarcity_price
        if np.any(short & too_dear & (plant.available_mw - record.net_mw[plant.name] > 1e-6 * market.load_mw)):
            names.append(plant.name)
    if not names:
        return []
    key = "regulation.price_cap" if market.scarcity_price < market.value_of_lost_load else "market.value_of_lost_load"
    return [
        f"Load is lost while plants stand idle, because their cost lies above {key} "
        f"({figure(market.scarcity_price)}): {some_of(names)}."
    ]
