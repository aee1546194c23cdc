"""The price-feedback path: what storage earns, and what it does to prices, as its capacity grows."""

from collections.abc import Mapping, Sequence

import numpy as np

from agents import Investor
from markets.errors import NoAnswerError
from markets.settlement import Record
from simulator.entry.base import Outcome, Search
from simulator.entry.blend import Blend
from simulator.output.wording import figure

SHARES = (0.125, 0.25, 0.5, 0.75, 1.25, 1.5)
SHARES_IF_COSTLY = (0.5, 1.5)
SHARE_OF_PEAK_IF_NONE_ENTERS = 0.05
MYOPIC_YEARS_SHOWN = 12

COLUMNS = (
    "power_mw",
    "energy_mwh",
    "profit_per_mw_year",
    "fixed_cost_per_mw_year",
    "mean_daily_spread",
    "mean_price",
    "system_cost",
    "total_cost",
    "is_result",
)
Row = dict[str, float]
Point = Mapping[str, float]
"""The capacities that are held, by technology."""


def storage_mix(investors: Sequence[Investor], outcome: Outcome) -> dict[str, float]:
    """Each entrant's share of the storage built; if there is none, the one that comes nearest to paying has it all."""
    built = {investor.name: outcome.capacity_mw[investor.name] for investor in investors if investor.builds_storage}
    if total_mw := sum(built.values()):
        return {name: mw / total_mw for name, mw in built.items()}
    nearest = max(built, key=outcome.net_profit_per_mw_year.__getitem__, default=None)
    return {name: float(name == nearest) for name in built}


def along_ray(investors: Sequence[Investor], mix: Mapping[str, float], scale_mw: float) -> list[Point]:
    """Less and more of the same mix than `scale_mw`. Generators with `invest` adjust to each."""
    generators_adjust = any(not investor.builds_storage for investor in investors)
    shares = SHARES_IF_COSTLY if generators_adjust else SHARES
    return [{name: weight * share * scale_mw for name, weight in mix.items()} for share in shares]


def along_years(years: Sequence[Point]) -> list[Point]:
    """Evenly spaced years of the myopic rule, without the first and the last."""
    shown = np.unique(np.linspace(0, len(years) - 1, MYOPIC_YEARS_SHOWN).round().astype(int))
    return [years[year] for year in shown[1:-1]]


def play(search: Search, mix: Mapping[str, float], points: Sequence[Point]) -> tuple[list[Row], list[str]]:
    """A row for each point, or a notice where its market has no answer: the result does not depend on it."""
    rows, notices = [], []
    for held_mw in points:
        place = f"{figure(sum(held_mw[name] for name in mix))} MW"
        try:
            blend = search.play(search.settle(held_mw, rough=True), f"Price feedback at {place}")
        except NoAnswerError as error:
            notices.append(f"The price-feedback path leaves out {place}, where there is no answer: {error}")
        else:
            rows.append(row(search.model.investors, mix, blend))
    return rows, notices


def row(investors: Sequence[Investor], mix: Mapping[str, float], blend: Blend, is_result: bool = False) -> Row:
    """One point of the path. Profit includes any capacity payment, and at 0 MW it is that of a first MW of the mix."""
    return blend.mean(lambda record: _row(investors, mix, record, is_result))


def _row(investors: Sequence[Investor], mix: Mapping[str, float], record: Record, is_result: bool) -> Row:
    built = {investor.name: record.capacity_mw(investor.name) for investor in investors}
    fixed = {investor.name: investor.technology.fixed_cost_per_mw_year for investor in investors}
    profit = {investor.name: investor.observe(record) + fixed[investor.name] for investor in investors}
    power_mw = sum(built[name] for name in mix)
    shares = {name: built[name] / power_mw for name in mix} if power_mw else mix
    overall = (
        power_mw,
        sum(store.energy_mwh for store in record.market.stores if store.name in mix),
        sum(share * profit[name] for name, share in shares.items()),
        sum(share * fixed[name] for name, share in shares.items()),
        record.mean_daily_spread,
        float(record.price.mean()),
        record.system_cost,
        record.total_cost,
        int(is_result),
    )
    cells = dict(zip(COLUMNS, overall, strict=True))
    for name in built:
        cells[f"{name}.power_mw"] = built[name]
        cells[f"{name}.profit_per_mw_year"] = profit[name]
        cells[f"{name}.fixed_cost_per_mw_year"] = fixed[name]
    return cells
