"""A trader of a new kind: cold stores that pause their cooling when power is dear, and catch up when it is cheap."""

import scenarios
import simulator
from agents import Buy, Notice, OrderPolicy, Sell

POWER_MW, MOST_OWED_MWH, SPOILAGE_PER_MWH = 1000, 3000, 5


class ColdStores(OrderPolicy):
    owed_mwh = 0.0

    def bid(self, notice: Notice, usual: list) -> list[Sell | Buy]:
        pause_mw = min(POWER_MW, max(MOST_OWED_MWH - self.owed_mwh, 0.0))  # the scenario's steps are hours
        return [Sell(pause_mw, 150), Buy(min(POWER_MW, max(self.owed_mwh, 0.0)), 100)]

    def settle(self, step: int, price: float, net_mw: float) -> None:
        self.owed_mwh += net_mw
        self.cost += SPOILAGE_PER_MWH * max(net_mw, 0.0)


if __name__ == "__main__":
    trader = {"name": "cold_stores", "policy": "cold", "sell_mw": POWER_MW, "buy_mw": POWER_MW}
    scenario = scenarios.load("default", {"market.until": "2030-01-28", "traders": [trader]})
    account = simulator.run(scenario, entry=False, policies={"cold": ColdStores}).summary["agents"]["cold_stores"]
    print(f"The cold stores shift {account['sold_mwh']:,.0f} MWh and earn {account['profit']:,.0f}")
