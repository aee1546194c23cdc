"""Time and memory of `flatspread read`, as whole processes. The target is a million rows in 5 s and 500 MB.

python benchmarks/reader.py
"""

import json
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from processes import flatspread

ROWS = (250_000, 1_000_000)
ZONES = 10


def clean(times: pd.DatetimeIndex, values: np.ndarray) -> tuple[list[str], list[str]]:
    stamps = np.datetime_as_string(times.tz_convert(None).to_numpy(), unit="s", timezone="UTC")
    return ["time,price", *(f"{stamp},{value:.2f}" for stamp, value in zip(stamps, values, strict=True))], []


def continental(times: pd.DatetimeIndex, values: np.ndarray) -> tuple[list[str], list[str]]:
    """Local intervals in one cell, semicolons, decimal commas and thousands points."""
    local = np.datetime_as_string(times.tz_convert("Europe/Berlin").tz_localize(None).to_numpy(), unit="m").tolist()
    stamps = [f"{t[8:10]}.{t[5:7]}.{t[:4]} {t[11:]}" for t in local]
    swap = str.maketrans(",.", ".,")
    rows = zip(stamps, [*stamps[1:], stamps[-1]], values, strict=True)
    return ["MTU (CET/CEST);Last [MWh]", *(f"{a} - {b};{f'{v:,.2f}'.translate(swap)}" for a, b, v in rows)], []


def long(times: pd.DatetimeIndex, values: np.ndarray) -> tuple[list[str], list[str]]:
    """Several zones in turn, of which one is wanted."""
    stamps = np.datetime_as_string(times.tz_convert(None).to_numpy(), unit="s", timezone="UTC").tolist()
    rows = (f"{stamps[i // ZONES]},zone {i % ZONES},DAM,{value:.2f}" for i, value in enumerate(values))
    return ["time,zone,market,price", *rows], ["--where", "zone=zone 3"]


def main() -> None:
    print(f"{'file':12} {'rows':>10} {'s':>6} {'MB':>5} {'µs a row':>9}")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "series.csv")
        for layout in (clean, continental, long):
            for rows in ROWS:
                times = pd.date_range("2000-01-01", periods=rows, freq="15min", tz="UTC")
                values = np.random.default_rng(0).normal(5000, 3000, rows).round(2)
                lines, options = layout(times, values)
                path.write_text("\n".join(lines) + "\n", encoding="utf-8")
                seconds, _, megabytes, output = flatspread("read", path, *options, "--json")
                assert np.isclose(json.loads(output)["mean"], (values[3::ZONES] if options else values).mean())
                print(f"{layout.__name__:12} {rows:10,} {seconds:6.2f} {megabytes:5.0f} {1e6 * seconds / rows:9.2f}")


if __name__ == "__main__":
    main()
