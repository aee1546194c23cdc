"""The cost of not knowing: the same stores in the same market, under each policy in turn."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from agents import OrderPolicy
from agents.policies import POLICIES, Policies, policy_of
from markets.errors import InputError, NoAnswerError, naming
from markets.market import Market
from markets.settlement import Record
from scenarios import Scenario
from scenarios.scenario import check_scenario
from simulator.entry import settle
from simulator.jobs import services
from simulator.jobs.run.findings.stores import about_foreseen_prices, about_inflow, about_learning
from simulator.jobs.run.findings.totals import regret
from simulator.model import MarketModel
from simulator.output.charts.thinning import kept_ranks
from simulator.output.currency import in_its_currency
from simulator.output.result import Result
from simulator.output.wording import money, percent, some_of
from simulator.progress import Progress, silent
from simulator.seeds import check_seed
from simulator.version import __version__

NO_STORAGE = "no_storage"
DURATION_POINTS = 201
NOISE = 1e-9


@dataclass(frozen=True, eq=False, kw_only=True)
class CompareResult(Result):
    command: ClassVar[str] = "compare"


@in_its_currency
def compare(
    scenario: Scenario,
    *,
    entry: bool = True,
    policies: Policies | None = None,
    seed: int = 0,
    progress: Progress = silent,
) -> CompareResult:
    """Play a scenario once with every store under each policy. `policies` adds policies of your own by name.

    With `entry`, every policy runs the capacities that enter under foresight. A policy's saving is the fall in
    total cost that the stores bring, before their fixed costs and after paying for any opening stock they used up.
    """
    check_scenario(scenario)
    check_seed(seed)
    known = {**POLICIES, **(policies or {})}
    if NO_STORAGE in known:
        raise InputError(f"policies: the name {NO_STORAGE!r} is taken by the market without stores; choose another.")
    with naming(scenario.source):
        records, notices = _play_all(scenario, entry, known, seed, progress)
    rows = _rows(records)
    capacity_mw = {store.name: store.discharge_mw for store in records["foresight"].market.stores}
    run = {"scenario": scenario.name, "version": __version__, "seed": seed, "entry": entry}
    return CompareResult(
        name=scenario.name,
        finding=_finding(rows),
        summary={
            NO_STORAGE: rows[NO_STORAGE],
            "policies": {name: row for name, row in rows.items() if name != NO_STORAGE},
            "left_out": [name for name in _of_stores(known) if name not in records],
            "capacity_mw": capacity_mw,
            "run": {**run, "settings": scenario.settings},
        },
        tables={
            "policies": pd.DataFrame([{"policy": name, **row} for name, row in rows.items()]),
            "stores": _stores(records),
            "price_duration": _price_duration(records),
        },
        notices=(*scenario.notices, *notices, *_above_foresight(rows), *services.left_out(scenario.market)),
        arguments={"scenario": scenario},
    )


def _play_all(
    scenario: Scenario, entry: bool, known: Policies, seed: int, progress: Progress
) -> tuple[dict[str, Record], list[str]]:
    doubts: list[str] = []

    def foreseen(market: Market, title: str) -> Record:
        own = {**known, "foresight": POLICIES["foresight"]}
        model = MarketModel(
            market, seed=seed, policy="foresight", policies=own, ready=not (entry and market.candidates)
        )
        played = settle(model, scenario.spec.entry, progress, title)
        doubts.extend(played.doubts)
        return played.after.main

    first = foreseen(scenario.market, "Policy foresight")
    if not first.market.trading_stores:
        why = "No entrant pays, so add" if entry and scenario.market.entrants else "Add"
        raise InputError(f"there is no store to compare the policies on. {why} one under [[stores]].")
    bare = foreseen(replace(scenario.market, stores=(), entrants=()), "Without storage")
    records, notices = {NO_STORAGE: bare}, [*doubts, *about_inflow(first.market)]
    for name in _of_stores(known):
        policy_of(replace(first.market.stores[0], policy=name), known, first.market)
        try:
            if known[name] is POLICIES["foresight"]:
                records[name] = first
            else:
                model = MarketModel(first.market, seed=seed, policy=name, policies=known)
                records[name] = model.play(progress, f"Policy {name}")
                notices += [*about_learning(records[name].market), *about_foreseen_prices(records[name].market)]
        except (InputError, NoAnswerError) as error:
            if known[name] is not POLICIES.get(name):  # a fault in the user's own policy
                raise
            notices.append(f"{name} is left out: {error}")
    if entry and scenario.market.candidates:
        notices.append("Every policy runs the capacities that enter under foresight; `run --policy` finds its own.")
    return records, notices


def _of_stores(known: Policies) -> list[str]:
    return [
        name for name, policy in known.items() if not (isinstance(policy, type) and issubclass(policy, OrderPolicy))
    ]


def _cost_aside_from_stores(record: Record) -> float:
    plants = replace(record.market, stores=())
    return record.system_cost + plants.fixed_cost + record.stock_used_value()


def _rows(records: Mapping[str, Record]) -> dict[str, dict[str, Any]]:
    without = _cost_aside_from_stores(records[NO_STORAGE])
    most = without - _cost_aside_from_stores(records["foresight"])
    rows = {}
    for name, record in records.items():
        saving = without - _cost_aside_from_stores(record)
        rows[name] = {
            "profit": sum((record.profit[store.name] for store in record.market.stores), 0.0),
            "system_cost": record.system_cost,
            "total_cost": record.total_cost,
            "lost_load_mwh": record.lost_load_mwh,
            "saving": saving,
            "share_of_foresight_saving": saving / most if most > NOISE * abs(without) else None,
            "stock_used_value": record.stock_used_value(),
            "mean_daily_spread": record.mean_daily_spread,
        }
    return rows


def _stores(records: Mapping[str, Record]) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "policy": name,
            "store": store.name,
            "profit": record.profit[store.name],
            "regret": regret(record, store),
            "sold_mwh": record.discharged_mwh(store.name),
            "mean_fill": float(record.stock_mwh[store.name].mean()) / (store.energy_mwh or 1.0),
            "stock_used_mwh": record.stock_used_mwh(store.name),
        }
        for name, record in records.items()
        for store in record.market.trading_stores
    )


def _price_duration(records: Mapping[str, Record]) -> pd.DataFrame:
    """The price that holds from each share of the time to the next: at even shares, and step by step at both ends."""
    steps = records[NO_STORAGE].market.steps
    share = np.union1d(np.arange(DURATION_POINTS) / (DURATION_POINTS - 1), kept_ranks(steps) / steps)
    ranks = np.minimum((share * steps + 1e-6).astype(int), steps - 1)
    prices = {name: np.sort(record.price)[::-1][ranks] for name, record in records.items()}
    return pd.concat(
        (pd.DataFrame({"policy": name, "share_of_time": share, "price": price}) for name, price in prices.items()),
        ignore_index=True,
    )


def _above_foresight(rows: Mapping[str, Mapping[str, Any]]) -> list[str]:
    bound = rows["foresight"]["saving"] + 1e-6 * abs(rows[NO_STORAGE]["total_cost"])
    if not (better := [name for name, row in rows.items() if name != NO_STORAGE and row["saving"] > bound]):
        return []
    return [
        f"Foresight is no upper bound here: {some_of(better)} saved more. It must end with its opening stock, where "
        "others are charged the mean price for what they use up, and it answers to any tariff or price cap."
    ]


def _finding(rows: Mapping[str, Mapping[str, Any]]) -> str:
    shares = {name: row["share_of_foresight_saving"] for name, row in rows.items()}
    if shares.pop("foresight") is None:
        is_loss = rows["foresight"]["saving"] < -NOISE * abs(rows[NO_STORAGE]["total_cost"])
        loss = f" It adds {money(-rows['foresight']['saving'])} to the cost." if is_loss else ""
        return f"With foresight, storage saves nothing in this market.{loss}"
    ranked = sorted(shares.keys() - {NO_STORAGE}, key=lambda name: (-shares[name], name))
    kept = ", ".join(f"{name} {percent(shares[name])}" for name in ranked)
    return f"With foresight, storage saves {money(rows['foresight']['saving'])}. The other policies keep: {kept}."
