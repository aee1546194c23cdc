"""The text of a calibrated scenario."""

from collections.abc import Sequence

from simulator.jobs.calibrate.curve import RENEWABLE_BLOCKS, Segment

SERIES_FILE = "series.csv"

_OPENING = """\
# A market calibrated to observed prices. With no new storage it gives them back:
#     flatspread run scenario.toml --no-entry
# Its series are in {series_file}; keep the two files together.
format = 1
description = {description}

[market]
load = {load}
step_minutes = {step_minutes:.12g}
# Above every offer, so that no load is shed at the observed prices.
value_of_lost_load = {value_of_lost_load:.12g}

# The generators are not real plants. Together they are the fitted supply curve, which tells how far the price moves
# when storage buys or sells. cost_shift moves the whole curve in each step to pass through the observed price; it
# stands for fuel prices, trade, outages and the storage that already exists. Far from the observed
# load the curve is only extended, so read changes in total cost and generators' profits, never their levels.
"""

_RENEWABLES = """
# Renewables carry the curve below a residual load of zero, so prices still answer to storage during a surplus.
[[generators]]
name = "renewables"
available_mw = {available}
variable_cost = {first}
last_block_cost = {last}
blocks = {blocks}
cost_shift = {shift}
"""

_SEGMENT = """
# Residual load from {segment.from_mw:,.9g} to {to_mw:,.9g} MW.
[[generators]]
name = "supply_{number}"
capacity_mw = {segment.capacity_mw!r}
variable_cost = {segment.first_cost!r}
last_block_cost = {segment.last_cost!r}
blocks = {segment.blocks}
cost_shift = {shift}
"""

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
    description: str, step_minutes: float, value_of_lost_load: float, segments: Sequence[Segment], renewables: bool
) -> str:
    shift = _series("cost_shift")
    parts = [
        _OPENING.format(
            series_file=SERIES_FILE,
            description=_toml_string(description),
            load=_series("load_mw"),
            step_minutes=step_minutes,
            value_of_lost_load=value_of_lost_load,
        )
    ]
    if renewables:
        available, first, last = (_series(f"renewables_{column}") for column in ("mw", "first_cost", "last_cost"))
        parts.append(
            _RENEWABLES.format(available=available, first=first, last=last, blocks=RENEWABLE_BLOCKS, shift=shift)
        )
    for number, segment in enumerate(segments, start=1):
        to_mw = segment.from_mw + segment.capacity_mw
        parts.append(_SEGMENT.format(number=number, segment=segment, to_mw=to_mw, shift=shift))
    return "".join([*parts, _ENTRANTS])


def _series(column: str) -> str:
    return f'{{ file = "{SERIES_FILE}", column = "{column}" }}'


def _toml_string(text: str) -> str:
    visible = "".join(letter if letter.isprintable() else " " for letter in text)
    return '"' + visible.replace("\\", "\\\\").replace('"', '\\"') + '"'
