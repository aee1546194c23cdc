"""What every command says of services."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from markets.assets import Floats
from markets.market import Market
from markets.schedule import StorePlan, service_mw
from markets.services import ByService, Service
from simulator.output.charts.colours import PALETTE, STORAGE
from simulator.output.parts import Table
from simulator.output.wording import figure, percent

LEFT_OUT = (
    "Services are paid for holding power ready, at one price for all. Called energy, pay-as-bid and intraday trading "
    "are left out."
)
PRICE_UNIT = "per MW and hour"


def left_out(market: Market) -> list[str]:
    return [LEFT_OUT] if market.services else []


def measures(service: Service, price: Floats | None, plans: Mapping[str, StorePlan], hours: Floats) -> dict[str, Any]:
    """`hours` are those that each step stands for."""
    stored_mw, required_mwh = (
        service_mw(plans.values(), service.name, len(hours)),
        float(service.requirement_mw @ hours),
    )
    return {
        "mean_price": None if price is None else float(np.average(price, weights=hours)),
        "mean_price_without_storage": float(np.average(service.opening_price, weights=hours)),
        "mean_requirement_mw": required_mwh / float(hours.sum()),
        "storage_share": float(stored_mw @ hours) / required_mwh if required_mwh else 0.0,
        "providers_cost": float(service.providers_cost(stored_mw) @ hours),
    }


def step_columns(price: ByService, sold_mw: Mapping[str, ByService]) -> dict[str, Floats]:
    """For a table with a row for each step. `sold_mw` goes by store."""
    columns = {f"services.{name}.price": series for name, series in price.items()}
    return columns | {f"services.{name}.{store}_mw": mw for store, sold in sold_mw.items() for name, mw in sold.items()}


def colours(names: list[str]) -> dict[str, str]:
    """Energy has the colour of storage."""
    free = [colour for colour in PALETTE if colour != STORAGE]
    return {name: free[number % len(free)] for number, name in enumerate(names)}


def table(summary: Mapping[str, Any]) -> Table:
    services = summary.get("services", {})
    saturation = any("saturates_at_mw" in each for each in services.values())
    rows = [
        [
            name,
            figure(each["mean_requirement_mw"]),
            figure(each["mean_price_without_storage"]),
            "–" if each["mean_price"] is None else figure(each["mean_price"]),
            percent(each["storage_share"]),
            *([_saturation(each["saturates_at_mw"])] if saturation else []),
        ]
        for name, each in services.items()
    ]
    header = ["Service", "MW bought", "Price with no storage", "Price", "Held by storage"]
    caption = "Prices that were published per product must be divided by its hours: use the series' scale."
    if saturation:
        header.append("Saturates at")
        caption += " A service saturates where entry has halved its price, read between the capacities played."
    return Table(f"Services: mean prices {PRICE_UNIT}", caption, header, rows, brief=True)


def _saturation(power_mw: float | None) -> str:
    return "not on the path" if power_mw is None else f"about {figure(float(f'{power_mw:.2g}'))} MW"
