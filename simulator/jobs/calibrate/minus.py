"""The series that the command's `--minus` options stand for."""

from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any

from markets.errors import InputError
from scenarios.series.options import conditions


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
