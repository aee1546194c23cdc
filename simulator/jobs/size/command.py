"""`flatspread size`."""

from typing import Annotated, Any

import typer

from markets.errors import InputError
from simulator.jobs.options import Json, Out, Reading, reads_data
from simulator.jobs.value.technology_flags import Changes, PricesArgument, Tariff, changes_technology, fill_of, number
from simulator.output import terminal


@reads_data
@changes_technology
def size(
    prices: PricesArgument,
    reading: Reading,
    changes: Changes,
    technology: Annotated[
        str, typer.Option(metavar="NAME", help="battery, pumped_hydro, caes or a TOML file.")
    ] = "pumped_hydro",
    budget: Annotated[float, number("The overnight investment. Default: 100e6.")] = 100e6,
    tariff: Tariff = 0.0,
    hours: Annotated[
        str, typer.Option(metavar="A,B,C", help="The durations to try, on each side.")
    ] = "1,2,3,4,6,8,10,12",
    initial_fill: Annotated[str, typer.Option(metavar="SHARE", help="Held at the start and end, or cyclic.")] = "0.5",
    out: Out = None,
    as_json: Json = False,
) -> None:
    """The best charge, discharge and energy ratings for a budget."""
    from simulator.jobs.size.study import size

    try:
        durations = [float(part) for part in hours.split(",")]
    except ValueError:
        raise InputError(f"--hours: must be numbers with commas between, as in 2,4,8, not {hours!r}.") from None
    options: dict[str, Any] = {"technology": technology, "budget": budget, "tariff": tariff, "hours": durations}
    options |= {"initial_fill": fill_of(initial_fill), **changes, **reading}
    terminal.deliver(lambda progress: size(prices, progress=progress, **options), out, as_json)
