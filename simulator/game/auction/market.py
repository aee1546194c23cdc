"""The auction lesson's day, played by the simulator's own generators and auction.

Each team owns an equal share of the same plants, and the market grows with the class. So the contest is fair, and
offers at cost give the scenario's own prices in a class of any size.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from statistics import fmean

import numpy as np

from markets.assets import Floats, constant
from markets.errors import InputError
from markets.settlement import Record
from scenarios import Scenario
from simulator.game.day import BATTERY, hourly, market_of, resized, with_solar
from simulator.game.days import Days
from simulator.game.records import Day, Fleet
from simulator.game.rounds import Shock
from simulator.model import MarketModel
from simulator.output.wording import some_of
from simulator.progress import Progress

MW_PER_TEAM = 100.0
MAX_PLANTS, MAX_BLOCKS = 4, 12
"""Of a team's plants: what fits on a phone, and what a hundred teams can offer without a wait."""
PEAK_HOURS = 4
SPARE_SHARE = 0.5
"""At a tight peak the market can spare this much of one team's dearest plant, so every team is pivotal."""
SOLAR_SHARE_OF_PEAK = 0.45
BATTERY_SHARE_OF_PEAK = 0.2


def choose_day(scenario: Scenario, progress: Progress) -> tuple[Day, tuple[str, ...]]:
    """The day that needs most from plants other than wind and solar. Teams own the largest of those."""
    days = Days(scenario, progress)
    number = int(days.by_day(days.market.residual_load_mw).max(axis=1).argmax())
    day, cap = days.day(number), days.market.scarcity_price
    fit = [fleet for fleet in day.fleets if not fleet.renewable and max(fleet.last_cost) < cap]
    largest = sorted(fit, key=lambda fleet: -max(fleet.available_mw))[:MAX_PLANTS]
    if not largest:
        raise InputError(f"{scenario.source}: generators: teams need a plant to own that is not renewable.")
    fleets = tuple(
        fleet.model_copy(update={"owned": True, "blocks": min(fleet.blocks, MAX_BLOCKS)}) if fleet in largest else fleet
        for fleet in day.fleets
    )
    day = day.model_copy(update={"fleets": fleets, "price_cap": cap})
    notices = [f"The game plays {days.name(number)}, and teams own {some_of([fleet.name for fleet in owned(day)])}."]
    if cut := [fleet.name for fleet in largest if fleet.blocks > MAX_BLOCKS and fleet.first_cost != fleet.last_cost]:
        notices.append(f"With {some_of(cut)} cut into {MAX_BLOCKS} blocks, prices differ a little from the scenario's.")
    if not any(fleet.co2_t_per_mwh for fleet in fleets):
        notices.append("No generator has co2_t_per_mwh, so a price on CO2 will change nothing.")
    return resized(day, MW_PER_TEAM / sum(max(fleet.available_mw) for fleet in largest)), tuple(notices)


def owned(day: Day) -> list[Fleet]:
    """A team's plants, in the order of its offers."""
    return [fleet for fleet in day.fleets if fleet.owned]


def costs(day: Day) -> list[float]:
    """Of each plant's first MWh, over the day. An offer moves all of a plant's blocks and hours by the same margin."""
    return [round(fmean(fleet.first_cost), 2) for fleet in owned(day)]


def spare_mw(day: Day) -> Floats:
    """In each hour, for each team of the class, before batteries."""
    return np.sum([fleet.available_mw for fleet in day.fleets], axis=0) - np.array(day.load_mw)


def peak_hours(day: Day) -> list[int]:
    """Those with the least to spare, the tightest first."""
    return np.argsort(spare_mw(day), kind="stable")[:PEAK_HOURS].tolist()


def co2_price(day: Day) -> float:
    """Half the dearest plant's cost, so that it matters in any currency."""
    return float(f"{abs(max(costs(day))) / 2:.2g}")


@lru_cache(maxsize=32)
def shocked(day: Day, shocks: frozenset[Shock], teams: int) -> Day:
    if "peak" in shocks:
        load_mw, left_mw = np.array(day.load_mw), SPARE_SHARE * np.array(owned(day)[-1].available_mw) / teams
        room = np.divide(spare_mw(day) - left_mw, load_mw, out=np.full(len(load_mw), np.inf), where=load_mw > 0)
        day = day.model_copy(update={"load_mw": hourly((1 + room.min()) * load_mw)})
    if "co2" in shocks:
        day = day.model_copy(update={"fleets": tuple(_with_co2(fleet, co2_price(day)) for fleet in day.fleets)})
    return with_solar(day, SOLAR_SHARE_OF_PEAK) if "solar" in shocks else day


def _with_co2(fleet: Fleet, price: float) -> Fleet:
    first, last = (hourly(np.add(cost, price * fleet.co2_t_per_mwh)) for cost in (fleet.first_cost, fleet.last_cost))
    return fleet.model_copy(update={"first_cost": first, "last_cost": last})


def plant_name(team: int, number: int) -> str:
    return f"team {team} plant {number}"


def play(day: Day, offers: Mapping[int, Sequence[float]], batteries: bool) -> Record:
    """Each team's plants add the margin of its offers. The other plants offer at cost, and batteries foresee it all."""
    whole, one = market_of(day, max(len(offers), 1)), market_of(day)
    mine = [plant for plant, fleet in zip(one.plants, day.fleets, strict=True) if fleet.owned]
    plants = [plant for plant, fleet in zip(whole.plants, day.fleets, strict=True) if not fleet.owned]
    plants += [
        replace(plant, name=plant_name(team, number), markup=constant(offer - cost))
        for team, prices in offers.items()
        for number, (plant, offer, cost) in enumerate(zip(mine, prices, costs(day), strict=True))
    ]
    battery_mw = BATTERY_SHARE_OF_PEAK * float(whole.load_mw.max()) if batteries else 0.0
    return MarketModel(replace(whole, plants=tuple(plants)).built({BATTERY: battery_mw})).play()
