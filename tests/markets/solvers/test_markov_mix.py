from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog

from markets.assets import Store
from markets.errors import NoAnswerError
from markets.market import Market, Uncertainty
from markets.solvers.markov_mix import mix as mdp_mix
from markets.solvers.markov_mix.foresight import foresight_mix
from markets.solvers.markov_mix.mix import arbitrage_mix, mix_space, optimal_mix
from markets.solvers.markov_mix.model import build_model
from markets.solvers.markov_mix.policy import Solver
from tests.markets.solvers.mdp_oracle import brute_force, chain_market, lp_cost, plant, random_market

HELD = (plant("base", 1, 2.0), plant("peak", 5, 1.0))
UNIT = Store("store", 1.0, 1.0, 1.0)
SWING = [[3, 1, 0], [1, 2, 1], [1, 1, 1]]
NO_MIX = np.zeros(0)


def model_of(market):
    return build_model(market)[0]


def operate(market):
    return optimal_mix(model_of(market))[0]


@pytest.mark.parametrize("seed", range(12))
def test_both_searches_equal_brute_force_with_the_papers_lp(seed, monkeypatch):
    market = random_market(seed)
    least = brute_force(market)
    for limit, method in ((2000, "exhaustive"), (0, "bounds")):
        monkeypatch.setattr(mdp_mix, "EXHAUSTIVE_MIXES", limit)
        operation, found = optimal_mix(model_of(market))
        assert found.method == method
        assert (operation.total_cost, found.cost) == pytest.approx((least, least), rel=1e-8)


@pytest.mark.parametrize("seed", range(20))
def test_every_cut_lies_below_the_cost_of_every_mix(seed):
    model = model_of(random_market(seed, generators=3))
    solver, mixes = Solver(model), np.array(mix_space(model, model.peak_mw).listed(1000))
    costs, slopes = map(np.array, zip(*map(solver.cut, mixes), strict=True))
    planes = costs[:, None] + slopes @ mixes.T - np.sum(slopes * mixes, axis=1)[:, None]
    assert np.all(planes <= costs + 1e-7 * costs.max())


@pytest.mark.parametrize("seed", range(6))
def test_the_neighbourhood_search_finds_the_best_mix_for_a_store_with_losses(seed, monkeypatch):
    market = random_market(seed, generators=3)
    model = model_of(replace(market, stores=(replace(market.stores[0], round_trip_efficiency=0.8),)))
    _, every = optimal_mix(model)
    monkeypatch.setattr(mdp_mix, "EXHAUSTIVE_MIXES", 0)
    _, nearby = optimal_mix(model)
    assert (every.method, nearby.method) == ("exhaustive", "neighbourhood")
    assert nearby.cost == pytest.approx(every.cost, rel=1e-8)


def test_a_chain_by_hour_of_day_costs_what_the_lp_says():
    load = np.random.default_rng(0).integers(0, 3, 24 * 6) + np.tile(np.arange(24) // 12 * 2, 6)
    market = Market(load * 1.0, 50.0, plants=HELD, stores=(Store("store", 1, 2, 3),), uncertainty=Uncertainty(1.0))
    chain = model_of(market).chain
    assert operate(market).total_cost == pytest.approx(lp_cost(market, [2, 1], chain.levels_mw, chain.transitions[0]))


def test_flows_stay_whole_beside_blocks_that_are_off_the_grid():
    plants = [plant("fleet", 1, 3.4, last_block_cost=np.array([7.0]), blocks=3)]
    market = chain_market([1, 3, 5], SWING, plants, Store("store", 2, 2, 4))
    operation = operate(market)
    assert operation.total_cost == pytest.approx(lp_cost(market, [3.4]), rel=1e-9)
    assert np.all(operation.flow_mw % 1 == 0)


def test_a_store_with_losses_costs_what_the_lp_says_on_a_grid_that_holds_its_moves():
    market = chain_market([1, 3, 4], SWING, HELD, Store("store", 1, 1, 3, 0.25, variable_cost=0.2))
    assert operate(market).total_cost == pytest.approx(lp_cost(market, [2, 1], grain=0.5), rel=1e-9)


@pytest.mark.parametrize(
    ("store", "saved_per_cycle"),
    [
        (UNIT, 4),
        (replace(UNIT, round_trip_efficiency=0.81, energy_mwh=0.9), 0.81 * 5 - 1),
        (replace(UNIT, self_discharge_per_hour=0.1), 0.9 * 5 - 1),
        (replace(UNIT, variable_cost=1.5), 2.5),
        (replace(UNIT, variable_cost=4.5), 0),
        (replace(UNIT, charge_mw=0.25), 1),
        (replace(UNIT, energy_mwh=0.3), 1.2),
    ],
)
def test_a_store_on_a_periodic_chain_saves_the_spread_less_its_losses(store, saved_per_cycle):
    market = chain_market([1, 3], [[0, 1], [1, 0]], HELD, store)
    assert operate(market).total_cost == pytest.approx(4380 * (8 - saved_per_cycle), rel=1e-9)


def test_a_given_chain_moves_once_in_each_step_of_the_market():
    market = chain_market([1, 3], [[0, 1], [1, 0]], HELD, replace(UNIT, energy_mwh=0.5), step_hours=0.5)
    assert operate(market).total_cost == pytest.approx(4380 * 4)


def test_a_surplus_charges_the_store_for_nothing():
    assert operate(chain_market([-2, 1], [[0, 1], [1, 0]], HELD, UNIT)).total_cost == pytest.approx(0, abs=1e-9)


def test_a_system_that_costs_nothing_to_run_converges():
    operation = operate(chain_market([0, 1], [[0, 1], [1, 0]], [plant("free", 0, fixed=1.0)], Store("store", 3, 2, 6)))
    assert operation.total_cost == pytest.approx(8760)


def test_a_cost_below_zero_counts_beside_a_lossless_store():
    market = chain_market([1, 3, 4], SWING, [plant("must_run", -3, 2.0), HELD[1]], Store("store", 2, 2, 3))
    assert operate(market).total_cost == pytest.approx(lp_cost(market, [2, 1]), rel=1e-9)


def test_a_level_that_is_never_reached_changes_nothing():
    plants = [plant("base", 1, fixed=1.0)]
    reached = operate(chain_market([1, 3], [[1, 1], [1, 2]], plants, UNIT))
    more = operate(chain_market([1, 3, 90], [[1, 1, 0], [1, 2, 0], [1, 0, 50]], plants, UNIT))
    assert more.total_cost == pytest.approx(reached.total_cost)


def test_closed_classes_weigh_the_chance_of_ending_in_them():
    model, notices = build_model(chain_market([1, 2, 3], [[1, 0, 0], [3, 4, 1], [0, 0, 1]], HELD, UNIT))
    assert optimal_mix(model)[0].total_cost == pytest.approx(8760 * (1.75 * 1 + 1.25 * 7) / 3)
    assert "never reach each other" in notices[0]


def test_a_shortfall_on_the_way_from_an_empty_store_is_no_part_of_the_long_run():
    operation = operate(chain_market([1, 4], [[1, 1], [1, 0]], HELD, UNIT, value_of_lost_load=1e9))
    assert operation.loss_of_load_probability == 0


@pytest.mark.parametrize("seed", range(8))
def test_no_rule_beats_the_optimal_policy(seed):
    model = model_of(random_market(seed))
    optimal, _ = optimal_mix(model)
    for reserve_mwh in (0.0, 1.0, optimal.threshold_mwh(0.2)):
        assert arbitrage_mix(model, optimal.mix_mw, reserve_mwh)[0].total_cost >= optimal.total_cost * (1 - 1e-9) - 1e-9


def test_a_reserve_is_drawn_only_to_prevent_lost_load_and_then_refilled():
    model = model_of(chain_market([1, 3, 4], SWING, HELD, Store("store", 2, 2, 3)))
    low, high, short = Solver(model).arbitrage(NO_MIX, 2.0).flow_mw[0, 0].tolist()
    assert (low, high, short) == ([2, 1, 1, 0], [0, 0, 0, -1], [0, -1, -1, -1])


@pytest.mark.parametrize("round_trip", [1.0, 0.7])
def test_the_mix_under_foresight_is_that_of_a_plain_lp(round_trip):
    store, steps = Store("store", 1.5, 1.0, 4.0, round_trip, variable_cost=0.1), 60
    load = np.random.default_rng(1).uniform(-1, 6, steps)
    model = model_of(chain_market([1], [[1]], [plant("base", 1, fixed=1.5), plant("peak", 4, fixed=0.3)], store))
    one, none, eta = np.eye(steps), np.zeros((steps, steps)), store.efficiency
    column, blank = np.ones((steps, 1)), np.zeros((steps, 1))
    # Columns: base, peak, lost load, charge, discharge, stock, and the two capacities.
    limits = np.block([
        [-one, -one, -one, one, -one, none, blank, blank],
        [one, none, none, none, none, none, -column, blank],
        [none, one, none, none, none, none, blank, -column],
    ])  # fmt: skip
    balance = np.hstack([none, none, none, -eta * one, one / eta, one - np.roll(one, 1, axis=0), blank, blank])
    costs = np.append(np.repeat([1, 4, 20, 0, 0.1, 0], steps) / steps, [1.5, 0.3])
    bounds = [(0, most) for most in (None, None, None, 1.5, 1.0, 4.0) for _ in range(steps)] + [(0, None)] * 2
    solved = linprog(costs, limits, np.append(-load, np.zeros(2 * steps)), balance, np.zeros(steps), bounds)
    assert foresight_mix(model, load, np.zeros(2), whole=False)[0].total_cost == pytest.approx(8760 * solved.fun)


def test_a_chain_that_almost_never_moves_gives_no_answer():
    market = chain_market([1, 3], [[1e12, 1], [1, 1e12]], HELD, UNIT)
    model, _ = build_model(replace(market, uncertainty=replace(market.uncertainty, max_iterations=1000)))
    with pytest.raises(NoAnswerError, match="did not converge in 1,000 iterations"):
        optimal_mix(model)
