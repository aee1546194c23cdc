"""A run on one screen: what entered, prices before and after, who gained and who lost, and the checks."""

from typing import TYPE_CHECKING, Any

from simulator.jobs.calibrate.pieces import CURVE_LABEL, curve_pieces
from simulator.jobs.run.findings.regulation import CASE_TITLES
from simulator.output.terminal import say, table
from simulator.output.wording import counted, figure, money, percent

if TYPE_CHECKING:
    from simulator.jobs.run.study import RunResult

Summary = dict[str, Any]

MOST_PARTIES = 6


def show(result: "RunResult") -> None:
    summary, pieces = result.summary, curve_pieces(result.scenario)
    _entrants(summary)
    _before_and_after(summary, fitted=bool(pieces))
    if "welfare" in summary:
        _gains(summary["welfare"], pieces)
    _price_cap(summary.get("regulation", {}))
    say()
    for line in (*_remarks(summary), _checks(summary)):
        say(line)


def _entrants(summary: Summary) -> None:
    rows = []
    for name, entry in summary["entry"]["technologies"].items():
        fixed, built = entry["fixed_cost_per_mw_year"], entry["power_mw"] > 0
        energy = figure(entry["energy_mwh"]) if entry["energy_mwh"] else ""
        profit = figure(fixed + entry["net_profit_per_mw_year"]) + ("" if built else " (first MW)")
        rows.append([name, figure(entry["power_mw"]) if built else "none", energy, profit, figure(fixed)])
    if rows:
        table(["Entry", "MW", "MWh", "Profit per MW-year", "Fixed cost"], rows)


def _before_and_after(summary: Summary, fitted: bool) -> None:
    entrants = any(summary["agents"][name]["kind"] == "store" for name in summary["entry"]["technologies"])
    cases = {"Result": summary}
    if "before" in summary and summary["before"]["total_cost"] != summary["total_cost"]:
        titles = (
            ("Before entry", "After entry") if entrants and summary["entry"]["rounds"] else ("No stores", "With stores")
        )
        cases = dict(zip(titles, (summary["before"], summary), strict=True))
    rows = [
        ["Mean price", *(figure(case["price"]["mean"]) for case in cases.values())],
        ["Mean daily spread", *(figure(case["price"]["mean_daily_spread"]) for case in cases.values())],
    ]
    if not fitted:  # under a fitted curve only changes in cost mean something
        rows.append(["Total cost", *(money(case["total_cost"]) for case in cases.values())])
    for title, key in (("Lost load, MWh", "lost_load_mwh"), ("Curtailed, MWh", "curtailed_mwh"), ("CO2, t", "co2_t")):
        if any(case[key] > 1e-3 for case in cases.values()):
            rows.append([title, *(money(case[key]) for case in cases.values())])
    table(["", *cases], rows)


def _gains(welfare: Summary, pieces: list[str]) -> None:
    parties = [("Consumers", welfare["consumers"]), ("Permit sales", welfare["permit_revenue"])]
    generators = dict(welfare["generators"])
    parties.append((CURVE_LABEL, sum(generators.pop(name, 0.0) for name in pieces)))
    parties += [*generators.items(), *welfare["stores"].items()]
    largest = max(abs(gain) for _, gain in parties)
    ranked = sorted((party for party in parties if abs(party[1]) > 1e-5 * largest), key=lambda party: -abs(party[1]))
    if not ranked:
        return
    shown = ranked if len(ranked) <= MOST_PARTIES + 1 else ranked[:MOST_PARTIES]
    rows = [[name, money(gain, signed=True)] for name, gain in sorted(shown, key=lambda party: -party[1])]
    if rest := ranked[len(shown) :]:
        rows.append([f"{len(rest)} others", money(sum(gain for _, gain in rest), signed=True)])
    table(["Who gains", "Over the run"], [*rows, ["In all", money(welfare["total"], signed=True)]])


def _price_cap(regulation: Summary) -> None:
    if "cases" in regulation:
        rows = [
            [
                CASE_TITLES[name],
                figure(case["firm_capacity_mw"]),
                figure(case["lost_load_mwh"]),
                money(case["total_cost"]),
            ]
            for name, case in regulation["cases"].items()
        ]
        table(["", "Firm MW", "Lost load, MWh", "Total cost"], rows)


def _remarks(summary: Summary) -> list[str]:
    lines, regulation, long_run = [], summary.get("regulation", {}), summary.get("long_run", {})
    promises = summary.get("welfare", {}).get("price_taker", {})
    if overstated := [f"{name} by {percent(p['overstatement'])}" for name, p in promises.items() if p["overstatement"]]:
        lines.append(f"Prices before entry overstate the profit of {', '.join(overstated)}.")
    if power := summary.get("market_power"):
        lines.append(
            f"The firms keep {money(power['firms_net_profit'])}; {money(power['welfare_lost'])} of welfare is lost."
        )
    if "permit_price" in regulation:
        permit = f"a permit costs {figure(regulation['permit_price'])} per tonne"
        lines.append(
            f"CO2 cap of {money(regulation['co2_cap_t'])} t: {permit if regulation['permit_price'] else 'it is slack'}."
        )
    if "missing_money_per_mw_year" in regulation:
        missing, paid = regulation["missing_money_per_mw_year"], regulation["capacity_payment_per_mw_year"]
        lines.append(
            f"Missing money: {figure(missing)} per firm MW-year; the capacity payment restores {figure(paid)}."
        )
    if long_run and long_run["scarcity"]["hours"]:
        scarcity = long_run["scarcity"]
        lines.append(
            f"Scarcity: {figure(scarcity['hours'])} h in {len(scarcity['spell_hours'])} spell(s), the longest "
            f"{figure(scarcity['longest_spell_hours'])} h; load is lost for {figure(scarcity['lost_load_hours'])} h."
        )
    if "peaker" in long_run:
        displaced = figure(long_run["peaking_mw_displaced_per_mw"])
        lines.append(f"A MW of storage displaces {displaced} MW of {long_run['peaker']}.")
    if planner := summary.get("planner"):
        lines.append(
            f"Planner: total cost {money(planner['total_cost'])}; the market's is {percent(planner['gap'], True)}."
        )
    return lines


def _checks(summary: Summary) -> str:
    checks, parts = summary["checks"], []
    if any(entry["kind"] == "store" for entry in summary["agents"].values()):
        parts.append(
            f"largest regret {money(checks['largest_regret'])} ({percent(checks['largest_regret_share'])} of profit)"
        )
    if rounds := summary["entry"]["rounds"]:
        parts.append(
            f"profit left {percent(checks['profit_left_share'])} of fixed cost after {counted(rounds, 'round')}"
        )
    if "gap_to_lp" in checks:
        parts.append(f"cost {money(checks['gap_to_lp'])} above the LP that may charge and discharge at once")
    balance = f"supply meets load within {figure(checks['largest_imbalance_mw'])} MW"
    return f"Checks: {'; '.join(parts) or balance}."
