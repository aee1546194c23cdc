import numpy as np
import pytest

import scenarios
from markets.errors import InputError
from simulator.game.leasing.day_choice import choose_day
from simulator.game.leasing.economy import Economy, ProfitCurve, economy_of, play_leases, shocked
from simulator.game.records import Battery, Day, Fleet
from simulator.game.rehearsal import play_with_bots
from simulator.progress import silent
from tests.simulator.game.reading import total_cost


def test_benchmarks_match_the_closed_form_of_a_linear_market():
    """Price equals load. X MW move 100 down and 20 up, so a MW earns 12 · (80 − 2X) − 240, which is zero at 30."""
    fleet = Fleet(available_mw=(200,) * 24, first_cost=(0,) * 24, last_cost=(200,) * 24, blocks=2000, renewable=False)
    battery = Battery(hours=12, round_trip_efficiency=1, self_discharge_per_hour=0, variable_cost=0, lease_per_mw=240)
    economy = Economy(Day(load_mw=(20,) * 12 + (100,) * 12, fleets=(fleet,), battery=battery, gas_above=0))
    assert economy.free_entry_mw == pytest.approx(30, abs=0.1)
    assert economy.cournot_mw(1) == pytest.approx(15, abs=0.3)
    assert economy.cournot_mw(4) == pytest.approx(24, abs=0.3)
    assert economy.curve(10).at(100) == pytest.approx(12 * (80 - 20) - 240, abs=2.5)


def test_free_entry_is_the_capacity_that_a_plain_lp_builds(setup):
    best_mw = total_cost(setup.day, None).x[-1]
    assert economy_of(setup.day, frozenset()).free_entry_mw == pytest.approx(best_mw, rel=1e-4)


def test_the_best_response_beats_every_other_lease():
    rng = np.random.default_rng(0)
    for _ in range(30):
        curve = ProfitCurve(
            np.r_[0, np.sort(rng.uniform(0, 300, 8)), 400], np.r_[np.sort(rng.uniform(0, 500, 9))[::-1], 0] - 99
        )
        others_mw, leases = rng.uniform(0, 250), np.arange(0, 400, 0.1)
        profits = leases * np.interp(others_mw + leases, curve.installed_mw, curve.profit_per_mw)
        assert curve.best_response(others_mw)[1] == pytest.approx(profits.max(), abs=1e-9)
        assert curve.best_response(others_mw, 20, 50)[1] == pytest.approx(profits[200:501].max(), abs=1e-9)


def test_gains_add_up_to_the_fall_in_total_cost(classroom):
    room = classroom()
    entry = room.play(A=10, B=45.5, C=30).entry
    before, after = (play_leases(room.setup.day, 3, mw) for mw in (0, 85.5))
    assert entry.consumer_gain + entry.generator_gain + entry.battery_gain == pytest.approx(
        before.total_cost - after.total_cost
    )
    assert entry.consumer_gain > 0 > entry.generator_gain


def test_the_slider_tells_the_truth_when_the_others_stand_still(classroom):
    room = classroom()
    room.play(A=10, B=40, C=30)
    play = room.play(A=33).plays[1]
    assert play.profit == pytest.approx(play.expected_profit, rel=0.01)
    assert room.play(A=play.best_mw).plays[1].profit == pytest.approx(play.best_profit, rel=0.01)


def test_a_practice_battery_trades_at_its_two_prices(classroom):
    room = classroom("practice,entry")
    room.move()
    room.decide("A", buy_below=50, sell_above=180)
    room.move()
    outcome = room.game.played[0]
    price, net_mw = np.array(outcome.price), np.array(outcome.plays[1].net_mw)
    assert price[net_mw < 0].max() <= 50 and price[net_mw > 0].min() >= 180
    assert 0 < outcome.plays[1].profit == pytest.approx(price @ net_mw, rel=1e-3)
    assert outcome.plays[1].profit < outcome.plays[1].best_profit
    assert outcome.plays[2].profit == 0


@pytest.mark.parametrize("day", [1, 2])
def test_no_pair_of_prices_beats_the_best_two_and_they_earn_it_in_the_auction(classroom, day):
    """Thirty teams try their luck, and one is told the best prices. The market is too large for them to move."""
    room, rng = classroom("practice,practice,entry", names=[f"T{n}" for n in range(30)]), np.random.default_rng(day)
    for _ in range(day):
        room.move()
        for name in room.tokens:
            room.decide(name, **dict(zip(("buy_below", "sell_above"), sorted(rng.uniform(20, 210, 2)), strict=True)))
        view = room.move()
    best = np.dot(view["price"], view["best_net_mw"])
    assert max(play.profit for play in room.game.played[-1].plays.values()) <= best * (1 + 1e-5)
    room.move("undo")
    room.decide("T0", buy_below=view["best_prices"][0], sell_above=view["best_prices"][1])
    room.move()
    assert room.view("T0")["play"]["profit"] == pytest.approx(view["best_profit"], rel=0.02)


@pytest.mark.parametrize("shock", ["solar", "gas", "batteries"])
def test_each_shock_makes_room_for_more_batteries(setup, shock):
    assert Economy(shocked(setup.day, [shock])).free_entry_mw > 1.15 * 50


def end_of(setup, teams, seed=0, rules="steady"):
    recipe = setup.recipe.model_copy(update={"seed": seed, "rules": rules})
    game = play_with_bots(setup.model_copy(update={"recipe": recipe}), teams)
    return game, game.entries[12]


@pytest.mark.parametrize("rules", ["steady", "cobweb"])
@pytest.mark.parametrize("seed", range(4))
def test_twelve_bots_end_near_free_entry_and_far_above_monopoly(setup, seed, rules):
    game, end = end_of(setup, 12, seed, rules)
    assert end.installed_mw == pytest.approx(end.free_entry_mw, rel=0.15)
    assert end.monopoly_mw < 0.7 * end.free_entry_mw
    assert game.entries[10].battery_gain > 2 * end.battery_gain  # the cartel pays until the outsiders come


@pytest.mark.parametrize("teams", [2, 100])
def test_the_spread_flattens_in_a_class_of_any_size(setup, teams):
    game, end = end_of(setup, teams)
    assert game.entries[3].free_entry_mw == pytest.approx(50 * teams)
    assert end.installed_mw == pytest.approx(end.cournot_mw, rel=0.1)
    assert np.ptp(game.played[-1].price) < 0.4 * np.ptp(game.played[-1].price_without)


def two_plants(load, cheap_cost=20, **market):
    plants = [{"name": n, "capacity_mw": 100, "variable_cost": c} for n, c in (("cheap", cheap_cost), ("dear", 90))]
    return scenarios.from_dict({"market": {"load": load, "value_of_lost_load": 3000, **market}, "generators": plants})


OWN_SCENARIOS = {
    "a year": lambda: scenarios.load("default"),
    "three flat plants": lambda: scenarios.load("one-day"),
    "lost load": lambda: two_plants([60] * 16 + [230] * 4 + [120] * 4),
    "quarter-hours and negative prices": lambda: two_plants([30] * 64 + [170] * 32, -40, step_minutes=15),
}


@pytest.mark.parametrize("name", OWN_SCENARIOS)
def test_a_teachers_scenario_gives_a_smooth_falling_profit_curve(name):
    day, _ = choose_day(OWN_SCENARIOS[name](), silent)
    curve = Economy(day).curve(1)
    profit = curve.profit_per_mw[curve.installed_mw < 49.9]
    assert profit[0] > 0.9 * day.battery.lease_per_mw and curve.at(52) < 0
    assert -0.1 * profit[0] < np.diff(profit).min() and np.diff(profit).max() < 1e-6 * profit[0]


@pytest.mark.parametrize(("load", "cause"), [([50] * 24, "no spread"), ([50, 150] * 4, "covers 8 hours")])
def test_a_scenario_that_cannot_teach_is_refused(load, cause):
    with pytest.raises(InputError, match=cause):
        choose_day(two_plants(load), silent)
