"""`since` and `until`, for a file and for a market."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest

import scenarios
from scenarios import InputError, read_series

HOURS = pd.date_range("2022-12-29", "2023-01-03 23:00", freq="h", tz="UTC")
BERLIN = HOURS.tz_convert("Europe/Berlin")


def write(path, times, without=()):
    """Each value is its hour's position in HOURS."""
    rows = (f"{time},{number}\n" for number, time in enumerate(times) if number not in without)
    path.write_text("time,mw\n" + "".join(rows), encoding="utf-8")
    return path


@pytest.mark.parametrize(
    ("times", "options", "first"),
    [
        (HOURS, {}, 72),
        (HOURS, {"timezone": "Europe/Berlin"}, 71),
        (BERLIN, {}, 71),
        (BERLIN, {"timezone": "America/New_York"}, 77),
        (BERLIN.tz_localize(None), {"timezone": "Europe/Berlin"}, 71),
    ],
)
@pytest.mark.parametrize("since", [2023, "2023", "2023-01", "2023-01-01", dt.date(2023, 1, 1)])
def test_both_ends_are_whole_local_days(tmp_path, times, options, first, since):
    series = read_series(write(tmp_path / "a.csv", times), since=since, until="2023-01-02", **options)
    assert series.values.tolist() == list(range(first, first + 48))
    assert series.start == HOURS[first].tz_localize(None)


def test_gaps_and_repeats_outside_the_span_do_no_harm_and_a_gap_at_its_edge_counts(tmp_path):
    path = write(tmp_path / "a.csv", [*HOURS, HOURS[3]], without=(5, 72))
    assert len(read_series(path, since="2022-12-30", until=2022).values) == 48
    with pytest.raises(InputError, match="no row at 2023-01-01T00:00:00Z: a gap of 1 step"):
        read_series(path, since=2023)


def test_the_step_is_that_of_the_span(tmp_path):
    quarters = pd.date_range("2023-01-01", periods=96, freq="15min", tz="UTC")
    path = write(tmp_path / "a.csv", [*HOURS[:72], *quarters])
    assert (read_series(path, until=2022).step_minutes, read_series(path, since=2023).step_minutes) == (60, 15)


def test_a_span_that_the_file_covers_in_part_has_a_notice(tmp_path):
    path = write(tmp_path / "a.csv", HOURS)
    assert "covers only part of the span" in read_series(path, since=2023, until=2023).notices[0]
    assert not read_series(path, since="2022-12-29", until="2023-01-03").notices


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"since": 2024}, "has nothing since 2024. It holds 2022-12-29T00:00:00Z to 2023-01-03T23:00:00Z"),
        ({"since": 2023, "until": 2022}, r"since \(2023\) is after until \(2022\)"),
        ({"until": "2023-02-30"}, "until: must be a year, a month or a day"),
        ({"since": "1/2/2023"}, "since: must be a year"),
    ],
)
def test_a_span_that_cannot_be_is_refused(tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        read_series(write(tmp_path / "a.csv", HOURS), **options)


def market(folder, load, wind, **keys):
    generators = [{"name": "wind", "available_mw": wind}]
    return scenarios.from_dict({"market": {"load": load, **keys}, "generators": generators}, folder=folder)


def test_a_market_cuts_files_in_different_zones_at_the_same_instants(tmp_path):
    write(tmp_path / "load.csv", BERLIN, without=(5,))
    write(tmp_path / "wind.csv", HOURS)
    scenario = market(tmp_path, {"file": "load.csv"}, {"file": "wind.csv"}, since=2023, until="2023-01-01")
    assert scenario.market.load_mw.tolist() == scenario.market.plants[0].given_mw.tolist() == list(range(71, 95))
    assert not scenario.notices
    moved = scenario.with_settings(["market.timezone=America/New_York", "market.until=2023-01-02"])
    assert moved.market.load_mw.tolist() == list(range(77, 125))


def test_generated_series_are_cut_and_series_without_dates_are_refused(tmp_path):
    whole = market(tmp_path, {"synthetic": "load"}, 1.0)
    year = whole.market.start.astype("datetime64[Y]")
    february = whole.with_settings({"market.since": f"{year}-02", "market.until": f"{year}-02-10"})
    assert np.array_equal(february.market.load_mw, whole.market.load_mw[31 * 24 : 41 * 24])
    with pytest.raises(InputError, match="market: has no series with dates"):
        market(tmp_path, [1, 2], 1.0, since=2023)
