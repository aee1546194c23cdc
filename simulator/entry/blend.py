"""Weighted runs: the few runs around a jump in profit, read as a lottery. Most blends are of a single run."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Self, TypeVar

import numpy as np

from markets.settlement import Record

Figures = TypeVar("Figures")


@dataclass(frozen=True, eq=False)
class Blend:
    runs: tuple[Record, ...]
    """The run of most weight comes first."""
    weights: tuple[float, ...] = (1.0,)

    @classmethod
    def of(cls, runs: Iterable[Record], weights: Iterable[float]) -> Self:
        ranked = sorted(zip(runs, weights, strict=True), key=lambda pair: -pair[1])
        total = sum(weight for _, weight in ranked)
        return cls(tuple(run for run, _ in ranked), tuple(float(weight / total) for _, weight in ranked))

    @property
    def main(self) -> Record:
        """The run of most weight, which stands for all wherever steps are shown."""
        return self.runs[0]

    def mean(self, measure: Callable[[Record], Figures]) -> Figures:
        """The expected value of a number or an array, or of each number in nested mappings."""
        return weighted([measure(run) for run in self.runs], self.weights)

    def capacity_mw(self, name: str) -> float:
        return self.mean(lambda run: run.capacity_mw(name))


def weighted(values: list[Any], weights: Iterable[float]) -> Any:
    """The weighted mean of each number, among the values that have it. Texts and lists are those of the first."""
    known = [(value, weight) for value, weight in zip(values, weights, strict=True) if value is not None]
    if len(known) <= 1:
        return known[0][0] if known else None
    first, shares = known[0][0], [weight for _, weight in known]
    if isinstance(first, Mapping):
        keys = dict.fromkeys(key for value, _ in known for key in value)
        return {key: weighted([value.get(key) for value, _ in known], shares) for key in keys}
    if isinstance(first, bool) or not isinstance(first, int | float | np.number | np.ndarray):
        return first
    if all(np.array_equal(value, first) for value, _ in known):
        return first
    return sum(value * weight for value, weight in known) / sum(shares)
