"""The main job: play the market, let entrants in until their profit is gone, and say what that did."""

from dataclasses import dataclass, field, replace
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from agents.policies import POLICIES, Policies
from markets.errors import naming
from markets.market import Market
from markets.settlement import Record
from scenarios import Scenario
from scenarios.scenario import check_scenario
from simulator.entry import Entry, enter, path, price_makers, settle
from simulator.entry.blend import Blend
from simulator.jobs import services
from simulator.jobs.must_run import unsold_notice
from simulator.jobs.run.findings import (
    bidders,
    long_run,
    ranges,
    regulation,
    rounded,
    status,
    stores,
    totals,
    weather,
    welfare,
)
from simulator.jobs.run.findings.planner import against_plan
from simulator.jobs.run.findings.sentence import finding
from simulator.model import MarketModel
from simulator.output.currency import in_its_currency
from simulator.output.result import Result
from simulator.output.times import time_column
from simulator.output.wording import some_of
from simulator.progress import Progress, silent
from simulator.seeds import check_seed
from simulator.version import __version__

POLICY_KEYS = {
    "horizon_hours": "rolling",
    "forecast_error": "rolling",
    "price_error": "rolling",
    "buy_below": "threshold",
    "sell_above": "threshold",
}


@dataclass(frozen=True, eq=False, kw_only=True)
class RunResult(Result):
    command: ClassVar[str] = "run"

    scenario: Scenario = field(repr=False)
    record: Record = field(repr=False)
    """Of a blend, the run of most weight."""
    before: Record | None = field(repr=False)
    """The market before storage entered or, with no entry, without its stores."""

    @property
    def hourly(self) -> pd.DataFrame:
        """One row per step."""
        return self.tables["hourly"]

    @property
    def entry(self) -> pd.DataFrame:
        """The price-feedback path: one row per storage capacity."""
        return self.tables["entry"]


@in_its_currency
def run(
    scenario: Scenario,
    *,
    entry: bool = True,
    policy: str | None = None,
    policies: Policies | None = None,
    seed: int = 0,
    feedback_path: bool = True,
    against_planner: bool = False,
    with_range: bool = True,
    progress: Progress = silent,
) -> RunResult:
    """Play a scenario through its agents.

    `policy` replaces the policy of every store and entrant, and `policies` adds policies of your own by name.
    Without `feedback_path`, `result.entry` holds only the market before and after entry, which is quicker.
    On a calibrated market, `with_range` adds low and high figures from other fits of its curve.
    """
    check_scenario(scenario)
    check_seed(seed)

    def new_model(market: Market) -> MarketModel:
        return MarketModel(market, seed=seed, policy=policy, policies=policies, ready=not (entry and market.candidates))

    def replay(market: Market) -> Blend:
        """The result in another market, entry included."""
        return settle(new_model(market), scenario.spec.entry, progress, "Playing the market for comparison").after

    with naming(scenario.source):
        model = new_model(scenario.market)
        if entry and model.investors:
            played = enter(model, scenario.spec.entry, progress, feedback_path)
        else:
            played = Entry(Blend((model.play(progress),)), 0)
    record = played.after.main
    against_no_stores = played.before is None and bool(record.market.trading_stores)
    if against_no_stores:
        played = replace(played, before=replay(replace(scenario.market, stores=(), entrants=())))

    summary = _summary(scenario, model, played)
    rules, left_out = regulation.regulation(
        model.base, played.after, lambda other: replay(replace(model.base, regulation=other))
    )
    if rules:
        summary["regulation"] = rules | regulation.storage_credit(summary, rules)
    options = {"seed": seed, "entry": entry, "policy": policy, "settings": scenario.settings}
    summary["run"] = {"scenario": scenario.name, "version": __version__, **options}
    if with_range and scenario.spec.curve:
        found, played = ranges.with_range(model.base, played, summary, scenario.spec.curve.other_fits, progress)
        summary |= {"range": found} if found else {}
    if against_planner:
        summary["planner"] = against_plan(scenario, played.after, entry, progress)
    # Every reason why the figures may not be taken as an equilibrium's. Any one makes the status `approximate`.
    doubts = [
        *scenario.doubts,
        *ranges.trading_doubts(record),
        *played.doubts,
        *bidders.cap_doubts(played.after),
        *status.regret_doubts(summary, model.policies, list(model.order_policies)),
    ]
    summary = {"status": status.status(played.after, doubts), **summary}
    return RunResult(
        name=scenario.name,
        finding=rounded.finding(summary, finding(summary)) if "range" in summary else finding(summary),
        summary=summary,
        tables={
            "hourly": _hourly(scenario.market, record),
            "entry": pd.DataFrame(played.path, columns=None if played.path else path.COLUMNS),
        },
        notices=(
            *doubts,
            *status.blend_notice(played.after),
            *(notice for notice in scenario.notices if notice not in doubts),
            *_ignored(scenario, entry),
            *(_unread_policy_keys(scenario) if policy is None else ()),
            *played.notices,
            *left_out,
            *unsold_notice(record.market, record.net_mw, record.market.step_hours),
            *stores.about_stock(record),
            *stores.about_learning(record.market),
            *stores.about_foreseen_prices(record.market),
            *services.left_out(record.market),
            *(stores.about_inflow(record.market) if against_no_stores else ()),
            *regulation.credit_notice(summary),
            *regulation.shedding_notice(record),
            *regulation.withholding_notice(record),
        ),
        scenario=scenario,
        record=record,
        before=played.before.main if played.before else None,
    )


def _figures(scenario: Scenario, model: MarketModel, record: Record) -> dict[str, Any]:
    """The summary of one run. A blend reports the weighted mean of every number in here."""
    agents = record.market.assets | {bidder.name: bidder for bidder in record.market.bidders}
    accounts = {name: totals.account(record, agents[name]) for name in _names(scenario.market)}
    entered = totals.technologies(record, model.investors)
    return {
        **totals.totals(record),
        "steps": model.base.steps,
        "step_minutes": round(model.base.step_hours * 60, 9),
        "agents": accounts,
        **bidders.payments(record),
        "entry": {"technologies": {name: entered[name] for name in accounts if name in entered}},
        "checks": totals.checks(record),
    }


def _summary(scenario: Scenario, model: MarketModel, played: Entry) -> dict[str, Any]:
    after, before, base = played.after, played.before, model.base
    summary = after.mean(lambda record: _figures(scenario, model, record))
    summary["entry"] = {"rule": scenario.spec.entry.rule, "rounds": played.rounds, **summary["entry"]}
    entered = model.investors if played.rounds else []
    totals.limits(summary["entry"]["technologies"], entered)
    summary["checks"] = {**totals.regrets(summary), "profit_left_share": played.gain_left, **summary["checks"]}
    for name, figures in summary.get("services", {}).items() if len(played.path) > 2 else ():
        figures["saturates_at_mw"] = path.saturation_mw(played.path, name)
    if by_weather := weather.by_weather(after, model.investors):
        summary["weather"] = by_weather
    if len(after.runs) > 1:
        summary["blend"] = status.listed(after, list(summary["entry"]["technologies"]))
    if before:
        summary |= {"before": before.mean(totals.totals), "welfare": welfare.welfare(before, after, entered)}
    if played.free_entry:
        firms = scenario.spec.entry.firms or len(price_makers(model))
        summary["market_power"] = welfare.market_power(firms, after, played.free_entry, base.entrants)
    if played.rounds and any(plant.invest for plant in base.plants):
        summary["long_run"] = long_run.long_run(base, after, before)
    return summary


def _names(market: Market) -> list[str]:
    """In the order of the file."""
    return [agent.name for agent in (*market.bidders, *market.stores, *market.entrants)]


def _hourly(market: Market, record: Record) -> pd.DataFrame:
    time = time_column(market, np.arange(market.steps))
    names = _names(market)
    columns = {"time": time, "load_mw": market.load_mw, "price": record.price}
    columns |= {"lost_load_mw": record.lost_load_mw, "curtailed_mw": record.curtailed_mw}
    columns |= {f"{name}_mw": record.net_mw[name] for name in names}
    columns |= {f"{name}_stock_mwh": record.stock_mwh[name] for name in names if name in record.stock_mwh}
    fed = (store for store in market.stores if store.inflow_mw is not None)
    columns |= {f"{store.name}_spill_mwh": record.spill_mw(store) * market.step_hours for store in fed}
    return pd.DataFrame(columns | services.step_columns(record.service_price, record.service_mw))


def _ignored(scenario: Scenario, entry: bool) -> list[str]:
    """Notices of what the scenario says and this run does not use."""
    notices, plants = [], scenario.market.plants
    if "planning" in scenario.spec.model_fields_set or any(plant.commitment for plant in plants):
        notices.append("run ignores commitment and [planning]; only `flatspread plan` reads them.")
    if not entry and (unbuilt := [plant.name for plant in plants if plant.invest and plant.capacity_mw == 0]):
        notices.append(f"With no entry these generators stand at 0 MW, unless given capacity_mw: {', '.join(unbuilt)}.")
    if not entry and (free := [unit for unit in scenario.market.entrants if unit.investment.free_hours]):
        notices.append(f'With no entry, hours = "free" counts as {free[0].energy_mwh:g} hours.')
    return notices


def _unread_policy_keys(scenario: Scenario) -> list[str]:
    """A notice for each key that stores set in vain, since it is another policy's."""
    notices = []
    for key, owner in POLICY_KEYS.items():
        stating = (table for table in (*scenario.spec.stores, *scenario.spec.entrants) if key in table.model_fields_set)
        if names := [table.name for table in stating if table.policy in POLICIES and table.policy != owner]:
            notices.append(f'{key} has no effect without policy = "{owner}": {some_of(names)}.')
    return notices
