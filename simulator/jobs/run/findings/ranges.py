"""On a calibrated market: how far entry and the consumers' gain could lie from the result, had the fit been another.

Playing the market for each of the other fits would take minutes. So the storage in question is merged into one store
with foresight, which is solved along each curve at a few sizes while all other agents keep their trades. Only the
differences from the main fit count, and they are added to the run's own figures.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from markets.assets import Floats, Store
from markets.curve import FAR_STEPS_SHARE, Calibration, FittedSupply
from markets.market import Market
from markets.settlement import Record
from markets.solvers.one_store.plans import plan_convex
from markets.supply import ResidualSupply, flat_supply
from simulator.entry import Entry
from simulator.entry.path import SHARE_OF_PEAK_IF_NONE_ENTERS
from simulator.output.wording import figure, percent
from simulator.progress import Progress

QUANTILES = (0.05, 0.95)
SIZES = (0.0, 0.6, 1.0, 1.5)
"""As multiples of what entered. They are doubled while too many fits would build more."""
MOST_DOUBLINGS = 6
STAIRS = 20
"""Of a step's prices, from the store's full discharge to its full charge."""


def served_mw(calibration: Calibration, record: Record) -> Floats:
    """The residual load on the curve, once all other agents have traded."""
    return calibration.residual_mw - sum(mw for name, mw in record.net_mw.items() if name not in calibration.plants)


def trading_doubts(record: Record) -> list[str]:
    """Storage may take a market that was near the loads observed far from them."""
    if (calibration := record.market.calibration) is None:
        return []
    curve, residual_mw = calibration.supply.curve, served_mw(calibration, record)
    share = curve.share_outside(residual_mw)
    if share <= FAR_STEPS_SHARE or curve.share_outside(calibration.residual_mw) > FAR_STEPS_SHARE:
        return []
    return [
        f"Trading goes far outside the loads observed in {percent(share)} of steps: residual load runs from "
        f"{figure(residual_mw.min())} to {figure(residual_mw.max())} MW, and the curve was fitted to "
        f"{figure(curve.knots_mw[0])} to {figure(curve.knots_mw[-1])} MW."
    ]


@dataclass(frozen=True, eq=False)
class Trials:
    """One store along each fit. The main fit comes first."""

    market: Market
    supplies: Sequence[FittedSupply]
    residual_mw: Floats
    unit: Store
    progress: Progress

    def at(self, power_mw: float) -> Floats:
        """Profit per MW and the consumers' payment, each by fit."""
        self.progress(f"The range: {len(self.supplies)} fits at {figure(power_mw)} MW")
        return np.array([self._along(supply, power_mw) for supply in self.supplies]).T

    def _along(self, supply: FittedSupply, power_mw: float) -> tuple[float, float]:
        store, hours = self.unit.scaled(power_mw or 1.0), self.market.step_hours
        stairs = self._stairs(supply, store) if power_mw else flat_supply(supply.price(self.residual_mw))
        plan = plan_convex(store, stairs, hours)
        price = supply.price(self.residual_mw - plan.net_mw * bool(power_mw))
        return plan.profit(price, store, hours) / store.discharge_mw, hours * float(price @ self.market.load_mw)

    def _stairs(self, supply: FittedSupply, store: Store) -> ResidualSupply:
        edges_mw, steps = np.linspace(-store.discharge_mw, store.charge_mw, STAIRS + 1), self.market.steps
        price = supply.price(self.residual_mw + (edges_mw[1:] + edges_mw[:-1])[:, None] / 2)
        upper_mw = np.tile([*edges_mw[1:-1], np.inf], steps)
        return ResidualSupply(STAIRS * np.arange(steps + 1), price.T.ravel(), upper_mw, np.full(steps, -np.inf))


def with_range(
    base: Market, played: Entry, summary: Mapping[str, Any], fits: Sequence[Sequence[float]], progress: Progress
) -> tuple[dict[str, list[float]], Entry]:
    """Low and high figures, and the entry with a band of profit on its path. `base` is the market before entry."""
    if base.calibration is None or played.before is None or not fits:
        return {}, played
    calibration, entering = base.calibration, bool(played.path)
    stores = _entrants(base, played, summary) if entering else base.trading_stores
    main = calibration.supply
    supplies = [main, *(replace(main, curve=main.curve.steeper(np.array(factors))) for factors in fits)]
    residual_mw = played.before.mean(lambda record: served_mw(calibration, record))
    trials = Trials(base, supplies, residual_mw, _merged(stores), progress)
    gain = summary["welfare"]["consumers"]
    if not entering:
        gains = trials.at(0.0)[1] - trials.at(sum(store.discharge_mw for store in stores))[1]
        return {"power_mw": [0.0, 0.0], "consumers": _ends(gain + gains - gains[0])}, played

    result = next(row for row in played.path if row["is_result"])
    built_mw = result["power_mw"]
    scale_mw = built_mw or SHARE_OF_PEAK_IF_NONE_ENTERS * float(base.load_mw.max())
    tried = {share * scale_mw: trials.at(share * scale_mw) for share in SIZES}
    earned, cost = result["profit_per_mw_year"], result["fixed_cost_per_mw_year"]
    shortfall = 1.0 if "market_power" in summary else cost / max(earned, 1e-9)  # not 1 at a limit, or with no entry
    hurdle = tried[built_mw][0, 0] * shortfall
    for _ in range(MOST_DOUBLINGS):
        if np.quantile(tried[max(tried)][0], QUANTILES[1]) > hurdle and max(tried) < _limits(base)[1]:
            tried[2 * max(tried)] = trials.at(2 * max(tried))
    sizes_mw, (profits, payments) = np.array(list(tried)), np.stack(list(tried.values()), axis=-1)

    entry_mw = np.clip([_crossing(sizes_mw, profit, hurdle) for profit in profits], *_limits(base))
    entry_mw[0] = built_mw
    gains = np.array([paid[0] - np.interp(mw, sizes_mw, paid) for mw, paid in zip(entry_mw, payments, strict=True)])
    gains += (gain - gains[0]) * np.minimum(entry_mw / scale_mw, 1.0)
    ranges = {"power_mw": _ends(entry_mw), "consumers": _ends(gains)}
    return ranges, replace(played, path=[_banded(row, sizes_mw, profits) for row in played.path])


def _entrants(base: Market, played: Entry, summary: Mapping[str, Any]) -> list[Store]:
    """As they were built; if none was, the one that comes nearest to paying."""
    entered = summary["entry"]["technologies"]
    nearest = max(base.entrants, key=lambda unit: entered[unit.name]["net_profit_per_mw_year"])
    built = [store for store in played.after.main.market.trading_stores if store.name in entered]
    return built or [nearest]


def _merged(stores: Sequence[Store]) -> Store:
    """A MW of these stores together."""
    weights = [store.discharge_mw for store in stores]
    sums: dict[str, Any] = {
        key: sum(getattr(store, key) for store in stores) / sum(weights) for key in ("charge_mw", "energy_mwh")
    }
    keys = ("round_trip_efficiency", "variable_cost", "tariff")
    means = {key: np.average([getattr(store, key) for store in stores], weights=weights) for key in keys}
    return Store("merged", discharge_mw=1.0, **sums, **means)


def _limits(base: Market) -> tuple[float, float]:
    return sum(unit.investment.min_mw for unit in base.entrants), sum(unit.investment.max_mw for unit in base.entrants)


def _crossing(sizes_mw: Floats, profit: Floats, hurdle: float) -> float:
    """The size at which profit has fallen to the hurdle. Its inverse is nearly straight in the size."""
    inverse = 1 / np.maximum(np.minimum.accumulate(profit), 1e-9)
    return float(np.interp(1 / max(hurdle, 1e-9), inverse, sizes_mw, left=0.0))


def _ends(values: Floats) -> list[float]:
    """The first value is the result's, which always lies inside."""
    low, high = np.quantile(values[1:], QUANTILES)
    return [min(low, values[0]), max(high, values[0])]


def _banded(row: dict[str, float], sizes_mw: Floats, profits: Floats) -> dict[str, float]:
    shares = np.divide(profits, profits[0], out=np.ones_like(profits), where=profits[0] > 0)
    ends = np.array([_ends(column) for column in shares.T]).T
    low, high = (row["profit_per_mw_year"] * np.interp(row["power_mw"], sizes_mw, end) for end in ends)
    return {**row, "low_profit_per_mw_year": float(low), "high_profit_per_mw_year": float(high)}
