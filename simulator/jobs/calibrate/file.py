"""The text of a calibrated scenario."""

import json
from collections.abc import Mapping
from typing import Any

SERIES_FILE = "series.csv"
ENTRANT_NAMES = ("battery_2h", "battery_4h")

_OPENING = f"""\
# A market calibrated to observed prices. With no new storage and no change it gives them back:
#     flatspread run scenario.toml --no-entry
# To change it, set a `scale` or `fuel_index`, here or as in --set market.load.scale=1.1
# Its series are in {SERIES_FILE}; keep the two files together.
format = 1
"""

_REMARKS = {
    "value_of_lost_load": "Above every offer, so that no load is shed at the observed prices.",
    "fuel_index": "The cost of fuel, where 1 is as observed. Positive prices follow it to the power below.",
    "fleet_mw": "The net output of the storage that stood. A scale of 0 takes it away.",
    "knots_mw": (
        "The fitted curve tells how far the price moves when storage buys or sells. In each step it is shifted to "
        "pass\n# through the observed price. It stands for no real plants: read changes in cost, never its level."
    ),
    "warnings": "Each of these makes a run approximate.",
    "other_fits": "Other fits that the data allow, as factors on each piece's slope. The range comes from them.",
}

_ENTRANTS = """
# Storage that may enter. The costs are illustrative, in euros or dollars: put in your own, in the prices' currency.
# A fixed cost is the annuity of the investment plus upkeep, less what the store earns outside this market.
[[entrants]]
name = "battery_2h"
hours = 2
round_trip_efficiency = 0.90
fixed_cost_per_mw_year = 60000

[[entrants]]
name = "battery_4h"
hours = 4
round_trip_efficiency = 0.88
fixed_cost_per_mw_year = 115000
"""


def scenario_text(
    description: str, market: Mapping[str, Any], minus: Mapping[str, Any], curve: Mapping[str, Any]
) -> str:
    """`minus` has the series of each generator, by name."""
    generators = (_table("[[generators]]", {"name": name, "available_mw": series}) for name, series in minus.items())
    opening = f"{_OPENING}description = {_toml(description)}\n"
    return "".join([opening, _table("[market]", market), *generators, _ENTRANTS, _table("[curve]", curve)])


def column(name: str, **more: float) -> dict[str, Any]:
    return {"file": SERIES_FILE, "column": name, **more}


def visible(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)


def _table(header: str, keys: Mapping[str, Any]) -> str:
    """Keys with no value are left out."""
    lines = ["", header]
    for key, value in keys.items():
        if value not in (None, []):
            lines += [f"# {_REMARKS[key]}"] if key in _REMARKS else []
            lines.append(f"{key} = {_toml(value)}")
    return "\n".join(lines) + "\n"


def _toml(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{key} = {_toml(each)}" for key, each in value.items()) + " }"
    if isinstance(value, list) and isinstance(value[0], list):
        return "[\n" + "".join(f"  {_toml(row)},\n" for row in value) + "]"
    return json.dumps(visible(value) if isinstance(value, str) else value, ensure_ascii=False)
