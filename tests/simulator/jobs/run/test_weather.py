"""The lowest, middle and highest of several whole years."""

import numpy as np
import pytest

import scenarios
import simulator
from markets.local_time import LocalTime

PEAKS = (120.0, 220.0, 70.0)


def three_years(fixed_cost, **tables):
    """One MW in the day's last hour earns the peak's price less 20, which differs by year."""
    return scenarios.from_dict(
        {
            "market": {"load": ([50.0] * 23 + [130.0]) * 365 * 3, "value_of_lost_load": 1000},
            "generators": [
                {"name": "base", "capacity_mw": 100, "variable_cost": 20},
                {"name": "peak", "capacity_mw": 100, "variable_cost": np.repeat(PEAKS, 8760)},
                {"name": "new", "invest": True, "variable_cost": 20, "fixed_cost_per_mw_year": 1e7},
            ],
            "entrants": [
                {"name": "battery", "hours": 1, "round_trip_efficiency": 1, "fixed_cost_per_mw_year": fixed_cost}
                | {"max_mw": 10, "buy_below": 30, "sell_above": 60}
            ],
            **tables,
        }
    )


@pytest.mark.parametrize("policy", ["foresight", "threshold"])
@pytest.mark.parametrize("fixed_cost", [1e4, 1e7], ids=["built", "a first MW"])
def test_run_gives_each_years_profit_and_investors_see_the_mean(policy, fixed_cost):
    summary = simulator.run(three_years(fixed_cost), policy=policy, feedback_path=False).summary
    by_hand = [365 * (peak - 20) for peak in PEAKS]
    for name in ("battery", "new"):
        found = summary["weather"]["profit_per_mw_year"][name]
        assert list(found["years"].values()) == pytest.approx(by_hand)
        assert [found[end] for end in ("lowest", "middle", "highest")] == pytest.approx(sorted(by_hand))
    net = summary["entry"]["technologies"]["battery"]["net_profit_per_mw_year"]
    assert net == pytest.approx(np.mean(by_hand) - fixed_cost)
    assert summary["weather"]["mean_daily_spread"]["highest"] == 200


def test_a_pathway_draws_the_weather_as_a_band():
    result = simulator.pathway(three_years(1e4, pathway={"first_year": 2030, "last_year": 2031}))
    assert result.summary["years"]["2031"]["weather"]["mean_daily_spread"]["lowest"] == 50
    assert set(result.figures()["spread"].data[0].y) == {50, 200}


@pytest.mark.parametrize(
    ("start", "days", "zone", "years"),
    [
        ("2022-12-31T23", 731, "Europe/Berlin", {"2023": 8760, "2024": 8784}),
        ("2022-12-31T23", 731, None, {"2023": 8760, "2024": 8784}),
        ("2022-11-01T00", 900, None, {"2023": 8760, "2024": 8784}),
        ("2021-07-01T00", 730, None, {"2021/22": 8760, "2022/23": 8760}),
        ("2021-01-01T00", 700, None, {"2021": 8760}),
    ],
)
def test_only_whole_years_count(start, days, zone, years):
    found = LocalTime(24 * days, 1.0, np.datetime64(start, "s"), zone).whole_years()
    assert {year: steps.stop - steps.start for year, steps in found.items()} == years


def test_a_sweep_over_years_of_data_gives_a_band_and_no_line(tmp_path):
    times = np.arange("2021-01-01T00", "2023-01-01T00", dtype="datetime64[h]")
    lines = [f"{time}:00Z,{10 if time < np.datetime64('2022') else 30}" for time in times]
    (tmp_path / "load.csv").write_text("\n".join(["time,load_mw", *lines]))
    document = {
        "market": {"load": {"file": "load.csv"}, "value_of_lost_load": 1000},
        "generators": [{"name": "gas", "capacity_mw": 100, "variable_cost": 2}],
    }
    swept = simulator.sweep(scenarios.from_dict(document, folder=tmp_path), {"year": [2021, 2022]}, workers=1)
    assert list(swept.table["total_cost"]) == [8760 * 20, 8760 * 60]
    assert swept.finding == "Over 2 runs, total cost goes from 175,200 to 525,600. The middle is 350,400."
    assert [(trace.fill, trace.mode) for trace in swept.figures()["total_cost"].data] == [
        ("toself", "lines"),
        (None, "markers"),
    ]
