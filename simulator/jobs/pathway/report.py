"""The report of `flatspread pathway`."""

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

from simulator.jobs.pathway import charts
from simulator.jobs.pathway.vintages import BREAKS_EVEN, gain_share
from simulator.jobs.repeat import flags, scenario_section
from simulator.output.parts import Chart, KeyFigure, Report, Section, Table, Text
from simulator.output.wording import figure, money, percent

if TYPE_CHECKING:
    from simulator.jobs.pathway.study import PathwayResult

Summary = dict[str, Any]

MOST_SHOWN = 6
"""Technologies with charts of their own."""


def report(result: "PathwayResult") -> Report:
    summary, totals, run = result.summary, result.summary["technologies"], result.summary["run"]
    shown = sorted(totals, key=lambda name: -totals[name]["built_mw"])[:MOST_SHOWN]

    def for_each(*draws: Callable[[Summary, str], Chart | None]) -> Callable[[], Iterator[Chart | None]]:
        return lambda: (draw(summary, name) for name in shown for draw in draws)

    options = flags({"no_entry": not run["entry"], "policy": run["policy"], "seed": run["seed"]})
    return Report(
        _key_figures(summary),
        [
            Section("Who builds when", [for_each(charts.capacity), _by_year(summary, shown)]),
            Section(
                "What each vintage earns",
                [
                    for_each(charts.profit, charts.worth, charts.markets),
                    _best_years(summary),
                    *(_vintages(summary, n) for n in shown),
                ],
                "A vintage is what is built for one year. Only the years played count towards its worth, "
                "so late vintages are judged on few.",
            ),
            Section("Prices", [lambda: [charts.daily_shape(result.tables["daily_shape"]), charts.spread(summary)]]),
            scenario_section("pathway", result.scenario, options, {"Status": summary["status"]}),
        ],
    )


def _key_figures(summary: Summary) -> list[KeyFigure]:
    first, last = (summary["years"][str(summary[key])] for key in ("first_year", "last_year"))
    span = f"{summary['first_year']} to {summary['last_year']}, at {percent(summary['discount_rate'])}"
    keys = []
    if built_mw := sum(each["built_mw"] for each in summary["technologies"].values()):
        stands = f"{figure(sum(last['standing_mw'].values()))} MW stand in {summary['last_year']}"
        keys.append(KeyFigure("Built in all", f"{figure(built_mw)} MW", stands))
    was = f"per MWh, from {figure(first['mean_daily_spread'])} in {summary['first_year']}"
    keys.append(KeyFigure(f"Mean daily spread, {summary['last_year']}", figure(last["mean_daily_spread"]), was))
    keys.append(KeyFigure("Present cost", money(summary["present_cost"]), span))
    if (against := summary.get("against_foresight")) and summary["status"] != "approximate":
        keys.append(
            KeyFigure("Cost of myopia", money(round(against["extra_cost"])), "against investors with foresight")
        )
    return keys


def _by_year(summary: Summary, shown: list[str]) -> Table:
    names = shown[:2]
    header = ["Year", *(f"{name} {what}" for name in names for what in ("MW", "profit")), "Spread", "Price"]
    rows = [
        [
            year,
            *(figure(each[key][name]) for name in names for key in ("standing_mw", "profit_per_mw_year")),
            figure(each["mean_daily_spread"]),
            figure(each["mean_price"]),
        ]
        for year, each in summary["years"].items()
    ]
    caption = "MW that stand, profit per MW before fixed cost, and the mean daily spread and price. years.csv has all."
    return Table("Year by year", caption, header, rows, wide=True, folds=len(rows) > 30, brief=True)


def _best_years(summary: Summary) -> Text:
    lines = []
    for name, by_year in summary["vintages"].items():
        even = [year for year, each in by_year.items() if gain_share(each) >= -BREAKS_EVEN]
        if year := summary["technologies"][name]["best_year"]:
            best = by_year[str(year)]
            rent = f" That is the rent of {best['limit']}." if best["limit"] and summary["run"]["entry"] else ""
            worth = f"a net present value of {money(best['net_present_value_per_mw'])} per MW"
            lines.append(f"{name}: the best year to build is {year}, with {worth}{_judged(best)}.{rent}")
        elif even:
            first = f"The first to do so is {even[0]}{_judged(by_year[even[0]])}."
            lines.append(f"{name}: no year does better than break even. {first}")
        else:
            lines.append(f"{name}: it pays in no year.")
    return Text(lines, brief=True)


def _judged(vintage: Summary) -> str:
    played, life = vintage["years_played"], vintage["lifetime_years"]
    return f", judged on {played} of its {life:g} years" if played < life else ""


def _vintages(summary: Summary, name: str) -> Table:
    by_year = summary["vintages"][name]
    header = ["Vintage", "Built, MW", "Fixed cost", "Years played", "Net present value"]
    known = any(each["investment_per_mw"] for each in by_year.values())
    rows = []
    for year, each in by_year.items():
        worth = each["net_present_value_per_mw"] if abs(gain_share(each)) > 1e-4 else 0.0
        rows.append(
            [
                year,
                figure(each["built_mw"]),
                figure(each["fixed_cost_per_mw_year"]),
                str(each["years_played"]),
                figure(worth),
            ]
        )
        if known:
            unknown = "never" if each["years_played"] == each["lifetime_years"] else f"not by {summary['last_year']}"
            payback = unknown if each["payback_years"] is None else f"{each['payback_years']:.1f} years"
            rows[-1] += [percent(each["internal_rate_of_return"]), payback]
    header += ["Rate of return", "Payback"] if known else []
    caption = "Per MW, built or not. cash_flows.csv has each year's sums."
    return Table(f"The vintages of {name}", caption, header, rows, wide=True)
