"""The figures of a run's report: totals, the run's checks on itself, and each agent's account."""

from typing import Any

import numpy as np

from simulator.output.parts import Table
from simulator.output.wording import amount, counted, figure, money, percent

Summary = dict[str, Any]

LEFT = {
    "equilibrium": "Largest profit or loss left to an entrant",
    "myopic": "Largest profit left to one more block",
    "firms": "Most that an owner would gain with another capacity",
}
PARTIES = {
    "load": "Load",
    "consumers": "Consumers beside the load",
    "traders": "Traders",
    "generators": "Generators",
    "stores": "Stores",
    "service_providers": "Other providers of services",
    "subsidy_payer": "Payer of subsidies",
    "grid": "Grid tariffs",
    "permit_seller": "Permit sales",
}


def length(summary: Summary) -> str:
    hours = summary["steps"] * summary["step_minutes"] / 60
    return f"{figure(hours / 24)} days" if hours > 48 else f"{figure(hours)} h"


def totals(summary: Summary, cases: tuple[str, str] | None, fitted: bool) -> Table:
    shown = dict(zip(cases, (summary["before"], summary), strict=True)) if cases else {"Result": summary}
    prices = {"mean": "Mean price", "mean_daily_spread": "Mean daily spread", "max": "Highest price"}
    sums = {
        "consumer_payment": "Consumers pay",
        "system_cost": "System cost",
        "total_cost": "Total cost",
        "lost_load_mwh": "Lost load, MWh",
        "curtailed_mwh": "Curtailed, MWh",
        "co2_t": "CO2, t",
    }
    rows = [[title, *(figure(case["price"][key]) for case in shown.values())] for key, title in prices.items()]
    caption = f"Over {length(summary)}. System cost is variable cost and lost load; total cost adds fixed costs."
    if any(agent["kind"] == "consumer" for agent in summary["agents"].values()):
        sums["consumer_payment"] = "Load pays"
        caption += " The worth of what consumers buy beside the load is taken off both."
    if fitted:
        del sums["system_cost"], sums["total_cost"]
        caption = f"Over {length(summary)}. Supply is a fitted curve, which tells changes in cost but not its level."
    rows += [
        [title, *((amount if key.endswith(("_mwh", "_t")) else money)(case[key]) for case in shown.values())]
        for key, title in sums.items()
        if any(abs(case[key]) > 1e-3 for case in shown.values())
    ]
    return Table("The market in figures", caption, ["", *shown], rows, brief=True)


def checks(summary: Summary) -> Table:
    found, rows = summary["checks"], [["Status", summary["status"]]]
    if any(agent["kind"] == "store" for agent in summary["agents"].values()):
        regret = f"{money(np.round(found['largest_regret'], 2))} ({percent(found['largest_regret_share'])} of profit)"
        rows.append(["Largest regret: what a store could add by knowing the final prices", regret])
    if rounds := summary["entry"]["rounds"]:
        left = f"{percent(found['profit_left_share'])} of fixed cost"
        rule = "firms" if "market_power" in summary else summary["entry"]["rule"]
        rows.append([f"{LEFT[rule]}, after {counted(rounds, 'round')}", left])
    if len(rows) == 1 or found["largest_imbalance_mw"] > 1e-4:
        rows.append(["Largest gap between supply and load", f"{figure(found['largest_imbalance_mw'])} MW"])
    if "gap_to_lp" in found:
        rows.append(["Cost above the LP that may charge and discharge at once", money(found["gap_to_lp"])])
    if planner := summary.get("planner"):
        rows.append([f"Total cost above the planner's {money(planner['total_cost'])}", percent(planner["gap"])])
        if keys := planner.get("distortions"):
            rows.append([f"That as a sum; the planner leaves out {', '.join(keys)}", money(planner["excess_cost"])])
        if (own_gap := planner["own_gap"]) is None:
            rows.append(["Cost that the planner leaves out, since its stores burn energy", "unknown"])
        elif own_gap > 1e-6:
            rows.append(["The planner's own cost above the least, at most", percent(own_gap)])
    caption = "Each figure is zero at an exact equilibrium with foresight."
    return Table("The run's own checks", caption, ["", "Found"], rows, brief=True)


def accounts(summary: Summary) -> Table:
    rows = [
        [
            name,
            f"store, {agent['policy']}" if agent["kind"] == "store" else agent["kind"],
            figure(agent["power_mw"]),
            amount(agent["sold_mwh"] - agent.get("bought_mwh", 0.0)),
            figure(agent["capture_price"]) if agent["sold_mwh"] > 1e-6 else "–",
            *(money(np.round(agent[key], 1)) for key in ("profit", "net_profit")),
        ]
        for name, agent in summary["agents"].items()
    ]
    header = ["Agent", "Kind", "MW", "Sold, MWh", "Mean price got", "Profit", "Net profit"]
    caption = "Profit is revenue less variable cost. Net profit adds any capacity payment and takes off fixed cost."
    if any("bought_mwh" in agent for agent in summary["agents"].values()):
        caption += " A consumer's sales are negative, and its profit is the worth of what it buys less the price."
    return Table("Each agent's account", caption, header, rows, text_columns=2, wide=True)


def payments(summary: Summary) -> Table | None:
    if not (paid := summary.get("payments")):
        return None
    rows = [[PARTIES[party], money(net, signed=True)] for party, net in paid.items() if abs(net) > 1e-6]
    caption = "What each receives, less what it pays, for power and in transfers. They sum to zero."
    if markups := sum(agent.get("markup", 0.0) for agent in summary["agents"].values()):
        caption += f" Of what generators receive, {money(markups)} is their markup."
    return Table("Who pays whom", caption, ["", "Over the run"], rows, brief=True)


def water(summary: Summary) -> Table | None:
    rows = [
        [name, *(amount(agent.get(key, 0.0)) for key in ("inflow_mwh", "sold_mwh", "spilled_mwh", "stock_used_mwh"))]
        for name, agent in summary["agents"].items()
        if "inflow_mwh" in agent
    ]
    header = ["Store", "Inflow", "Sold", "Spilled", "Opening stock used"]
    caption = "Sales are counted at the grid, and the rest inside the store."
    return Table("Reservoirs, MWh", caption, header, rows, brief=True) if rows else None
