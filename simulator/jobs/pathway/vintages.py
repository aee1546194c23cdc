"""What a MW of each vintage earns over its life, whether it is built or not."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from markets.assets import Floats, Store
from markets.valuation.returns import CashFlows
from simulator.vintages.technology import AT_LIMIT, Technology

BREAKS_EVEN = 1e-3
"""A net present value within this share of a vintage's cost counts as zero."""

Row = dict[str, Any]


def vintages(technology: Technology, built_mw: Floats, profit: Floats, first_year: int) -> dict[str, Row]:
    """Sums are per MW built, and as of the start of the vintage's year."""
    worth, cost = map(technology.at_own_start, (technology.present_gain(profit), technology.present_cost))
    found = {}
    for index, unit in enumerate(technology.units):
        flows, played = owners_flows(technology, profit, index), int(technology.alive[:, index].sum())
        payback = flows.payback_years() if flows else None
        found[str(first_year + index)] = {
            "built_mw": built_mw[index],
            "net_present_value_per_mw": worth[index],
            "internal_rate_of_return": flows.internal_rate_of_return() if flows else None,
            "payback_years": payback if payback is not None and payback <= played else None,
            "investment_per_mw": flows.outlay if flows else None,
            "fixed_cost_per_mw_year": unit.fixed_cost_per_mw_year,
            "discounted_cost_per_mw": cost[index],
            "lifetime_years": unit.investment.lifetime_years,
            "years_played": played,
            "limit": _limit(technology, built_mw, index, worth[index] / (cost[index] or 1.0)),
        }
    return found


def owners_flows(technology: Technology, profit: Floats, vintage: int) -> CashFlows | None:
    """Where the investment is known. Each year past the last one played earns the annuity, and no more."""
    unit = technology.units[vintage]
    if (costs := unit.investment.costs) is None:
        return None
    investment = costs.investment(1.0, 1.0, unit.energy_mwh if isinstance(unit, Store) else 0.0)
    upkeep = costs.upkeep(1.0, 1.0)
    played = (profit * technology.share[:, vintage])[technology.alive[:, vintage] > 0]
    credited = np.full(round(costs.lifetime_years) - len(played), unit.fixed_cost_per_mw_year)
    return CashFlows.of(costs, investment, np.append(played, credited) - upkeep)


def _limit(technology: Technology, built_mw: Floats, vintage: int, gain: float) -> str | None:
    """The key of a limit that keeps investors from following this gain or loss."""
    near, alive = AT_LIMIT * built_mw.max(), technology.alive[:, vintage] > 0
    standing_mw, least_mw = technology.share @ built_mw, technology.term("min_mw")
    if gain > BREAKS_EVEN and built_mw[vintage] >= technology.term("max_mw_per_year")[vintage] - near:
        return "max_mw_per_year"
    if gain > BREAKS_EVEN and (standing_mw >= technology.term("max_mw") - near)[alive].any():
        return "max_mw"
    forced = built_mw[vintage] > 0 and ((standing_mw <= least_mw + near) & (least_mw > 0))[alive].any()
    return "min_mw" if gain < -BREAKS_EVEN and forced else None


def gain_share(vintage: Mapping[str, Any]) -> float:
    return vintage["net_present_value_per_mw"] / (vintage["discounted_cost_per_mw"] or 1.0)


def best_year(by_year: Mapping[str, Row], discount_rate: float) -> int | None:
    """The start year whose MW is worth most as of one date. None if none does better than break even."""
    first = int(next(iter(by_year)))
    worth = {
        int(year): vintage["net_present_value_per_mw"] / (1 + discount_rate) ** (int(year) - first)
        for year, vintage in by_year.items()
        if gain_share(vintage) > BREAKS_EVEN
    }
    return max(worth, key=worth.__getitem__, default=None)


def cash_flow_rows(technology: Technology, years: Mapping[int, Row]) -> Iterator[Row]:
    """For a MW of each vintage: its investment if that is known, and then a row for each year's end."""
    name, rate, numbers = technology.name, technology.discount_rate, list(years)
    profit = np.array([year["profit_per_mw_year"][name] for year in years.values()])
    for index, vintage in enumerate(numbers):
        flows, cost = owners_flows(technology, profit, index), technology.fixed_cost[index]
        own = {"technology": name, "vintage": vintage}
        if flows:
            yield own | {"year": vintage, "years_from_start": 0, "kind": "investment", "cash_flow": -flows.outlay}
        played = int(technology.alive[:, index].sum())
        for age in range(len(flows.yearly) if flows else played):
            row: Row = own | {"year": vintage + age, "years_from_start": age + 1, "kind": "credited"}
            if age < played:
                share, revenue = technology.share[index + age, index], years[vintage + age]["revenue_per_mw_year"][name]
                net = share * profit[index + age] - cost
                row |= {"kind": "played", "share_left": share, "profit": net + cost, "fixed_cost": cost}
                row |= {"net_profit": net, "present_value": net / (1 + rate) ** (age + 1)}
                row |= {f"revenue_{market}": share * earned for market, earned in revenue.items()}
            yield row | ({"cash_flow": flows.yearly[age], "tax": flows.tax[age]} if flows else {})
