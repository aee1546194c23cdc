"""What a technology costs to build, and how much of it may be built."""

import math
from dataclasses import fields
from typing import Annotated, Self

from pydantic import Field, model_validator

from markets.investment import Investment
from markets.valuation.finance import Costs
from scenarios.schema.base import Amount, Table

Rate = Annotated[float, Field(ge=0, lt=1)]
Years = Annotated[float, Field(ge=0.01, le=1000)]

SIDES = ("investment_per_charge_kw", "investment_per_discharge_kw")
INVESTMENTS = ("investment_per_kw", *SIDES, "investment_per_kwh")
FINANCE = ("discount_rate", "construction_years", "tax_rate", "tax_credit", "depreciation_years")
OF_ENTRY = ("min_mw", "max_mw", "max_mw_per_year", "fade_per_year")
FIXED_COSTS = ("fixed_cost_per_mw_year", "fixed_cost_per_mwh_year")


class CostTable(Table):
    """What a technology costs, in a scenario, in a technology file, and as options of `value`."""

    investment_per_kw: Amount = Field(0.0, description="Overnight cost; of a store, on the mean of its two ratings.")
    investment_per_charge_kw: Amount | None = Field(None, description="Stores: in place of half of the key above.")
    investment_per_discharge_kw: Amount | None = Field(None, description="Stores: in place of the other half.")
    investment_per_kwh: Amount = Field(0.0, description="Stores: overnight cost of the energy.")
    upkeep_per_kw_year: Amount = Field(0.0, description="Added to the annuity.")
    lifetime_years: Years = Field(30.0, description="Over which the investment is repaid.")
    discount_rate: Rate = Field(0.10, description="A fraction a year.")
    construction_years: float = Field(0.0, ge=0, le=100, description="Interest runs on what is paid in them.")
    tax_rate: Rate = Field(0.0, description="On profit, after depreciation.")
    tax_credit: Rate = Field(0.0, description="Share of the investment that is paid back.")
    depreciation_years: Years | None = Field(None, description="By default the lifetime.")

    @property
    def costs(self) -> Costs:
        """A side without an investment of its own takes half of `investment_per_kw`."""
        given = {field.name: getattr(self, field.name) for field in fields(Costs)}
        return Costs(**given | {side: self.investment_per_kw / 2 for side in SIDES if given[side] is None})

    def check_power_is_priced_once(self) -> Self:
        if self.investment_per_kw and None not in (self.investment_per_charge_kw, self.investment_per_discharge_kw):
            raise ValueError("give investment_per_kw, or an investment for each side, but not both")
        return self

    def stated(self, *keys: str) -> list[str]:
        """Those of these keys that the table has, at another value than their default."""
        known = type(self).model_fields
        return [key for key in keys if key in known and getattr(self, key) != known[key].default]


class InvestmentTable(CostTable):
    """Limits on entry, and the cost as an investment in place of a fixed cost. See [Entry](entry.md)."""

    min_mw: Amount = Field(0.0, description="Stands even at a loss.")
    max_mw: Amount | None = Field(None, description="The most that may stand; no limit by default.")
    max_mw_per_year: Amount | None = Field(None, description="In a pathway: the most that is built for one year.")
    fade_per_year: Rate = Field(0.0, description="In a pathway: the share of its MW and MWh that a vintage loses.")

    @model_validator(mode="after")
    def _terms_agree(self) -> Self:
        if self.max_mw is not None and self.min_mw > self.max_mw:
            raise ValueError(f"min_mw ({self.min_mw:g}) is above max_mw ({self.max_mw:g})")
        outlays, fixed = self.stated(*INVESTMENTS, "upkeep_per_kw_year"), self.stated(*FIXED_COSTS)
        if outlays and fixed:
            raise ValueError(f"give {' and '.join(outlays)}, or {' and '.join(fixed)}, but not both kinds of cost")
        if (idle := self.stated(*FINANCE)) and not self.stated(*INVESTMENTS):
            raise ValueError(f"{idle[0]} has no effect without an investment, such as investment_per_kw")
        return self.check_power_is_priced_once()

    def check_entry_stops(self, who: str) -> None:
        if self.max_mw is None and not (self.cost_per_mw_year or self.cost_per_mwh_year):
            raise ValueError(
                f"{who} needs a fixed_cost_per_mw_year above zero, an investment_per_kw or a max_mw, "
                "or entry would never stop"
            )

    @property
    def cost_per_mw_year(self) -> float:
        """Of the power alone, in whichever way it is stated."""
        return getattr(self, "fixed_cost_per_mw_year", 0.0) + self.costs.fixed_cost(1.0, 1.0, 0.0)

    @property
    def cost_per_mwh_year(self) -> float:
        return getattr(self, "fixed_cost_per_mwh_year", 0.0) + self.costs.fixed_cost(0.0, 0.0, 1.0)

    @property
    def investment(self) -> Investment:
        return Investment(
            min_mw=self.min_mw,
            max_mw=math.inf if self.max_mw is None else self.max_mw,
            max_mw_per_year=math.inf if self.max_mw_per_year is None else self.max_mw_per_year,
            fade_per_year=self.fade_per_year,
            lifetime_years=self.lifetime_years,
            costs=self.costs if self.stated(*INVESTMENTS) else None,
            fixed_cost_per_mwh_year=self.cost_per_mwh_year,
        )
