"""Entry: investors add capacity by the scenario's rule, and the agents play the market that results."""

import math
from dataclasses import dataclass, field

from agents import Investor
from agents.policies.foresight import Foresight
from agents.policies.price_maker import PriceMaker
from markets.errors import InputError
from scenarios.schema import EntryTable
from simulator.entry import condition, myopic, path
from simulator.entry.base import Outcome, Search
from simulator.entry.blend import Blend
from simulator.entry.cournot import Rivals
from simulator.entry.equilibrium import CuttingPlanes
from simulator.entry.guide import Guide
from simulator.model import MarketModel
from simulator.progress import Progress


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
    foreseen = all(policy is Foresight for policy in model.policies.values()) and not model.order_policies
    if foreseen and not any(investor.credit_moves for investor in model.investors):
        return CuttingPlanes(model, max_rounds, progress)
    from simulator.entry.lottery import Lotteries  # it imports SciPy's optimizers, which foresight does without

    return Lotteries(model, max_rounds, progress)


def price_makers(model: MarketModel) -> list[Investor]:
    return [i for i in model.investors if i.builds_storage and issubclass(model.policies[i.name], PriceMaker)]


def owners(model: MarketModel, rules: EntryTable) -> list[Investor]:
    """The investors who weigh their own effect on prices, and so keep a profit."""
    return [i for i in model.investors if i.builds_storage] if rules.firms else price_makers(model)


def reach(search: Search, rules: EntryTable) -> tuple[Outcome, Outcome | None, list[dict[str, float]]]:
    """Where entry ends; where free entry would have ended, if owners hold back; and the myopic rule's years."""
    model = search.model
    if rules.rule == "myopic":
        step_mw = rules.step_mw or myopic.default_step_mw(search.peak_mw)
        outcome, years = myopic.enter_block_by_block(search, step_mw, [maker.name for maker in price_makers(model)])
        return outcome, None, years
    if not owners(model, rules):
        return search.settle({}), None, []
    free = Guide(model, search.progress).free_entry() if price_makers(model) else search.settle({})
    return Rivals(search, owners(model, rules), rules.firms, free).equilibrium(), free, []


def play_out(model: MarketModel, rules: EntryTable, progress: Progress, title: str) -> Blend:
    """The one run that a comparison needs. A model that is not ready gets its capacities from entry first."""
    if model.running:
        return Blend((model.play(progress, title),))
    search = search_for(model, rules.max_rounds, progress)
    return search.play(reach(search, rules)[0], title)


def enter(model: MarketModel, rules: EntryTable, progress: Progress, with_path: bool = True) -> Entry:
    """Let the model's investors enter, and play the market before and after, and along the way."""
    search = search_for(model, rules.max_rounds, progress)
    outcome, free, years = reach(search, rules)
    rounds, notices = search.rounds, tuple(search.notices)
    after = search.play(outcome, "Playing the market after entry")
    takers = [investor for investor in model.investors if investor not in owners(model, rules)]
    gains = condition.gains_left(takers, after, may_exit=rules.rule != "myopic")
    checked = max(gains.values(), default=0.0), tuple(condition.doubts(takers, after, gains))
    mix = path.storage_mix(model.investors, outcome)
    if not mix:
        return Entry(after, rounds, None, None, [], notices, *checked)

    built_mw = sum(outcome.capacity_mw[name] for name in mix)
    before = (
        search.play(search.settle(dict.fromkeys(mix, 0.0)), "Playing the market before entry") if built_mw else after
    )
    free_entry = search.play(free, "Playing the market with free entry") if free else None
    rows = [path.row(model.investors, mix, before)] if built_mw else []
    if with_path:
        free_mw = sum((free or outcome).capacity_mw[name] for name in mix)
        scale_mw = free_mw or path.SHARE_OF_PEAK_IF_NONE_ENTERS * float(model.base.load_mw.max())
        points = path.along_years(years) if years else path.along_ray(model.investors, mix, scale_mw)
        played, left_out = path.play(search, mix, points)
        rows, notices = rows + played, (*notices, *left_out)
    rows.append(path.row(model.investors, mix, after, is_result=True))
    return Entry(after, rounds, before, free_entry, sorted(rows, key=lambda row: row["power_mw"]), notices, *checked)
