"""A forecast of the next day's prices from those that have cleared, for markets whose prices load does not explain.

A price is its usual one, the mean at that time of day over the last two weeks, plus an excess. The excess at each lead
is regressed on recent excesses and on residual load. The regression is fitted anew each day, to earlier days alone.
"""

import numpy as np

from markets.assets import Floats, Ints

USUAL_DAYS = 14
MEMORY_DAYS = 90
"""The regression's weight on a day falls by 1 / e in this time."""
PRIOR_DAYS = 10
"""The first guess, that no excess lasts, counts as much as this many days."""
PARTS = 8
"""Of the day, each with its own regression: a dip at noon is gone by evening, and one at night is not."""


class PriceForecast:
    """It holds whole series, but what it gives for a step depends on no price from that step on, nor any later load."""

    def __init__(self, price: Floats, residual_mw: Floats, step_hours: float) -> None:
        self.day = day = max(round(24 / step_hours), 1)
        self._usual, self._hour = _usual(price, day), max(round(1 / step_hours), 1)
        self._excess = price - self._usual[: len(price)]
        self._load_excess = residual_mw - _usual(residual_mw, day)[: len(price)]
        self._lead = np.arange(day)
        self._total = np.append(0.0, np.cumsum(self._excess))
        clues = self._clues(np.zeros(1, np.int64)).shape[-1]
        self._part = self._lead * min(PARTS, day) // day
        self._in_part = (self._part == np.arange(self._part[-1] + 1)[:, None]).astype(float)
        shape = len(self._in_part), day, clues
        self._gram, self._moment, self._factors = np.zeros((*shape, clues)), np.zeros(shape), np.zeros(shape)
        self._today, self._expected = -1, np.zeros((day, day))

    def at(self, step: int) -> Floats:
        """The prices expected in this step and the rest of a day."""
        while self._today < step // self.day:
            self._today += 1
            now = self._today * self.day + self._lead
            if self._today > 2:
                self._learn(now - 2 * self.day)
            excess = (self._clues(now) * self._factors[self._part]).sum(axis=-1)
            self._expected = self._usual[now[:, None] + self._lead] + excess
        return self._expected[step % self.day]

    def _learn(self, steps: Ints) -> None:
        """Each step is weighed against the size of its errors, so that a spike teaches no more than a plain day."""
        clues, came = self._clues(steps), self._excess[steps[:, None] + self._lead]
        size = np.sqrt((came**2).mean() + (clues[..., :8] ** 2).mean(axis=(1, 2)))[:, None] + 1e-9
        clues, came, kept = clues / size[..., None], came / size, np.exp(-1 / MEMORY_DAYS)
        by_part = np.einsum("pt,tli->plit", self._in_part, clues)
        self._gram = kept * self._gram + by_part @ clues.transpose(1, 0, 2)
        self._moment = kept * self._moment + np.einsum("plit,tl->pli", by_part, came)
        trust = np.einsum("plii->pli", self._gram) * PRIOR_DAYS / min(self._today - 2, MEMORY_DAYS) + 1e-12
        pulled = self._gram + trust[..., None] * np.eye(trust.shape[-1])
        self._factors = np.linalg.solve(pulled, self._moment[..., None])[..., 0]

    def _clues(self, steps: Ints) -> Floats:
        """By (step, lead, clue)."""

        def of(series: Floats, at: Ints) -> Floats:
            return series.take(at, mode="clip") * (at >= 0)

        now, excess, load, day = steps[:, None], self._excess, self._load_excess, self.day
        then = now + self._lead
        clues = [
            *(of(excess, now - lag) for lag in (1, 1 + self._hour, 1 + day, 1 + 7 * day)),
            (of(self._total, now) - of(self._total, now - day)) / day,
            *(of(excess, then - days * day) for days in (1, 7, 14)),
            *(of(load, now - lag) for lag in (0, 1, day)),
            of(load, then - day),
        ]
        return np.stack(np.broadcast_arrays(*clues), axis=-1)


def _usual(series: Floats, day: int) -> Floats:
    """The mean at the same time on the days before, for two days past the end. The first day knows only zero."""
    days = -(-len(series) // day) + 2
    total = np.cumsum(np.pad(series, (day, days * day - len(series)), "edge").reshape(-1, day), axis=0)
    number = np.arange(days)
    count = np.minimum(number, USUAL_DAYS)
    return ((total[number] - total[number - count]) / np.maximum(count, 1)[:, None]).ravel()
