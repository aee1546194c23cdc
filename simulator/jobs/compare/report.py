"""The report of `flatspread compare`."""

from itertools import cycle
from typing import TYPE_CHECKING, Any

from simulator.jobs.repeat import flags, scenario_section
from simulator.output.charts.colours import MUTED, PALETTE, STORAGE
from simulator.output.charts.duration import Curve, duration_figure
from simulator.output.charts.plot import bars, in_unit, magnitude, ranking
from simulator.output.parts import Chart, KeyFigure, Report, Section, Table, Text
from simulator.output.result import Result
from simulator.output.wording import amount, figure, money, money_unit, percent

if TYPE_CHECKING:
    import pandas as pd

Summary = dict[str, Any]

KEPT = "share_of_foresight_saving"
WHO_KNOWS = (
    "Not every shortfall comes of ignorance: price_maker knows the future and withholds on purpose, and rolling sees "
    "its horizon exactly unless it is given a forecast_error."
)


def report(result: Result) -> Report:
    summary, run = result.summary, result.summary["run"]
    policies = dict(sorted(summary["policies"].items(), key=lambda entry: -entry[1]["saving"]))
    others = [name for name in summary["policies"] if name != "foresight"]
    colours = {"no_storage": MUTED, "foresight": STORAGE, **dict(zip(others, cycle(PALETTE)))}
    keys = [
        KeyFigure("Storage", f"{figure(sum(summary['capacity_mw'].values()))} MW", "the same under every policy"),
        KeyFigure("Saving with foresight", money(policies["foresight"]["saving"]), "before fixed cost"),
    ]
    if (best := next((name for name in policies if name in others), None)) and policies[best][KEPT] is not None:
        keys.append(KeyFigure("The best other policy keeps", percent(policies[best][KEPT]), best))
    charts = [
        _ranked(policies, colours, "saving", "What each policy saves", "The fall in cost that the stores bring."),
        _ranked(policies, colours, "profit", "What the stores earn", "A policy that saves less can earn more."),
        _price_duration(result.tables["price_duration"], colours),
    ]
    cases = {"no storage": summary["no_storage"], **policies}
    options = flags({"no_entry": not run["entry"], "seed": run["seed"]})
    return Report(
        keys,
        [
            Section("The cost of not knowing", charts, WHO_KNOWS),
            Section("In figures", [_policies(cases), _stock_used(cases), _stores(result)]),
            scenario_section("compare", result.arguments["scenario"], options, {"Seed": str(run["seed"])}),
        ],
    )


def _ranked(policies: dict[str, Summary], colours: dict[str, str], key: str, title: str, caption: str) -> Chart:
    size, unit = magnitude([policy[key] for policy in policies.values()])
    values, label = (
        [policy[key] / size for policy in policies.values()],
        in_unit(f"{key.title()} over the run", money_unit(unit)),
    )
    trace = bars(label, values, [colours[name] for name in policies], [figure(value) for value in values])
    return Chart(key, title, caption, ranking(list(policies), [trace], label))


def _price_duration(table: "pd.DataFrame", colours: dict[str, str]) -> Chart:
    curves = [
        Curve(name, colours[name], 100 * rows["share_of_time"].to_numpy(), rows["price"].to_numpy())
        for name, rows in table.groupby("policy", sort=False)
    ]
    figure_, note = duration_figure(curves)
    caption = f"Every step's price, from the highest down.{note}"
    return Chart("price_duration", "Price duration curves under each policy", caption, figure_, wide=True)


def _policies(cases: dict[str, Summary]) -> Table:
    rows = [
        [
            name,
            *(money(case[key]) for key in ("profit", "system_cost", "saving")),
            "–" if case[KEPT] is None else percent(case[KEPT]),
            *(figure(case[key]) for key in ("lost_load_mwh", "mean_daily_spread")),
        ]
        for name, case in cases.items()
    ]
    header = ["Policy", "Stores' profit", "System cost", "Saving", "Share kept", "Lost load, MWh", "Daily spread"]
    return Table("The market under each policy", "", header, rows, wide=True, brief=True)


def _stock_used(cases: dict[str, Summary]) -> Text:
    used = [f"{name} {money(case['stock_used_value'])}" for name, case in cases.items() if case["stock_used_value"]]
    return Text([f"Savings are net of the opening stock used up: {', '.join(used)}."] if used else [], brief=True)


def _stores(result: Result) -> Table:
    rows = [
        [
            row.policy,
            row.store,
            money(row.profit),
            money(round(row.regret, 2)),
            amount(row.sold_mwh),
            percent(row.mean_fill),
        ]
        for row in result.tables["stores"].itertuples()
    ]
    header = ["Policy", "Store", "Profit", "Regret", "Sold, MWh", "Mean fill"]
    caption = "Regret is what the store could have added by knowing the final prices."
    return Table("Each store under each policy", caption, header, rows, text_columns=2, wide=True)
