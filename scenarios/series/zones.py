"""Time zones: their names in a file, and the instant that a clock time stands for."""

import datetime as dt
import re
import zoneinfo
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from markets.assets import Ints
from markets.errors import InputError, suggest
from scenarios.series.options import option, quoted

_CIVIL = {
    "Europe/Berlin": {"cet": 1, "cest": 2, "mez": 1, "mesz": 2},
    "Europe/Helsinki": {"eet": 2, "eest": 3},
    "Europe/Lisbon": {"wet": 0, "west": 1},
    "Europe/London": {"bst": 1},
    "America/New_York": {"est": -5, "edt": -4, "ept": None, "et": None},
    "America/Chicago": {"cst": -6, "cdt": -5, "cpt": None, "ct": None},
    "America/Denver": {"mst": -7, "mdt": -6, "mpt": None, "mt": None},
    "America/Los_Angeles": {"pst": -8, "pdt": -7, "ppt": None, "pt": None},
    "Australia/Sydney": {"aest": 10, "aedt": 11},
    "Australia/Perth": {"awst": 8},
    "Pacific/Auckland": {"nzst": 12, "nzdt": 13},
    "Asia/Tokyo": {"jst": 9},
    "UTC": {"utc": 0, "gmt": 0, "z": 0},
}
ABBREVIATIONS: dict[str, tuple[str, int | None]] = {
    word: (zone, hours)
    for zone, words in _CIVIL.items()
    for word, hours in words.items()  # type: ignore[attr-defined]
}
"""The zone that uses each, and its hours east of UTC; None stands for whichever prevails."""

_KEPT_ALL_YEAR = ("est", "cst", "mst", "pst", "aest", "nzst")
"""Markets that name these usually mean them in summer too; CET and its neighbours usually stand for civil time."""
_IANA = re.compile(r"(?:Africa|America|Asia|Atlantic|Australia|Europe|Pacific|Etc|US|Canada)(?:/[A-Za-z][\w+-]*){1,2}")
_OFFSET = re.compile(r"(?:utc|gmt) ?([+-]) ?(\d\d?)(?::?(\d\d))?", re.IGNORECASE)
_ORDINARY_WORDS = ("et", "ct", "mt", "pt", "est", "west", "wet")
_REGIONS = {"eastern": "ept", "central": "cpt", "mountain": "mpt", "pacific": "ppt"}


@dataclass(frozen=True)
class Zone:
    name: str
    """Its IANA name, or `UTC+05:30` for a fixed offset."""
    offset_s: int | None = None
    """Seconds east of UTC, if its clocks never change."""
    firm: bool = True
    """False where the file's word for it is often used loosely, so that the user's word goes first."""

    @property
    def iana(self) -> str | None:
        if self.offset_s is None or not self.name.startswith(("UTC+", "UTC-")):
            return self.name
        return None if self.offset_s % 3600 else f"Etc/GMT{-self.offset_s // 3600:+d}"

    def instants(self, wall_s: Ints) -> tuple[Ints, Ints, np.ndarray]:
        """The earlier and the later instant at which clocks show each time, and which times they skip.

        A skipped time is read by the clocks as they were before they jumped.
        """
        skipped = np.zeros(len(wall_s), bool)
        if self.offset_s is not None:
            return wall_s - self.offset_s, wall_s - self.offset_s, skipped
        zone = zoneinfo.ZoneInfo(self.name)
        days, day_of_row = np.unique(wall_s // 86400, return_inverse=True)
        first = np.array([_offset_s(zone, day * 86400, 0) for day in days.tolist()])
        last = np.array([_offset_s(zone, day * 86400 + 86399, 1) for day in days.tolist()])
        before, after = first[day_of_row], first[day_of_row]
        changing = np.flatnonzero((first != last)[day_of_row])
        for fold, offsets in enumerate((before, after)):
            offsets[changing] = [_offset_s(zone, time, fold) for time in wall_s[changing].tolist()]
        return wall_s - before, wall_s - np.minimum(before, after), after > before


UTC = Zone("UTC", 0)


def _offset_s(zone: zoneinfo.ZoneInfo, wall_s: int, fold: int) -> int:
    time = (dt.datetime(1970, 1, 1) + dt.timedelta(seconds=wall_s)).replace(fold=fold)
    return int((zone.utcoffset(time) or dt.timedelta()).total_seconds())


def fixed(offset_s: int, firm: bool = True) -> Zone:
    hours, minutes = divmod(abs(offset_s) // 60, 60)
    return Zone(f"UTC{'-' if offset_s < 0 else '+'}{hours:02}:{minutes:02}", offset_s, firm) if offset_s else UTC


def zone_named(name: str) -> Zone:
    """The zone that the user named, in any letter case."""
    if name.strip().lower() in ("utc", "gmt", "z"):
        return UTC
    if offset := _OFFSET.fullmatch(name.strip()):
        return fixed(_seconds_east(offset))
    if known := _iana_name(name.strip()):
        return Zone(known)
    nearest = suggest(name, sorted(_all_zones().values()))
    advice = nearest if "mean" in nearest else f" Give an IANA name, as in {option('timezone', 'Europe/Berlin')}."
    raise InputError(f"unknown time zone {quoted(name)}.{advice}")


def _iana_name(name: str) -> str | None:
    if _IANA.fullmatch(name) and name.istitle():  # listing all zones is slow, and most names need no search
        try:
            return zoneinfo.ZoneInfo(name).key
        except (KeyError, ValueError, OSError):
            pass
    return _all_zones().get(name.casefold())


@cache
def _all_zones() -> dict[str, str]:
    return {name.casefold(): name for name in zoneinfo.available_timezones()}


def _seconds_east(offset: re.Match[str]) -> int:
    return (-1 if offset[1] == "-" else 1) * (3600 * int(offset[2]) + 60 * int(offset[3] or 0))


def zones_in(text: str, prose: bool = False) -> tuple[Zone, ...]:
    """What a column's name or a line of `prose` says of the zone, the likelier reading first."""
    for candidate in re.findall(_IANA.pattern, text, re.IGNORECASE):
        if known := _iana_name(candidate):
            return (Zone(known),)
    words = [word.lower() for word in re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+", text)]
    if prose:
        words = [word for word in words if word in ("utc", "european") or word.upper() in text]
    words = [word for word in words if word not in _ORDINARY_WORDS or _stands_as_zone(word, text, prose)]
    region = re.search(rf"({'|'.join(_REGIONS)})(?: prevailing| standard)? time", text.lower())
    if region and "european" not in words:
        words.append(_REGIONS[region[1]].replace("pt", "st") if "standard" in region[0] else _REGIONS[region[1]])
    named = [word for word in dict.fromkeys(words) if word in ABBREVIATIONS and word != "z"]
    civil = [word for word in named if ABBREVIATIONS[word][0] != "UTC"]
    offset = _OFFSET.search(text)
    if not civil:
        return (fixed(_seconds_east(offset), firm=False),) if offset else (UTC,) if named else ()
    name, hours = ABBREVIATIONS[civil[0]]
    if hours is None or len(named) > 1 + bool(offset):
        return (Zone(name),)
    readings = (Zone(name, firm=False), fixed(3600 * hours, firm=False))
    return readings[::-1] if civil[0] in _KEPT_ALL_YEAR else readings


def _stands_as_zone(word: str, text: str, prose: bool) -> bool:
    """`Time (ET)` and `time_est` name a zone; `Date et heure` and `Load zone WEST` do not."""
    marked = rf"[(\[/]{word}[)\]/]|(?:time|zone:|ending|times are|\bin)[ _]{word}\b"
    return bool(re.search(marked, text, re.IGNORECASE)) or (not prose and text.lower().strip().endswith(word))


def zones_in_titles(titles: list[str], column: str) -> tuple[Zone, ...]:
    """What the lines above the header say: of this column by name, or else of times in general."""
    about_column = re.compile(rf"(?<![\w]){re.escape(column)}\"?(?: in |: ?| = )([^,;]+)", re.IGNORECASE)
    for title in titles:
        if (found := about_column.search(title)) and (zones := zones_in(found[1], prose=True)):
            return zones
    about_times = [
        title
        for title in titles
        if not re.search(r"\d:\d\d(?<![+-]\d\d:\d\d)|generated|created|export|download|updated", title, re.IGNORECASE)
        or re.search(r"time ?zone|zeitzone|all times", title, re.IGNORECASE)
    ]
    said = {zones for title in about_times if (zones := zones_in(title, prose=True))}
    if len(said) != 1 or "local" in column.lower():
        return ()
    return tuple(replace(zone, firm=False) for zone in said.pop())
