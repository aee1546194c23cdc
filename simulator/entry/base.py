"""What every way of finding zero profit has in common."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass

from markets.errors import NoAnswerError
from markets.schedule import Schedule
from simulator.entry.blend import Blend
from simulator.model import MarketModel
from simulator.output.wording import counted, figure
from simulator.progress import Progress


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


class Search(ABC):
    """Finds the capacities at which no investor has profit left, round by round."""

    costly_rounds = False
    """Whether a round takes long enough that callers should ask for few."""

    def __init__(self, model: MarketModel, max_rounds: int, progress: Progress) -> None:
        self.model, self.max_rounds, self.progress = model, max_rounds, progress
        self.rounds = 0
        self.notices: list[str] = []
        self._names = [investor.name for investor in model.investors]
        self._peak_mw = float(model.base.load_mw.max()) or 1.0

    @abstractmethod
    def settle(self, held_mw: Mapping[str, float]) -> Outcome:
        """Let every technology enter but those held at a capacity. If all are held, that is one round."""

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
