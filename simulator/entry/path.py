"""The price-feedback path: what storage earns, and what it does to prices, as its capacity grows."""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import pairwise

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
SHORT_RUN_STEPS, HALVINGS = 744, 6
HAIR, STEEP = 0.002, 0.15
"""As shares of the result's capacity, and of the highest profit."""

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


def play(
    search: Search, mix: Mapping[str, float], points: Sequence[Point], rows: Sequence[Row]
) -> tuple[list[Row], list[str]]:
    """These rows and one for each point, by capacity. A point with no answer gets a notice in its place.

    Where only the agents' play needs the model, the next points are solved meanwhile, on another core.
    """
    rows, notices = list(rows), []
    with ThreadPoolExecutor(1) as solver:
        tasks: list[Callable[[], Outcome]] = [partial(search.settle, held_mw, rough=True) for held_mw in points]
        try:
            tasks = tasks if search.settles_by_playing else [solver.submit(task).result for task in tasks]
            for held_mw, settled in zip(points, tasks, strict=True):
                place = f"{figure(sum(held_mw[name] for name in mix))} MW"
                try:
                    rows.append(row(search.model.investors, mix, search.play(settled(), f"Price feedback at {place}")))
                except NoAnswerError as error:
                    notices.append(f"The price-feedback path leaves out {place}, where there is no answer: {error}")
        finally:
            solver.shutdown(cancel_futures=True)
    return sorted(rows, key=lambda row: row["power_mw"]), notices


def with_steps(search: Search, mix: Mapping[str, float], rows: list[Row]) -> list[Row]:
    """Over a short run, profit falls in a few steps, which a line through even points would draw as slopes.

    So play either side of the result, and then halve the stretches over which profit falls most.
    """
    model, result_mw = search.model, next(row["power_mw"] for row in rows if row["is_result"])
    if model.base.steps > SHORT_RUN_STEPS or len(mix) < len(model.investors) or not result_mw:
        return rows
    tried = {row["power_mw"] for row in rows}
    wanted = [result_mw * (1 - HAIR), result_mw * (1 + HAIR)]
    for _ in range(HALVINGS):
        tried |= set(wanted)
        rows, _ = play(search, mix, [{name: share * mw for name, share in mix.items()} for mw in wanted], rows)
        power, profit = (np.array([row[key] for row in rows]) for key in ("power_mw", "profit_per_mw_year"))
        steep = (-np.diff(profit) > STEEP * np.abs(profit).max()) & (np.diff(power) > 4 * HAIR * result_mw)
        wanted = [mw for mw in ((power[1:] + power[:-1]) / 2)[steep].tolist() if mw not in tried]
        if not wanted:
            break
    return rows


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
    selling = [i for i in investors if record.service_price and shares.get(i.name)]
    earned = [(shares[i.name] / record.market.years, i.earnings(record).services) for i in selling]
    for name, price in record.service_price.items():
        cells[f"services.{name}.mean_price"] = float(price.mean())
        cells[f"services.{name}.revenue_per_mw_year"] = sum(share * paid.get(name, 0.0) for share, paid in earned)
    return cells


def saturation_mw(rows: Sequence[Row], service: str) -> float | None:
    """The capacity at which a service's mean price has halved, read between the points played."""
    key = f"services.{service}.mean_price"
    for before, after in pairwise(rows):
        if after[key] <= (half := rows[0][key] / 2) < before[key]:
            return float(np.interp(half, [after[key], before[key]], [after["power_mw"], before["power_mw"]]))
    return None
