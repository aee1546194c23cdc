"""The cases that `markov` compares. Each has its own best mix, and is measured against its like with no store."""

import itertools
import math
from collections.abc import Iterable
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from markets.assets import HOURS_PER_YEAR, Floats
from markets.errors import InputError, suggest
from markets.solvers.chain import History, rounded, season_of
from markets.solvers.markov_mix.foresight import Foreseen, draw_load, foresight_mix
from markets.solvers.markov_mix.mix import Tick, arbitrage_mix, optimal_mix
from markets.solvers.markov_mix.policy import Model, Operation, Solver
from markets.solvers.markov_mix.search import Found
from simulator.progress import Progress

COMPARISONS = ("arbitrage", "reserve", "no_lost_load", "foresight", "foresight_rounded", "foresight_draws")


@dataclass(frozen=True)
class Case:
    total_cost: float
    capacity_mw: dict[str, float]
    storage_value_per_kwh_year: float
    loss_of_load_probability: float
    lost_load_mwh_per_year: float
    storage_saving: float
    """Per year, before the store's own fixed cost."""
    total_cost_without_store: float
    search: str
    mixes_tried: int
    storage_value_standard_error: float | None = None

    def as_dict(self) -> dict[str, Any]:
        return asdict(self)


def chosen_comparisons(compare: str | Iterable[str]) -> tuple[list[str], set[str]]:
    """The comparisons to make, and those that were asked for by name and so must be possible."""
    words = [compare] if isinstance(compare, str) else compare
    named = {part.strip().replace("-", "_") for word in words for part in word.split(",")}
    known = (*COMPARISONS, "all")
    for name in sorted(named - {*known, "no_store"}):
        raise InputError(f"--compare: unknown case {name!r}.{suggest(name, known)}")
    return [name for name in COMPARISONS if name in named or "all" in named], named


class Comparer:
    def __init__(
        self, model: Model, data: History | None, quantile: float, draws: int, seed: int, progress: Progress
    ) -> None:
        self.model, self.data, self.progress = model, data, progress
        self.quantile, self.draws, self.seed = quantile, draws, seed

    def cases(self, names: list[str], strict: set[str], reserve_mwh: float | None) -> tuple[dict[str, Case], list[str]]:
        """The three cases behind the value of storage and then those named, with notices. It sets `optimal`."""
        obstacles = {name: reason for name in names if (reason := self._obstacle(name))}
        for name in sorted(strict & obstacles.keys()):
            raise InputError(f"--compare {name}: {obstacles[name]}")
        notices = [f"The case {name} is left out: {reason}" for name, reason in obstacles.items()]
        cases = self._core()
        for name in names:
            if name not in obstacles:
                cases[name] = self._compare(name)
        if reserve_mwh is not None:
            cases["fixed_reserve"] = self._arbitrage("fixed_reserve", reserve_mwh)
        if unproven := [name for name, case in cases.items() if case.search == "neighbourhood"]:
            notices.append(f"No neighbouring mix is cheaper, but a distant one may be, in: {', '.join(unproven)}.")
        return cases, notices

    def _obstacle(self, name: str) -> str | None:
        fleet = self.model.fleet
        if name in ("foresight", "foresight_rounded") and self.data is None:
            return "it needs a series. Give market.load, or take foresight_draws."
        if name in ("arbitrage", "reserve") and not self.model.cells:
            return "it needs a store."
        short_mw = self.model.peak_mw - fleet.firm_share @ fleet.held_mw
        if (
            name == "no_lost_load"
            and short_mw > 1e-9 * self.model.step_mw
            and not fleet.firm_share[fleet.investing].any()
        ):
            return f"the generators are {short_mw:,g} MW short of the peak. Add capacity, or set invest = true on one."
        return None

    def _core(self) -> dict[str, Case]:
        bare = self.model.without_store()
        self.bare, found_bare = optimal_mix(bare, self._tick("no_store"))
        self.optimal, found = optimal_mix(self.model, self._tick("optimal"))
        same_mix = np.array_equal(self.bare.mix_mw, self.optimal.mix_mw)
        held = self.optimal if same_mix else Solver(self.model).optimal(self.bare.mix_mw)
        no_store = replace(self._case(self.bare, found_bare), storage_saving=0.0, storage_value_per_kwh_year=math.nan)
        return {
            "no_store": no_store,
            "mix_held": self._case(held, replace(found_bare, method="held", tried=1)),
            "optimal": self._case(self.optimal, found),
        }

    def _compare(self, name: str) -> Case:
        if name == "arbitrage":
            return self._arbitrage(name, 0.0)
        if name == "reserve":
            return self._arbitrage(name, self.optimal.threshold_mwh(self.quantile))
        if name == "no_lost_load":
            return self._no_lost_load()
        if name == "foresight_draws":
            return self._draws()
        assert self.data is not None
        if name == "foresight":
            return self._foresight(name, self.data.load_mw, whole=False)
        return self._foresight(name, rounded(self.data.load_mw, self.model.step_mw), whole=True)

    def _arbitrage(self, name: str, reserve_mwh: Floats | float) -> Case:
        """A rule's cost is not convex, so a search among neighbours starts from both mixes known so far."""
        operation, found = arbitrage_mix(self.model, self.optimal.mix_mw, reserve_mwh, self._tick(name))
        if found.method == "neighbourhood":
            other, again = arbitrage_mix(self.model, self.bare.mix_mw, reserve_mwh, self._tick(name))
            operation = other if again.cost < found.cost else operation
            found = replace(found, tried=found.tried + again.tried)
        return self._case(operation, found)

    def _no_lost_load(self) -> Case:
        """Generators alone cover the peak, and run even where shedding load would be cheaper."""
        fleet, tick = self.model.fleet, self._tick("no_lost_load")
        dearer = max(fleet.value_of_lost_load, 2 * fleet.block_cost.max(initial=0.0))
        model = replace(self.model, fleet=replace(fleet, value_of_lost_load=dearer))
        bare, _ = optimal_mix(model.without_store(), tick, covers_peak=True)
        return self._case(*optimal_mix(model, tick, covers_peak=True), bare.total_cost)

    def _foresight(self, label: str, load_mw: Floats, whole: bool) -> Case:
        tick = self._tick(label)
        bare, _ = foresight_mix(self.model.without_store(), load_mw, np.zeros_like(self.bare.mix_mw), whole, tick)
        return self._case(*foresight_mix(self.model, load_mw, bare.mix_mw, whole, tick), bare.total_cost)

    def _draws(self) -> Case:
        """The mean over draws. Each has the days of the history, repeated to make at least a year."""
        chain, rng = self.model.chain, np.random.default_rng(self.seed)
        seasons = np.zeros(round(HOURS_PER_YEAR / chain.period_hours), dtype=np.int64)
        if chain.visits is not None and self.data is not None:
            days = season_of(self.data.hours[:: chain.periods], chain.seasons)
            seasons = np.repeat(np.tile(days, math.ceil(365 / len(days))), chain.periods)
        drawn = [
            self._foresight(
                f"foresight_draws {number} of {self.draws}", draw_load(self.model, seasons, rng), whole=True
            )
            for number in range(1, self.draws + 1)
        ]
        figures = [key for key, value in drawn[0].as_dict().items() if isinstance(value, float)]
        means: dict[str, Any] = {key: float(np.mean([getattr(case, key) for case in drawn])) for key in figures}
        values = [case.storage_value_per_kwh_year for case in drawn]
        return Case(
            **means,
            capacity_mw={name: float(np.mean([c.capacity_mw[name] for c in drawn])) for name in drawn[0].capacity_mw},
            search=next((case.search for case in drawn if case.search == "neighbourhood"), drawn[0].search),
            mixes_tried=sum(case.mixes_tried for case in drawn),
            storage_value_standard_error=float(np.std(values, ddof=1) / math.sqrt(len(values))) if drawn[1:] else None,
        )

    def _case(self, outcome: Operation | Foreseen, found: Found, without_store: float | None = None) -> Case:
        fleet, energy_kwh = self.model.fleet, 1000 * self.model.store.energy_mwh
        without_store = self.bare.total_cost if without_store is None else without_store
        saving = without_store - (outcome.total_cost - self.model.store_cost)
        return Case(
            total_cost=outcome.total_cost,
            capacity_mw=dict(zip(fleet.names, fleet.capacity_mw(outcome.mix_mw).tolist(), strict=True)),
            storage_value_per_kwh_year=saving / energy_kwh if energy_kwh else math.nan,
            loss_of_load_probability=outcome.loss_of_load_probability,
            lost_load_mwh_per_year=outcome.lost_load_mwh_per_year,
            storage_saving=saving,
            total_cost_without_store=without_store,
            search=found.method,
            mixes_tried=found.tried,
        )

    def _tick(self, label: str) -> Tick:
        counter = itertools.count(1)
        return lambda: self.progress(f"Case {label}: mix {next(counter)}")
