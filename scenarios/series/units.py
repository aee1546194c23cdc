"""A column's unit, and what turns it into the quantity that is wanted."""

import re
from typing import Literal

Quantity = Literal["power", "price", "share"]

_HUNDREDTHS = r"(?:(?:euro? ?|us ?|[$€] ?)?(?:c|cts?|cents?)|c€|¢|p|pence|[øöo]re|snt|senti|rp|rappen|gr|paise)\.?"
_MONEY = r"(?:[$€£]|eur|euro|usd|gbp|aud|cad|nzd|chf|dkk|nok|sek|pln|czk|huf|ron|ct|cent|øre|öre|p)"
_PHYSICAL = r"[kmgt]w(?: ?h(?:r|rs)?)?"
_UNIT = re.compile(
    rf"(?<![a-z])(?:{_HUNDREDTHS}(?: ?/ ?|[ _]per[ _])kwh|{_MONEY}(?: ?/ ?|[ _]per[ _]|_)?{_PHYSICAL}"
    rf"|(?P<other>[\w$€£]+ ?/ ?|per[ _]){_PHYSICAL}"
    rf"|{_PHYSICAL}(?:/h\b)?|megawatt(?:[ -]?hour)?s?)(?![a-z])|%",
    re.IGNORECASE,
)
_THOUSANDS = re.compile(r"(?:\bin (?:1[.,' ]?|')000s?|\bthousands?(?: of)?|\btsd\.?|\btausend) ?$", re.IGNORECASE)
_NEXT_PREFIX = {"k": "M", "M": "G", "G": "T"}
_MEGAWATTS = {"k": 1e-3, "m": 1.0, "g": 1e3, "t": 1e6}


def unit_in(text: str) -> str | None:
    """The unit in a header such as `Load [MWh]`, `load_mw` or `LoadMWh`. One in brackets goes first."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[kMG]W|EUR|USD)", " ", text)
    for part in (*re.findall(r"[\[(]([^\])]*)", spaced), spaced):
        if found := _UNIT.search(part):
            unit = _spelled(found[0])
            lead = part[: found.start()]  # a unit in thousands; `Wind 1000 MW` may name a plant instead
            in_thousands = megawatts_per(unit) and _THOUSANDS.search(
                lead if part is spaced else f"in {lead.removeprefix('in ')}"
            )
            return _NEXT_PREFIX.get(unit[0], unit[0]) + unit[1:] if in_thousands else unit
    return None


def _spelled(unit: str) -> str:
    plain = re.sub(r"[ -]", "", unit.lower()).replace("megawatt", "mw").replace("hour", "h").removesuffix("s")
    found = re.fullmatch(r"([kmgt])w(hr?)?(/h)?", plain)
    if found is None:
        return unit
    return f"{'k' if found[1] == 'k' else found[1].upper()}W{'h' if found[2] and not found[3] else ''}"


def is_energy(unit: str | None) -> bool:
    """Whether values are amounts per step, which add up where a power or a price would average."""
    return unit in ("kWh", "MWh", "GWh", "TWh")


def megawatts_per(unit: str | None) -> float | None:
    """The MW in one kW or GW, or the MWh in one kWh or GWh. None for a unit of anything else."""
    return _MEGAWATTS[unit[0].lower()] if unit and re.fullmatch(r"[kMGT]Wh?", unit) else None


def to_per_mwh(unit: str | None) -> tuple[float, str] | None:
    """For a price per kWh, the factor to whole money per MWh and the words for it: 8 ct/kWh is 80 per MWh."""
    if unit is None or is_energy(unit) or not unit.lower().endswith("kwh"):
        return None
    if re.fullmatch(rf"{_HUNDREDTHS}(?: ?/ ?|[ _]per[ _]|_)?kwh", unit, re.IGNORECASE):
        return 10.0, "multiplied by 10 to give whole money (euros, not cents) per MWh"
    return 1000.0, "multiplied by 1,000 to give the same money per MWh"


def is_price(unit: str | None) -> bool:
    """Whether a unit is money for an amount of energy."""
    return bool(unit and re.search(r".[km]w ?h(?:rs?)?$", unit, re.IGNORECASE))
