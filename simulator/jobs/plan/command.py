"""`flatspread plan`."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from markets.errors import InputError
from simulator.jobs.options import Json, Out, ScenarioArgument, Seed, Set
from simulator.output import terminal
from simulator.output.wording import figure, money, percent

if TYPE_CHECKING:
    import pandas as pd

    from simulator.jobs.plan.study import PlanResult

MAX_ROWS = 25
MAX_MIX_COLUMNS = 6


def plan(
    scenario: ScenarioArgument,
    settings: Set = None,
    relaxed: Annotated[bool, typer.Option("--relaxed", help="Let plants and commitments be fractions.")] = False,
    convex: Annotated[bool, typer.Option("--convex", help="Ignore commitment and [planning], as run does.")] = False,
    gap: Annotated[
        float, typer.Option("--gap", metavar="FRACTION", help="Stop once this near to the least cost.")
    ] = 0.005,
    time_limit: Annotated[
        float | None, typer.Option("--time-limit", metavar="SECONDS", help="Then report the best so far. Per case.")
    ] = None,
    co2_caps: Annotated[
        str | None, typer.Option("--co2-caps", metavar="A,B,C", help="Also plan under these caps, as in none,200,50.")
    ] = None,
    storage_steps: Annotated[
        int, typer.Option("--storage-steps", metavar="N", help="Value the stores, built from nothing in N steps.")
    ] = 0,
    seed: Seed = 0,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """Find the least-cost system, with unit commitment where it is given."""
    import scenarios
    import simulator

    caps = _caps(co2_caps)
    loaded = scenarios.load(scenario, settings or ())
    terminal.deliver(
        lambda progress: simulator.plan(
            loaded,
            relaxed=relaxed,
            convex=convex,
            gap=gap,
            time_limit_seconds=time_limit,
            co2_caps=caps,
            storage_steps=storage_steps,
            seed=seed,
            progress=progress,
        ),
        _show,
        out,
        as_json,
        default_out=Path("results", f"{loaded.name}-plan"),
    )


def _caps(text: str | None) -> list[float | None]:
    try:
        return (
            [] if text is None else [None if cap.strip().lower() == "none" else float(cap) for cap in text.split(",")]
        )
    except ValueError:
        raise InputError(f"--co2-caps {text}: write numbers in t/GWh, or none, as in none,200,50.") from None


def _show(result: "PlanResult") -> None:
    if len(result.tables["mix"]):
        _show_mix(result.tables["mix"])
    terminal.say()
    for line in _lines(result.summary):
        terminal.say(line)
    if "cases" in result.tables:
        _show_cases(result.tables["cases"], result.tables["case_mix"])
    if "storage_value" in result.tables:
        _show_storage_value(result.tables["storage_value"])


def _show_mix(mix: "pd.DataFrame") -> None:
    shown = mix.nlargest(MAX_ROWS, "capacity_mw").sort_index()
    columns = {
        "MW": ("capacity_mw", figure),
        "Plants": ("plants", figure),
        "MWh": ("energy_mwh", figure),
        "Share of load": ("energy_share", percent),
        "Capacity factor": ("capacity_factor", percent),
        "Starts": ("starts", figure),
    }
    filled = {title: (shown[key], write) for title, (key, write) in columns.items() if shown[key].notna().any()}
    cells = ([_or_blank(write, value) for value in values] for values, write in filled.values())
    terminal.table(["Technology", *filled], zip(shown.technology, *cells, strict=True))
    if len(mix) > MAX_ROWS:
        terminal.say(f"... and {len(mix) - MAX_ROWS:,} smaller ones, in mix.csv", style="dim")


def _lines(summary: dict[str, Any]) -> list[str]:
    costs = f"Average generation cost {figure(summary['average_generation_cost'])} per MWh"
    if summary["storage_fixed_cost"]:
        costs += f"; with the fixed cost of storage, average system cost {figure(summary['average_system_cost'])}"
    waste = f"Lost load {figure(summary['lost_load_mwh'])} MWh"
    if summary["curtailment"] is not None:
        waste += f"; {percent(summary['curtailment'])} of wind and solar is curtailed"
    lines = [f"{costs}.", f"{waste}."] if summary["load_mwh"] else ["There is no load to serve."]
    if (price := summary["relaxed_permit_price"]) is not None:
        divisible = ", if plants were divisible" if summary["permit_price"] is None else ""
        binds = f"has a shadow price of {money(price)} per tonne" if price else "does not bind"
        lines.append(f"The CO2 cap of {figure(summary['co2_cap_t_per_gwh'])} t/GWh {binds}{divisible}.")
    if weeks := summary.get("weeks"):
        numbers = ", ".join(map(str, weeks["numbers"]))
        lines.append(
            f"Weeks {numbers} stand for the series: errors {percent(weeks['duration_error'])} in net-load duration, "
            f"{percent(weeks['cycled_power_error'])} in cycled power."
        )
    return lines


def _show_cases(cases: "pd.DataFrame", mix: "pd.DataFrame") -> None:
    generators = mix[(mix.kind != "store") & (mix.capacity_mw > 0)]
    names = list(generators.groupby("technology", sort=False).energy_share.max().nlargest(MAX_MIX_COLUMNS).index)
    share = {(_cap(r.co2_cap_t_per_gwh), r.storage_mwh, r.technology): r.energy_share for r in mix.itertuples()}
    rows = []
    for case in cases.itertuples():
        cap = _cap(case.co2_cap_t_per_gwh)
        cost = _or_blank(figure, case.average_generation_cost)
        if case.status in ("infeasible", "time_limit"):
            cost = f"{cost} ({case.status.replace('_', ' ')})".strip()
        shares = (_or_blank(percent, share.get((cap, case.storage_mwh, name), math.nan)) for name in names)
        rows.append([cap, figure(case.storage_mw), cost, _or_blank(percent, case.curtailment), *shares])
    terminal.say("\nAverage generation cost, and each generator's share of load, by case", style="bold")
    terminal.table(["CO2 cap", "Storage MW", "Cost per MWh", "Curtailed", *names], rows)


def _show_storage_value(values: "pd.DataFrame") -> None:
    rows = []
    for (cap, before, after), lives in values.groupby(
        ["co2_cap_t_per_gwh", "from_mw", "to_mw"], sort=False, dropna=False
    ):
        cells = [
            figure(life.value_per_kwh)
            + (f" ± {figure(life.margin_per_kwh)}" if life.margin_per_kwh >= 0.5 else "")
            + (f" ({figure(life.installed_cost_per_kwh)})" if life.installed_cost_per_kwh >= 0 else "")
            for life in lives.itertuples()
        ]
        rows.append([_cap(cap), f"{figure(before)} to {figure(after)}", *cells])
    against = " (and its installed cost)" if values.installed_cost_per_kwh.notna().any() else ""
    terminal.say(f"\nPresent value of each added kWh of storage{against}, by its life", style="bold")
    terminal.table(["CO2 cap", "Storage MW", *(f"{years:g} years" for years in values.lifetime_years.unique())], rows)


def _cap(cap: float) -> str:
    return "none" if math.isnan(cap) else f"{cap:g}"


def _or_blank(write: Any, value: float) -> str:
    return "" if math.isnan(value) else write(value)
