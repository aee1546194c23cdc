"""The options that describe a technology, which `value` and `size` share, and errors that name an option."""

import re
from collections.abc import Mapping
from typing import Any, TypeVar

from markets.errors import InputError, suggest
from scenarios import ReadOptions
from scenarios.problems import checked
from scenarios.schema import Amount, Table
from scenarios.schema.costs import CostTable, Rate
from scenarios.technology import BUILT_IN, RoundTrip, Technology, TechnologySource

AnyTable = TypeVar("AnyTable", bound=Table)

KEYS = {"efficiency": "round_trip_efficiency", "self_discharge": "self_discharge_per_hour"}
"""The options whose key in a technology file is longer."""


class TechnologyOptions(ReadOptions, total=False):
    """Each replaces the technology's own figure. The reader's options come along."""

    efficiency: float | None
    variable_cost: float | None
    self_discharge: float | None
    fade_per_year: float | None
    investment_per_kw: float | None
    investment_per_charge_kw: float | None
    investment_per_discharge_kw: float | None
    investment_per_kwh: float | None
    upkeep_per_kw_year: float | None
    lifetime_years: float | None
    discount_rate: float | None
    construction_years: float | None
    tax_rate: float | None
    tax_credit: float | None
    depreciation_years: float | None


class _Overrides(CostTable):
    efficiency: RoundTrip = 1.0
    variable_cost: Amount = 0.0
    self_discharge: Rate = 0.0
    fade_per_year: Rate = 0.0


def flag(option: str) -> str:
    return f"--{option.replace('_', '-')}"


def checked_options(model: type[AnyTable], given: Mapping[str, Any]) -> AnyTable:
    """The options as a `model`, or an InputError that names each wrong one as the command spells it."""
    try:
        return checked(model, dict(given), "options")
    except InputError as error:
        named = re.sub(r"(?m)^options: (\w+)\S*:", lambda found: f"{flag(found[1])}:", str(error))
        raise InputError(re.sub(r"(?m)^options: ", "", named)) from None


def split_options(options: Mapping[str, Any]) -> tuple[dict[str, float], dict[str, Any]]:
    """The figures that replace a technology's, by its keys, and the reader's options."""
    known = TechnologyOptions.__optional_keys__
    for name in options.keys() - known:
        raise InputError(f"{name}: unknown option.{suggest(name, sorted(known))}")
    overrides = checked_options(_Overrides, {key: options[key] for key in options if key in _Overrides.model_fields})
    changes = {KEYS.get(key, key): value for key, value in overrides.model_dump(exclude_unset=True).items()}
    return changes, {key: value for key, value in options.items() if key not in _Overrides.model_fields}


def overridden(technology: Technology, changes: Mapping[str, float]) -> Technology:
    """An investment per kW replaces those of both sides, unless they are given again."""
    sides = ("investment_per_charge_kw", "investment_per_discharge_kw")
    if {"investment_per_kw", *sides} <= changes.keys():
        raise InputError("--investment-per-kw: has no effect when each side has its own investment. Leave it out.")
    cleared = dict.fromkeys(sides) if "investment_per_kw" in changes else {}
    return technology.model_copy(update={**cleared, **changes})


def assumed_costs(source: TechnologySource | None, changes: Mapping[str, float]) -> list[str]:
    """A notice, if a built-in cost goes into the answer."""
    if not isinstance(source, str) or source not in BUILT_IN:
        return []
    kept = [
        f"{flag(key)} {n:g}"
        for key, n in BUILT_IN[source].items()
        if key in _Overrides.model_fields and key not in {*changes, "variable_cost"}
    ]
    return [f"The built-in costs of {source} are assumed ({', '.join(kept)}); give your own."] if kept else []


def assumed_finance(technology: Technology) -> list[str]:
    """A notice, if a lifetime or a discount rate that nobody gave goes into the answer."""
    defaults = {
        "lifetime_years": f"a lifetime of {technology.lifetime_years:g} years",
        "discount_rate": f"a discount rate of {technology.discount_rate:.0%}",
    }
    assumed = [f"{text} ({flag(key)})" for key, text in defaults.items() if key not in technology.model_fields_set]
    return [f"For {technology.name}, assumed {' and '.join(assumed)}."] if assumed else []
