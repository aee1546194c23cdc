"""Clustered unit commitment: the identical plants of one generator, as counts of those built, running and starting."""

import math
from dataclasses import dataclass, replace

import numpy as np

from markets.assets import Commitment, Ints, Plant
from markets.solvers.lp.parts import Horizon
from markets.solvers.lp.program import Program, Term


@dataclass(frozen=True, eq=False)
class Fleet:
    """The columns that count a generator's plants."""

    unit: Commitment
    built: Ints
    running: Ints
    starts: Ints
    stops: Ints


def fitted_unit(plant: Plant) -> Commitment:
    """The plant's unit. Where a given capacity is no whole multiple, it is rescaled to the nearest count that fits."""
    unit = plant.commitment
    assert unit is not None
    if plant.invest or plant.capacity_mw == 0:
        return unit
    factor = plant.capacity_mw / unit.unit_mw / max(1, round(plant.capacity_mw / unit.unit_mw))
    return replace(
        unit,
        unit_mw=unit.unit_mw * factor,
        min_output_mw=unit.min_output_mw * factor,
        ramp_mw_per_hour=None if unit.ramp_mw_per_hour is None else unit.ramp_mw_per_hour * factor,
        start_cost=unit.start_cost * factor,
    )


def add_fleet(program: Program, horizon: Horizon, plant: Plant, built: Ints) -> Fleet:
    """Count plants as they start and stop, and hold each to its minimum up and down time.

    running[t] − running[t − 1] = starts[t] − stops[t]
    Σ starts in the last `min_up_hours` ≤ running[t] ≤ built − Σ stops in the last `min_down_hours`
    """
    unit, steps = fitted_unit(plant), horizon.steps
    running, stops = program.columns(steps), program.columns(steps)
    starts = program.columns(steps, cost=unit.start_cost * horizon.hours / horizon.step_hours)
    change = ((1.0, running), (-1.0, horizon.earlier(running)), (-1.0, starts), (1.0, stops))
    program.rows(steps, *change, lower=0.0, upper=0.0)
    staying_up = program.rows(steps, (-1.0, running), upper=0.0)
    staying_down = program.rows(steps, (1.0, running), (-1.0, built), upper=0.0)
    for rows, events, hours in ((staying_up, starts, unit.min_up_hours), (staying_down, stops, unit.min_down_hours)):
        window = min(max(math.ceil(hours / horizon.step_hours - 1e-9), 1), horizon.period_steps)
        for lag in range(window):
            program.add(rows, (1.0, horizon.earlier(events, lag)))
    return Fleet(unit, built, running, starts, stops)


def limit_output(
    program: Program, horizon: Horizon, plant: Plant, fleet: Fleet, output: Ints, up: list[Term], down: list[Term]
) -> None:
    """Keep output, with the reserves `up` and `down`, between the minimum and the maximum of the running plants.

    Availability scales both. Output moves by at most `ramp` for each plant that keeps running. A plant's first and last
    step may reach `edge`, the larger of its minimum and its ramp.
    """
    unit, steps, available = fleet.unit, horizon.steps, np.broadcast_to(plant.availability, horizon.steps)
    most, least = unit.unit_mw * available, unit.min_output_mw * available
    program.rows(steps, (1.0, output), *up, (-most, fleet.running), upper=0.0)
    program.rows(steps, (-1.0, output), *down, (least, fleet.running), upper=0.0)
    if plant.blocks > 1:
        program.rows(output.shape, (1.0, output), (-most / plant.blocks, fleet.running), upper=0.0)
    ramp = np.inf if unit.ramp_mw_per_hour is None else unit.ramp_mw_per_hour * horizon.step_hours
    if ramp >= unit.unit_mw:
        return
    edge, before = np.maximum(least, ramp), horizon.earlier(output)
    kept_running = ((-ramp, fleet.running), (ramp, fleet.starts))
    rising = ((1.0, output), (-1.0, before), (-edge, fleet.starts), (horizon.earlier(least), fleet.stops))
    falling = ((-1.0, output), (1.0, before), (-horizon.earlier(edge), fleet.stops), (least, fleet.starts))
    for terms in (rising, falling):
        program.rows(steps, *terms, *kept_running, upper=0.0)
