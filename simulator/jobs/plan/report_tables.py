"""The tables and sentences in the report of `flatspread plan`."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from simulator.output.parts import Table, Text
from simulator.output.wording import figure, money, percent

if TYPE_CHECKING:
    import pandas as pd

CAP = "co2_cap_t_per_gwh"
WEEKS_ERRORS = {
    "duration_error": "net-load duration",
    "cycled_power_error": "cycled power",
    "cost_error": "the plants' costs",
}


def remarks(summary: dict[str, Any]) -> Text:
    costs = f"Average generation cost {figure(summary['average_generation_cost'])} per MWh"
    if summary["storage_fixed_cost"]:
        costs += f"; with the fixed cost of storage, average system cost {figure(summary['average_system_cost'])}"
    waste = f"Lost load {figure(summary['lost_load_mwh'])} MWh"
    if summary["curtailment"] is not None:
        waste += f"; {percent(summary['curtailment'])} of what renewables could give is curtailed"
    lines = [f"{costs}.", f"{waste}."] if summary["load_mwh"] else ["There is no load to serve."]
    if (price := summary["relaxed_permit_price"]) is not None:
        divisible = ", if plants were divisible" if summary["permit_price"] is None else ""
        binds = f"has a shadow price of {money(price)} per tonne" if price else "does not bind"
        lines.append(f"The CO2 cap of {figure(summary['co2_cap_t_per_gwh'])} t/GWh {binds}{divisible}.")
    if rule := summary.get("reserves"):
        more = f", and {figure(rule['contingency_mw'])} MW more up, for the loss of a plant"
        lines.append(
            f"Reserves are {percent(rule['load_share'])} of load and {percent(rule['renewable_share'])} of renewable "
            f"output each way{more if rule['contingency_mw'] else ''}."
        )
    if weeks := summary.get("weeks"):
        misses = [f"{what} by {percent(weeks[key])}, " for key, what in WEEKS_ERRORS.items() if weeks[key]]
        lines.append(
            f"Weeks that stand for the series: {', '.join(map(str, weeks['numbers']))}. They miss {''.join(misses)}"
            f"{'and ' if misses else ''}this system's cost by about {money(abs(weeks['missed_cost']))}."
        )
    return Text(lines, brief=True)


def _or_dash(write: Callable[[float], str], value: float) -> str:
    return "–" if math.isnan(value) else write(value)


def _figures(title: str, caption: str, labels: dict[str, Any], table: "pd.DataFrame", wanted: dict[str, Any]) -> Table:
    """`wanted` maps a heading to its column and how to write it. A column with no value is left out."""
    filled = {name: (table[key], write) for name, (key, write) in wanted.items() if table[key].notna().any()}
    cells = ([_or_dash(write, value) for value in values] for values, write in filled.values())
    rows = list(zip(*labels.values(), *cells, strict=True))
    return Table(title, caption, [*labels, *filled], rows, text_columns=len(labels), wide=True, brief=True)


def mix_table(mix: "pd.DataFrame") -> Table:
    wanted = {
        "MW": ("capacity_mw", figure),
        "Plants": ("plants", figure),
        "MWh": ("energy_mwh", figure),
        "Share of load": ("energy_share", percent),
        "Capacity factor": ("capacity_factor", percent),
        "Starts": ("starts", figure),
        "Fixed cost": ("fixed_cost", money),
        "Variable cost": ("variable_cost", money),
    }
    return _figures("The system in figures", "", {"Technology": mix["technology"]}, mix, wanted)


def caps_of(table: "pd.DataFrame") -> "pd.Series":
    return table[CAP].map(lambda cap: "No cap" if math.isnan(cap) else f"{cap:g} t/GWh")


def cases_table(cases: "pd.DataFrame") -> Table:
    wanted = {
        "Storage, MW": ("storage_mw", figure),
        "Generation cost per MWh": ("average_generation_cost", figure),
        "CO2, t/GWh": ("co2_t_per_gwh", figure),
        "Curtailed": ("curtailment", percent),
        "Lost load, MWh": ("lost_load_mwh", figure),
        "Gap": ("gap", percent),
    }
    named = {"CO2 cap": caps_of(cases), "Status": cases["status"].str.replace("_", " ")}
    return _figures("The cases in figures", "", named, cases, wanted)


def storage_value_table(values: "pd.DataFrame") -> Table:
    rows = []
    for (cap, before, after), lives in values.groupby([caps_of(values), "from_mw", "to_mw"], sort=False):
        cells = [
            figure(life.value_per_kwh)
            + (f" ± {figure(life.margin_per_kwh)}" if life.margin_per_kwh >= 0.5 else "")
            + (f" ({figure(life.installed_cost_per_kwh)})" if life.installed_cost_per_kwh >= 0 else "")
            for life in lives.itertuples()
        ]
        rows.append([cap, f"{figure(before)} to {figure(after)}", *cells])
    against = " (and its installed cost)" if values.installed_cost_per_kwh.notna().any() else ""
    header = ["CO2 cap", "Storage MW", *(f"{years:g} years" for years in values.lifetime_years.unique())]
    return Table(f"Present value of each added kWh of storage{against}, by its life", "", header, rows, 2, brief=True)
