"""Investors who expect this year to repeat. Each year is an ordinary entry, on top of what earlier years left."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from markets.assets import Floats
from markets.market import Market
from simulator.vintages.technology import Technology


def as_seen(market: Market, technologies: Sequence[Technology], earlier_mw: Floats) -> Market:
    """The year after these vintages, by (vintage, technology), as its investors see it.

    What stands is a `min_mw`. The fixed cost is what this year must earn for the vintage to break even as it fades.
    """
    year, seen = len(earlier_mw), {}
    for each, mw in zip(technologies, earlier_mw.T, strict=True):
        unit, legacy_mw = each.units[year], float(each.share[year, :year] @ mw)
        least_mw, most_mw = each.room(mw)
        limits = replace(unit.investment, min_mw=legacy_mw + least_mw, max_mw=legacy_mw + most_mw)
        required = each.present_cost[year] / (each.discount @ each.share[:, year])
        seen[each.name] = replace(unit, investment=limits, fixed_cost_per_mw_year=float(required))

    def swapped(units: tuple[Any, ...]) -> tuple[Any, ...]:
        return tuple(seen.get(unit.name, unit) for unit in units)

    return replace(market, plants=swapped(market.plants), entrants=swapped(market.entrants))
