"""Representative weeks."""

import itertools

import numpy as np
import pytest

from markets.assets import Plant, constant
from markets.market import Market
from markets.solvers.planner.weeks import choose_weeks, net_loads
from scenarios.synthetic import series


def greenfield(steps, seed=0):
    plants = (
        Plant(k, 0, constant(0), series(k, steps, seed=seed), invest=True, renewable=True) for k in ("wind", "solar")
    )
    return Market(1000 * series("load", steps, seed=seed), 1000.0, plants=tuple(plants))


def errors(market, weeks, counts):
    """Both errors, from the weeks written out as often as they count."""
    duration = cycled = 0.0
    for net in net_loads(market):
        stand_in = np.repeat(net.reshape(-1, 168)[list(weeks)], counts, axis=0)
        gap = np.sort(stand_in, axis=None) - np.sort(net)
        duration = max(duration, np.sqrt(np.mean(gap**2)) / np.ptp(net))
        cycled = max(cycled, abs(np.diff(stand_in).clip(0).mean() / np.diff(net).clip(0).mean() - 1))
    return duration, cycled


@pytest.mark.parametrize("seed", range(3))
def test_the_choice_is_as_good_as_exhaustive_search_and_reports_its_errors(seed):
    market = greenfield(8 * 168, seed)
    peak, chosen = int(market.load_mw.argmax()) // 168, choose_weeks(market, 3)
    pairs = itertools.combinations(set(range(8)) - {peak}, 2)
    splits = [counts for counts in itertools.product(range(1, 7), repeat=3) if sum(counts) == 8]
    least = min(max(errors(market, (peak, *pair), counts)) for pair in pairs for counts in splits)
    reported = chosen.duration_error, chosen.cycled_power_error
    assert reported == pytest.approx(errors(market, chosen.numbers - 1, chosen.weights.round().astype(int)))
    assert max(reported) <= 1.02 * least  # the search compares curves on a grid


@pytest.mark.parametrize("peak", [0, 2000, 8759])
def test_the_peak_is_kept_and_the_weights_make_up_the_year(peak):
    market = greenfield(8760)
    market.load_mw[peak] = 1100
    chosen = choose_weeks(market, 4, search_rounds=10)
    assert peak in chosen.steps
    assert len(set(chosen.steps)) == 4 * 168
    assert chosen.weights.sum() * 168 == pytest.approx(8760)


def test_two_kinds_of_week_are_weighted_by_how_often_they_come():
    week = 1000 * series("load", 168)
    chosen = choose_weeks(Market(np.concatenate([week] * 7 + [1.3 * week] * 3), 1000.0), 2)
    assert chosen.weights.tolist() == [7, 3]
    assert chosen.duration_error == 0


def test_a_flat_load_has_no_error():
    chosen = choose_weeks(Market(np.full(3 * 672, 5.0), 1000.0, step_hours=0.25), 1)
    assert (chosen.week_steps, chosen.duration_error, chosen.cycled_power_error) == (672, 0, 0)
