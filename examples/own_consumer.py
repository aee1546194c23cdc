"""A consumer of your own: an electrolyser that must fill a daily order, and pays more as time runs out."""

import scenarios
import simulator
from agents import Buy, Notice, OrderPolicy

ORDER_MWH = 24_000


class DailyOrder(OrderPolicy):
    left_mwh = 0.0

    def bid(self, notice: Notice, usual: list[Buy]) -> list[Buy]:
        hour = notice.step % 24  # the scenario's steps are hours
        if hour == 0:
            self.left_mwh = ORDER_MWH
        most_mw = sum(bid.mw for bid in usual)
        urgent_mw = min(max(self.left_mwh - most_mw * (23 - hour), 0.0), most_mw)  # later hours cannot make up for it
        return [Buy(urgent_mw, 3000), Buy(max(min(most_mw, self.left_mwh) - urgent_mw, 0.0), usual[0].price)]

    def settle(self, step: int, price: float, net_mw: float) -> None:
        self.left_mwh += net_mw


if __name__ == "__main__":
    for policy in (None, "daily_order"):
        scenario = scenarios.load("full-cast", {"market.until": "2030-01-28", "consumers.electrolyser.policy": policy})
        result = simulator.run(scenario, entry=False, policies={"daily_order": DailyOrder})
        account = result.summary["agents"]["electrolyser"]
        print(f"{policy or 'usual bids'}: buys {account['bought_mwh']:,.0f} MWh for {-account['revenue']:,.0f}")
