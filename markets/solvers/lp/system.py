"""The planner's program: the capacities and the operation of a whole system."""

from dataclasses import dataclass, replace

import numpy as np

from markets.assets import HOURS_PER_YEAR, Floats, Ints, Plant, Store
from markets.market import Market
from markets.solvers.lp.commitment import Fleet, add_fleet, fitted_unit, limit_output
from markets.solvers.lp.parts import Horizon, StoreColumns, add_store, add_supply, limit
from markets.solvers.lp.program import Program, Solution
from markets.solvers.lp.reserves import ReserveRule, Reserves
from markets.solvers.lp.services import Services
from markets.supply import MeritOrder


@dataclass(frozen=True, eq=False)
class PlantColumns:
    plant: Plant
    output: Ints
    """By (block, step)."""
    fleet: Fleet | None


def _energy_of(unit: Store) -> str:
    """The key in `System.sizes` of an energy that is free. No agent's name has a line break."""
    return f"{unit.name}\nenergy"


class System:
    """Minimize fixed, variable and start costs plus lost load, over a market that has the horizon's steps.

    Plants that nothing but their cost ties to the rest are pooled with lost load into one supply curve, cut to the
    reach of the stores. Under a CO2 cap or with reserves, the pool is lost load and consumers alone.
    """

    def __init__(self, market: Market, horizon: Horizon, rule: ReserveRule | None) -> None:
        self.market, self.horizon, self.program = market, horizon, Program()
        self.years = float(horizon.hours.sum()) / HOURS_PER_YEAR
        self.sizes: dict[str, tuple[Ints, float]] = {}
        """The column that sizes each candidate, and the MW of one unit of it."""
        linked = rule is not None or market.regulation.co2_cap_t_per_gwh is not None
        standing = [plant for plant in market.plants if plant.invest or plant.capacity_mw > 0]
        apart = [plant for plant in standing if linked or plant.invest or plant.commitment]
        stores = [store for store in market.stores if store.can_trade]
        self._pooled = replace(market, plants=tuple(plant for plant in standing if plant not in apart))
        self._pool = MeritOrder(self._pooled)
        supply = self._pool.residual_supply(
            np.inf if market.entrants else sum(store.charge_mw for store in stores),
            np.inf if market.entrants or apart else sum(store.discharge_mw for store in stores),
        )
        self.balance, self.stairs = add_supply(self.program, horizon, supply)
        self.lost_hours = (supply.price == market.scarcity_price) * np.repeat(horizon.hours, np.diff(supply.start))
        """For each stair of lost load, the hours that it stands for."""
        if (market.entrants or apart) and (idle := float(self._pooled.idle_cost @ horizon.hours)):
            self.program.columns(1, cost=-idle, lower=1.0, upper=1.0)  # a gap is a share of the true cost
        self._reserves = Reserves(self.program, rule, market.load_mw) if rule else None
        self.services = Services(self.program, horizon, market.services)
        self.plants = [self._add_plant(plant) for plant in apart]
        self._by_name = {columns.plant.name: columns for columns in self.plants}
        self.stores = [self._add_store(store, None) for store in stores]
        self.stores += [self._add_entrant(unit) for unit in market.entrants]
        self.fleets = [columns.fleet for columns in self.plants if columns.fleet]
        self.cap_row = self._add_cap()

    def capacity_mw(self, solution: Solution) -> dict[str, float]:
        """Of the candidates."""
        return {name: float(solution.values[size[0]]) * unit_mw for name, (size, unit_mw) in self.sizes.items()}

    def built(self, solution: Solution) -> Market:
        """The market with the chosen capacities and durations standing."""
        sizes = self.capacity_mw(solution)
        free = (unit for unit in self.market.entrants if unit.investment.free_hours and sizes[unit.name] > 0)
        hours = {unit.name: unit.energy_mwh * sizes[_energy_of(unit)] / sizes[unit.name] for unit in free}
        return self.market.with_hours(hours).built(sizes)

    def rents(self, solution: Solution) -> dict[str, float]:
        """The net profit per MW-year of each candidate that a limit holds: what a MW more of it would save."""
        if solution.reduced_costs is None:
            return {}
        found, capacity_mw = {}, self.capacity_mw(solution)
        for asset in self.market.candidates:
            size, unit_mw = self.sizes[asset.name]
            rent = -float(solution.reduced_costs[size[0]]) / unit_mw / self.years
            if asset.investment.binding_limit(capacity_mw[asset.name], round(rent, 6)):
                found[asset.name] = rent
        return found

    def output_mw(self, solution: Solution) -> tuple[dict[str, Floats], Floats]:
        """Each plant's and consumer's net injection, and lost load."""
        values, nothing = solution.values, np.zeros(self.horizon.steps)
        output = {columns.plant.name: values[columns.output].sum(axis=0) for columns in self.plants}
        stored = sum((values[columns.charge] - values[columns.discharge] for columns in self.stores), nothing)
        *pooled, lost_mw = self._pool.output_mw(stored - sum(output.values(), nothing))
        output |= self._pooled.net_mw(pooled)
        lost_mw[lost_mw < 1e-9 * self.market.load_mw] = 0.0
        return {bidder.name: output.get(bidder.name, nothing) for bidder in self.market.bidders}, lost_mw

    def variable_cost(self, plant: Plant, output_mw: Floats, solution: Solution) -> float:
        """With `co2_price`. A committed plant's blocks are those of the units that run."""
        columns = self._by_name.get(plant.name)
        if columns is None:
            return float(plant.running_cost(output_mw, self.market.co2_price) @ self.horizon.hours)
        per_hour = (plant.block_costs(self.market.co2_price).T * solution.values[columns.output]).sum(axis=0)
        return float(per_hour @ self.horizon.hours)

    def _add_size(self, asset: Plant | Store, unit_mw: float) -> Ints:
        cost, terms = asset.fixed_cost_per_mw_year * unit_mw * self.years, asset.investment
        size = self.program.columns(1, cost=cost, lower=terms.min_mw / unit_mw, upper=terms.max_mw / unit_mw)
        self.sizes[asset.name] = size, unit_mw
        return size

    def _add_plant(self, plant: Plant) -> PlantColumns:
        program, horizon, shape = self.program, self.horizon, (plant.blocks, self.horizon.steps)
        unit_mw = fitted_unit(plant).unit_mw if plant.commitment else 1.0
        size = self._add_size(plant, unit_mw) if plant.invest else None
        cost = plant.block_costs(self.market.co2_price).T * horizon.hours
        output = program.columns(shape, cost, upper=np.inf if plant.invest else plant.available_mw / plant.blocks)
        program.add(self.balance, (1.0, output))
        fleet = None
        if plant.commitment:
            count = round(plant.capacity_mw / unit_mw)
            built = program.columns(1, lower=count, upper=count) if size is None else size
            fleet = add_fleet(program, horizon, plant, built)
        if self._reserves and plant.renewable and not fleet:
            self._reserves.cover(output)
        up, down = self._reserves.from_plant(fleet) if self._reserves and (fleet or not plant.renewable) else ([], [])
        if fleet:
            limit_output(program, horizon, plant, fleet, output, up, down)
        elif size is not None:
            program.rows(shape, (1.0, output), (-plant.availability / plant.blocks, size), upper=0.0)
        if up and not fleet:
            available = plant.available_mw if size is None else plant.availability
            limit(program, horizon.steps, [(1.0, output), *up], available, size)
            program.rows(horizon.steps, (-1.0, output), *down, upper=0.0)
        if plant.must_run_mw is not None:  # as in the auction, it gives way at the floor
            unsold = program.columns(horizon.steps, np.maximum(cost[0] - plant.price_floor * horizon.hours, 0.0))
            spare = ((-1.0, held) for _, held in down)
            program.rows(horizon.steps, (1.0, output), (1.0, unsold), *spare, lower=plant.must_run_mw)
        return PlantColumns(plant, output, fleet)

    def _add_entrant(self, unit: Store) -> StoreColumns:
        if not unit.investment.free_hours:
            return self._add_store(unit, self._add_size(unit, 1.0))
        size = self._add_size(unit.lasting(0.0), 1.0)
        energy_size = self.program.columns(1, unit.energy_mwh * unit.investment.fixed_cost_per_mwh_year * self.years)
        self.sizes[_energy_of(unit)] = energy_size, 1.0
        return self._add_store(unit, size, energy_size)

    def _add_store(self, store: Store, size: Ints | None, energy_size: Ints | None = None) -> StoreColumns:
        columns = add_store(self.program, self.horizon, self.balance, store, size=size, energy_size=energy_size)
        held = self.services.from_store(columns)
        if self._reserves:
            self._reserves.from_store(columns, held)
        return columns

    def _add_cap(self) -> int | None:
        """Σ emissions ≤ rate · Σ load, in tonnes."""
        rate = self.market.regulation.co2_cap_t_per_gwh
        if rate is None:
            return None
        hours = self.horizon.hours
        emissions = [(c.plant.co2_t_per_mwh * hours, c.output) for c in self.plants if c.plant.co2_t_per_mwh]
        return int(self.program.rows(1, *emissions, upper=rate / 1000 * float(self.market.load_mw @ hours))[0])
