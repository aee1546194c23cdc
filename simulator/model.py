"""The market as a Mesa model."""

import os
from collections.abc import Mapping
from dataclasses import replace

import mesa

from agents import Consumer, Generator, Investor, Outlook, Storage, SystemOperator
from agents.bidder import Bidder
from agents.desk import Desk
from agents.mixed_policies import find_schedule
from agents.policies import POLICIES, Policies, order_policy_of, policy_of
from agents.policies.estimating import policy_for
from agents.policies.first_mw import TINY_MW, FirstMw
from agents.service_auction import ServiceAuction
from markets.assets import Floats, Plant
from markets.errors import InputError, suggest
from markets.market import Market
from markets.offers import Offers, alike
from markets.orders import OrderBook
from markets.schedule import Schedule
from markets.settlement import Record
from scenarios import Scenario, load
from scenarios.scenario import check_scenario
from scenarios.schema import EntryTable
from simulator import mesa_ties
from simulator.progress import Progress, silent
from simulator.seeds import check_seed

STEPS_PER_REPORT = 4096
REHEARSALS = 4
"""How often a run is tried out, to learn what the user's own generators, consumers and traders will order."""

mesa_ties.let_models_be_freed()


class MarketModel(mesa.Model):
    """A market of generators, consumers, stores, an operator and investors. Each `step()` is one auction.

    `policy` replaces the policy of every store and entrant, and `policies` adds policies of your own by name.
    Entrants start at 0 MW; `build` gives them capacity and starts the run afresh. A model that is not
    `ready` waits for that call: before its generators have entered, a market may be unable to run at all.
    With `entry`, the investors have entered before the first step. A scenario may be given by its name or path.
    """

    def __init__(
        self,
        scenario: Scenario | Market | str | os.PathLike[str],
        *,
        seed: int | None = 0,
        policy: str | None = None,
        policies: Policies | None = None,
        ready: bool = True,
        entry: bool = False,
    ) -> None:
        seed = 0 if seed is None else seed  # as mesa.batch_run passes it
        check_seed(seed)
        scenario = load(scenario) if isinstance(scenario, str | os.PathLike) else scenario
        if not isinstance(scenario, Market):
            check_scenario(scenario)
        super().__init__(rng=seed)
        market = scenario.market if isinstance(scenario, Scenario) else scenario
        if market.steps == 0:
            raise InputError("market.load: is required to play the market. A chain alone is for `flatspread markov`.")
        self.base = _with_policy(market.in_name_order(), policy)
        """The market before any entry."""
        known = {**POLICIES, **(policies or {})}
        if policy is not None and policy not in known:
            raise InputError(f"--policy: there is no policy {policy!r}.{suggest(str(policy), known)}")
        self.policies = {s.name: policy_of(s, known, self.base) for s in self.base.stores + self.base.entrants}
        own = ((bidder.name, bidder.policy) for bidder in self.base.bidders if bidder.policy is not None)
        self.order_policies = {name: order_policy_of(name, wanted, known) for name, wanted in own}
        self.investors = [Investor(self, technology, self.base) for technology in self.base.candidates]
        self._run_seed, self._known = seed, known
        self._log: mesa_ties.Log | None = None
        self._users_collector: mesa.DataCollector | None = None
        self._cast: list[mesa.Agent] = []
        self.steps_played, self.running = 0, False
        if entry and self.investors:
            from simulator.entry import stand

            stand(self, scenario.spec.entry if isinstance(scenario, Scenario) else EntryTable())
        elif ready:
            self.build({})

    @property
    def datacollector(self) -> mesa.DataCollector:
        """The steps played so far, with the columns of `hourly.csv`. They are collected only when it is read."""
        if self._users_collector is not None:
            return self._users_collector
        self._log = self._log or mesa_ties.Log(self._series())
        return self._log.up_to(self.steps_played)

    @datacollector.setter
    def datacollector(self, own: mesa.DataCollector) -> None:
        self._users_collector = own

    def _series(self) -> dict[str, Floats]:
        found = {"load_mw": self.market.load_mw, "price": self.operator.price}
        found["lost_load_mw"] = self.operator.lost_load_mw
        found |= {f"{agent.name}_mw": agent.net_mw for agent in self._bidders}
        for store in self.stores:
            found |= {f"{store.name}_mw": store.net_mw, f"{store.name}_stock_mwh": store.stocks_mwh}
        return found

    def step(self) -> None:
        """One market step: buy the services whose products start, and then publish, bid, clear, settle."""
        if not self.running:
            raise InputError(f"the run is over: it has {self.market.steps} steps. Stop when `model.running` is false.")
        step = self.steps_played
        for auction in self.auctions:
            auction.hold(step)
        notice = self.operator.publish(step)
        for trader in self.traders:
            trader.bid(notice)
        price, net_mw = self.operator.clear(notice)
        for trader, mw in zip(self.traders, net_mw, strict=True):
            trader.settle(step, price, mw)
        self.steps_played = step + 1
        self.running = self.steps_played < len(self.market.load_mw)

    def build(self, capacity_mw: Mapping[str, float], schedule: Schedule | None = None) -> None:
        """Let the named investors hold these capacities, and start the run from its first step.

        `schedule` is the foresight schedule at these capacities, if it is already known.
        """
        known = [investor.name for investor in self.investors]
        for name in capacity_mw:
            if name not in known:
                raise InputError(f"build: no entrant or generator with invest is named {name!r}.{suggest(name, known)}")
        for investor in self.investors:
            investor.capacity_mw = float(capacity_mw.get(investor.name, investor.capacity_mw))
        market = self.base.built({investor.name: investor.capacity_mw for investor in self.investors})
        self._set_up(replace(market, posted={}), schedule)
        if self.order_policies and (market.stores or market.co2_cap_t is not None):
            self._rehearse()

    def set_hours(self, hours: Mapping[str, float]) -> None:
        """Give the named entrants these durations, from the next `build` on."""
        self.base = self.base.with_hours(hours)
        for investor, technology in zip(self.investors, self.base.candidates, strict=True):
            investor.consider(technology, self.base)

    def twin(self, market: Market) -> "MarketModel":
        """A model of another market, with the same seed and known policies. It is not ready."""
        return MarketModel(market, seed=self._run_seed, policies=self._known, ready=False)

    def _rehearse(self) -> None:
        """Play, and plan again against what the user's own policies ordered, until they order what was expected."""
        for _ in range(REHEARSALS):
            self.play()
            posted: dict[str, Offers] = dict.fromkeys(self.order_policies, ())
            posted |= {agent.name: agent.desk.offers() for agent in self._bidders if agent.desk}
            if all(alike(offers, self.market.offers[name]) for name, offers in posted.items()):
                self._set_up(self.market, self.schedule)
                return
            self._set_up(replace(self.market, posted=posted))

    def _set_up(self, market: Market, schedule: Schedule | None = None) -> None:
        self.market = market
        policies = {store.name: self.policies[store.name] for store in market.trading_stores}
        self.schedule = schedule = schedule or find_schedule(market, policies, self._trial_run)
        outlook = Outlook(market, self._run_seed, policies, schedule)

        for agent in self._cast:
            agent.remove()
        book = OrderBook()
        own = self.order_policies
        desks = {b.name: Desk(b, own[b.name], outlook) for b in market.bidders if b.name in own}
        trials = {name: desks.pop(name) for name, desk in list(desks.items()) if desk.scale < 1}
        self.generators = [Generator(self, p, market, book, schedule, desks.get(p.name)) for p in market.plants]
        self.consumers = [Consumer(self, d, market, book, schedule, desks.get(d.name)) for d in market.consumers]
        others = [Bidder(self, trader.name, market, book, schedule, desks[trader.name]) for trader in market.traders]
        self._bidders = [*self.generators, *self.consumers, *others]
        self.stores = [
            Storage(self, s, policy_for(s, outlook, policies[s.name]) if s.can_trade else None, market, book)
            for s in market.stores
        ]
        unbuilt = ((unit, self.policies[unit.name]) for unit in self.base.entrants if unit.name not in policies)
        firsts = [FirstMw(unit, outlook, policy) for unit, policy in unbuilt if not policy.needs_schedule]
        self._first_mws = [Storage(self, first.store, first, market, book) for first in firsts]
        tried = ((desk.asset, desk) for desk in trials.values())
        self._first_plants = [Generator(self, p, market, book, schedule, d) for p, d in tried if isinstance(p, Plant)]
        self.traders: list[Bidder | Storage] = [*self._bidders, *self.stores, *self._first_mws, *self._first_plants]
        self.operator = SystemOperator(self, market, book, schedule.price if schedule else None)
        sellers, forecasts = [*self.stores, *self._first_mws], schedule.service_price if schedule else {}
        self.auctions = [ServiceAuction(self, s, market, sellers, forecasts.get(s.name)) for s in market.services]
        self._cast = [*self.traders, self.operator, *self.auctions]
        self.steps = self.steps_played = 0
        self.running, self._log = True, None

    def play(self, progress: Progress = silent, title: str = "Playing the market") -> Record:
        """Step to the end, and return what the agents traded."""
        years = self.market.local_time.whole_years() if self.market.years > 1.9 and not self.steps_played else {}
        turns, so_far = {step for year in years.values() for step in (year.start, year.stop)}, {}
        while True:
            if self.steps_played in turns:
                so_far[self.steps_played] = self._profits()
            if not self.running:
                break
            if self.steps_played % STEPS_PER_REPORT == 0:
                progress(f"{title}: step {self.steps_played:,} of {self.market.steps:,}")
            self.step()
        traders: list[Bidder | Storage] = [*self._bidders, *self.stores]
        record = Record(
            market=self.market,
            price=self.operator.price,
            lost_load_mw=self.operator.lost_load_mw,
            net_mw={trader.name: trader.net_mw for trader in traders},
            profit={trader.name: trader.profit for trader in traders},
            stock_mwh={store.name: store.stocks_mwh for store in self.stores},
            initial_stock_mwh={store.name: store.initial_stock_mwh for store in self.stores},
            reserve_value={store.name: store.reserve_value for store in self.stores},
            permit_price=self.schedule.permit_price if self.schedule else 0.0,
            lower_bound=self.schedule.lower_bound if self.schedule else None,
            service_price={auction.service.name: auction.price for auction in self.auctions},
            service_mw={store.name: store.sales.sold_mw for store in self.stores if store.sales},
            first_mw_service_revenue={
                first.name: {name: earned / TINY_MW for name, earned in first.sales.revenue.items()}
                for first in self._first_mws
                if first.sales
            },
            profit_by_year={
                label: {name: profit - so_far[year.start][name] for name, profit in so_far[year.stop].items()}
                for label, year in years.items()
                if len(years) > 1
            },
            basis=self.schedule.basis if self.schedule else None,
        )
        used = {s.name: record.refill_cost(s.store, s.initial_stock_mwh - s.stock_mwh) for s in self._first_mws}
        firsts = {s.name: (s.profit - used[s.name]) / TINY_MW for s in self._first_mws}
        return replace(record, first_mw_profit=firsts | {g.name: g.profit - g.markup for g in self._first_plants})

    def _profits(self) -> dict[str, float]:
        """So far. A first MW stands for its entrant."""
        firsts = {first.name: first.profit / TINY_MW for first in self._first_mws}
        return {trader.name: trader.profit for trader in self.traders} | firsts

    def _trial_run(self, schedule: Schedule) -> Record:
        self._set_up(self.market, schedule)
        return self.play()


def _with_policy(market: Market, policy: str | None) -> Market:
    if policy is None:
        return market
    stores, entrants = (tuple(replace(s, policy=policy) for s in group) for group in (market.stores, market.entrants))
    return replace(market, stores=stores, entrants=entrants)
