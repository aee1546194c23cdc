"""One column as the file has it, gaps included, and what can be done about its gaps."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from markets.assets import Floats, Ints
from markets.errors import InputError
from scenarios.series.options import counted, option, place, quoted
from scenarios.series.span import Span, Window
from scenarios.series.steps import HOUR_S, utc_text

FILLS = {"linear": "by a straight line", "previous": "with the value before", "zero": "with zero"}


@dataclass(frozen=True)
class Dialect:
    """How a file was understood."""

    encoding: str
    separator: str | None
    sheet: str | None
    columns: tuple[str, ...]
    time_columns: tuple[str, ...] = ()
    times_mark: str | None = None
    date_order: str | None = None
    timezone: str | None = None
    timezone_source: str | None = None
    """`offsets` in the times, the `header`, the `option`, or `assumed` where nothing names a zone."""


@dataclass(frozen=True, eq=False)
class Reading:
    file: str
    column: str
    values: Floats
    """One for each step from the first to the last, NaN where there is none."""
    lines: Ints
    """The line that each step comes from, or 0."""
    step_s: int | None
    start_s: int | None
    """Seconds since 1970 in UTC. A file without dates has no start, and one without times no step either."""
    unit: str | None
    decimal: str
    timezone: str | None
    dialect: Dialect
    notices: tuple[str, ...] = ()
    window: Window | None = None
    """The instants of the span that all series were asked to keep to."""
    labels: tuple[str, ...] = ()
    """Of the files and sheets that `lines` count through."""

    def gaps(self) -> list[tuple[int, int]]:
        """The first step and the length of each run of steps with no value."""
        edges = np.flatnonzero(np.diff(np.isnan(self.values), prepend=False, append=False))
        return list(zip(edges[::2].tolist(), (edges[1::2] - edges[::2]).tolist(), strict=True))

    def time_of(self, step: int) -> str | None:
        return None if self.start_s is None or self.step_s is None else utc_text(self.start_s + step * self.step_s)

    def part(self, first: int, end: int) -> Self:
        start_s = None if self.start_s is None or self.step_s is None else self.start_s + first * self.step_s
        return replace(self, values=self.values[first:end], lines=self.lines[first:end], start_s=start_s)

    def within(self, span: Span, window: Window, held: Window) -> Self:
        """Rows that are missing at an end of the window are a gap if the file, which `held` more, goes on past it."""
        assert self.start_s is not None and self.step_s is not None
        before = (self.start_s - window[0]) // self.step_s if span.since else 0
        after = (window[1] - self.start_s) // self.step_s - len(self.values) if span.until else 0
        pad = (before if held[0] < window[0] else 0, max(after, 0) if held[1] >= window[1] else 0)
        if np.isnan(self.values).all():
            raise InputError(f"column {quoted(self.column)} has no values {span}.")
        notices = self.notices
        if before > pad[0] or after > pad[1]:
            notices += (f"{self.file}: covers only part of the span {span}: {' to '.join(map(utc_text, held))}.",)
        values, lines = np.pad(self.values, pad, constant_values=np.nan), np.pad(self.lines, pad)
        return replace(self, values=values, lines=lines, start_s=self.start_s - pad[0] * self.step_s, notices=notices)

    def gap_report(self) -> str | None:
        """Where the gaps are, and which option fills them."""
        gaps = self.gaps()
        if not gaps:
            return None
        first, length = gaps[0]
        before = self.lines[:first][self.lines[:first] > 0]
        if self.lines[first]:
            where = f"{place(self.lines[first], self.labels)}: column {quoted(self.column)} is blank"
        else:
            where = f"{f'after {place(before[-1], self.labels)}: ' if len(before) else ''}there is no row"
        when = f"at {self.time_of(first)}" if self.start_s is not None else f"in step {first + 1}"
        others = f", the first of {len(gaps):,} gaps ({sum(n for _, n in gaps):,} steps in all)" if gaps[1:] else ""
        report = f"{self.file}: {where} {when}: a gap of {counted(length, 'step')}{others}."
        if (
            self.dialect.timezone_source == "assumed"
            and not self.lines[first]
            and length * (self.step_s or 0) == HOUR_S
        ):
            report += f" If the clocks changed then, give {option('timezone', 'IANA_NAME')}."
        return f"{report} To fill gaps, give {option('fill_gaps', *FILLS)}."

    def refuse_gaps(self) -> None:
        if report := self.gap_report():
            raise InputError(report)

    def filled(self, how: str | None) -> Self:
        """With its gaps filled. Blanks at either end of a timed series have no two sides, and are left out."""
        known = np.flatnonzero(~np.isnan(self.values))
        if how is None or len(known) == len(self.values):
            return self
        reading, notices = self, []
        outer = len(self.values) - (known[-1] + 1 - known[0])
        if outer and how != "zero" and self.start_s is not None:
            reading, known = self.part(int(known[0]), int(known[-1]) + 1), known - known[0]
            notices.append(f"left out {counted(outer, 'blank step')} at the start or end of {quoted(self.column)}.")
        values, blank = reading.values.copy(), np.flatnonzero(np.isnan(reading.values))
        if how == "linear":
            values[blank] = np.interp(blank, known, values[known])
        elif how == "previous":
            values[blank] = values[known[np.maximum(np.searchsorted(known, blank) - 1, 0)]]
        else:
            values[blank] = 0.0
        if len(blank):
            longest = max(length for _, length in reading.gaps())
            notices.append(
                f"filled {counted(len(blank), 'step')} of {quoted(self.column)} {FILLS[how]}; "
                f"the longest gap had {counted(longest, 'step')}."
            )
        return replace(reading, values=values, notices=(*self.notices, *(f"{self.file}: {text}" for text in notices)))
