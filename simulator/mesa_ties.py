"""Where the model meets Mesa's own machinery: its data collector and its numbering of agents."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import partial
from itertools import count
from types import SimpleNamespace
from weakref import WeakKeyDictionary

import mesa

from markets.assets import Floats


class Log:
    """Fills a collector from the series that the agents keep anyway, so that a run which nobody reads pays nothing."""

    def __init__(self, series: Mapping[str, Floats]) -> None:
        self._collector = mesa.DataCollector({name: partial(_value, values) for name, values in series.items()})
        self._steps = 0

    def up_to(self, steps: int) -> mesa.DataCollector:
        for step in range(self._steps, steps):
            self._collector.collect(SimpleNamespace(steps=step, time=step))
        self._steps = steps
        return self._collector


def _value(values: Floats, moment: SimpleNamespace) -> float:
    return float(values[moment.steps])


class _Counters(WeakKeyDictionary[mesa.Model, Iterator[int]]):
    def __getitem__(self, model: mesa.Model) -> Iterator[int]:
        return self.setdefault(model, count(1))


def let_models_be_freed() -> None:
    """Mesa 3.3 numbers agents through a dictionary by model, which keeps every model alive. Later ones do not."""
    if isinstance(counters := getattr(mesa.Agent, "_ids", None), defaultdict):
        mesa.Agent._ids = _Counters(counters)
