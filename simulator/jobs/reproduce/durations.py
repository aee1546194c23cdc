"""Storage by charge and discharge duration. The paper has no data set, so its propositions are put to a price series.

It counts all losses on charging, so its stock is ours times the square root of the round trip.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

import scenarios
from markets.assets import Floats, Store
from markets.valuation.finance import annuity, crossing_hours, peaker_value_per_kw_year
from markets.valuation.price_taker import Operation, PriceTaker
from simulator.jobs.reproduce.figures import Figure, Reason, arithmetic, claim, never_rises, number
from simulator.jobs.run.study import run
from simulator.jobs.value.prices import SYNTHETIC, Prices, load_prices
from simulator.progress import Progress

ROUND_TRIP = 0.8
DURATIONS_HOURS = (1, 2, 4, 8, 24, 168)
COUNTEREXAMPLE = (54.0, 25.0, 91.0, 56.0, 33.0, 99.0)
SLACK = 1e-7


@arithmetic
def _examples() -> Iterator[Figure]:
    yield number("Section 3.3", "Gas turbine replaced, per kW-year", "50.24", peaker_value_per_kw_year(50, 100, 2.4))
    yield number("Section 3.3", "Island engine replaced, per kW-year", "210", peaker_value_per_kw_year(30, 200, 900))
    yield number("Footnote 46", "Battery annuity at 1,600 per kW", "207", annuity(1600, 0.05, 10))
    misprint = Reason("A misprint: the 4-hour battery costs 1,600 per kW, not per kWh.", corrected=4 * 207.2)
    yield number("Footnote 46", "The same at 1,600 per kWh, as printed", "207", annuity(4 * 1600, 0.05, 10), misprint)
    lost_hours = crossing_hours((0, 20_000), (50_000, 100))
    round_numbers = Reason("The paper gives the value of lost load and the turbine's annuity only roughly.", share=0.1)
    yield number("Section 3.2", "Hours of lost load a year that pay a turbine", "2.4", lost_hours, round_numbers)


def without_data(progress: Progress) -> Iterator[Figure]:
    yield from _examples()
    yield from _propositions(load_prices(SYNTHETIC, {}), "generated prices")
    yield _active_periods()
    progress("Letting storage enter")
    summary = run(scenarios.load("one-day"), feedback_path=False).summary
    (entrant,) = summary["entry"]["technologies"].values()
    before, after = (totals["price"]["mean_daily_spread"] for totals in (summary["before"], summary))
    yield number("Section 3.1", "Net profit per MW after free entry (one-day)", "0", entrant["net_profit_per_mw_year"])
    yield claim("Section 3.1", "Entry narrows the spread (one-day)", after < before, f"{before:.0f} to {after:.0f}")


def with_data(prices: Prices, progress: Progress) -> Iterator[Figure]:
    return _propositions(prices, "your prices")


def _propositions(prices: Prices, name: str) -> Iterator[Figure]:
    price = np.maximum(prices.values, 0.0)  # the proofs exclude negative prices

    def operate(hours: float, power_mw: float = 1.0, round_trip: float = ROUND_TRIP) -> Operation:
        store = replace(_store(hours, round_trip).scaled(power_mw), cyclic=True)
        return PriceTaker(store, price, prices.step_hours).operate()

    stores = [operate(hours) for hours in DURATIONS_HOURS]
    profits = np.array([store.accounts.profit for store in stores])
    slopes = np.diff(profits) / np.diff(DURATIONS_HOURS)
    yield number("Proposition 1", f"Steps off the threshold rule ({name})", "0", sum(map(_off_the_rule, stores)))
    yield number("Remark 2", "Changes of reserve value with no limit met", "0", sum(map(_free_changes, stores)))
    value = operate(prices.hours / 2, round_trip=1.0).plan.reserve_value
    low, high = (np.quantile(price, 0.5, method=method) for method in ("lower", "higher"))  # type: ignore[call-overload]
    at_median = low - SLACK <= value.min() and value.max() <= high + SLACK
    yield claim("Section 1.2", "A vast lossless store's reserve value is the median", at_median, f"{value.mean():.2f}")
    yield claim(
        "Proposition 2", "Profit rises with duration, ever less", slopes.min() >= -SLACK and never_rises(slopes)
    )
    tripled = operate(DURATIONS_HOURS[2], power_mw=3.0).accounts.profit
    yield claim("Proposition 2", "Three times the store earns three times as much", np.isclose(tripled, 3 * profits[2]))
    rents = [sum(each.profit_split[:2]) + each.taker.store.energy_mwh * _rises(each) for each in stores]
    yield claim("Proposition 3", "Profit is the rent of power plus that of energy", np.allclose(rents, profits))
    yield claim("Proposition 4", "The swings in reserve value shrink with duration", never_rises(map(_rises, stores)))


def _store(hours: float, round_trip: float = ROUND_TRIP) -> Store:
    return Store("store", 1.0, 1.0, hours / round_trip**0.5, round_trip_efficiency=round_trip)


def _off_the_rule(operation: Operation) -> int:
    """Full power beyond a threshold, and nothing short of it."""

    def breaches(margin: Floats, flow_mw: Floats) -> int:
        return int(np.sum((margin > SLACK) & (flow_mw < 1 - SLACK) | (margin < -SLACK) & (flow_mw > SLACK)))

    plan, price = operation.plan, operation.taker.price
    return breaches(price - operation.sell_above, plan.discharge_mw) + breaches(
        operation.buy_below - price, plan.charge_mw
    )


def _free_changes(operation: Operation) -> int:
    stock_mwh, change = operation.plan.stock_mwh[:-1], np.diff(operation.plan.reserve_value)
    is_full, is_empty = stock_mwh > operation.taker.store.energy_mwh - SLACK, stock_mwh < SLACK
    return int(np.sum((change > SLACK) & ~is_full | (change < -SLACK) & ~is_empty))


def _rises(operation: Operation) -> float:
    """Σ (λ of each discharging phase − λ of the charging phase before it), round the year."""
    value = operation.plan.reserve_value
    return float(np.maximum(np.roll(value, -1) - value, 0.0).sum())


def _active_periods() -> Figure:
    plans = [PriceTaker(_store(hours), np.array(COUNTEREXAMPLE), 1.0).operate().plan for hours in (1, 2)]
    small, large = (int(np.sum(np.abs(plan.net_mw) > SLACK)) for plan in plans)
    prices = ", ".join(f"{price:g}" for price in COUNTEREXAMPLE)
    reason = f"This part of the proposition is false. Prices {prices} refute it, with 1 MW, 80%, and 1 and 2 MWh."
    label = "Active periods never fall as energy grows"
    return claim("Proposition 4", label, large >= small, f"{small} to {large}", reason, shown=True)
