"""Entry: investors add capacity by the scenario's rule, and the agents play the market that results."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from agents import Investor
from agents.policies.price_maker import PriceMaker
from markets.errors import InputError
from scenarios.schema import EntryTable
from simulator.entry import condition, myopic, path
from simulator.entry.base import Outcome, Search
from simulator.entry.blend import Blend
from simulator.entry.cournot import Rivals
from simulator.entry.equilibrium import CuttingPlanes
from simulator.entry.guide import Guide, is_foreseen
from simulator.model import MarketModel
from simulator.progress import Progress, silent


@dataclass(frozen=True, eq=False)
class Entry:
    after: Blend
    rounds: int
    before: Blend | None = None
    """The same market with no storage entrant in it, where there are any."""
    free_entry: Blend | None = None
    """What free entry would have built, where firms hold back."""
    path: "list[path.Row]" = field(default_factory=list)
    notices: tuple[str, ...] = ()
    gain_left: float = 0.0
    """The most that an investor could still gain by its own rule, as a share of its fixed cost."""
    doubts: tuple[str, ...] = ()
    """Why the entry rule does not hold, if it does not."""


def search_for(model: MarketModel, max_rounds: int, progress: Progress) -> Search:
    """The search that suits the stores' policies."""
    for investor in model.investors:
        unlimited = math.isinf(investor.technology.investment.max_mw)
        if investor.hurdle_per_mw_year <= 0 and unlimited and not investor.credit_moves:
            raise InputError(
                f"regulation.capacity_payment_per_mw_year: covers the whole fixed cost of {investor.name}, "
                "so entry would never stop. Lower the payment, or give it a max_mw."
            )
    if is_foreseen(model):
        return CuttingPlanes(model, max_rounds, progress)
    from simulator.entry.lottery import Lotteries  # it imports SciPy's optimizers, which foresight does without

    return Lotteries(model, max_rounds, progress)


def price_makers(model: MarketModel) -> list[Investor]:
    return [i for i in model.investors if i.builds_storage and issubclass(model.policies[i.name], PriceMaker)]


def owners(model: MarketModel, rules: EntryTable) -> list[Investor]:
    """The investors who weigh their own effect on prices, and so keep a profit."""
    return [i for i in model.investors if i.builds_storage] if rules.firms else price_makers(model)


@dataclass(frozen=True, eq=False)
class Reached:
    """Where entry ends, before the agents have played it."""

    search: Search
    outcome: Outcome
    free: Outcome | None = None
    """Where free entry would have ended, if owners hold back."""
    years: Sequence[dict[str, float]] = ()
    """The capacities along the way, under the myopic rule."""
    doubts: tuple[str, ...] = ()


def reach(model: MarketModel, rules: EntryTable, progress: Progress) -> Reached:
    search, foreseen, doubts = search_for(model, rules.max_rounds, progress), None, tuple[str, ...]()
    if _has_free_hours(model):
        foreseen, doubts = _choose_hours(model, rules, progress)
        search = search_for(model, rules.max_rounds, progress)
        search.count_round({})
    if rules.rule == "myopic":
        step_mw = rules.step_mw or myopic.default_step_mw(search.peak_mw)
        outcome, years = myopic.enter_block_by_block(search, step_mw, [maker.name for maker in price_makers(model)])
        return Reached(search, outcome, years=years)
    if not owners(model, rules):
        return Reached(search, foreseen or search.settle({}), doubts=doubts)
    free = Guide(model, progress).free_entry() if price_makers(model) else foreseen or search.settle({})
    return Reached(search, Rivals(search, owners(model, rules), rules.firms, free).equilibrium(), free)


def _has_free_hours(model: MarketModel) -> bool:
    return any(unit.investment.free_hours for unit in model.base.entrants)


def _choose_hours(model: MarketModel, rules: EntryTable, progress: Progress) -> tuple[Outcome | None, tuple[str, ...]]:
    """The equilibrium, where foresight gives it together with the durations; and any doubts about them."""
    from simulator.entry import durations

    def roughly() -> Blend:
        search = search_for(model, rules.max_rounds, progress)
        return search.play(search.settle({}, rough=True), "Trying a duration")

    if (foreseen := durations.foresee(model, rules.max_rounds, progress)) or price_makers(model):
        return foreseen, ()
    return None, tuple(durations.revise(model, roughly))


def stand(model: MarketModel, rules: EntryTable) -> None:
    """Leave the model at its first step with what enters standing. Of a blend, that is the run of most weight."""
    outcome = reach(model, rules, silent).outcome
    main = outcome.blend.main if outcome.blend else None
    built = {name: main.capacity_mw(name) if main else mw for name, mw in outcome.capacity_mw.items()}
    model.build(built, outcome.schedule)


def settle(model: MarketModel, rules: EntryTable, progress: Progress, title: str = "Playing the market") -> Entry:
    """The market after entry alone. A model that is ready is played as it stands."""
    if model.running:
        return Entry(Blend((model.play(progress, title),)), 0)
    return _played(reach(model, rules, progress), rules, title)


def _played(reached: Reached, rules: EntryTable, title: str) -> Entry:
    """Play the result, and hold each investor to its own condition."""
    search, model, owners_gain = reached.search, reached.search.model, reached.outcome.owners_gain
    after, makers = search.play(reached.outcome, title), owners(model, rules)
    takers = [investor for investor in model.investors if investor not in makers]
    gains = condition.gains_left(takers, after, may_exit=rules.rule != "myopic")
    doubts = (*condition.doubts(takers, after, gains), *condition.owners_doubts(owners_gain), *reached.doubts)
    gain_left = max([owners_gain, *gains.values()])
    inherits_hours = _has_free_hours(model) and (rules.rule == "myopic" or makers)
    notices = ('With hours = "free", the duration is the one that free entry would choose.',) if inherits_hours else ()
    return Entry(after, search.rounds, notices=notices, gain_left=gain_left, doubts=doubts)


def enter(model: MarketModel, rules: EntryTable, progress: Progress, with_path: bool = True) -> Entry:
    """Let the model's investors enter, and play the market before and after, and along the way."""
    reached = reach(model, rules, progress)
    search, outcome, free = reached.search, reached.outcome, reached.free
    entry = _played(reached, rules, "Playing the market after entry")
    if not (mix := path.storage_mix(model.investors, outcome)):
        return entry

    built_mw, before = sum(outcome.capacity_mw[name] for name in mix), entry.after
    rows = [path.row(model.investors, mix, entry.after, is_result=True)]
    if built_mw:
        before = search.play(search.settle(dict.fromkeys(mix, 0.0)), "Playing the market before entry")
        rows.insert(0, path.row(model.investors, mix, before))
    free_entry = search.play(free, "Playing the market with free entry") if free else None
    entry = replace(entry, before=before, free_entry=free_entry)
    left_out: list[str] = []
    if with_path and reached.years:
        rows, left_out = path.play(search, mix, path.along_years(reached.years), rows)
    elif with_path:
        free_mw = sum((free or outcome).capacity_mw[name] for name in mix)
        scale_mw = free_mw or path.SHARE_OF_PEAK_IF_NONE_ENTERS * float(model.base.load_mw.max())
        rows, left_out = path.play(search, mix, path.along_ray(model.investors, mix, scale_mw), rows)
        rows = path.with_steps(search, mix, rows)
    return replace(entry, path=rows, notices=(*entry.notices, *left_out))
