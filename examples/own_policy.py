"""A policy of your own: a store that values its stock at the recent mean price, and higher the emptier it is."""

import numpy as np

import scenarios
import simulator
from agents import BidCurve, Notice, Outlook, Policy, Store


class MeanReverting(Policy):
    def __init__(self, store: Store, outlook: Outlook) -> None:
        super().__init__(store, outlook)
        self.weight = outlook.market.step_hours / 24  # remember about a day
        self.mean_price = 0.0
        self.stocks_mwh = np.linspace(0, store.energy_mwh, 9)
        self.markup = np.linspace(1.25, 0.75, 8)  # for each eighth of the store, from empty to full

    def bid(self, notice: Notice, stock_mwh: float) -> BidCurve:
        if notice.step > 0:
            self.mean_price += max(self.weight, 1 / notice.step) * (notice.last_price - self.mean_price)
        return BidCurve(self.stocks_mwh, max(self.mean_price, 0.0) * self.markup)


if __name__ == "__main__":
    scenario, mine = scenarios.load("default"), {"mean_reverting": MeanReverting}
    for policy in ("foresight", "mean_reverting"):
        result = simulator.run(scenario, entry=False, policy=policy, policies=mine)
        print(f"{policy}: pumped hydro earns {result.summary['agents']['pumped_hydro']['profit']:,.0f}")
