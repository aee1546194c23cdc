"""`flatspread plan`."""

import _thread
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pytest

import scenarios
import simulator
from markets.solvers.lp.program import Solver
from markets.solvers.planner import planner, whole
from tests.random_markets import least_cost, random_market

SHORT = ["market.load.days=21", "planning.weeks=1"]
SHORT_OPTIONS = [f"--set={setting}" for setting in SHORT]


def plan(document, **options):
    return simulator.plan(scenarios.from_dict(document), **options)


def investor(name, variable_cost, per_mw_hour, **more):
    return {
        "name": name,
        "invest": True,
        "variable_cost": variable_cost,
        "fixed_cost_per_mw_year": 8760 * per_mw_hour,
    } | more


@pytest.mark.parametrize("seed", range(48))
def test_a_convex_plan_costs_what_a_plain_lp_does(seed):
    document = random_market(seed, entrants=seed % 3, invest=seed % 2 == 0, cap=seed % 4 < 2, negative=seed % 5 == 0)
    document["entrants"] *= seed % 5 != 0  # the oracle's integer program takes only stores of a given size
    optimum = least_cost(document, one_way=seed % 5 == 0)
    if optimum is None:
        with pytest.raises(simulator.NoAnswerError):
            plan(document)
        return
    result = plan(document)
    summary, hourly = result.summary, result.tables["hourly"]
    assert summary["total_cost"] == pytest.approx(optimum, rel=1e-8, abs=1e-6)
    assert summary["status"] == "optimal"
    supplied = sum(hourly[f"{name}_mw"] for name in summary["capacity_mw"]) + hourly.lost_load_mw
    np.testing.assert_allclose(supplied, hourly.load_mw, atol=1e-6)
    if "regulation" in document:
        assert summary["co2_t_per_gwh"] <= document["regulation"]["co2_cap_t_per_gwh"] + 1e-6


@pytest.mark.parametrize("seed", range(12))
def test_rounding_gives_a_whole_plan_whose_gap_brackets_the_optimum(seed, monkeypatch):
    document = random_market(seed, stores=0, entrants=seed % 2, invest=True, cap=seed % 3 == 0, steps=10)
    document["generators"][1]["commitment"] = {"unit_mw": 50, "min_output_mw": 35, "min_up_hours": 2, "start_cost": 99}
    document["generators"][2]["commitment"] = {"unit_mw": 20, "min_output_mw": 9, "ramp_mw_per_hour": 12}
    exact = plan(document, gap=0.0).summary
    monkeypatch.setattr(whole, "FEW_COUNTS", 0)
    result = plan(document, gap=0.9)
    cost, gap = result.summary["total_cost"], result.summary["gap"]
    assert cost * (1 - gap) - 1e-6 <= exact["total_cost"] <= cost + 1e-6
    hourly = result.tables["hourly"]
    assert (hourly.base_running % 1 == 0).all()
    assert hourly.base_mw.between(35 * hourly.base_running - 1e-4, 50 * hourly.base_running + 1e-4).all()


def test_a_long_horizon_reaches_the_same_optimum_from_a_guess(monkeypatch):
    scenario = scenarios.load("decarbonization", ["market.load.days=84"])
    guided = simulator.plan(scenario, convex=True).summary
    monkeypatch.setattr(planner, "LONG_WEEKS", 100)
    direct = simulator.plan(scenario, convex=True).summary
    assert guided["total_cost"] == pytest.approx(direct["total_cost"], rel=1e-10)
    assert guided["permit_price"] == pytest.approx(direct["permit_price"], rel=1e-6)
    assert "weeks" not in guided


def test_without_storage_the_mix_is_that_of_the_screening_curve():
    """Base beats the peaker above 204.5 of the 1,000 hours, and the peaker beats lost load above 5.5."""
    generators = [investor("base", 20, 21.31), investor("peaker", 100, 4.95)]
    market = {"load": list(range(1, 1001)), "value_of_lost_load": 1000}
    capacity = plan({"market": market, "generators": generators}).summary["capacity_mw"]
    assert capacity == pytest.approx({"base": 796, "peaker": 995 - 796})


def test_the_one_day_case_is_as_its_comments_calculate(flatspread):
    summary = flatspread("plan", "one-day", "--json").json
    assert (summary["total_cost"], summary["system_cost"]) == pytest.approx((72_000, 66_000))
    assert summary["capacity_mw"]["battery"] == pytest.approx(30)
    assert summary["average_generation_cost"] == pytest.approx(66_000 / 2640)
    assert summary["average_system_cost"] == pytest.approx(72_000 / 2640)
    assert not list(Path().iterdir())


def test_the_planner_ignores_price_caps_payments_and_market_power():
    rules = ["regulation.price_cap=40", "regulation.capacity_payment_per_mw_year=1e5", "entry.firms=1"]
    result = simulator.plan(scenarios.load("one-day", rules))
    assert result.summary["total_cost"] == pytest.approx(72_000)
    assert "ignores the price cap" in result.notices[0]


def capped(cap, *generators):
    gas = {"name": "gas", "capacity_mw": 100, "variable_cost": 50, "co2_t_per_mwh": 0.5}
    market = {"load": [100, 100], "value_of_lost_load": 1000}
    return plan({"market": market, "generators": [gas, *generators], "regulation": {"co2_cap_t_per_gwh": cap}})


def test_the_shadow_price_of_the_cap_is_the_cost_of_abatement():
    assert capped(100, investor("nuclear", 10, 70)).summary["permit_price"] == pytest.approx((80 - 50) / 0.5)
    assert capped(600, investor("nuclear", 10, 70)).summary["permit_price"] == 0


def test_a_cap_that_only_shedding_can_meet_says_so():
    result = capped(400)
    assert "only by shedding load: 20%" in result.finding
    assert result.summary["shed_for_cap_mwh"] == pytest.approx(40)


def test_shedding_that_is_merely_cheaper_is_not_blamed_on_the_cap():
    result = capped(400, investor("nuclear", 10, 2000))
    assert "shedding" not in result.finding
    assert result.notices == ("The plan sheds 20% of the load.",)


def test_curtailment_is_a_share_of_what_wind_and_solar_could_give():
    document = {"market": {"load": [10, 10]}, "generators": [{"name": "wind", "available_mw": [30, 10]}]}
    assert plan(document).summary["curtailment"] == pytest.approx(0.5)


def test_one_week_stands_exactly_for_a_series_that_repeats_it():
    document = random_market(3, stores=1, entrants=1, invest=True, steps=168)
    document["market"]["step_minutes"] = 60
    document["regulation"] = {"co2_cap_t_per_gwh": 200}
    for store in document["stores"] + document["entrants"]:
        store["initial_fill"] = "cyclic"
    document["generators"][1]["commitment"] = {"unit_mw": 20, "min_output_mw": 15, "start_cost": 50}
    week = plan(document, relaxed=True)
    document["market"]["load"] *= 3
    document["generators"][0]["availability"] *= 3
    document["generators"][3]["variable_cost"] *= 3
    weighted = plan(document | {"planning": {"weeks": 1}}, relaxed=True)
    assert weighted.summary["total_cost"] == pytest.approx(3 * week.summary["total_cost"])
    assert weighted.summary["permit_price"] == pytest.approx(week.summary["permit_price"])
    assert weighted.tables["hourly"].price.mean() == pytest.approx(week.tables["hourly"].price.mean())


def test_the_marginal_value_of_storage_is_the_present_value_of_each_step_per_kwh():
    """In the one-day case the first 30 MW save 320 per MW a day, and the next 30 MW save 120."""
    store = {"name": "s", "power_mw": 60, "energy_mwh": 240, "fixed_cost_per_mw_year": 73_000}
    scenario = scenarios.load("one-day", {"entrants.battery": None, "stores": [store]})
    values = simulator.plan(scenario, storage_steps=2).tables["storage_value"]
    factors = np.array([6.144567, 8.513564, 9.426914])  # of an annuity at 10% over 10, 20 and 30 years
    np.testing.assert_allclose(values.value_per_kwh, np.outer([320, 120], factors).ravel() * 365 / 4000, rtol=1e-6)
    np.testing.assert_allclose(values.installed_cost_per_kwh, np.tile(factors, 2) * 73_000 / 4000, rtol=1e-6)


def test_a_tighter_cap_costs_more_and_every_case_is_tabled(flatspread):
    done = flatspread("plan", "decarbonization", *SHORT_OPTIONS, "--co2-caps", "50,none", "--storage-steps", 1)
    assert "Present value of each added kWh" in done.out
    files = {path.stem for path in Path("results/decarbonization-plan").iterdir()}
    assert files == {
        "summary",
        "report",
        "mix",
        "hourly",
        "weeks",
        "net_load_duration",
        "cases",
        "case_mix",
        "storage_value",
    }
    cases = np.genfromtxt("results/decarbonization-plan/cases.csv", delimiter=",", names=True)
    assert np.all(np.diff(cases["generation_cost"].reshape(3, 2), axis=0) > 0)
    assert np.all(np.diff(cases["generation_cost"].reshape(3, 2), axis=1) < 0)
    assert np.all(cases["co2_t_per_gwh"][2:] <= cases["co2_cap_t_per_gwh"][2:] + 1e-6)


def test_an_infeasible_case_is_a_row_and_an_infeasible_plan_is_no_answer(flatspread):
    options = ["plan", "decarbonization", *SHORT_OPTIONS, "--relaxed", "--set=generators.nuclear=none"]
    options += ["--set=stores.storage=none"]
    assert flatspread(*options, "--set=regulation.co2_cap_t_per_gwh=200", "--co2-caps=0").out.count("infeasible") == 1
    done = flatspread(*options, "--set=regulation.co2_cap_t_per_gwh=0")
    assert done.status == 3
    assert "reserves within the CO2 cap" in done.err


def test_both_ways_to_leave_out_nuclear_agree():
    removed, barred = (
        simulator.plan(scenarios.load("decarbonization", [*SHORT, setting]), relaxed=True).summary
        for setting in ("generators.nuclear=none", "generators.nuclear.invest=false")
    )
    assert removed["total_cost"] == pytest.approx(barred["total_cost"])
    assert barred["reserves"]["contingency_mw"] == 400


def test_a_capacity_that_is_no_multiple_of_its_unit_is_kept_whole():
    result = simulator.plan(scenarios.load("one-day", ["generators.base.commitment.unit_mw=30"]))
    assert result.summary["total_cost"] == pytest.approx(72_000)
    assert "rescaled to 33.3 MW" in result.notices[0]


def test_at_the_time_limit_the_best_plan_is_reported_with_its_gap(monkeypatch):
    search = Solver.solve_whole

    def late(solver, *arguments):
        solver.deadline = 0.0
        return search(solver, *arguments)

    monkeypatch.setattr(Solver, "solve_whole", late)
    result = simulator.plan(scenarios.load("decarbonization", SHORT), gap=0.0, time_limit_seconds=600)
    assert (result.summary["status"], result.summary["relaxed"]) == ("time_limit", False)
    assert 0 < result.summary["gap"] < 0.005
    assert result.finding.startswith("The best system at the time limit")


def test_with_no_whole_plan_in_time_the_relaxed_one_is_labelled_as_such(monkeypatch):
    rounding = whole._round

    def late(solver, *arguments):
        solver.deadline = 0.0
        return rounding(solver, *arguments)

    monkeypatch.setattr(whole, "_round", late)
    result = simulator.plan(scenarios.load("decarbonization", SHORT), time_limit_seconds=600)
    assert [result.summary[key] for key in ("status", "relaxed", "gap")] == ["time_limit", True, None]


def test_ctrl_c_stops_the_solver():
    lines, before = [], set(threading.enumerate())

    def interrupt(line):
        lines.append(line)
        if len(lines) == 3:  # the first from within the solve
            _thread.interrupt_main()

    with pytest.raises(KeyboardInterrupt):
        simulator.plan(
            scenarios.load("decarbonization", ["market.load.days=70", "planning.weeks=10"]), progress=interrupt
        )
    for thread in set(threading.enumerate()) - before:
        thread.join(10)
        assert not thread.is_alive()


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["--set=generators.ccgt.commitment.min_output_mw=500"], 2, "min_output_mw (500) is above unit_mw (400)"),
        (["--set=planning.weeks=53"], 2, "planning.weeks: is 53, but the series hold only 52"),
        (["--gap=5"], 2, "--gap"),
        (["--gap=nan"], 2, "--gap"),
        (["--time-limit=0"], 2, "--time-limit"),
        (["--co2-caps=low"], 2, "--co2-caps"),
        (["--co2-caps=-1"], 2, "--co2-caps"),
        (["--storage-steps=1000"], 2, "past the limit"),
        (["--storage-steps=1", "--set=stores.storage=none"], 2, "no store"),
        (["--time-limit=1e-9", *SHORT_OPTIONS], 3, "time limit"),
    ],
)
def test_bad_input_is_named(flatspread, arguments, status, message):
    done = flatspread("plan", "decarbonization", *arguments)
    assert (done.status, done.out) == (status, "")
    assert message in done.err


def test_plan_does_not_import_mesa():
    code = (
        "import sys, scenarios, simulator; simulator.plan(scenarios.load('one-day')); sys.exit('mesa' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_germany_long_run_costs_what_independent_solvers_find(shared):
    summary = simulator.plan(scenarios.load(shared / "cases" / "germany-long-run.toml")).summary
    assert summary["total_cost"] == pytest.approx(11_805_112_640, rel=1e-9)


def test_in_texas_storage_cuts_the_generation_cost_and_displaces_peakers(shared):
    storage = ["stores.storage.power_mw=30000", "stores.storage.energy_mwh=300000"]
    result = simulator.plan(scenarios.load(shared / "cases" / "texas.toml", storage), storage_steps=1)
    cases, mix = result.tables["cases"], result.tables["case_mix"].set_index("technology").capacity_mw
    without, stored = cases.average_generation_cost
    assert cases.gap.max() <= 0.005
    assert 85 <= without <= 105
    assert 0.05 <= 1 - stored / without <= 0.16
    assert mix["ocgt"].iloc[1] <= 0.6 * mix["ocgt"].iloc[0]
    for name, unit_mw in (("coal", 1300), ("ccgt", 400), ("ocgt", 210), ("nuclear", 2230)):
        assert (mix[name] % unit_mw == 0).all()
        assert (result.tables["hourly"][f"{name}_running"] % 1 == 0).all()
