"""The physical assets: plants and stores. Power is in MW, energy in MWh."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from markets.investment import Investment

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Value = TypeVar("Value", float, Floats)

HOURS_PER_YEAR = 8760.0


def constant(value: float) -> Floats:
    """A series that never changes. Series of assets have one value per step, or this single one."""
    return np.array([value], dtype=np.float64)


@dataclass(frozen=True)
class Commitment:
    """What limits one unit of a plant. Only the planner reads it."""

    unit_mw: float
    min_output_mw: float = 0.0
    ramp_mw_per_hour: float | None = None
    min_up_hours: float = 0.0
    min_down_hours: float = 0.0
    start_cost: float = 0.0


@dataclass(frozen=True, eq=False)
class Plant:
    """A generator's capacity, in equal blocks whose costs are evenly spaced from the first to the last.

    Each series has one value per step, or a single value that holds throughout.
    """

    name: str
    capacity_mw: float
    variable_cost: Floats
    availability: Floats = field(default_factory=lambda: constant(1.0))
    last_block_cost: Floats | None = None
    blocks: int = 1
    co2_t_per_mwh: float = 0.0
    fixed_cost_per_mw_year: float = 0.0
    invest: bool = False
    renewable: bool = False
    """Like wind and solar, it is taken off the residual load, and what it does not sell counts as curtailed."""
    commitment: Commitment | None = None
    given_mw: Floats | None = field(default=None, repr=False)
    """`available_mw` to the last bit, where given: through `capacity_mw`, rounding would tie it to its peak."""
    investment: Investment = field(default_factory=Investment)
    must_run_mw: Floats | None = None
    """So much of its cheapest output is offered at `price_floor`."""
    price_floor: float = -500.0
    markup: Floats | None = None
    subsidy_per_mwh: Floats | None = None
    policy: str | None = None
    """The user's own way of bidding."""
    is_bid: bool = False
    """It is no plant, but what a buyer would go without. See `markets.offers`."""

    def __post_init__(self) -> None:
        given, product = self.given_mw, self.capacity_mw * self.availability
        if given is not None and (given.shape != product.shape or np.any(np.abs(given - product) > 1e-12 * given)):
            object.__setattr__(self, "given_mw", None)  # a copy with another capacity or availability

    @property
    def available_mw(self) -> Floats:
        return self.capacity_mw * self.availability if self.given_mw is None else self.given_mw

    @property
    def block_increment(self) -> Floats:
        """How much dearer each block is than the one before."""
        if self.last_block_cost is None or self.blocks == 1:
            return constant(0.0)
        return (self.last_block_cost - self.variable_cost) / (self.blocks - 1)

    @property
    def offer_shift(self) -> Floats:
        """How far its offers lie above its costs."""
        markup = constant(0.0) if self.markup is None else self.markup
        return markup if self.subsidy_per_mwh is None else markup - self.subsidy_per_mwh

    def at_cost(self) -> Self:
        """The same plant with nothing but its must-run output between its offers and its costs."""
        return replace(self, markup=None, subsidy_per_mwh=None, policy=None)

    def shifted(self, per_mwh: Floats) -> Self:
        """The same plant with every block this much dearer."""
        last = None if self.last_block_cost is None else self.last_block_cost + per_mwh
        return replace(self, variable_cost=self.variable_cost + per_mwh, last_block_cost=last)

    def block_costs(self, carbon_price: float = 0.0) -> Floats:
        """Cost per MWh by (step, block), with one row if it never changes."""
        first = self.variable_cost + carbon_price * self.co2_t_per_mwh
        return first[:, None] + self.block_increment[:, None] * np.arange(self.blocks)

    def running_cost(self, output_mw: Floats, carbon_price: float = 0.0) -> Floats:
        """Cost per hour of each step's output, with the cheapest blocks running first."""
        block_mw = self.available_mw / self.blocks
        full = np.floor(output_mw / np.where(block_mw > 0, block_mw, np.inf))
        blocks_climbed = full * (output_mw - block_mw * (full + 1) / 2)
        first = self.variable_cost + carbon_price * self.co2_t_per_mwh
        return first * output_mw + self.block_increment * blocks_climbed

    def margin_per_mw(self, price: Floats, carbon_price: float = 0.0) -> Floats:
        """What one MW of capacity earns above its offers per hour in each step, as a price taker."""
        margin = np.maximum(price - self.variable_cost - self.offer_shift - carbon_price * self.co2_t_per_mwh, 0.0)
        increment = self.block_increment
        running = np.minimum(np.floor(margin / np.where(increment > 0, increment, np.inf)) + 1, self.blocks)
        running = np.where(increment > 0, running, self.blocks)
        return self.availability * running * (margin - increment * (running - 1) / 2) / self.blocks


@dataclass(frozen=True)
class PolicyOptions:
    """Settings of the built-in policies. Each policy reads its own and ignores the rest."""

    horizon_hours: float = 24.0
    forecast_error: float = 0.0
    buy_below: float | None = None
    sell_above: float | None = None
    price_error: float = 0.0


@dataclass(frozen=True)
class Store:
    """A store. Power is measured at the grid and energy inside.

    stock[t] = retention · stock[t − 1] + hours · (charge_efficiency · charge[t] − discharge[t] / discharge_efficiency
    + inflow[t] − spill[t]), where 0 ≤ spill[t] ≤ inflow[t].
    """

    name: str
    charge_mw: float
    discharge_mw: float
    energy_mwh: float
    round_trip_efficiency: float = 1.0
    initial_fill: float = 0.0
    """The share of `energy_mwh` held at the start. With foresight the store ends no lower."""
    cyclic: bool = False
    """With foresight the store chooses an equal start and end, and `initial_fill` is not used."""
    self_discharge_per_hour: float = 0.0
    variable_cost: float = 0.0
    """Per MWh discharged."""
    fixed_cost_per_mw_year: float = 0.0
    """Per MW of discharge rating."""
    policy: str = "foresight"
    options: PolicyOptions = PolicyOptions()
    efficiencies: tuple[float, float] | None = None
    """Of charging and of discharging; they set the round trip. None gives each direction its square root."""
    tariff: float = 0.0
    """Per MWh charged. The store pays it and plans against it, but it is a transfer and no cost to the system."""
    inflow_mw: Floats | None = field(default=None, compare=False, repr=False)
    """What flows into the stock: a value for each step, or a single one."""
    services: tuple[str, ...] | None = None
    """The names of the services that it may sell. None is all."""
    investment: Investment = field(default_factory=Investment)

    def __post_init__(self) -> None:
        if self.efficiencies:
            object.__setattr__(self, "round_trip_efficiency", math.prod(self.efficiencies))
        if self.inflow_mw is not None and not self.inflow_mw.any():
            object.__setattr__(self, "inflow_mw", None)

    @cached_property
    def efficiency(self) -> float:
        """The geometric mean of the two directions' efficiencies."""
        return math.sqrt(self.round_trip_efficiency)

    @cached_property
    def charge_efficiency(self) -> float:
        return self.efficiencies[0] if self.efficiencies else self.efficiency

    @cached_property
    def discharge_efficiency(self) -> float:
        return self.efficiencies[1] if self.efficiencies else self.efficiency

    def inflow_mwh(self, steps: int, step_hours: float) -> Floats:
        """What flows in during each step."""
        return np.zeros(steps) + (0.0 if self.inflow_mw is None else self.inflow_mw * step_hours)

    def stored_mw(self, charge_mw: Value, discharge_mw: Value) -> Value:
        """How fast these flows at the grid raise the stock."""
        return charge_mw * self.charge_efficiency - discharge_mw / self.discharge_efficiency

    @property
    def initial_stock_mwh(self) -> float:
        return self.initial_fill * self.energy_mwh

    @property
    def can_trade(self) -> bool:
        """Whether it has anything to sell, ever: what it charges, starts with or receives."""
        holds = self.energy_mwh > 0 and (self.charge_mw > 0 or self.initial_fill > 0)
        return self.discharge_mw > 0 and (holds or self.inflow_mw is not None)

    def retention(self, step_hours: float) -> float:
        """The share of the stock carried into a step that survives it."""
        return (1.0 - self.self_discharge_per_hour) ** step_hours

    def buy_price(self, reserve_value: Value) -> Value:
        """The price below which charging pays, when one more MWh in stock is worth `reserve_value`."""
        return reserve_value * self.charge_efficiency - self.tariff

    def sell_price(self, reserve_value: Value) -> Value:
        """The price above which discharging pays."""
        return reserve_value / self.discharge_efficiency + self.variable_cost

    def worth_at(self, price: Value) -> Value:
        """The reserve value whose buy and sell prices lie equally far, in losses, on either side of this price."""
        return (price + self.tariff / 2) * (self.efficiency / self.charge_efficiency)

    def lasting(self, hours: float) -> Self:
        """One MW of an entrant with these hours of energy, and the fixed cost that goes with them."""
        added = (hours - self.energy_mwh) * self.investment.fixed_cost_per_mwh_year
        return replace(self, energy_mwh=hours, fixed_cost_per_mw_year=self.fixed_cost_per_mw_year + added)

    def scaled(self, factor: float) -> Self:
        """The same technology with every rating, and any inflow, multiplied by `factor`."""
        return replace(
            self,
            charge_mw=self.charge_mw * factor,
            discharge_mw=self.discharge_mw * factor,
            energy_mwh=self.energy_mwh * factor,
            inflow_mw=None if self.inflow_mw is None else self.inflow_mw * factor,
        )
