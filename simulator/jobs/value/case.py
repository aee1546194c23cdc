"""From the options of `value` to the store, its costs and its rivals."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal, Self

from pydantic import model_validator

from markets.errors import InputError
from markets.valuation.finance import Costs
from markets.valuation.price_taker import PriceTaker
from scenarios.schema import Amount, Number, Share, Table
from scenarios.schema.costs import CostTable
from scenarios.technology import Technology, TechnologySource, load_technology
from simulator.jobs.value.prices import Prices
from simulator.jobs.value.technology_options import assumed_costs, assumed_finance, flag, overridden
from simulator.output.wording import percent

MAX_RIVALS = 10
OVER_TIME = ("lifetime_years", "discount_rate", "fade_per_year")
"""These go with either kind of cost."""


class ValueOptions(Table):
    power_mw: Amount = 1.0
    charge_mw: Amount | None = None
    discharge_mw: Amount | None = None
    energy_mwh: Amount | None = None
    tariff: Number = 0.0
    initial_fill: Share | Literal["cyclic"] | None = None
    min_fill: Share = 0.0
    max_fill: Share = 1.0
    max_discharge_hours: Amount = math.inf
    max_cycles: Amount = math.inf
    fixed_cost: Amount | None = None

    @model_validator(mode="after")
    def _agree(self) -> Self:
        sides = {"charge_mw", "discharge_mw"} & self.model_fields_set
        if len(sides) == 2 and "power_mw" in self.model_fields_set:
            raise ValueError("--power-mw: has no effect beside both --charge-mw and --discharge-mw. Leave it out")
        if len(sides) == 1 and "power_mw" not in self.model_fields_set:
            raise ValueError(f"{flag(*sides)}: rates one side only. Give --charge-mw and --discharge-mw, or --power-mw")
        if self.min_fill >= self.max_fill:
            raise ValueError(f"--min-fill: must be below --max-fill ({self.max_fill:g}), not {self.min_fill:g}")
        if isinstance(self.initial_fill, float) and not self.min_fill <= self.initial_fill <= self.max_fill:
            window = f"--min-fill ({self.min_fill:g}) to --max-fill ({self.max_fill:g})"
            raise ValueError(f"--initial-fill: must be from {window}, not {self.initial_fill:g}")
        return self

    def taker(self, technology: Technology, prices: Prices) -> PriceTaker:
        charge_mw, discharge_mw = (self.power_mw if mw is None else mw for mw in (self.charge_mw, self.discharge_mw))
        energy_mwh = discharge_mw if self.energy_mwh is None else self.energy_mwh
        initial_fill = self.min_fill if self.initial_fill is None else self.initial_fill
        store = technology.store(charge_mw, discharge_mw, energy_mwh, initial_fill)
        limits = self.min_fill, self.max_fill, self.max_discharge_hours, self.max_cycles
        return PriceTaker(store, prices.values, prices.step_hours, self.tariff, *limits, prices.new_years)


@dataclass(frozen=True, eq=False)
class Case:
    taker: PriceTaker
    technology: Technology
    costs: Costs | None
    """Where the fixed cost follows from the ratings. Like `fixed_cost`, raised to make up for any fade."""
    fixed_cost: float | None
    """What the first year must earn: the yearly fixed cost, over the share of profit that fade leaves."""
    rivals: Mapping[str, tuple[PriceTaker, Costs]]
    """Other technologies, at the same power ratings."""
    notices: Sequence[str]


def build_case(
    prices: Prices,
    options: ValueOptions,
    source: TechnologySource | None,
    changes: Mapping[str, float],
    compare: Sequence[TechnologySource],
) -> Case:
    base = Technology(name="store", round_trip_efficiency=1.0) if source is None else load_technology(source)
    technology = overridden(base, changes)
    taker, costs = options.taker(technology, prices), _costs(technology, options, changes)
    store, notices = taker.store, assumed_costs(source, changes) if costs else []
    notices += assumed_finance(technology) if costs or options.fixed_cost is not None else []
    if options.energy_mwh is None:
        notices.append(f"No --energy-mwh was given, so the store holds {store.energy_mwh:g} MWh.")
    if source is None and "round_trip_efficiency" not in changes:
        notices.append("No --efficiency was given, so the store loses nothing.")
    if store.round_trip_efficiency > 1 and not store.variable_cost:
        notices.append("A round trip above 1 makes energy from nothing unless --variable-cost pays for the fuel.")
    if compare and not (costs and store.discharge_mw and len(compare) <= MAX_RIVALS):
        raise InputError(
            f"--compare: takes up to {MAX_RIVALS} technologies, and needs a store with power whose cost follows from "
            "its ratings. Give --technology, or --investment-per-kw and --investment-per-kwh, and no --fixed-cost."
        )
    rivals: dict[str, tuple[PriceTaker, Costs]] = {}
    for other in compare:
        rival = load_technology(other)
        if rival.name in (store.name, *rivals):
            raise InputError(f"--compare: two technologies are named {rival.name!r}. Give one another `name`.")
        rivals[rival.name] = (
            replace(taker, store=options.taker(rival, prices).store),
            rival.costs.times(1 / rival.kept_share),
        )
        notices += [*assumed_costs(other, {}), *assumed_finance(rival)]
    fixed_cost = (
        costs.fixed_cost(store.charge_mw, store.discharge_mw, store.energy_mwh) if costs else options.fixed_cost
    )
    if fixed_cost is not None and technology.fade_per_year:
        kept = technology.kept_share
        costs, fixed_cost = costs and costs.times(1 / kept), fixed_cost / kept
        notices.append(
            f"Fading by {percent(technology.fade_per_year)} a year, it earns {percent(kept)} of its first year's "
            "profit on average. Profits here are the first year's; the tables raise the fixed cost to make up for it."
        )
    return Case(taker, technology, costs, fixed_cost, rivals, notices)


def _costs(technology: Technology, options: ValueOptions, changes: Mapping[str, float]) -> Costs | None:
    given = [key for key in changes if key in (*CostTable.model_fields, *OVER_TIME)]
    if options.fixed_cost is not None:
        for key in (key for key in given if key not in OVER_TIME):
            raise InputError(f"{flag(key)}: has no effect beside --fixed-cost, which is the whole yearly cost.")
        return None
    if technology.costs.fixed_cost(1.0, 1.0, 1.0) > 0:
        return technology.costs
    if given:
        raise InputError(
            f"{flag(given[0])}: needs a cost above zero, from --investment-per-kw or --investment-per-kwh."
        )
    return None
