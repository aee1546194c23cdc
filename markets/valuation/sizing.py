"""The shapes of store that a budget can buy, and what each earns as a price taker."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from markets.assets import Store
from markets.valuation.finance import Costs
from markets.valuation.price_taker import PriceTaker

HOURS = (1.0, 2.0, 3.0, 4.0, 6.0, 8.0, 10.0, 12.0)


class Shape(NamedTuple):
    """Profits are per year: gross of upkeep, and net of it."""

    charge_hours: float
    discharge_hours: float
    charge_mw: float
    discharge_mw: float
    energy_mwh: float
    gross_profit: float
    net_profit: float
    roic: float


@dataclass(frozen=True, eq=False)
class Sizing:
    """The choice of ratings for the store of `taker`, whose own ratings are not used."""

    taker: PriceTaker
    costs: Costs
    budget: float
    hours: Sequence[float] = HOURS
    kept_share: float = 1.0
    """Of the first year's profit, on average over the life of a store that fades."""

    def store(self, charge_hours: float, discharge_hours: float) -> Store:
        """The store that costs the budget, fills from empty in `charge_hours` and empties in `discharge_hours`."""
        efficiency = self.taker.store.efficiency
        charge_mw, discharge_mw = 1 / (charge_hours * efficiency), efficiency / discharge_hours
        unit = replace(self.taker.store, charge_mw=charge_mw, discharge_mw=discharge_mw, energy_mwh=1.0)
        return unit.scaled(self.budget / self.costs.investment(charge_mw, discharge_mw, 1.0))

    def shape(self, charge_hours: float, discharge_hours: float) -> Shape:
        taker = replace(self.taker, store=self.store(charge_hours, discharge_hours))
        store, gross = taker.store, self.kept_share * taker.operate().accounts.profit / taker.years
        net = gross - self.costs.upkeep(store.charge_mw, store.discharge_mw)
        ratings = store.charge_mw, store.discharge_mw, store.energy_mwh
        return Shape(charge_hours, discharge_hours, *ratings, gross, net, net / self.costs.capital_charge(self.budget))

    def pairs(self) -> list[tuple[float, float]]:
        """Every (charge hours, discharge hours)."""
        return list(itertools.product(self.hours, self.hours))

    def best(self) -> Shape:
        """The shape with the highest net profit. Only those whose upper bound could still win are solved exactly."""
        tried: list[Shape] = []
        for ceiling, pair in sorted(((self._ceiling(*pair), pair) for pair in self.pairs()), key=lambda row: -row[0]):
            if ceiling <= max((shape.net_profit for shape in tried), default=-math.inf):
                break
            tried.append(self.shape(*pair))
        return max(tried, key=lambda shape: shape.net_profit)

    def _ceiling(self, charge_hours: float, discharge_hours: float) -> float:
        store = self.store(charge_hours, discharge_hours)
        gross = self.kept_share * replace(self.taker, store=store).profit_ceiling() / self.taker.years
        return gross - self.costs.upkeep(store.charge_mw, store.discharge_mw)
