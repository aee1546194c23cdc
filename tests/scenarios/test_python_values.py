"""Scenarios written in Python, with the types that people have at hand."""

import numpy as np
import pandas as pd
import pytest

import scenarios
from scenarios import InputError


def timed(values, step="15min", start="2024-01-01"):
    return pd.Series(values, index=pd.date_range(start, periods=len(values), freq=step))


def tables(load, availability=1.0, **market):
    plant = {"name": "wind", "capacity_mw": 10, "availability": availability}
    return {"market": {"load": load, **market}, "generators": (plant,)}


@pytest.mark.parametrize("load", [(0, 1, 2), range(3), np.arange(3), pd.Series([0, 1, 2]), [np.int64(0), 1, 2.0]])
def test_any_sequence_is_a_series(load):
    scenario = scenarios.from_dict(tables(load))
    assert (scenario.market.load_mw.tolist(), scenario.market.step_hours, scenario.notices) == ([0, 1, 2], 1, ())


@pytest.mark.parametrize(
    "load",
    [
        timed([1, 2, 3]),
        timed([1, 2, 3]).to_period(),
        timed([1, 2, 3], start=pd.Timestamp("2024-03-31 01:45", tz="Europe/Berlin")),
        scenarios.TimeSeries(np.array([1.0, 2, 3]), 15, np.datetime64("2024-01-01T00:00:00")),
        scenarios.TimeSeries(np.array([1.0, 2, 3]), 15),
    ],
)
def test_a_series_with_times_gives_the_market_its_step(load):
    for scenario in scenarios.from_dict(tables(load)), scenarios.load("one-day", {"market.load": load}):
        assert (scenario.market.load_mw.tolist(), scenario.market.step_hours) == ([1, 2, 3], 0.25)
        assert "only the length of a step" in scenario.notices[0]


@pytest.mark.parametrize(
    ("document", "message"),
    [
        (tables(timed([1, 2]), step_minutes=60), "15 minutes apart, but the market's step is 60"),
        (tables(timed([1, 2], "1D")), "1440 minutes apart"),
        (tables(timed([1, 2, 3, 4]).iloc[[0, 1, 3]]), "do not rise in even steps"),
        (tables(timed([1, 2]), timed([1, 1], start="2023")), "generators.wind.availability: its times differ"),
        (tables([1, 2]) | {"uncertainty": {"history": timed([1, 2])}}, "uncertainty.history: its times are 15"),
    ],
)
def test_times_that_a_list_would_misstate_are_refused(document, message):
    with pytest.raises(InputError, match=message):
        scenarios.from_dict(document)


def test_a_path_names_a_file(tmp_path):
    (tmp_path / "load.csv").write_text("load\n5\n7\n", encoding="utf-8")
    assert scenarios.from_dict(tables({"file": tmp_path / "load.csv"})).market.load_mw.tolist() == [5, 7]


def test_a_count_may_be_a_float_if_it_is_whole():
    assert scenarios.load("one-day", {"entry.firms": np.float64(3)}).spec.entry.firms == 3
    with pytest.raises(InputError, match="must be a whole number, not 2"):
        scenarios.load("one-day", {"entry.firms": 2.5})


def test_settings_leave_the_callers_tables_alone():
    market = {"load": [1, 2]}
    scenarios.load("one-day", {"market": market, "market.co2_price": 5})
    assert market == {"load": [1, 2]}


def test_each_loader_points_to_the_other():
    with pytest.raises(InputError, match="from_dict"):
        scenarios.load(tables(1))
    with pytest.raises(InputError, match=r"use scenarios\.load"):
        scenarios.from_dict("one-day")


def test_the_recorded_settings_repeat_a_series_with_its_step():
    base = scenarios.from_dict(tables([1, 2]))
    again = base.with_settings(base.with_settings({"market.load": timed([3.0, 4.0])}).settings)
    assert (again.market.load_mw.tolist(), again.market.step_hours) == ([3, 4], 0.25)
