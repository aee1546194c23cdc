"""What every way of finding zero profit has in common."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from markets.assets import Floats
from markets.errors import NoAnswerError
from markets.schedule import Schedule
from simulator.entry.blend import Blend
from simulator.model import MarketModel
from simulator.output.wording import counted, figure
from simulator.progress import Progress


def gain_left(net_profit: Floats, capacity_mw: Floats, floor: Floats, roof: Floats) -> Floats:
    """The gain from one MW more or less of each technology, where its limits allow that."""
    more, less = capacity_mw < roof * (1 - 1e-9), capacity_mw > floor * (1 + 1e-9)
    return np.maximum(np.where(more, net_profit, 0.0), np.where(less, -net_profit, 0.0)).clip(min=0.0)


@dataclass(frozen=True, eq=False)
class Outcome:
    """What investors expect at some capacities. Mappings go by technology."""

    capacity_mw: Mapping[str, float]
    net_profit_per_mw_year: Mapping[str, float]
    cost: float
    """Of running the system, plus what the investors' capacity must earn."""
    schedule: Schedule | None = None
    """What stores with foresight will bid, and the operator will publish."""
    blend: Blend | None = None
    """The runs at or around these capacities, if the agents have played them already."""
    owners_gain: float = 0.0
    """What an owner with market power could still add to its profit, as a share of its fixed cost."""


class Search(ABC):
    """Finds the capacities at which no investor has profit left, round by round."""

    costly_rounds = False
    """Whether a round takes long enough that callers should ask for few."""
    settles_by_playing = False

    def __init__(self, model: MarketModel, max_rounds: int, progress: Progress) -> None:
        self.model, self.max_rounds, self.progress = model, max_rounds, progress
        self.rounds = 0
        self._names = [investor.name for investor in model.investors]
        self.peak_mw = float(model.base.load_mw.max()) or 1.0
        self._yardstick = np.array([investor.yardstick for investor in model.investors])

    def limits(self, held_mw: Mapping[str, float]) -> tuple[Floats, Floats]:
        """The least and the most of each technology. One that is held may lie outside its own limits."""
        terms = {investor.name: investor.technology.investment for investor in self.model.investors}
        floor = np.array([held_mw.get(name, each.min_mw) for name, each in terms.items()])
        return floor, np.array([held_mw.get(name, each.max_mw) for name, each in terms.items()])

    @abstractmethod
    def settle(self, held_mw: Mapping[str, float], rough: bool = False) -> Outcome:
        """Let every technology enter but those held at a capacity. If all are held, that is one round.

        A `rough` answer may blend runs that lie further apart, which takes fewer rounds.
        """

    def play(self, outcome: Outcome, title: str) -> Blend:
        """Have the agents trade through the whole run at these capacities."""
        if outcome.blend is not None:
            return outcome.blend
        self.model.build(outcome.capacity_mw, outcome.schedule)
        return Blend((self.model.play(self.progress, title),))

    def count_round(self, capacity_mw: Mapping[str, float]) -> None:
        self.rounds += 1
        built = ", ".join(f"{name} {figure(mw)} MW" for name, mw in capacity_mw.items() if mw > 0)
        self.progress(f"Entry, round {self.rounds}: {built or 'nothing built'}")

    def unconverged(self, advice: str = "Raise entry.max_rounds.") -> NoAnswerError:
        return NoAnswerError(f"entry did not converge in {counted(self.max_rounds, 'round')}. {advice}")
