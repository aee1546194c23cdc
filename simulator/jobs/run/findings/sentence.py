"""A run's answer in one sentence."""

from typing import Any

from simulator.jobs.run.findings.status import APPROXIMATE
from simulator.output.wording import figure, money, some_of


def finding(summary: dict[str, Any]) -> str:
    """An approximate run says what was played, and claims neither zero profit nor a gain."""
    if summary["status"] == APPROXIMATE:
        return _unsettled(summary)
    spread = figure(summary["price"]["mean_daily_spread"])
    before, entered = summary.get("before"), summary["entry"]["technologies"]
    entering = summary["entry"]["rounds"] > 0
    storage = {name: entry for name, entry in entered.items() if summary["agents"][name]["kind"] == "store"}
    storage_mw = sum(entry["power_mw"] for entry in storage.values())
    if before and (storage_mw or not (entering and storage)):
        effect = _effect(before, summary)
        if not storage_mw:
            return f"Storage {effect}{_not_from_trade(summary)}."
        if power := summary.get("market_power"):
            who = "A monopoly builds" if power["firms"] == 1 else f"{power['firms']:,} rival firms build"
            free = f"where free entry would build {figure(power['free_entry_mw'])} MW"
            return f"{who} {figure(storage_mw)} MW of storage {free}; it {effect}."
        if held := [f"{name} at its {e['limit']}" for name, e in storage.items() if "limit" in e]:
            return f"{figure(storage_mw)} MW of storage enters, with {some_of(held)}; it {effect}."
        if summary["entry"]["rule"] == "myopic":
            return f"{figure(storage_mw)} MW of storage enters, block by block, until none pays; it {effect}."
        return f"{figure(storage_mw)} MW of storage enters before its profit is gone; it {effect}."
    if entering and storage:
        if barred := [name for name, entry in storage.items() if "limit" in entry]:
            return f"No storage enters: {some_of(barred)} would pay, but max_mw is 0."
        if free_mw := summary.get("market_power", {}).get("free_entry_mw"):
            return f"The owners build no storage, where free entry would build {figure(free_mw)} MW."
        name = max(storage, key=lambda name: storage[name]["net_profit_per_mw_year"])
        short = figure(-storage[name]["net_profit_per_mw_year"])
        return f"No storage enters: at a mean daily spread of {spread}, {name} falls short by {short} per MW-year."
    prices = f"mean price is {figure(summary['price']['mean'])} per MWh, and the mean daily spread is {spread}"
    if entering:
        return f"{figure(sum(entry['power_mw'] for entry in entered.values()))} MW of generators enter; the {prices}."
    return f"The {prices}."


def _unsettled(summary: dict[str, Any]) -> str:
    entered = summary["entry"]["technologies"] if summary["entry"]["rounds"] else {}
    storage = [entry["power_mw"] for name, entry in entered.items() if summary["agents"][name]["kind"] == "store"]
    built = f"with {figure(sum(storage))} MW of new storage " if storage else ""
    spread = figure(summary["price"]["mean_daily_spread"])
    return f"Approximate, for the reasons in the notices: {built}the mean daily price spread is {spread} per MWh."


def _not_from_trade(summary: dict[str, Any]) -> str:
    gifts = {"inflow_mwh": "its inflow", "stock_used_mwh": "the opening stock that it used up"}
    held = [words for key, words in gifts.items() if any(key in agent for agent in summary["agents"].values())]
    return f", counting {' and '.join(held)}" if held else ""


def _effect(before: dict[str, Any], after: dict[str, Any]) -> str:
    was, now = (figure(case["price"]["mean_daily_spread"]) for case in (before, after))
    moves = f"takes the mean daily price spread from {was} to {now}"
    spread = f"leaves the mean daily price spread at {now}" if was == now else moves
    saving = before["total_cost"] - after["total_cost"]
    return f"{spread} per MWh and {'saves' if saving >= 0 else 'costs'} {money(abs(saving))}"
