"""Turn `[[services]]` into the services of a market."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Literal

import numpy as np

from markets.assets import Floats, Ints
from markets.errors import InputError, suggest
from markets.local_time import LocalTime
from markets.services import Service, product_starts
from scenarios.schema import Series, ServiceTable, StorageTable


def check_services(tables: Sequence[ServiceTable], sellers: Mapping[str, Iterable[StorageTable]]) -> None:
    """`sellers` are the stores and entrants, by the name of their list."""
    names = Counter(table.name for table in tables)
    for name, count in names.items():
        if count > 1:
            raise InputError(f"services.{name}: {count} services have this name, and each needs its own.")
    for group, stores in sellers.items():
        for store in stores:
            for name in store.services or ():
                if name not in names:
                    hint = suggest(name, names) or " The scenario has no [[services]]."
                    raise InputError(f"{group}.{store.name}.services: there is no service {name!r:.100}.{hint}")


def service_series(
    tables: Iterable[ServiceTable], needs_requirement: bool = True
) -> dict[str, tuple[Series, Literal["power", "price", "share"]]]:
    wanted: dict[str, tuple[Series, Literal["power", "price", "share"]]] = {}
    for table in tables:
        if table.requirement_mw is not None:
            wanted[f"services.{table.name}.requirement_mw"] = (table.requirement_mw, "power")
        elif needs_requirement:
            raise InputError(f"services.{table.name}.requirement_mw: is required.")
        wanted[f"services.{table.name}.price"] = (table.price, "price")
    return wanted


def build_service(table: ServiceTable, values: Mapping[str, Floats], clock: LocalTime) -> Service:
    """`values` are the series by dotted key. Without a requirement, the operator buys any amount."""
    key, steps = f"services.{table.name}", table.product_hours / clock.step_hours
    if round(steps) < 1 or abs(steps - round(steps)) > 1e-4 * steps:
        raise InputError(
            f"{key}.product_hours: must be a multiple of the step of {clock.step_hours * 60:g} minutes, but is "
            f"{table.product_hours:g} hours."
        )
    price = values[f"{key}.price"]
    if price.min() < 0:
        place = f" in step {np.argmax(price < 0) + 1}" if len(price) > 1 else ""
        raise InputError(f"{key}.price: must be at least 0, but is {price[price < 0][0]:.15g}{place}.")
    starts = product_starts(clock, round(steps) * clock.step_hours)
    requirement_mw = values.get(f"{key}.requirement_mw", np.full(1, np.inf))
    requirement_mw, price = (_product_means(series, starts, clock.steps) for series in (requirement_mw, price))
    return Service(table.name, table.direction, requirement_mw, price, starts, table.blocks, table.stock_hours)


def _product_means(series: Floats, starts: Ints, steps: int) -> Floats:
    if len(series) == 1:
        return np.full(steps, series[0])
    lengths = np.diff(starts, append=steps)
    return np.repeat(np.add.reduceat(series, starts) / lengths, lengths)
