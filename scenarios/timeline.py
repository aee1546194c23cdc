"""Bring all of a scenario's series onto one timeline."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from markets.assets import Floats
from markets.errors import InputError, naming
from scenarios import limits
from scenarios.schema import SeriesFile
from scenarios.series.options import counted, option, quoted
from scenarios.series.reader import read_columns, same_rows
from scenarios.series.reading import Reading
from scenarios.series.series import averaged
from scenarios.series.span import Span
from scenarios.series.steps import HOUR_S, span, utc_text
from scenarios.series.times import MarketFile
from scenarios.series.units import Quantity, is_energy, is_price, megawatts_per, to_per_mwh

SHORTEST_STEP_S = 300
MAX_REMEMBERED_VALUES = 20_000_000

_remembered: ContextVar[dict[tuple[Any, ...], list[Reading]] | None] = ContextVar("remembered", default=None)


@dataclass(frozen=True)
class Wanted:
    """A series as the scenario gives it, and what it stands for."""

    source: float | list[float] | SeriesFile
    quantity: Quantity


@dataclass(frozen=True, eq=False)
class Timeline:
    values: Mapping[str, Floats]
    """By key. A series given as a number has one value; every other has `steps`."""
    steps: int
    step_minutes: float
    start: np.datetime64 | None
    notices: tuple[str, ...] = ()
    timezone: str | None = None
    """The given zone, else the first that a file's times were read in."""

    def cut(self, within: Span) -> "Timeline":
        """The steps in a span, for series that do not come from files with dates."""
        if self.start is None:
            raise InputError(f"has no series with dates, so its steps {within} cannot be picked.")
        start_s = self.start.astype("datetime64[s]").astype(np.int64) + round(60 * self.step_minutes) * np.arange(
            self.steps
        )
        kept = within.keep(within.instants(), start_s)
        values = {key: each[kept] if len(each) > 1 else each for key, each in self.values.items()}
        return replace(self, values=values, steps=int(kept.sum()), start=np.datetime64(int(start_s[kept][0]), "s"))


def line_up(
    wanted: Mapping[str, Wanted],
    folder: Path,
    step_minutes: float | None,
    timezone: str | None = None,
    within: Span | None = None,
) -> Timeline:
    """Read the series, which go by their dotted keys, with file paths relative to `folder`.

    Series with times are cut to the span that they share `within` the given one, and brought to one step: the given
    one, else the finest of theirs. Lists and files without times must then have one value for each step.
    """
    files = {key: series.source for key, series in wanted.items() if isinstance(series.source, SeriesFile)}
    if timezone is not None:
        files = {key: MarketFile(**dict(request), market_timezone=timezone) for key, request in files.items()}
    named = timezone or next((request.timezone for request in files.values() if request.timezone), None)
    readings = _read_files(files, folder, replace(within or Span(), timezone=named))
    notices = [notice for reading in readings.values() for notice in reading.notices]
    finest_s = min((reading.step_s for reading in readings.values() if reading.step_s), default=HOUR_S)
    step_s = round(60 * step_minutes) if step_minutes else min(max(finest_s, SHORTEST_STEP_S), HOUR_S)
    spans = {key: _span(reading) for key, reading in readings.items() if reading.start_s is not None}
    shared = _shared_span(spans, readings, step_s) if spans else None
    notices += [] if shared is None else _left_out(spans, readings, shared)
    values = {}
    for key, series in wanted.items():
        if key not in files:
            values[key] = np.atleast_1d(np.array(series.source, dtype=np.float64))
            continue
        reading = readings[key]
        with naming(key):
            factor, said = _conversion(reading, files[key], series.quantity, reading.step_s or step_s)
            values[key] = _on_steps(reading, shared, step_s) * factor * files[key].scale
        notices += said
        if reading.step_s not in (None, step_s):
            how = "held through" if (reading.step_s or 0) > step_s else "averaged to"
            notices.append(f"{reading.file}: steps of {span(reading.step_s or 0)} were {how} steps of {span(step_s)}.")
    varying = [key for key, series in wanted.items() if not isinstance(series.source, float | int)]
    steps = _common_length({key: len(values[key]) for key in varying}, step_s if spans else None)
    start = None if shared is None else np.datetime64(shared[0], "s")
    timezone = timezone or _zone_of_files(files, readings)
    return Timeline(values, steps, step_minutes or step_s / 60, start, tuple(dict.fromkeys(notices)), timezone)


def _zone_of_files(files: Mapping[str, SeriesFile], readings: Mapping[str, Reading]) -> str | None:
    """Portals everywhere write UTC, so it says nothing of where a market is unless the user names it and no other."""
    zones = [reading.timezone for key, reading in readings.items() if reading.timezone != "UTC" or files[key].timezone]
    return min(filter(None, zones), key=lambda zone: zone == "UTC", default=None)


def _read_files(files: Mapping[str, SeriesFile], folder: Path, within: Span) -> dict[str, Reading]:
    """Each file is parsed once for all the columns that are wanted from the same rows."""
    groups: dict[tuple[Any, ...], list[str]] = {}
    for key, request in files.items():
        with naming(key):
            groups.setdefault(same_rows(request), []).append(key)
    readings: dict[str, Reading] = {}
    for keys in groups.values():
        readings |= _read_together({key: files[key] for key in keys}, folder, within)
        within = replace(within, window=within.window or readings[keys[0]].window)
    return {key: readings[key].filled(request.fill_gaps) for key, request in files.items()}


@contextmanager
def reading_once() -> Iterator[None]:
    """Within this block, scenarios that ask for the same columns of a file share one reading of it."""
    token = _remembered.set({})
    try:
        yield
    finally:
        _remembered.reset(token)


def _read_columns(folder: Path, requests: list[SeriesFile], within: Span) -> list[Reading]:
    memory = _remembered.get()
    if memory is None:
        return read_columns(folder, requests, within)
    key = (folder, within, *(request.model_dump_json(exclude={"scale", "fill_gaps"}) for request in requests))
    readings = memory.pop(key, None) or read_columns(folder, requests, within)
    while sum(len(reading.values) for kept in memory.values() for reading in kept) > MAX_REMEMBERED_VALUES:
        del memory[next(iter(memory))]  # the one used longest ago
    memory[key] = readings
    return readings


def _read_together(files: Mapping[str, SeriesFile], folder: Path, within: Span) -> dict[str, Reading]:
    try:
        return dict(zip(files, _read_columns(folder, list(files.values()), within), strict=True))
    except InputError as error:
        keys = list(files)
        if len(keys) > 1:  # halve the group until the key at fault stands alone
            for half in (keys[: len(keys) // 2], keys[len(keys) // 2 :]):
                _read_together({key: files[key] for key in half}, folder, within)
        raise InputError(f"{keys[0]}: {error}") from None


def _span(reading: Reading) -> tuple[int, int]:
    start_s = reading.start_s or 0
    return start_s, start_s + len(reading.values) * (reading.step_s or 0)


def _in_words(times: tuple[int, int]) -> str:
    return f"{utc_text(times[0])} to {utc_text(times[1])}"


def _shared_span(spans: Mapping[str, tuple[int, int]], readings: Mapping[str, Reading], step_s: int) -> tuple[int, int]:
    """The whole steps that every timed series covers. They keep to the steps of a series that needs no averaging."""
    _check_zones(spans, readings)
    latest, earliest = max(spans, key=lambda key: spans[key][0]), min(spans, key=lambda key: spans[key][1])
    start_s, end_s = spans[latest][0], spans[earliest][1]
    anchor_s = next((spans[key][0] for key in spans if (readings[key].step_s or 0) >= step_s), start_s)
    start_s += (anchor_s - start_s) % step_s
    steps = (end_s - start_s) // step_s
    if steps < 1:
        covers = (f"{key} ({readings[key].file}) covers {_in_words(spans[key])}" for key in {earliest: 0, latest: 0})
        raise InputError(f"{', but '.join(covers)}: the series do not overlap for a whole step of {span(step_s)}.")
    if steps > limits.MAX_STEPS:
        raise InputError(f"{latest}: {steps:,} steps are past the limit of {limits.MAX_STEPS:,}.")
    return start_s, start_s + steps * step_s


def _check_zones(spans: Mapping[str, tuple[int, int]], readings: Mapping[str, Reading]) -> None:
    """Times in no known zone cannot be matched with others, unless as UTC they cover the very same span."""
    unknown = [key for key in spans if readings[key].dialect.timezone_source == "assumed"]
    known = [key for key in spans if key not in unknown]
    for key in unknown:
        if known and all(spans[key] != spans[other] for other in known):
            raise InputError(
                f"{key}: {readings[key].file}: names no time zone, so it cannot be lined up with {known[0]}. "
                f"Give {option('timezone', 'IANA_NAME')}; it may be UTC."
            )


def _left_out(
    spans: Mapping[str, tuple[int, int]], readings: Mapping[str, Reading], shared: tuple[int, int]
) -> list[str]:
    return [
        f"{readings[key].file}: left out {span(own[1] - own[0] - (shared[1] - shared[0]))}. It covers "
        f"{_in_words(own)}, and the whole steps that all series share run from {_in_words(shared)}."
        for key, own in spans.items()
        if own != shared
    ]


def _on_steps(reading: Reading, shared: tuple[int, int] | None, step_s: int) -> Floats:
    """The values over the shared span. Only gaps within it matter."""
    if reading.step_s is None:
        reading.refuse_gaps()
        return reading.values
    own = _span(reading)
    start_s, end_s = own if reading.start_s is None or shared is None else shared
    first, skip_s = divmod(start_s - own[0], reading.step_s)
    part = reading.part(first, -((own[0] - end_s) // reading.step_s))
    part.refuse_gaps()
    steps, rest = divmod(end_s - start_s, step_s)
    if rest or steps > limits.MAX_STEPS:
        raise InputError(f"{reading.file}: its {span(end_s - start_s)} do not make whole steps of {span(step_s)}.")
    return averaged(part.values, reading.step_s, skip_s, step_s, steps)


def _conversion(reading: Reading, request: SeriesFile, quantity: Quantity, step_s: int) -> tuple[float, list[str]]:
    """The factor from the file's unit to MW, a price per MWh or a share, and the notices that go with it.

    A `scale` is taken to cover a header's kW, GW, ct/kWh or %, so that nothing is converted twice.
    """
    unit, column = reading.unit, f"{reading.file}: column {quoted(reading.column)} is in {reading.unit}"
    scaled = request.scale != 1 and request.unit is None
    if quantity == "share" and unit == "%" and not scaled and np.nanmax(reading.values) > 1:
        return 0.01, [f"{column}, and was divided by 100."]
    if quantity == "price" and (conversion := to_per_mwh(unit)) and not scaled:
        return conversion[0], [f"{column}, and was {conversion[1]}."]
    size = megawatts_per(unit)
    if (quantity == "price" and size) or (quantity == "power" and is_price(unit)):
        return 1.0, [f"{column}, which is not a {quantity}. Is it the right column?"]
    if quantity != "power" or size is None:
        return 1.0, []
    notices = [f"{column}; its scale of {request.scale:g} was taken to make that MW."] if scaled and size != 1 else []
    factor = (1.0 if scaled else size) * (HOUR_S / step_s if is_energy(unit) else 1.0)
    if factor != 1:
        per_step = f" per {span(step_s)}" if is_energy(unit) else ""
        notices.append(
            f"{column}{per_step}, and was multiplied by {factor:g} to give MW. "
            f"If it is in MW already, give {option('unit', 'MW')}."
        )
    return factor, notices


def _common_length(lengths: Mapping[str, int], timed_step_s: int | None) -> int:
    keys = list(lengths)
    for key in keys[1:]:
        if lengths[key] != lengths[keys[0]]:
            step = "" if timed_step_s is None else f" of {span(timed_step_s)}"
            raise InputError(
                f"{key} has {counted(lengths[key], 'value')}, but {keys[0]} has {lengths[keys[0]]:,}, so their "
                f"lengths differ. A list or a file without times needs one value for each step{step}."
            )
    return lengths[keys[0]] if keys else 1
