"""`flatspread size`."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any

import typer

from markets.errors import InputError
from simulator.jobs.options import Json, Out, Reading, reads_data
from simulator.jobs.value.technology_flags import Changes, PricesArgument, Tariff, changes_technology, fill_of, number
from simulator.output import terminal
from simulator.output.wording import figure, percent

if TYPE_CHECKING:
    from simulator.output.result import Result

SHAPE = ("Charge h", "Discharge h", "Net profit", "ROIC")


@reads_data
@changes_technology
def size(
    prices: PricesArgument,
    reading: Reading,
    changes: Changes,
    technology: Annotated[
        str, typer.Option(metavar="NAME", help="pumped_hydro, caes or a TOML file.")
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
    terminal.deliver(lambda progress: size(prices, progress=progress, **options), _show, out, as_json)


def _show(result: "Result") -> None:
    summary = result.summary
    grid = result.tables["shapes"].pivot(index="charge_hours", columns="discharge_hours", values="roic")
    best = summary["best"]["charge_hours"], summary["best"]["discharge_hours"]
    rows = [
        (f"Charge in {charge:g} h", *(f"{'*' * ((charge, out) == best)}{roic:.1%}" for out, roic in row.items()))
        for charge, row in grid.iterrows()
    ]
    terminal.table(("ROIC, discharging in", *(f"{hours:g} h" for hours in grid.columns)), rows)
    terminal.table(("Shape", *SHAPE), [(name.title(), *_shape(summary[name])) for name in ("best", "worst")])
    changed = [row for row in summary["sensitivity"] if not row["is_given"]]
    terminal.table(
        ("Best shape with", *SHAPE),
        [(f"{row['varied'].replace('_', ' ')} {figure(row['value'])}", *_shape(row)) for row in changed],
    )
    if summary["years"]:
        terminal.table(
            ("Best shape in", *SHAPE, "ROIC of the overall best"),
            [(str(row["year"]), *_shape(row), percent(row["overall_best_roic"])) for row in summary["years"]],
        )


def _shape(shape: Mapping[str, Any]) -> tuple[str, ...]:
    hours = f"{shape['charge_hours']:g}", f"{shape['discharge_hours']:g}"
    return *hours, figure(shape["net_profit"]), f"{shape['roic']:.1%}"
