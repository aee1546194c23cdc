"""The terms on which investors may build a technology."""

import math
from dataclasses import dataclass

from markets.valuation.finance import Costs


@dataclass(frozen=True)
class Investment:
    """The asset's `fixed_cost_per_mw_year` already holds every cost that is stated here."""

    min_mw: float = 0.0
    max_mw: float = math.inf
    max_mw_per_year: float = math.inf
    fade_per_year: float = 0.0
    """Only a pathway reads these two."""
    lifetime_years: float = 30.0
    costs: Costs | None = None
    """The overnight investment, upkeep and rate, where they are given in place of a fixed cost."""
    fixed_cost_per_mwh_year: float = 0.0
    """Of a store: what each further hour adds to the fixed cost of a MW."""
    free_hours: bool = False
    """Of a store: investors choose its energy apart from its power."""

    def within_limits(self, capacity_mw: float) -> float:
        return min(max(capacity_mw, self.min_mw), self.max_mw)

    def binding_limit(self, capacity_mw: float, net_profit: float) -> str | None:
        """The key of the limit that keeps investors from following this profit, which is then its rent."""
        if net_profit > 0 and capacity_mw >= self.max_mw * (1 - 1e-9):
            return "max_mw"
        return "min_mw" if net_profit < 0 < self.min_mw and capacity_mw <= self.min_mw * (1 + 1e-9) else None
