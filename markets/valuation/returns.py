"""An investment as its owner sees it: cash flows, net present value, internal rate of return and payback.

The investment is paid at time 0, and everything else falls at the end of a year.
"""

import math
from dataclasses import dataclass

import numpy as np

from markets.assets import Floats
from markets.valuation.finance import Costs, annuity, construction_factor

GROWTH_TRIED = np.geomspace(1e-4, 1e4, 1601)
"""The values of 1 + rate among which a rate of return is sought."""


def year_weights(years: float, discount_rate: float) -> Floats:
    """1 for each whole year, and for a last part of one the share at which an annuity over `years` comes out even."""
    whole = math.floor(years)
    part = [(1 + discount_rate) / annuity(1.0, discount_rate, years - whole)] if years > whole else []
    return np.array([1.0] * whole + part)


def present_value(yearly: Floats, discount_rate: float) -> float:
    return float(yearly @ (1 + discount_rate) ** -np.arange(1.0, len(yearly) + 1))


def fading(fade_per_year: float, lifetime_years: float, discount_rate: float) -> Floats:
    """Each year's profit as a share of the first, for a store that loses this share of its MW and MWh every year."""
    weights = year_weights(lifetime_years, discount_rate)
    return weights * (1 - fade_per_year) ** np.arange(len(weights))


def kept_share(fade_per_year: float, lifetime_years: float, discount_rate: float) -> float:
    """The share of the first year's profit which, earned in every year, is worth as much as the fading profits."""
    faded, level = (fading(fade, lifetime_years, discount_rate) for fade in (fade_per_year, 0.0))
    return present_value(faded, discount_rate) / present_value(level, discount_rate)


@dataclass(frozen=True, eq=False)
class CashFlows:
    outlay: float
    """The overnight investment, with interest during construction and less the tax credit."""
    earnings: Floats
    """Each year's profit less upkeep."""
    tax: Floats
    """On earnings less depreciation; a loss is refunded."""

    @classmethod
    def of(cls, costs: Costs, investment: float, earnings: Floats) -> "CashFlows":
        rate, written_off_in = costs.discount_rate, costs.depreciation_years or costs.lifetime_years
        outlay = investment * construction_factor(rate, costs.construction_years) * (1 - costs.tax_credit)
        depreciation = year_weights(written_off_in, rate) * outlay / written_off_in if costs.tax_rate else np.zeros(0)
        years = max(len(earnings), len(depreciation))
        earnings, depreciation = (np.pad(flow, (0, years - len(flow))) for flow in (earnings, depreciation))
        return cls(outlay, earnings, costs.tax_rate * (earnings - depreciation))

    @property
    def yearly(self) -> Floats:
        return self.earnings - self.tax

    def net_present_value(self, discount_rate: float) -> float:
        return present_value(self.yearly, discount_rate) - self.outlay

    def internal_rate_of_return(self) -> float | None:
        """The rate at which the net present value is zero; None if there is no such rate, or more than one."""
        tried = GROWTH_TRIED
        changes = np.flatnonzero(np.diff(self._gains(tried)))
        if len(changes) != 1 or self.outlay <= 0:
            return None
        for _ in range(8):  # each narrows the bracket 64 times
            tried = np.linspace(tried[changes[0]], tried[changes[0] + 1], 65)
            changes = np.flatnonzero(np.diff(self._gains(tried)))
        return float(tried[changes[0]]) - 1

    def _gains(self, growth: Floats) -> np.ndarray:
        """Whether the worth is above zero at each 1 + rate: as of the start, or of the end where that is smaller."""
        flows = np.append(-self.outlay, self.yearly)
        at_end = np.polyval(flows, np.minimum(growth, 1))
        return np.where(growth < 1, at_end, np.polyval(flows[::-1], 1 / np.maximum(growth, 1))) > 0

    def payback_years(self) -> float | None:
        """When the flows, not discounted and spread evenly over each year, have repaid the outlay for good."""
        owed = self.outlay - np.append(0.0, np.cumsum(self.yearly))
        if self.outlay <= 0 or owed[-1] > 0:
            return None
        last = int(np.flatnonzero(owed > 0)[-1])
        return last + float(owed[last] / self.yearly[last])
