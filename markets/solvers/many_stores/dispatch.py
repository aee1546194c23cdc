"""Joint least-cost dispatch at a given permit price, where a store may still charge and discharge at once.

One store is the kernel's job. Several start from the kernel, store after store, or from an earlier answer, and the
network simplex makes that exact. HiGHS takes over wherever those two cannot finish, and where stores sell services.
"""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from markets.assets import Floats, Store
from markets.clearing import QUANTITY_TOLERANCE
from markets.errors import NoAnswerError
from markets.market import Market
from markets.schedule import (
    CHARGE_ONLY,
    DISCHARGE_ONLY,
    Basis,
    Directions,
    Schedule,
    StoreDirections,
    StorePlan,
    net_demand_mw,
    service_mw,
)
from markets.services import ByService
from markets.solvers.one_store.plans import plan_convex
from markets.supply import MeritOrder, ResidualSupply

SWEEPS = 2
AT_BOUND = 1e-9
ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class Solved:
    """A schedule, with the market that it is for."""

    market: Market
    schedule: Schedule
    output_mw: Floats
    """By (offer, step), with lost load as the last row."""

    @classmethod
    def of(
        cls,
        market: Market,
        plans: Mapping[str, StorePlan],
        price: Floats,
        permit_price: float,
        service_price: ByService | None = None,
        basis: Basis | None = None,
    ) -> Self:
        """Let the plants serve load and these plans in merit order, and count the cost."""
        output_mw = MeritOrder(market, permit_price).output_mw(net_demand_mw(plans.values(), market.steps))
        plants = zip(market.offered, output_mw, strict=False)
        per_hour = sum(plant.running_cost(mw, market.co2_price).sum() for plant, mw in plants)
        per_hour += sum(plans[store.name].outlay(store) for store in market.trading_stores)
        for service in market.services:
            per_hour += service.providers_cost(service_mw(plans.values(), service.name, market.steps)).sum()
        cost = float(per_hour + market.scarcity_price * output_mw[-1].sum()) * market.step_hours
        service_price = service_price or {service.name: service.opening_price for service in market.services}
        schedule = Schedule(plans, price, cost, permit_price, service_price=service_price, basis=basis)
        return cls(market, schedule, output_mw)

    @property
    def co2_t(self) -> float:
        rates = np.array([plant.co2_t_per_mwh for plant in self.market.offered])
        return float(rates @ self.output_mw[:-1].sum(axis=1)) * self.market.step_hours

    @property
    def bound(self) -> float:
        """The cost, plus permits for what is emitted beyond the cap. No dispatch within the cap costs less."""
        permit_price = self.schedule.permit_price
        excess_t = self.co2_t - (self.market.co2_cap_t or 0.0) if permit_price else 0.0
        return self.schedule.cost + permit_price * excess_t

    def at_prices(self, price: Floats, permit_price: float, service_price: ByService | None = None) -> Self:
        """The same flows, with the prices nearest to these that the auction will accept."""
        supply = supply_within_reach(self.market, permit_price)
        price = np.clip(
            price, *clearing_range(self.market, supply, self.schedule.plans.values(), QUANTITY_TOLERANCE / 2)
        )
        plans = None if self.market.co2_cap_t is None else self.market.net_mw(self.output_mw)
        cleared = dict(service_price or self.schedule.service_price)
        for service in self.market.services:
            stored_mw = service_mw(self.schedule.plans.values(), service.name, self.market.steps)
            limits = service.price_range(stored_mw, QUANTITY_TOLERANCE / 2)
            cleared[service.name] = np.clip(cleared[service.name], *limits)
        priced = replace(self.schedule, price=price, permit_price=permit_price, service_price=cleared)
        return replace(self, schedule=replace(priced, output_mw=plans))


def supply_within_reach(market: Market, permit_price: float) -> ResidualSupply:
    stores = market.trading_stores
    reach_mw = sum(store.charge_mw for store in stores), sum(store.discharge_mw for store in stores)
    return MeritOrder(market, permit_price).residual_supply(*reach_mw)


def clearing_range(
    market: Market, supply: ResidualSupply, plans: Collection[StorePlan], slack: float
) -> tuple[Floats, Floats]:
    """The prices at which plants meet load and these plans, give or take a share `slack` of all bids."""
    bids_mw = sum((plan.charge_mw for plan in plans), market.demand_mw)
    return supply.price_range(net_demand_mw(plans, market.steps), slack * bids_mw)


def solve_convex(market: Market, permit_price: float, allowed: StoreDirections, start: Solved | None = None) -> Solved:
    """The least-cost plans. `start` solves a market with the same technologies, at any capacities."""
    if has_sellers(market):
        return solve_with_services(market, permit_price, allowed, start)
    supply = supply_within_reach(market, permit_price)
    try:
        found = _solve_directly(market, supply, allowed, start)
    except NoAnswerError:  # no store can meet its end stock alone; together they still might
        found = None
    if found is None:
        from markets.solvers.lp.dispatch import solve_dispatch

        schedule = solve_dispatch(replace(market, stores=tuple(market.trading_stores)), permit_price, allowed)
        found = dict(schedule.plans), schedule.price
    return Solved.of(market, *found, permit_price)


def has_sellers(market: Market) -> bool:
    """Whether any store may sell a service."""
    return bool(market.services) and any(map(market.services_of, market.trading_stores))


def solve_with_services(
    market: Market, permit_price: float, allowed: StoreDirections | None, start: Solved | None
) -> Solved:
    """With None for `allowed`, the best plans found in which each store goes one way in each step."""
    from markets.solvers.lp.cooptimize import Cooptimization

    groups = _alike(market.trading_stores, market.assets if allowed is None else allowed)
    stores, supply = _merged(groups), supply_within_reach(market, permit_price)
    problem = Cooptimization(stores, supply, market.step_hours, market.services, allowed or {})
    found = problem.solve(start.schedule.basis if start else None, one_way=allowed is None)
    plans = _shared_out(groups, stores, found.plans)
    return Solved.of(market, plans, found.basis.price, permit_price, found.service_price, found.basis)


def _solve_directly(
    market: Market, supply: ResidualSupply, allowed: StoreDirections, start: Solved | None
) -> tuple[dict[str, StorePlan], Floats] | None:
    groups = _alike(market.trading_stores, allowed)
    stores = _merged(groups)
    may_burn = supply.price.min() < 0
    warm = _rescaled(start, groups, supply, allowed) if len(stores) > 1 or may_burn else {}
    plans = _store_after_store(stores, warm, supply, market.step_hours, allowed)
    low, high = clearing_range(market, supply, plans, ROUNDING)
    price = np.where(np.isfinite(low), low, supply.price[supply.start[:-1]])
    if len(stores) > 1 or (stores and may_burn):
        from markets.solvers.many_stores.joint import optimize_together

        guess = np.clip(start.schedule.price, low, high) if warm and start else price
        found = optimize_together(stores, plans, guess, supply, market.step_hours, allowed)
        if found is None:
            return None
        plans, price = found
    elif stores:
        price = np.clip(np.clip(price, *_supporting_range(stores[0], plans[0], allowed.get(stores[0].name))), low, high)
    return _shared_out(groups, stores, plans), price


def _merged(groups: list[list[Store]]) -> list[Store]:
    return [group[0].scaled(_size_mw(*group) / _size_mw(group[0])) for group in groups]


def _shared_out(groups: list[list[Store]], merged: list[Store], plans: list[StorePlan]) -> dict[str, StorePlan]:
    shares = zip(groups, merged, plans, strict=True)
    return {s.name: plan.scaled(_size_mw(s) / _size_mw(whole)) for group, whole, plan in shares for s in group}


def _size_mw(*stores: Store) -> float:
    return sum(store.charge_mw or store.discharge_mw for store in stores)


def _alike(stores: list[Store], apart: Collection[str]) -> list[list[Store]]:
    """Stores that differ only in size act as one, and share its flows pro rata. The most efficient come first."""
    groups = defaultdict(list)
    for store in stores:
        shape = (store.discharge_mw / _size_mw(store), store.energy_mwh / _size_mw(store))
        losses = (-store.round_trip_efficiency, store.variable_cost, store.self_discharge_per_hour)
        ends = (
            store.cyclic,
            store.initial_fill,
            store.name if store.name in apart or store.inflow_mw is not None else "",
        )
        intake = (store.charge_mw > 0, store.charge_efficiency, store.tariff, repr(store.services))
        groups[(*losses, *(float(f"{ratio:.13e}") for ratio in shape), *ends, *intake)].append(store)
    return [groups[key] for key in sorted(groups)]


def _rescaled(
    start: Solved | None, groups: list[list[Store]], supply: ResidualSupply, allowed: StoreDirections
) -> dict[int, StorePlan]:
    """The earlier plans, by group, scaled to the present ratings; none if they no longer fit."""
    if start is None:
        return {}
    earlier = {store.name: store for store in start.market.trading_stores}
    plans = {}
    for number, group in enumerate(groups):
        name = group[0].name
        if name in earlier:
            plan = start.schedule.plans[name].scaled(_size_mw(*group) / _size_mw(earlier[name]))
            if name not in allowed or _obeys(plan, allowed[name]):
                plans[number] = plan
    return plans if supply.allows(net_demand_mw(plans.values(), supply.steps)).all() else {}


def _obeys(plan: StorePlan, directions: Directions) -> bool:
    return not (
        plan.charge_mw[directions == DISCHARGE_ONLY].any() or plan.discharge_mw[directions == CHARGE_ONLY].any()
    )


def _store_after_store(
    stores: list[Store],
    known: Mapping[int, StorePlan],
    supply: ResidualSupply,
    step_hours: float,
    allowed: StoreDirections,
) -> list[StorePlan]:
    """Give each store that has no plan its best one against the others."""
    plans = dict(known)
    demand_mw = net_demand_mw(plans.values(), supply.steps)
    for _ in range(1 if known or len(stores) == 1 else SWEEPS):
        for number, store in enumerate(stores):
            if number not in known:
                others_mw = demand_mw + plans[number].net_mw if number in plans else demand_mw
                plans[number] = plan_convex(store, supply, step_hours, others_mw, allowed.get(store.name))
                demand_mw = others_mw - plans[number].net_mw
    return [plans[number] for number in range(len(stores))]


def _supporting_range(store: Store, plan: StorePlan, directions: Directions | None) -> tuple[Floats, Floats]:
    """The prices at which the store, bidding its reserve value, is content with its plan."""
    buy, sell = store.buy_price(plan.reserve_value), store.sell_price(plan.reserve_value)
    can_buy_more = plan.charge_mw < store.charge_mw * (1 - AT_BOUND)
    can_sell_more = plan.discharge_mw < store.discharge_mw * (1 - AT_BOUND)
    if directions is not None:
        can_buy_more &= directions != DISCHARGE_ONLY
        can_sell_more &= directions != CHARGE_ONLY
    buys, sells = plan.charge_mw > store.charge_mw * AT_BOUND, plan.discharge_mw > store.discharge_mw * AT_BOUND
    low = np.maximum(np.where(can_buy_more, buy, -np.inf), np.where(sells, sell, -np.inf))
    high = np.minimum(np.where(can_sell_more, sell, np.inf), np.where(buys, buy, np.inf))
    return low, high
