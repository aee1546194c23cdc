"""Overrides such as `entrants.battery_4h.hours=6`, applied to a scenario before it is checked."""

import tomllib
from collections.abc import Iterable, Mapping
from typing import Any

from markets.errors import InputError, suggest
from scenarios.python_values import as_toml
from scenarios.schema.pathway import flattened

Settings = Mapping[str, Any] | Iterable[str]
"""Dotted keys with their values, or `KEY=VALUE` texts."""

CHANGES = "pathway.changes."
NAMED_LISTS = ("generators", "consumers", "traders", "stores", "entrants", "services")
ALL_RENEWABLES = "generators.renewables.available_mw.scale"
"""In a calibrated scenario with no generator of that name, it stands for `curve.minus_scale`."""


def parse_value(text: str) -> Any:
    """A TOML value, or else the text itself, so that a word needs no quotes."""
    text = text.strip()
    for spelling in (text, text.lower() if text.isalpha() else f"0{text}"):  # also True and .5
        try:
            parsed = tomllib.loads(f"value = {spelling}")
        except (ValueError, RecursionError):
            continue
        if len(parsed) == 1:
            return parsed["value"]
    return text


def as_mapping(settings: Settings) -> dict[str, Any]:
    if isinstance(settings, Mapping):
        return dict(settings)
    pairs = {}
    for setting in [settings] if isinstance(settings, str) else settings:
        key, equals, value = setting.partition("=")
        if not equals or not key.strip():
            raise InputError(f"--set {setting}: write KEY=VALUE, as in market.co2_price=80.")
        pairs[key.strip()] = parse_value(value)
    return pairs


def apply(document: Mapping[str, Any], settings: Settings) -> dict[str, Any]:
    """A copy of the document with the settings in it.

    The value `none` removes a key or a named entry. A table adds an entry: `stores.new={power_mw=1, energy_mwh=2}`.
    """
    changed = as_toml(document, {})
    for key, value in as_mapping(settings).items():
        _set(changed, key, as_toml(value, {}, key))
    return changed


def _set(document: dict[str, Any], key: str, value: Any) -> None:
    remove = value is None or (isinstance(value, str) and value.lower() == "none")
    if key.startswith(CHANGES):
        _set_change(document, key.removeprefix(CHANGES).replace('"', ""), None if remove else value)
        return
    if key == ALL_RENEWABLES and document.get("curve") and "renewables" not in _by_name(document.get("generators")):
        key = "curve.minus_scale"
    head, _, rest = key.partition(".")
    table, path = document, key
    if (
        head in NAMED_LISTS
        and rest
        and "." not in rest
        and isinstance(value, dict)
        and not _named_in(document.get(head), rest)
    ):
        document[head] = [*(document.get(head) or []), {**value, "name": rest}]
        return
    if head in NAMED_LISTS and rest:
        table = _entry(document, head, rest)
        path = rest[len(table["name"]) + 1 :]
        if not path and remove:
            document[head].remove(table)
            return
        if not path:
            raise InputError(f"--set {key}: name a key of that entry, as in {key}.variable_cost=5.")
    *parents, last = path.split(".")
    for parent in parents:
        table = table.setdefault(parent, {})
        if not isinstance(table, dict):
            whole = key.removesuffix(".file")
            hint = f""" To read it from a file, write "{whole}={{file='NAME.csv'}}".""" if last == "file" else ""
            raise InputError(f"--set {key}: {parent} is a plain value here, not a table with a key {last!r}.{hint}")
    if remove:
        table[last] = None  # kept until the check, so that a misspelt key is still noticed
    else:
        table[last] = value


def _set_change(document: dict[str, Any], key: str, value: Any) -> None:
    """`key` is one that a pathway changes, which has dots of its own, and then perhaps a year."""
    table = document["pathway"] = document.get("pathway") or {}
    if not isinstance(table, dict) or not isinstance(table.get("changes") or {}, dict):
        return  # the check will say what is wrong with it
    try:
        changes = table["changes"] = flattened(table.get("changes") or {})
    except ValueError:
        return
    changed, _, year = key.rpartition(".")
    if year.isascii() and year.isdigit() and isinstance(earlier := changes.get(changed) or {}, dict):
        by_year = sorted({**earlier, year: value}.items(), key=lambda pair: pair[0].zfill(4))
        changes[changed] = {given: number for given, number in by_year if number is not None} or None
    elif value is None and key not in changes:
        raise InputError(f"--set {CHANGES}{key}: the pathway has no such change.{suggest(key, changes)}")
    else:
        changes[key] = value


def value_of(document: Mapping[str, Any], key: str) -> Any:
    """What the document gives for a dotted key, if anything."""
    head, _, rest = key.partition(".")
    entry = _named_in(document.get(head), rest) if head in NAMED_LISTS else None
    found: Any = entry or document
    for part in (rest[len(entry["name"]) + 1 :] if entry else key).split("."):
        found = found.get(part) if isinstance(found, dict) and part else found if not part else None
    return found


def _entry(document: Mapping[str, Any], head: str, rest: str) -> dict[str, Any]:
    """The entry of the list `head` whose name opens `rest`."""
    if entry := _named_in(document.get(head), rest):
        return entry
    wanted = rest.partition(".")[0]
    elsewhere = [f" Did you mean '{other}.{rest}'?" for other in NAMED_LISTS if _named_in(document.get(other), rest)]
    adding = "" if elsewhere else f" To add one, set {head}.{wanted} to a table of its keys."
    hint = elsewhere[0] if elsewhere else suggest(wanted, _by_name(document.get(head)))
    raise InputError(f"--set {head}.{rest}: {head} has no entry named {wanted!r}.{hint}{adding}")


def _named_in(entries: Any, rest: str) -> dict[str, Any] | None:
    """A name may hold dots, so the longest match wins."""
    named = _by_name(entries)
    matches = [name for name in named if f"{rest}.".startswith(f"{name}.")]
    return named[max(matches, key=len)] if matches else None


def _by_name(entries: Any) -> dict[str, dict[str, Any]]:
    listed = entries if isinstance(entries, list) else []
    return {entry["name"]: entry for entry in listed if isinstance(entry, dict) and isinstance(entry.get("name"), str)}
