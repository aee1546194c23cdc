"""Reduce a market to the Markov model: one chain, one store, and generators of constant size and cost."""

import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

import numpy as np

from markets.assets import HOURS_PER_YEAR, Floats, Plant, Store
from markets.errors import InputError
from markets.market import Market, Regulation
from markets.solvers.chain import Chain, default_step_mw, market_chain, market_history
from markets.solvers.markov_mix.fleet import Fleet, is_whole
from markets.solvers.markov_mix.policy import Model
from markets.solvers.markov_mix.regimes import find_regimes

MAX_STATES = 2_000_000
"""Seasons × periods of the day × load levels × stocks."""
FEWEST_CELLS, MOST_CELLS = 60, 240
"""Of a stock grid that the scenario does not fix."""
DEFAULT_LEVELS = 60
FEW_DAYS = 28


def hold_renewables(market: Market) -> Market:
    """Residual load must be known before the mix is chosen, so a renewable keeps its stated capacity."""
    return replace(market, plants=tuple(replace(p, invest=False) if p.renewable else p for p in market.plants))


def build_model(market: Market) -> tuple[Model, tuple[str, ...]]:
    """The model, and a notice for each way in which it departs from the market."""
    market.refuse_offers("markov", "`run --policy markov` can.")
    _check_stores(market)
    _check_limits(market)
    store = _pool([store for store in market.stores if store.can_trade])
    held = hold_renewables(market)
    step_mw = market.uncertainty.step_mw or _default_step_mw(held, store)
    chain = market_chain(replace(held, uncertainty=replace(market.uncertainty, step_mw=step_mw)))
    cells, whole_steps = _stock_grid(store, step_mw, chain.period_hours, market.uncertainty.step_mw is not None)
    if not whole_steps:
        cells = min(cells, max(MAX_STATES // chain.transitions[..., 0].size - 1, FEWEST_CELLS // 2))
    fleet = _fleet(held, floor=-np.inf if _is_lossless(store) and chain.levels_mw[0] >= 0 else 0.0)
    other_cost = sum(_renewable_cost(plant, market.co2_price) for plant in held.plants if plant.renewable)
    max_iterations = market.uncertainty.max_iterations
    model = Model(chain, find_regimes(chain), fleet, store, step_mw, cells, whole_steps, other_cost, max_iterations)
    if model.states > MAX_STATES:
        raise InputError(
            f"uncertainty: the grid has {model.states:,} states ({len(chain.levels_mw)} load levels × {cells + 1:,} "
            f"stocks × {len(model.regimes) * chain.periods} periods), past the limit of {MAX_STATES:,}. Raise "
            f"uncertainty.step_mw from {step_mw:g}, or take fewer seasons or a smaller store."
        )
    return model, (*_chain_notices(market, model), *_store_notices(market, model), *_plant_notices(market, fleet))


def _check_limits(market: Market) -> None:
    for plant in market.plants:
        terms = plant.investment
        if plant.invest and not plant.renewable and (terms.min_mw > 0 or terms.max_mw < math.inf):
            raise InputError(
                f"generators.{plant.name}: markov chooses the mix without min_mw and max_mw. Remove them, or use "
                "`flatspread run --policy markov`."
            )


def _check_stores(market: Market) -> None:
    for store in market.trading_stores:
        beyond = {
            "inflow_mw": store.inflow_mw is not None,
            "charge_mw = 0": store.charge_mw == 0,
            "tariff": store.tariff > 0,
            "charge_efficiency unlike discharge_efficiency": store.charge_efficiency != store.discharge_efficiency,
        }
        if keys := [key for key, given in beyond.items() if given]:
            raise InputError(
                f"stores.{store.name}: markov cannot honour {' or '.join(keys)}. `run --policy markov` can."
            )


def _pool(stores: list[Store]) -> Store:
    """One store with the summed ratings. Losses are averaged by energy, and costs by discharge rating."""
    if len(stores) <= 1:
        return stores[0] if stores else Store("none", 0.0, 0.0, 0.0)
    energy_mwh, discharge_mw = [store.energy_mwh for store in stores], [store.discharge_mw for store in stores]
    by_energy = ("round_trip_efficiency", "self_discharge_per_hour", "initial_fill")
    weights = dict.fromkeys(by_energy, energy_mwh) | {
        "variable_cost": discharge_mw,
        "fixed_cost_per_mw_year": discharge_mw,
    }
    means = {key: float(np.average([getattr(s, key) for s in stores], weights=by)) for key, by in weights.items()}
    return Store("pool", sum(s.charge_mw for s in stores), sum(discharge_mw), sum(energy_mwh), **means)  # type: ignore[arg-type]


def _default_step_mw(market: Market, store: Store) -> float:
    """A given chain is not rounded: its step divides every level, and the store's ratings too if that stays coarse."""
    levels_mw = market.uncertainty.levels_mw
    if levels_mw is None:
        return default_step_mw(market_history(market).load_mw, DEFAULT_LEVELS)
    ratings = np.array([store.charge_mw, store.discharge_mw, store.energy_mwh / market.step_hours])
    step_mw = _common_divisor(np.append(levels_mw, ratings))
    return step_mw if np.abs(levels_mw).max() <= MOST_CELLS * step_mw else _common_divisor(levels_mw)


def _common_divisor(sizes_mw: Floats) -> float:
    return float(Fraction(math.gcd(*(round(size_mw * 10**6) for size_mw in sizes_mw)), 10**6)) or 1.0


def _stock_grid(store: Store, step_mw: float, period_hours: float, step_is_stated: bool) -> tuple[int, bool]:
    """The number of cells, and whether they are whole steps."""
    if not store.can_trade:
        return 0, False
    steps = np.array([store.charge_mw, store.discharge_mw, store.energy_mwh / period_hours]) / step_mw
    if _is_lossless(store) and is_whole(steps) and steps.min() > 0.5 and (step_is_stated or steps[2] <= MOST_CELLS):
        return round(steps[2]), True
    moves_to_fill = steps[2] / min(1.0, steps[:2].max())
    return int(np.clip(math.ceil(4 * moves_to_fill), FEWEST_CELLS, MOST_CELLS)), False


def _is_lossless(store: Store) -> bool:
    return store.round_trip_efficiency == 1 and store.self_discharge_per_hour == 0


def _fleet(market: Market, floor: float) -> Fleet:
    """Beside losses or a surplus, a cost below zero would pay a store to burn energy, so `floor` is then zero."""
    plants = [plant for plant in market.plants if not plant.renewable]
    owner = np.repeat(np.arange(len(plants)), [plant.blocks for plant in plants])
    cost = np.concatenate([np.zeros(0), *(_mean_block_costs(plant, market.co2_price) for plant in plants)])
    order = np.argsort(cost, kind="stable")
    return Fleet(
        names=tuple(plant.name for plant in plants),
        held_mw=np.array([0.0 if plant.invest else plant.capacity_mw for plant in plants], dtype=np.float64),
        fixed_cost_per_mw_year=np.array([plant.fixed_cost_per_mw_year for plant in plants], dtype=np.float64),
        investing=np.flatnonzero([plant.invest for plant in plants]),
        block_owner=owner[order],
        block_cost=np.maximum(cost[order], floor),
        block_share=np.array([plant.availability.mean() / plant.blocks for plant in plants])[owner[order]],
        value_of_lost_load=float(market.value_of_lost_load),
    )


def _mean_block_costs(plant: Plant, co2_price: float) -> Floats:
    first = plant.variable_cost.mean() + co2_price * plant.co2_t_per_mwh
    return first + plant.block_increment.mean() * np.arange(plant.blocks)


def _renewable_cost(plant: Plant, co2_price: float) -> float:
    running = _mean_block_costs(plant, co2_price).mean() * plant.available_mw.mean()
    return float(plant.fixed_cost_per_mw_year * plant.capacity_mw + HOURS_PER_YEAR * running)


def _chain_notices(market: Market, model: Model) -> Iterator[str]:
    given, chain = market.uncertainty, model.chain
    if given.levels_mw is None:
        yield from _history_notices(market, chain)
        return
    if not is_whole(given.levels_mw / model.step_mw):
        yield f"levels_mw were rounded to multiples of step_mw ({model.step_mw:g})."
    if (given.seasons or 1) > 1:
        yield "A given chain holds all year, so seasons is not used."
    if len(model.regimes) > 1:
        yield (
            f"The chain splits into {len(model.regimes)} groups of levels that never reach each other. Results are "
            "averages over a first level chosen at random."
        )


def _history_notices(market: Market, chain: Chain) -> Iterator[str]:
    assert chain.visits is not None
    days = chain.visits.sum(axis=(1, 2)) / chain.periods
    if market.step_hours != 1:
        yield f"Steps of {60 * market.step_hours:g} minutes were averaged to hours."
    if not days.all():
        yield f"The history misses {np.sum(days == 0)} of the {chain.seasons} seasons; the others stand for the year."
    if (fewest := days[days > 0].min()) < FEW_DAYS:
        yield f"A chain was learned from only {fewest:.0f} days, so it misses rare loads and overrates what is known."
    if chain.seasons > 1:
        yield "Each season is solved as if it lasted for ever, so no stock is carried from one season to the next."


def _store_notices(market: Market, model: Model) -> Iterator[str]:
    count, store = sum(store.can_trade for store in market.stores), model.store
    if not count:
        yield "The scenario has no store, so only the generators are costed. Add one under [[stores]]."
    if count > 1:
        yield (
            f"The {count} stores are pooled into one of {store.discharge_mw:,g} MW and {store.energy_mwh:,g} MWh, with "
            f"a round trip of {store.round_trip_efficiency:.0%}. Pooling overrates stores of unlike duration."
        )
    if count and not model.whole_steps:
        yield (
            f"The store has losses, or ratings that do not suit the grid of {model.step_mw:g} MW. Its flows are "
            f"therefore not rounded, and its value is interpolated between {model.cells + 1} stocks."
        )
    if market.entrants:
        yield "Entrants are left out. To let them in under this policy, use `flatspread run --policy markov`."
    if market.regulation != Regulation():
        yield "[regulation] is left out: the model minimizes cost, with no cap or payment."


def _plant_notices(market: Market, fleet: Fleet) -> Iterator[str]:
    costs = {plant.name: _mean_block_costs(plant, market.co2_price) for plant in market.plants}
    renewables = [plant for plant in market.plants if plant.renewable]
    others = [plant for plant in market.plants if not plant.renewable]
    cases = {
        "A renewable cannot invest here, and is held at its capacity_mw as with --no-entry": [
            p for p in renewables if p.invest
        ],
        "A given chain is of residual load, so a renewable adds no supply to it": (
            [] if market.uncertainty.levels_mw is None else renewables
        ),
        "A renewable runs first whatever its cost, which counts on all it could supply": [
            p for p in renewables if costs[p.name].any()
        ],
        "Costs that change over time are replaced by their mean": [
            p for p in others if np.ptp(p.variable_cost) or np.ptp(p.block_increment)
        ],
        "Availability that changes over time is replaced by its mean, which hides the risk of outages": [
            p for p in others if np.ptp(p.availability)
        ],
        "Beside a store with losses or a surplus of renewables, costs below zero count as zero": [
            p for p in others if costs[p.name].min() < 0 <= fleet.block_cost.min()
        ],
    }
    for text, plants in cases.items():
        if plants:
            yield f"{text}: {', '.join(plant.name for plant in plants[:5])}{', ...' if len(plants) > 5 else ''}."
