"""`flatspread value`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from simulator.jobs.options import Json, Out, Reading, reads_data
from simulator.jobs.value.technology_flags import Changes, PricesArgument, Tariff, changes_technology, fill_of, number
from simulator.output import terminal


@reads_data
@changes_technology
def value(
    prices: PricesArgument,
    reading: Reading,
    changes: Changes,
    power_mw: Annotated[float | None, number("Both power ratings, at the grid. Default: 1.")] = None,
    charge_mw: Annotated[float | None, number("The charge rating alone.")] = None,
    discharge_mw: Annotated[float | None, number("The discharge rating alone.")] = None,
    energy_mwh: Annotated[float | None, number("Energy, inside the store. Default: 1 for each MW.")] = None,
    tariff: Tariff = 0.0,
    initial_fill: Annotated[str | None, number("Share held at the start and end, or cyclic.", "SHARE")] = None,
    min_fill: Annotated[float, number("The least share of the energy to hold.", "SHARE")] = 0.0,
    max_fill: Annotated[float, number("The greatest share to hold.", "SHARE")] = 1.0,
    max_discharge_hours: Annotated[float | None, number("Limit on full-load discharge hours a year.")] = None,
    max_cycles: Annotated[float | None, number("Limit on equivalent full cycles a year.")] = None,
    fixed_cost: Annotated[float | None, number("Per year, for the whole unit.")] = None,
    technology: Annotated[
        str | None, typer.Option(metavar="NAME", help="Figures from battery, pumped_hydro, caes or a TOML file.")
    ] = None,
    compare: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Another technology to set against it. Repeatable.")
    ] = None,
    services: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A TOML file of services to sell too, such as reserves.")
    ] = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """What one small store earns at given prices, and what it would need."""
    import numba  # noqa: F401 (from deep inside other imports it takes twice as long to load)

    from simulator.jobs.value.study import value

    store: dict[str, Any] = {
        "power_mw": power_mw,
        "charge_mw": charge_mw,
        "discharge_mw": discharge_mw,
        "energy_mwh": energy_mwh,
        "tariff": tariff,
        "initial_fill": None if initial_fill is None else fill_of(initial_fill),
        "min_fill": min_fill,
        "max_fill": max_fill,
        "max_discharge_hours": max_discharge_hours,
        "max_cycles": max_cycles,
        "fixed_cost": fixed_cost,
        "technology": technology,
        "compare": compare or [],
        "services": services,
    }
    terminal.deliver(lambda progress: value(prices, progress=progress, **store, **changes, **reading), out, as_json)
