"""Make a lesson's day out of any scenario.

A lesson needs a day on which a first battery earns well above its lease, and on which that profit falls smoothly as
more come. So this picks the day, turns the steps of the merit order into slopes, and if it must, sets the lease.
"""

import math
from dataclasses import replace

import numpy as np

from markets.assets import Floats, Plant
from markets.errors import InputError
from markets.market import Market
from markets.solvers.one_store.plans import best_profit
from scenarios import Scenario
from simulator.entry import search_for
from simulator.game.day import DAYS_PER_YEAR, hourly, resized, unit_store
from simulator.game.economy import Economy, economy_of, play_leases, prices_without_batteries
from simulator.game.records import HOURS, Battery, Day, Fleet
from simulator.game.rounds import SHOCKS
from simulator.model import MarketModel
from simulator.output.wording import figure
from simulator.progress import Progress

FREE_ENTRY_MW_PER_TEAM = 50.0
BEST_PAYBACK, PAYBACKS = 2.7, (2.0, 4.0)
"""What a first MW should earn, in leases."""
MAX_SPREAD_LEFT, MAX_MONOPOLY_SHARE = 0.55, 0.62
MAX_DAYS_TRIED = 30
PRICE_STEPS, MAX_BLOCKS = 600, 2000
"""Into how many steps the day's range of prices is cut, and into how many blocks the whole merit order at most."""
USUAL_BATTERY = Battery(hours=4, round_trip_efficiency=0.9, self_discharge_per_hour=0, variable_cost=0, lease_per_mw=0)


def choose_day(scenario: Scenario, progress: Progress) -> tuple[Day, tuple[str, ...]]:
    """The day, and what the teacher should know about how it differs from the scenario."""
    market, price = _before_entry(scenario, progress)
    battery = _battery(scenario.market)
    prices = _by_day(market, price)
    tried: list[tuple[float, int, Day]] = []
    for number in _likely_days(prices, battery, market.scarcity_price)[:MAX_DAYS_TRIED]:
        day = _with_fitting_lease(_smooth_day(market, number, prices[number], battery))
        if day and (free_entry_mw := Economy(day).free_entry_mw):
            day = resized(day, FREE_ENTRY_MW_PER_TEAM / free_entry_mw)
            tried.append((_dullness(day), number, day))
            if tried[-1][0] <= 1:
                break
    if not tried:
        raise InputError(f"{scenario.source}: a battery earns nothing on any day: there is no spread to compete away.")
    dullness, number, day = min(tried)
    notices = [f"The game plays day {number + 1} of {len(prices)}, with the steps of the merit order smoothed."]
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
    economies = [economy_of(day, frozenset(shocks)) for shocks in ((), SHOCKS)]
    if not all(economy.free_entry_mw for economy in economies):
        return math.inf
    spread_left = max(np.ptp(play_leases(e.day, 1, e.free_entry_mw).price) / np.ptp(e.price_without) for e in economies)
    if spread_left > MAX_SPREAD_LEFT:
        return 1 + float(spread_left)
    return max(e.cournot_mw(1) / e.free_entry_mw for e in economies) / MAX_MONOPOLY_SHARE


def _before_entry(scenario: Scenario, progress: Progress) -> tuple[Market, Floats]:
    """The market and its prices with no entrant. Standing stores become part of load, and permits part of costs."""
    market = replace(scenario.market, entrants=())
    if market.steps * market.step_hours < HOURS - 1e-9:
        hours = market.steps * market.step_hours
        raise InputError(f"{scenario.source}: market.load covers {hours:g} hours, and the game needs a whole day.")
    model = MarketModel(market, policy="foresight", ready=False)
    outcome = search_for(model, scenario.spec.entry.max_rounds, progress).settle({})
    schedule = outcome.schedule
    assert schedule is not None
    built = model.base.built(outcome.capacity_mw).with_permits(schedule.permit_price)
    return replace(built, load_mw=np.maximum(built.load_mw + schedule.demand_mw, 0.0), stores=()), schedule.price


def _battery(market: Market) -> Battery:
    """Of the scenario's entrants, the one nearest to four hours."""
    if not market.entrants:
        return USUAL_BATTERY
    unit = min(market.entrants, key=lambda store: (abs(store.energy_mwh - USUAL_BATTERY.hours), store.name))
    return Battery(
        hours=unit.energy_mwh,
        round_trip_efficiency=unit.round_trip_efficiency,
        self_discharge_per_hour=unit.self_discharge_per_hour,
        variable_cost=unit.variable_cost,
        lease_per_mw=unit.fixed_cost_per_mw_year / DAYS_PER_YEAR,
    )


def _by_day(market: Market, series: Floats) -> Floats:
    """Hourly means by (day, hour). Days start at local midnight where that is known and leaves a whole one."""
    total_hours, skipped = market.steps * market.step_hours + 1e-9, 0.0
    if market.start is not None and market.uncertainty.utc_offset_hours is not None:
        utc_hour = float((market.start - market.start.astype("datetime64[D]")) / np.timedelta64(1, "h"))
        skipped = -(utc_hour + market.uncertainty.utc_offset_hours) % HOURS
    skipped = skipped if total_hours - skipped >= HOURS else 0.0
    days = int((total_hours - skipped) // HOURS)
    if len(series) == 1:
        return np.broadcast_to(series, (days, HOURS))
    edges = np.arange(market.steps + 1) * market.step_hours
    area = np.concatenate([[0.0], np.cumsum(series - series[0])]) * market.step_hours
    return series[0] + np.diff(np.interp(skipped + np.arange(days * HOURS + 1), edges, area)).reshape(days, HOURS)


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


def _smooth_day(market: Market, number: int, price: Floats, battery: Battery) -> Day:
    load_mw = _by_day(market, market.load_mw)[number]
    fleets = [_fleet(market, plant, number) for plant in market.plants]
    fleets = sorted((f for f in fleets if max(f.available_mw) > 1e-9 * load_mw.max()), key=lambda f: sum(f.first_cost))
    if not fleets:
        raise InputError("generators: none has any power to offer, so the game has no prices to play with.")
    fleets = _without_gaps(fleets)
    fleets += _backstop(fleets, load_mw)
    ranges = np.array([np.max(np.subtract(fleet.last_cost, fleet.first_cost)) for fleet in fleets])
    step = max(
        float(np.ptp(np.minimum(price, max(fleets[-1].last_cost)))) / PRICE_STEPS, ranges.sum() / MAX_BLOCKS, 1e-9
    )
    fleets = [f.model_copy(update={"blocks": 1 + math.ceil(r / step)}) for f, r in zip(fleets, ranges, strict=True)]
    day = Day(load_mw=hourly(load_mw), fleets=tuple(fleets), battery=battery, gas_above=0.0)
    return day.model_copy(update={"gas_above": float(np.median(prices_without_batteries(day)))})


def _fleet(market: Market, plant: Plant, number: int) -> Fleet:
    first = plant.variable_cost + market.co2_price * plant.co2_t_per_mwh
    last = first + plant.block_increment * (plant.blocks - 1)
    available_mw, first, last = (_by_day(market, series)[number] for series in (plant.available_mw, first, last))
    return Fleet(
        available_mw=hourly(np.maximum(available_mw, 0.0)),
        first_cost=hourly(first),
        last_cost=hourly(np.maximum(first, last)),
        blocks=1,
        renewable=plant.renewable,
    )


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
