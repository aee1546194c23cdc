"""Generated series, and the built-in scenarios that use them."""

import numpy as np
import pytest

import scenarios
from scenarios.synthetic import series

WIND = {"name": "wind", "capacity_mw": 10, "availability": {"synthetic": "wind"}}


def load_with(load, **market):
    return scenarios.from_dict({"market": {"load": load, **market}, "generators": [WIND]})


def test_the_year_is_the_same_on_every_platform():
    sums = [series(kind, 8760).sum() for kind in ("load", "wind", "solar", "price")]
    assert sums == pytest.approx([6161.5871, 2371.4305, 1147.5375, 759482.36], rel=1e-12)


@pytest.mark.parametrize("seed", range(4))
def test_the_year_has_seasons_weekends_nights_and_spells_of_wind(seed):
    load, wind, solar = (series(kind, 8760, seed=seed).reshape(365, 24) for kind in ("load", "wind", "solar"))
    winter, summer = np.r_[0:60, 335:365], np.r_[150:240]
    assert 0.95 < load.max() < 1.05
    assert load[winter].mean() > 1.1 * load[summer].mean()
    assert load[5::7].mean() < 0.9 * load[0::7].mean()  # Sundays and Tuesdays
    assert 0.2 < wind.mean() < 0.35
    assert np.corrcoef(wind[2:].ravel(), wind[:-2].ravel())[0, 1] > 0.3
    assert solar[summer].mean() > 3 * solar[winter].mean()
    assert not solar[:, [0, 1, 2, 22, 23]].any()
    assert 0 <= min(wind.min(), solar.min()) <= max(wind.max(), solar.max()) <= 1


def test_prices_are_low_when_the_same_seed_is_windy():
    price = series("price", 8760, seed=1)
    same, other = (np.corrcoef(price, series("wind", 8760, seed=seed))[0, 1] for seed in (1, 2))
    assert same < -0.3 < other


def test_days_on_one_series_set_the_length_of_all():
    scenario = load_with({"synthetic": "load", "scale": 100, "days": 3})
    assert scenario.market.load_mw.tolist() == (100 * series("load", 8760)[:72]).tolist()
    assert len(scenario.market.plants[0].availability) == 72
    assert scenario.market.start == np.datetime64("2030-01-01")
    assert "synthetic" in scenario.notices[0]


def test_a_synthetic_series_takes_the_step_and_length_of_a_list():
    assert len(load_with([1, 2, 3], step_minutes=15).market.plants[0].availability) == 3
    assert load_with(5, step_minutes=15).market.steps == 4 * 8760


def test_a_synthetic_series_takes_the_times_of_a_file(tmp_path):
    rows = "".join(f"2030-07-01T{hour:02}:00:00Z,5\n" for hour in range(24))
    (tmp_path / "load.csv").write_text(f"time,load_mw\n{rows}", encoding="utf-8")
    market = load_with({"file": str(tmp_path / "load.csv"), "column": "load_mw"}).market
    assert market.plants[0].availability.tolist() == series("wind", 8760)[181 * 24 : 182 * 24].tolist()


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (["market.load.days=2", "generators.wind.availability.days=3"], "72 steps, but market.load has 48"),
        (["market.load.dais=2"], "Did you mean 'days'"),
        (["market.load.synthetic=rain"], "market.load.synthetic: must be 'load', 'wind'"),
        (["generators.wind.availability.scale=2"], "must be at most 1"),
        (["market.load.days=36600", "market.step_minutes=5"], "past the limit"),
    ],
)
def test_a_wrong_synthetic_series_is_named(settings, message):
    with pytest.raises(scenarios.InputError, match=message):
        scenarios.load("default", settings)


def test_the_default_has_thirty_price_steps_and_no_negative_offer():
    costs = np.concatenate([plant.block_costs().ravel() for plant in scenarios.load().market.plants])
    assert len(set(costs)) >= 30
    assert costs.min() >= 0
