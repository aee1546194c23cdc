"""Make a lesson's day out of any scenario.

A lesson needs a day on which a first battery earns well above its lease, and on which that profit falls smoothly as
more come. So this picks the day, turns the steps of the merit order into slopes, and if it must, sets the lease.
"""

import math

import numpy as np

from markets.assets import Floats
from markets.errors import InputError
from markets.solvers.one_store.plans import best_profit
from scenarios import Scenario
from simulator.game.day import hourly, resized, unit_store
from simulator.game.days import Days
from simulator.game.leasing.economy import Economy, economy_of, play_leases, prices_without_batteries
from simulator.game.records import HOURS, Battery, Day, Fleet
from simulator.game.rounds import STORAGE
from simulator.output.wording import figure
from simulator.progress import Progress

FREE_ENTRY_MW_PER_TEAM = 50.0
BEST_PAYBACK, PAYBACKS = 2.7, (2.0, 4.0)
"""What a first MW should earn, in leases."""
MAX_SPREAD_LEFT, MAX_MONOPOLY_SHARE = 0.55, 0.62
MAX_DAYS_TRIED = 30
PRICE_STEPS, MAX_BLOCKS = 600, 2000
"""Into how many steps the day's range of prices is cut, and into how many blocks the whole merit order at most."""


def choose_day(scenario: Scenario, progress: Progress) -> tuple[Day, tuple[str, ...]]:
    """The day, and what the teacher should know about how it differs from the scenario."""
    days = Days(scenario, progress)
    battery, prices = days.battery, days.prices
    tried: list[tuple[float, int, Day]] = []
    for number in _likely_days(prices, battery, days.market.scarcity_price)[:MAX_DAYS_TRIED]:
        day = _with_fitting_lease(_smoothed(days.day(number), prices[number]))
        if day and (free_entry_mw := Economy(day).free_entry_mw):
            day = resized(day, FREE_ENTRY_MW_PER_TEAM / free_entry_mw)
            tried.append((_dullness(day), number, day))
            if tried[-1][0] <= 1:
                break
    if not tried:
        raise InputError(f"{scenario.source}: a battery earns nothing on any day: there is no spread to compete away.")
    dullness, number, day = min(tried, key=lambda trial: trial[:2])
    notices = [f"The game plays {days.name(number)}, with the steps of the merit order smoothed."]
    if day.battery != battery:
        own = f", not the scenario's {figure(battery.lease_per_mw)}" if battery.lease_per_mw else ""
        notices.append(f"To suit that day, a MW's lease is {figure(day.battery.lease_per_mw)}{own}.")
    if dullness > 1:
        notices.append("No day that was tried shows the lesson well. Look at --rehearse before you teach with it.")
    return day, tuple(notices)


def _with_fitting_lease(day: Day) -> Day | None:
    """None if a battery earns nothing on this day."""
    price, lease = prices_without_batteries(day), day.battery.lease_per_mw
    first_mw = best_profit(unit_store(day.battery), price, 1.0)
    if first_mw <= 1e-6 * np.abs(price).max():
        return None
    if not PAYBACKS[0] * lease <= first_mw <= PAYBACKS[1] * lease:
        lease = float(f"{first_mw / BEST_PAYBACK:.2g}")
    return day.model_copy(update={"battery": day.battery.model_copy(update={"lease_per_mw": lease})})


def _dullness(day: Day) -> float:
    """At most 1 if, before and after the shocks, free entry cuts the spread well and a monopoly stops far short."""
    economies = [economy_of(day, frozenset(shocks)) for shocks in ((), STORAGE.shocks)]
    if not all(economy.free_entry_mw for economy in economies):
        return math.inf
    spread_left = max(np.ptp(play_leases(e.day, 1, e.free_entry_mw).price) / np.ptp(e.price_without) for e in economies)
    if spread_left > MAX_SPREAD_LEFT:
        return 1 + float(spread_left)
    return max(e.cournot_mw(1) / e.free_entry_mw for e in economies) / MAX_MONOPOLY_SHARE


def _likely_days(prices: Floats, battery: Battery, scarcity_price: float) -> list[int]:
    """The days on which a battery earns, nearest to the best payback first. Shortage is a last resort."""
    store = unit_store(battery)
    profit = np.array([best_profit(store, price, 1.0) for price in prices])
    pays = profit > 0
    calm = pays & (prices.max(axis=1) < 0.5 * scarcity_price)
    days = np.flatnonzero(calm if calm.any() else pays)
    if not len(days):
        return []
    typical, good = np.quantile(profit[days], [0.5, 0.9])
    wanted = max(BEST_PAYBACK * battery.lease_per_mw, typical) if battery.lease_per_mw else good
    return days[np.argsort(np.abs(profit[days] - wanted), kind="stable")].tolist()


def _smoothed(day: Day, price: Floats) -> Day:
    fleets = _without_gaps(list(day.fleets))
    fleets += _backstop(fleets, np.array(day.load_mw))
    ranges = np.array([np.max(np.subtract(fleet.last_cost, fleet.first_cost)) for fleet in fleets])
    step = max(
        float(np.ptp(np.minimum(price, max(fleets[-1].last_cost)))) / PRICE_STEPS, ranges.sum() / MAX_BLOCKS, 1e-9
    )
    fleets = [f.model_copy(update={"blocks": 1 + math.ceil(r / step)}) for f, r in zip(fleets, ranges, strict=True)]
    day = day.model_copy(update={"fleets": tuple(fleets)})
    return day.model_copy(update={"gas_above": float(np.median(prices_without_batteries(day)))})


def _without_gaps(fleets: list[Fleet]) -> list[Fleet]:
    """Stretch neighbours in the merit order until their costs meet: halfway, or at a renewable's own cost."""
    first, last = np.array([f.first_cost for f in fleets]), np.array([f.last_cost for f in fleets])
    dearest, lowered = 0, 0.0
    for i in range(1, len(fleets)):
        gap = max(float(first[i].mean() - last[dearest].mean()), 0.0)
        lowered = gap if fleets[dearest].renewable else gap / 2
        first[i] -= lowered
        last[dearest] += gap - lowered
        dearest = i if last[i].mean() >= last[dearest].mean() else dearest
    last[-1] += lowered  # so that the dearest plant keeps its mean cost
    return [
        fleet.model_copy(update={"first_cost": hourly(low), "last_cost": hourly(high)})
        for fleet, low, high in zip(fleets, first, last, strict=True)
    ]


def _backstop(fleets: list[Fleet], load_mw: Floats) -> list[Fleet]:
    """Dear plants in place of lost load, whose price would be a cliff in the profit curve."""
    short_mw = float((load_mw - np.sum([fleet.available_mw for fleet in fleets], axis=0)).max())
    if short_mw <= 0:
        return []
    top = max(max(fleet.last_cost) for fleet in fleets)
    available_mw, first, last = (hourly(np.full(HOURS, x)) for x in (1.1 * short_mw, top, top + max(abs(top), 100.0)))
    return [Fleet(available_mw=available_mw, first_cost=first, last_cost=last, blocks=1, renewable=False)]
