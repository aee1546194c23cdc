"""What a reader needs to get the same result again, with nothing that tells of the machine it ran on."""

import json
import os
import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from pathlib import PureWindowsPath
from typing import TYPE_CHECKING, Any

from scenarios import catalogue
from scenarios.series.options import Files, as_path
from simulator.output import shell
from simulator.output.parts import Listing, Section, Table
from simulator.output.wording import some_of, without_folders
from simulator.version import __version__

if TYPE_CHECKING:
    from scenarios import Scenario

FILE_OPTIONS = ("technology", "compare", "load_file", "minus_file", "fuel_file", "fleet_file", "services")
LONGEST_LIST = 200
MOST_CHARACTERS = 100_000


def file_name(path: str | os.PathLike[str]) -> str:
    return PureWindowsPath(path).name  # it splits at both kinds of slash


def file_names(path: str | os.PathLike[str]) -> list[str]:
    return [file_name(name) for name in (path.names if isinstance(path, Files) else [path])]


def flags(options: Mapping[str, Any], joined: Collection[str] = ()) -> list[str]:
    """A study's keyword arguments as the command spells them. A list repeats its option, unless it is `joined`."""
    words = []
    for key, value in options.items():
        flag = f"--{key.replace('_', '-')}"
        if isinstance(value, Mapping):
            value = [f"{name}={item}" for name, item in value.items()]
        value = value.names if isinstance(value, Files) else value
        values = list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]
        if key in joined and values:
            values = [",".join(_toml(item) for item in values)]
        for item in values:
            if item is True:
                words.append(flag)
            elif isinstance(item, str | os.PathLike):
                words += [flag, file_name(item) if key in FILE_OPTIONS else os.fspath(item)]
            elif item is not None and item is not False:
                words += [flag, _toml(item)]
    return words


def prices_section(command: str, arguments: Mapping[str, Any], joined: Collection[str] = ()) -> Section:
    """For a command that takes a file of prices. What was given as a Python object has no command."""
    options = dict(arguments)
    prices, rivals = as_path(options.pop("prices")), options.get("compare") or []
    technologies = [options.get("technology") or "", *(rivals if isinstance(rivals, list | tuple) else [rivals])]
    if all(isinstance(source, str | os.PathLike) for source in (prices, *technologies, options.get("services", ""))):
        return repeat_section(
            [command, *file_names(prices), *flags(options, joined)], {"Prices": some_of(file_names(prices))}
        )
    source = file_name(prices) if isinstance(prices, str | os.PathLike) else "given in Python"
    given = {key: without_folders(_toml(value)) for key, value in options.items() if value is not None}
    return repeat_section(None, {"Prices": source, **given})


def repeat_section(
    command: Sequence[str] | None, facts: Mapping[str, str], scenario: "Scenario | None" = None
) -> Section:
    line, warning = shell.command(["flatspread", *(command or ())])
    """`command` is the words that follow `flatspread`, where they are known."""
    rows = [*facts.items(), ("Version", f"flatspread {__version__}")]
    return Section(
        "Repeat it",
        [
            Table("What this result came from", "", (), rows, text_columns=2, wide=True),
            Listing("The command", warning, line) if command else None,
            _scenario_listing(scenario) if scenario else None,
        ],
    )


def scenario_section(
    command: str, scenario: "Scenario", options: Sequence[str] = (), facts: Mapping[str, str] | None = None
) -> Section:
    """For a command that takes a scenario and `--set`."""
    source = file_name(scenario.source) or "scenario.toml"
    if scenario.source == scenario.name and scenario.folder != catalogue.FOLDER:  # made in Python, and listed in full
        source = f"{scenario.name}.toml"
    settings = [f"{key}={_toml(value, key.rpartition('.')[2])}" for key, value in scenario.settings.items()]
    words = [command, source, *(word for setting in settings for word in ("--set", setting)), *options]
    stated = {"Scenario": source, "Settings": "; ".join(settings) or "none", **(facts or {})}
    return repeat_section(words, stated, scenario)


def _scenario_listing(scenario: "Scenario") -> Listing:
    text = "\n".join(_toml_lines(scenario.spec.model_dump(exclude_unset=True, exclude_none=True))).strip()
    if len(text) > MOST_CHARACTERS:
        text = text[:MOST_CHARACTERS].rpartition("\n")[0] + "\n... (the rest is too long to show)"
    caption = f"With the settings applied. Data files, and lists of over {LONGEST_LIST} values, are not included."
    return Listing("The scenario in full", caption, text, folded=True)


def _toml_lines(document: Mapping[str, Any]) -> Iterator[str]:
    yield from (f"{key} = {_toml(value)}" for key, value in document.items() if not isinstance(value, dict | list))
    for name, value in document.items():
        header, tables = (f"[[{name}]]", value) if isinstance(value, list) else (f"[{name}]", [value])
        for table in tables:
            if isinstance(table, dict):
                yield f"\n{header}"
                yield from (f"{key} = {_toml(item, key)}" for key, item in table.items())


def _toml(value: Any, key: str = "") -> str:
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, Mapping):
        keys = {name: name if re.fullmatch(r"[\w-]+", name, re.ASCII) else _toml(name) for name in value}
        return "{ " + ", ".join(f"{keys[name]} = {_toml(item, name)}" for name, item in value.items()) + " }"
    if isinstance(value, list | tuple):
        return f"[... {len(value):,} values]" if len(value) > LONGEST_LIST else f"[{', '.join(map(_toml, value))}]"
    if key == "file" and PureWindowsPath(str(value)).anchor:
        value = file_name(str(value))
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return "none" if value is None else json.dumps(value, ensure_ascii=False, default=str)
