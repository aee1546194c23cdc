"""The supply curve that a store without foresight expects, in each period of the day and at each residual load.

Plants whose costs and capacity never change are known outright. A series is known only as far as it has been played,
so it counts at its mean by period of the day over the last `MEMORY_DAYS`.
"""

from dataclasses import replace

import numpy as np

from markets.assets import Floats, Ints, Plant, constant
from markets.market import Market
from markets.supply import MeritOrder, ResidualSupply

MEMORY_DAYS = 14


class TypicalSupply:
    """As it is known in step `now`, which reads no later step of any series."""

    def __init__(self, market: Market, period: Ints, periods: int, now: int) -> None:
        self._market, self._period, self._periods = market, period, periods
        self._past = slice(max(now + 1 - round(MEMORY_DAYS * 24 / market.step_hours), 0), now + 1)

    @staticmethod
    def is_steady(market: Market) -> bool:
        """Whether the price depends on residual load alone, so that playing teaches nothing."""
        given, others = _split(market)
        series = [*(p.availability for p in others), *(s for p in market.plants for s in _costs(p))]
        if any(len(values) > 1 for values in series):
            return False
        dearest = max((p.block_costs(market.co2_price).max() for p in given), default=-np.inf)
        return all(p.block_costs(market.co2_price).min() >= dearest for p in others)

    def stairs(self, levels_mw: Floats, charge_mw: float, discharge_mw: float) -> ResidualSupply:
        """Row period · levels + level holds the stairs of that state, within reach of these ratings."""
        market, levels = self._market, len(levels_mw)
        given, others = ([self._typical(plant, levels) for plant in group] for group in _split(market))
        if given and self.is_steady(market):
            surplus_price, given = max(plant.block_costs(market.co2_price).max() for plant in given), []
        else:
            lowest = [plant.block_costs(market.co2_price).min() for plant in (*given, *others)]
            surplus_price = min(lowest if given else [0.0, *lowest])
        surplus_mw = 2 * (discharge_mw + float(np.abs(levels_mw).max()))
        surplus = Plant("surplus", surplus_mw, constant(surplus_price))  # what a residual load below zero curtails
        load_mw = sum((plant.available_mw for plant in given), np.tile(levels_mw, self._periods) + surplus_mw)
        states = replace(market, load_mw=load_mw, plants=(surplus, *given, *others))
        return MeritOrder(states).residual_supply(charge_mw, discharge_mw)

    def shortfall_mw(self, steps: slice) -> Floats:
        """How much less than usual the plants on the curve can supply in these steps."""
        period = self._period[steps]
        series = (p.available_mw for p in _split(self._market)[1] if len(p.availability) > 1 and not p.is_bid)
        return sum((self._mean(mw)[period] - mw[steps] for mw in series), np.zeros(len(period)))

    def cost_excess(self, steps: slice) -> Floats:
        """How much dearer than usual the thermal plants were in the day up to each of these steps, by capacity."""
        plants = [plant for plant in self._market.plants if not plant.renewable and plant.capacity_mw > 0]
        day = round(24 / self._market.step_hours)
        seen = slice(max(steps.start - day, 0), steps.stop)
        period = self._period[seen]
        excess = np.zeros(len(period))
        for plant in plants:
            if len(cost := plant.variable_cost) > 1:
                share = plant.capacity_mw / sum(other.capacity_mw for other in plants)
                excess += share * (cost[seen] - self._mean(cost)[period])
        total, end = np.append(0.0, np.cumsum(excess)), np.arange(steps.start - seen.start, len(period)) + 1
        return (total[end] - total[np.maximum(end - day, 0)]) / np.minimum(end, day)

    def recent(self, series: Floats) -> float:
        return float(self._market.per_step(series)[self._past].mean())

    def _typical(self, plant: Plant, levels: int) -> Plant:
        def by_state(series: Floats) -> Floats:
            return series if len(series) == 1 else np.repeat(self._mean(series), levels)

        first, *last = map(by_state, _costs(plant))
        series = {"availability": by_state(plant.available_mw), "last_block_cost": last[0] if last else None}
        return replace(plant, capacity_mw=1.0, variable_cost=first, **series)  # type: ignore[arg-type]

    def _mean(self, series: Floats) -> Floats:
        period, values = self._period[self._past], series[self._past]
        count = np.bincount(period, minlength=self._periods)
        return np.where(count > 0, np.bincount(period, values, self._periods) / np.maximum(count, 1), values.mean())


def _split(market: Market) -> tuple[list[Plant], list[Plant]]:
    """The plants that residual load already counts, and the rest."""
    given = [plant for plant in market.plants if plant.renewable and not plant.invest]
    return given, [plant for plant in market.plants if plant not in given]


def _costs(plant: Plant) -> list[Floats]:
    return [plant.variable_cost] if plant.last_block_cost is None else [plant.variable_cost, plant.last_block_cost]
