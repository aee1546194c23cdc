"""A calibrated market gives back the observed prices, and answers to storage with the fitted slope."""

import html
import json
import re
import shlex
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import scenarios
import simulator
from markets.supply import MeritOrder
from simulator.output.wording import money

STEPS = 240
COLUMNS = ("--price", "price", "--load", "load", "--minus", "wind")


def observed(seed=0, load_mw=50_000.0, wind_mw=60_000.0, noise=5.0):
    """Prices that rise by 3 per GW, at round loads that often fall on the edge of a block."""
    random = np.random.default_rng(seed)
    load = (load_mw + 10_000 * np.sin(np.arange(STEPS) * np.pi / 12)).round(-2)
    wind = (wind_mw * random.random(STEPS)).round(-2)
    price = (0.003 * (load - wind) + random.normal(0, noise, STEPS)).round(2)
    time = pd.date_range("2024-03-25", periods=STEPS, freq="h", tz="UTC")
    return pd.DataFrame({"time": time, "price": price, "load": load, "wind": wind})


def calibrated(table, folder):
    table.to_csv(folder / "observed.csv", index=False)
    result = simulator.calibrate(folder / "observed.csv", price="price", load="load", minus="wind")
    result.save(folder / "market")
    return result, scenarios.load(folder / "market" / "scenario.toml")


def played_prices(flatspread, scenario):
    finished = flatspread("run", scenario, "--no-entry", "--out", "played")
    assert finished.status == 0, finished.err
    return pd.read_csv("played/hourly.csv")["price"].to_numpy()


MARKETS = {
    "surpluses": observed(),
    "no renewables": observed(wind_mw=0),
    "load that hardly moves": observed(load_mw=5e6, wind_mw=0),
    "always a surplus": observed().assign(wind=lambda table: table.wind + 70_000),
    "negative load": observed(load_mw=0, wind_mw=0),
    "negative wind": observed().assign(wind=lambda table: table.wind - 5000),
    "a village": observed().assign(load=lambda table: table.load / 1e5, wind=lambda table: table.wind / 1e5),
    "spikes": observed().assign(price=lambda table: np.resize([17_500, -1000, *table.price[:38]], STEPS)),
    "one price": observed().assign(price=40.0),
    "falling prices": observed().assign(price=lambda table: -table.price),
    "no times": observed().drop(columns="time"),
    "three steps": observed()[:3],
}


@pytest.mark.parametrize("market", MARKETS)
def test_every_price_comes_back_even_after_the_folder_moves(flatspread, tmp_path, market):
    MARKETS[market].to_csv("observed.csv", index=False)
    assert flatspread("calibrate", "observed.csv", *COLUMNS, "--out", "first").status == 0
    (tmp_path / "observed.csv").unlink()
    (tmp_path / "first").rename(tmp_path / "moved")
    np.testing.assert_allclose(played_prices(flatspread, "moved/scenario.toml"), MARKETS[market].price, atol=1e-4)


@pytest.mark.parametrize("demand_mw", [-8000.0, 8000.0])
def test_storage_moves_the_price_by_the_true_slope_during_surpluses_too(tmp_path, demand_mw):
    table = observed(noise=0)
    result, scenario = calibrated(table, tmp_path)
    moved, _ = MeritOrder(scenario.market).residual_supply().price_range(np.full(STEPS, demand_mw))
    assert (table.load < table.wind).any()
    np.testing.assert_allclose(moved - table.price, 0.003 * demand_mw, atol=3)  # a block of 1 GW at most
    assert (result.summary["slope_per_gw"], result.summary["r_squared"]) == pytest.approx((3, 1))
    assert not result.summary["weak_fit"]


def test_the_curve_follows_a_bend_and_always_rises(tmp_path):
    table = observed()
    table["price"] = np.maximum(table.load - table.wind - 20_000, 0) / 100
    result, _ = calibrated(table, tmp_path)
    slopes = result.tables["curve"]["slope_per_gw"].dropna()
    assert 0 < slopes.iloc[0] < 1
    assert slopes.iloc[-1] == pytest.approx(10, rel=0.1)


@pytest.mark.parametrize("table", [observed(noise=500), MARKETS["falling prices"], MARKETS["one price"]])
def test_a_weak_fit_is_called_weak(tmp_path, table):
    result, _ = calibrated(table, tmp_path)
    assert result.summary["weak_fit"]
    assert any("too weak to trust" in notice for notice in result.notices)


def test_files_with_different_steps_zones_and_spans_are_lined_up(flatspread):
    table = observed()
    prices = pd.concat([table.assign(zone="A"), table.assign(zone="B", price=0)])[["time", "zone", "price"]]
    prices["time"] = prices.time.dt.tz_convert("Europe/London").dt.strftime("%d/%m/%Y %H:%M")
    prices.drop(index=range(5)).to_csv("prices.csv", index=False)
    quarters = table.set_index("time").resample("15min").ffill()[: 4 * 200].tz_convert("Europe/Berlin")
    quarters.index = quarters.index.strftime("%d.%m.%Y %H:%M")
    (quarters.load / 4).rename("Netzlast [MWh]").to_csv("load.csv", sep=";", decimal=",")
    table[["time", "wind"]].to_csv("wind.csv", index=False)

    finished = flatspread(
        *("calibrate", "prices.csv", "--where", "zone=A", "--timezone", "Europe/London", "--out", "market"),
        *("--load-file", "load.csv", "--load-timezone", "Europe/Berlin", "--minus-file", "wind.csv", "--minus", "wind"),
    )

    assert finished.status == 0, finished.err
    assert "left out" in finished.err
    np.testing.assert_allclose(
        played_prices(flatspread, "market/scenario.toml"), table.price[5:200].repeat(4), atol=1e-4
    )
    residual_mw = pd.read_csv("market/scatter.csv")["residual_load_mw"]
    np.testing.assert_allclose(residual_mw, (table.load - table.wind)[5:200].repeat(4))


def test_the_data_file_is_never_overwritten(flatspread, tmp_path):
    observed().to_csv("series.csv", index=False)
    before = (tmp_path / "series.csv").read_bytes()
    finished = flatspread("calibrate", "series.csv", *COLUMNS, "--out", ".")
    assert (finished.status, (tmp_path / "series.csv").read_bytes()) == (2, before)
    assert not (tmp_path / "scenario.toml").exists()


def test_a_files_name_stays_text_in_the_scenario(tmp_path):
    path = tmp_path / "it's {0} # ü.csv"
    observed().to_csv(path, index=False)
    assert (
        path.name in tomllib.loads(simulator.calibrate(path, price="price", load="load").scenario_toml)["description"]
    )


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (observed(), ("--load", "load"), "Choose one with --price COLUMN"),
        (observed(), ("--price", "price"), "--load COLUMN"),
        (observed(), (*COLUMNS, "--minus", "wind"), "given twice"),
        (observed(), (*COLUMNS, "--minus", "wnd"), "--minus 'wnd': observed.csv: has no column"),
        (observed().assign(load=5, wind=1), COLUMNS, "never changes"),
        (observed().drop(index=7), COLUMNS, "--fill-gaps"),
    ],
)
def test_what_cannot_be_calibrated_is_refused(flatspread, table, options, message):
    table.to_csv("observed.csv", index=False)
    finished = flatspread("calibrate", "observed.csv", *options)
    assert finished.status == 2
    assert message in finished.err


def test_germany_2024_comes_back_and_feeds_about_three_gigawatts_of_batteries(shared, flatspread):
    path = shared / "data" / "de_2024.csv"
    columns = ("--price", "price", "--load", "load_mw", "--minus", "wind_mw", "--minus", "solar_mw")
    assert flatspread("calibrate", path, *columns, "--out", "de", "--json").json["slope_per_gw"] == pytest.approx(
        3.1, abs=0.05
    )
    np.testing.assert_allclose(played_prices(flatspread, "de/scenario.toml"), pd.read_csv(path)["price"], atol=1e-4)
    alone = "entrants.battery_4h.fixed_cost_per_mw_year=1e6"
    entry = flatspread("run", "de/scenario.toml", "--set", alone, "--json").json["entry"]
    assert 2900 < entry["technologies"]["battery_2h"]["power_mw"] < 4400


def scatter_and_command(flatspread, *words):
    finished = flatspread("calibrate", *words, "--out", "market")
    assert finished.status == 0, finished.err
    page = html.unescape(Path("market/report.html").read_text(encoding="utf-8"))
    command = re.search(r"flatspread (calibrate \w+\.(?:csv|xlsx)[^<]*)", re.sub(r"</?span[^>]*>", "", page))[1]
    return pd.read_csv("market/scatter.csv"), shlex.split(command)[1:]


@pytest.mark.parametrize(
    "words",
    [
        "--minus-file wind.csv --minus-file solar.csv",
        "--minus-file wind.csv --minus wind --minus-file solar.csv --minus solar",
        "--minus-file long.csv --minus-where type=wind --minus-where area=A --minus-where type=solar",
    ],
)
def test_renewables_from_several_files_or_a_long_one_are_all_taken_off(flatspread, words):
    table = observed().assign(solar=np.arange(STEPS) * 10.0, coal=7.0)
    table[["time", "price", "load"]].to_csv("observed.csv", index=False)
    for name in ("wind", "solar"):
        table[["time", name]].to_csv(f"{name}.csv", index=False)
    long = table.melt("time", ["wind", "solar", "coal"], "type", "Generation (MW)")
    pd.concat([long.assign(area="A"), long.assign(area="B")]).to_csv("long.csv", index=False)
    scatter, command = scatter_and_command(flatspread, "observed.csv", *COLUMNS[:4], *words.split())
    np.testing.assert_allclose(scatter.residual_load_mw, table.load - table.wind - table.solar)
    pd.testing.assert_frame_equal(scatter_and_command(flatspread, *command)[0], scatter)


def test_load_may_be_on_another_sheet(flatspread):
    table = observed().assign(time=lambda table: table.time.dt.tz_localize(None))
    with pd.ExcelWriter("book.xlsx") as book:
        for name in ("price", "load"):
            table[["time", name]].to_excel(book, sheet_name=name, index=False)
    scatter, _ = scatter_and_command(flatspread, "book.xlsx", "--sheet", "price", "--load-sheet", "load")
    np.testing.assert_allclose(scatter[["price", "residual_load_mw"]], table[["price", "load"]])


def test_a_long_file_of_load_is_answered_with_the_option_that_holds_for_it(flatspread):
    observed()[["time", "price"]].to_csv("prices.csv", index=False)
    pd.concat([observed().assign(zone=zone) for zone in "AB"]).to_csv("load.csv", index=False)
    finished = flatspread("calibrate", "prices.csv", "--load-file", "load.csv", "--load", "load")
    assert finished.status == 2
    assert "--load-where 'zone=A'" in finished.err


def test_a_run_shows_the_change_in_cost_and_the_curve_as_one_party(flatspread, tmp_path):
    calibrated(observed(), tmp_path)
    sure = (
        "--set",
        "curve.warnings=[]",
        "--set",
        "entrants.battery_2h.max_mw=500",
        "--set",
        "entrants.battery_4h=none",
    )
    finished = flatspread("run", "market/scenario.toml", "--out", "played", *sure)
    assert finished.status == 0, finished.err
    welfare = json.loads(Path("played/summary.json").read_text(encoding="utf-8"))["welfare"]
    supply = sum(gain for name, gain in welfare["generators"].items() if name != "wind")
    assert re.search(rf"Other supply +{re.escape(money(supply, signed=True))}", finished.out)
    assert "supply_" not in finished.out
    assert "Total cost" not in finished.out
    assert ">System cost<" not in Path("played/report.html").read_text(encoding="utf-8")
