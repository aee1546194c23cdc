import numpy as np
import pandas as pd
import pytest

import simulator
from markets.errors import InputError
from markets.local_time import LocalTime
from scenarios import from_dict

PLANTS = [
    {"name": "cheap", "variable_cost": 20, "capacity_mw": 100},
    {"name": "dear", "variable_cost": 70, "capacity_mw": 100},
]


@pytest.mark.parametrize("zone", ["Europe/Berlin", "America/Santiago", "Australia/Lord_Howe", "Asia/Kathmandu"])
def test_days_and_hours_are_those_of_pandas_through_a_year_of_clock_changes(zone):
    times = pd.date_range("2023-01-03 07:15", periods=35_000, freq="15min", tz="UTC").tz_convert(zone)
    local = LocalTime(len(times), 0.25, np.datetime64("2023-01-03T07:15"), zone)
    assert np.array_equal(local.hour_of_day, times.hour + times.minute / 60)
    assert np.array_equal(local.day, pd.factorize(times.date)[0])
    assert local.whole_days.tolist() == [False, *[True] * (local.day[-1] - 1), False]


@pytest.mark.parametrize(("steps", "spread"), [(5, 50), (24, 50), (26, 50), (47, 50), (48, 25)])
def test_a_partial_day_is_no_day_in_the_mean_spread(steps, spread):
    load = [150, *[50] * (steps - 1)]
    result = simulator.run(from_dict({"market": {"load": load}, "generators": PLANTS}))
    assert result.summary["price"]["mean_daily_spread"] == spread


@pytest.mark.parametrize(
    ("header", "form", "file_keys", "market_keys"),
    [
        ("time", "utc", {}, {"timezone": "europe/paris"}),
        ("time", "local", {}, {"timezone": "Europe/Paris"}),
        ("time", "local", {"timezone": "Europe/Paris"}, {}),
        ("time (CET/CEST)", "local", {}, {}),
    ],
)
def test_days_are_local_where_the_key_or_a_file_names_the_zone(tmp_path, header, form, file_keys, market_keys):
    times = pd.date_range("2024-10-26 18:00", "2024-10-28 23:00", freq="h", tz="Europe/Paris")
    stamps = times.tz_convert("UTC") if form == "utc" else times.tz_localize(None)
    load = np.where((times.day == 27) & np.isin(times.hour, (0, 23)), 150, 50)  # both ends of the day of 25 hours
    pd.DataFrame({header: stamps, "load": load}).to_csv(tmp_path / "load.csv", index=False)
    market = {"load": {"file": str(tmp_path / "load.csv"), **file_keys}, **market_keys}
    scenario = from_dict({"market": market, "generators": PLANTS})
    assert scenario.market.local_time.day_starts.tolist() == [0, 6, 31]
    assert simulator.run(scenario).summary["price"]["mean_daily_spread"] == 25


def test_a_zone_that_is_unknown_is_refused_and_one_with_no_dates_is_told():
    with pytest.raises(InputError, match=r"market\.timezone: unknown time zone 'Europe/Berln'"):
        from_dict({"market": {"load": [1], "timezone": "Europe/Berln"}})
    assert "no dates" in from_dict({"market": {"load": [1], "timezone": "Europe/Berlin"}}).notices[0]


def test_synthetic_series_start_at_midnight_in_the_zone():
    market = from_dict({"market": {"load": {"synthetic": "load", "days": 2}, "timezone": "Asia/Tokyo"}}).market
    assert market.local_time.whole_days.tolist() == [True, True]
