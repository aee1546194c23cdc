"""The tables and sentences in the report of `flatspread value`."""

from typing import Any

from simulator.output.parts import Table, Text
from simulator.output.wording import figure, money, percent

Summary = dict[str, Any]

DURATIONS_SHOWN = (1, 2, 4, 8, 24, 168)
YEARLY = {
    "Discharge hours": "discharge_hours",
    "Break-even hours": "break_even_discharge_hours",
    "AAOP": "aaop",
    "RAOP": "raop",
    "Profit a year": "profit_per_year",
    "Net profit": "net_profit_per_year",
}
METRICS = {"Discharge price": "dp", "Price spread": "ps", "Operational profit": "op"}


def operation(summary: Summary) -> Text:
    store = summary["store"]
    line = (
        f"Over {figure(summary['hours'])} hours it earns {summary['profit']:,.2f}. It fills in "
        f"{_hours(store['charge_duration_hours'])} and empties in {_hours(store['discharge_duration_hours'])}. "
        f"Full-load discharge hours a year: {figure(summary['discharge_hours'])}. Cycles: {figure(summary['cycles'])}."
    )
    return Text([line], brief=True)


def returns(summary: Summary) -> Table | None:
    if summary["net_present_value"] is None:
        return None
    rows = [[f"Net present value at {percent(summary['discount_rate'])}", money(summary["net_present_value"])]]
    if summary["investment"]:
        payback = summary["payback_years"]
        rows += [
            ["Internal rate of return", percent(summary["internal_rate_of_return"])],
            ["Payback, not discounted", "never" if payback is None else f"{figure(payback)} years"],
            ["Overnight investment", money(summary["investment"])],
        ]
    title = f"If all {summary['lifetime_years']:g} years have these prices"
    return Table(
        title, "More storage would flatten them: `flatspread pathway` follows that.", ["", "Value"], rows, brief=True
    )


def metrics(summary: Summary) -> Table:
    sides = {"Available": "aa", "Required": "ra"} if "raop" in summary else {"Available": "aa"}
    rows = [
        [f"{title} ({', '.join((side + key).upper() for side in sides.values())})"]
        + [figure(summary[side + key]) for side in sides.values()]
        for title, key in METRICS.items()
    ]
    rows.append(["Charging cost (ACC)", figure(summary["acc"]), *[""] * (len(sides) - 1)])
    return Table(
        "The levelized metrics", "At the schedule that earns most.", ["Average per MWh", *sides], rows, brief=True
    )


def years(summary: Summary) -> Table:
    def cell(year: Summary, key: str) -> str:
        return "never" if key == "break_even_discharge_hours" and year[key] is None else money(year[key])

    shown = {title: key for title, key in YEARLY.items() if any(key in year for year in summary["years"])}
    rows = [[str(year["year"]), *(cell(year, key) for key in shown.values())] for year in summary["years"]]
    return Table("Year by year", "", ["Year", *shown], rows, brief=True)


def ratings(summary: Summary) -> Table | None:
    if summary["profit"] <= 0:
        return None
    store, split, marginal = summary["store"], summary["profit_split"], summary["marginal_value"]
    kinds = (
        ("charge_power", "charge_mw", "MW"),
        ("discharge_power", "discharge_mw", "MW"),
        ("energy", "energy_mwh", "MWh"),
    )
    rows = [
        [
            key.replace("_", " ").capitalize(),
            f"{figure(store[size])} {unit}",
            percent(split[key] / summary["profit"]),
            money(marginal[f"{key}_per_{unit.lower()}_year"]),
        ]
        for key, size, unit in kinds
    ]
    header = ["Rating", "Size", "Share of profit", "One more unit earns a year"]
    return Table(
        "What each rating earns", "The largest share shows what limits the store most.", header, rows, brief=True
    )


def limits(summary: Summary) -> Text:
    worth = {limit.replace("_", " "): summary["marginal_value"][limit] for limit in ("discharge_hour", "cycle")}
    lines = [f"The limit binds: one more {what} is worth {money(value)}." for what, value in worth.items() if value]
    return Text(lines, brief=True)


def durations(summary: Summary) -> Table | None:
    if not summary["by_duration"]:
        return None
    verdicts = summary.get("durations", {})
    found = {(row["technology"], row["discharge_duration_hours"]): row for row in summary["by_duration"]}

    def line(label: str, name: str, key: str) -> tuple[str, ...]:
        return label, *(figure(found.get((name, hours), {}).get(key)) for hours in DURATIONS_SHOWN)

    rows = [line("Profit a year", summary["store"]["name"], "profit_per_year")]
    rows += [line(f"Net profit{f', {name}' * (len(verdicts) > 1)}", name, "net_profit_per_year") for name in verdicts]
    return Table(
        "With energy to discharge for", "", ["", *(f"{hours} h" for hours in DURATIONS_SHOWN)], rows, brief=True
    )


def paying_durations(summary: Summary) -> Text:
    lines, own = [], summary["store"]["name"]
    for name, verdict in summary.get("durations", {}).items():
        lines.append(f"{name if name != own else 'This store'} {_paying(verdict)}.")
        if name != own:
            cost, profit = _at("costs", verdict["equal_cost_hours"]), _at("nets", verdict["equal_profit_hours"])
            lines.append(f"Against this store, it {cost}, and {profit}.")
    return Text(lines, brief=True)


def _paying(verdict: Summary) -> str:
    if verdict["pays_from_hours"] is None:
        return "does not pay at any duration"
    longest = "any longer duration" if verdict["pays_to_hours"] is None else _hours(verdict["pays_to_hours"])
    best = f"{_hours(verdict['best_hours'])}, with {money(verdict['best_net_profit_per_year'])} a year"
    return f"pays from {_hours(verdict['pays_from_hours'])} to {longest}, and nets most at {best}"


def _at(verb: str, hours: float | None) -> str:
    return f"never {verb} the same" if hours is None else f"{verb} the same at {_hours(hours)}"


def _hours(hours: float | None) -> str:
    return "no finite time" if hours is None else f"{figure(hours)} h"
