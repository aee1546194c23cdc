import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

import scenarios
import simulator
from markets.solvers.markov_mix.foresight import foresight_mix
from markets.solvers.markov_mix.model import build_model

HUNDRED_HOURS = 87.6
DAY = [1.0] * 12 + [3.0] * 12
STORE = {"name": "store", "power_mw": 1, "energy_mwh": 4}
BASE = {"name": "base", "capacity_mw": 2, "variable_cost": 10}
PEAK = {"name": "peak", "capacity_mw": 2, "variable_cost": 50}
DAILY_COST = 12 * 10 + 12 * 70 - 4 * 40


def toy(settings=(), **options):
    return simulator.markov(scenarios.load("markov-toy", settings), **options)


def daily(market=(), generators=(BASE, PEAK), stores=(STORE,), compare=(), **tables):
    """A market whose every day is the same, so that nothing is uncertain."""
    assets = {"generators": list(generators), "stores": list(stores)}
    document = {"market": {"load": DAY * 30, **dict(market)}, "uncertainty": {"step_mw": 1}, **assets, **tables}
    return simulator.markov(scenarios.from_dict(document), compare=compare, draws=2)


def duration(result, curve):
    table = result.tables["duration"]
    return 100 * table[table["curve"] == curve].sort_values("load_mw")["share_at_or_above"].to_numpy()


@pytest.mark.parametrize(
    ("value_of_lost_load", "case", "mix", "cost"),
    [
        (8, "no_store", [2, 3], 637.872),
        (8, "arbitrage", [3, 2], 631.121),
        (8, "optimal", [3, 1], 622.816),
        (32, "optimal", [3, 2], 631.121),
        (5, "optimal", [3, 1], 619.872),
    ],
)
def test_the_toy_has_the_mixes_and_costs_of_table_5(value_of_lost_load, case, mix, cost):
    found = toy({"market.value_of_lost_load": value_of_lost_load}, compare="arbitrage").summary["cases"][case]
    assert list(found["capacity_mw"].values()) == mix
    assert found["total_cost"] / HUNDRED_HOURS == pytest.approx(cost, abs=5e-4)


def test_the_toy_has_the_distributions_of_table_5():
    result = toy()
    assert duration(result, "chain") == pytest.approx([100, 93.62, 74.47, 23.40, 4.26], abs=0.005)
    assert duration(result, "with_store") == pytest.approx([100, 93.62, 76.14, 25.30, 0.68], abs=0.005)
    assert 100 * result.tables["stock"]["probability"].to_numpy() == pytest.approx([3.4, 4.1, 19.4, 73.1], abs=0.05)


@pytest.mark.parametrize(("quantile", "threshold_mwh"), [(0.03, 0), (0.05, 1), (0.2, 2), (0.5, 3)])
def test_the_threshold_is_the_highest_stock_undercut_no_more_than_the_quantile(quantile, threshold_mwh):
    assert toy(quantile=quantile).tables["thresholds"]["threshold_mwh"].tolist() == [threshold_mwh]


def test_draws_repeat_with_their_seed():
    first, again, other = (toy(compare="foresight_draws", draws=1, seed=seed).summary for seed in (1, 1, 2))
    assert first == again != other


def test_with_nothing_uncertain_foresight_is_worth_nothing():
    summary = daily(compare="all").summary
    assert len(summary["cases"]) == 9
    for name in summary["cases"].keys() - {"no_store"}:
        assert summary["cases"][name]["total_cost"] == pytest.approx(365 * DAILY_COST), name


@pytest.mark.parametrize(
    ("changes", "daily_cost", "notice"),
    [
        ({"market": {"load": np.repeat(DAY * 30, 4), "step_minutes": 15}}, DAILY_COST, "averaged to hours"),
        ({"market": {"load": DAY * 2}}, DAILY_COST, "only 2 days"),
        ({"stores": [STORE | {"name": name, "power_mw": 0.5, "energy_mwh": 2} for name in "ab"]}, DAILY_COST, "pooled"),
        ({"stores": []}, DAILY_COST + 160, "no store"),
        ({"stores": [STORE | {"energy_mwh": 0}]}, DAILY_COST + 160, "no store"),
        ({"stores": [STORE | {"energy_mwh": 2.5}]}, DAILY_COST + 60, "interpolated"),
        ({"entrants": [{"name": "new", "hours": 1, "fixed_cost_per_mw_year": 1}]}, DAILY_COST, "Entrants"),
        ({"regulation": {"price_cap": 20}}, DAILY_COST, "[regulation]"),
        ({"generators": [BASE, PEAK | {"variable_cost": [40, 60] * 360}]}, DAILY_COST, "their mean"),
        ({"uncertainty": {"step_mw": 1, "seasons": 4}}, DAILY_COST, "misses 3 of the 4 seasons"),
    ],
)
def test_what_the_model_lacks_is_reduced_with_a_notice(changes, daily_cost, notice):
    result = daily(**changes)
    assert result.summary["total_cost"] == pytest.approx(365 * daily_cost)
    assert any(notice in text for text in result.notices), result.notices


def test_carbon_and_every_stated_fixed_cost_count():
    coal = BASE | {"variable_cost": 4, "co2_t_per_mwh": 0.5, "fixed_cost_per_mw_year": 100}
    summary = daily({"co2_price": 12}, [coal, PEAK], [STORE | {"fixed_cost_per_mw_year": 7}]).summary
    assert summary["total_cost"] == pytest.approx(365 * DAILY_COST + 207)
    assert summary["storage_value_per_kwh_year"] == pytest.approx(365 * 160 / 4000)


def test_a_renewable_is_netted_from_load_at_its_stated_capacity():
    sun = {"name": "sun", "capacity_mw": 4, "availability": ([0.5] * 12 + [0.0] * 12) * 30}
    result = daily(generators=[BASE, PEAK, sun | {"invest": True, "fixed_cost_per_mw_year": 1}])
    assert result.summary["total_cost"] == pytest.approx(365 * (12 * 70 - 4 * 50) + 4)
    assert any("cannot invest" in notice for notice in result.notices)


def test_each_season_has_its_own_policy_and_its_share_of_the_cost():
    winter = (np.arange(365) + 0.5 - 15 + 365 / 4) % 365 < 365 / 2
    load = np.where(winter[:, None], DAY, 1.0).ravel()
    result = daily({"load": load}, uncertainty={"step_mw": 1, "seasons": 2})
    assert result.summary["total_cost"] == pytest.approx(winter.sum() * DAILY_COST + (~winter).sum() * 240)
    assert result.tables["thresholds"].groupby("season")["threshold_mwh"].max().tolist() == [4, 0]


@pytest.mark.parametrize(
    ("load_keys", "chain_keys", "fullest_hour"),
    [({}, {}, 12), ({}, {"utc_offset_hours": 0}, 10), ({"timezone": "Europe/Berlin"}, {}, 11)],
)
def test_hours_are_local_standard_time(tmp_path, load_keys, chain_keys, fullest_hour):
    times = np.datetime64("2024-06-30T22:00") + np.arange(72) * np.timedelta64(1, "h")
    rows = "".join(f"{time}:00Z,{load}\n" for time, load in zip(times, DAY * 3, strict=True))
    (tmp_path / "load.csv").write_text(f"time,load\n{rows}", encoding="utf-8")
    load = {"file": str(tmp_path / "load.csv"), "column": "load", **load_keys}
    result = daily({"load": load}, stores=[STORE | {"energy_mwh": 12}], uncertainty={"step_mw": 1, **chain_keys})
    assert result.tables["thresholds"].set_index("hour")["threshold_mwh"].idxmax() == fullest_hour


def test_the_default_scenario_needs_no_settings():
    summary = simulator.markov(scenarios.load(), compare="foresight").summary
    assert 0 < summary["storage_saving"] < summary["cases"]["foresight"]["storage_saving"]


def test_the_command_prints_the_finding_and_saves_its_tables(flatspread, tmp_path):
    done = flatspread("markov", "markov-toy", "--compare", "arbitrage,no-lost-load", "--reserve-mwh", 1, "--out", "out")
    assert done.status == 0
    assert all(text in done.out for text in ("54,559", "Pure arbitrage", "fixed reserve", "No lost load"))
    assert {"policy.csv", "thresholds.csv", "summary.json"} <= {path.name for path in (tmp_path / "out").iterdir()}


def test_json_has_the_promised_fields(flatspread):
    summary = flatspread("markov", "markov-toy", "--json").json
    assert summary["total_cost"] == pytest.approx(622.816 * HUNDRED_HOURS, rel=1e-6)
    assert summary["capacity_mw"] == {"base": 3, "peak": 1}
    assert summary["loss_of_load_probability"] == pytest.approx(0.0068, abs=5e-5)
    assert summary["storage_value_per_kwh_year"] == pytest.approx(15.056 * HUNDRED_HOURS / 3000, rel=1e-4)
    assert sum(summary["storage_value_split"].values()) == pytest.approx(summary["storage_value_per_kwh_year"])


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        (["--set", "uncertainty.levels_mw=[1,2]", "--set", "uncertainty.transitions=[[1,-1],[1,1]]"], 2, "transitions"),
        (["--set", "uncertainty.levels_mw=[1,2]", "--set", "uncertainty.transitions=[[1,1],[0,0]]"], 2, "all zero"),
        (["--set", "stores.store.energy_mwh=1e9"], 2, "past the limit"),
        (["--set", "uncertainty.step_mw=1e-9"], 2, "past the limit"),
        (["--compare", "arbitrag"], 2, "Did you mean 'arbitrage'"),
        (["--compare", "foresight"], 2, "needs a series"),
        (["--reserve-mwh", "4"], 2, "more than the store holds"),
        (["--reserve-mwh", "nan"], 2, "--reserve-mwh"),
        (["--quantile", "5"], 2, "--quantile"),
        (["--draws", "0"], 2, "--draws"),
        (["--set", "uncertainty.max_iterations=3"], 3, "did not converge"),
    ],
)
def test_a_job_that_cannot_be_done_says_why_and_writes_nothing(flatspread, tmp_path, arguments, status, words):
    done = flatspread("markov", "markov-toy", *arguments)
    assert (done.status, done.out) == (status, "")
    assert words in done.err
    assert not list(tmp_path.iterdir())


def test_a_short_history_is_bad_input(flatspread):
    done = flatspread("markov", "default", "--set", "uncertainty.history=[1,2,3]")
    assert done.status == 2
    assert "too short" in done.err


def test_the_study_does_not_import_mesa():
    script = "import sys, simulator, simulator.cli; simulator.markov; sys.exit('mesa' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0


@pytest.fixture(scope="module")
def germany(shared):
    return scenarios.load(shared / "cases" / "markov-germany.toml")


def gigawatts(case):
    return [mw / 1000 for mw in case["capacity_mw"].values()]


def test_germany_has_the_papers_mix_and_the_reference_costs(germany):
    summary = simulator.markov(germany).summary
    cases = summary["cases"]
    assert (gigawatts(cases["no_store"]), gigawatts(summary)) == ([25, 10, 10, 10, 20], [30, 5, 15, 0, 10])
    assert summary["search"] == "bounds"
    assert [case["total_cost"] / 1e6 for case in cases.values()] == pytest.approx([25994.3, 25453.0, 24725.4], rel=2e-4)
    assert summary["storage_value_per_kwh_year"] == pytest.approx(4.23, abs=0.005)
    assert summary["storage_value_split"]["operation"] == pytest.approx(1.80, abs=0.005)
    assert 100 * summary["loss_of_load_probability"] == pytest.approx(0.0037, abs=5e-5)


@pytest.mark.parametrize(
    ("energy_mwh", "power_mw", "mix", "millions", "per_kwh"),
    [
        (150e3, 30e3, [30, 5, 15, 0, 15], 25029.5, 6.43),
        (450e3, 30e3, [30, 10, 10, 0, 10], 24526.6, 3.26),
        (300e3, 10e3, [30, 10, 10, 0, 15], 24858.5, 3.79),
        (300e3, 15e3, [30, 5, 15, 0, 10], 24726.0, 4.23),
    ],
)
def test_germany_with_other_stores_has_the_reference_mixes(germany, energy_mwh, power_mw, mix, millions, per_kwh):
    store = replace(germany.market.stores[0], energy_mwh=energy_mwh, charge_mw=power_mw, discharge_mw=power_mw)
    summary = simulator.markov(replace(germany, market=replace(germany.market, stores=(store,)))).summary
    assert gigawatts(summary) == mix
    assert summary["total_cost"] / 1e6 == pytest.approx(millions, rel=2e-4)
    assert summary["storage_value_per_kwh_year"] == pytest.approx(per_kwh, abs=0.005)


def test_germany_with_foresight_in_whole_gigawatts_has_the_reference_mixes(germany):
    model = replace(build_model(germany.market)[0], step_mw=1000.0)
    rows = [(model.without_store(), [26, 11, 10, 9, 18], 25994.9), (model, [33, 7, 6, 5, 13], 24641.2)]
    for case, mix, millions in rows:
        foreseen, _ = foresight_mix(case, germany.market.residual_load_mw, np.full(5, 14e3), whole=True)
        assert (foreseen.mix_mw / 1000).tolist() == mix
        assert foreseen.total_cost / 1e6 == pytest.approx(millions, abs=0.05)


def test_foresight_on_draws_from_germanys_chain_overrates_storage(germany):
    case = simulator.markov(germany, compare="foresight_draws").summary["cases"]["foresight_draws"]
    assert case["storage_value_per_kwh_year"] == pytest.approx(
        5.51, abs=0.09
    )  # three standard errors of the difference


def test_a_fleet_with_blocks_and_two_lossy_stores_keeps_part_of_foresights_saving(shared):
    scenario = scenarios.load(shared / "cases" / "germany-dispatch.toml")
    summary = simulator.markov(scenario, compare="foresight").summary
    assert 0.5 < summary["storage_saving"] / summary["cases"]["foresight"]["storage_saving"] < 1


def test_no_axis_names_a_stock_that_cannot_be():
    result = toy()
    layouts = {chart.name: chart.figure["layout"] for chart in result.report.charts()}
    stocks = sorted(set(result.tables["stock"]["stock_mwh"]))
    for axis in (layouts["policy"]["yaxis"], layouts["reserve_value"]["yaxis"], layouts["stock"]["xaxis"]):
        assert axis["tickvals"] == stocks


@pytest.mark.parametrize(("peak_mw", "is_told"), [(4.4, True), (3.9, False)])
def test_a_shortage_that_the_grid_rounds_away_is_told(peak_mw, is_told):
    result = daily({"load": [*DAY[:-1], peak_mw] * 30}, stores=())
    assert result.summary["loss_of_load_probability"] == 0
    assert any("understates the risk" in notice for notice in result.notices) == is_told


def test_outages_that_are_averaged_away_are_told():
    result = daily(generators=(BASE, PEAK | {"availability": [0.0] * 24 + [1.0] * 696}))
    assert any("risk of outages: peak" in notice for notice in result.notices)
