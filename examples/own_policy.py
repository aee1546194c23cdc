"""A policy of your own: a store that expects each day's prices to be like those of the day before."""

from collections import deque

import scenarios
import simulator
from agents import Bid, Notice, Outlook, Policy, Store


class LikeYesterday(Policy):
    def __init__(self, store: Store, outlook: Outlook) -> None:
        super().__init__(store, outlook)
        self.steps_to_empty = round(store.energy_mwh / store.discharge_mw / outlook.market.step_hours)
        self.yesterday: deque[float] = deque(maxlen=round(24 / outlook.market.step_hours))

    def bid(self, notice: Notice, stock_mwh: float) -> Bid:
        if notice.step == 0:
            return Bid(0, 0, max_charge_mw=0, max_discharge_mw=0)
        self.yesterday.append(notice.last_price)
        prices = sorted(self.yesterday)
        rank = min(self.steps_to_empty, len(prices) // 3)  # enough cheap steps to fill up, and dear ones to empty
        cheap, dear = prices[rank], prices[-1 - rank]
        return Bid(buy_below=min(cheap, dear * self.store.round_trip_efficiency), sell_above=dear)


if __name__ == "__main__":
    scenario, mine = scenarios.load("default"), {"like_yesterday": LikeYesterday}
    for policy in ("foresight", "like_yesterday"):
        result = simulator.run(scenario, entry=False, policy=policy, policies=mine)
        print(f"{policy}: pumped hydro earns {result.summary['agents']['pumped_hydro']['profit']:,.0f}")
