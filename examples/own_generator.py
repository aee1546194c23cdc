"""A generator of your own: it holds back its dearer half whenever the system is short, and entry sees that."""

import scenarios
import simulator
from agents import Notice, OrderPolicy, Sell

TIGHT_MW = 25_000


class Withholding(OrderPolicy):
    def bid(self, notice: Notice, usual: list[Sell]) -> list[Sell]:
        if notice.residual_load_mw < TIGHT_MW:
            return usual
        half = len(usual) // 2
        return usual[:half] + [Sell(offer.mw, 2 * offer.price) for offer in usual[half:]]


def batteries_mw(policy: str | None) -> float:
    winter = {"market.until": "2030-01-28", "entrants.battery_2h": None, "entrants.long_24h": None}
    scenario = scenarios.load("default", {**winter, "generators.ccgt.policy": policy})
    result = simulator.run(scenario, policies={"withholding": Withholding}, feedback_path=False)
    return result.summary["entry"]["technologies"]["battery_4h"]["power_mw"]


if __name__ == "__main__":
    print(f"Gas offered at cost: {batteries_mw(None):,.0f} MW of batteries enter")
    print(f"Gas withheld: {batteries_mw('withholding'):,.0f} MW of batteries enter")
