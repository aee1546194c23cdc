"""How long each row lasts, where the step may change partway and rows may be missing."""

import numpy as np

from markets.assets import Ints

HOUR_S = 3600
_ROWS_FOR_A_NEW_STEP = 12


def durations_s(start_s: Ints, stated_s: Ints | None = None) -> Ints:
    """The length of each row's step, from rising start times and the lengths that rows state (0 where they do not).

    A run of equal distances sets the step if it is long, or opens or closes the file. Any other distance is a gap, so
    an hour missing from quarter-hours is never taken for an hourly row. A stated length counts if it fits, since end
    times are often wrong at a clock change.
    """
    distance = np.diff(start_s)
    length = _prevailing(distance) if len(distance) else np.array([HOUR_S])
    if stated_s is None:
        return length
    room = np.append(distance, stated_s[-1])
    whole = (stated_s > 0) & ((HOUR_S % np.maximum(stated_s, 1) == 0) | (stated_s % HOUR_S == 0))
    fits = whole & (stated_s <= room)
    if not fits.any():
        return length
    return np.where(fits, stated_s, np.minimum(_carried(stated_s, fits), np.append(distance, length[-1])))


def _prevailing(distance: Ints) -> Ints:
    firsts = np.flatnonzero(np.diff(distance, prepend=-1))
    counts, steps = np.diff(firsts, append=len(distance)), distance[firsts]
    needed = np.full(len(firsts), _ROWS_FOR_A_NEW_STEP)
    needed[[0, -1]] = 2
    sets_step = (counts >= needed) & (steps <= max(HOUR_S, steps.min()))
    values, position = np.unique(distance, return_inverse=True)
    usual = values[np.argmax(np.bincount(position))]
    sets_step |= (steps == steps.min()) & ((counts >= 2) | (steps == usual) | (not sets_step.any()))
    length = np.repeat(_carried(steps, sets_step), counts)
    return np.append(length, length[-1])


def _carried(values: Ints, known: np.ndarray) -> Ints:
    """Each unknown value replaced by the last known one, or at the start by the first."""
    return values[np.maximum.accumulate(np.where(known, np.arange(len(values)), np.argmax(known)))]


def span(seconds: float) -> str:
    """A length of time in words."""
    return f"{seconds / 60:g} minutes" if seconds <= 2 * HOUR_S else f"{seconds / HOUR_S:,g} hours"


def utc_text(seconds: int | np.integer) -> str:
    return f"{np.datetime64(int(seconds), 's')}Z"
