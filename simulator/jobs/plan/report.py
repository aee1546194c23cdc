"""The report of `flatspread plan`."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from markets.market import Market
from simulator.jobs import services
from simulator.jobs.plan.report_tables import CAP, caps_of, cases_table, mix_table, remarks, storage_value_table
from simulator.jobs.repeat import flags, scenario_section
from simulator.output.charts.cast import Cast, cast_of
from simulator.output.charts.colours import COST, INK, MUTED, ordered
from simulator.output.charts.dispatch import active_stores, power_panel, stock_panel
from simulator.output.charts.duration import SHARE_OF_TIME
from simulator.output.charts.mix import stacked_rows
from simulator.output.charts.plot import PRICE, axis, bars, line, named_axis, plot, ranking
from simulator.output.charts.timeline import Panel, stroke, timeline
from simulator.output.parts import Chart, KeyFigure, Part, Report, Section, Table
from simulator.output.result import Result
from simulator.output.wording import figure, money, percent

if TYPE_CHECKING:
    import pandas as pd

Summary = dict[str, Any]

LIFETIME_YEARS = 20
OTHER_CAPS = "To see the mix by CO2 cap, add caps to the command, as in --co2-caps none,200,50."


def report(result: Result) -> Report:
    summary, tables, mix = result.summary, result.tables, result.tables["mix"]
    options = dict(result.arguments)
    scenario = options.pop("scenario")
    cast = _cast(tables.get("case_mix", mix))
    system: list[Part | None] = [
        _capacity(mix, cast),
        _energy(mix, cast),
        mix_table(mix),
        services.table(summary),
        remarks(summary),
    ]
    operation: list[Chart | Table] = [_dispatch(result, scenario.market, cast)]
    if "weeks" in tables:
        operation += [_weeks_fit(tables["net_load_duration"], summary), _weeks(tables["weeks"])]
    return Report(
        _key_figures(summary),
        [
            Section("The system", system, "" if "cases" in tables else OTHER_CAPS),
            Section("Other caps and storage", _case_parts(result, cast) if "cases" in tables else []),
            Section("How it runs", operation),
            scenario_section("plan", scenario, flags(options, joined=("co2_caps",))),
        ],
    )


def _cast(mix: "pd.DataFrame") -> Cast:
    kinds = (mix[mix["kind"] != "store"], mix[mix["kind"] == "store"])
    return cast_of(*(rows.groupby("technology", sort=False)["output_mwh"].max().abs().to_dict() for rows in kinds))


def _key_figures(summary: Summary) -> list[KeyFigure]:
    cap = "" if summary[CAP] is None else f", with a cap of {figure(summary[CAP])}"
    keys = [
        KeyFigure("Total cost", money(summary["total_cost"]), f"{figure(summary['average_system_cost'])} per MWh"),
        KeyFigure("CO2", figure(summary["co2_t_per_gwh"]), f"t per GWh{cap}"),
    ]
    if summary["relaxed_permit_price"]:
        divisible = ", if plants were divisible" if summary["permit_price"] is None else ""
        keys.append(KeyFigure("Shadow price of CO2", money(summary["relaxed_permit_price"]), f"per tonne{divisible}"))
    if summary["curtailment"] is not None:
        keys.append(KeyFigure("Curtailed", percent(summary["curtailment"]), "of what renewables could give"))
    if summary["gap"] is None or summary["burned_mwh"]:
        return [*keys, KeyFigure("Gap to the least cost", "unknown")]
    within = "at most, in these weeks" if "weeks" in summary else "at most"
    return [*keys, KeyFigure("Gap to the least cost", percent(summary["gap"]), within)]


def _by_technology(
    mix: "pd.DataFrame", cast: Cast, column: str, title: str, factor: float, write: Callable[[float], str]
) -> dict[str, Any]:
    values = dict(zip(mix["technology"], mix[column].fillna(0.0), strict=True))
    totals = np.array([group.total(values) for group in cast.groups])
    trace = bars(title, factor * totals, [group.colour for group in cast.groups], [write(total) for total in totals])
    return ranking([group.label for group in cast.groups], [trace], title)


def _capacity(mix: "pd.DataFrame", cast: Cast) -> Chart | None:
    if mix.empty:
        return None
    figure_ = _by_technology(mix, cast, "capacity_mw", "Capacity, MW", 1, figure)
    return Chart("capacity", "Capacity by technology", "What stood already and what the planner builds.", figure_)


def _energy(mix: "pd.DataFrame", cast: Cast) -> Chart | None:
    if mix.empty:
        return None
    figure_ = _by_technology(mix, cast, "energy_share", "Share of load, %", 100, percent)
    caption = "A store's share is what it sells less what it buys." if cast.stores else "Output over the whole plan."
    return Chart("energy", "Who supplies the load", caption, figure_)


def _dispatch(result: Result, market: Market, cast: Cast) -> Chart:
    hourly, weeks = result.tables["hourly"], result.summary.get("weeks")
    net_mw = {name: hourly[f"{name}_mw"].to_numpy() for group in cast.groups for name in group.members}
    stores, load_mw = active_stores(cast, net_mw), hourly["load_mw"].to_numpy()
    stock_mwh = {name: hourly[f"{name}_stock_mwh"].to_numpy() for group in stores for name in group.members}
    prices = [stroke("Marginal cost", hourly["price"].to_numpy(), INK)] if hourly["price"].notna().any() else []
    landmarks = {"Peak load": int(load_mw.argmax())}
    caption = "Stores charge below the zero line." if stores else "Each generator's output, stacked up to the load."
    if weeks:
        length = len(hourly) // len(weeks["numbers"])
        landmarks = {f"Week {week}": i * length + length // 2 for i, week in enumerate(weeks["numbers"])}
        caption += " The representative weeks are set end to end."
    panels = [
        power_panel(market, cast, net_mw, load_mw, hourly["lost_load_mw"].to_numpy()),
        Panel(PRICE, prices, 130),
        stock_panel(stores, stock_mwh, {name: values[0] for name, values in stock_mwh.items()}),
    ]
    clock = {"start": None if weeks else market.start, "step_hours": market.step_hours}
    return timeline("dispatch", "Dispatch, step by step", caption, panels, landmarks=landmarks, **clock)  # type: ignore[arg-type]


def _weeks_fit(table: "pd.DataFrame", summary: Summary) -> Chart:
    share, weeks, units = 100 * table["share_of_time"], summary["weeks"], ("% of the time", "MW")
    traces = [
        line("The whole series", share, table["all_steps_mw"], MUTED, units=units),
        line("The weeks", share, table["weeks_mw"], INK, units=units),
    ]
    errors = percent(weeks["duration_error"]), percent(weeks["cycled_power_error"])
    caption = f"Their error is {errors[0]} in net-load duration, and {errors[1]} in cycled power."
    figure_ = plot(traces, axis(SHARE_OF_TIME), axis("Load less renewables, MW"))
    return Chart("weeks", "How well the weeks stand for the whole series", caption, figure_)


def _weeks(table: "pd.DataFrame") -> Table:
    starts = (f"{t:%Y-%m-%d}" if hasattr(t, "year") else f"hour {figure(t)}" for t in table["start"])
    rows = list(zip(map(str, table["week"]), starts, map(figure, table["weight"]), strict=True))
    return Table("The representative weeks", "", ["Week", "Starts, UTC", "Weeks it stands for"], rows, text_columns=2)


def _case_parts(result: Result, cast: Cast) -> list[Chart | Table | None]:
    cases, mix = result.tables["cases"], result.tables["case_mix"]
    by_cap = caps_of(cases).nunique() > 1
    if by_cap:
        mix = mix[mix["storage_mwh"] == mix["storage_mwh"].max()]
    labels = caps_of(mix) if by_cap else mix["storage_mw"].map(lambda mw: f"{figure(mw)} MW of storage")
    across = "CO2 cap" if by_cap else "amount of storage"
    caption = "Each bar is a whole plan" + (", with all the given storage." if by_cap and cast.stores else ".")

    def stacked(name: str, title: str, column: str, unit: str, factor: float) -> Chart | None:
        plans = mix.groupby(labels, sort=False)
        mixes = {label: dict(zip(rows["technology"], factor * rows[column], strict=True)) for label, rows in plans}
        return Chart(name, title, caption, stacked_rows(mixes, cast, unit)) if mix[column].any() else None

    return [
        stacked("capacity_by_case", f"The capacity mix by {across}", "capacity_mw", "Capacity, MW", 1),
        stacked("energy_by_case", f"The energy mix by {across}", "energy_share", "Share of load, %", 100),
        _cost_by_cap(cases) if by_cap else None,
        _storage_value(result.tables["storage_value"]) if "storage_value" in result.tables else None,
        cases_table(cases),
        storage_value_table(result.tables["storage_value"]) if "storage_value" in result.tables else None,
    ]


def _cost_by_cap(cases: "pd.DataFrame") -> Chart:
    caps, amounts = list(caps_of(cases).unique()), cases.groupby("storage_mw")
    traces = [
        line(f"{figure(mw)} MW of storage", caps_of(rows).map(caps.index), rows["average_generation_cost"], colour,
             units=(None, "per MWh"), dots=True)
        for (mw, rows), colour in zip(amounts, ordered(len(amounts)), strict=True)
    ]  # fmt: skip
    x = named_axis([cap.removesuffix(" t/GWh") for cap in caps], "CO2 cap, t/GWh")
    figure_ = plot(traces, x, axis("Average generation cost per MWh"))
    return Chart("cost_by_cap", "What a tighter cap costs", "Without the fixed cost of storage.", figure_)


def _storage_value(table: "pd.DataFrame") -> Chart:
    table = table[table["lifetime_years"] == LIFETIME_YEARS]
    caps, units, traces = table.groupby(caps_of(table), sort=False), ("MWh", "per kWh"), []

    def stairs(rows: "pd.DataFrame", column: str) -> tuple[np.ndarray, np.ndarray]:
        return rows[["from_mwh", "to_mwh"]].to_numpy().ravel(), rows[column].to_numpy().repeat(2)

    for (cap, rows), colour in zip(caps, ordered(len(caps)), strict=True):
        traces.append(line(cap, *stairs(rows, "value_per_kwh"), colour, units=units))
    if rows["installed_cost_per_kwh"].notna().any():
        traces.append(line("Installed cost", *stairs(rows, "installed_cost_per_kwh"), COST, units=units, dash="dash"))
    y = axis("Present value per added kWh", rangemode="tozero")
    caption = f"The cost that each step of storage saves over a life of {LIFETIME_YEARS} years."
    figure_ = plot(traces, axis("Storage, MWh"), y, showlegend=True)
    return Chart("storage_value", "The marginal value of storage", caption, figure_)
