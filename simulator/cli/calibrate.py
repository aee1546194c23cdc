"""`flatspread calibrate`."""

from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from simulator.cli import terminal
from simulator.cli.options import Json, Out, Reading, reads_data
from simulator.wording import figure

if TYPE_CHECKING:
    from simulator.result import Result


@reads_data
def calibrate(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A CSV or .xlsx file with prices.")],
    reading: Reading,
    price: Annotated[str | None, typer.Option(metavar="COLUMN", help="The column of prices.")] = None,
    load: Annotated[str | None, typer.Option(metavar="COLUMN", help="The column of load.")] = None,
    minus: Annotated[
        list[str] | None, typer.Option(metavar="COLUMN", help="Wind or solar output to take off load. Repeatable.")
    ] = None,
    load_file: Annotated[Path | None, typer.Option(metavar="FILE", help="The file with load, if another.")] = None,
    minus_file: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The file with the --minus columns, if not the one with load.")
    ] = None,
    load_where: Annotated[
        list[str] | None, typer.Option(metavar="COLUMN=VALUE", help="--where for the file with load. Repeatable.")
    ] = None,
    load_timezone: Annotated[
        str | None, typer.Option(metavar="IANA_NAME", help="--timezone for load and the --minus columns.")
    ] = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """Write a scenario whose market reproduces observed prices."""
    from simulator.studies.calibrate.study import calibrate

    of_load: Reading = {"file": load_file, "where": load_where or None, "timezone": load_timezone}
    of_minus: Reading = {"file": minus_file, "timezone": load_timezone} if minus_file else of_load
    demand = {**of_load, "column": load}
    renewables = [{**of_minus, "column": column} for column in minus or []] or ([of_minus] if minus_file else [])
    default_out = Path("results", f"{file.stem}-calibrated")
    terminal.deliver(
        lambda _: calibrate(file, price=price, load=demand, minus=renewables, **reading),
        _show,
        out,
        as_json,
        default_out,
    )
    if not as_json:
        scenario = str((out or default_out) / "scenario.toml")
        terminal.say("Next: flatspread run " + (f'"{scenario}"' if " " in scenario else scenario))


def _show(result: "Result") -> None:
    rows = [
        (
            f"{figure(low.residual_load_mw)} to {figure(high.residual_load_mw)}",
            f"{figure(low.price)} to {figure(high.price)}",
            figure(low.slope_per_gw),
        )
        for low, high in pairwise(result.tables["curve"].itertuples())
    ]
    terminal.table(("Residual load, MW", "Fitted price", "Slope per GW"), rows, text_columns=2)
    summary = result.summary
    terminal.say(
        f"\nFitted to {summary['steps']:,} steps of {summary['step_minutes']:g} minutes. The curve misses by "
        f"{figure(summary['root_mean_square_error'])} (root mean square); the scenario shifts it to meet every price."
    )
