import numpy as np
import pytest

from markets.errors import InputError
from markets.market import Market, Uncertainty
from markets.solvers.chain import (
    default_step_mw,
    market_chain,
    market_history,
    season_of,
    step_starts,
    utc_offset_hours,
)

DAY = np.arange(24.0)


def market(load, start=None, step_hours=1.0, **uncertainty):
    start = start and np.datetime64(start, "s")
    return Market(np.asarray(load, float), 100.0, step_hours, uncertainty=Uncertainty(**uncertainty), start=start)


def test_transitions_are_the_shares_of_the_moves_seen():
    load = np.zeros((4, 24))
    load[0, 6] = 9.6
    chain = market_chain(market(load.ravel(), step_mw=10))
    assert chain.levels_mw.tolist() == [0, 10]
    assert chain.transitions[0, 5, 0].tolist() == [0.75, 0.25]
    assert chain.transitions[0, 6, 1].tolist() == [1, 0]


def test_the_frequencies_of_the_history_are_stationary():
    load = np.random.default_rng(0).normal(size=24 * 365).cumsum()
    chain = market_chain(market(load, step_mw=5, seasons=4))
    following = np.einsum("shi,shij->shj", chain.visits, chain.transitions)
    assert following == pytest.approx(np.roll(chain.visits, -1, axis=1))


def test_a_level_never_seen_moves_towards_those_seen():
    chain = market_chain(market(np.tile(np.where(DAY == 12, 8, 0), 2), step_mw=1))
    assert chain.transitions.sum(axis=3) == pytest.approx(1)
    assert (chain.transitions[0, 3] @ chain.levels_mw).tolist() == [0, 0, 1, 1, 2, 2, 3, 3, 4]


@pytest.mark.parametrize(("start", "offset"), [("2010-12-31T23", 1), ("2020-01-01T06", -6), ("2020-03-01T18:30", 5.5)])
def test_the_first_step_is_at_local_midnight_by_default(start, offset):
    assert utc_offset_hours(market(DAY, start)) == offset


def test_a_history_lines_up_with_a_run_that_starts_at_another_time():
    history = {"history_mw": np.tile(DAY, 5)[7:], "history_start": np.datetime64("2019-06-03T06", "s")}
    run = market(DAY, "2023-12-31T23", step_mw=1, **history)
    chain = market_chain(run)
    _, period = chain.locate(step_starts(run))
    assert chain.visits[0, period].argmax(axis=1).tolist() == DAY.tolist()


def test_four_seasons_begin_with_december_in_any_year():
    days = np.array(["2023-11-28", "2023-12-02", "2024-02-27", "2024-03-03", "2024-07-15", "2024-12-31"], "M8[D]")
    assert season_of(24.0 * days.astype(int), 4).tolist() == [3, 0, 0, 1, 2, 0]


def test_a_season_with_no_history_takes_the_chain_of_the_whole():
    load = np.random.default_rng(0).integers(0, 5, 24 * 10)
    seasonal, whole = (market_chain(market(load, step_mw=1, seasons=seasons)) for seasons in (4, 1))
    assert seasonal.season_share.tolist() == [1, 0, 0, 0]
    assert np.array_equal(seasonal.transitions[2], whole.transitions[0])


@pytest.mark.parametrize("minutes", [5, 15, 7, 45])
def test_short_steps_become_hourly_means(minutes):
    load = np.random.default_rng(0).random(60 * 24)
    by_minute = np.repeat(load, minutes)
    history = market_history(market(load, step_hours=minutes / 60))
    assert history.load_mw == pytest.approx(by_minute.reshape(-1, 60).mean(axis=1))


def test_a_chain_may_keep_the_step_of_the_series():
    chain = market_chain(market(np.tile(np.arange(96), 2), step_hours=0.25, step_mw=1), period_hours=0.25)
    assert chain.transitions[0, 17, 17, 18] == 1


def test_a_given_chain_is_sorted_by_level():
    chain = market_chain(market([], levels_mw=np.array([5.0, 1.0]), transitions=np.array([[0.9, 0.1], [0.5, 0.5]])))
    assert chain.levels_mw.tolist() == [1, 5]
    assert chain.transitions[0, 0].tolist() == [[0.5, 0.5], [0.1, 0.9]]


def test_draws_repeat_with_their_seed_and_follow_the_chain():
    chain = market_chain(market([], levels_mw=np.array([0.0, 1.0]), transitions=np.array([[0.9, 0.1], [0.3, 0.7]])))
    first, again, other = (chain.draw(np.zeros(50_000, int), 0, np.random.default_rng(seed)) for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)
    assert first.mean() == pytest.approx(0.25, abs=0.02)


@pytest.mark.parametrize(("load", "step_mw"), [([5200, 76100], 2000), ([0, 0], 1), ([400, 400], 5), ([-3, 1], 0.1)])
def test_the_default_step_is_a_round_number(load, step_mw):
    assert default_step_mw(np.array(load, float)) == pytest.approx(step_mw)


@pytest.mark.parametrize("hours", [0, 1, 47])
def test_a_history_under_two_days_is_refused(hours):
    with pytest.raises(InputError, match="too short"):
        market_chain(market(np.ones(hours)))


@pytest.mark.parametrize("step_mw", [1e-3, 1e-320])
def test_a_grid_past_the_limit_is_refused(step_mw):
    with pytest.raises(InputError, match=r"limit.*step_mw"):
        market_chain(market(np.tile(DAY, 2), step_mw=step_mw))
