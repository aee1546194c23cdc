"""Services in a linear program: what the operator buys, and what a store must hold back to sell it."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from markets.assets import Ints
from markets.schedule import StorePlan
from markets.services import ByService, Service
from markets.solvers.lp.parts import Horizon, StoreColumns, limit
from markets.solvers.lp.program import Program, Solution, Term


class Held(NamedTuple):
    """What a store's sales hold back in each step: MW each way, and MWh of stock and of room."""

    up: list[Term]
    down: list[Term]
    stock: list[Term]
    room: list[Term]


class Services:
    """In each product, stores and other providers meet the requirement. With `price`, stores sell any amount at it."""

    def __init__(
        self, program: Program, horizon: Horizon, services: Sequence[Service], price: ByService | None = None
    ) -> None:
        self._program, self._horizon, self._services, self._given = program, horizon, services, price
        self._hours = {service.name: np.add.reduceat(horizon.hours, service.starts) for service in services}
        self._bought = {service.name: self._add_requirement(service) for service in services if price is None}
        self._sold: dict[str, dict[Service, Ints]] = {}

    def _add_requirement(self, service: Service) -> Ints:
        starts = service.starts
        cost = service.block_shares[:, None] * service.price[starts] * self._hours[service.name]
        blocks = self._program.columns(cost.shape, cost, upper=service.requirement_mw[starts] / service.blocks)
        left_mw = np.maximum(service.requirement_mw - service.taken_mw, 0.0)[starts]
        return self._program.rows(len(starts), (1.0, blocks), lower=left_mw, upper=left_mw)

    def from_store(self, columns: StoreColumns, floor_mwh: float = 0.0) -> Held:
        """Let the store sell. Its power must cover both flow and sales, and so must its room and its stock above
        `floor_mwh`.
        """
        store, size, steps = columns.store, columns.size, self._horizon.steps
        sold = {service: self._add_sales(service, columns) for service in self._services if service.is_open_to(store)}
        self._sold[store.name] = sold
        held = Held(
            [(1.0, mw) for service, mw in sold.items() if service.up],
            [(1.0, mw) for service, mw in sold.items() if service.down],
            [(service.stock_per_mw(store), mw) for service, mw in sold.items() if service.stock_per_mw(store)],
            [(service.room_per_mw(store), mw) for service, mw in sold.items() if service.room_per_mw(store)],
        )
        if held.up:
            limit(self._program, steps, [(1.0, columns.discharge), *held.up], store.discharge_mw, size)
        if held.down:
            limit(self._program, steps, [(1.0, columns.charge), *held.down], store.charge_mw, size)
        for terms, sign, most_mwh in ((held.stock, -1.0, -floor_mwh), (held.room, 1.0, store.energy_mwh)):
            if terms:
                self._limit_stock(columns, terms, sign, most_mwh)
        if floor_mwh and not held.stock:
            self._program.rows(steps, (1.0, columns.stock), lower=floor_mwh)
        return held

    def _add_sales(self, service: Service, columns: StoreColumns) -> Ints:
        """The column of each step's product."""
        store, name = columns.store, service.name
        most_mw = np.inf if columns.size is not None else store.discharge_mw if service.up else store.charge_mw
        earned = 0.0 if self._given is None else self._given[name][service.starts] * self._hours[name]
        sold = self._program.columns(len(service.starts), cost=-earned, upper=most_mw)
        if self._given is None:
            self._program.add(self._bought[name], (1.0, sold))
        return sold[service.product]

    def _limit_stock(self, columns: StoreColumns, terms: list[Term], sign: float, most_mwh: float) -> None:
        """sign · stock + terms ≤ most, at each step's end, and at its start too where a product starts."""
        program, store, size = self._program, columns.store, columns.size
        limit(program, self._horizon.steps, [(sign, columns.stock), *terms], most_mwh, size if most_mwh else None)
        starts = np.flatnonzero(sum(np.diff(mw, prepend=-1) for _, mw in terms))
        if not store.cyclic:
            limit(program, 1, [(each, mw[:1]) for each, mw in terms], most_mwh - sign * store.initial_stock_mwh, size)
            starts = starts[1:]
        opening = [(sign, self._horizon.earlier(columns.stock)), *terms]
        limit(program, len(starts), [(each, mw[starts]) for each, mw in opening], most_mwh, size if most_mwh else None)

    def plan(self, columns: StoreColumns, solution: Solution) -> StorePlan:
        """The store's plan, with what it sells."""
        sold_mw = {service.name: solution.values[mw] for service, mw in self._sold[columns.store.name].items()}
        return replace(columns.plan(solution, self._horizon), service_mw=sold_mw)

    def price(self, solution: Solution) -> ByService:
        """The cost of buying one more MW. It is never above the last offer, which covers the whole requirement."""
        if self._given is not None:
            return self._given
        assert solution.duals is not None
        duals = {name: solution.duals[rows] / self._hours[name] for name, rows in self._bought.items()}
        return {s.name: np.clip(duals[s.name][s.product], 0.0, s.opening_price) for s in self._services}
