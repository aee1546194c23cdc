"""`flatspread run` as a user types it."""

import csv
import json
import subprocess
import sys
from pathlib import Path

import pytest

from simulator.output import files

SCENARIO = """
[market]
load = [50, 150, 60, 180]

[[generators]]
name = "cheap"
capacity_mw = 100
variable_cost = 20

[[generators]]
name = "dear"
capacity_mw = 100
variable_cost = [50, 60, 70, 80]

[[stores]]
name = "store"
power_mw = 10
energy_mwh = 20
round_trip_efficiency = 0.9
"""


def written(text):
    Path("market.toml").write_text(text, encoding="utf-8")
    return "market.toml"


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def test_a_run_answers_on_one_screen_and_saves_four_files(flatspread):
    done = flatspread("run", "one-day")
    assert done.status == 0
    assert done.out.startswith("30 MW of storage enters")
    assert len(done.out.splitlines()) <= 30
    assert set(contents("results/one-day")) == {"summary.json", "hourly.csv", "entry.csv", "report.html"}


def test_json_alone_writes_nothing_and_equals_the_saved_summary(flatspread):
    printed = flatspread("run", "one-day", "--json").json
    assert not list(Path().iterdir())
    flatspread("run", "one-day", "--out", "here")
    assert printed == json.loads(Path("here/summary.json").read_text(encoding="utf-8"))


def test_no_entry_keeps_entrants_out_and_reports_a_first_mw(flatspread):
    battery = flatspread("run", "one-day", "--no-entry", "--json").json["entry"]["technologies"]["battery"]
    assert (battery["power_mw"], battery["net_profit_per_mw_year"]) == pytest.approx((0, 120 * 365))


def test_the_same_seed_gives_the_same_bytes_in_another_process(flatspread):
    flatspread("run", "--seed", 7, "--out", "first")
    subprocess.run([sys.executable, "-m", "simulator", "run", "--seed", "7", "--out", "second"], check=True)
    assert contents("first") == contents("second")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("energy_mwh", "enrgy_mwh", "stores.store.enrgy_mwh: unknown key. Did you mean 'energy_mwh'?"),
        ("[[stores]]", "[[store]]", "Did you mean 'stores'?"),
        ("0.9", "85", "for 85%, write 0.85"),
        ("power_mw = 10", "power_mw = -10", "stores.store.power_mw: must be at least 0"),
        ("power_mw = 10", 'power_mw = "10"', "stores.store.power_mw: must be a number"),
        ("power_mw = 10", "charge_mw = 10", "both charge_mw and discharge_mw"),
        ('"dear"', '"store"', "duplicate name 'store'"),
        ('"dear"', '"load"', "taken by the result column load_mw"),
        ("70, 80]", "70]", "generators.dear.variable_cost"),
        ("150, 60", "150, nan", "market.load[3]: must be a finite number"),
        ("150, 60", "150, -60", "market.load: must be at least 0, but is -60 in step 3"),
        ("[50, 150, 60, 180]", '{ file = "gone.csv" }', "gone.csv"),
        ("[50, 150, 60, 180]", "[" * 5000 + "]" * 5000, "nested too deeply"),
        ("[market]", "format = 2\n[market]", "reads format 1"),
        ("[market]", "[market", "line 2"),
        ("0.9", '0.9\npolicy = "markow"', "Did you mean 'markov'?"),
        ("0.9", '0.9\n[[entrants]]\nname = "free"\nhours = 1\nfixed_cost_per_mw_year = 0', "would never stop"),
    ],
    ids=lambda text: text[:20],
)
def test_bad_input_is_named_and_nothing_is_written(flatspread, old, new, message):
    done = flatspread("run", written(SCENARIO.replace(old, new)))
    assert (done.status, done.out) == (2, "")
    assert "market.toml" in done.err
    assert message in done.err
    assert not Path("results").exists()


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("entrants.batery.hours=2", "Did you mean 'battery'?"),
        ("entrants.battery.hour=2", "Did you mean 'hours'?"),
        ("entrants.battery.hour=none", "Did you mean 'hours'?"),
        ("market.co2_price", "KEY=VALUE"),
        ("market.load.scale=2", "plain value"),
        ("regulation.capacity_payment_per_mw_year=80000", "would never stop"),
    ],
)
def test_a_bad_setting_is_refused(flatspread, setting, message):
    done = flatspread("run", "one-day", "--set", setting)
    assert done.status == 2
    assert message in done.err


@pytest.mark.parametrize("rule", ["equilibrium", "myopic"])
def test_entry_that_runs_out_of_rounds_gives_no_answer(flatspread, rule):
    done = flatspread("run", "one-day", "--set", "entry.max_rounds=2", "--set", f"entry.rule={rule}")
    assert (done.status, done.out) == (3, "")
    assert "did not converge" in done.err


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_scenario_saved_on_windows_gives_the_same_result(flatspread, encoding):
    clean = flatspread("run", written(SCENARIO), "--json").json
    Path("market.toml").write_bytes(SCENARIO.replace("\n", "\r\n").encode(encoding))
    assert flatspread("run", "market.toml", "--json").json == clean


def test_a_name_stays_text_on_screen_and_in_a_spreadsheet(flatspread):
    done = flatspread("run", written(SCENARIO.replace('"store"', '"=SUM(A1) [bold]"')), "--out", "here")
    assert "=SUM(A1) [bold]" in done.out
    with Path("here/hourly.csv").open(encoding="utf-8", newline="") as file:
        assert "'=SUM(A1) [bold]_mw" in next(csv.reader(file))


def test_an_interrupted_run_leaves_earlier_results_whole(flatspread, monkeypatch):
    flatspread("run", "one-day", "--out", "here")
    Path("here/notes.txt").write_text("mine", encoding="utf-8")
    earlier = contents("here")

    def interrupt():
        raise KeyboardInterrupt

    monkeypatch.setattr(files, "_uninterrupted", interrupt)
    assert flatspread("run", "one-day", "--no-entry", "--out", "here").status != 0
    assert contents("here") == earlier


def test_help_imports_nothing_heavy():
    check = "import sys, simulator.cli; print({'numpy', 'pandas', 'mesa', 'numba', 'pydantic'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", check], capture_output=True, text=True).stdout.strip() == "set()"
