"""What an investment must earn, and the levelized metrics that set it against what a store does earn."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

KW_PER_MW = 1000.0


def annuity(investment: float, discount_rate: float, lifetime_years: float) -> float:
    """The equal payment, at the end of each year, that repays an investment: I · r / (1 − (1 + r)^−n)."""
    if discount_rate == 0:
        return investment / lifetime_years
    return investment * discount_rate / -math.expm1(-lifetime_years * math.log1p(discount_rate))


def construction_factor(discount_rate: float, construction_years: float) -> float:
    """What a unit of overnight cost has grown to on opening day, if paid in equal yearly parts that end on that day."""
    if discount_rate == 0 or construction_years <= 1:
        return 1.0
    return math.expm1(construction_years * math.log1p(discount_rate)) / (discount_rate * construction_years)


def tax_factor(tax_rate: float, discount_rate: float, depreciation_years: float, tax_credit: float = 0.0) -> float:
    """Δ = (1 − credit) · (1 − tax · present value of straight-line depreciation) / (1 − tax), a factor on capital."""
    depreciation = 1 / (depreciation_years * annuity(1.0, discount_rate, depreciation_years))
    return (1 - tax_credit) * (1 - tax_rate * depreciation) / (1 - tax_rate)


def roic(net_profit_per_year: float, investment: float, discount_rate: float, lifetime_years: float) -> float:
    """The present value of the net profits as a share of the investment. It pays above 1."""
    return net_profit_per_year / annuity(investment, discount_rate, lifetime_years)


def peaker_value_per_kw_year(fixed_cost_per_kw_year: float, variable_cost: float, hours_per_year: float) -> float:
    """What a store saves by replacing a plant that runs for these hours at `variable_cost` per MWh."""
    return fixed_cost_per_kw_year + variable_cost * hours_per_year / KW_PER_MW


def crossing_hours(one: tuple[float, float], other: tuple[float, float]) -> float | None:
    """The duration at which two costs, each (cost at no duration, cost per hour of it), are equal; None if never."""
    hours = (one[0] - other[0]) / (other[1] - one[1]) if one[1] != other[1] else 0.0
    return hours if hours > 0 else None


@dataclass(frozen=True, kw_only=True)
class Costs:
    """What a storage technology costs to build and keep. Power is rated at the grid, and energy inside."""

    investment_per_charge_kw: float = 0.0
    investment_per_discharge_kw: float = 0.0
    investment_per_kwh: float = 0.0
    upkeep_per_kw_year: float = 0.0
    """On the mean of the two power ratings."""
    lifetime_years: float
    discount_rate: float
    construction_years: float = 0.0
    tax_rate: float = 0.0
    tax_credit: float = 0.0
    depreciation_years: float | None = None
    """By default the lifetime."""

    def times(self, factor: float) -> "Costs":
        """Every investment and the upkeep multiplied, on the same terms."""
        sums = ("investment_per_charge_kw", "investment_per_discharge_kw", "investment_per_kwh", "upkeep_per_kw_year")
        return replace(self, **{name: factor * getattr(self, name) for name in sums})

    def investment(self, charge_mw: float, discharge_mw: float, energy_mwh: float) -> float:
        power = self.investment_per_charge_kw * charge_mw + self.investment_per_discharge_kw * discharge_mw
        return KW_PER_MW * (power + self.investment_per_kwh * energy_mwh)

    def upkeep(self, charge_mw: float, discharge_mw: float) -> float:
        return KW_PER_MW * self.upkeep_per_kw_year * (charge_mw + discharge_mw) / 2

    def capital_charge(self, investment: float) -> float:
        """The yearly profit, before tax, that repays an overnight investment with interest."""
        rate, written_off_in = self.discount_rate, self.depreciation_years or self.lifetime_years
        capital = investment * construction_factor(rate, self.construction_years)
        return annuity(
            capital * tax_factor(self.tax_rate, rate, written_off_in, self.tax_credit), rate, self.lifetime_years
        )

    def fixed_cost(self, charge_mw: float, discharge_mw: float, energy_mwh: float) -> float:
        """Per year."""
        capital = self.capital_charge(self.investment(charge_mw, discharge_mw, energy_mwh))
        return capital + self.upkeep(charge_mw, discharge_mw)


class Available(NamedTuple):
    """The average charging cost, and the available average discharge price, price spread and operational profit."""

    acc: float | None
    aadp: float | None
    aaps: float | None
    aaop: float | None


class Required(NamedTuple):
    """The required average discharge price, price spread and operational profit."""

    radp: float | None
    raps: float | None
    raop: float | None


@dataclass(frozen=True)
class Accounts:
    """A store's trade over some period. A metric is None where there is no MWh to divide by."""

    charged_mwh: float
    discharged_mwh: float
    charging_cost: float
    """With any tariff."""
    revenue: float = 0.0
    variable_cost: float = 0.0

    @property
    def profit(self) -> float:
        return self.revenue - self.charging_cost - self.variable_cost

    def available(self) -> Available:
        """AADP = revenue / MWh discharged, AAPS = AADP − ACC, AAOP = profit / MWh discharged."""
        acc = self.charging_cost / self.charged_mwh if self.charged_mwh > 0 else None
        if self.discharged_mwh <= 0:
            return Available(acc, None, None, None)
        aadp = self.revenue / self.discharged_mwh
        return Available(acc, aadp, None if acc is None else aadp - acc, self.profit / self.discharged_mwh)

    def required(self, fixed_cost: float) -> Required:
        """RADP = every cost / MWh discharged, RAPS = RADP − ACC, RAOP = the period's fixed cost / MWh discharged."""
        if self.discharged_mwh <= 0:
            return Required(None, None, None)
        acc = self.available().acc
        radp = (fixed_cost + self.variable_cost + self.charging_cost) / self.discharged_mwh
        return Required(radp, None if acc is None else radp - acc, fixed_cost / self.discharged_mwh)


def required_metrics(fixed_cost: float, discharged_mwh: float, round_trip_efficiency: float, acc: float) -> Required:
    """The required metrics at an assumed average charging cost, with no price series."""
    charged_mwh = discharged_mwh / round_trip_efficiency
    return Accounts(charged_mwh, discharged_mwh, acc * charged_mwh).required(fixed_cost)
