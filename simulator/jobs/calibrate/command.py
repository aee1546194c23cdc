"""`flatspread calibrate`."""

import re
from pathlib import Path
from typing import Annotated

import typer

from simulator.jobs.options import FILES_HELP, Json, Out, Reading, reads_data
from simulator.output import shell, terminal


@reads_data
def calibrate(
    file: Annotated[list[Path], typer.Argument(metavar="FILE...", help=f"With the prices: {FILES_HELP}")],
    reading: Reading,
    price: Annotated[str | None, typer.Option(metavar="COLUMN", help="The column of prices.")] = None,
    load: Annotated[str | None, typer.Option(metavar="COLUMN", help="The column of load.")] = None,
    minus: Annotated[
        list[str] | None, typer.Option(metavar="COLUMN", help="Wind or solar output to take off load. Repeatable.")
    ] = None,
    load_file: Annotated[
        list[Path] | None, typer.Option(metavar="FILE", help="The file with load, if another. Repeatable.")
    ] = None,
    minus_file: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="The file with the --minus columns, if not the one with load. Repeatable."),
    ] = None,
    minus_where: Annotated[
        list[str] | None,
        typer.Option(metavar="COLUMN=VALUE", help="Rows of a long file to take off load, as Type=Solar. Repeatable."),
    ] = None,
    load_where: Annotated[
        list[str] | None, typer.Option(metavar="COLUMN=VALUE", help="--where for the file with load. Repeatable.")
    ] = None,
    load_timezone: Annotated[
        str | None, typer.Option(metavar="IANA_NAME", help="--timezone for load and the --minus columns.")
    ] = None,
    load_sheet: Annotated[list[str] | None, typer.Option(metavar="NAME", help="--sheet for load.")] = None,
    fuel: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="A marginal plant's cost, or any index of it.")
    ] = None,
    fuel_file: Annotated[Path | None, typer.Option(metavar="FILE", help="The file with fuel, if another.")] = None,
    fleet: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="Net output of the storage that stands; charging is negative.")
    ] = None,
    fleet_file: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The file with --fleet, if not the one with load.")
    ] = None,
    backtest: Annotated[
        bool, typer.Option("--backtest", help="Predict later years from each whole year, and compare.")
    ] = False,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """Write a scenario whose market reproduces observed prices."""
    from scenarios.series.options import as_path
    from simulator.jobs.calibrate.minus import fleet_series, minus_series
    from simulator.jobs.calibrate.study import calibrate

    demand = {
        "file": as_path(load_file or None),
        "column": load,
        "where": load_where or None,
        "timezone": load_timezone,
        "sheet": load_sheet or None,
    }
    renewables = minus_series(demand, minus or [], minus_file or [], minus_where or [])
    standing = fleet_series(demand, fleet, fleet_file)
    cost = {"column": fuel, "file": fuel_file} if fuel or fuel_file else None
    default_out = Path("results", f"{re.sub(r'[*?]', '', file[0].stem)}-calibrated")
    terminal.deliver(
        lambda _: calibrate(
            file, price=price, load=demand, minus=renewables, fuel=cost, fleet=standing, backtest=backtest, **reading
        ),
        out,
        as_json,
        default_out,
    )
    if not as_json:
        scenario = str((out or default_out) / "scenario.toml")
        terminal.say("Next: flatspread run " + shell.word(scenario))
