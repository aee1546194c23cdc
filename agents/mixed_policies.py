"""The schedule of a market whose stores follow different policies.

A store that foresees the run must foresee what the others really do, and a permit price must hold the emissions that
really occur. Both are found by trial runs: play the run, take the flows as given, and plan again.
"""

import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace

import numpy as np

from agents.policies.base import Policy
from agents.policies.foresight import Foresight
from agents.policies.price_maker import PriceMaker
from markets.assets import Plant, Store
from markets.errors import NoAnswerError
from markets.market import Market
from markets.offers import bid_mw
from markets.schedule import Schedule, StorePlan, net_demand_mw, service_mw
from markets.settlement import Record
from markets.solvers.many_stores.dispatch import supply_within_reach
from markets.solvers.many_stores.foresight import foresee
from markets.solvers.many_stores.permits import keeps_cap
from markets.solvers.one_store.withholding import NEAR_EDGE, caused_price, withhold
from markets.solvers.taker import best_earnings

Play = Callable[[Schedule], Record]

TRIAL_RUNS, TRIAL_RUNS_WITH_MAKERS = 10, 4
FIRST_GIVE, NARROWING = 0.5, 0.85
"""How far a store that sets the price is expected to give way, as a share of its rating; and its fall in each trial."""
SETTLED_REGRET = 0.02
SWEEPS = 3
"""How often each of several planners may answer the others."""
PERMIT_TRIALS = 30
CAP_SLACK = 1e-4
"""The share of a binding cap that may stay unused."""


def find_schedule(market: Market, policies: Mapping[str, type[Policy]], play: Play) -> Schedule | None:
    """What the stores that plan will do, the operator's forecast and the permit price; None if nobody needs them."""
    if market.co2_cap_t is None and not any(policy.needs_schedule for policy in policies.values()):
        return None
    if all(issubclass(policy, Foresight) for policy in policies.values()):
        return foresee(market).schedule
    trials = TrialRuns(market, policies, play)
    return trials.at(0.0) if market.co2_cap_t is None else trials.within_cap(market.co2_cap_t)


def emptied(market: Market, names: Collection[str]) -> Market:
    """The market with these stores empty at the start, so that a joint plan need not refill them."""

    def empty(stores: tuple[Store, ...]) -> tuple[Store, ...]:
        return tuple(replace(s, initial_fill=0.0, cyclic=False) if s.name in names else s for s in stores)

    return replace(market, stores=empty(market.stores), entrants=empty(market.entrants))


class TrialRuns:
    """The search for the schedule of one market. It starts from the joint plan, as if every store had foresight."""

    def __init__(self, market: Market, policies: Mapping[str, type[Policy]], play: Play) -> None:
        self._market = emptied(market, [name for name, policy in policies.items() if not policy.needs_schedule])
        self._play, self._stores = play, market.stores
        stores = [store for store in self._market.stores if store.name in policies]
        self._takers = [store for store in stores if issubclass(policies[store.name], Foresight)]
        self._makers = [store for store in stores if issubclass(policies[store.name], PriceMaker)]
        self._others = [store for store in stores if store not in (*self._takers, *self._makers)]
        self._needs_plans = any(policy.needs_schedule for policy in policies.values())

    def at(self, permit_price: float) -> Schedule:
        """The best schedule found at this permit price."""
        market = self._market.with_permits(permit_price)
        if not self._needs_plans:
            return Schedule({}, np.full(market.steps, np.nan), math.nan, permit_price)
        joint = replace(foresee(market).schedule, permit_price=permit_price, lower_bound=None)
        schedule = best = self._answer(market, joint) if self._makers else joint
        if not (self._others and (self._takers or self._makers)):
            return schedule
        best_score = -math.inf
        trials = TRIAL_RUNS_WITH_MAKERS if self._makers else TRIAL_RUNS
        for trial in range(trials):
            record = self._play(schedule)
            if (score := self._score(record)) > best_score:
                best, best_score = schedule, score
            plans = {store.name: record.plan(store.name) for store in self._others}
            if trial == trials - 1 or self._is_settled(record, schedule, score):
                break
            giving = _giving_way(market, record, self._others, FIRST_GIVE * NARROWING**trial)
            try:
                schedule = self._answer(market, replace(schedule, plans={**schedule.plans, **plans}), giving)
            except NoAnswerError:  # the others' flows leave no room to refill
                break
        return best

    def _score(self, record: Record) -> float:
        """Price makers want their profit, and price takers want no regret. Refilling comes first."""
        planners = (*self._takers, *self._makers)
        broken = self._market.value_of_lost_load * sum(record.stock_used_mwh(store.name) for store in planners)
        if self._makers:
            return sum(record.profit[store.name] for store in self._makers) - broken
        best = (best_earnings(record.market, store, record.prices, start=record.basis) for store in self._takers)
        return sum(record.profit[store.name] for store in self._takers) - sum(each.profit for each in best) - broken

    def _is_settled(self, record: Record, schedule: Schedule, score: float) -> bool:
        if not self._makers:
            return -score <= SETTLED_REGRET * max(min(record.profit[store.name] for store in self._takers), 0.0)
        assumed = {name: plan.net_mw for name, plan in schedule.plans.items()}
        return all(np.array_equal(record.net_mw[store.name], assumed.get(store.name, ())) for store in self._others)

    def _answer(self, market: Market, schedule: Schedule, giving: Market | None = None) -> Schedule:
        """Let each price maker in turn, and then the price takers together, plan against everyone else's flows."""
        plans, price = dict(schedule.plans), schedule.price
        supply = supply_within_reach(replace(market, stores=self._stores), 0.0)
        for _ in range(SWEEPS if len(self._makers) + bool(self._takers) > 1 else 1):
            for store in self._makers:
                others_mw = net_demand_mw((plan for name, plan in plans.items() if name != store.name), market.steps)
                plans[store.name] = withhold(store, supply, market.step_hours, others_mw, plans[store.name])
            if self._takers:
                rest = plans.keys() - {store.name for store in self._takers}
                answer = foresee(
                    _beside(giving or market, [plans[name] for name in sorted(rest)], self._takers)
                ).schedule
                schedule = replace(schedule, service_price=answer.service_price)
                plans, price = {**plans, **answer.plans}, answer.price
        if not self._takers:
            own_mw = -net_demand_mw((plans[store.name] for store in self._makers), market.steps)
            slack_mw = NEAR_EDGE * sum(store.charge_mw + store.discharge_mw for store in self._makers)
            price = caused_price(supply, net_demand_mw(plans.values(), market.steps), own_mw, slack_mw)
        return replace(schedule, plans=plans, price=price)

    def within_cap(self, cap_t: float) -> Schedule:
        """Bracket the lowest permit price at which the played run keeps the cap.

        Each trial proposes the next: the price at which plants alone would meet the cap, given the stores' flows. When
        that is the trial's own price, dirty and clean plants tie, and their plans share the tie so that the cap binds.
        """
        low, high, clean = -1.0, math.inf, None
        permit_price = foresee(self._market).schedule.permit_price
        for _ in range(PERMIT_TRIALS):
            schedule = self.at(permit_price)
            record = self._play(schedule)
            plants = self._plants_within_cap(record, cap_t)
            if plants and permit_price and math.isclose(plants.permit_price, permit_price, rel_tol=1e-7):
                schedule = replace(schedule, price=record.price, output_mw=plants.output_mw)
                record = self._play(schedule)
            if keeps_cap(record.co2_t, cap_t):
                high, clean = permit_price, schedule
                if permit_price == 0 or record.co2_t >= cap_t * (1 - CAP_SLACK):
                    break
            else:
                low = permit_price
            if clean and high - low <= 1e-4 * high:
                break
            if plants and low < plants.permit_price * (1 - 1e-7) and plants.permit_price * (1 + 1e-7) < high:
                permit_price = plants.permit_price
            else:
                permit_price = (max(low, 0.0) + high) / 2 if clean else 2 * low + 10
        if clean is None:
            raise NoAnswerError(
                f"no permit price holds emissions to the cap of {cap_t:,.0f} t under the stores' policies. "
                "Raise co2_cap_t_per_gwh."
            )
        return clean

    def _plants_within_cap(self, record: Record, cap_t: float) -> Schedule | None:
        market = _beside(self._market, [record.plan(store.name) for store in self._market.stores], [])
        rate = cap_t * (1 - 1e-9) * 1000 / (float(market.load_mw.sum()) * market.step_hours or 1.0)
        try:
            return foresee(replace(market, regulation=replace(market.regulation, co2_cap_t_per_gwh=rate))).schedule
        except NoAnswerError:
            return None


def _beside(market: Market, others: list[StorePlan], stores: list[Store]) -> Market:
    """The market of these stores, with the others' net demand as load, and what they sell of services as taken."""
    load_mw = np.maximum(market.load_mw + net_demand_mw(others, market.steps), -bid_mw(market.offered))
    services = tuple(replace(s, taken_mw=service_mw(others, s.name, market.steps)) for s in market.services)
    return replace(market, load_mw=load_mw, stores=tuple(stores), services=services)


def _giving_way(market: Market, record: Record, stores: list[Store], share: float) -> Market:
    """The market with these stores' readiness to trade a little less or more, in the steps where they set the price.

    A planner that took their flows as fixed would expect a plant's price there, and regret its plan.
    """
    less_mw, more_mw = np.zeros(market.steps), np.zeros(market.steps)
    for store in stores:
        net_mw, fill = record.net_mw[store.name], record.stock_mwh[store.name] / (store.energy_mwh or 1.0)
        low_mw, high_mw = np.where(net_mw > 0, 0.0, -store.charge_mw), np.where(net_mw > 0, store.discharge_mw, 0.0)
        margins = np.minimum(net_mw - low_mw, high_mw - net_mw) / store.discharge_mw, fill, 1 - fill
        give_mw = share * store.discharge_mw * (np.min(margins, axis=0) > 1e-8)
        less_mw += np.clip(net_mw - low_mw, 0.0, give_mw)
        more_mw += np.clip(high_mw - net_mw, 0.0, give_mw)
    if not (most_mw := float((less_mw + more_mw).max())):
        return market
    giver = Plant("stores that give way", most_mw, record.price, (less_mw + more_mw) / most_mw)
    return replace(market, load_mw=market.load_mw + less_mw, plants=(*market.plants, giver))
