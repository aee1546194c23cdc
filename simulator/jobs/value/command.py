"""`flatspread value`."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any

import typer

from simulator.jobs.options import Json, Out, Reading, reads_data
from simulator.jobs.value.technology_flags import Changes, PricesArgument, Tariff, changes_technology, fill_of, number
from simulator.output import terminal
from simulator.output.wording import figure, money, percent

if TYPE_CHECKING:
    from simulator.output.result import Result

DURATIONS_SHOWN = (1, 2, 4, 8, 24, 168)
YEARLY = {
    "Discharge hours": "discharge_hours",
    "Break-even hours": "break_even_discharge_hours",
    "AAOP": "aaop",
    "RAOP": "raop",
    "Profit a year": "profit_per_year",
    "Net profit": "net_profit_per_year",
}
METRICS = {
    "Discharge price": ("aadp", "radp"),
    "Price spread": ("aaps", "raps"),
    "Operational profit": ("aaop", "raop"),
}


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
        str | None, typer.Option(metavar="NAME", help="Efficiency and costs from pumped_hydro, caes or a TOML file.")
    ] = None,
    compare: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Another technology to set against it. Repeatable.")
    ] = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """What one small store earns at given prices, and what it would need."""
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
    }
    terminal.deliver(
        lambda progress: value(prices, progress=progress, **store, **changes, **reading), _show, out, as_json
    )


def _show(result: "Result") -> None:
    summary, store = result.summary, result.summary["store"]
    terminal.say(
        f"\nOver {figure(summary['hours'])} hours it earns {summary['profit']:,.2f}. It fills in "
        f"{_hours(store['charge_duration_hours'])} and empties in {_hours(store['discharge_duration_hours'])}. "
        f"Full-load discharge hours a year: {figure(summary['discharge_hours'])}. Cycles: {figure(summary['cycles'])}."
    )
    _show_metrics(summary)
    if summary["profit"] > 0:
        _show_ratings(summary)
    if summary["by_duration"]:
        _show_durations(summary)
    if years := summary["years"]:
        shown = {title: key for title, key in YEARLY.items() if key in years[0]}
        terminal.table(
            ("Year", *shown), [(str(row["year"]), *(_yearly(row, key) for key in shown.values())) for row in years]
        )


def _hours(hours: float | None) -> str:
    return "no finite time" if hours is None else f"{figure(hours)} h"


def _show_metrics(summary: Mapping[str, Any]) -> None:
    sides = ("Available", "Required") if "raop" in summary else ("Available",)
    rows = [
        (f"{label} ({', '.join(keys[: len(sides)]).upper()})", *(figure(summary[key]) for key in keys[: len(sides)]))
        for label, keys in METRICS.items()
    ]
    terminal.table(("Average per MWh", *sides), [*rows, ("Charging cost (ACC)", figure(summary["acc"]))])


def _show_ratings(summary: Mapping[str, Any]) -> None:
    store, split, marginal = summary["store"], summary["profit_split"], summary["marginal_value"]
    ratings = (
        ("Charge power", store["charge_mw"], "MW", split["charge_power"], marginal["charge_power_per_mw_year"]),
        (
            "Discharge power",
            store["discharge_mw"],
            "MW",
            split["discharge_power"],
            marginal["discharge_power_per_mw_year"],
        ),
        ("Energy", store["energy_mwh"], "MWh", split["energy"], marginal["energy_per_mwh_year"]),
    )
    rows = [
        (label, f"{figure(size)} {unit}", percent(rent / summary["profit"]), f"{money(worth)} per {unit}")
        for label, size, unit, rent, worth in ratings
    ]
    terminal.table(("Rating", "", "Share of profit", "Marginal value a year"), rows)
    for limit in ("discharge_hour", "cycle"):
        if marginal[limit]:
            terminal.say(f"The limit binds: one more {limit.replace('_', ' ')} is worth {money(marginal[limit])}.")


def _show_durations(summary: Mapping[str, Any]) -> None:
    verdicts, own = summary.get("durations", {}), summary["store"]["name"]
    found = {(row["technology"], row["discharge_duration_hours"]): row for row in summary["by_duration"]}

    def line(label: str, name: str, key: str) -> tuple[str, ...]:
        return label, *(figure(found.get((name, hours), {}).get(key)) for hours in DURATIONS_SHOWN)

    rows = [line("Profit a year", own, "profit_per_year")]
    rows += [line(f"Net profit{f', {name}' * (len(verdicts) > 1)}", name, "net_profit_per_year") for name in verdicts]
    terminal.table(("With energy to discharge for", *(f"{hours} h" for hours in DURATIONS_SHOWN)), rows)
    for name, verdict in verdicts.items():
        terminal.say(f"{name if name != own else 'This store'} {_paying(verdict)}.")
        if name != own:
            cost, profit = _at("costs", verdict["equal_cost_hours"]), _at("nets", verdict["equal_profit_hours"])
            terminal.say(f"Against this store, it {cost}, and {profit}.")


def _paying(verdict: Mapping[str, Any]) -> str:
    if verdict["pays_from_hours"] is None:
        return "does not pay at any duration"
    longest = "any longer duration" if verdict["pays_to_hours"] is None else _hours(verdict["pays_to_hours"])
    best = f"{_hours(verdict['best_hours'])}, with {money(verdict['best_net_profit_per_year'])} a year"
    return f"pays from {_hours(verdict['pays_from_hours'])} to {longest}, and nets most at {best}"


def _at(verb: str, hours: float | None) -> str:
    return f"never {verb} the same" if hours is None else f"{verb} the same at {_hours(hours)}"


def _yearly(row: Mapping[str, Any], key: str) -> str:
    return "never" if key == "break_even_discharge_hours" and row[key] is None else money(row[key])
