"""Fewer points for a chart, with every extreme kept."""

import math
from collections.abc import Sequence

import numpy as np

from markets.assets import Floats, Ints


def kept_steps(series: Sequence[Floats], most: int) -> Ints:
    """At most `most` steps: evenly spaced ones, and those in which each series is highest and lowest in each stretch.

    They are real steps, shared by all series, so what adds up in the run still adds up in the chart.
    """
    steps = len(series[0])
    if steps <= most:
        return np.arange(steps)
    keep = np.zeros(steps, dtype=bool)
    keep[:: math.ceil(steps / (0.75 * most))] = keep[-1] = True
    length = math.ceil(steps / max(1, (most - int(keep.sum())) // (2 * len(series))))
    starts = np.arange(0, steps, length)
    for values in series:
        stretches = np.pad(values, (0, len(starts) * length - steps), mode="edge").reshape(-1, length)
        missing = np.isnan(stretches)
        keep[starts + np.where(missing, -np.inf, stretches).argmax(axis=1)] = True
        keep[starts + np.where(missing, np.inf, stretches).argmin(axis=1)] = True
    return np.flatnonzero(keep)


def kept_ranks(count: int, most: int = 1200) -> Ints:
    """Positions in a sorted series: evenly spaced in the middle, and ever closer towards both ends."""
    if count <= most:
        return np.arange(count)
    tail = np.geomspace(1, count / 2, most // 4) - 1
    return np.unique(np.concatenate([tail, count - 1 - tail, np.linspace(0, count - 1, most // 2)]).round().astype(int))
