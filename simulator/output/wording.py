"""Figures and names as people read them."""

import math
import re
from contextvars import ContextVar

CURRENCY = ContextVar("currency", default="")
"""Of the scenario in hand. `output.currency` sets it."""

_WORD = r"""[^\\/:"'<>\s]+"""
_ROOT = r"""(?<![^\s"'(=])(?:/|~/|[A-Za-z]:[\\/]|\\\\)"""
_FOLDERS = re.compile(rf"{_ROOT}(?:{_WORD}(?: {_WORD}){{0,2}}[\\/])+(?={_WORD})")


def figure(value: float | None, signed: bool = False) -> str:
    """Three significant digits or whole units, with thousands separated: 0.0342, 47.3, 1,227."""
    if value is None or not math.isfinite(value):
        return "undefined"
    if abs(value) < 5e-5:
        return "0"
    decimals = min(4, max(0, 2 - math.floor(math.log10(abs(value)))))
    text = f"{value:{'+' if signed else ''},.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def money(value: float | None, signed: bool = False) -> str:
    """A sum of money, with the scenario's currency if it has one."""
    known = value is not None and math.isfinite(value)
    return f"{amount(value, signed)} {CURRENCY.get() * known}".rstrip()


def money_unit(size: str = "") -> str:
    """Of an axis of sums, as in "millions of EUR"."""
    return " of ".join(filter(None, (size, CURRENCY.get())))


def amount(value: float | None, signed: bool = False) -> str:
    """In millions or billions where it is large."""
    for size, word in ((1e9, "billion"), (1e6, "million")):
        if value is not None and math.isfinite(value) and abs(value) >= size:
            return f"{value / size:{'+' if signed else ''},.2f} {word}"
    return figure(value, signed)


def percent(share: float | None, signed: bool = False) -> str:
    return "undefined" if share is None or not math.isfinite(share) else f"{figure(100 * share, signed)}%"


def some_of(names: list[str], most: int = 5) -> str:
    return ", ".join(names[:most]) + (", ..." if len(names) > most else "")


def counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'' if count == 1 else 's'}"


def without_folders(text: str) -> str:
    """The text with each absolute path cut down to its file's name."""
    return _FOLDERS.sub("", text)


def rent(name: str, per_mw_year: float) -> str:
    """What a binding limit on entry leaves."""
    limit, outcome = ("max_mw", "earns a rent of") if per_mw_year > 0 else ("min_mw", "loses")
    return f"Held at its {limit}, {name} {outcome} {figure(abs(per_mw_year))} per MW-year, net of fixed cost."
