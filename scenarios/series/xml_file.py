"""Rows from the XML in which European operators publish series (IEC 62325): periods of numbered points."""

import datetime as dt
import re
from collections.abc import Generator, Iterator
from pathlib import Path
from typing import IO
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from markets.errors import InputError
from scenarios import limits
from scenarios.series.options import quoted
from scenarios.series.text import Row

_UNITS = {"MAW": "MW", "MWH": "MWh", "KWT": "kW", "KWH": "kWh"}
_RESOLUTION = re.compile(r"PT([1-9]\d{0,3})([MH])")
_HOLDS_UNTIL_THE_NEXT = "A03"
"""The type of curve that leaves out a point if it equals the one before."""


class XmlFile:
    encoding = "XML"
    separator = sheet = None
    ends_with_newline = True

    def __init__(self, path: Path) -> None:
        if path.stat().st_size > limits.MAX_XML_BYTES:
            raise InputError(f"is past the limit of {limits.MAX_XML_BYTES // 10**6} MB for an XML file.")
        root = _parsed(path)
        self._series = [(_labels(series), series) for series in root if series.find("*/Point") is not None]
        if not self._series:
            reason = root.findtext("Reason/text")
            said = f"It says {quoted(reason)}." if reason else "Export the data as CSV or .xlsx."
            raise InputError(f"is XML, but holds no periods with points. {said}")
        self._values = list(dict.fromkeys(leaf.tag for leaf in root.iterfind("*/*/Point/*") if leaf.tag != "position"))
        self._labels = list(dict.fromkeys(name for labels, _ in self._series for name in labels))
        if len(self._values) + len(self._labels) > limits.MAX_XML_FIELDS:
            raise InputError(f"is past the limit of {limits.MAX_XML_FIELDS} different fields in an XML file.")

    def rows(self) -> Generator[Row]:
        yield 0, ["start", "end", *self._values, *self._labels]
        count = 0
        for labels, series in self._series:
            said = [labels.get(name, "") for name in self._labels]
            for period in series.iterfind("*[Point]"):
                for start, end, point in _steps(period, labels.get("curveType") == _HOLDS_UNTIL_THE_NEXT):
                    if (count := count + 1) > limits.MAX_STEPS:
                        raise InputError(f"is past the limit of {limits.MAX_STEPS:,} rows.")
                    values = (point.findtext(name, "").strip() for name in self._values)
                    yield int(point.attrib["line"]), [start, end, *values, *said]


def _parser() -> expat.XMLParserType:
    def refuse(*_: object) -> None:
        raise InputError("has an XML document type (DOCTYPE), which may define entities. They are never expanded.")

    parser = expat.ParserCreate()
    parser.StartDoctypeDeclHandler = refuse
    return parser


def refuse_entities(file: IO[bytes]) -> None:
    """For XML that a library will read. Entities can be defined only ahead of the first element."""
    parser, started = _parser(), []
    parser.StartElementHandler = lambda name, _: started.append(name)
    while not started and (block := file.read(1 << 16)):
        try:
            parser.Parse(block)
        except expat.ExpatError:
            return


def _parsed(path: Path) -> Element:
    parser, tree, count = _parser(), TreeBuilder(), 0

    def start(tag: str, _: object) -> None:
        nonlocal count
        if (count := count + 1) > limits.MAX_XML_ELEMENTS:
            raise InputError(f"is past the limit of {limits.MAX_XML_ELEMENTS:,} XML elements.")
        tree.start(tag.rpartition(":")[2], {"line": str(parser.CurrentLineNumber)})

    parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = start, tree.end, tree.data
    try:
        parser.Parse(path.read_bytes().lstrip(), True)
    except (expat.ExpatError, LookupError) as error:
        raise InputError(f"is damaged or truncated XML: {error}.") from None
    return tree.close()


def _labels(series: Element) -> dict[str, str]:
    """What a series says of itself, by which `where` can pick it."""
    leaves = (leaf for child in series if child.find("Point") is None for leaf in child.iter() if not len(leaf))
    labels = {leaf.tag: (leaf.text or "").strip() for leaf in leaves if leaf is not series.find("mRID")}
    measure = next((text for name, text in labels.items() if name.endswith("Measure_Unit.name")), "")
    money = labels.get("currency_Unit.name") if "price_Measure_Unit.name" in labels else None
    measure = labels["price_Measure_Unit.name"] if money else measure
    return labels | {"unit": "/".join(filter(None, (money, _UNITS.get(measure, measure))))}


def _steps(period: Element, held: bool) -> Iterator[tuple[str, str, Element]]:
    place = f"line {period.attrib['line']}: the period"
    resolution = _RESOLUTION.fullmatch(period.findtext("resolution", "").strip())
    if resolution is None:
        raise InputError(f"{place} has no resolution in minutes or hours, as PT15M.")
    step = dt.timedelta(minutes=int(resolution[1]) * (60 if resolution[2] == "H" else 1))
    try:
        first, end = (dt.datetime.fromisoformat(period.findtext(f"*/{edge}", "").strip()) for edge in ("start", "end"))
        points = {int(point.findtext("position", "")): point for point in period.iterfind("Point")}
        count = (end - first) // step
    except (ValueError, TypeError):
        raise InputError(f"{place} has a start, an end or a position that cannot be read.") from None
    if len(points) < len(period.findall("Point")) or not 1 <= min(points) <= max(points) <= count:
        raise InputError(f"{place} has {count:,} steps, but a position is repeated or is not one of them.")
    point = None
    for position in range(min(points), count + 1) if held else sorted(points):
        point = points.get(position, point)
        assert point is not None
        yield (first + (position - 1) * step).isoformat(), (first + position * step).isoformat(), point
