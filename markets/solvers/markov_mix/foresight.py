"""The Markov model's generators and store with the future known: the benchmark that uncertainty is measured against."""

from dataclasses import dataclass, replace

import numpy as np

from markets.assets import HOURS_PER_YEAR, Floats, Ints, Store
from markets.errors import NoAnswerError
from markets.solvers.markov_mix.fleet import Stairs
from markets.solvers.markov_mix.mix import Tick, mix_space
from markets.solvers.markov_mix.policy import Model
from markets.solvers.markov_mix.search import Found, cut_planes, try_neighbours
from markets.solvers.one_store.plans import plan_convex
from markets.supply import ResidualSupply


@dataclass(frozen=True, eq=False)
class Foreseen:
    mix_mw: Floats
    total_cost: float
    loss_of_load_probability: float
    lost_load_mwh_per_year: float


def foresight_mix(
    model: Model, load_mw: Floats, start_mw: Floats, whole: bool, tick: Tick = lambda: None
) -> tuple[Foreseen, Found]:
    """The cheapest mix for a known series of residual load, in `whole` steps or not. The store ends as it began."""

    def cut(mix: Floats) -> tuple[float, Floats]:
        tick()
        foreseen, slope = _operate(model, load_mw, mix * model.step_mw)
        return foreseen.total_cost, slope * model.step_mw

    start = start_mw / model.step_mw
    if not len(start):
        foreseen, _ = _operate(model, load_mw, start_mw)
        return foreseen, Found(start, foreseen.total_cost, "held", 1)
    space = mix_space(model, float(load_mw.max()))
    found = cut_planes(space, cut, start, whole)
    if found.method != "bounds" and whole:
        found = try_neighbours(space, lambda mix, _: cut(mix)[0], found.mix)
    elif found.method != "bounds":
        raise NoAnswerError(f"the mix under foresight did not converge in {found.tried} rounds. Let fewer invest.")
    return _operate(model, load_mw, found.mix * model.step_mw)[0], found


def draw_load(model: Model, seasons: Ints, rng: np.random.Generator) -> Floats:
    """A series from the chain, for periods in these seasons, that starts from the long-run distribution."""
    first = np.sum([each.weight * each.chance[0] for each in model.regimes if each.season == seasons[0]], axis=0)
    return model.chain.draw(seasons, int(rng.choice(len(first), p=first / first.sum())), rng)


def _operate(model: Model, load_mw: Floats, mix_mw: Floats) -> tuple[Foreseen, Floats]:
    """The outcome of one mix, and the slope of its cost."""
    stairs, store = model.fleet.stairs(mix_mw), replace(model.store, cyclic=True)
    net_mw, price, wear = load_mw, stairs.price_at(load_mw), 0.0
    if store.can_trade:
        plan = plan_convex(store, _supply(stairs, load_mw, store), model.chain.period_hours)
        net_mw, price = load_mw - plan.net_mw, stairs.price_with(store, load_mw, plan.reserve_value)
        wear = store.variable_cost * float(plan.discharge_mw.mean())
    cost = model.fixed_cost(mix_mw) + HOURS_PER_YEAR * (float(stairs.cost_per_hour(net_mw).mean()) + wear)
    lost_mw = np.maximum(net_mw - stairs.capacity_mw, 0.0)
    foreseen = Foreseen(mix_mw, cost, float(np.mean(lost_mw > 1e-6 * model.step_mw)), HOURS_PER_YEAR * lost_mw.mean())
    return foreseen, model.fleet.cost_slope(price, np.array(1 / len(price)))


def _supply(stairs: Stairs, load_mw: Floats, store: Store) -> ResidualSupply:
    """The stairs that the store can reach in each step."""
    floor_mw = -np.clip(load_mw, 0.0, store.discharge_mw)
    last = np.searchsorted(stairs.upper_mw, load_mw + store.charge_mw)
    first = np.minimum(np.searchsorted(stairs.upper_mw, load_mw + floor_mw, side="right"), last)
    counts = last - first + 1
    start = np.append(0, np.cumsum(counts))
    stair = np.arange(start[-1]) - np.repeat(start[:-1] - first, counts)
    return ResidualSupply(start, stairs.price[stair], stairs.upper_mw[stair] - np.repeat(load_mw, counts), floor_mw)
