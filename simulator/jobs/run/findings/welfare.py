"""Who gains and who loses from storage."""

from collections.abc import Sequence
from typing import Any

from agents import Investor
from markets.assets import Plant, Store
from markets.settlement import Record
from simulator.entry.blend import Blend
from simulator.jobs.run.findings.totals import capture_price


def welfare(before: Blend, after: Blend, investors: Sequence[Investor]) -> dict[str, Any]:
    """Each party's gain over the run. The parts sum to `total`, the fall in total cost."""
    built = [investor for investor in investors if investor.builds_storage and after.capacity_mw(investor.name) > 0]
    return {
        **before.mean(lambda was: after.mean(lambda now: _gains(was, now))),
        "price_taker": {investor.name: _overstatement(investor, before, after) for investor in built},
    }


def _gains(before: Record, after: Record) -> dict[str, Any]:
    gains = {name: after.net_profit(asset) - _net_profit(before, name) for name, asset in after.market.assets.items()}
    return {
        "total": before.total_cost - after.total_cost,
        "consumers": _consumers_bear(before) - _consumers_bear(after),
        "generators": {name: gains[name] for name, asset in after.market.assets.items() if isinstance(asset, Plant)},
        "stores": {name: gains[name] for name, asset in after.market.assets.items() if isinstance(asset, Store)},
        "permit_revenue": after.permit_price * after.co2_t - before.permit_price * before.co2_t,
        **({"service_providers": _providers_keep(after) - _providers_keep(before)} if after.market.services else {}),
        **_further_gains(before, after),
        "co2_change_t": after.co2_t - before.co2_t,
        "capture_price": {
            plant.name: {"before": capture_price(before, plant.name), "after": capture_price(after, plant.name)}
            for plant in after.market.plants
            if plant.renewable
        },
    }


def _further_gains(before: Record, after: Record) -> dict[str, Any]:
    """Of the parties that only some markets have. Whoever pays the subsidies gains when they fall."""
    market, found = after.market, dict[str, Any]()
    for key, buyers in (("flexible_consumers", market.consumers), ("traders", market.traders)):
        if buyers:
            found[key] = {buyer.name: after.profit[buyer.name] - before.profit[buyer.name] for buyer in buyers}
    if "subsidy_per_mwh" in market.distortions:
        found["subsidy_payer"] = before.subsidy() - after.subsidy()
    if "tariff" in market.distortions:
        found["tariff_revenue"] = after.tariff_paid() - before.tariff_paid()
    return found


def _net_profit(record: Record, name: str) -> float:
    return record.net_profit(record.market.assets[name]) if name in record.market.assets else 0.0


def _providers_keep(record: Record) -> float:
    """What those who provide services beside the stores are paid above their offers."""
    to_stores = sum(sum(record.service_revenue(name).values()) for name in record.service_mw)
    return sum(record.service_payment(s) - record.providers_cost(s) for s in record.market.services) - to_stores


def _consumers_bear(record: Record) -> float:
    """They pay for energy, capacity and services, and go without the load that is lost."""
    for_capacity = sum(record.capacity_payment(asset) for asset in record.market.assets.values())
    paid = record.consumer_payment + for_capacity + sum(map(record.service_payment, record.market.services))
    return paid + record.market.value_of_lost_load * record.lost_load_mwh


def _overstatement(investor: Investor, before: Blend, after: Blend) -> dict[str, float | None]:
    """What a first MW of the same policy earns before entry, against what a MW earns once all have entered.

    That is price impact alone. What the first MW misses against one with foresight is the cost of not knowing.
    """
    foreseen = before.mean(lambda run: investor.foresee(run.prices).profit / run.market.years)
    promised, earned = (blend.mean(investor.observe) + investor.hurdle_per_mw_year for blend in (before, after))
    return {
        "estimate_per_mw_year": promised,
        "earned_per_mw_year": earned,
        "overstatement": promised / earned - 1 if earned > 0 else None,
        "cost_of_not_knowing_per_mw_year": foreseen - promised,
    }


def market_power(firms: int, held_back: Blend, free_entry: Blend, entrants: Sequence[Store]) -> dict[str, float]:
    """What the firms' restraint costs, against free entry."""
    return {
        "firms": firms,
        "installed_mw": sum(held_back.capacity_mw(unit.name) for unit in entrants),
        "free_entry_mw": sum(free_entry.capacity_mw(unit.name) for unit in entrants),
        "firms_net_profit": held_back.mean(lambda run: sum(_net_profit(run, unit.name) for unit in entrants)),
        "welfare_lost": held_back.mean(lambda run: run.total_cost) - free_entry.mean(lambda run: run.total_cost),
    }
