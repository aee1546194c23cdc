"""A file of `[[services]]` alone, brought onto the steps of a series of energy prices."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from markets.errors import InputError, naming
from markets.local_time import LocalTime
from markets.services import Service
from scenarios.build import check_ranges, read_sources, timezone_of
from scenarios.problems import checked
from scenarios.python_values import as_toml
from scenarios.schema import ServicesFile
from scenarios.series.series import TimeSeries
from scenarios.series.span import Span
from scenarios.series.steps import utc_text
from scenarios.services import build_service, check_services, service_series
from scenarios.timeline import Timeline
from scenarios.toml_file import read_toml

ServicesSource = str | os.PathLike[str] | Mapping[str, Any]
"""A TOML file, or its tables."""


def load_services(source: ServicesSource, prices: TimeSeries) -> tuple[list[Service], LocalTime, tuple[str, ...]]:
    """The services in the prices' steps, the clock of those, and what the user should know about their reading."""
    label, folder, spec, notices = _read(source)
    with naming(label):
        check_services(spec.services, {})
        wanted = service_series(spec.services, needs_requirement=False)
        named = timezone_of(spec.market.timezone)
        timeline = read_sources(wanted, folder, prices.step_minutes, Span(timezone=named))
        check_ranges(wanted, timeline)
        zone = named or (prices.timezone if prices.timezone != "UTC" else None) or timeline.timezone
        steps = _steps_of(prices, timeline, any(len(series) > 1 for series in timeline.values.values()))
        values = {key: series[steps] if len(series) > 1 else series for key, series in timeline.values.items()}
        clock = LocalTime(len(prices.values), prices.step_minutes / 60, prices.start, zone)
        services = [build_service(table, values, clock) for table in spec.services]
    if zone is None and prices.start is not None and any(table.product_hours > 1 for table in spec.services):
        notices += (
            "No time zone is known, so products start at the first step. Give --timezone to follow the clocks.",
        )
    return services, clock, timeline.notices + notices


def _read(source: ServicesSource) -> tuple[str, Path, ServicesFile, tuple[str, ...]]:
    """A whole scenario will do, of which only the services and the time zone are read."""
    if not isinstance(source, str | os.PathLike | Mapping):
        raise InputError(f"services: must be a TOML file or a dictionary of its tables, not {type(source).__name__}.")
    if isinstance(source, Mapping):
        label, folder, document = "services", Path(), as_toml(source, {})
    else:
        label, folder, document = os.fspath(source), Path(source).absolute().parent, read_toml(Path(source))
    if not (isinstance(market := document.get("market"), dict) and market.keys() - {"timezone"}):
        return label, folder, checked(ServicesFile, document, label), ()
    kept = {"market": {"timezone": market.get("timezone")}, "services": document.get("services", [])}
    notice = f"{label}: is a whole scenario, of which only [[services]] and market.timezone are read."
    return label, folder, checked(ServicesFile, kept, label), (notice,)


def _steps_of(prices: TimeSeries, timeline: Timeline, varies: bool) -> slice:
    """The timeline's steps that are those of the prices."""
    count = len(prices.values)
    if prices.start is None or timeline.start is None:
        if varies and timeline.steps != count:
            raise InputError(
                f"its series have {timeline.steps:,} steps of {prices.step_minutes:g} minutes, but the energy prices "
                f"have {count:,}. Without times on both sides they must be equally long."
            )
        return slice(count)
    own_s, start_s = (int(start.astype("datetime64[s]").astype(np.int64)) for start in (timeline.start, prices.start))
    step_s = round(60 * prices.step_minutes)
    first, offset_s = divmod(start_s - own_s, step_s)
    if offset_s or first < 0 or first + count > timeline.steps:
        raise InputError(
            f"its series cover {utc_text(own_s)} to {utc_text(own_s + timeline.steps * step_s)}, and must cover the "
            f"steps of the energy prices, {utc_text(start_s)} to {utc_text(start_s + count * step_s)}. Check both "
            "time zones, or cut the prices with --since and --until."
        )
    return slice(first, first + count)
