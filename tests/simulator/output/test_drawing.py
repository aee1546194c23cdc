"""Colours, thinning and duration curves."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from simulator.output.charts import colours
from simulator.output.charts.duration import curve, duration_figure
from simulator.output.charts.thinning import kept_steps

VISION = {  # Machado, Oliveira and Fernandes (2009), at full severity, in linear RGB
    "normal": np.eye(3),
    "protanopia": [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    "deuteranopia": [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
    "tritanopia": [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
}
RGB_TO_XYZ = np.array([[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]])


@pytest.mark.parametrize("vision", VISION)
def test_any_two_colours_lie_fifteen_cielab_units_apart(vision):
    rgb = np.array([list(bytes.fromhex(colour[1:])) for colour in (*colours.PALETTE, colours.OTHERS)]) / 255
    linear = np.where(rgb <= 0.04045, rgb / 12.92, ((rgb + 0.055) / 1.055) ** 2.4)
    x, y, z = np.cbrt(RGB_TO_XYZ @ (np.array(VISION[vision]) @ linear.T).clip(0, 1) / RGB_TO_XYZ.sum(axis=1)[:, None])
    lab = np.column_stack([116 * y, 500 * (x - y), 200 * (y - z)])
    distances = np.linalg.norm(lab[:, None] - lab, axis=2)
    assert distances[np.triu_indices(len(lab), 1)].min() > 15


def test_names_that_tell_a_technology_get_its_colour():
    expected = {
        "boiler": colours.GREEN,  # no oil in it: it takes a colour that is left
        "Wind Offshore": colours.SKY,
        "wind_onshore": colours.BLUE,
        "rooftop_pv": colours.YELLOW,
        "gas": colours.ORANGE,
        "gas_turbine": colours.VERMILION,
        "brown coal": colours.BROWN,
        "hard_coal": colours.CHARCOAL,
    }
    stores = {"pumped_storage": colours.INDIGO, "battery": colours.TEAL}
    assert colours.assign(expected, stores) == expected | stores


@given(st.lists(st.sampled_from(["wind", "gas", "coal", "battery", "x"]), max_size=len(colours.PALETTE)))
def test_no_colour_is_used_twice_while_one_is_free(kinds):
    assert len(set(colours.assign(f"{kind} {i}" for i, kind in enumerate(kinds)).values())) == len(kinds)


@given(st.integers(1, 5000), st.integers(1, 6), st.integers(60, 900), st.integers(0, 99))
def test_thinning_keeps_its_budget_both_ends_and_every_extreme(steps, count, most, seed):
    series = np.random.default_rng(seed).standard_cauchy((count, steps))
    series[0, 1::3] = np.nan
    kept = kept_steps(list(series), most)
    assert len(kept) <= most
    assert {0, steps - 1, *np.nanargmax(series, axis=1), *np.nanargmin(series, axis=1)} <= set(kept)


@pytest.mark.parametrize("scarce_hours", [1, 30, 150, 600])
def test_scarcity_hours_get_a_scale_of_their_own(scarce_hours):
    price = np.random.default_rng(0).uniform(20, 100, 8760)
    price[:scarce_hours] = 10_000
    peak, rest = duration_figure([curve("Price", colours.INK, price)])[0]["data"]
    assert (peak["y"].max(), rest["y"].min()) == (10_000, price.min())
    assert rest["y"].max() <= 100
    assert peak["x"][np.argmax(peak["y"] < 10_000)] == pytest.approx(100 * scarce_hours / 8760, rel=0.03)


def test_ordinary_prices_share_one_scale():
    (whole,) = duration_figure([curve("Price", colours.INK, np.array([30.0, 90.0, 60.0, 30.0]))])[0]["data"]
    assert (whole["x"].tolist(), whole["y"].tolist()) == ([0, 25, 50, 75, 100], [90, 60, 30, 30, 30])
