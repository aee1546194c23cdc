"""The tables and sentences in the report of `flatspread markov`."""

from typing import TYPE_CHECKING, Any

from simulator.jobs.markov.labels import LABELS
from simulator.jobs.markov.study import chance_in_words
from simulator.output.parts import Table, Text
from simulator.output.wording import figure, percent

if TYPE_CHECKING:
    import pandas as pd

Summary = dict[str, Any]

MOST_GENERATORS = 8
SEARCHES = {
    "exhaustive": "The mix is the cheapest of all {} that could be.",
    "bounds": "The mix is the cheapest of all: {} were solved, and bounds rule out the rest.",
    "neighbourhood": "The mix is the cheapest of {} tried, its neighbours among them.",
}


def shown_cases(summary: Summary) -> dict[str, Summary]:
    """Without those that are another one by a second name."""
    hidden = {"mix_held"} if summary["search"] == "held" else set()
    hidden |= set() if summary["store"]["energy_mwh"] else {"mix_held", "optimal"}
    return {LABELS[name]: case for name, case in summary["cases"].items() if name not in hidden}


def stock_remarks(thresholds: "pd.DataFrame", summary: Summary) -> Text:
    store, stock_mwh = summary["store"], thresholds["threshold_mwh"]

    def place(row: int) -> str:
        season = f" in season {thresholds['season'][row]}" if summary["chain"]["seasons"] > 1 else ""
        return f"{figure(stock_mwh[row])} MWh at {thresholds['hour'][row]:02}:00{season}"

    high, low = stock_mwh.idxmax(), stock_mwh.idxmin()
    span = f"{figure(stock_mwh[low])} MWh" if high == low else f"between {place(low)} and {place(high)}"
    lines = [
        f"The store is full {percent(store['share_full'])} and empty {percent(store['share_empty'])} of the time.",
        f"Its threshold, undercut at most {percent(summary['threshold']['quantile'])} of the time, is {span}.",
    ]
    return Text(lines, brief=True)


def value_split(summary: Summary) -> Table:
    split, gap = summary["storage_value_split"], summary["foresight_gap"]
    rows = [
        ["From running the store, with the mix held", figure(split["operation"])],
        ["From adjusting the mix", figure(split["mix_adjustment"])],
        ["In all", figure(summary["storage_value_per_kwh_year"])],
        *([f"Against foresight: {name.replace('_', ' ')}", figure(step, signed=True)] for name, step in gap.items()),
    ]
    return Table("Where the value per kWh-year comes from", "", (), rows, brief=True)


def mixes(summary: Summary) -> list[Table | Text]:
    if summary["search"] == "held":
        return []
    search = SEARCHES[summary["search"]].format(summary["mixes_tried"])
    names = list(summary["capacity_mw"])[:MOST_GENERATORS]
    rows = [[label, *(figure(case["capacity_mw"][n]) for n in names)] for label, case in shown_cases(summary).items()]
    return [
        Table("Capacity in MW", "", ["", *names], rows, wide=True, brief=True),
        Text([f"{search} Generators are built in steps of {figure(summary['chain']['step_mw'])} MW."], brief=True),
    ]


def cases(summary: Summary) -> Table:
    def row(label: str, case: Summary) -> list[str]:
        value, error = case["storage_value_per_kwh_year"], case["storage_value_standard_error"]
        worth = "–" if value is None else figure(value) + (f" ± {figure(error)}" if error else "")
        lost = chance_in_words(case["loss_of_load_probability"]), figure(case["lost_load_mwh_per_year"])
        return [label, figure(case["total_cost"]), worth, *lost]

    header = ["Case", "Total cost a year", "Storage per kWh-year", "Time with lost load", "Lost MWh a year"]
    rows = [row(*entry) for entry in shown_cases(summary).items()]
    return Table("The cases in figures", "", header, rows, wide=True, brief=True)


def chain_table(summary: Summary) -> Table:
    chain = summary["chain"]
    rows = [
        ["Levels of load", f"{chain['levels']:,}, on a grid of {figure(chain['step_mw'])} MW"],
        ["Seasons, and periods a day", f"{chain['seasons']} and {chain['periods_per_day']}"],
        ["States", f"{chain['states']:,}"],
    ]
    if chain["learned"]:
        rows.append(["Clock", f"UTC{chain['utc_offset_hours']:+g}"])
    for title, key in (("Mean load", "mean_load_mw"), ("Peak load", "peak_load_mw")):
        data = "" if chain[f"data_{key}"] is None else f" (data: {figure(chain[f'data_{key}'])})"
        rows.append([title, f"{figure(chain[key])} MW{data}"])
    return Table(
        "The chain",
        "Learned from the series." if chain["learned"] else "As the scenario gives it.",
        (),
        rows,
        brief=True,
    )
