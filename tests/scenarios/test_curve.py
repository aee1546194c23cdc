"""A market with `[curve]` clears where the curve says, however it is changed."""

import numpy as np
import pytest

import scenarios
import simulator
from markets.errors import InputError

STEPS = 96
KNOTS, PRICES = [-2000.0, 0.0, 3000.0, 6000.0, 10_000.0], [-10.0, 0.0, 30.0, 45.0, 245.0]


def tables(seed=0, **curve):
    """Round loads, which often fall on the edge of a block. Solar dips below zero, and the fleet goes both ways."""
    random = np.random.default_rng(seed)
    load, wind, solar, fleet = (
        random.uniform(*ends, STEPS).round(-2) for ends in ((5000, 9000), (0, 4000), (-100, 3000), (-500, 500))
    )
    return {
        "market": {"load": load},
        "generators": [{"name": "wind", "available_mw": wind}, {"name": "solar", "available_mw": solar}],
        "curve": {
            "knots_mw": KNOTS,
            "prices": PRICES,
            "minus": ["wind", "solar"],
            "fleet_mw": fleet,
            "observed_price": random.normal(50, 60, STEPS).round(2),
            "observed_residual_mw": load - wind - solar - fleet,
            **curve,
        },
    }


def prices(document, settings=()):
    return simulator.run(scenarios.from_dict(document).with_settings(settings), entry=False).record.price


@pytest.mark.parametrize("seed", range(4))
def test_with_no_change_every_price_comes_back(seed):
    document = tables(seed, observed_fuel=np.linspace(0.5, 1.5, STEPS))
    np.testing.assert_allclose(prices(document), document["curve"]["observed_price"], atol=1e-8)


@pytest.mark.parametrize("key", ["market.load", "generators.solar.available_mw", "curve.fleet_mw"])
def test_a_changed_series_moves_each_price_along_the_curve(key):
    document = tables(lowest_price=-1e4)
    curve = document["curve"]
    was = {"market": document["market"]["load"], "generators": document["generators"][1]["available_mw"]}
    series = was.get(key.partition(".")[0], curve["fleet_mw"])
    residual = curve["observed_residual_mw"]
    moved = residual + 0.1 * series * (1 if key == "market.load" else -1)
    expected = curve["observed_price"] + np.interp(moved, KNOTS, PRICES) - np.interp(residual, KNOTS, PRICES)
    np.testing.assert_allclose(prices(document, {key: 1.1 * series}), expected, atol=1e-8)


def test_fuel_moves_positive_prices_alone():
    observed = tables()["curve"]["observed_price"]
    found = prices(tables(), {"curve.fuel_index": 0.64, "curve.fuel_exponent": 0.5})
    np.testing.assert_allclose(found, np.where(observed > 0, 0.8 * observed, observed), atol=1e-8)


def test_the_name_renewables_scales_all_that_was_taken_off_load():
    doubled = {f"generators.{each['name']}.available_mw": 2 * each["available_mw"] for each in tables()["generators"]}
    np.testing.assert_allclose(
        prices(tables(), ["generators.renewables.available_mw.scale=2"]), prices(tables(), doubled)
    )


def test_a_large_surplus_hardly_takes_prices_below_the_lowest_observed():
    document = tables(observed_price=np.linspace(0, 5, STEPS))
    assert -2 < prices(document, {"curve.minus_scale": 3}).min() < 0


@pytest.mark.parametrize(
    ("settings", "far"),
    [({"curve.minus_scale": 1.05}, False), ({"curve.minus_scale": 3}, True), ({"curve.fuel_index": 5}, True)],
)
def test_a_projection_far_outside_what_was_observed_gets_a_notice(settings, far):
    notices = scenarios.from_dict(tables()).with_settings(settings).notices
    assert any("far outside what was observed" in notice for notice in notices) == far


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"curve.fuel_index": 0}, "curve.fuel_index"),
        ({"curve.fuel_index": -1}, "curve.fuel_index"),
        ({"curve.observed_fuel": 0}, "curve.observed_fuel: must be above 0"),
        ({"curve.prices": PRICES[::-1]}, "prices must rise"),
        ({"curve.prices": PRICES[1:]}, "prices has 4 values"),
        ({"curve.other_fits": [[1.0]]}, "needs 4 factors"),
        ({"generators.wind": "none"}, "there is no generator 'wind'"),
        ({"generators.wind.variable_cost": 5}, "generators.wind.variable_cost: cannot be set"),
        ({"market.load": {"synthetic": "load", "scale": -1}}, "market.load.scale: must be at least 0"),
    ],
)
def test_a_curve_that_cannot_be_played_is_refused(settings, message):
    with pytest.raises(InputError, match=message):
        scenarios.from_dict(tables()).with_settings(settings)
