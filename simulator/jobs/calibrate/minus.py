"""The series that the command's `--minus` options stand for, and the names of their generators."""

from collections.abc import Mapping, Sequence
from itertools import product
from pathlib import Path
from typing import Any

from markets.errors import InputError
from scenarios.build import RESERVED_NAMES
from scenarios.curve import PIECE
from scenarios.limits import MAX_NAME_LENGTH
from scenarios.schema import SeriesFile
from scenarios.series.options import conditions
from simulator.jobs.calibrate.file import ENTRANT_NAMES, visible


def minus_series(
    load: Mapping[str, Any], columns: Sequence[str], files: Sequence[Any], where: Sequence[str]
) -> list[dict[str, Any]]:
    """The keys of each series to take off load. It lies beside `load` unless `files` or `where` say otherwise.

    Several files and several columns are paired in order. Each value that `where` gives for one column is a series.
    """
    if not (columns or files or where):
        return []
    if min(len(columns), len(files)) > 1 and len(columns) != len(files):
        raise InputError(
            f"--minus names {len(columns)} columns for {len(files)} files. Give a --minus-file for each --minus, in "
            "the same order; a file may be named twice."
        )
    inherited = ("timezone",) if files else ("file", "where", "sheet", "timezone")
    beside = {key: load[key] for key in inherited if load.get(key)}
    sources = [beside | {"file": file} for file in files] or [beside]
    names = [{"column": column} for column in columns] or [{}]
    pairs = zip(sources, names, strict=True) if len(sources) == len(names) else product(sources, names)
    choices: dict[str, list[str]] = {}
    for (name, _), condition in zip(conditions(list(where)), where, strict=True):
        choices.setdefault(name.strip().casefold(), []).append(condition)
    rows = [{"where": list(chosen)} if chosen else {} for chosen in product(*choices.values())]
    return [source | name | each for source, name in pairs for each in rows]


def fleet_series(load: Mapping[str, Any], column: str | None, file: Any) -> dict[str, Any] | None:
    """The fleet is found as a `--minus` column is."""
    return next(iter(minus_series(load, [column] if column else [], [file] if file else [], [])), None)


def generator_names(series: Sequence[SeriesFile], load: SeriesFile) -> list[str]:
    """Each series goes by what tells it from the others: the values of its rows, its column, or else its file."""
    of_load = conditions(load.where)
    rows = [[str(value) for name, value in conditions(each.where) if (name, value) not in of_load] for each in series]
    words = [[*own, *filter(None, [each.column])] for own, each in zip(rows, series, strict=True)]
    names: list[str] = []
    for own, each in zip(words, series, strict=True):
        telling = [word for word in own if any(word not in other for other in words)]
        telling = telling or (own[:1] if len(series) == 1 else [])
        name = visible(" ".join(telling) or Path(each.files[0]).stem).replace("=", " ")[: MAX_NAME_LENGTH - 10].strip()
        while not name or name in (*names, *RESERVED_NAMES, *ENTRANT_NAMES) or PIECE.fullmatch(name):
            name += f"_{len(names) + 1}"
        names.append(name)
    return names
