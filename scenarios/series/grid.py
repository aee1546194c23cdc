"""Lay rows out on evenly spaced steps: in order of time, once each, with NaN where there is none."""

import numpy as np

from markets.assets import Floats, Ints
from markets.errors import InputError
from scenarios import limits
from scenarios.series.joined import Joined
from scenarios.series.options import counted, option
from scenarios.series.stamps import DAY_S
from scenarios.series.steps import HOUR_S, durations_s, span, utc_text
from scenarios.series.times import Times
from scenarios.series.zones import Zone

REPEATS = ("first", "last", "mean")


class Grid:
    """The finest step in a series, and the rows that fill each such step."""

    def __init__(self, times: Times, table: Joined, kept: np.ndarray, repeats: str | None) -> None:
        self._table, self._repeats = table, repeats
        self.notices: list[str] = []
        rows = self._possible_rows(times, table.filled & kept)
        rows = rows[kept[rows]]
        self._rows = rows[np.argsort(times.start_s[rows], kind="stable")]
        start_s = times.start_s[self._rows]
        self._firsts = np.flatnonzero(np.diff(start_s, prepend=start_s[0] - 1))
        if len(self._firsts) < len(rows):
            self._report_repeats(start_s)
        rows, start_s = self._rows[self._firsts], start_s[self._firsts]
        length_s = durations_s(start_s, None if times.length_s is None else times.length_s[rows])
        self.start_s, self.step_s = int(start_s[0]), int(np.gcd.reduce(length_s))
        self._check_spacing(rows, start_s, length_s, times.meaning == "days")
        self._widths = length_s // self.step_s
        ends = np.cumsum(self._widths)
        self._source = np.full((start_s[-1] + length_s[-1] - self.start_s) // self.step_s, -1)
        shift = np.repeat((start_s - self.start_s) // self.step_s - (ends - self._widths), self._widths)
        self._source[np.arange(ends[-1]) + shift] = np.repeat(np.arange(len(rows)), self._widths)
        self.lines: Ints = np.where(self._source < 0, 0, table.lines[rows][self._source])

    def spread(self, values: Floats, is_energy: bool) -> Floats:
        """The rows' values by step. A longer row's energy is shared among its steps; a power or price holds in each."""
        values = self._one_per_time(values[self._rows])
        return np.where(self._source < 0, np.nan, (values / self._widths if is_energy else values)[self._source])

    def _one_per_time(self, values: Floats) -> Floats:
        if len(values) == len(self._firsts):
            return values
        known, position = ~np.isnan(values), np.arange(len(values))
        if self._repeats == "mean":
            counts = np.add.reduceat(known.astype(float), self._firsts)
            return np.add.reduceat(np.nan_to_num(values), self._firsts) / np.where(counts > 0, counts, np.nan)
        pick, blank = (np.minimum, len(values)) if self._repeats == "first" else (np.maximum, -1)
        return np.append(values, np.nan)[pick.reduceat(np.where(known, position, blank), self._firsts)]

    def _possible_rows(self, times: Times, filled: np.ndarray) -> Ints:
        """All but the rows in the hour that clocks skip, which portals often leave empty."""
        impossible = np.flatnonzero(times.skipped & filled)
        if len(impossible) and times.zone is not None:
            cause = f"is at a time that does not exist in {times.zone.name}, where the clocks go forward then."
            if self._repeats is None or times.skipped.all():
                winter = _winter_offset(times.zone, int(times.start_s[impossible[0]]))
                advice = (
                    f"If the file ignores clock changes, give a fixed offset, as in {option('timezone', winter)}. "
                    f"To leave out such rows, give {option('repeats', *REPEATS)}."
                )
                raise InputError(f"{self._table.date(impossible[0])} {cause} {advice}")
            self.notices.append(f"left out {counted(len(impossible), 'row')} in the hour that the clocks skip.")
        return np.flatnonzero(~times.skipped)

    def _report_repeats(self, start_s: Ints) -> None:
        count = len(start_s) - len(self._firsts)
        if self._repeats is not None:
            self.notices.append(f"{counted(count, 'row')} repeated a time, and the {self._repeats} value was kept.")
            return
        twin = int(np.argmax(np.diff(start_s) == 0))
        where, advice = self._table.repeat(*self._rows[twin : twin + 2])
        raise InputError(
            f"{where} are both for {utc_text(start_s[twin])} "
            f"({counted(count, 'repeated time')} in all). {advice}"
            f"To keep one value for each time, give {option('repeats', *REPEATS)}."
        )

    def _check_spacing(self, rows: Ints, start_s: Ints, length_s: Ints, daily: bool) -> None:
        distance, finest = np.diff(start_s), int(length_s.min())
        if finest > DAY_S or (daily and len(distance) > 1 and distance.min() > DAY_S + HOUR_S):
            raise InputError(f"its rows are {span(distance.min())} apart, but a step can be a day at most.")
        stray = np.flatnonzero((distance < length_s[:-1]) | (distance % self.step_s != 0))
        if len(stray):
            cause = f"is {span(distance[stray[0]])} after the row before, off the step of {span(length_s[stray[0]])}."
            raise InputError(f"{self._table.date(rows[stray[0] + 1])} {cause} Correct or remove the line.")
        if (start_s[-1] + length_s[-1] - start_s[0]) // self.step_s > limits.MAX_STEPS:
            widest = int(np.argmax(distance))
            raise InputError(
                f"from first to last it spans more than the limit of {limits.MAX_STEPS:,} steps. The widest jump is to "
                f"{self._table.date(rows[widest + 1])}."
            )
        changes = np.flatnonzero(np.diff(length_s)) + 1
        if len(changes) and not daily:
            first, again = changes[0], f", and {counted(len(changes) - 1, 'more time')}" if len(changes) > 1 else ""
            self.notices.append(
                f"the step changes from {span(length_s[first - 1])} to {span(length_s[first])} at "
                f"{utc_text(start_s[first])} ({self._table.place(rows[first])}){again}; "
                f"longer rows were split into steps of {span(self.step_s)}."
            )


def _winter_offset(zone: Zone, forward_s: int) -> str:
    """The offset of the zone before its clocks go forward at this time, as `UTC-7`."""
    wall_s = np.array([forward_s - 2 * DAY_S])
    minutes = int(wall_s[0] - zone.instants(wall_s)[0][0]) // 60
    hours, rest = divmod(abs(minutes), 60)
    return f"UTC{'-' if minutes < 0 else '+'}{hours}" + f":{rest:02}" * bool(rest) if minutes else "UTC"
