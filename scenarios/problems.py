"""Turn the schema's complaints into messages that name the key, the cause and the likely fix."""

import re
from collections.abc import Iterator, Mapping
from typing import Any, TypeVar, get_args, get_origin

from pydantic import BaseModel, ValidationError

from markets.errors import InputError, suggest

Model = TypeVar("Model", bound=BaseModel)

MAX_SHOWN = 8
FRACTIONS = ("efficiency", "_fill", "self_discharge", "self_discharge_per_hour", "forecast_error", "_rate", "_credit")
"""How the keys end that people mistake for percentages."""
COUNTERPARTS = {
    "hours": ("energy_mwh",),
    "energy_mwh": ("hours",),
    "power_mw": ("capacity_mw",),
    "capacity_mw": ("power_mw",),
    "marginal_cost": ("variable_cost",),
    "demand": ("load",),
}
"""Keys that people write for another, which is not spelled alike."""
PERCENT = re.compile(r"(\d+(?:\.\d+)?) ?%")
PLAIN_WORDS = {
    "float_type": "must be a number",
    "int_type": "must be a whole number",
    "bool_type": "must be true or false",
    "string_type": "must be text in quotes",
    "finite_number": "must be a finite number",
    "too_short": "must not be empty",
    "string_too_short": "must not be empty",
    "model_type": "must be a table, as in [name]",
    "list_type": "must be a list; a repeated table opens with [[name]]",
}


def checked(model: type[Model], document: Mapping[str, Any], source: str) -> Model:
    """The document as a `model`, or an InputError that lists what is wrong with it."""
    try:
        return model.model_validate(document)
    except ValidationError as failure:
        errors = sorted(failure.errors(include_url=False), key=lambda error: error["type"] != "extra_forbidden")
        problems: dict[str, str] = {}
        for error in errors[:100]:
            place, keys = _locate(model, document, error["loc"])
            problems.setdefault(place, _cause(error, place, keys, model))
        lines = [f"{source}: {place}{': ' if place else ''}{cause}" for place, cause in problems.items()]
        more = ["... and more."] if len(lines) > MAX_SHOWN else []
        raise InputError("\n".join(lines[:MAX_SHOWN] + more)) from None


def tables_in(annotation: Any) -> Iterator[type[BaseModel]]:
    """The models that a field can hold, at any depth of lists and unions."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from tables_in(argument)


def _locate(model: type[BaseModel] | None, node: Any, path: tuple[int | str, ...]) -> tuple[str, list[str]]:
    """The place as the user would write it, with list entries by name, and the keys that are known there."""
    place, keys = "", []
    for part in path:
        if isinstance(part, int) and isinstance(node, list):
            node = node[part]
            name = node.get("name") if isinstance(node, dict) else None
            place += f".{name}" if isinstance(name, str) and name.isprintable() and name else f"[{part + 1}]"
        elif isinstance(node, dict) and model is not None and not str(part).startswith("<"):
            keys = list(model.model_fields)
            field = model.model_fields.get(str(part))
            place, node = f"{place}.{part}", node.get(part)
            given = node.keys() if isinstance(node, dict) else set()
            tables = tables_in(field.annotation) if field else ()
            model = max(tables, key=lambda table: len(given & table.model_fields.keys()), default=None)
    return place.removeprefix(".")[:300], keys


def _cause(error: Mapping[str, Any], place: str, keys: list[str], model: type[BaseModel]) -> str:
    kind, given, key = error["type"], error["input"], place.rpartition(".")[2]
    if kind == "extra_forbidden":
        meant = next((other for other in COUNTERPARTS.get(key, ()) if other in keys), key)
        return f"unknown key.{suggest(meant, keys)}{_home_of(key, model)}"
    if kind == "missing":
        return "is required."
    if kind == "value_error":
        return f"{error['ctx']['error']}."
    if place == "format":
        return f"this release reads format 1, not {given!r}. A later format needs a later flatspread."
    cause = PLAIN_WORDS.get(kind) or error["msg"].replace("Input should", "must")
    cause = cause.replace("greater than or equal to", "at least").replace("less than or equal to", "at most")
    if key == "initial_fill":
        cause = 'must be a share from 0 to 1, or "cyclic"'
    if error["loc"][-1:] == ("<number>",) and kind == "float_type":
        cause = 'must be a number, a list such as [20, 80], or a table such as { file = "series.csv" }'
    if isinstance(given, list | dict) or given == "":
        return f"{cause}."
    hint = ""
    if key.endswith(FRACTIONS) and isinstance(given, int | float) and 1 < given <= 100:
        hint = f" It is a fraction: for {given:g}%, write {given / 100:g}."
    elif kind == "float_type" and isinstance(given, str) and (percent := PERCENT.fullmatch(given)):
        hint = f" Write a fraction: {float(percent[1]) / 100:g}."
    return f"{cause}, not {repr(given)[:60]}.{hint}"


def _home_of(key: str, model: type[BaseModel]) -> str:
    """A sentence that names the tables which do know this key, if any does."""
    homes = [
        f"[[{name}]]" if get_origin(field.annotation) is list else f"[{name}]"
        for name, field in model.model_fields.items()
        if any(key in table.model_fields for table in tables_in(field.annotation))
    ]
    if key in model.model_fields:
        return f" {key} belongs at the top of the file."
    return f" {key} belongs in {' or '.join(homes)}." if homes else ""
