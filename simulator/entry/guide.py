"""The equilibrium that there would be if every store had foresight. Other searches start from it."""

from collections.abc import Mapping
from dataclasses import replace

from agents.mixed_policies import emptied
from agents.policies.foresight import Foresight
from markets.errors import NoAnswerError
from simulator.entry.base import Outcome
from simulator.entry.equilibrium import CuttingPlanes
from simulator.model import MarketModel
from simulator.progress import Progress

ROUNDS = 2000
CREDIT_REVISIONS = 6
LEAST_HURDLE = 0.1
"""Of fixed cost, while a capacity credit is still being revised."""


def is_foreseen(model: MarketModel) -> bool:
    """Whether the equilibrium with foresight is the model's own, so that cutting planes alone can find it."""
    return not (_blind(model) or model.order_policies or any(investor.credit_moves for investor in model.investors))


def with_foresight(model: MarketModel) -> MarketModel:
    """A model of the same market in which every store has foresight, and nobody bids in a way of the user's own."""
    return MarketModel(emptied(model.base, _blind(model)).without_own_policies(), policy="foresight", ready=False)


def _blind(model: MarketModel) -> set[str]:
    return {name for name, policy in model.policies.items() if policy is not Foresight}


class Guide:
    def __init__(self, model: MarketModel, progress: Progress) -> None:
        self._blind, self._model = _blind(model), with_foresight(model)
        self._stands = any(store.name in self._blind for store in model.base.trading_stores)
        self._own_orders = bool(model.order_policies)
        self._progress = lambda line: progress(f"With foresight first. {line}")
        self._search: CuttingPlanes | None = None

    def settle(self, held_mw: Mapping[str, float]) -> Outcome:
        """Where there is no answer, nothing is built."""
        investors = self._model.investors
        try:
            return self._at_resulting_credits(held_mw)
        except NoAnswerError:
            return Outcome({i.name: held_mw.get(i.name, i.technology.investment.min_mw) for i in investors}, {}, 0.0)

    def free_entry(self) -> Outcome:
        """Played, for a market whose own free entry would mean nothing: price makers keep a profit at any size."""
        outcome = self._at_resulting_credits({})
        assert self._search is not None
        return replace(outcome, blend=self._search.play(outcome, "Playing the market with free entry"))

    def without_blind_stores(self, held_mw: Mapping[str, float]) -> Outcome | None:
        """If no store without foresight must stand, the answer in which none does. It is exact, jumps and all."""
        base = self._model.base
        least_mw = {u.name: held_mw.get(u.name, u.investment.min_mw) for u in base.entrants if u.name in self._blind}
        if any(least_mw.values()) or self._stands or self._own_orders:
            return None
        return self.settle({**held_mw, **least_mw})

    def _at_resulting_credits(self, held_mw: Mapping[str, float]) -> Outcome:
        """Settle at the capacity credits of the last answer, until they are those of the next."""
        model = self._model
        moving = [investor for investor in model.investors if investor.credit_moves]
        for left in reversed(range(CREDIT_REVISIONS)):
            if self._search is None:
                for investor in moving:
                    investor.hurdle_per_mw_year = max(investor.hurdle_per_mw_year, LEAST_HURDLE * investor.yardstick)
                self._search = CuttingPlanes(model, ROUNDS, self._progress)
            outcome = self._search.settle(held_mw)
            hurdles = [investor.hurdle_in(model.base.built(outcome.capacity_mw)) for investor in moving]
            if not left or hurdles == [investor.hurdle_per_mw_year for investor in moving]:
                break
            for investor, hurdle in zip(moving, hurdles, strict=True):
                investor.hurdle_per_mw_year, self._search = hurdle, None
        return outcome
