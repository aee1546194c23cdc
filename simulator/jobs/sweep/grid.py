"""What a sweep varies: the keys, their values, and the check that both make sense before any run starts."""

import math
from collections.abc import Iterable, Mapping, Sized
from itertools import islice
from typing import Any

import numpy as np
from pydantic import ValidationError

from markets.errors import InputError, suggest
from scenarios import Scenario, settings
from scenarios.problems import checked
from scenarios.schema import ScenarioFile
from simulator.jobs.sweep.task import OPTIONS, YEAR

MAX_RUNS = 20_000

Vary = Mapping[str, Iterable[Any]] | Iterable[str]
"""Dotted keys with their values, or `KEY=A,B,C` texts."""
Axes = dict[str, list[Any]]


def axes_of(vary: Vary, seeds: Iterable[int] | None) -> Axes:
    """The values of each key. The grid is their product, and its last key changes fastest."""
    if isinstance(vary, Mapping):
        pairs = list(vary.items())
    else:
        pairs = [_parse(text) for text in ([vary] if isinstance(vary, str) else vary)]
    axes: Axes = {}
    for key, values in pairs + ([] if seeds is None else [("seed", seeds)]):
        if key in axes:
            raise InputError(f"--vary {key}: is varied twice. Give all its values at once.")
        axes[key] = _listed(key, values)
    if not axes:
        raise InputError("There is nothing to sweep. Give --vary KEY=A,B,C, as in market.co2_price=0,50, or --seeds.")
    if (runs := math.prod(map(len, axes.values()))) > MAX_RUNS:
        sizes = " × ".join(f"{len(values):,}" for values in axes.values())
        raise InputError(f"--vary: {sizes} values make {runs:,} runs, past the limit of {MAX_RUNS:,}.")
    return axes


def _listed(key: str, values: Iterable[Any]) -> list[Any]:
    if isinstance(values, str | Mapping) or not isinstance(values, Iterable):
        raise InputError(f"--vary {key}: needs a list of values, not {values!r:.60}.")
    first = islice(values, MAX_RUNS + 1)
    listed = [value.tolist() if isinstance(value, np.generic | np.ndarray) else value for value in first]
    if not listed:
        raise InputError(f"--vary {key}: has no values.")
    if len(listed) > MAX_RUNS:
        count = f"its {len(values):,}" if isinstance(values, Sized) and not isinstance(values, range) else "its"
        raise InputError(f"--vary {key}: {count} values are past the limit of {MAX_RUNS:,} runs.")
    return listed


def _parse(text: str) -> tuple[str, list[Any]]:
    key, equals, rest = text.partition("=")
    if not equals or not key.strip():
        raise InputError(f"--vary {text:.200}: write KEY=A,B,C, as in market.co2_price=0,50,100.")
    values = _split(rest)
    if values is None:
        raise InputError(f"--vary {text:.200}: a bracket or a quotation mark has no partner.")
    if not all(values):
        raise InputError(f"--vary {text:.200}: value {values.index('') + 1} is empty. To remove the key, write none.")
    return key.strip(), [settings.parse_value(value) for value in values]


def _split(text: str) -> list[str] | None:
    """The values between commas that stand outside lists, tables and quoted text; None if one of those stays open."""
    values, start, depth, quote, escaped, begun = [], 0, 0, "", False, False
    for place, letter in enumerate(text):
        if quote:
            quote = "" if letter == quote and not escaped else quote
            escaped = letter == "\\" and quote == '"' and not escaped
        elif letter == "," and not depth:
            values.append(text[start:place].strip())
            start, begun = place + 1, False
            continue
        elif depth or not begun:  # within a bare word, as in O'Neill, these letters mean nothing
            quote = letter if letter in "\"'" else ""
            depth += (letter in "[{") - (letter in "]}" and depth > 0)
        begun = begun or not letter.isspace()
    return None if depth or quote else [*values, text[start:].strip()]


def check_keys(scenario: Scenario, axes: Axes, command: str) -> None:
    """Refuse a key that neither the command nor the scenario knows, whatever its values."""
    document = scenario.spec.model_dump(exclude_unset=True)
    for key in axes:
        if key in (*OPTIONS[command], YEAR):
            continue
        if owners := [name for name, options in OPTIONS.items() if key in options]:
            raise InputError(f"--vary {key}: is an option of {' and '.join(owners)}, not of {command}.")
        if key.partition(".")[0] not in ScenarioFile.model_fields:
            raise InputError(f"--vary {key:.200}: unknown key.{suggest(key, _usual_keys(document, command))}")
        if key.startswith(settings.CHANGES):
            scenario.with_settings({key: axes[key][0]}).by_year  # noqa: B018 (it checks every year)
            continue
        tables = {other: values[0] for other, values in axes.items() if key.startswith(f"{other}.")}
        try:
            _check_key(settings.apply(document, tables) if tables else document, key)
        except InputError as error:
            raise InputError(str(error).replace("--set", "--vary", 1)) from None


def _check_key(document: Mapping[str, Any], key: str) -> None:
    """Give the key a value that nothing accepts. The key is known if the schema gets as far as refusing that value."""
    probe = object()
    changed = settings.apply(document, {key: probe})
    try:
        ScenarioFile.model_validate(changed)
    except ValidationError as failure:
        if any(error["input"] is probe and error["type"] != "extra_forbidden" for error in failure.errors()):
            return
        if any(error["type"] == "extra_forbidden" for error in failure.errors()):
            try:
                checked(ScenarioFile, changed, "")
            except InputError as error:
                raise InputError(f"--vary {str(error).splitlines()[0].removeprefix(': ')}") from None
    raise InputError(f"--vary {key:.200}: unknown key. {key.rpartition('.')[0]:.200} is not a table.")


def _usual_keys(document: Mapping[str, Any], command: str) -> list[str]:
    """The command's options, the keys of the plain tables, and the keys that the scenario gives its agents."""
    keys = [*OPTIONS[command], YEAR]
    for name, field in ScenarioFile.model_fields.items():
        keys += [f"{name}.{key}" for key in getattr(field.annotation, "model_fields", ())]
    for kind in settings.NAMED_LISTS:
        keys += [f"{kind}.{entry['name']}.{key}" for entry in document.get(kind, ())[:100] for key in entry]
    return keys
