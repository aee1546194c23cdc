"""The least-cost system: what a central planner would build, and how it would run it."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from markets.assets import Floats
from markets.endless import explaining_endless_entry
from markets.errors import InputError, NoAnswerError
from markets.market import Market, Regulation
from markets.schedule import StorePlan
from markets.services import ByService
from markets.solvers.lp.dispatch import cannot_refill
from markets.solvers.lp.parts import Horizon, without_idle_overlap
from markets.solvers.lp.program import InfeasibleError, OutOfTimeError, Solution, Solver
from markets.solvers.lp.reserves import ReserveRule
from markets.solvers.lp.system import System
from markets.solvers.planner.one_way import one_way_solution
from markets.solvers.planner.weeks import Weeks, choose_weeks
from markets.solvers.planner.whole import whole_limits, whole_solution

EXACT_GAP = 1e-6
LONG_WEEKS = 12
"""A longer horizon starts from the capacities that `SAMPLE_WEEKS` of it suggest."""
SAMPLE_WEEKS = 6
DEVEX = 1
SEARCH_SECONDS = 600.0
"""How long the search for whole plants may take where no time limit is given."""


@dataclass(frozen=True, eq=False)
class Expansion:
    """A plan. Series cover the horizon's steps, and totals the whole run."""

    market: Market
    """In the horizon's steps, with the chosen capacities standing."""
    horizon: Horizon
    output_mw: Mapping[str, Floats]
    lost_load_mw: Floats
    stores: Mapping[str, StorePlan]
    """Of those that can trade."""
    service_price: ByService | None
    running: Mapping[str, Floats]
    starts: Mapping[str, Floats]
    variable_cost: Mapping[str, float]
    """Of each plant, without its starts."""
    price: Floats | None
    """The marginal cost of load. Whole plants have none."""
    whole: bool
    """Plants and commitments are whole numbers, or there are none to count."""
    gap: float
    """How far above the least cost this plan may be, as a share. Infinite if time ran out before any whole plan."""
    timed_out: bool
    relaxed_permit_price: float | None
    """What one tonne less of the CO2 cap would cost, with plants divisible."""
    shed_for_cap_mwh: float
    """The least load that has to be shed because of the CO2 cap."""
    overlap_mwh: Mapping[str, float]
    """What each store charges and discharges at once, where no plan was found without that."""
    relaxed_rents: Mapping[str, float]
    """The net profit per MW-year that a binding `min_mw` or `max_mw` leaves, with plants divisible."""


def least_cost_system(
    market: Market,
    *,
    weeks: Weeks | None = None,
    reserves: ReserveRule | None = None,
    relaxed: bool = False,
    gap: float = 0.005,
    time_limit_seconds: float = np.inf,
    progress: Callable[[str], None] = lambda message: None,
) -> Expansion:
    """Choose capacities and operation. Lost load counts at its true value, and of the regulation only the CO2 cap."""
    market = replace(market, regulation=Regulation(market.regulation.co2_cap_t_per_gwh))
    clock = _Clock(time_limit_seconds, progress)
    system = _system(market, weeks, reserves)
    solver = clock.solver(system, "Finding the least-cost system")
    try:
        with explaining_endless_entry(market):
            solution = relaxation = _relax(system, solver, reserves, clock)
        if system.fleets and not relaxed:
            solution = _make_whole(system, solver, relaxation, gap, clock)
    except InfeasibleError:
        raise InfeasibleError(_why_infeasible(market, reserves)) from None
    solution = without_idle_overlap(solver, solution, system.stores)
    shed_mwh = _shed_for_cap_mwh(system, relaxation, _permit_price(system, relaxation) or 0.0, clock)
    new_solver = partial(clock.solver, system, "Making each store go one way at a time")
    solution = one_way_solution(system, solver, solution, solution.duals is None, new_solver)
    return _read(
        system,
        solution,
        relaxation if solution.duals is None else solution,
        shed_mwh,
        time.monotonic() >= solver.deadline,
    )


def _permit_price(system: System, solution: Solution) -> float | None:
    return (
        None if system.cap_row is None or solution.duals is None else max(-float(solution.duals[system.cap_row]), 0.0)
    )


class _Clock:
    """The deadline, and the line of progress."""

    def __init__(self, seconds: float, progress: Callable[[str], None]) -> None:
        self._started, self._seconds, self._progress, self.stage = time.monotonic(), seconds, progress, ""

    def solver(self, system: System, stage: str) -> Solver:
        self.stage = stage
        self.show(np.inf)
        return Solver(system.program, self._started + self._seconds, self.show)

    def show(self, gap: float) -> None:
        found = f", gap {gap:.3%}" if np.isfinite(gap) else ""
        self._progress(f"{self.stage}: {time.monotonic() - self._started:.0f} s{found}")


def _system(market: Market, weeks: Weeks | None, reserves: ReserveRule | None) -> System:
    if weeks is None:
        return System(market, Horizon.whole(market.steps, market.step_hours), reserves)
    return System(weeks.cut(market), weeks.horizon(market.step_hours), reserves)


def _relax(system: System, solver: Solver, reserves: ReserveRule | None, clock: _Clock) -> Solution:
    """The optimum with plants divisible.

    A capacity ties all steps together, which makes the simplex method slow on a long horizon. So guess the capacities
    from a few weeks, and let them move within a box that follows them and widens until it no longer binds.
    """
    market, horizon = system.market, system.horizon
    if not system.sizes or horizon.period_steps * horizon.step_hours < LONG_WEEKS * 168 or not market.load_mw.any():
        return solver.solve()
    sample = _system(market, choose_weeks(market, SAMPLE_WEEKS, search_rounds=10), reserves)
    columns = np.concatenate([size for size, _ in system.sizes.values()])
    unit_mw = np.array([mw for _, mw in system.sizes.values()])
    least, most = solver.lower[columns], solver.upper[columns]
    radius = 0.01 * market.load_mw.max() / unit_mw
    solver.configure(simplex_dual_edge_weight_strategy=DEVEX)  # the default can spend minutes on restarting
    try:
        guess_mw = sample.capacity_mw(clock.solver(sample, clock.stage).solve())
        size = np.maximum(np.array(list(guess_mw.values())) / unit_mw, radius / 2)  # zero is a degenerate start
        size = np.clip(size, least, most)
        solver.bound(columns, size, size)
        solver.solve()
        pressed = np.ones(len(columns), dtype=bool)
        while pressed.any():
            low, high = np.maximum(size - radius, least), np.minimum(size + radius, most)
            solver.bound(columns, low, high)
            size = solver.solve().values[columns]
            pressed = ((size >= high - 1e-6 * radius) & (high < most)) | ((size <= low + 1e-6 * radius) & (low > least))
            radius = np.where(pressed, 2 * radius, radius)
    except InfeasibleError:
        solver.forget()
    solver.release(columns)
    return solver.solve()


def _make_whole(system: System, solver: Solver, relaxation: Solution, gap: float, clock: _Clock) -> Solution:
    for name, (size, unit_mw) in system.sizes.items():
        fewest, most = whole_limits(solver, size)
        if fewest > most and any(fleet.built is size for fleet in system.fleets):
            raise InputError(f"generators.{name}: no whole number of {unit_mw:g} MW plants fits min_mw and max_mw.")
    clock.stage = "Making plants and commitments whole"
    if np.isinf(solver.deadline):
        solver.deadline = time.monotonic() + SEARCH_SECONDS
    try:
        return whole_solution(solver, system.fleets, relaxation, gap)
    except OutOfTimeError:
        return replace(relaxation, bound=-np.inf)


def _why_infeasible(market: Market, reserves: ReserveRule | None) -> str:
    if reserves is None:
        return cannot_refill((*market.stores, *market.entrants))
    capped = market.regulation.co2_cap_t_per_gwh is not None
    return (
        f"no system of these technologies can hold the reserves{' within the CO2 cap' if capped else ''}. "
        f"Add storage or a flexible plant, {'raise the cap, ' if capped else ''}or set planning.reserves=false."
    )


def _shed_for_cap_mwh(system: System, relaxation: Solution, permit_price: float, clock: _Clock) -> float:
    """The least lost load at any cost with the cap, less that without it.

    Shedding for the cap drives the permit price towards the value of lost load, so far below that nothing is solved.
    """
    market, hours = system.market, system.horizon.hours
    dirtiest = max((columns.plant.co2_t_per_mwh for columns in system.plants), default=0.0)
    if system.cap_row is None or permit_price * dirtiest < 0.05 * market.value_of_lost_load:
        return 0.0
    if not system.output_mw(relaxation)[1].any():
        return 0.0
    least_mwh = []
    for capped in (True, False):
        solver = clock.solver(system, "Checking whether the CO2 cap can be met without shedding load")
        cost = np.zeros(len(solver.cost))
        cost[system.stairs] = system.lost_hours
        solver.set_cost(cost)
        if not capped:
            solver.drop_row(system.cap_row)
        try:
            least_mwh.append(float(cost @ solver.solve().values))
        except NoAnswerError:
            return 0.0
    shed_mwh = least_mwh[0] - least_mwh[1]
    return shed_mwh if shed_mwh > 1e-8 * float(market.load_mw @ hours) else 0.0


def _read(system: System, solution: Solution, priced: Solution, shed_for_cap_mwh: float, timed_out: bool) -> Expansion:
    market, horizon, values = system.market, system.horizon, solution.values
    output_mw, lost_load_mw = system.output_mw(solution)
    fleets = {columns.plant.name: columns.fleet for columns in system.plants if columns.fleet}
    return Expansion(
        market=system.built(solution),
        horizon=horizon,
        output_mw=output_mw,
        lost_load_mw=lost_load_mw,
        stores={columns.store.name: system.services.plan(columns, solution) for columns in system.stores},
        service_price=None if solution.duals is None else system.services.price(solution),
        running={name: values[fleet.running] for name, fleet in fleets.items()},
        starts={name: values[fleet.starts] for name, fleet in fleets.items()},
        variable_cost={p.name: system.variable_cost(p, output_mw[p.name], solution) for p in market.plants},
        price=None if solution.duals is None else solution.duals[system.balance] / horizon.hours,
        whole=not fleets or solution.duals is None,
        gap=solution.gap,
        timed_out=timed_out,
        relaxed_permit_price=_permit_price(system, priced),
        relaxed_rents=system.rents(priced),
        shed_for_cap_mwh=shed_for_cap_mwh,
        overlap_mwh={c.store.name: float(c.overlap_mw(solution) @ horizon.hours) for c in system.stores},
    )
