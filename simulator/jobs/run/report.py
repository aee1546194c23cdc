"""The report of `flatspread run`."""

from typing import TYPE_CHECKING, Any

from simulator.jobs.calibrate.pieces import CURVE_LABEL, curve_pieces
from simulator.jobs.repeat import flags, scenario_section
from simulator.jobs.run import report_accounts, report_entry, report_market, report_welfare
from simulator.jobs.run.findings import rounded, weather
from simulator.jobs.run.findings.status import APPROXIMATE, MEANINGS
from simulator.output.charts.cast import Cast, cast_of
from simulator.output.parts import KeyFigure, Report, Section
from simulator.output.wording import amount, figure, money, percent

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
            Section(
                "Prices and dispatch", [*market, report_accounts.totals(summary, cases, fitted), weather.table(summary)]
            ),
            report_welfare.welfare_section(summary, cases, cast),
            report_entry.long_run_section(summary, cast, result.record.market.regulation.capacity_payment_per_mw_year),
            report_welfare.regulation_section(summary),
            Section(
                "Checks and accounts",
                [
                    report_accounts.checks(summary),
                    report_accounts.accounts(summary),
                    report_accounts.payments(summary),
                    report_accounts.water(summary),
                ],
            ),
            _repeat(result),
        ],
    )


def _cast(result: "RunResult") -> Cast:
    agents = result.summary["agents"]
    stores = {name: agent["sold_mwh"] for name, agent in agents.items() if agent["kind"] == "store"}
    generators = {n: a["sold_mwh"] + a.get("bought_mwh", 0.0) for n, a in agents.items() if n not in stores}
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
        exact = f"{figure(power_mw)} MW", f"{figure(energy_mwh)} MWh"
        keys.append(KeyFigure(label, *(rounded.entry_words(summary) if entrants and "range" in summary else exact)))
    keys += [price("Mean daily spread", "mean_daily_spread"), price("Mean price", "mean")]
    span = f"over {report_accounts.length(summary)}"
    if "range" in summary and summary["status"] != APPROXIMATE:
        keys.append(KeyFigure("Consumers' gain", *rounded.gain_words(summary)))
    if cases and summary["status"] != APPROXIMATE:
        saving = summary["welfare"]["total"]
        keys.append(KeyFigure("Total cost saved" if saving >= 0 else "Total cost added", money(abs(saving)), span))
    elif not fitted:
        keys.append(KeyFigure("Total cost", money(summary["total_cost"]), span))
    if summary["co2_t"]:
        change = summary["co2_t"] / summary["before"]["co2_t"] - 1 if cases and summary["before"]["co2_t"] else None
        note = "tonnes" if change is None else f"tonnes, a change of {percent(round(change, 4), signed=True)}"
        keys.append(KeyFigure("CO2", amount(summary["co2_t"]), note))
    if summary["lost_load_mwh"] > 1e-3:
        keys.append(KeyFigure("Lost load", f"{amount(summary['lost_load_mwh'])} MWh", span))
    return [*keys, KeyFigure("Status", summary["status"].capitalize(), MEANINGS[summary["status"]])]


def _repeat(result: "RunResult") -> Section:
    summary, run = result.summary, result.summary["run"]
    options = flags({"no_entry": not run["entry"], "policy": run["policy"], "against_planner": "planner" in summary})
    facts = {"Steps": f"{summary['steps']:,} of {figure(summary['step_minutes'])} minutes", "Seed": str(run["seed"])}
    return scenario_section("run", result.scenario, [*options, "--seed", str(run["seed"])], facts)
