"""A scenario's series are lined up by time and brought to one step."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from scenarios import InputError
from scenarios.schema import SeriesFile
from scenarios.series.series import averaged
from scenarios.timeline import Wanted, line_up


@pytest.fixture
def series(tmp_path):
    """Write a file, and give back what a scenario would want of it."""

    def write(values, start="00:00", minutes=60, name="value", zone="Z", quantity="power", **keys):
        times = np.datetime64(f"2024-01-15T{start}") + minutes * np.arange(len(values))
        path = tmp_path / f"{len(list(tmp_path.iterdir()))}.csv"
        rows = "".join(f"{time}{zone},{value}\n" for time, value in zip(times, values, strict=True))
        path.write_text(f"time,{name}\n{rows}", encoding="utf-8")
        return Wanted(SeriesFile(file=path.name, **keys), quantity)

    return write


def lists(timeline):
    return {key: values.tolist() for key, values in timeline.values.items()}


def test_series_meet_by_time_and_what_is_left_out_is_reported(series, tmp_path):
    wind = series([10, 20, 30, ""], start="02:00", zone="", timezone="Europe/Berlin")
    timeline = line_up({"load": series([1, 2, 3]), "wind": wind}, tmp_path, None)
    assert lists(timeline) == {"load": [2, 3], "wind": [10, 20]}
    assert (timeline.steps, str(timeline.start)) == (2, "2024-01-15T01:00:00")
    assert [notice.split(". ")[0] for notice in timeline.notices] == [
        "1.csv: left out 60 minutes",
        "0.csv: left out 120 minutes",
    ]


def test_the_step_is_the_scenarios_or_else_the_finest(series, tmp_path):
    wanted = {"load": series([1, 3, 5, 7], minutes=30), "cost": series([10, 20], quantity="price")}
    assert lists(line_up(wanted, tmp_path, None)) == {"load": [1, 3, 5, 7], "cost": [10, 10, 20, 20]}
    assert lists(line_up(wanted, tmp_path, 60)) == {"load": [2, 6], "cost": [10, 20]}


def test_averages_keep_to_the_hours_of_an_hourly_series(series, tmp_path):
    wanted = {"load": series([9, 1, 3], start="00:30", minutes=30), "cost": series([10, 20])}
    assert lists(line_up(wanted, tmp_path, 60)) == {"load": [2], "cost": [20]}


@given(st.sampled_from([5, 10, 15, 20, 30, 60]), st.sampled_from([5, 12, 15, 20, 45, 60]), st.integers(0, 59))
def test_a_new_step_is_the_mean_of_its_minutes(old, new, skip):
    values = np.random.default_rng(old).normal(size=300 // old)
    by_minute = np.repeat(values, old)[skip : skip + 180]
    expected = by_minute.reshape(-1, new).mean(axis=1)
    np.testing.assert_allclose(averaged(values, 60 * old, 60 * skip, 60 * new, 180 // new), expected, atol=1e-12)


@pytest.mark.parametrize(
    ("name", "keys", "expected"),
    [
        ("Load [MWh]", {}, 8),
        ("Load [MWh]", {"unit": "MW"}, 2),
        ("Load [MWh]", {"scale": 2.0}, 16),
        ("Load [MW]", {}, 2),
        ("Load [MWh/h]", {}, 2),
        ("load", {"unit": "mwh"}, 8),
        ("load_kwh", {}, 0.008),
        ("load_gw", {}, 2000),
        ("load_gw", {"scale": 1000.0}, 2000),
        ("Price [EUR/MWh]", {"quantity": "price"}, 2),
        ("Price [EUR/kWh]", {"quantity": "price"}, 2000),
        ("Price [NOK/kWh]", {"quantity": "price"}, 2000),
        ("Price [EUR/kWh]", {"quantity": "price", "scale": 1000.0}, 2000),
        ("Spotmarktpreis in ct/kWh", {"quantity": "price"}, 20),
        ("Unit rate (p/kWh)", {"quantity": "price"}, 20),
        ("Hinta (snt/kWh)", {"quantity": "price"}, 20),
        ("Tarif [Rp./kWh]", {"quantity": "price"}, 20),
        ("Price (cents per kWh)", {"quantity": "price"}, 20),
        ("price_ct_kwh", {"quantity": "price"}, 20),
        ("phase_c_kwh", {}, 0.008),
        ("Wind (%)", {"quantity": "share"}, 0.02),
    ],
)
def test_a_unit_becomes_the_quantity_that_is_wanted(series, tmp_path, name, keys, expected):
    timeline = line_up({"key": series([2] * 4, minutes=15, name=name, **keys)}, tmp_path, 60)
    assert lists(timeline) == {"key": [pytest.approx(expected)]}


@pytest.mark.parametrize(("name", "quantity"), [("Load [MW]", "price"), ("Price [EUR/MWh]", "power")])
def test_a_column_of_the_wrong_quantity_is_pointed_out(series, tmp_path, name, quantity):
    timeline = line_up({"key": series([2] * 4, name=name, quantity=quantity)}, tmp_path, 60)
    assert any(f"is not a {quantity}" in notice for notice in timeline.notices)


def test_energy_without_times_takes_the_scenarios_step(tmp_path):
    (tmp_path / "load.csv").write_text("load_mwh\n1\n2\n", encoding="utf-8")
    assert lists(line_up({"load": Wanted(SeriesFile(file="load.csv"), "power")}, tmp_path, 15)) == {"load": [4, 8]}


def test_a_number_holds_throughout_but_a_list_of_one_is_one_step(tmp_path):
    load = Wanted([1.0, 2.0], "power")
    assert line_up({"load": load, "cost": Wanted(5.0, "price")}, tmp_path, None).steps == 2
    with pytest.raises(InputError, match="cost has 1 value, but load has 2"):
        line_up({"load": load, "cost": Wanted([5.0], "price")}, tmp_path, None)


@pytest.mark.parametrize(
    ("wind", "message"),
    [
        ({"values": [1, 2], "start": "05:00"}, "load .* covers .* but wind .* do not overlap"),
        ({"values": [1, "", 3]}, "wind: 1.csv: line 3: .* is blank .* fill_gaps"),
        ({"values": [1, 2], "zone": ""}, "wind: 1.csv: names no time zone"),
    ],
)
def test_series_that_cannot_be_lined_up_are_refused_by_key(series, tmp_path, wind, message):
    with pytest.raises(InputError, match=message):
        line_up({"load": series([1, 2, 3]), "wind": series(**wind)}, tmp_path, None)


def test_the_key_at_fault_is_named_among_several_of_one_file(tmp_path):
    (tmp_path / "all.csv").write_text("a,b,c\n1,2,3\n4,5,inf\n", encoding="utf-8")
    wanted = {f"key_{name}": Wanted(SeriesFile(file="all.csv", column=name), "power") for name in "abc"}
    with pytest.raises(InputError, match=r"^key_c: all.csv: line 3"):
        line_up(wanted, tmp_path, None)
