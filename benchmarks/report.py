"""Time and weigh `report.html` for a year and for ten years of quarter-hours, with few agents and with hundreds.

    python benchmarks/report.py

Times are CPU seconds. The first includes importing the report's code and compiling its template, as a command does.
The exit status is 1 if a limit is passed.
"""

import sys
import time
from typing import Any

import scenarios
import simulator

MOST_SECONDS_FOR_A_YEAR = 2.0
MOST_MB = {1: 10, 10: 25}


def stretched(years: int, step_minutes: int, extra_agents: int = 0) -> scenarios.Scenario:
    """The default scenario over this span, with more small generators and stores."""
    document: dict[str, Any] = scenarios.load().spec.model_dump(exclude_unset=True)
    document["market"]["load"]["days"] = 365 * years
    document["market"]["step_minutes"] = step_minutes
    for number in range(extra_agents):
        if number % 100:
            plant = {"name": f"plant_{number}", "capacity_mw": 40 + number % 50, "variable_cost": 20 + number % 130}
            document["generators"].append(plant)
        else:
            store = {"name": f"store_{number}", "power_mw": 50, "energy_mwh": 200}
            document["stores"].append(store)
    return scenarios.from_dict(document, "stretched")


def main() -> int:
    cases = {
        "a year of hours, with entry": (1, 60, 0, True),
        "a year of quarter-hours, with entry": (1, 15, 0, True),
        "a year of quarter-hours, 300 more agents": (1, 15, 300, False),
        "ten years of quarter-hours": (10, 15, 0, False),
        "ten years of quarter-hours, 200 more agents": (10, 15, 200, False),
    }
    failed = False
    print(f"{'Case':45}{'Run, s':>8}{'Report, s':>11}{'Share':>7}{'MB':>7}")
    for title, (years, step_minutes, extra_agents, entry) in cases.items():
        started = time.process_time()
        result = simulator.run(stretched(years, step_minutes, extra_agents), entry=entry)
        played = time.process_time()
        megabytes = len(result._page()) / 1e6
        run_seconds, seconds = played - started, time.process_time() - played
        passed = megabytes < MOST_MB[years] and (years > 1 or seconds < MOST_SECONDS_FOR_A_YEAR)
        failed |= not passed
        figures = f"{run_seconds:8.1f}{seconds:11.3f}{seconds / run_seconds:7.1%}{megabytes:7.1f}"
        print(f"{title:45}{figures}{'' if passed else '  past the limit'}", flush=True)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
