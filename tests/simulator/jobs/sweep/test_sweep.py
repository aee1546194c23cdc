"""What a sweep computes, refuses and keeps. The runs are done in this process; test_sweep_workers has real workers."""

import csv
import json
from itertools import count
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import scenarios
import simulator
from scenarios import timeline
from simulator import InputError, NoAnswerError
from simulator.jobs.sweep import store as sweep_store
from simulator.jobs.sweep import study, table
from simulator.jobs.sweep.grid import MAX_RUNS, axes_of
from simulator.jobs.sweep.task import Outcome, perform

COST = "entrants.battery.fixed_cost_per_mw_year"
FROM_FILE = """
[market]
load = { file = "load.csv" }
[[generators]]
name = "gas"
capacity_mw = 100
variable_cost = 10
"""


@pytest.fixture(autouse=True)
def performed(monkeypatch):
    """The tasks that were done. Outcomes come back in reverse, as no pool promises an order."""
    done = []

    def in_process(tasks, workers):
        batch = list(tasks)
        done.extend(batch)
        yield from ((task.number, perform(task)) for task in reversed(batch))

    monkeypatch.setattr(study, "perform_locally", in_process)
    monkeypatch.setattr(sweep_store, "code_digest", lambda: "code")
    return done


@pytest.fixture
def day():
    return scenarios.load("one-day")


@pytest.fixture
def from_file(tmp_path):
    def load(*values):
        rows = "".join(f"2024-01-01T0{hour}:00Z,{value}\n" for hour, value in enumerate(values))
        (tmp_path / "load.csv").write_text(f"time,load\n{rows}", encoding="utf-8")
        (tmp_path / "market.toml").write_text(FROM_FILE, encoding="utf-8")
        return scenarios.load(tmp_path / "market.toml")

    return load


def saved_rows(folder):
    with Path(folder, "sweep.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def test_rows_come_in_grid_order_with_the_answers_worked_by_hand(flatspread):
    done = flatspread("sweep", "one-day", "--vary", f"{COST}=73000,200000", "--vary", "entry=true,false")
    rows = saved_rows("results/one-day-sweep")
    assert done.status == 0
    assert list(rows[0])[:4] == [COST, "entry", "status", "reason"]
    assert [(row[COST], row["entry"]) for row in rows] == [
        (c, e) for c in ("73000", "200000") for e in ("True", "False")
    ]
    assert [float(row["total_cost"]) for row in rows] == pytest.approx([72_000, 75_600, 75_600, 75_600])
    assert float(rows[0]["entry.technologies.battery.power_mw"]) == pytest.approx(30)


@pytest.mark.parametrize(
    ("command", "scenario", "key", "values"),
    [
        ("run", "one-day", COST, [30_000, 73_000]),
        ("plan", "one-day", COST, [30_000, 200_000]),
        ("markov", "markov-toy", "market.value_of_lost_load", [5, 32]),
    ],
)
def test_a_row_equals_the_same_single_run(flatspread, command, scenario, key, values):
    swept = flatspread("sweep", scenario, "--command", command, "--vary", f"{key}={values[0]},{values[1]}", "--json")
    for row, value in zip(swept.json["rows"], values, strict=True):
        single = pd.json_normalize(flatspread(command, scenario, "--set", f"{key}={value}", "--json").json)
        for name, field in single.to_dict("records")[0].items():
            cell = row.get(f"summary.{name}", row[name])
            assert (json.loads(cell) if isinstance(field, list) else cell) == field, name
    assert not list(Path().iterdir())


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("k=1, 2.5 ,-3,1e3", [1, 2.5, -3, 1000.0]),
        ("k=[1,2],[[3],[4,5]]", [[1, 2], [[3], [4, 5]]]),
        ('k="a,b",\'c,"d\',"e\\",f"', ["a,b", 'c,"d', 'e",f']),
        ('k={file="a],b.csv",scale=2},7', [{"file": "a],b.csv", "scale": 2}, 7]),
        ("k=O'Neill,none,True,a=b", ["O'Neill", "none", True, "a=b"]),
    ],
)
def test_commas_within_lists_tables_and_quotes_do_not_split_values(text, values):
    assert axes_of(text, None) == {"k": values}


@given(st.lists(st.recursive(st.integers() | st.text("a,[]{}'\"\\ "), st.lists, max_leaves=5), min_size=1, max_size=4))
def test_any_values_survive_being_written_with_commas_between(values):
    assert axes_of("k=" + ",".join(map(json.dumps, values)), None) == {"k": values}


@pytest.mark.parametrize(
    ("arguments", "seeds"),
    [(["--seeds", "3"], [0, 1, 2]), (["--seeds", "7,2-3"], [7, 2, 3]), (["--vary", "seed=5,1"], [5, 1])],
)
def test_seeds_reach_the_runs(flatspread, arguments, seeds):
    done = flatspread("sweep", "one-day", "--no-entry", "--json", *arguments)
    assert [(row["seed"], row["run.seed"], row["run.entry"]) for row in done.json["rows"]] == [
        (seed, seed, False) for seed in seeds
    ]
    assert "The seed changed no total cost" in done.err


HUNDRED = ",".join(map(str, range(100)))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--vary", "market.co2_prize=1,2"], "market.co2_prize: unknown key. Did you mean 'co2_price'?"),
        (["--vary", "market.co2_prize=none"], "unknown key"),
        (["--vary", "co2_price=1,2"], "Did you mean 'market.co2_price'?"),
        (["--vary", "no_entry=true"], "Did you mean 'entry'?"),
        (["--vary", "entrants.batery.hours=1"], "--vary entrants.batery.hours: entrants has no entry named 'batery'"),
        (["--vary", "entrants.battery.hour=1"], "Did you mean 'hours'?"),
        (["--vary", "market.step_minutes.x=1"], "market.step_minutes is not a table"),
        (["--vary", "market.load.scale=1"], "load is a plain value"),
        (["--vary", "policy=markov", "--command", "plan"], "is an option of run and pathway, not of plan"),
        (["--seeds", "2", "--command", "markov", "--no-entry"], "--no-entry: is not an option of markov"),
        (["--seeds", "2", "--command", "value"], "cannot be swept"),
        (["--vary", "market.co2_price"], "write KEY=A,B,C"),
        (["--vary", "market.co2_price=1,,2"], "value 2 is empty"),
        (["--vary", "market.load=[1,2"], "has no partner"),
        (["--vary", "seed=1", "--seeds", "2"], "is varied twice"),
        (["--seeds", "5-1"], "write a list"),
        (["--seeds", "0-99999999999999"], f"past the limit of {MAX_RUNS:,}"),
        (["--seeds", "100", "--vary", f"{COST}={HUNDRED}", "--vary", f"entry.firms={HUNDRED}"], "1,000,000 runs"),
        (["--seeds", "2", "--workers", "0"], "must be at least 1"),
        ([], "nothing to sweep"),
    ],
)
def test_a_sweep_that_makes_no_sense_is_refused_before_any_run(flatspread, performed, arguments, message):
    done = flatspread("sweep", "one-day", *arguments)
    assert (done.status, done.out) == (2, "")
    assert message in done.err
    assert not performed
    assert not list(Path().iterdir())


def test_an_endless_list_of_values_is_refused(day):
    with pytest.raises(InputError, match="past the limit"):
        simulator.sweep(day, {"seed": count()})


def test_a_bad_value_is_a_failed_row_and_the_rest_go_on(flatspread):
    done = flatspread("sweep", "one-day", "--vary", f"{COST}=-1,=cmd,73000", "--vary", "policy=nonsense,foresight")
    rows = saved_rows("results/one-day-sweep")
    assert done.status == 0
    assert [row["status"] for row in rows] == 5 * ["failed"] + ["ok"]
    assert "must be at least 0, not -1" in rows[0]["reason"]
    assert "no policy 'nonsense'" in rows[4]["reason"]
    assert (rows[2][COST], rows[2]["total_cost"]) == ("'=cmd", "")


def test_a_sweep_in_which_every_run_fails_writes_its_table_and_has_no_answer(flatspread):
    done = flatspread("sweep", "one-day", "--vary", "seed=-1,1.5,inf,2024-01-01")
    assert done.status == 3
    assert all("seed: must be a whole number" in row["reason"] for row in saved_rows("results/one-day-sweep"))


@pytest.mark.parametrize(("error", "kept"), [(NoAnswerError("none"), 1), (MemoryError(), 0), (KeyError("bug"), 0)])
def test_only_a_failure_that_would_recur_is_kept(day, tmp_path, monkeypatch, error, kept):
    def fail(*arguments, **options):
        raise error

    monkeypatch.setattr("simulator.jobs.run.study.run", fail)
    assert simulator.sweep(day, seeds=[0], resume_folder=tmp_path).summary["failed"] == 1
    assert simulator.sweep(day, seeds=[0], resume_folder=tmp_path).summary["reused"] == kept


def test_a_key_within_a_varied_table_applies_whatever_the_order(day):
    vary = {"market.load.scale": np.array([50, 100]), "market.load": [{"synthetic": "load", "days": 1}]}
    costs = simulator.sweep(day, vary, entry=False).table["total_cost"]
    assert costs[1] == pytest.approx(2 * costs[0])


def test_a_data_file_is_read_once_for_all_runs(from_file, monkeypatch):
    scenario, reads, read = from_file(10, 20), [], timeline.read_columns
    monkeypatch.setattr(timeline, "read_columns", lambda *arguments: reads.append(1) or read(*arguments))
    assert list(simulator.sweep(scenario, {"market.load.scale": [1, 2, 3]}).table["total_cost"]) == [300, 600, 900]
    assert len(reads) == 1


def test_a_longer_grid_does_only_its_new_runs(day, tmp_path, performed):
    simulator.sweep(day, {COST: [30_000, 73_000]}, resume_folder=tmp_path)
    performed.clear()
    resumed = simulator.sweep(day, {COST: [73_000, 50_000, 30_000]}, resume_folder=tmp_path)
    assert [task.scenario.settings[COST] for task in performed] == [50_000]
    assert resumed.files()["sweep.csv"] == simulator.sweep(day, {COST: [73_000, 50_000, 30_000]}).files()["sweep.csv"]


def test_no_result_is_reused_once_anything_behind_it_has_changed(from_file, tmp_path, monkeypatch):
    def reused(scenario, **options):
        return simulator.sweep(scenario, {"market.co2_price": [0]}, resume_folder=tmp_path, **options).summary["reused"]

    scenario = from_file(10, 20)
    assert [reused(scenario), reused(from_file(10, 20))] == [0, 1]
    for options in ({"seed": 1}, {"entry": False}, {"policy": "foresight"}, {"command": "plan"}):
        assert not reused(scenario, **options), options
    assert not reused(scenario.with_settings({"entry.max_rounds": 5}))
    assert not reused(from_file(10, 21))
    monkeypatch.setattr(sweep_store, "code_digest", lambda: "other code")
    assert not reused(from_file(10, 20))


@pytest.mark.parametrize(
    "damage",
    [
        lambda text: text[: len(text) // 2],
        lambda text: text.replace("75600", "75601"),
        lambda text: text.replace('"format": 1', '"format": 2', 1),
        lambda text: "[]",
        lambda text: "[" * 100_000,
    ],
)
def test_a_damaged_entry_is_redone(day, tmp_path, damage):
    first = simulator.sweep(day, seeds=[0], entry=False, resume_folder=tmp_path)
    (entry,) = (tmp_path / sweep_store.SUBFOLDER).iterdir()
    entry.write_text(damage(entry.read_text(encoding="utf-8")), encoding="utf-8")
    assert simulator.sweep(day, seeds=[0], entry=False, resume_folder=tmp_path).summary == first.summary
    assert simulator.sweep(day, seeds=[0], entry=False, resume_folder=tmp_path).summary["reused"] == 1


@pytest.mark.parametrize("nested", [False, True])
def test_a_varied_series_keeps_the_length_of_its_steps(nested):
    market = {"market": {"load": [1]}, "generators": [{"name": "gas", "capacity_mw": 100, "variable_cost": 10}]}
    loads = [pd.Series([40.0, 60.0], pd.date_range("2024-01-01", periods=2, freq=step)) for step in ("h", "15min")]
    vary = {"market": [{"load": load} for load in loads]} if nested else {"market.load": loads}
    table = simulator.sweep(scenarios.from_dict(market), vary).table
    assert table["total_cost"].tolist() == pytest.approx([1000, 250])
    assert json.loads(table.iloc[0, 0]) == ({"load": [40, 60]} if nested else [40, 60])


def test_a_series_read_from_a_file_can_be_varied(tmp_path):
    (tmp_path / "load.csv").write_text("time,load_mw\n2024-01-01T00:00Z,40\n2024-01-01T00:30Z,60\n", encoding="utf-8")
    market = {"market": {"load": [1]}, "generators": [{"name": "gas", "capacity_mw": 100, "variable_cost": 10}]}
    vary = {"market.load": [scenarios.read_series(tmp_path / "load.csv")]}
    row = simulator.sweep(scenarios.from_dict(market), vary).table.iloc[0]
    assert (json.loads(row["market.load"]), row["total_cost"]) == ([40, 60], pytest.approx(500))


@pytest.mark.parametrize(
    ("runs", "ending"),
    [
        (
            [(5, "equilibrium", 0), (5, "blended", 0), (7, "equilibrium", 0)],
            "from 5 to 7. It is lowest at x 0 and 1 more.",
        ),
        ([(5, "approximate", 0), (7, "equilibrium", 0)], "in 1 run, the lowest among them: see summary.status."),
        ([(5, "optimal", 0), (7, "time_limit", 0.01)], "only approximate in 1 run: see summary.status."),
        ([(1000, "within_gap", 0.001), (1002, "within_gap", 0.004)], "so another may be cheaper."),
        ([(1000, "within_gap", 0.004), (1002, "within_gap", 0.001)], "It is lowest at x 0."),
    ],
)
def test_the_headline_ranks_no_more_surely_than_the_runs_allow(runs, ending):
    outcomes = (Outcome({"total_cost": cost, "status": status, "gap": gap}) for cost, status, gap in runs)
    rows = [table.row({"x": x, "fixed": 1}, outcome) for x, outcome in enumerate(outcomes)]
    assert table.finding(rows, ["x", "fixed"], "run").endswith(ending)
