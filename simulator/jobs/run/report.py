"""The report of `flatspread run`."""

from typing import TYPE_CHECKING, Any

import numpy as np

from simulator.jobs.calibrate.pieces import CURVE_LABEL, curve_pieces
from simulator.jobs.repeat import flags, scenario_section
from simulator.jobs.run import report_entry, report_market, report_welfare
from simulator.output.charts.cast import Cast, cast_of
from simulator.output.parts import KeyFigure, Report, Section, Table
from simulator.output.wording import counted, figure, money, percent

if TYPE_CHECKING:
    from simulator.jobs.run.study import RunResult

Summary = dict[str, Any]


def report(result: "RunResult") -> Report:
    summary, cast, cases = result.summary, _cast(result), _case_titles(result.summary)
    before = result.before if cases else None
    market = [
        report_market.price_duration(result.record, before, cases),
        report_market.merit_order(result.record, cast),
        report_market.dispatch(result.record, before, cases, cast),
    ]
    fitted = bool(curve_pieces(result.scenario))
    return Report(
        _key_figures(summary, cases, fitted),
        [
            report_entry.entry_section(result.entry, summary),
            Section("Prices and dispatch", market),
            report_welfare.welfare_section(summary, cases, cast),
            report_entry.long_run_section(summary, cast, result.record.market.regulation.capacity_payment_per_mw_year),
            report_welfare.regulation_section(summary),
            Section("Accounts and checks", [_totals(summary, cases, fitted), _checks(summary), _accounts(summary)]),
            _repeat(result),
        ],
    )


def _cast(result: "RunResult") -> Cast:
    agents = result.summary["agents"]
    sizes = ({n: a["sold_mwh"] for n, a in agents.items() if a["kind"] == kind} for kind in ("generator", "store"))
    generators, stores = sizes
    if not (pieces := curve_pieces(result.scenario)) or CURVE_LABEL in generators:
        return cast_of(generators, stores)
    generators[CURVE_LABEL] = sum(generators.pop(name, 0.0) for name in pieces)
    cast = cast_of(generators, stores)
    groups = [
        group._replace(members=[name for each in group.members for name in (pieces if each == CURVE_LABEL else [each])])
        for group in cast.generators
    ]
    return Cast(groups, cast.stores)


def _case_titles(summary: Summary) -> tuple[str, str] | None:
    """What to call the market without and with the storage in question; None if they are the same market."""
    if "before" not in summary:
        return None
    if entrants := report_entry.storage_entrants(summary):
        return ("Before entry", "After entry") if any(entry["power_mw"] for entry in entrants.values()) else None
    return "No stores", "With stores"


def _key_figures(summary: Summary, cases: tuple[str, str] | None, fitted: bool) -> list[KeyFigure]:
    def price(label: str, key: str) -> KeyFigure:
        was = f", from {figure(summary['before']['price'][key])}" if cases else ""
        return KeyFigure(label, figure(summary["price"][key]), f"per MWh{was}")

    keys = []
    entrants = report_entry.storage_entrants(summary)
    stores = entrants or {name: agent for name, agent in summary["agents"].items() if agent["kind"] == "store"}
    if stores:
        power_mw, energy_mwh = (sum(store[key] for store in stores.values()) for key in ("power_mw", "energy_mwh"))
        label = "Storage that enters" if entrants else "Storage"
        keys.append(KeyFigure(label, f"{figure(power_mw)} MW", f"{figure(energy_mwh)} MWh"))
    keys += [price("Mean daily spread", "mean_daily_spread"), price("Mean price", "mean")]
    span = f"over {_length(summary)}"
    if cases:
        saving = summary["welfare"]["total"]
        keys.append(KeyFigure("Total cost saved" if saving >= 0 else "Total cost added", money(abs(saving)), span))
    elif not fitted:
        keys.append(KeyFigure("Total cost", money(summary["total_cost"]), span))
    if summary["co2_t"]:
        change = summary["co2_t"] / summary["before"]["co2_t"] - 1 if cases and summary["before"]["co2_t"] else None
        note = "tonnes" if change is None else f"tonnes, a change of {percent(round(change, 4), signed=True)}"
        keys.append(KeyFigure("CO2", money(summary["co2_t"]), note))
    if summary["lost_load_mwh"] > 1e-3:
        keys.append(KeyFigure("Lost load", f"{money(summary['lost_load_mwh'])} MWh", span))
    return keys


def _length(summary: Summary) -> str:
    hours = summary["steps"] * summary["step_minutes"] / 60
    return f"{figure(hours / 24)} days" if hours > 48 else f"{figure(hours)} h"


def _totals(summary: Summary, cases: tuple[str, str] | None, fitted: bool) -> Table:
    shown = dict(zip(cases, (summary["before"], summary), strict=True)) if cases else {"Result": summary}
    prices = {"mean": "Mean price", "mean_daily_spread": "Mean daily spread", "max": "Highest price"}
    totals = {
        "consumer_payment": "Consumers pay",
        "system_cost": "System cost",
        "total_cost": "Total cost",
        "lost_load_mwh": "Lost load, MWh",
        "curtailed_mwh": "Curtailed, MWh",
        "co2_t": "CO2, t",
    }
    rows = [[title, *(figure(case["price"][key]) for case in shown.values())] for key, title in prices.items()]
    caption = f"Over {_length(summary)}. System cost is variable cost and lost load; total cost adds fixed costs."
    if fitted:
        del totals["system_cost"], totals["total_cost"]
        caption = f"Over {_length(summary)}. Supply is a fitted curve, which tells changes in cost but not its level."
    rows += [[title, *(money(case[key]) for case in shown.values())] for key, title in totals.items()]
    return Table("The market in figures", caption, ["", *shown], rows)


def _checks(summary: Summary) -> Table:
    checks, rows = summary["checks"], []
    if any(agent["kind"] == "store" for agent in summary["agents"].values()):
        regret = f"{money(np.round(checks['largest_regret'], 2))} ({percent(checks['largest_regret_share'])} of profit)"
        rows.append(["Largest regret: what a store could add by knowing the final prices", regret])
    if rounds := summary["entry"]["rounds"]:
        left = f"{percent(checks['profit_left_share'])} of fixed cost"
        rows.append([f"Largest profit or loss left to an entrant, after {counted(rounds, 'round')}", left])
    rows.append(["Largest gap between supply and load", f"{figure(checks['largest_imbalance_mw'])} MW"])
    if "gap_to_lp" in checks:
        rows.append(["Cost above the LP that may charge and discharge at once", money(checks["gap_to_lp"])])
    if planner := summary.get("planner"):
        rows.append([f"Total cost above the planner's {money(planner['total_cost'])}", percent(planner["gap"])])
    caption = "Each is zero at an exact competitive equilibrium with foresight."
    return Table("The run's own checks", caption, ["Check", "Found"], rows)


def _accounts(summary: Summary) -> Table:
    rows = [
        [
            name,
            f"store, {agent['policy']}" if agent["kind"] == "store" else agent["kind"],
            figure(agent["power_mw"]),
            money(agent["sold_mwh"]),
            figure(agent["capture_price"]) if agent["sold_mwh"] > 1e-6 else "–",
            *(money(np.round(agent[key], 1)) for key in ("profit", "net_profit")),
        ]
        for name, agent in summary["agents"].items()
    ]
    header = ["Agent", "Kind", "MW", "Sold, MWh", "Mean price got", "Profit", "Net profit"]
    caption = "Profit is revenue less variable cost. Net profit adds any capacity payment and takes off fixed cost."
    return Table("Each agent's account", caption, header, rows, text_columns=2, wide=True)


def _repeat(result: "RunResult") -> Section:
    summary, run = result.summary, result.summary["run"]
    options = flags({"no_entry": not run["entry"], "policy": run["policy"], "against_planner": "planner" in summary})
    facts = {"Steps": f"{summary['steps']:,} of {figure(summary['step_minutes'])} minutes", "Seed": str(run["seed"])}
    return scenario_section("run", result.scenario, [*options, "--seed", str(run["seed"])], facts)
