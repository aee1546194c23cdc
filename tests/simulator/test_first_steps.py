"""The slips of a first day with flatspread, and what it says about each."""

import errno
import sys
from pathlib import Path

import pytest

import scenarios
import simulator
from simulator.jobs.reproduce import uncertainty


def sets(*settings):
    return [word for setting in settings for word in ("--set", setting)]


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("co2_price=3", "co2_price belongs in [market]"),
        ("market.co2_cap_t_per_gwh=3", "co2_cap_t_per_gwh belongs in [regulation]"),
        ("entrants.battery.energy_mwh=2", "Did you mean 'hours'? energy_mwh belongs in [[stores]]"),
        ("generators.base.power_mw=2", "Did you mean 'capacity_mw'?"),
        ("stores.battery.hours=2", "Did you mean 'entrants.battery.hours'?"),
        ("entrants.battery.round_trip_efficiency=85%", "Write a fraction: 0.85"),
        ("market.load=load.csv", '{ file = "series.csv" }'),
        ("market.load.file=load.csv", "market.load={file='NAME.csv'}"),
        ("market.load=[]", "market.load: must not be empty."),
        ("market.load=[5,-1]", "as generators with available_mw"),
        ("generators.base.availability=1.0000001", "at most 1, but is 1.0000001. It is a share"),
        (".".join(["a"] * 2000) + "=1", "a: unknown key"),
    ],
    ids=lambda text: text[:40],
)
def test_a_wrong_setting_is_told_what_to_write(flatspread, setting, message):
    done = flatspread("run", "one-day", "--set", setting)
    assert done.status == 2
    assert message in done.err


def test_a_file_of_endless_nesting_is_refused(flatspread):
    Path("deep.toml").write_text(".".join(["a"] * 2000) + " = 1", encoding="utf-8")
    done = flatspread("run", "deep.toml")
    assert (done.status, "nested too deeply" in done.err) == (2, True)


def test_a_scenario_runs_by_the_name_that_new_was_given(flatspread):
    flatspread("new", "mine", "--from", "one-day")
    assert flatspread("run", "mine", "--json").json["run"]["scenario"] == "mine"


def test_a_misspelt_policy_is_refused_even_with_no_store(flatspread):
    done = flatspread("run", "one-day", "--policy", "markof", *sets("entrants=none"))
    assert done.status == 2
    assert "--policy: there is no policy 'markof'. Did you mean 'markov'?" in done.err


@pytest.mark.parametrize("job", ["run", "compare", "markov", "plan", "sweep"])
def test_a_job_that_is_given_a_name_says_how_to_load_it(job):
    with pytest.raises(simulator.InputError, match=r"scenarios\.load"):
        getattr(simulator, job)("one-day")


@pytest.mark.parametrize("job", ["run", "compare", "markov", "plan"])
@pytest.mark.parametrize("seed", [-1, 1.5, None])
def test_a_seed_is_a_whole_number(job, seed):
    with pytest.raises(simulator.InputError, match="seed: must be a whole number"):
        getattr(simulator, job)(scenarios.load("one-day"), seed=seed)


def test_building_a_misspelt_entrant_is_refused():
    with pytest.raises(simulator.InputError, match="Did you mean 'battery'"):
        simulator.MarketModel(scenarios.load("one-day")).build({"batery": 20})


def test_one_cap_outside_a_list_is_refused():
    with pytest.raises(simulator.InputError, match="needs a list"):
        simulator.plan(scenarios.load("one-day"), co2_caps=50)


@pytest.mark.parametrize("key", ["regulation.price_cap", "market.value_of_lost_load"])
def test_a_run_says_when_the_highest_price_keeps_plants_idle(flatspread, key):
    assert f"lies above {key} (60): peaker." in flatspread("run", "one-day", "--no-entry", *sets(f"{key}=60")).err
    assert "idle" not in flatspread("run", "one-day", "--no-entry", *sets(f"{key}=200", "market.load=[500]")).err


def test_a_run_says_when_a_key_is_another_policys(flatspread):
    error = sets("entrants.battery.forecast_error=0.1")
    said = 'forecast_error has no effect without policy = "rolling": battery.'
    assert said in flatspread("run", "one-day", "--no-entry", *error).err
    assert said not in flatspread("run", "one-day", "--no-entry", *error, "--policy", "rolling").err
    assert said not in flatspread("run", "one-day", "--no-entry", *error, *sets("entrants.battery.policy=rolling")).err


@pytest.mark.parametrize(("step_mw", "rough"), [(1000, True), (10, False)])
def test_markov_says_when_its_grid_rounds_the_load_away(step_mw, rough):
    scenario = scenarios.load("one-day", {"market.load": [21, 79] * 48, "uncertainty.step_mw": step_mw})
    assert any("moves the load by 100%" in notice for notice in simulator.markov(scenario).notices) == rough


def test_a_plan_for_no_load_has_no_cost_per_mwh(flatspread):
    done = flatspread("plan", "one-day", *sets("market.load=[0,0]"))
    assert done.out.startswith("The least-cost system costs 0.")
    assert "undefined" not in done.out


def test_the_seed_of_a_plan_starts_its_search_for_weeks(flatspread):
    def weeks(seed):
        settings = sets("market.load={synthetic='load', scale=150}", "planning.weeks=10", "entrants=none")
        return flatspread("plan", "one-day", *settings, "--seed", seed, "--json").json["weeks"]

    assert weeks(1) == weeks(1) != weeks(0)


def test_the_seed_of_reproduce_reaches_the_draws(flatspread, monkeypatch):
    seeds = []
    monkeypatch.setattr(uncertainty, "with_data", lambda system, progress, seed: seeds.append(seed) or [])
    Path("system.csv").write_text("load,wind,solar\n" + "50000,7000,4000\n60000,8000,0\n" * 400, encoding="utf-8")
    assert flatspread("reproduce", "uncertainty", "--data", "system.csv", "--seed", 5).status == 0
    assert seeds == [5]


def test_a_full_disk_behind_the_output_is_a_message(flatspread, monkeypatch):
    def write(text):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(sys.stdout, "write", write)
        done = flatspread("run", "one-day", "--json")
    assert (done.status, "the disk is full" in done.err) == (2, True)


def test_a_renewable_beside_a_given_chain_changes_nothing_and_is_named():
    toy = scenarios.load("markov-toy")
    plants = [*toy.spec.model_dump(exclude_unset=True)["generators"], {"name": "wind", "available_mw": [1, 2]}]
    result = simulator.markov(toy.with_settings({"generators": plants}), compare="all")
    assert result.summary["total_cost"] == simulator.markov(toy).summary["total_cost"]
    assert any(notice.endswith("adds no supply to it: wind.") for notice in result.notices)


@pytest.mark.parametrize(("load", "share"), [([50, 190], 1), ([50, 50], 0)])
def test_a_store_that_never_trades_regrets_all_that_it_could_have_earned(load, share):
    idle = {"name": "idle", "power_mw": 1, "energy_mwh": 1, "policy": "threshold", "buy_below": -1}
    result = simulator.run(scenarios.load("one-day", {"market.load": load, "stores": [idle], "entrants": None}))
    assert result.summary["checks"]["largest_regret_share"] == share


def test_only_a_refusal_to_write_suggests_an_open_file(flatspread):
    done = flatspread("run", "one-day", "--out", "x" * 300)
    assert (done.status, "cannot write results" in done.err, "open elsewhere" in done.err) == (2, True, False)
