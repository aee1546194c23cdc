"""A series of evenly spaced values, and the same series at another step."""

from dataclasses import dataclass

import numpy as np

from markets.assets import Floats


@dataclass(frozen=True, eq=False)
class TimeSeries:
    """Evenly spaced values in the file's own unit."""

    values: Floats
    step_minutes: float
    start: np.datetime64 | None = None
    """The start of the first step in UTC, where the file has times."""
    unit: str | None = None
    timezone: str | None = None
    """The IANA name of the zone that the times were read in, where the file or the user named one."""
    column: str = ""
    notices: tuple[str, ...] = ()

    @property
    def times(self) -> np.ndarray | None:
        """The start of each step in UTC."""
        step = np.timedelta64(round(self.step_minutes * 60), "s")
        return None if self.start is None else self.start + step * np.arange(len(self.values))


def averaged(values: Floats, step_s: int, skip_s: int, new_step_s: int, count: int) -> Floats:
    """The mean over each of `count` new steps, the first of which starts `skip_s` after the values do.

    A value holds throughout its step, so the area under the series, which for a power is its energy, stays the same.
    """
    edges = skip_s + new_step_s * np.arange(count + 1)
    if step_s % new_step_s == 0 and skip_s % new_step_s == 0:
        return values[edges[:-1] // step_s]
    cuts = np.union1d(edges, step_s * np.arange(-(-skip_s // step_s), edges[-1] // step_s + 1))
    areas = values[cuts[:-1] // step_s] * np.diff(cuts)
    first_piece = np.searchsorted(cuts, edges[:-1])
    means = np.add.reduceat(areas, first_piece) / new_step_s
    pieces = values[cuts[:-1] // step_s]  # rounding must not lift a share of 1 above 1
    return np.clip(means, np.minimum.reduceat(pieces, first_piece), np.maximum.reduceat(pieces, first_piece))
