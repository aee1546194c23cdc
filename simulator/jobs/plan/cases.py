"""Plans under other CO2 caps and with less storage, and the marginal value of storage that follows from them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from markets.market import Market
from markets.solvers.planner.planner import Expansion
from markets.valuation.finance import annuity
from scenarios.schema import PlanningTable
from simulator.jobs.plan.measures import measures, mix

LIFETIMES_YEARS = (10, 20, 30)
CASE_FIELDS = (
    "gap", "total_cost", "generation_cost", "average_generation_cost", "average_system_cost", "co2_t_per_gwh",
    "relaxed_permit_price", "curtailment", "lost_load_mwh", "shed_for_cap_mwh",
)  # fmt: skip
VALUE_COLUMNS = (
    "co2_cap_t_per_gwh", "from_mw", "to_mw", "from_mwh", "to_mwh", "saving_per_year", "lifetime_years",
    "value_per_kwh", "margin_per_kwh", "installed_cost_per_kwh",
)  # fmt: skip


@dataclass(frozen=True, eq=False)
class Case:
    market: Market
    plan: Expansion | None
    """None where `failure` says why there is none."""
    failure: str = ""

    @property
    def label(self) -> dict[str, Any]:
        """The cap and the given storage, which tell the cases apart."""
        return {
            "co2_cap_t_per_gwh": self.market.regulation.co2_cap_t_per_gwh,
            "storage_mw": sum((store.discharge_mw for store in self.market.stores), 0.0),
            "storage_mwh": sum((store.energy_mwh for store in self.market.stores), 0.0),
        }


def variants(market: Market, co2_caps: Sequence[float | None], storage_steps: int) -> list[Market]:
    """Each cap, from the loosest, with each share of the given stores, from none. `market` itself is among them."""
    own = market.regulation.co2_cap_t_per_gwh
    found = []
    for cap in sorted({own, *co2_caps}, key=lambda cap: -np.inf if cap is None else -cap):
        capped = market if cap == own else replace(market, regulation=replace(market.regulation, co2_cap_t_per_gwh=cap))
        for step in range(storage_steps):
            found.append(replace(capped, stores=tuple(store.scaled(step / storage_steps) for store in market.stores)))
        found.append(capped)
    return found


def case_tables(cases: Sequence[Case], gap: float, planning: PlanningTable) -> dict[str, pd.DataFrame]:
    rows, mixes, values = [], [], []
    for case in cases:
        found = measures(case.plan, gap) if case.plan else {"status": case.failure}
        rows.append(case.label | {"status": found["status"]} | {key: found.get(key) for key in CASE_FIELDS})
        if case.plan:
            shown = mix(case.plan)[["technology", "kind", "capacity_mw", "output_mwh", "energy_share"]]
            mixes += [case.label | row for row in shown.to_dict("records")]
    for pair in pairwise(zip(cases, rows, strict=True)):
        (less, less_row), (more, more_row) = pair
        if less_row["co2_cap_t_per_gwh"] == more_row["co2_cap_t_per_gwh"]:
            values += _storage_value(less, more, less_row, more_row, planning)
    tables = {"cases": pd.DataFrame(rows).astype(dict.fromkeys(CASE_FIELDS, float)), "case_mix": pd.DataFrame(mixes)}
    if values:
        tables["storage_value"] = pd.DataFrame(values, columns=VALUE_COLUMNS, dtype=float)
    return {name: table.astype({"co2_cap_t_per_gwh": float}) for name, table in tables.items()}


def _storage_value(
    less: Case, more: Case, before: dict[str, Any], after: dict[str, Any], planning: PlanningTable
) -> list[tuple[float | None, ...]]:
    """Eq. 7: value = Σ over the years of its life of saving / (1 + rate)^year, per kWh added.

    The saving is in all costs but the added storage's own. The two plans' gaps leave it uncertain by the margin.
    """
    added_kwh, years = 1000 * (after["storage_mwh"] - before["storage_mwh"]), more.market.years
    own_cost = (more.market.fixed_cost - less.market.fixed_cost) / years
    saving = margin = np.nan
    if less.plan and more.plan and np.isfinite(less.plan.gap + more.plan.gap):
        saving = (before["total_cost"] - after["total_cost"]) / years + own_cost
        margin = max(row["gap"] * abs(row["total_cost"]) for row in (before, after)) / years
    step = (before["storage_mw"], after["storage_mw"], before["storage_mwh"], after["storage_mwh"])
    rows: list[tuple[float | None, ...]] = []
    for lifetime in LIFETIMES_YEARS:
        per_kwh = 1 / annuity(added_kwh, planning.discount_rate, lifetime)
        cost = planning.storage_cost_per_kwh
        if cost is None and own_cost > 0:
            cost = own_cost * per_kwh
        rows.append((after["co2_cap_t_per_gwh"], *step, saving, lifetime, saving * per_kwh, margin * per_kwh, cost))
    return rows
