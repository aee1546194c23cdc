"""The interface that programs may rely on: commands, flags, public names, arguments, and the fields of each `--json`.

`python -m tests.released` adds today's interface to `released.txt`, at a release. Lines are never taken out.
"""

import contextlib
import inspect
import io
import json
import tempfile
from pathlib import Path

import numpy as np
import typer

import agents
import scenarios
import simulator
from simulator.cli import app, main

RECORD = Path(__file__).with_name("released.txt")
FIRMS = "--set entry.firms=2 --set regulation.price_cap=90 --set regulation.capacity_payment_per_mw_year=1000"
PLANTS = "--set market.load.days=7 --set regulation.co2_cap_t_per_gwh=300"
COMMANDS = (
    f"run one-day --against-planner {FIRMS}",
    f"run long-run {PLANTS}",
    "compare one-day",
    "scenarios",
    "markov markov-toy --compare arbitrage",
    "value series.csv --column price --energy-mwh 2 --investment-per-kw 100 --investment-per-kwh 50",
    "size series.csv --column price --hours 2,4",
    f"plan long-run {PLANTS} --co2-caps none",
    "sweep one-day --vary market.co2_price=0 --workers 1",
    "read series.csv --column price",
    "calibrate series.csv --price price --load load_mw",
    "game --rehearse 2",
    "reproduce levelized-cost",
)


def flags():
    for name, command in typer.main.get_command(app).commands.items():
        yield f"command {name}"
        yield from (f"flag {name} {flag}" for each in command.params for flag in each.opts if flag.startswith("-"))


def names():
    """An argument that can be given by position is recorded with its place."""
    for package in (agents, scenarios, simulator):
        for name in package.__all__:
            thing, dotted = getattr(package, name), f"{package.__name__}.{name}"
            yield f"name {dotted}"
            if inspect.isfunction(thing) or name in ("MarketModel", "Bid", "BidCurve"):
                for place, each in enumerate(inspect.signature(thing).parameters.values()):
                    if each.kind is not each.VAR_KEYWORD:
                        yield f"argument {dotted} {each.name}" + f" {place}" * (each.kind is each.POSITIONAL_OR_KEYWORD)


def fields(command):
    """Of one of `COMMANDS`, run in a folder of its own."""
    hours = np.arange(24 * 14)
    load_mw = 1000 + 300 * np.sin(hours * np.pi / 12) + hours % 7 * 10
    times = np.datetime64("2024-01-01T00:00") + 60 * hours
    rows = (
        f"{time}Z,{mw:.0f},{mw / 10 - 40 + hour % 3:.1f}\n"
        for hour, time, mw in zip(hours, times, load_mw, strict=True)
    )
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        Path("series.csv").write_text("time,load_mw,price\n" + "".join(rows), encoding="utf-8")
        with contextlib.redirect_stdout(io.StringIO()) as printed, contextlib.suppress(SystemExit):
            main([*command.split(), "--json"])
    return {f"field {label(command)} {path}" for path in paths(json.loads(printed.getvalue()))}


def label(command):
    return "/".join(command.split()[:2])


def paths(value, prefix=""):
    if isinstance(value, list):
        for item in value:
            yield from paths(item, f"{prefix}[]")
    elif isinstance(value, dict):
        for key, item in value.items():
            yield f"{prefix}.{key}"
            yield from paths(item, f"{prefix}.{key}")


def recorded(*openings):
    return {line for line in RECORD.read_text(encoding="utf-8").splitlines() if line.startswith(openings)}


if __name__ == "__main__":
    RECORD.touch()
    lines = {*recorded(""), *flags(), *names()}.union(*map(fields, COMMANDS))
    RECORD.write_text("".join(f"{line}\n" for line in sorted(lines)), encoding="utf-8")
