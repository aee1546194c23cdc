"""Investors who know the years to come: every vintage that is built expects a net present value of zero.

That is where the present cost is least. The method is that of `entry/equilibrium.py`, with planes for each year.
"""

import os
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import repeat

import numpy as np

from markets.assets import Floats
from markets.errors import NoAnswerError
from markets.schedule import Prices, StoreDirections
from markets.solvers.many_stores.dispatch import Solved
from markets.solvers.many_stores.foresight import BOTH_WAYS, MAX_ATTEMPTS, review
from markets.solvers.many_stores.permits import solve_within_cap
from simulator.entry.equilibrium import COST_TOLERANCE, RETREATS, first_proposal
from simulator.model import MarketModel
from simulator.output.wording import counted
from simulator.progress import Progress
from simulator.vintages.planes import Plane, Proposal, lowest, standing
from simulator.vintages.technology import Technology

GAIN_TOLERANCE = 1e-5
"""The net present value that may be left, as a share of a vintage's cost."""
STEERED_TOLERANCE = 5e-4
"""The same after stores are held to one direction in more steps. Below it, the vintages are not sought again."""
PATIENCE = 20
"""After this many blends the search stops, and the status says whether what is left matters."""


class Year:
    """One year's market, and what the rounds have shown of it. Its planes hold for stores that keep to `allowed`."""

    def __init__(self, number: int, model: MarketModel) -> None:
        self.number, self.model = number, model
        self.allowed: StoreDirections = {}
        self.planes: list[Plane] = []

    def trial(self, standing_mw: Floats, known: tuple[Plane, Solved] | None) -> tuple[Plane, Solved]:
        """Foresee the year at these capacities, unless it is `known` at them."""
        if known and known[0] in self.planes and np.allclose(known[0].standing_mw, standing_mw, rtol=1e-14, atol=0):
            return known
        base, investors = self.model.base, self.model.investors
        market = base.built({each.name: mw for each, mw in zip(investors, standing_mw.tolist(), strict=True)})
        solved = solve_within_cap(market, self.allowed, known[1] if known else None)
        payments = np.array([each.technology.fixed_cost_per_mw_year - each.hurdle_per_mw_year for each in investors])
        cost = solved.bound / base.years - float(payments @ standing_mw)
        self.planes.append(Plane(standing_mw, cost, self.profit(solved), solved.schedule.prices))
        return self.planes[-1], solved

    def profit(self, solved: Solved) -> Floats:
        """Of one more MW of each technology, before its fixed cost."""
        investors = self.model.investors
        return np.array([i.appraise_at(solved, self.allowed) + i.technology.fixed_cost_per_mw_year for i in investors])

    def reviewed(self, solved: Solved, relaxed: Solved, attempt: int) -> tuple[Solved, StoreDirections | None]:
        return review(solved, relaxed, self.allowed, self.model.base.entrants, attempt)

    def blended(self, solved: Solved, weights: Floats) -> Solved:
        return solved.at_prices(*Prices.blend([plane.prices for plane in self.planes], weights))


@dataclass(frozen=True, eq=False)
class Round:
    built_mw: Floats
    years: list[tuple[Plane, Solved]]
    present_cost: float


class Foresight:
    """Finds the vintages, and each year's schedule at the prices that support them."""

    def __init__(
        self, models: dict[int, MarketModel], technologies: Sequence[Technology], max_rounds: int, progress: Progress
    ) -> None:
        self._years = [Year(number, model) for number, model in models.items()]
        self._technologies, self._max_rounds, self._progress = technologies, max_rounds, progress
        self._peak_mw = max(float(model.base.load_mw.max()) for model in models.values()) or 1.0
        self.rounds = 0

    def settle(self) -> tuple[Floats, list[Solved]]:
        """What is built by (vintage, technology). As for one year, stores first may go both ways, and then not."""
        wanted_mw = np.array([first_proposal(year.model) for year in self._years]).T
        built_mw = np.column_stack([each.covering(mw) for each, mw in zip(self._technologies, wanted_mw, strict=True)])
        best, relaxed = self._descend(self._try(built_mw, None), 0.05 * self._peak_mw)
        solved = relaxed
        for attempt in range(MAX_ATTEMPTS):
            reviews = self._each_year(Year.reviewed, solved, relaxed, repeat(attempt))
            if all(directions is None for _, directions in reviews):
                return best.built_mw, [answer for answer, _ in reviews]
            known: list[tuple[Plane, Solved]] = list(best.years)
            for index, (year, (start, directions)) in enumerate(zip(self._years, reviews, strict=True)):
                if directions is not None:
                    year.allowed, year.planes, known[index] = directions, [], (known[index][0], start)
            best, changed = self._try(best.built_mw, known), [directions is not None for _, directions in reviews]
            solved = [new if is_new else old for (_, new), old, is_new in zip(best.years, solved, changed, strict=True)]
            if self._left(best, solved) > STEERED_TOLERANCE:
                best, solved = self._descend(best, 0.001 * self._peak_mw)
        raise NoAnswerError(BOTH_WAYS)

    def _descend(self, best: Round, radius_mw: float) -> tuple[Round, list[Solved]]:
        """Run rounds until the blended prices leave no vintage a gain."""
        blends = 0
        for _ in range(self._max_rounds):
            planes, costs = [year.planes for year in self._years], np.array([plane.cost for plane, _ in best.years])
            proposal = lowest(self._technologies, planes, best.built_mw, costs, radius_mw, 1e-3 * self._peak_mw)
            promised, noise = proposal.saving, self._noise(best)
            if promised <= noise:
                blends += 1
                blended = self._each_year(Year.blended, [solved for _, solved in best.years], proposal.weights)
                if self._left(best, blended) <= GAIN_TOLERANCE or blends > PATIENCE:
                    return best, blended
            tried = self._try_towards(proposal, best)
            stride_mw = float(np.abs(standing(self._technologies, tried.built_mw - best.built_mw)).max())
            gained = best.present_cost - tried.present_cost
            if gained > -noise / 10:
                best = tried
            if stride_mw > 0.99 * radius_mw and (gained > promised / 2 or promised <= noise):
                radius_mw *= 2
            elif -gained > promised > noise:
                radius_mw = max(stride_mw / 2, 1e-7 * self._peak_mw)
            if radius_mw > 1e6 * self._peak_mw:
                raise NoAnswerError("entry never stops: more capacity keeps paying. Give the entrants a max_mw.")
        raise NoAnswerError(f"entry did not converge in {counted(self._max_rounds, 'round')}. Raise entry.max_rounds.")

    def _left(self, best: Round, years: Sequence[Solved]) -> float:
        profits = np.array(self._each_year(Year.profit, years)).T
        return max(map(Technology.gain_left, self._technologies, best.built_mw.T, profits))

    def _noise(self, best: Round) -> float:
        """A difference in present cost that rounding could explain."""
        base = self._years[0].model.base
        lost_peak = self._peak_mw * base.scarcity_price * base.step_hours / base.years
        running = self._technologies[0].discount @ [abs(plane.cost) + 10 * lost_peak for plane, _ in best.years]
        return COST_TOLERANCE * (float(running) + self._outlay(best.built_mw))

    def _outlay(self, built_mw: Floats) -> float:
        return float(sum(each.present_cost @ mw for each, mw in zip(self._technologies, built_mw.T, strict=True)))

    def _try_towards(self, proposal: Proposal, best: Round) -> Round:
        built_mw = proposal.built_mw
        for _ in range(RETREATS):
            try:
                return self._try(built_mw, best.years)
            except NoAnswerError:  # too little is built to refill a store: go only half way
                built_mw = (built_mw + best.built_mw) / 2
        return self._try(built_mw, best.years)

    def _try(self, built_mw: Floats, known: Sequence[tuple[Plane, Solved]] | None) -> Round:
        self.rounds += 1
        years = self._each_year(Year.trial, standing(self._technologies, built_mw), known or [None] * len(self._years))
        running = float(self._technologies[0].discount @ [plane.cost for plane, _ in years])
        return Round(built_mw, years, running + self._outlay(built_mw))

    def _each_year(self, work: Callable, *arguments: Iterable) -> list:
        """Years are independent within a round, and the solvers let other threads run."""
        done = []
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            results = pool.map(work, self._years, *arguments)
            for year in self._years:
                self._progress(f"Entry, round {self.rounds}: year {year.number}")
                try:
                    done.append(next(results))
                except NoAnswerError as error:
                    raise NoAnswerError(f"in {year.number}, {error}") from None
        return done
