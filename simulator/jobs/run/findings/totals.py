"""Costs, prices and each agent's account, and the run's checks on itself."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from agents import Investor
from markets.assets import Plant, Store
from markets.consumers import Connection, Demand
from markets.services import Service
from markets.settlement import Record, rating_mw
from markets.solvers.taker import best_earnings


def totals(record: Record) -> dict[str, Any]:
    price = record.price
    return {
        "system_cost": record.system_cost,
        "total_cost": record.total_cost,
        "lost_load_mwh": record.lost_load_mwh,
        "curtailed_mwh": record.energy_mwh(record.curtailed_mw),
        "co2_t": record.co2_t,
        "consumer_payment": record.consumer_payment,
        "price": {
            "mean": price.mean(),
            "std": price.std(),
            "mean_daily_spread": record.mean_daily_spread,
            "min": price.min(),
            "max": price.max(),
        },
        **(
            {"services": {s.name: service(record, s) for s in record.market.services}} if record.market.services else {}
        ),
    }


def service(record: Record, bought: Service) -> dict[str, float]:
    required_mwh = record.energy_mwh(bought.requirement_mw)
    return {
        "mean_price": float(record.service_price[bought.name].mean()),
        "mean_price_without_storage": float(bought.opening_price.mean()),
        "mean_requirement_mw": float(bought.requirement_mw.mean()),
        "storage_share": record.energy_mwh(record.stored_mw(bought)) / required_mwh if required_mwh else 0.0,
        "payment": record.service_payment(bought),
    }


def capture_price(record: Record, name: str) -> float | None:
    """The mean price of what an agent sold."""
    sold_mwh = record.discharged_mwh(name)
    return record.energy_mwh(record.price * np.maximum(record.net_mw[name], 0.0)) / sold_mwh if sold_mwh else None


def _buyer_account(record: Record, buyer: Demand | Connection) -> dict[str, Any]:
    """Of a consumer or a trader, whose MW are the most that it can buy or sell."""
    name = buyer.name
    limits = [buyer.max_mw] if isinstance(buyer, Demand) else [buyer.sell_mw, buyer.buy_mw]
    return {
        "kind": "consumer" if isinstance(buyer, Demand) else "trader",
        "power_mw": max(mw.max() for mw in limits),
        "profit": record.profit[name],
        "net_profit": record.profit[name],
        "revenue": record.revenue(name),
        "sold_mwh": record.discharged_mwh(name),
        "bought_mwh": record.charged_mwh(name),
        "capture_price": capture_price(record, name),
    }


def account(record: Record, asset: Plant | Store | Demand | Connection) -> dict[str, Any]:
    if isinstance(asset, Demand | Connection):
        return _buyer_account(record, asset)
    name = asset.name
    entries: dict[str, Any] = {
        "kind": "store" if isinstance(asset, Store) else "generator",
        "power_mw": rating_mw(asset),
        "profit": record.profit[name],
        "net_profit": record.net_profit(asset),
        "revenue": record.revenue(name),
        "sold_mwh": record.discharged_mwh(name),
        "capture_price": capture_price(record, name),
    }
    if record.market.regulation.capacity_payment_per_mw_year:
        entries["capacity_payment"] = record.capacity_payment(asset)
    if isinstance(asset, Plant) and asset.markup is not None:
        entries["markup"] = record.markup(name)
    if isinstance(asset, Plant) and asset.subsidy_per_mwh is not None:
        entries["subsidy"] = record.subsidy(name)
    if isinstance(asset, Store):
        entries |= {"energy_mwh": asset.energy_mwh, "policy": asset.policy, "regret": regret(record, asset)}
        if record.market.services:
            entries["service_revenue"] = dict.fromkeys(record.service_price, 0.0) | record.service_revenue(name)
        if asset.tariff:
            entries["tariff_paid"] = record.tariff_paid(name)
        if asset.inflow_mw is not None:
            entries["inflow_mwh"] = record.energy_mwh(record.market.per_step(asset.inflow_mw))
            entries["spilled_mwh"] = record.energy_mwh(record.spill_mw(asset))
        if record.stock_used_mwh(name):
            entries["stock_used_mwh"] = record.stock_used_mwh(name)
            entries["stock_used_value"] = record.stock_used_value(name)
    return entries


def regret(record: Record, store: Store) -> float:
    """What a price taker who knew the final prices could have earned on top, if it used up as much opening stock."""
    if not store.can_trade:
        return 0.0
    end_mwh = record.stock_mwh[store.name][-1] if record.stock_used_mwh(store.name) else None
    best = best_earnings(record.market, store, record.prices, start=record.basis, end_mwh=end_mwh)
    return max(best.profit - record.profit[store.name], 0.0)


def technologies(record: Record, investors: Sequence[Investor]) -> dict[str, dict[str, float]]:
    found = {}
    for investor in investors:
        asset = record.market.assets[investor.name]
        found[investor.name] = {
            "power_mw": rating_mw(asset),
            "energy_mwh": asset.energy_mwh if isinstance(asset, Store) else 0.0,
            "net_profit_per_mw_year": investor.observe(record),
            "fixed_cost_per_mw_year": asset.fixed_cost_per_mw_year,
        }
        if isinstance(investor.technology, Store) and asset.investment.free_hours:
            found[investor.name]["hours"] = investor.technology.energy_mwh
    return found


def limits(entered: dict[str, Any], investors: Sequence[Investor]) -> None:
    """Mark each technology that a limit holds, with the net profit that this leaves as its rent."""
    for investor in investors:
        entry = entered[investor.name]
        net_profit = entry["net_profit_per_mw_year"]
        if abs(net_profit) > 1e-5 * investor.yardstick and (
            key := investor.technology.investment.binding_limit(entry["power_mw"], net_profit)
        ):
            entry |= {"limit": key, "rent_per_mw_year": net_profit}


def checks(record: Record) -> dict[str, Any]:
    """How far the auction is from balance and from the least cost."""
    supplied_mw = sum(record.net_mw.values(), record.lost_load_mw)
    found = {"largest_imbalance_mw": np.abs(supplied_mw - record.market.load_mw).max()}
    if record.lower_bound is not None:
        unpriced = (record.market.value_of_lost_load - record.market.scarcity_price) * record.lost_load_mwh
        found["gap_to_lp"] = max(record.offered_cost - unpriced - record.lower_bound, 0.0)
    return found


def regrets(summary: dict[str, Any]) -> dict[str, float]:
    stores = [entry for entry in summary["agents"].values() if entry["kind"] == "store"]
    return {
        "largest_regret": max((entry["regret"] for entry in stores), default=0.0),
        "largest_regret_share": max((regret_share(entry, summary["total_cost"]) for entry in stores), default=0.0),
    }


def regret_share(store: dict[str, Any], total_cost: float) -> float:
    """A store that earned nothing missed all that there was to earn, if that is more than rounding."""
    if store["profit"] > 1e-6:
        return store["regret"] / store["profit"]
    return float(store["regret"] > 1e-6 * (1 + abs(total_cost)))
