"""Unit commitment against brute force over every plant's own schedule, and each constraint on its own."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog

from markets.assets import Commitment, Plant, Store, constant
from markets.market import Market
from markets.solvers.lp.program import InfeasibleError
from markets.solvers.lp.reserves import ReserveRule
from markets.solvers.planner.planner import least_cost_system
from simulator.jobs.plan.measures import measures

BACKUP = 100.0
"""The value of lost load, which stands in for a flexible plant."""


def market_of(load, *plants, **more):
    return Market(np.array(load, float), BACKUP, plants=plants, **more)


def fleet(count=1, cost=10.0, name="unit", **limits):
    unit = Commitment(**{"unit_mw": 100.0} | limits)
    return Plant(name, count * unit.unit_mw, constant(cost), commitment=unit)


def total_cost(market, **options):
    return measures(least_cost_system(market, **options), 0.005)["total_cost"]


def schedules(unit, steps):
    """Every on/off cycle whose runs and rests are long enough."""
    for on in itertools.product((0, 1), repeat=steps):
        spells = [(state, len(list(run))) for state, run in itertools.groupby(on * 3)][1:-1]
        if all(length >= (unit.min_up_hours if state else unit.min_down_hours) for state, length in spells):
            yield np.array(on)


def dispatch_cost(load, plants, ons):
    """Of given schedules, with one variable for each plant and step."""
    steps = len(load)
    bounds, rows, limits = [], [np.tile(np.eye(steps), len(plants))], [load]
    for number, (plant, on) in enumerate(zip(plants, ons, strict=True)):
        unit = plant.commitment
        ramp = unit.ramp_mw_per_hour or unit.unit_mw
        steady = on * np.roll(on, 1) * np.roll(on, -1)
        most = np.where(steady, unit.unit_mw, min(unit.unit_mw, max(ramp, unit.min_output_mw)))
        bounds += zip(on * unit.min_output_mw, on * most, strict=True)
        change = np.kron(np.eye(len(plants))[number], np.eye(steps) - np.roll(np.eye(steps), 1, axis=0))
        rows += [change, -change]
        limits += [np.where(on * np.roll(on, 1), ramp, unit.unit_mw)] * 2
    saving = np.repeat([plant.variable_cost[0] - BACKUP for plant in plants], steps)
    found = linprog(saving, np.vstack(rows), np.concatenate(limits), bounds=bounds)
    starts = sum(p.commitment.start_cost * (on > np.roll(on, 1)).sum() for p, on in zip(plants, ons, strict=True))
    return found.fun + BACKUP * load.sum() + starts if found.success else np.inf


def brute_force(load, plants):
    least = BACKUP * load.sum()
    for ons in itertools.product(*(schedules(plant.commitment, len(load)) for plant in plants)) if plants else ():
        if np.all(sum(p.commitment.min_output_mw * on for p, on in zip(plants, ons, strict=True)) <= load):
            least = min(least, dispatch_cost(load, plants, ons))
    return least


@pytest.mark.parametrize("seed", range(12))
def test_two_different_plants_cost_what_brute_force_finds(seed):
    rng = np.random.default_rng(seed)
    load = rng.uniform(0, 200, 5).round()
    plants = [
        fleet(
            name=name,
            cost=rng.uniform(5, 60),
            min_output_mw=rng.uniform(20, 70),
            ramp_mw_per_hour=rng.uniform(15, 110),
            min_up_hours=rng.integers(2, 4),
            min_down_hours=rng.integers(1, 3),
            start_cost=rng.uniform(0, 1500),
        )
        for name in "ab"
    ]
    assert total_cost(market_of(load, *plants)) == pytest.approx(brute_force(load, plants), rel=1e-7)


@pytest.mark.parametrize("seed", range(6))
def test_a_cluster_builds_and_runs_what_brute_force_finds(seed):
    rng = np.random.default_rng(seed)
    load, per_plant = rng.uniform(0, 230, 4).round(), rng.uniform(2000, 12000)
    one = fleet(min_output_mw=rng.uniform(30, 80), min_up_hours=2, start_cost=rng.uniform(0, 1500))
    cluster = replace(one, invest=True, fixed_cost_per_mw_year=per_plant / 100 * 8760 / 4)
    costs = [brute_force(load, [one] * count) + count * per_plant for count in range(3)]
    plan = least_cost_system(market_of(load, cluster))
    assert measures(plan, 0)["total_cost"] == pytest.approx(min(costs), rel=1e-7)
    assert plan.market.plants[0].capacity_mw == 100 * np.argmin(costs)


@pytest.mark.parametrize(
    ("load", "others", "limit", "output"),
    [
        ([100, 30], {}, {"min_output_mw": 50}, [100, 0]),
        ([20, 100, 100, 100, 20], {}, {"ramp_mw_per_hour": 50}, [20, 70, 100, 70, 20]),
        ([0, 100, 100, 100], {"min_output_mw": 60}, {"ramp_mw_per_hour": 30}, [0, 60, 90, 60]),
        ([100, 0, 100, 100, 100, 0], {"min_output_mw": 50}, {"min_up_hours": 2}, [0, 0, 100, 100, 100, 0]),
        ([100, 100, 0, 60], {"min_output_mw": 50}, {"min_down_hours": 2}, [100, 100, 0, 0]),
        ([60, 0, 100, 0], {"min_output_mw": 50}, {"start_cost": 6000}, [0, 0, 100, 0]),
    ],
    ids=["minimum output", "ramps", "first and last step", "minimum up time", "minimum down time", "start cost"],
)
def test_each_limit_keeps_a_plant_from_following_the_load(load, others, limit, output):
    assert least_cost_system(market_of(load, fleet(**others))).output_mw["unit"] == pytest.approx(load)
    assert least_cost_system(market_of(load, fleet(**others, **limit))).output_mw["unit"] == pytest.approx(output)


@pytest.mark.parametrize("limits", [{"ramp_mw_per_hour": 80}, {"min_up_hours": 0.5}, {"min_down_hours": 0.5}])
def test_limits_are_in_hours_whatever_the_step(limits):
    load, hourly = [100, 0, 70, 90, 100, 0], {key: v / 4 if "ramp" in key else v * 4 for key, v in limits.items()}
    quarters = total_cost(market_of(load, fleet(min_output_mw=50, **limits), step_hours=0.25))
    assert 4 * quarters == pytest.approx(total_cost(market_of(load, fleet(min_output_mw=50, **hourly))))
    assert 4 * quarters > 10 * sum(load) + 1


def test_relaxed_plants_are_fractions_and_cost_less():
    market = market_of([150, 150], replace(fleet(), invest=True, fixed_cost_per_mw_year=8760 * 20))
    whole, relaxed = least_cost_system(market), least_cost_system(market, relaxed=True)
    assert (whole.market.plants[0].capacity_mw, whole.whole, whole.price) == (200, True, None)
    assert (relaxed.market.plants[0].capacity_mw, relaxed.whole) == (pytest.approx(150), False)
    assert relaxed.price.mean() == pytest.approx(30)


def test_only_the_blocks_of_running_plants_can_run():
    plant = replace(fleet(2, min_output_mw=80), last_block_cost=constant(30.0), blocks=2)
    assert total_cost(market_of([100], plant)) == pytest.approx(50 * 10 + 50 * 30)


def served_mw(market, rule):
    return market.load_mw - least_cost_system(market, reserves=rule).lost_load_mw


def test_reserves_up_are_a_share_of_load_plus_the_contingency():
    for plant in (fleet(), Plant("flexible", 100.0, constant(10.0))):
        assert served_mw(market_of([100], plant), ReserveRule(0.03, 0, 20)) == pytest.approx(77)


def test_reserves_down_keep_a_plant_above_its_minimum_and_grow_with_wind():
    market = market_of([200], fleet(min_output_mw=40), Plant("wind", 500.0, constant(0.0), renewable=True))
    wind = least_cost_system(market, reserves=ReserveRule(0.03, 0.05, 0)).output_mw["wind"]
    assert wind == pytest.approx((200 - 40 - 6) / 1.05)


def test_a_plant_holds_no_more_reserve_than_it_can_ramp_in_an_hour():
    market = market_of([10], fleet(2, ramp_mw_per_hour=30))
    assert least_cost_system(market, reserves=ReserveRule(0, 0, 31)).running["unit"] == 2
    with pytest.raises(InfeasibleError, match="reserves"):
        least_cost_system(market, reserves=ReserveRule(0, 0, 61))


@pytest.mark.parametrize(("power_mw", "energy_mwh", "held_mw"), [(10, 100, 10), (100, 10, 9)])
def test_a_store_holds_reserve_within_its_rating_and_its_stock(power_mw, energy_mwh, held_mw):
    store = Store("store", power_mw, power_mw, energy_mwh, round_trip_efficiency=0.81, cyclic=True)
    assert served_mw(market_of([100], fleet(), stores=(store,)), ReserveRule(0, 0, 30)) == pytest.approx(70 + held_mw)


@pytest.mark.parametrize(("charge_mw", "energy_mwh", "held_mw"), [(4, 100, 4), (100, 16, 6)])
def test_a_store_holds_reserve_down_within_its_rating_and_its_room(charge_mw, energy_mwh, held_mw):
    store = Store("store", charge_mw, 100, energy_mwh, initial_fill=10 / energy_mwh)
    plants = Plant("wind", 500.0, constant(0.0), renewable=True), Plant("gas", 100.0, constant(10.0))
    plan = least_cost_system(market_of([100], *plants, stores=(store,)), reserves=ReserveRule(0.1, 0, 0))
    assert plan.output_mw["gas"] == pytest.approx(10 - held_mw)
