"""`market.currency` labels money, and nothing else."""

import re

import pytest

import scenarios
import simulator

MONEY = re.compile(r"\b(price|offer|cost|profit|gain|saving|value|spread)\b", re.IGNORECASE)
JOBS = {
    "run": lambda scenario: simulator.run(scenario, against_planner=True),
    "plan": lambda scenario: simulator.plan(scenario, co2_caps=[500]),
    "compare": simulator.compare,
    "sweep": lambda scenario: simulator.sweep(scenario, {"entrants.battery.hours": [1, 2]}, workers=1),
}


@pytest.mark.parametrize("job", JOBS)
def test_every_axis_of_money_has_the_currency_and_no_other_figure_has(job):
    plain, named = (JOBS[job](scenarios.load("one-day", {"market.currency": label})) for label in ("", "kr"))
    layouts = [chart.figure["layout"] for chart in named.report.charts()]
    titles = [axis.get("title", {}).get("text", "") for each in layouts for key, axis in each.items() if "axis" in key]
    assert {title.count("kr") for title in titles if MONEY.search(title)} == {1}
    assert not [title for title in titles if "kr" in title and not MONEY.search(title)]
    assert named.finding.replace(" kr", "") == plain.finding != named.finding
    assert named.summary["currency"] == "kr"
    assert "currency" not in plain.summary
    for part in named.report.parts():
        for row in getattr(part, "rows", ()):
            for title, cell in zip(part.header or [""] * len(row), row, strict=True):
                assert not (("kr" in cell and re.search(r"(, |^)(MWh|MW|t)$", title)) or "kr kr" in cell)
                assert not ("kr" in cell and re.search(r", (MWh|MW|t)$", row[0]))


def test_a_currency_is_no_markup(flatspread):
    done = flatspread("run", "one-day", "--set", "market.currency=<b>")
    assert done.status == 2
    assert "market.currency" in done.err
