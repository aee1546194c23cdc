"""One store of a market as a Gymnasium environment."""

import os
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from agents import Bid, Notice, Outlook, Policy, Store
from markets.errors import InputError, needing, suggest
from scenarios import Scenario, load
from scenarios.scenario import check_scenario
from simulator.model import MarketModel

with needing("rl", "StorageEnv"):
    import gymnasium

Vector = NDArray[np.float32]


class Steered(Policy):
    """Orders `share` of its rating, at any price that plants or load could set."""

    share = 0.0

    def __init__(self, store: Store, outlook: Outlook) -> None:
        super().__init__(store, outlook)
        self._lowest, self._highest = outlook.priced_market.lowest_offer, outlook.market.highest_bid

    def bid(self, notice: Notice, stock_mwh: float) -> Bid:
        net_mw = self.share * (self.store.discharge_mw if self.share > 0 else self.store.charge_mw)
        return Bid.for_flow(net_mw, self._lowest, self._highest)


class StorageEnv(gymnasium.Env[Vector, Vector]):
    """An episode is the scenario's run, with nothing entering. The store moves prices as any other does.

    The action is a share of its rating: 1 sells in full and −1 buys in full, as far as the stock allows. The reward is
    the step's profit. An observation has the store's fill, the time as a share of the day, this step's residual load
    over the peak load, and the last price over the highest there can be.
    """

    def __init__(self, scenario: Scenario | str | os.PathLike[str], store_name: str) -> None:
        scenario = load(scenario) if isinstance(scenario, str | os.PathLike) else scenario
        check_scenario(scenario)
        market = scenario.market
        if store_name not in (names := [store.name for store in market.trading_stores]):
            raise InputError(
                f"{scenario.source}: no store that can trade is {store_name!r}.{suggest(store_name, names)}"
            )
        stores = tuple(replace(s, policy="steered") if s.name == store_name else s for s in market.stores)
        self.model = MarketModel(replace(market, stores=stores), policies={"steered": Steered})
        self._place = [store.name for store in self.model.stores].index(store_name)
        self._day_share = market.local_time.hour_of_day / 24
        self._residual = market.residual_load_mw / (float(market.load_mw.max()) or 1.0)
        low = [0, 0, min(float(self._residual.min()), 0.0), -1]
        self.observation_space = gymnasium.spaces.Box(np.array(low, np.float32), np.ones(4, np.float32))
        self.action_space = gymnasium.spaces.Box(-1.0, 1.0, (1,))

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[Vector, dict[str, Any]]:
        super().reset(seed=seed)
        self.model.build({}, self.model.schedule)
        return self._observe(0.0), {}

    def step(self, action: Vector) -> tuple[Vector, float, bool, bool, dict[str, Any]]:
        shares = np.asarray(action, float).ravel()
        if len(shares) != 1 or not np.isfinite(shares[0]):
            raise InputError(f"StorageEnv: an action is one number from -1 to 1, not {action!r:.60}.")
        store, step = self.model.stores[self._place], self.model.steps_played
        assert isinstance(store.policy, Steered)
        store.policy.share, before = min(max(float(shares[0]), -1.0), 1.0), store.profit
        self.model.step()
        price = float(self.model.operator.price[step])
        facts = {"price": price, "net_mw": float(store.net_mw[step]), "stock_mwh": float(store.stock_mwh)}
        return self._observe(price), float(store.profit - before), not self.model.running, False, facts

    def _observe(self, last_price: float) -> Vector:
        store, market = self.model.stores[self._place], self.model.market
        step = min(self.model.steps_played, market.steps - 1)
        fill, price = store.stock_mwh / (store.store.energy_mwh or 1.0), last_price / market.scarcity_price
        return np.array([min(fill, 1.0), self._day_share[step], self._residual[step], max(price, -1.0)], np.float32)
