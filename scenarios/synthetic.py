"""Generated load, wind, solar and prices of a temperate northern country. None of it is measured data.

Each series is a function of the time and the seed alone, so a shorter run is the beginning of a longer one, and series
with the same seed share their weather. The noise comes from an integer hash, which no platform or NumPy release alters.
"""

from collections.abc import Callable

import numpy as np

from markets.assets import Floats

START = np.datetime64("2030-01-01T00:00:00", "s")
"""A Tuesday. The country's clock is UTC."""

LATITUDE = np.radians(49.0)
WORKDAY = (.70, .67, .66, .66, .68, .73, .84, .93, .97, .98, .98, .99,
           .98, .96, .95, .94, .95, .99, 1.0, .99, .94, .88, .82, .75)  # fmt: skip
WEEK = (0.99, 1.0, 1.0, 1.0, 0.97, 0.50, 0.25)
"""How much of the workday's rise above the night each day has, from Monday."""


def series(kind: str, steps: int, step_minutes: float = 60.0, seed: int = 0, start: np.datetime64 = START) -> Floats:
    """`load` peaks near 1, `wind` and `solar` are shares of capacity, and `price` is per MWh."""
    hours = (start - START) / np.timedelta64(1, "h") + (np.arange(steps) + 0.5) * step_minutes / 60
    return np.round(_KINDS[kind](hours, seed), 2 if kind == "price" else 4)  # hides the last bits of sin and exp


def _load(hours: Floats, seed: int) -> Floats:
    night = min(WORKDAY)
    rise = np.interp(hours - 0.5, np.arange(24), WORKDAY, period=24) - night
    weekday = np.array(WEEK)[((hours - 3) // 24 + 1).astype(np.int64) % 7]  # the day turns when the rise is nil
    winter = _winter(hours)
    lighting = 0.03 * (1 + winter) * np.exp(-(((hours % 24 - 18.5) / 2) ** 2))
    weather = 0.012 * (1.5 + winter) * _noise(hours, 110, seed, 1) + 0.006 * _noise(hours, 5, seed, 2)
    return 0.84 * (night + rise * weekday + lighting) * (1 + 0.08 * winter + weather)


def _wind(hours: Floats, seed: int) -> Floats:
    """Weather systems of several days, fronts and gusts, through a fleet's S-shaped power curve."""
    spells = 0.85 * _noise(hours, 90, seed, 3) + 0.7 * _noise(hours, 29, seed, 4) + 0.25 * _noise(hours, 7, seed, 5)
    return 0.9 / (1 + np.exp(0.95 - 0.5 * _winter(hours) - 1.1 * spells))


def _solar(hours: Floats, seed: int) -> Floats:
    """The sine of the sun's height, dimmed by cloud."""
    declination = np.radians(-23.44) * np.cos(2 * np.pi * (hours / 24 + 10) / 365.25)
    hour_angle = 2 * np.pi * (hours % 24 - 12) / 24
    height = np.sin(LATITUDE) * np.sin(declination) + np.cos(LATITUDE) * np.cos(declination) * np.cos(hour_angle)
    cloud = _noise(hours, 41, seed, 6) + 0.35 * _noise(hours, 6, seed, 7) + 0.5 * _winter(hours)
    return 0.9 * np.maximum(height, 0.0) ** 1.1 * (0.25 + 0.75 / (1 + np.exp(1.3 * cloud - 0.6)))


def _price(hours: Floats, seed: int) -> Floats:
    """A curve in residual load, steep at both ends, on a drifting fuel price."""
    residual = _load(hours, seed) - 0.7 * _wind(hours, seed) - 0.8 * _solar(hours, seed) - 0.35
    fuel = 1 + 0.08 * _noise(hours, 700, seed, 8)
    return fuel * (75 + 150 * residual + 260 * np.maximum(residual, -0.25) ** 3) + 4 * _noise(hours, 2, seed, 9)


def _winter(hours: Floats) -> Floats:
    """1 in mid-January, −1 in mid-July."""
    return np.cos(2 * np.pi * (hours / 24 - 15) / 365.25)


def _noise(hours: Floats, spacing_hours: float, seed: int, stream: int) -> Floats:
    """A smooth curve through independent draws of mean 0 and variance 1, one every `spacing_hours`."""
    position = hours / spacing_hours
    before = np.floor(position).astype(np.int64)
    knots = np.arange(before[0], before[-1] + 2).view(np.uint64)
    bits = _scramble(_scramble(np.array([16 * seed + stream], dtype=np.uint64)) + knots)
    quarters = (bits[:, None] >> np.array([0, 16, 32, 48], dtype=np.uint64)) & np.uint64(0xFFFF)
    draws = (quarters.sum(axis=1) / 0xFFFF - 2) * 3**0.5  # the sum of four uniform draws is nearly normal
    along = position - before
    blend = along * along * (3 - 2 * along)
    return (1 - blend) * draws[before - before[0]] + blend * draws[before - before[0] + 1]


def _scramble(counter: np.ndarray) -> np.ndarray:
    """The SplitMix64 hash."""
    bits = counter * np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        bits = (bits ^ (bits >> np.uint64(shift))) * np.uint64(factor)
    return bits ^ (bits >> np.uint64(31))


_KINDS: dict[str, Callable[[Floats, int], Floats]] = {"load": _load, "wind": _wind, "solar": _solar, "price": _price}
