"""One colour per technology.

Any two of the palette stay apart under protanopia, deuteranopia and tritanopia, as the tests check.
"""

import re
from collections.abc import Iterable
from itertools import cycle

import numpy as np

SKY, BLUE, INDIGO, VIOLET = "#62B5EE", "#1767B0", "#33268A", "#9376E3"
TEAL, MINT, GREEN, SAND = "#0E9384", "#9DE0BA", "#6E9E4A", "#D0CA90"
YELLOW, ORANGE, VERMILION, BROWN = "#F8D143", "#EB9A39", "#C8501E", "#7A4920"
PINK, WINE, CHARCOAL, MIST = "#D589BC", "#781D57", "#4A4D3F", "#C1D3DA"
PALETTE = (BLUE, ORANGE, GREEN, PINK, WINE, SAND, SKY, VERMILION, BROWN, YELLOW, CHARCOAL, VIOLET, MINT, INDIGO, TEAL)

INK = "#1B2430"
"""Prices, load and totals: whatever is not a technology."""
MUTED = "#8A93A0"
"""The case that a result is compared with."""
PALE = "#CDD2D9"
"""The same, for a bar that has text on it."""
STORAGE, COST, LOST_LOAD, OTHERS = TEAL, VERMILION, "#000000", MIST
STORES = (TEAL, VIOLET, INDIGO, MINT, BLUE)

RISING = [[0, "#F4F8F3"], [0.35, MINT], [0.7, TEAL], [1, "#12304A"]]
RISING_UNDER_TEXT = [[0, "#FAFBF8"], [0.6, "#BDE9CF"], [1, "#3FB5A0"]]
DIVERGING = [[0, VERMILION], [0.25, "#F0B98D"], [0.5, "#F7F7F5"], [0.75, "#86CBBE"], [1, "#0B7A6E"]]

FAMILIES = {  # the pattern of a name, and the colours that its members take in turn
    "storage": ("batter|bess|stor(e|age)|speicher|caes", STORES),
    "pumped hydro": ("pump|phs", (INDIGO, BLUE)),
    "wind": ("wind|shore", (SKY, BLUE)),
    "solar": ("solar|photovolt|pv(?![a-z])", (YELLOW, SAND)),
    "nuclear": ("nuclear|kern|atom", (PINK,)),
    "lignite": ("lignite|brown|braun", (BROWN,)),
    "coal": ("coal|kohle|steinkohle", (CHARCOAL, BROWN)),
    "oil": ("oil|diesel|öl", (WINE,)),
    "peakers": ("ocgt|turbine|peak|ct(?![a-z])", (VERMILION, WINE)),
    "gas": ("ccgt|gas|erdgas|combined", (ORANGE, VERMILION, SAND)),
    "hydro": ("hydro(?!gen)|river|wasser(?!stoff)", (BLUE,)),
    "biomass": ("bio|waste", (GREEN,)),
}


def family(name: str) -> str | None:
    """The technology that a word of the name points to. `pumped_storage` is pumped hydro."""
    found = [key for key, (words, _) in FAMILIES.items() if re.search(f"(?<![a-z])({words})", name.lower())]
    return "pumped hydro" if "pumped hydro" in found else next(iter(found), None)


def assign(generators: Iterable[str], stores: Iterable[str] = ()) -> dict[str, str]:
    """A colour for each name: the customary one where the name tells its technology, and none twice while any is free.

    Earlier names choose first.
    """
    defaults = {**dict.fromkeys(generators, ()), **dict.fromkeys(stores, STORES)}
    families = {name: family(name) for name in defaults}
    colours: dict[str, str] = {}

    def offer(name: str, choices: Iterable[str]) -> None:
        if name not in colours and (free := [colour for colour in choices if colour not in colours.values()]):
            colours[name] = free[0]

    for turn in (1, None):  # first choices go out before anyone falls back on a second
        for name, key in families.items():
            if key:
                offer(name, FAMILIES[key][1][:turn])
    for name, choices in defaults.items():
        offer(name, choices)
    for name in defaults:
        offer(name, PALETTE)
    return colours | dict(zip((name for name in defaults if name not in colours), cycle(PALETTE)))


def ordered(count: int) -> list[str]:
    """Colours from light to dark, for cases that have an order."""
    if count == 1:
        return [STORAGE]
    stops = np.array([list(bytes.fromhex(colour[1:])) for colour in ("#D2B03C", "#7FA37A", "#3A78A0", "#14204F")])
    places = np.linspace(0, len(stops) - 1, count)
    channels = np.column_stack([np.interp(places, range(len(stops)), channel) for channel in stops.T])
    return ["#" + bytes(rgb).hex() for rgb in channels.round().astype(np.uint8)]


def faint(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"
