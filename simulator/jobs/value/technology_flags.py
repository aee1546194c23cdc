"""The options that `value` and `size` share."""

from collections.abc import Callable
from typing import Annotated, Any

import typer

from markets.errors import InputError
from simulator.jobs.options import FILES_HELP, bundled


def number(meaning: str, metavar: str = "N", *flags: str) -> Any:
    return typer.Option(*flags, metavar=metavar, help=meaning, show_default=False)


PricesArgument = Annotated[
    list[str],
    typer.Argument(metavar="PRICES...", help=f"Prices per MWh: {FILES_HELP} `synthetic` is a generated year."),
]
Tariff = Annotated[float, number("Grid tariff per MWh charged.")]
Changes = dict[str, Any]
"""The technology's figures that the user replaced."""

_OPTIONS = {
    "efficiency": number("Round trip, as a fraction; above 1 if it burns fuel.", "SHARE"),
    "variable_cost": number("Fuel and wear per MWh discharged."),
    "self_discharge": number("Share of the stock lost in an hour.", "SHARE"),
    "fade_per_year": number("Share of its MW and MWh that it loses each year.", "SHARE"),
    "investment_per_kw": number("Overnight cost of power, half for each side."),
    "investment_per_charge_kw": number("Overnight cost of the charging side alone."),
    "investment_per_discharge_kw": number("Overnight cost of the discharging side alone."),
    "investment_per_kwh": number("Overnight cost of energy."),
    "upkeep_per_kw_year": number("Fixed upkeep, on the mean of the two ratings."),
    "lifetime_years": number("Years of operation. Default: 30.", "N", "--lifetime-years", "--lifetime"),
    "discount_rate": number("Cost of capital, as a fraction. Default: 0.1.", "SHARE"),
    "construction_years": number("Years over which the investment is paid."),
    "tax_rate": number("Income tax, as a fraction.", "SHARE"),
    "tax_credit": number("Share of the investment that is refunded.", "SHARE"),
    "depreciation_years": number("Years of straight-line write-off. Default: the lifetime."),
}


def changes_technology(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command these options in place of its parameter `changes: Changes`."""
    return bundled(command, "changes", {name: Annotated[float | None, option] for name, option in _OPTIONS.items()})


def fill_of(text: str) -> Any:
    try:
        return text if text == "cyclic" else float(text)
    except ValueError:
        raise InputError(f"--initial-fill: must be a share from 0 to 1, or cyclic, not {text!r}.") from None
