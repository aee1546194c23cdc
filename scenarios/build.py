"""Turn a checked scenario file into a market: read its series and make its assets."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import fields, replace
from functools import cache
from pathlib import Path
from typing import Literal

import numpy as np

from markets.assets import Commitment, Floats, Plant, PolicyOptions, Store, constant
from markets.errors import InputError, naming
from markets.local_time import utc_offsets_s
from markets.market import Market, Regulation, Uncertainty
from scenarios import limits, synthetic
from scenarios.bidders import bidder_series, with_bidders
from scenarios.curve import curve_series, with_curve
from scenarios.schema import (
    EntrantTable,
    GeneratorTable,
    ScenarioFile,
    Series,
    SeriesSynthetic,
    StorageTable,
    StoreTable,
)
from scenarios.series.span import Span
from scenarios.series.zones import zone_named
from scenarios.services import build_service, check_services, service_series
from scenarios.timeline import Timeline, Wanted, line_up

Sources = dict[str, tuple[Series, Literal["power", "price", "share"]]]
"""Each series as the scenario gives it, and what it stands for, by dotted key."""

RESERVED_NAMES = ("load", "lost_load", "curtailed")
"""These would collide with columns of `hourly.csv`."""
MOST_RENEWABLE_COST = 10.0
HOURS_UNTIL_CHOSEN = 4.0


def build_market(spec: ScenarioFile, folder: Path) -> tuple[Market, tuple[str, ...]]:
    """The market, and what the user should know about how its series were read."""
    _check_agents(spec)
    check_services(spec.services, {"stores": spec.stores, "entrants": spec.entrants})
    signed = curve_series(spec)
    wanted = _wanted_series(spec) | dict(bidder_series(spec)) | service_series(spec.services) | signed
    within = Span(spec.market.since, spec.market.until, timezone_of(spec.market.timezone))
    timeline = read_sources(wanted, folder, spec.market.step_minutes, within)
    _check_series(spec, wanted | {key: (source, "price") for key, (source, _) in signed.items()}, timeline)
    uncertainty, notices = _uncertainty(spec, folder, timeline.step_minutes)
    offset_hours = _standard_offset_hours(spec, timeline)
    uncertainty = replace(uncertainty, utc_offset_hours=offset_hours, max_iterations=spec.uncertainty.max_iterations)
    load = timeline.values.get("market.load")
    market = Market(
        load_mw=np.zeros(0) if load is None else np.broadcast_to(load, timeline.steps).copy(),
        value_of_lost_load=spec.market.value_of_lost_load,
        step_hours=timeline.step_minutes / 60,
        plants=tuple(_plant(table, timeline.values) for table in spec.generators),
        stores=tuple(_standing_store(table, timeline.values) for table in spec.stores),
        entrants=tuple(_entrant(table) for table in spec.entrants),
        regulation=Regulation(**spec.regulation.model_dump()),
        uncertainty=uncertainty,
        start=timeline.start,
        timezone=timeline.timezone,
    )
    if spec.curve:
        market, about_curve = with_curve(market, spec.curve, timeline.values)
        notices += about_curve
    market = with_bidders(market, spec, timeline.values)
    if spec.services and market.steps:
        services = tuple(build_service(table, timeline.values, market.local_time) for table in spec.services)
        market = replace(market, services=services)
    if spec.market.timezone and market.start is None:
        notices += ("market.timezone is not used: the series have no dates, so the first step starts at midnight.",)
    return market, timeline.notices + notices + _inferred_notices(spec, market) + _standing_notices(spec)


def timezone_of(given: str | None) -> str | None:
    if given is None:
        return None
    with naming("market.timezone"):
        if name := zone_named(given).iana:
            return name
        raise InputError("give the zone's IANA name, such as Asia/Kolkata, in place of its offset.")


def _check_agents(spec: ScenarioFile) -> None:
    names = Counter(
        table.name for table in (*spec.generators, *spec.consumers, *spec.traders, *spec.stores, *spec.entrants)
    )
    for name, count in names.items():
        if count > 1:
            raise InputError(f"duplicate name {name!r}: {count} agents have it, and each needs its own.")
        if name in RESERVED_NAMES:
            raise InputError(f"name {name!r} is taken by the result column {name}_mw; choose another.")
    _check_limit(len(names), limits.MAX_AGENTS, "agents")
    _check_limit(_blocks(spec), limits.MAX_BLOCKS, "blocks")
    candidates = len(spec.entrants) + sum(table.invest for table in spec.generators)
    _check_limit(candidates, limits.MAX_ENTRANTS, "entrants and generators with invest")
    for table in spec.entrants if spec.services else ():
        if table.hours == "free" and table.services != []:
            raise InputError(
                f'entrants.{table.name}: hours = "free" does not work for a store that sells services. '
                "List an entrant for each duration, or give it services = []."
            )
    if spec.market.load is None and spec.uncertainty.levels_mw is None:
        raise InputError("market.load: is required.")


def _blocks(spec: ScenarioFile) -> int:
    return sum(table.blocks for table in spec.generators) + sum(table.blocks for table in spec.consumers)


def _check_limit(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(f"{count:,} {what} are past the limit of {limit:,}.")


def _wanted_series(spec: ScenarioFile) -> Sources:
    wanted: Sources = {} if spec.market.load is None else {"market.load": (spec.market.load, "power")}
    for table in spec.generators:
        prefix = f"generators.{table.name}"
        if table.available_mw is not None:
            wanted[f"{prefix}.available_mw"] = (table.available_mw, "power")
        if table.availability is not None:
            wanted[f"{prefix}.availability"] = (table.availability, "share")
        for key in ("variable_cost", "last_block_cost", "cost_shift"):
            if getattr(table, key) is not None:
                wanted[f"{prefix}.{key}"] = (getattr(table, key), "price")
    wanted |= {f"stores.{s.name}.inflow_mw": (s.inflow_mw, "power") for s in spec.stores if s.inflow_mw is not None}
    return wanted


def read_sources(wanted: Sources, folder: Path, step_minutes: float | None, within: Span) -> Timeline:
    """Read the given series, then generate the synthetic ones on the same timeline."""
    given, generated = {}, {}
    for key, (source, quantity) in wanted.items():
        if isinstance(source, SeriesSynthetic):
            generated[key] = source
        else:
            given[key] = Wanted(source, quantity)
    timeline = line_up(given, folder, step_minutes, within.timezone, within)
    whole = _with_generated(timeline, given, generated) if generated else timeline
    with naming("market"):
        return whole.cut(within) if within and timeline.start is None else whole


def _with_generated(
    timeline: Timeline, given: Mapping[str, Wanted], generated: Mapping[str, SeriesSynthetic]
) -> Timeline:
    minutes = timeline.step_minutes
    lengths = {key: timeline.steps for key, series in given.items() if not isinstance(series.source, float)}
    lengths |= {key: round(source.days * 1440 / minutes) for key, source in generated.items() if source.days}
    first, steps = next(iter(lengths.items()), ("", round(365 * 1440 / minutes)))
    for key, length in lengths.items():
        if length != steps:
            raise InputError(f"{key}: its days make {length:,} steps, but {first} has {steps:,}. Leave days out.")
    _check_limit(steps, limits.MAX_STEPS, "steps")
    _check_limit(steps * len(generated), limits.MAX_AGENT_STEPS, "steps × synthetic series")
    start = synthetic.START if timeline.start is None else timeline.start
    shape = cache(lambda kind, seed: synthetic.series(kind, steps, minutes, seed, start))
    values = {key: source.scale * shape(source.synthetic, source.seed) for key, source in generated.items()}
    if timeline.start is None and (timezone := timeline.timezone):  # made-up series start at midnight wherever they are
        start = start - np.timedelta64(int(utc_offsets_s(np.array([start]).astype(np.int64), timezone)[0]), "s")
    kinds = ", ".join(dict.fromkeys(source.synthetic for source in generated.values()))
    notices = (*timeline.notices, f"These series are synthetic, not measured: {kinds}.")
    return replace(timeline, values={**timeline.values, **values}, steps=steps, start=start, notices=notices)


def _check_series(spec: ScenarioFile, wanted: Sources, timeline: Timeline) -> None:
    stores = len(spec.stores) + len(spec.entrants)
    _check_limit(timeline.steps, limits.MAX_STEPS, "steps")
    bidders = len(spec.generators) + len(spec.consumers) + len(spec.traders)
    _check_limit(timeline.steps * (bidders + stores), limits.MAX_AGENT_STEPS, "steps × agents")
    _check_limit(timeline.steps * _blocks(spec), limits.MAX_BLOCK_STEPS, "steps × blocks")
    _check_limit(timeline.steps * stores, limits.MAX_STORE_STEPS, "steps × stores")
    check_ranges(wanted, timeline)


def check_ranges(wanted: Sources, timeline: Timeline) -> None:
    largest = limits.MAX_MAGNITUDE
    ranges = {"power": (0.0, largest), "share": (0.0, 1.0), "price": (-largest, largest)}
    for key, (source, quantity) in wanted.items():
        values, (low, high) = timeline.values[key], ranges[quantity]
        outside = np.flatnonzero(~((values >= low) & (values <= high)))
        if len(outside):
            value, file = values[outside[0]], getattr(source, "label", None)
            place = f" in step {outside[0] + 1}" if len(values) > 1 else ""
            bound = f"at least {low:g}" if value < low else f"at most {high:g}"
            place += f" of {file}" if file else ""
            raise InputError(f"{key}: must be {bound}, but is {value:.15g}{place}.{_range_hint(key, quantity, value)}")


def _range_hint(key: str, quantity: str, value: float) -> str:
    if key == "market.load" and value < 0:
        return " For a residual load, give the load itself, and wind and solar as generators with available_mw."
    if quantity == "share" and value > 1:
        return " It is a share of capacity_mw: give MW as available_mw, and percentages in a file with scale = 0.01."
    return ""


def _plant(table: GeneratorTable, values: Mapping[str, Floats]) -> Plant:
    prefix = f"generators.{table.name}"
    capacity_mw = table.min_mw if table.capacity_mw is None else table.capacity_mw
    availability = values.get(f"{prefix}.availability", constant(1.0))
    if table.available_mw is not None:
        available_mw = values[f"{prefix}.available_mw"]
        capacity_mw = float(available_mw.max())
        availability = available_mw / (capacity_mw or 1.0)
    shift = values.get(f"{prefix}.cost_shift", constant(0.0))
    first = values[f"{prefix}.variable_cost"] + shift
    last = None
    if table.last_block_cost is not None and table.blocks > 1:
        last = values[f"{prefix}.last_block_cost"] + shift
        if np.any(last < first):  # the blocks are equal in size, so only the set of costs matters
            first, last = np.minimum(first, last), np.maximum(first, last)
    return Plant(
        name=table.name,
        capacity_mw=capacity_mw,
        variable_cost=first,
        availability=availability,
        given_mw=values.get(f"{prefix}.available_mw"),
        last_block_cost=last,
        blocks=table.blocks,
        co2_t_per_mwh=table.co2_t_per_mwh,
        fixed_cost_per_mw_year=table.cost_per_mw_year,
        invest=table.invest,
        investment=table.investment,
        renewable=_has_series(table) and not _sign_of_fuel(table, first)
        if table.renewable is None
        else table.renewable,
        commitment=Commitment(**table.commitment.model_dump()) if table.commitment else None,
    )


def _has_series(table: GeneratorTable) -> bool:
    return table.available_mw is not None or not isinstance(table.availability, float | None)


def _sign_of_fuel(table: GeneratorTable, first_cost: Floats) -> str | None:
    """Why a plant's series is one of outages, and not of the weather."""
    if table.co2_t_per_mwh > 0:
        return "emits CO2"
    if table.commitment:
        return "has a commitment"
    dear = table.availability is not None and first_cost.mean() > MOST_RENEWABLE_COST
    return f"costs over {MOST_RENEWABLE_COST:g} per MWh" if dear else None


def _inferred_notices(spec: ScenarioFile, market: Market) -> tuple[str, ...]:
    signs = [
        f"{table.name} ({_sign_of_fuel(table, plant.variable_cost)})"
        for table, plant in zip(spec.generators, market.plants, strict=False)
        if table.renewable is None and _has_series(table) and not plant.renewable
    ]
    named = ", ".join(signs[:5]) + (f" and {len(signs) - 5:,} more" if signs[5:] else "")
    notice = f"Taken to burn fuel, and not to be renewable, despite a series of what can run: {named}."
    return (f"{notice} To settle it, give renewable = true or false.",) if signs else ()


def _standing_notices(spec: ScenarioFile) -> tuple[str, ...]:
    names = [
        t.name for t in spec.generators if t.invest and t.capacity_mw and t.capacity_mw not in (t.min_mw, t.max_mw)
    ]
    notice = (
        f"Beside invest = true, capacity_mw counts only with --no-entry: {', '.join(names):.300}. "
        "Give min_mw for a plant that stands in any case, and max_mw for one that may retire."
    )
    return (notice,) if names else ()


def _standing_store(table: StoreTable, values: Mapping[str, Floats]) -> Store:
    ratings = table.power_mw or table.charge_mw or 0.0, table.power_mw or table.discharge_mw or 0.0, table.energy_mwh
    return replace(_store(table, *ratings), inflow_mw=values.get(f"stores.{table.name}.inflow_mw"))


def _entrant(table: EntrantTable) -> Store:
    hours = HOURS_UNTIL_CHOSEN if table.hours == "free" else table.hours
    fixed_cost = table.cost_per_mw_year + hours * table.cost_per_mwh_year
    terms = replace(table.investment, free_hours=table.hours == "free")
    return replace(_store(table, 1.0, 1.0, hours), fixed_cost_per_mw_year=fixed_cost, investment=terms)


def _store(table: StorageTable, charge_mw: float, discharge_mw: float, energy_mwh: float) -> Store:
    one_way = table.charge_efficiency, table.discharge_efficiency
    return Store(
        name=table.name,
        charge_mw=charge_mw,
        discharge_mw=discharge_mw,
        energy_mwh=energy_mwh,
        round_trip_efficiency=table.round_trip_efficiency,
        initial_fill=0.0 if table.initial_fill == "cyclic" else table.initial_fill,
        cyclic=table.initial_fill == "cyclic",
        self_discharge_per_hour=table.self_discharge_per_hour,
        variable_cost=table.variable_cost,
        fixed_cost_per_mw_year=table.fixed_cost_per_mw_year,
        policy=table.policy,
        options=PolicyOptions(**{option.name: getattr(table, option.name) for option in fields(PolicyOptions)}),
        efficiencies=(one_way[0] or 1.0, one_way[1] or 1.0) if any(one_way) else None,
        tariff=table.tariff,
        services=None if table.services is None else tuple(sorted(set(table.services))),
    )


def _uncertainty(spec: ScenarioFile, folder: Path, step_minutes: float) -> tuple[Uncertainty, tuple[str, ...]]:
    table = spec.uncertainty
    if table.levels_mw is not None and table.transitions is not None:
        weights = np.array(table.transitions)
        transitions = weights / weights.sum(axis=1, keepdims=True)
        given = Uncertainty(table.step_mw, table.seasons, levels_mw=np.array(table.levels_mw), transitions=transitions)
        return given, ()
    if table.history is None:
        return Uncertainty(table.step_mw, table.seasons), ()
    key = "uncertainty.history"
    history = read_sources(
        {key: (table.history, "power")}, folder, step_minutes, Span(timezone=timezone_of(spec.market.timezone))
    )
    return Uncertainty(table.step_mw, table.seasons, history.values[key], history.start), history.notices


def _standard_offset_hours(spec: ScenarioFile, timeline: Timeline) -> float | None:
    """The stated offset from UTC, or else that of the market's time zone in winter."""
    if spec.uncertainty.utc_offset_hours is not None or timeline.timezone is None or timeline.start is None:
        return spec.uncertainty.utc_offset_hours
    year = timeline.start.astype("datetime64[Y]")
    seasons_s = np.array([f"{year}-01-15", f"{year}-07-15"], "datetime64[s]").astype(np.int64)
    return float(utc_offsets_s(seasons_s, timeline.timezone).min()) / 3600
