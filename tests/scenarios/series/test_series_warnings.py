"""Files that could be misread without a word."""

import pytest

import scenarios


def read(tmp_path, header, values):
    path = tmp_path / "load.csv"
    rows = [f"2024-01-01T{hour:02}:00Z,{value}" for hour, value in enumerate(values)]
    path.write_text("\n".join([f'time,"{header}"', *rows]), encoding="utf-8")
    return scenarios.read_series(path)


@pytest.mark.parametrize(
    ("header", "unit"),
    [
        ("Load in 1000 MW", "GW"),
        ("Load [1,000 kWh]", "MWh"),
        ("Load (thousand MWh)", "GWh"),
        ("Load ('000 MW)", "GW"),
        ("Wind farm 1000 MW", "MW"),
        ("Wind (21000 MW)", "MW"),
    ],
)
def test_a_unit_in_thousands_is_the_next_unit(tmp_path, header, unit):
    assert read(tmp_path, header, [50, 60]).unit == unit


def test_a_code_for_missing_data_is_pointed_out_but_an_ordinary_value_is_not(tmp_path):
    (notice,) = read(tmp_path, "load", [50, -9999, 60]).notices
    assert "line 3" in notice
    assert "-9999" in notice
    assert not read(tmp_path, "load", [98_000, 99_999, 101_000]).notices


def test_a_data_file_in_place_of_a_scenario_points_to_calibrate():
    with pytest.raises(scenarios.InputError, match="calibrate"):
        scenarios.load("prices.csv")
