"""Pathways, against one plain LP over all years and against sums by hand."""

import csv
import json

import numpy as np
import pytest

import scenarios
import simulator
from tests.simulator.jobs.pathway.plain_pathway import least_present_cost, random_pathway

MYOPIC = {"pathway.expectations": "myopic"}


def play(document, settings=(), **options):
    return simulator.pathway(scenarios.from_dict(document).with_settings(settings), **options)


def one_spread(**terms):
    """Each day 30 MW can be moved from a price of 20 to one of 120, which earns a MW 36,500 a year."""
    return {
        "market": {"load": [50.0] * 23 + [130.0], "value_of_lost_load": 1000},
        "generators": [
            {"name": "base", "capacity_mw": 100, "variable_cost": 20},
            {"name": "peak", "capacity_mw": 100, "variable_cost": 120},
        ],
        "entrants": [{"name": "battery", "hours": 1, "round_trip_efficiency": 1, "lifetime_years": 3, **terms}],
        "pathway": {"first_year": 2030, "last_year": 2033, "discount_rate": 0.1},
    }


def gain_share(vintage):
    return vintage["net_present_value_per_mw"] / vintage["discounted_cost_per_mw"]


@pytest.mark.parametrize("seed", range(14))
def test_foresight_costs_what_one_lp_over_all_years_does_and_leaves_no_gain(seed):
    document = random_pathway(seed)
    summary = play(document).summary
    assert summary["present_cost"] == pytest.approx(least_present_cost(document), rel=1e-7)
    assert summary["status"] == "equilibrium"
    for vintage in (each for by_year in summary["vintages"].values() for each in by_year.values()):
        if not vintage["limit"]:
            assert (abs(gain_share(vintage)) if vintage["built_mw"] else gain_share(vintage)) < 1e-3


@pytest.mark.parametrize("seed", range(20, 26))
def test_myopic_investors_keep_the_limits_and_are_never_cheaper(seed):
    document = random_pathway(seed)
    summary, least = play(document, MYOPIC).summary, least_present_cost(document)
    assert summary["present_cost"] >= least * (1 - 1e-9)
    assert summary["against_foresight"]["extra_cost"] == pytest.approx(
        summary["present_cost"] - least, abs=1e-7 * least
    )
    for table in (*document["generators"][2:], *document["entrants"]):
        for year in summary["years"].values():
            assert year["built_mw"][table["name"]] <= table.get("max_mw_per_year", np.inf) + 1e-6
            assert (
                table.get("min_mw", 0) - 1e-6
                <= year["standing_mw"][table["name"]]
                <= table.get("max_mw", np.inf) + 1e-6
            )


@pytest.mark.parametrize("settings", [{}, MYOPIC], ids=["foresight", "myopic"])
def test_where_nothing_changes_every_year_costs_what_run_does(settings):
    document = random_pathway(3, limits=False)
    document["pathway"]["changes"] = {}
    for table in (*document["generators"][2:], *document["entrants"]):
        table["fade_per_year"] = 0
    once = simulator.run(scenarios.from_dict(document), feedback_path=False)
    assert any("as written" in notice and "[pathway]" in notice for notice in once.notices)
    result = play(document, settings)
    assert not any("as written" in notice for notice in result.notices)
    for year in result.summary["years"].values():
        assert year["total_cost"] == pytest.approx(365 * once.summary["total_cost"], rel=1e-8)


def test_myopic_investors_are_stranded_by_cheaper_followers():
    cheaper = {"pathway.changes.entrants.battery.fixed_cost_per_mw_year": {2030: 30_000, 2031: 5_000}}
    result = play(
        one_spread(fixed_cost_per_mw_year=30_000), {**MYOPIC, **cheaper, "entrants.battery.fade_per_year": 0.1}
    )
    first = result.summary["vintages"]["battery"]["2030"]
    assert first["built_mw"] == pytest.approx(30)
    assert gain_share(first) < -0.4
    assert result.summary["against_foresight"]["standing_mw"]["2030"]["battery"] == 0
    assert "lose money" in result.finding and "more than with foresight" in result.finding


@pytest.mark.parametrize("policy", ["threshold", "rolling", "markov"])
def test_myopic_investors_may_have_stores_of_any_policy_and_foresight_refuses_them(policy):
    document = one_spread(fixed_cost_per_mw_year=5_000)
    document["market"]["load"] *= 4
    with pytest.raises(simulator.InputError, match=f"battery has '{policy}'.*myopic"):
        play(document, policy=policy)
    result = play(document, MYOPIC, policy=policy)
    assert "against_foresight" not in result.summary and any("not compared" in each for each in result.notices)
    assert result.summary["status"] in ("equilibrium", "blended")


def test_a_built_vintage_returns_the_pathways_rate_even_if_it_outlives_the_last_year():
    document = one_spread(investment_per_kw=50, upkeep_per_kw_year=2, discount_rate=0.1, fade_per_year=0.05)
    by_year = play(document).summary["vintages"]["battery"]
    assert by_year["2033"]["built_mw"] > 0 and by_year["2033"]["years_played"] == 1
    for vintage in (each for each in by_year.values() if each["built_mw"]):
        assert vintage["internal_rate_of_return"] == pytest.approx(0.1, abs=1e-5)


def test_a_limit_on_building_leaves_a_rent_and_is_named():
    result = play(one_spread(fixed_cost_per_mw_year=10_000, max_mw_per_year=5))
    first = result.summary["vintages"]["battery"]["2030"]
    assert first["net_present_value_per_mw"] == pytest.approx(sum(26_500 / 1.1**age for age in (1, 2, 3)))
    assert (first["built_mw"], first["limit"], first["internal_rate_of_return"]) == (5, "max_mw_per_year", None)
    assert [year["standing_mw"]["battery"] for year in result.summary["years"].values()] == [5, 10, 15, 15]
    assert "max_mw_per_year binds" in result.finding and result.summary["status"] == "equilibrium"


def test_with_no_entry_a_first_mw_is_valued_under_the_users_own_build_out():
    document = one_spread(investment_per_kw=50, discount_rate=0.1, fade_per_year=0.1)
    document["stores"] = [{"name": "fleet", "power_mw": 40, "energy_mwh": 0, "round_trip_efficiency": 1}]
    document["pathway"]["changes"] = {"stores": {"fleet": {"energy_mwh": {2031: 10, 2032: 40}}}}
    result = play(document, entry=False)
    assert [year["profit_per_mw_year"]["battery"] for year in result.summary["years"].values()] == [
        36_500,
        36_500,
        0,
        0,
    ]
    first = result.summary["vintages"]["battery"]["2030"]
    assert first["net_present_value_per_mw"] == pytest.approx(36_500 / 1.1 + 32_850 / 1.21 - 50_000)
    assert first["payback_years"] == pytest.approx(1 + 13_500 / 32_850)
    assert result.summary["technologies"]["battery"]["best_year"] == 2030
    assert result.summary["vintages"]["battery"]["2032"]["payback_years"] is None
    flows = result.tables["cash_flows"].query("vintage == 2030")
    assert flows["cash_flow"].tolist() == pytest.approx([-50_000, 36_500, 32_850, 0])
    assert flows["present_value"].sum() == pytest.approx(first["net_present_value_per_mw"])


def test_stores_go_one_way_at_negative_prices():
    document = one_spread(fixed_cost_per_mw_year=30_000, fade_per_year=0.05)
    document["entrants"][0]["round_trip_efficiency"] = 0.81
    document["generators"][0]["variable_cost"] = -40
    summary = play(document).summary
    # One way at a time, the 22 cheap hours are 11 rounds of charging and discharging; both ways at once they are 22.
    once = simulator.run(scenarios.from_dict(document), feedback_path=False).summary
    level = play(document, {"entrants.battery.fade_per_year": 0}).summary
    assert level["years"]["2031"]["total_cost"] == pytest.approx(365 * once["total_cost"], rel=1e-6)
    assert summary["present_cost"] > level["present_cost"]


@pytest.mark.parametrize(
    ("setting", "said"),
    [
        ("pathway.changes.market.lod.2030=1", "in 2026: market.lod: unknown key"),
        ("pathway.changes.market.load.2030=1", "market.load: is a series"),
        ("pathway.changes.entrants.battery_4h.policy.2030=1", "entrants.battery_4h.policy"),
        ("pathway.changes.market.co2_price.2030=high", "market.co2_price in 2030 must be a number"),
        ("pathway.changes.market.co2_price={2030=1,2028=2}", "out of order: 2028 comes after 2030"),
        ("pathway.changes.pathway.discount_rate.2030=0.1", "cannot change by year"),
        ("pathway.changes.generators.coal.capacity_mw.2040=-100", "in 2040: generators.coal.capacity_mw"),
        ("pathway.last_year=2020", "last_year (2020) is before first_year (2026)"),
        ("pathway.last_year=3000", "past the limit of 100"),
        ("market.load.days=15000", "years × steps"),
        ("pathway=none", "has no [pathway] table"),
        ("entry.firms=2", "entry.firms"),
        ("entrants.battery_4h.lifetime_years=7.5", "whole"),
        ("entrants.battery_4h.min_mw=5000", "max_mw_per_year up to 2026"),
    ],
)
def test_a_bad_pathway_is_refused_with_its_key_and_year(flatspread, tmp_path, setting, said):
    done = flatspread("pathway", "--set", setting)
    assert (done.status, list(tmp_path.iterdir())) == (2, [])
    assert said in done.err


def test_the_command_saves_a_report_and_tables_that_agree(flatspread, tmp_path):
    short = ["--set", "market.load.days=14", "--set", "pathway.last_year=2031"]
    done = flatspread("pathway", *short, "--set", "generators.solar.capacity_mw=1", "--out", "out")
    assert "has no effect" in done.err and "plays 14 days" in done.err and "synthetic" in done.err
    summary = json.loads((tmp_path / "out" / "summary.json").read_text())
    with (tmp_path / "out" / "years.csv").open(encoding="utf-8-sig") as file:
        costs = [float(row["total_cost"]) for row in csv.DictReader(file)]
    assert summary["present_cost"] == pytest.approx(sum(cost / 1.07**index for index, cost in enumerate(costs)))
    assert "profit against cost" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")


def test_a_sweep_varies_a_pathway():
    scenario, key = (
        scenarios.from_dict(one_spread(fixed_cost_per_mw_year=10_000)),
        "pathway.changes.generators.peak.variable_cost.2030",
    )
    swept = simulator.sweep(scenario, {key: [30, 120]}, command="pathway", workers=1)
    costs = [simulator.pathway(scenario.with_settings({key: cost})).summary["present_cost"] for cost in (30, 120)]
    assert [row["present_cost"] for row in swept.summary["rows"]] == costs
    assert swept.figures()


def test_germany_to_2040_has_the_reference_cost(shared):
    summary = simulator.pathway(scenarios.load(shared / "cases" / "germany-pathway.toml")).summary
    assert summary["present_cost"] == pytest.approx(135_528_867_266, rel=1e-6)
    assert summary["years"]["2040"]["standing_mw"] == pytest.approx({"battery_2h": 0, "battery_4h": 42_400}, rel=0.01)
    built = {year: each for year, each in summary["vintages"]["battery_4h"].items() if each["built_mw"]}
    assert min(built) == "2030"
    assert all(each["limit"] or abs(gain_share(each)) < 1e-3 for each in built.values())
