"""Entry in a run's report: the price feedback, what entered, and the long run."""

from typing import TYPE_CHECKING, Any

import numpy as np

from simulator.jobs import services
from simulator.jobs.run.findings.status import APPROXIMATE
from simulator.output.charts.cast import Cast
from simulator.output.charts.colours import COST, INK, MUTED, STORAGE, faint
from simulator.output.charts.plot import (
    Trace,
    axis,
    bars,
    columns,
    escape,
    line,
    named_axis,
    plot,
    pointer,
    points,
    ranking,
    shade,
)
from simulator.output.parts import Chart, Section, Table, Text
from simulator.output.wording import counted, figure, money, percent, rent

if TYPE_CHECKING:
    import pandas as pd

Summary = dict[str, Any]

CAPACITY = "Storage that has entered, MW"
PER_MW_YEAR = "per MW-year"
SPELL_HOURS = (1, 2, 4, 8, 12, 24, 48)


def storage_entrants(summary: Summary) -> dict[str, Any]:
    """The storage technologies that were free to enter."""
    offered = summary["entry"]["technologies"] if summary["entry"]["rounds"] else {}
    return {name: entry for name, entry in offered.items() if summary["agents"][name]["kind"] == "store"}


def entry_section(path: "pd.DataFrame", summary: Summary) -> Section:
    charts = [_price_feedback(path, summary), _spread(path)] if len(path) > 1 else []
    return Section(
        "Entry", [*charts, _entrants(summary), services.table(summary), _rents(summary), _market_power(summary)]
    )


def _price_feedback(path: "pd.DataFrame", summary: Summary) -> Chart:
    power, profit, fixed = (
        path[key].to_numpy() for key in ("power_mw", "profit_per_mw_year", "fixed_cost_per_mw_year")
    )
    at, units = int(path["is_result"].to_numpy().argmax()), ("MW", PER_MW_YEAR)
    built = np.arange(at + 1)
    traces = [
        shade([*power[built], *power[built[::-1]]], [*profit[built], *fixed[built[::-1]]], faint(STORAGE, 0.1)),
        line("Profit", power, profit, STORAGE, units=units, width=3, dots=True),
        line("Fixed cost", power, fixed, COST, units=units, dash="dash"),
        line("A price taker's estimate", power[[0, -1]], profit[[0, 0]], MUTED, units=units, dash="dot", width=1.5),
        points("Result", power[[at]], profit[[at]], units=units, showlegend=False),
    ]
    if "services" in summary:
        traces[0:1] = _by_market(path, list(summary["services"]))
    if "low_profit_per_mw_year" in path:
        low, high = (path[f"{end}_profit_per_mw_year"].to_numpy() for end in ("low", "high"))
        traces.insert(1, shade([*power, *power[::-1]], [*low, *high[::-1]], faint(STORAGE, 0.25)))
    title, label = _story(summary, figure(power[at]) if power[at] else None)
    several = sum(entry["power_mw"] > 0 for entry in storage_entrants(summary).values()) > 1
    caption = (
        f"Each dot is the market played at that capacity{', averaged over the mix that enters' if several else ''}."
    )
    if "services" in summary:
        caption += " The layers are the markets that pay it, and a diamond marks where a service's price has halved."
        traces += _saturations(path, summary["services"])
    if "low_profit_per_mw_year" in path:
        caption += " The darker band holds nine in ten of the other fits of the curve."
    if "capacity_payments" in summary.get("regulation", {}):
        caption += " Profit includes the capacity payment."
    figure_ = plot(
        traces,
        axis(CAPACITY, rangemode="tozero"),
        axis(f"Profit and cost {PER_MW_YEAR}", rangemode="tozero"),
        annotations=[
            pointer(
                label,
                power[at],
                profit[at],
                *((20, 50) if power[at] else (70, 40 if 2 * profit[0] < fixed[0] else -50)),
            )
        ],
    )
    return Chart("price_feedback", title, caption, figure_)


def _layers(path: "pd.DataFrame", names: list[str]) -> "pd.DataFrame":
    """The top of each layer, from energy up. Energy is below zero where a store trades only to stay ready."""
    paid = path[[f"services.{name}.revenue_per_mw_year" for name in names]]
    tops = paid.cumsum(axis=1).add(path["profit_per_mw_year"] - paid.sum(axis=1), axis=0)
    tops.insert(0, "energy", tops.iloc[:, 0] - paid.iloc[:, 0])
    return tops


def _by_market(path: "pd.DataFrame", names: list[str]) -> list[Trace]:
    power, tops = path["power_mw"].to_numpy(), _layers(path, names).to_numpy().T
    layers = zip(
        ["Energy", *names], [STORAGE, *services.colours(names).values()], [0 * power, *tops], tops, strict=False
    )
    return [
        shade([*power, *power[::-1]], [*top, *bottom[::-1]], faint(colour, 0.35))
        | {"name": escape(name), "showlegend": True}
        for name, colour, bottom, top in layers
    ]


def _saturations(path: "pd.DataFrame", found: Summary) -> list[Trace]:
    traces, tops = [], _layers(path, list(found)).to_numpy().T
    for layer, (name, colour) in enumerate(services.colours(list(found)).items()):
        if (mw := found[name].get("saturates_at_mw")) is not None:
            height = np.interp(mw, path["power_mw"], (tops[layer] + tops[layer + 1]) / 2)
            marker = {"symbol": "diamond", "size": 11, "color": colour, "line": {"color": INK, "width": 1}}
            traces.append(
                points(f"{name} saturates", [mw], [height], units=("MW", PER_MW_YEAR), marker=marker, showlegend=False)
            )
    return traces


def _story(summary: Summary, built_mw: str | None) -> tuple[str, str]:
    """The title of the chart, and the label of the result in it."""
    if summary["status"] == APPROXIMATE:
        return "Profit per MW as storage enters, in an approximate run", f"Played at {built_mw or 0} MW"
    if any("limit" in entry for entry in storage_entrants(summary).values()):
        return "Profit per MW as storage enters, up to its limits", f"Held at {built_mw or 0} MW"
    if "market_power" in summary and summary["market_power"]["free_entry_mw"]:
        return "Firms stop building while profit still exceeds fixed cost", f"Firms stop at {built_mw or 0} MW"
    if built_mw is None:
        return "Profit per MW lies below fixed cost from the first MW", "Nothing enters"
    return "Profit per MW falls to meet fixed cost as storage enters", f"Entry stops at {built_mw} MW"


def _spread(path: "pd.DataFrame") -> Chart:
    power, spread, result = path["power_mw"], path["mean_daily_spread"], path["is_result"] == 1
    units = ("MW", "per MWh")
    traces = [
        line("Mean daily spread", power, spread, INK, units=units, dots=True),
        line("Mean price", power, path["mean_price"], MUTED, units=units, dash="dash"),
        points("Result", power[result], spread[result], units=units, showlegend=False),
    ]
    figure_ = plot(traces, axis(CAPACITY, rangemode="tozero"), axis("Spread and price per MWh", rangemode="tozero"))
    flattens = spread.iloc[-1] < spread.iloc[0]
    title = "Storage flattens the spread that it lives on" if flattens else "The daily spread as storage enters"
    return Chart("spread", title, "The spread is a day's highest price less its lowest.", figure_)


def _entrants(summary: Summary) -> Table:
    rows = []
    for name, entry in summary["entry"]["technologies"].items():
        fixed = entry["fixed_cost_per_mw_year"]
        size = [figure(entry["power_mw"]) if entry["power_mw"] else "none", figure(entry["energy_mwh"])]
        profit = figure(fixed + entry["net_profit_per_mw_year"])
        profit += "" if entry["power_mw"] else " (first MW)"
        rows.append([name, size[0], size[1] if entry["energy_mwh"] else "–", profit, figure(fixed)])
    title = "What entered" if summary["entry"]["rounds"] else "What could enter, with entry turned off"
    return Table(title, "", ["", "MW", "MWh", "Profit per MW-year", "Fixed cost"], rows, brief=True)


def _rents(summary: Summary) -> Text:
    held = ((name, entry) for name, entry in summary["entry"]["technologies"].items() if "limit" in entry)
    free = ((name, entry) for name, entry in storage_entrants(summary).items() if "hours" in entry)
    chosen = [
        f"{name} {'is built' if entry['power_mw'] else 'would do best'} with {figure(entry['hours'])} hours."
        for name, entry in free
    ]
    return Text([*chosen, *(rent(name, entry["rent_per_mw_year"]) for name, entry in held)], brief=True)


def _market_power(summary: Summary) -> Table | None:
    if not (power := summary.get("market_power")):
        return None
    share = f" ({percent(power['installed_mw'] / power['free_entry_mw'])})" if power["free_entry_mw"] else ""
    rows = [
        ["Free entry would build", f"{figure(power['free_entry_mw'])} MW"],
        ["The monopoly builds" if power["firms"] == 1 else f"{power['firms']:,} firms build",
         f"{figure(power['installed_mw'])} MW{share}"],
        ["Profit kept above fixed cost", money(power["firms_net_profit"])],
        ["Welfare lost", money(power["welfare_lost"])],
    ]  # fmt: skip
    return Table("What market power costs", "Owners hold back capacity to keep prices apart.", (), rows, brief=True)


def long_run_section(summary: Summary, cast: Cast, payment_per_mw_year: float) -> Section:
    if not (found := summary.get("long_run")):
        return Section("The long run", [])
    lead = "Generators enter too, so the final prices must pay for every plant that is built."
    credits = summary.get("regulation", {}).get("capacity_credit", {})
    paid = {name: payment_per_mw_year * credit for name, credit in credits.items()}
    if paid:
        lead += " Fixed costs in this section are net of the capacity payment."
    parts = [
        _by_duration(found, cast, paid),
        _displaced(summary, cast),
        _spells(found["scarcity"]),
        _generators(found, paid),
        _long_run_remarks(found),
    ]
    return Section("The long run", parts, lead)


def _by_duration(found: Summary, cast: Cast, paid: dict[str, float]) -> Chart | None:
    traces, units = [], ("h", PER_MW_YEAR)
    for name, each in found["profit_by_duration"].items():
        colour, own, cost = (
            cast.colour(name),
            [each["own_hours"]],
            [each["fixed_cost_per_mw_year"] - paid.get(name, 0.0)],
        )
        marker = {"symbol": "diamond", "size": 12, "color": colour, "line": {"color": INK, "width": 1}}
        traces.append(line(name, each["hours"], each["profit_per_mw_year"], colour, units=units, legendgroup=name))
        traces.append(points(f"{name}: fixed cost", own, cost, units=units, marker=marker, legendgroup=name))
    if not traces:
        return None
    x = axis("Hours of storage (log scale)", type="log", tickvals=[0.5, 1, 2, 4, 8, 12, 24, 48, 168, 720])
    figure_ = plot(traces, x, axis(f"Profit and cost {PER_MW_YEAR}", rangemode="tozero"))
    diamond = "its fixed cost less the capacity payment" if paid else "its fixed cost"
    caption = f"At the final prices. A technology pays if its line reaches its diamond, which is {diamond}."
    return Chart("profit_by_duration", "What a MW of storage earns by duration, against its cost", caption, figure_)


def _displaced(summary: Summary, cast: Cast) -> Chart | None:
    found = summary["long_run"]
    if "peaker" not in found:
        return None
    names = [*found["capacity_mw_without_storage"], *storage_entrants(summary)]
    before = [found["capacity_mw_without_storage"].get(name, 0.0) for name in names]
    change = [summary["entry"]["technologies"][name]["power_mw"] - was for name, was in zip(names, before, strict=True)]
    labels = [figure(round(mw, 3), signed=True) for mw in change]
    trace = bars("Change, MW", change, [cast.colour(name) for name in names], labels)
    figure_ = ranking(names, [trace], "Change in capacity, MW", height=max(330, 100 + 30 * len(names)))
    return Chart(
        "displaced", "The capacity that storage displaces", "Against the market with no storage entry.", figure_
    )


def _spells(scarcity: Summary) -> Chart | None:
    if not scarcity["spell_hours"]:
        return None
    bounds = zip((0, *SPELL_HOURS), SPELL_HOURS, strict=False)
    labels = [*(f"{low}–{high}" if low else f"≤{high}" for low, high in bounds), f">{SPELL_HOURS[-1]}"]
    traces = []
    for name, key, colour in (
        ("Scarcity prices", "spell_hours", MUTED),
        ("Load is lost", "lost_load_spell_hours", INK),
    ):
        counts = np.bincount(np.searchsorted(SPELL_HOURS, scarcity[key]), minlength=len(labels))
        traces.append(columns(name, range(len(labels)), counts, colour, unit="spells"))
    whole = {"dtick": 1} if max(trace["y"].max() for trace in traces) < 6 else {}
    figure_ = plot(
        traces, named_axis(labels, "Length of a spell, hours"), axis("Number of spells", **whole), height=300
    )
    return Chart(
        "scarcity_spells", "How long scarcity lasts", "In scarcity the price lies above every plant's cost.", figure_
    )


def _long_run_remarks(found: Summary) -> Text:
    lines, scarcity = [], found["scarcity"]
    if scarcity["hours"]:
        lines.append(
            f"Scarcity: {figure(scarcity['hours'])} h in {counted(len(scarcity['spell_hours']), 'spell')}, the longest "
            f"{figure(scarcity['longest_spell_hours'])} h; load is lost for {figure(scarcity['lost_load_hours'])} h."
        )
    if "peaker" in found:
        lines.append(
            f"A MW of storage displaces {figure(found['peaking_mw_displaced_per_mw'])} MW of {found['peaker']}, "
            f"and {figure(found['thermal_mw_displaced_per_mw'])} MW of thermal plant in all."
        )
    return Text(lines, brief=True)


def _generators(found: Summary, paid: dict[str, float]) -> Table:
    rows = [
        [
            name,
            figure(plant["hours_in_profit_per_year"]),
            figure(plant["profit_per_mw_year"]),
            figure(plant["fixed_cost_per_mw_year"] - paid.get(name, 0.0)),
        ]
        for name, plant in found["generators"].items()
    ]
    header = ["Generator", "Hours in profit a year", "Profit per MW-year", "Fixed cost per MW-year"]
    return Table(
        "How generators recover their fixed cost", "In the hours when the price tops their cost.", header, rows
    )
