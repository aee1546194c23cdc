"""The scenario's currency, as a label. It converts nothing.

`wording.money` adds it to each sum while a job runs or its report is made. Rates get it here, by their "per MWh".
"""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import wraps
from typing import Any, TypeVar, cast

from simulator.output.parts import Chart, KeyFigure, Later, Part, Report, Table, Text
from simulator.output.wording import CURRENCY

Job = TypeVar("Job", bound=Callable[..., Any])

_PER = r"per (?:added |firm )?(?:MWh|MW-year|kWh|tonne)\b"
_AFTER_A_FIGURE = re.compile(rf"(?<!CO2)(?<=\d) (?={_PER})")
_IN_A_LABEL = re.compile(rf"(^|(?<=[a-z]),? )(?=(?i:{_PER}|per MW\b))[Pp]")


@contextmanager
def _speaking(currency: str) -> Iterator[None]:
    token = CURRENCY.set(currency)
    try:
        yield
    finally:
        CURRENCY.reset(token)


def in_its_currency(job: Job) -> Job:
    """For a job whose first argument is a scenario."""

    @wraps(job)
    def labelled_job(scenario: Any, *arguments: Any, **options: Any) -> Any:
        with _speaking(scenario.spec.market.currency if hasattr(scenario, "spec") else ""):
            return job(scenario, *arguments, **options)

    return cast(Job, labelled_job)


def in_sentence(text: str, currency: str) -> str:
    return _AFTER_A_FIGURE.sub(lambda _: f" {currency} ", text)


def _in_label(text: str, currency: str) -> str:
    if f"{currency} per" in text:
        return text
    return _IN_A_LABEL.sub(lambda found: f"{', ' * bool(found[1])}{currency} p", in_sentence(text, currency))


def labelled(make: Callable[[], Report], currency: str) -> Report:
    """The report with the currency on each sum and rate."""

    def part_of(part: Part | Later | None) -> Any:
        def later() -> list[Part | None]:
            with _speaking(currency):
                return [part_of(each) for each in cast(Later, part)()]

        return later if callable(part) else part and _labelled(part, currency)

    with _speaking(currency):
        report = make()
    keys = [
        KeyFigure(label, value, note if value.endswith(currency) else _in_label(note, currency))
        for label, value, note in report.key_figures
    ]
    return Report(keys, [replace(section, parts=list(map(part_of, section.parts))) for section in report.sections])


def _labelled(part: Part, currency: str) -> Part:
    if isinstance(part, Text):
        return replace(part, lines=[in_sentence(line, currency) for line in part.lines])
    if isinstance(part, Table):
        rows = [row if part.header else [_in_label(row[0], currency), *row[1:]] for row in part.rows]
        return replace(part, header=[_in_label(title, currency) for title in part.header], rows=rows)
    if isinstance(part, Chart):
        layout = dict(part.figure["layout"])
        for key, axis in layout.items():
            if key[1:5] == "axis" and "title" in axis:
                layout[key] = {**axis, "title": {**axis["title"], "text": _in_label(axis["title"]["text"], currency)}}
        return replace(part, caption=in_sentence(part.caption, currency), figure={**part.figure, "layout": layout})
    return part
